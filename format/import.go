package format

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/scan"
)

// Header says whether an edge list begins with the names of its columns.
type Header string

// The choices of [ImportOptions.Header].
const (
	HeaderAuto Header = "auto" // tell by the content; the zero value means the same
	HeaderYes  Header = "yes"
	HeaderNo   Header = "no"
)

// ImportOptions override what [Import] tells from the content. The zero value is usable.
type ImportOptions struct {
	// Format is one of [ImportFormats].
	Format string
	// Directed keeps the direction of each edge.
	Directed bool
	// Undirected confirms that an input which says that it is directed is to be read without its
	// directions. See [Graph.DeclaredDirected].
	Undirected bool
	// Columns are the source and the target in a table: names, or numbers from 1.
	Columns []string
	// Separator is one character, or tab, comma, semicolon, pipe or whitespace.
	Separator string
	Header    Header
	// Encoding names the code page of text without a byte-order mark, such as shift_jis.
	Encoding string
	// Member chooses among the graphs in an archive, by a file's name or a pattern for it.
	Member string
	// Members are further names or patterns. What they and Member choose adds up.
	Members []string
	// Bipartite keeps the ids of sources apart from those of targets, by a prefix for each side.
	Bipartite bool
	// Strict makes every warning an [*InputError].
	Strict bool
	// Stdin is the input named "-".
	Stdin io.Reader
	// Warn, if set, is told of each guess or oddity that the user should check.
	Warn func(message string)
}

// members returns Member, if it is set, and Members.
func (o ImportOptions) members() []string {
	return slices.DeleteFunc(append([]string{o.Member}, o.Members...), func(member string) bool { return member == "" })
}

// ImportSummary says how [Import] read its first input with any content, and what it left out of
// all of them. What does not apply to the format is empty.
type ImportSummary struct {
	Format      string   `json:"format"`
	Separator   string   `json:"separator"`
	Header      bool     `json:"header"`
	Columns     []string `json:"columns"`
	Encoding    string   `json:"encoding"`
	Compression string   `json:"compression"`
	Archive     string   `json:"archive"` // zip or tar
	Loops       int64    `json:"loops"`
	Duplicates  int64    `json:"duplicates"`
	// FirstEdge is the ids of the source and the target of the first edge that was read.
	FirstEdge []string `json:"first_edge"`
	// DeclaredDirected is [Graph.DeclaredDirected] of the result.
	DeclaredDirected bool `json:"declared_directed"`
}

// String says in one line what was chosen.
func (s ImportSummary) String() string {
	parts := []string{s.Format}
	for _, part := range []string{s.Archive, s.Compression, s.Encoding} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	if s.Separator != "" {
		parts = append(parts, "separator "+s.Separator)
	}
	switch {
	case len(s.Columns) == 2 && s.Header:
		parts = append(parts, fmt.Sprintf("header, columns %.40q and %.40q", s.Columns[0], s.Columns[1]))
	case len(s.Columns) == 2:
		parts = append(parts, fmt.Sprintf("no header, columns %s and %s", s.Columns[0], s.Columns[1]))
	}
	if len(s.FirstEdge) == 2 {
		parts = append(parts, fmt.Sprintf("first edge %s to %s", ingest.Quote([]byte(s.FirstEdge[0])), ingest.Quote([]byte(s.FirstEdge[1]))))
	}
	if s.DeclaredDirected {
		parts = append(parts, "undirected although the input says that it is directed")
	}
	return strings.Join(parts, ", ")
}

// importState is the checkpoint of an import. It may have Parts during the parse. It has Collected
// after that, and Numbered in its place once the vertices are known.
type importState struct {
	Summary      ImportSummary
	Warnings     []string
	Directed     bool
	SaysDirected bool  // some source does
	Given        int64 // edges, with repeats
	Parts        *parsedParts
	Collected    *numbering.Collected
	Numbered     *numbering.Numbered
}

type importer struct {
	importState
	mach  *scan.Machine
	opts  ImportOptions
	text  textgraph.Options
	names string // of the inputs, for messages

	listing listing
	reading string // the name of the text that is being read
	refusal error  // the first warning of a strict import
	stop    context.CancelCauseFunc
}

