// Package textgraph reads the text forms of a graph into a sink. No reader skips a line that it
// does not understand, and none keeps more than a line in memory. Package detect chooses the reader.
package textgraph

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

// Options override what a [Reader] tells from the content.
type Options = detect.Options

// Part is what the folder or archive that holds a text says about it. The user's [Options] go
// first, except in a list of vertices. The zero value says nothing.
type Part struct {
	Format     string // one of [Formats]
	Columns    []string
	Header     *bool
	Vertices   bool // each row is a vertex, and there are no edges
	Undirected bool // with [Options.Directed], each edge of an edge list is two arcs
	// Fixed are the names and values of further columns, as the folders of a Hive table give them.
	Fixed [][2]string
	Sides [2]string // prefixes for the ids of sources and of targets
	Share *Share    // nil for the whole text
}

// Report says how a text was read.
type Report struct {
	Format    string
	Separator string
	Header    bool
	Columns   []string
	// Of an edge list: its rows and its lines, and the edges that a comment declares.
	Rows, Declared uint64
	Lines          int64
	Empty          bool // there was nothing but comments and blank lines
	Directed       bool // the text says that it, or some edge of it, is directed
	// FirstEdge is set where the sink is not given the edges in the order of the text.
	FirstEdge []string
}

// Reader reads the texts that make one graph, one after the other.
type Reader struct {
	mach *scan.Machine
	sink ingest.Sink
	opts Options

	parts    detect.Parts
	batch    [][2]uint64
	scanned  [][2]uint64
	spelling [2][]byte
}

// NewReader returns a reader that feeds sink.
func NewReader(mach *scan.Machine, sink ingest.Sink, opts Options) *Reader {
	return &Reader{mach: mach, sink: sink, opts: opts}
}

// ParseSeparator returns the separator that a user has named, or zero to leave it to the content.
func ParseSeparator(name string) (byte, error) { return textrow.ParseSeparator(name) }

// parser is the state of reading one text.
type parser struct {
	*Reader
	opts   Options // with those of the part
	part   Part
	lines  *textio.Lines
	judge  *detect.Judge
	report Report
	warned map[string]bool

	sides    [2]string // prefixes that keep sources and targets apart
	mirrored bool      // each edge is two arcs
	paired   bool      // some edge has gone through pair
	streak   int       // bytes of plain lines since the last other line
}

// Read reads one text to its end.
func (r *Reader) Read(lines *textio.Lines, part Part) (Report, error) {
	p := r.newParser(lines, part)
	err := p.parse()
	p.flush()
	p.report.Lines = lines.Number()
	// A text that ends early looks wrong in other ways too, so its own error goes first.
	return p.report, cmp.Or(lines.Err(), r.sink.Err(), err)
}

func (r *Reader) newParser(lines *textio.Lines, part Part) *parser {
	opts := r.opts
	opts.Format, opts.Header = cmp.Or(opts.Format, part.Format), cmp.Or(opts.Header, part.Header)
	if len(opts.Columns) == 0 {
		opts.Columns = part.Columns
	}
	p := &parser{Reader: r, opts: opts, part: part, lines: lines, warned: map[string]bool{}}
	p.mirrored = part.Undirected && opts.Directed
	p.sides = part.Sides
	if opts.Bipartite {
		p.sides = [2]string{ingest.Left, ingest.Right}
	}
	p.judge = &detect.Judge{Opts: &p.opts, Text: lines, Parts: &r.parts, Fixed: part.Fixed, Sided: p.sides != [2]string{}, Warnf: p.warnf}
	return p
}

func (p *parser) parse() error {
	switch format, err := p.chooseFormat(); {
	case err != nil:
		return err
	case p.part.Vertices && p.part.Share != nil:
		return ErrWhole
	case p.part.Vertices:
		return p.vertexList()
	default:
		return p.readAs(format)
	}
}

// chooseFormat moves past any title, and returns the format that was given or that the start shows.
func (p *parser) chooseFormat() (format string, err error) {
	if what := p.lines.Binary(p.opts.Separator); what != "" {
		return "", ingest.Errorf(p.lines.Name(), 0, "this is %s", what)
	}
	if p.part.Vertices {
		return "", nil
	}
	format = p.opts.Format
	if format == "" {
		if format, err = p.judge.Document(p.lines.Start(), p.lines.Sample()); err != nil {
			return "", err
		}
	}
	if format == "" && len(p.opts.Columns) == 0 {
		format = detect.ListFormat(p.lines.Name(), p.lines.Sample())
	}
	if (p.opts.Header == nil || *p.opts.Header) && !formatNamed(format).document {
		p.skipTitle()
	}
	if format == "" {
		format = detect.RowFormat(p.lines.Name(), p.lines.Sample())
	}
	if format == "" {
		return "", ingest.Errorf(p.lines.Name(), 0, "the name says Matrix Market, but the %%%%MatrixMarket banner is missing: give --format mtx if the first row is the sizes, or else --format edgelist")
	}
	return format, nil
}

func (p *parser) readAs(name string) error {
	f := formatNamed(name)
	p.report.Format = name
	switch {
	case len(p.opts.Columns) > 0 && !f.columns:
		return p.noColumns()
	case p.opts.Bipartite && !f.sides:
		return p.noSides()
	case p.part.Share != nil && name != "edgelist" && name != "konect":
		return ErrWhole
	case p.lines.Blank():
		p.report.Empty = true
		return nil
	}
	return f.read(p)
}

func (p *parser) noColumns() error {
	return scan.ArgumentError(fmt.Sprintf("%s is read as %s, which has no columns to choose: drop --columns, or give --format edgelist", p.lines.Name(), p.report.Format))
}

func (p *parser) noSides() error {
	return scan.ArgumentError(fmt.Sprintf("%s is read as %s, and says that all its vertices are of one kind: drop --bipartite", p.lines.Name(), p.report.Format))
}

// nextContent returns the next line that is neither blank nor a comment, without outer blanks.
func (p *parser) nextContent() ([]byte, bool) {
	for {
		line, ok := p.lines.Next()
		line = bytes.TrimSpace(line)
		if !ok || len(line) > 0 && !textrow.IsComment(line) {
			return line, ok
		}
	}
}

// nextRow is nextContent for a table: it skips rows of empty fields, and keeps outer tabs.
func (p *parser) nextRow() ([]byte, bool) {
	for {
		if line, ok := p.lines.Next(); !ok || textrow.HasContent(line) {
			return line, ok
		}
	}
}

// warnf warns about a line, or the whole text if line is zero, once for each format string.
func (p *parser) warnf(line int64, format string, args ...any) {
	if !p.warned[format] && p.lines.Err() == nil {
		p.warned[format] = true
		p.opts.Warn(ingest.Errorf(p.lines.Name(), line, format, args...).Error())
	}
}
