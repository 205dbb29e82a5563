// Package table reads the ends of edges from typed columns: Parquet, Arrow IPC, NumPy, and batches
// in memory. It also writes Parquet.
//
// The Arrow library decodes the values. This package stands between it and the file, because the
// library allocates whatever a length asks for, reads zeros past the end of a page, and holds a
// whole footer or batch. Here every length is checked and charged to M first, and of columns that
// are not asked for only the first rows are read, to judge the choice of the ends.
package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

const (
	maxColumns   = 10_000
	maxNameBytes = 256
	maxNesting   = 32
)

// source is an open table.
type source interface {
	// names returns the names of the top-level columns.
	names() []string
	// holdsText reports whether the ids of a column are strings, and not numbers.
	holdsText(index int) bool
	// each calls visit with the wanted columns of each group of rows, until either fails.
	each(wanted []int, visit func(rows int64, columns []column) error) error
}

// Reader reads the tables that make one graph, one after the other. Bad content is reported as an
// [*ingest.Error].
type Reader struct {
	Mach    *scan.Machine
	Sink    ingest.Sink
	Columns []string // the two ends, as names or numbers from 1; if nil, found by their names
	Warn    func(message string)

	first *heading // of the first table of edges
}

// Part is one table, and what the folder or archive that holds it says about it.
type Part struct {
	Name     string // for messages
	Folder   string // the folder or archive, if any
	Vertices bool   // each row is a vertex, and there are no edges
	Sided    bool   // the ids of sources are kept apart from those of targets
	// Fixed are the names and values of further columns, as the folders of a Hive table give
	// them. An empty value is null.
	Fixed  [][2]string
	Schema Schema
}

// Format knows a Parquet, Arrow or NumPy file by more than the letters with which an id could
// begin. For any other it returns nothing.
func Format(head []byte) string {
	binary := bytes.ContainsFunc(head[:min(len(head), 8)], func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' })
	switch start := string(head[:min(len(head), 4)]); {
	case !binary:
	case start == parquetMagic, start == "PARE":
		return "parquet"
	case start == "ARRO", start == "FEA1", start == "\xff\xff\xff\xff":
		return "arrow"
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return "npy"
	}
	return ""
}

// Read passes the rows of a Parquet file, an Arrow IPC file (Feather) or an Arrow IPC stream to
// the sink, and returns the names of the columns that it took. Buffers beyond 10 MiB are charged
// to M.
func (r *Reader) Read(part Part, in io.ReaderAt, size int64) ([]string, error) {
	f := &file{mach: r.Mach, in: in, size: size, mem: r.Mach.Account()}
	defer f.mem.Release()
	columns, err := r.readFile(part, f)
	if tooSmall, ok := errors.AsType[*scan.MemoryError](err); ok {
		tooSmall.Needed = max(tooSmall.Needed, r.Mach.Memory()-r.Mach.Free()+largeBuffers*f.largest)
		return nil, fmt.Errorf("%s has large pages or batches: %w", part.Name, tooSmall)
	}
	return columns, cmp.Or(f.fault, r.Sink.Err(), ingest.Blame(part.Name, err))
}

func (r *Reader) readFile(part Part, f *file) (columns []string, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library's way to report some damage
			err = damaged(fmt.Sprint(cause))
		}
	}()
	t, err := f.open()
	if err != nil {
		return nil, err
	}
	return r.read(part, t, f)
}

// open reads the schema.
func (f *file) open() (source, error) {
	var start [8]byte
	if err := f.read(start[:], 0); err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(start[:], []byte(parquetMagic)):
		return openParquet(f)
	case bytes.HasPrefix(start[:], []byte("PARE")):
		return nil, errors.New("the Parquet file is encrypted: write it again without encryption")
	case bytes.HasPrefix(start[:], []byte("FEA1")):
		return nil, errors.New("this is Feather version 1: write it again as version 2, which is Arrow IPC")
	}
	return openArrow(f, bytes.HasPrefix(start[:], []byte(arrowMagic)))
}

// read takes a sample from the file first, unless that is nil.
func (r *Reader) read(part Part, t source, f *file) ([]string, error) {
	stored := t.names()
	if len(stored) == 0 {
		return nil, errors.New("the table has no columns")
	}
	names, places := part.arrange(stored)
	chosen, feed, err := r.choose(part, names, places, f)
	if err != nil {
		return nil, err
	}
	var wanted []int
	for _, index := range chosen {
		if places[index] >= 0 {
			wanted = append(wanted, places[index])
		}
	}
	besideText := slices.ContainsFunc(wanted, t.holdsText)
	err = t.each(wanted, func(rows int64, read []column) error {
		var columns []column
		for _, index := range chosen {
			if places[index] < 0 {
				columns = append(columns, part.constant(names[index], besideText))
			} else {
				columns, read = append(columns, read[0]), read[1:]
			}
		}
		return feed.rows(rows, columns...)
	})
	if err == nil && feed.judge != nil {
		err = feed.judge.SettleSuspicions()
	}
	return feed.names, err
}