// Import reads inputs as one graph, and stores it at path, or in scratch until it is closed if
// path is empty. An input is a file in any form that docs/formats.md lists, a directory of such
// files, "-", or, alone, a stored graph to copy. Loops are dropped and repeated edges merged. Bad content is
// reported as an [*InputError], and leaves path as it was.
//
// It costs O(sort(m)) I/Os, and uses all of M that is free. With a work directory, an import of
// unchanged files keeps what it has parsed and sorted, and resumes there.
func Import(ctx context.Context, mach *scan.Machine, inputs []string, path string, opts ImportOptions) (*Graph, ImportSummary, error) {
	return runImport(ctx, mach, opts, sourceNames(inputs), func(ctx context.Context, im *importer) (*Graph, error) { return im.run(ctx, inputs, path) })
}

// runImport gives run an importer. It may return no graph.
func runImport(ctx context.Context, mach *scan.Machine, opts ImportOptions, names string, run func(context.Context, *importer) (*Graph, error)) (*Graph, ImportSummary, error) {
	im := &importer{mach: mach, opts: opts, names: names}
	ctx, im.stop = context.WithCancelCause(ctx)
	defer im.stop(nil)
	defer im.removeFiles()
	g, err := run(ctx, im)
	if err != nil {
		return nil, ImportSummary{}, exportedError(cmp.Or(im.refusal, err))
	}
	if g != nil {
		im.Summary.Duplicates = im.Given - g.Edges()
		im.Summary.DeclaredDirected = g.DeclaredDirected()
	}
	return g, im.Summary, nil
}

// exportedError gives an error of the internal readers the type that callers know.
func exportedError(err error) error {
	if bad, ok := errors.AsType[*ingest.Error](err); ok {
		return (*InputError)(bad)
	}
	return err
}

// prepare checks the options, and lists the sources.
func (im *importer) prepare(inputs []string) (sources []importSource, err error) {
	if im.text, err = im.opts.textOptions(); err != nil {
		return nil, err
	}
	im.text.Warn = im.warn
	return im.listSources(inputs)
}

func (im *importer) run(ctx context.Context, inputs []string, path string) (*Graph, error) {
	sources, err := im.prepare(inputs)
	if err != nil {
		return nil, err
	}
	if path != "" {
		if err := checkReplaceable(im.mach, path); err != nil {
			return nil, err
		}
	}
	if len(sources) == 1 && sources[0].stored {
		return im.copyStored(ctx, sources[0].path, path)
	}
	if err := im.numberAll(ctx, sources); err != nil {
		return nil, err
	}
	return im.storeStage(ctx, storeStep(im.mach, im.Numbered.Size(), path), func() (*Graph, error) { return im.store(path) })
}

// numberAll reads all sources and numbers their vertices, as far as no checkpoint has.
func (im *importer) numberAll(ctx context.Context, sources []importSource) error {
	save, resumable, err := im.resume(ctx, sources)
	if err != nil {
		return err
	}
	if im.Collected == nil && im.Numbered == nil {
		if resumable {
			err = im.collectInParts(ctx, sources, save)
		}
		if err == nil && im.Collected == nil {
			err = im.mach.Run(ctx, readStep(im.mach, sources, guessSize(sources...)), func() error { return im.collectAll(sources) })
		}
		if err != nil {
			return err
		}
		if err := save(); err != nil {
			return err
		}
	}
	if im.Numbered != nil {
		return nil
	}
	err = im.mach.Run(ctx, numberStep(im.mach, im.Collected.Size()), func() error {
		if err := im.number(); err != nil {
			return err
		}
		im.doubtGraph(im.Numbered.Vertices)
		return nil
	})
	if err != nil {
		return err
	}
	return save()
}

func (im *importer) storeStage(ctx context.Context, step scan.Step, store func() (*Graph, error)) (g *Graph, err error) {
	if im.refusal != nil {
		return nil, im.refusal
	}
	err = im.mach.Run(ctx, step, func() (err error) {
		g, err = store()
		return err
	})
	if err != nil && g != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, err
}

