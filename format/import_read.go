package format

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/table"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

// ImportFormats returns the names that [ImportOptions.Format] takes.
func ImportFormats() []string { return append(textgraph.Formats(), binaryFormats()...) }

// textOptions checks the options, and returns them as the readers of text take them.
func (o ImportOptions) textOptions() (text textgraph.Options, err error) {
	text = textgraph.Options{Format: strings.ToLower(o.Format), Directed: o.Directed, Bipartite: o.Bipartite, Columns: o.Columns}
	formats := ImportFormats()
	if text.Format == "auto" {
		text.Format = ""
	}
	if text.Format != "" && !slices.Contains(formats, text.Format) {
		return text, scan.ArgumentError(fmt.Sprintf("unknown format %q: use one of %s", o.Format, strings.Join(formats, ", ")))
	}
	if o.Directed && o.Undirected {
		return text, scan.ArgumentError("a graph is read as directed or as undirected, not both")
	}
	if len(o.Columns) != 0 && (len(o.Columns) != 2 || strings.EqualFold(o.Columns[0], o.Columns[1])) {
		return text, scan.ArgumentError(fmt.Sprintf("columns %q: give two different ones, by name or by number from 1", strings.Join(o.Columns, ",")))
	}
	switch Header(strings.ToLower(string(o.Header))) {
	case "", HeaderAuto:
	case HeaderYes, "true":
		text.Header = new(true)
	case HeaderNo, "false":
		text.Header = new(false)
	default:
		return text, scan.ArgumentError(fmt.Sprintf("header %q: use yes, no or auto", o.Header))
	}
	text.Separator, err = textgraph.ParseSeparator(o.Separator)
	return text, cmp.Or(err, textio.CheckEncoding(o.Encoding))
}

// sourceReader reads one source after the other into a sink.
type sourceReader struct {
	*importer
	sink        *gate
	collector   *numbering.Collector
	texts       *textgraph.Reader
	report      textgraph.Report // of the last text
	table       *table.Reader
	done, total int64 // bytes of the sources; total is zero if one is a pipe
	described   bool  // the summary is of a source with content
}

// gate is a sink that can be closed, to look at a source without taking its edges. It notes the
// first edge that passes.
type gate struct {
	ingest.Sink
	first []string
}

func (g *gate) Numbers(edges [][2]uint64) {
	if g.first == nil && len(edges) > 0 {
		g.first = []string{strconv.FormatUint(edges[0][0], 10), strconv.FormatUint(edges[0][1], 10)}
	}
	g.Sink.Numbers(edges)
}

func (g *gate) Edge(source, target []byte) error {
	if g.first == nil {
		g.first = []string{string(ingest.Canonical(nil, source)), string(ingest.Canonical(nil, target))}
	}
	return g.Sink.Edge(source, target)
}

func (g *gate) ExactEdge(source, target []byte) error {
	if g.first == nil {
		g.first = []string{string(source), string(target)}
	}
	return g.Sink.ExactEdge(source, target)
}

// collectAll writes the edges of all sources to scratch.
func (im *importer) collectAll(sources []importSource) error {
	err := im.collect(sources, func(r *sourceReader) error {
		for _, source := range sources {
			if err := r.read(source); err != nil {
				return err
			}
		}
		return im.checkMember()
	})
	if err == nil && im.Collected.Empty() {
		im.warnEmpty()
	}
	return err
}

func (im *importer) warnEmpty() {
	im.warn(im.names + ": no edges and no vertices, so the graph is empty")
}

// collect writes to scratch what read takes from some sources.
func (im *importer) collect(sources []importSource, read func(*sourceReader) error) (err error) {
	im.Directed = im.opts.Directed
	sink := numbering.NewCollector(im.mach, im.Directed, im.warn)
	defer sink.Close()
	r := &sourceReader{importer: im, sink: &gate{Sink: sink}, collector: sink, table: &table.Reader{Mach: im.mach, Columns: im.opts.Columns, Warn: im.warn}}
	r.texts = textgraph.NewReader(im.mach, r.sink, im.text)
	for _, source := range sources {
		r.total += source.size
		if source.version == "" {
			r.total = 0
			break
		}
	}
	im.Summary.Format = "edgelist"
	if err := read(r); err != nil {
		return err
	}
	if im.Collected, err = sink.Finish(); err != nil {
		return err
	}
	im.Given, im.Summary.Loops, im.Summary.FirstEdge = im.Collected.Edges, im.Collected.Loops, r.sink.first
	return nil
}

// readText reads one text, or a share of it. The content may be compressed, or a [*textio.Stream],
// which is then closed.
func (r *sourceReader) readText(at place, content io.Reader, share *textgraph.Share) error {
	if format := r.text.Format; format == "webgraph" {
		return badInput(at.name, 0, "a graph of WebGraph's needs its .properties file beside it")
	} else if slices.Contains(binaryFormats(), format) {
		return badInput(at.name, 0, "it does not begin as a file of the format %s does", format)
	}
	r.reading = at.name
	lines, err := textio.Open(r.mach, at.name, content, textio.Options{Encoding: r.opts.Encoding, Warn: r.warn})
	if err != nil {
		return err
	}
	defer lines.Close()
	part := at.textPart()
	part.Share = share
	earlier := r.sink.first != nil
	r.report, err = r.texts.Read(lines, part)
	if !earlier && r.report.FirstEdge != nil {
		r.sink.first = r.report.FirstEdge
	}
	r.SaysDirected = r.SaysDirected || r.report.Directed
	r.describe(ImportSummary{
		Format: r.report.Format, Separator: r.report.Separator, Header: r.report.Header, Columns: r.report.Columns,
		Encoding: lines.Encoding(), Compression: lines.Compression(),
	}, !r.report.Empty)
	return err
}

func (r *sourceReader) describe(summary ImportSummary, hasContent bool) {
	if !r.described {
		r.Summary, r.described = summary, hasContent
	}
}

// sinkFor is the sink for the readers of binary files: it keeps the two sides apart, if there are two.
func (r *sourceReader) sinkFor(at place) ingest.Sink {
	switch {
	case r.opts.Bipartite:
		return ingest.Bipartite(r.sink)
	case at.Sides != [2]string{}:
		return ingest.Sided(r.sink, at.Sides)
	}
	return r.sink
}

// tables returns the reader of all tables, ready for one more.
func (r *sourceReader) tables(at place) *table.Reader {
	r.table.Sink = r.sinkFor(at)
	return r.table
}

// given returns the edges so far.
func (r *sourceReader) given() int64 { return r.collector.Edges() }

func (r *sourceReader) advance(bytes int64) {
	r.done += bytes
	r.mach.SetProgress(r.done, r.total)
}

// counted returns content, whose bytes now count as progress through the sources.
func (r *sourceReader) counted(content io.Reader) io.Reader { return progressReader{content, r} }

type progressReader struct {
	content io.Reader
	of      *sourceReader
}

func (p progressReader) Read(buffer []byte) (int, error) {
	n, err := p.content.Read(buffer)
	p.of.advance(int64(n))
	return n, err
}

func (p progressReader) Close() error {
	closeReader(p.content)
	return nil
}