// choose finds the column of a vertex, or the two of an edge. The places are those of [Part.arrange].
func (r *Reader) choose(part Part, names []string, places []int, f *file) ([]int, *feeder, error) {
	if part.Vertices {
		at, prefix := ingest.IDColumn(names)
		return []int{at}, &feeder{sink: r.Sink, names: []string{names[at]}, prefixes: [2]string{prefix}}, nil
	}
	ends, guessed, err := ingest.ChooseColumns(names, r.Columns)
	here := newHeading(part, names, ends, r.Columns, err == nil)
	if r.first == nil {
		r.first = here
	} else if unlike := r.compare(here); unlike != nil {
		return nil, nil, unlike
	}
	if err != nil {
		return nil, nil, err
	}
	source, target := names[ends[0]], names[ends[1]]
	// Where a partition column stood in the table is lost, unless a log records it.
	misplaced := min(places[ends[0]], places[ends[1]]) < 0 && part.Schema.Names == nil && (len(names) > 2 || !ingest.MadeUp(names))
	var sample textrow.Table
	if r.first == here && f != nil && len(r.Columns) == 0 && (len(names) > 2 || !here.named) {
		sample = f.sample(places, ends[:])
	}
	judged := len(sample.Rows) > 1 && sample.Rows[0][ends[0]] != "" && sample.Rows[0][ends[1]] != ""
	// Under made-up names the values decide, as they do in a text.
	warned := guessed && (!judged || !ingest.MadeUp(names)) || misplaced && !here.named
	switch {
	case r.first != here:
	case guessed && len(r.Columns) > 0:
		r.warn("%s: --columns is read as numbers from 1, which gives the columns %q and %q, though others have those numbers as names: write +%d,+%d to confirm it", part.Name, source, target, ends[0]+1, ends[1]+1)
	case warned:
		r.warn("%s: took the columns %q and %q as the ends of each edge: choose others with --columns", part.Name, source, target)
	}
	feed := &feeder{sink: r.Sink, names: []string{source, target}, prefixes: ingest.Sides(source, target)}
	if judged {
		feed.judge = &detect.Judge{Opts: &detect.Options{Bipartite: part.Sided}, Text: tableName(part.Name), Sided: part.Sided,
			Warnf: func(_ int64, format string, args ...any) { r.warn("%s: %s", part.Name, fmt.Sprintf(format, args...)) }}
		err = feed.judge.DoubtTyped(names, ends, sample, warned)
	}
	return ends[:], feed, err
}

// tableName is a [detect.Text] without lines.
type tableName string

func (n tableName) Name() string { return string(n) }

func (n tableName) Errorf(format string, args ...any) error {
	return ingest.Errorf(string(n), 0, format, args...)
}

func (r *Reader) warn(format string, args ...any) {
	if r.Warn != nil {
		r.Warn(fmt.Sprintf(format, args...))
	}
}

// heading is the columns of a table of edges, in lower case.
type heading struct {
	Part
	sorted []string
	ends   [2]string
	named  bool // the ends were found by their names, not by their places
	warned bool
}

func newHeading(part Part, names []string, ends ingest.Columns, wanted []string, found bool) *heading {
	h := &heading{Part: part}
	for _, name := range names {
		h.sorted = append(h.sorted, strings.ToLower(name))
	}
	if found {
		h.ends = [2]string{h.sorted[ends[0]], h.sorted[ends[1]]}
		_, h.named = ingest.NamedEnds(names)
		h.named = h.named || slices.Contains(ingest.PairedEnds(names), ends)
		if len(wanted) > 0 {
			h.named = strings.EqualFold(strings.TrimSpace(wanted[0]), h.ends[0])
		}
	}
	slices.Sort(h.sorted)
	return h
}

func (h *heading) String() string {
	return ingest.Quote([]byte(strings.Join(h.sorted, ", ")))
}

// compare holds a table to the columns of the first. Only tables that both name their ends may
// differ: in their other columns, or, if the user listed them one by one, in those names too.
func (r *Reader) compare(h *heading) error {
	first := r.first
	sameEnds, bothNamed := h.ends == first.ends, h.named && first.named
	switch {
	case sameEnds && slices.Equal(h.sorted, first.sorted), bothNamed && (h.Folder == "" || h.Folder != first.Folder):
		return nil
	case !sameEnds || !bothNamed:
		return fmt.Errorf("it has other columns than %s (%s, not %s), so the two are not parts of one table of edges: import one of them, or choose with --member", first.Name, h, first)
	case !first.warned:
		first.warned = true
		r.warn("%s: it has other columns than %s (%s, not %s), and is read as a part of the same table because both name the same ends", h.Name, first.Name, h, first)
	}
	return nil
}

func errUnreadable(name string) error {
	return fmt.Errorf("column %q holds neither integers nor strings: choose other columns, or cast it", name)
}

func errTooWide() error {
	return fmt.Errorf("the table is over the limit of %d columns, nested %d deep", maxColumns, maxNesting)
}