// resume loads the state of an earlier import of the same files, and returns how to save this one's.
func (im *importer) resume(ctx context.Context, sources []importSource) (save func() error, resumable bool, err error) {
	key, stable := im.key(sources)
	if !stable {
		return func() error { return nil }, false, nil
	}
	checkpoint := im.mach.Checkpoint(key...)
	listing := slices.Clone(im.Warnings) // the checkpoint has those too
	if _, err := checkpoint.Load(ctx, &im.importState); err != nil {
		return nil, false, err
	}
	earlier := im.Warnings[min(len(listing), len(im.Warnings)):]
	im.Warnings = listing
	for _, message := range earlier {
		im.warn(message)
	}
	return func() error {
		if im.refusal != nil {
			return im.refusal
		}
		checkpoint.Supersede()
		return checkpoint.Save(ctx, &im.importState)
	}, checkpoint.Enabled(), nil
}

// key identifies the sources and how they are read. It is not stable if one is a pipe.
func (im *importer) key(sources []importSource) (key []any, stable bool) {
	o := im.opts
	key, stable = []any{"import", o.Format, o.Directed, o.Columns, o.Separator, o.Header, o.Encoding, o.members(), o.Bipartite}, true
	for _, source := range sources {
		key, stable = append(key, source.version), stable && source.version != ""
	}
	return key, stable
}

func (im *importer) number() (err error) {
	im.Numbered, err = im.Collected.Number(im.mach, im.warn)
	im.Collected = nil
	if errors.Is(err, numbering.ErrTooManyVertices) {
		return &InputError{File: im.names, Err: err}
	}
	return err
}

func (im *importer) store(path string) (*Graph, error) {
	w, err := createGraph(im.mach, path, im.Directed, im.Numbered.Numbers != nil)
	if err != nil {
		return nil, err
	}
	defer w.close()
	w.declaredDirected = im.SaysDirected && !im.opts.Undirected
	if err := im.storeIDs(w); err != nil {
		return nil, err
	}
	if err := w.edges.copy(im.Numbered.DrainEdges(im.mach)); err != nil {
		return nil, err
	}
	return w.commit()
}

func (im *importer) storeIDs(w *graphWriter) error {
	n := im.Numbered
	if n.Numbers != nil {
		return scan.Each(n.Numbers.Scan(), func(ids []uint64) error {
			for _, id := range ids {
				w.ids.putNumber(id)
			}
			return w.ids.Err()
		})
	}
	return w.ids.copy(scan.SplitBytes(im.mach, n.Labels.Drain(), n.Longest))
}

// copyStored copies a stored graph through its checks, and keeps its directions.
func (im *importer) copyStored(ctx context.Context, from, to string) (g *Graph, err error) {
	old, err := Open(im.mach, from)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, old.Close()) }()
	if im.opts.Directed && !old.Directed() {
		return nil, scan.ArgumentError(from + " is stored without directions: import its source again with --directed")
	}
	im.Summary.Format, im.Given = formatName, old.Edges()
	return im.storeStage(ctx, copyStep(old, to), func() (*Graph, error) { return copyGraph(old, to, im.opts.Undirected) })
}

func copyGraph(old *Graph, to string, confirmed bool) (*Graph, error) {
	w, err := createGraph(old.mach, to, old.Directed(), old.manifest.NumericIDs)
	if err != nil {
		return nil, err
	}
	defer w.close()
	w.declaredDirected = old.DeclaredDirected() && !confirmed
	if err := w.ids.copy(old.ScanIDs()); err != nil {
		return nil, err
	}
	if err := w.edges.copy(old.ScanEdges()); err != nil {
		return nil, err
	}
	return w.commit()
}

func (im *importer) removeFiles() {
	im.Parts.remove()
	if im.Collected != nil {
		im.Collected.Remove()
	}
	if im.Numbered != nil {
		im.Numbered.Remove()
	}
}
