package format

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/dataset"
	"github.com/emgraph/emgraph/format/internal/shard"
	"github.com/emgraph/emgraph/format/internal/table"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

// The bytes of all sources, end to end, are divided evenly among the tasks. A file belongs to the
// task that has its first byte. If it is a long edge list of plain text, that task has only its head
// and its own bytes, and the other tasks have the lines that begin in theirs.
const (
	leastHeadBytes = 96 << 10
	mostHeadBytes  = 2 << 20
)

// piece is what a task has read of one source.
type piece struct {
	Source   int
	Shared   bool // other tasks have other lines of it
	Later    bool // its lines are numbered from 1, though they are not the first
	Report   textgraph.Report
	Warnings []string
}

// shareReport is what a task of the step read has found.
type shareReport struct {
	Summary      ImportSummary
	Described    bool
	Given, Loops int64
	Matched      []string // members
	SaysDirected bool
	Pieces       []piece
	Warnings     []string // of no piece
	// The last piece may have ended in a fault, or shown that the input cannot be split.
	Fault   *fault
	Tangled string
}

// fault is an [InputError] in a report.
type fault struct {
	File, Cause string
	Line        int64
}

func (f *fault) asError() error {
	return &InputError{File: f.File, Line: f.Line, Err: errors.New(f.Cause)}
}

// readShare is the step read.
func (im *importer) readShare(ctx context.Context, x *shard.Exchange, task int, sources []importSource, stable bool) error {
	var report shareReport
	if !stable {
		report.Tangled, sources = "a pipe cannot be read in pieces", nil
	}
	total, shards := totalSize(sources), int64(x.Shards())
	from, to := total/shards*int64(task), total/shards*int64(task+1)
	if task == x.Shards()-1 {
		to = total + 1 // with any empty files at the end
	}
	step := readStep(im.mach, []importSource{{size: to - from}}, guessSize(sources...).Times(1/float64(shards)))
	err := im.mach.Run(ctx, step, func() error {
		return im.collect(nil, func(r *sourceReader) error {
			r.total = to - from
			return r.readShare(sources, from, to, min(max(total/shards/2, leastHeadBytes), mostHeadBytes), &report)
		})
	})
	im.Warnings = nil
	if err == nil {
		err = im.mach.Run(ctx, numberStep(im.mach, im.Collected.Size()), im.number)
	}
	if err != nil {
		return err
	}
	im.complete(&report)
	return im.putRun(ctx, x, shard.Read, task, false, report)
}

// complete adds to a report what the importer knows of the share that it has read.
func (im *importer) complete(report *shareReport) {
	report.Summary, report.Given, report.Loops = im.Summary, im.Given, im.Summary.Loops
	report.Warnings, report.Matched, report.SaysDirected = im.Warnings, im.listing.matched, im.SaysDirected
}

// readShare is readPieces, but for a fault in the input, which goes into the report.
func (r *sourceReader) readShare(sources []importSource, from, to, headBytes int64, report *shareReport) error {
	err := r.readPieces(sources, from, to, headBytes, report)
	report.Described = r.described
	if bad, ok := errors.AsType[*InputError](exportedError(err)); ok {
		report.Fault, err = &fault{bad.File, bad.Err.Error(), bad.Line}, nil
	}
	return err
}

// readPieces reads the bytes from from up to, and without, to.
func (r *sourceReader) readPieces(sources []importSource, from, to, headBytes int64, report *shareReport) error {
	first := slices.IndexFunc(sources, func(s importSource) bool { return s.size > 0 })
	var start int64
	seenFirst := first < 0
	for i, source := range sources {
		begin, end := from-start, to-start // within the source
		start += source.size
		if end <= 0 || begin >= max(source.size, 1) || begin >= end {
			continue
		}
		if !seenFirst && i > first {
			if err := r.peek(sources[first]); err != nil {
				return err
			}
		}
		seenFirst = seenFirst || i > first || i == first && begin <= 0
		r.Warnings, r.report = nil, textgraph.Report{}
		p, err := r.readPiece(source, begin, end, headBytes)
		p.Source, p.Report, p.Warnings = i, r.report, r.Warnings
		report.Pieces = append(report.Pieces, p)
		if errors.Is(err, textgraph.ErrTangled) {
			report.Tangled = source.name() + ": " + err.Error()
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

var errPeeked = errors.New("the start has been seen")

// closedSink takes nothing.
type closedSink struct{}

func (closedSink) Numbers([][2]uint64)         {}
func (closedSink) Edge(_, _ []byte) error      { return errPeeked }
func (closedSink) Vertex([]byte) error         { return errPeeked }
func (closedSink) ExactEdge(_, _ []byte) error { return errPeeked }
func (closedSink) ExactVertex([]byte) error    { return errPeeked }
func (closedSink) Err() error                  { return errPeeked }

// peek shows the readers the start of the first source, whose columns hold for the parts after it.
func (r *sourceReader) peek(source importSource) error {
	if source.part.Arrays != nil || source.part.Properties != nil || dataset.IsArchiveName(source.path) {
		return nil
	}
	r.sink.Sink = closedSink{}
	defer func() { r.sink.Sink, r.sink.first, r.described = r.collector, nil, false }()
	err := r.withInput(source.path, func(in *scan.Input, head []byte) error {
		if table.Format(head) != "" {
			return r.readInput(r.placeOf(source), in, head)
		}
		return r.readText(r.placeOf(source), io.NewSectionReader(in, 0, min(in.Size(), mostHeadBytes)), nil)
	})
	if _, failed := errors.AsType[*scan.IOError](err); failed {
		return err
	}
	return r.mach.Err() // any other fault is for the task that reads this source
}

// readPiece reads a task's part of a source, which is from begin up to end as far as that is possible.
func (r *sourceReader) readPiece(source importSource, begin, end, headBytes int64) (p piece, err error) {
	owner := begin <= 0
	err = textgraph.ErrWhole
	if (!owner || end < source.size) && source.size > 2*headBytes && source.part.Arrays == nil && source.part.Properties == nil && source.part.Declared == nil {
		err = r.withInput(source.path, func(in *scan.Input, head []byte) error {
			if cmp.Or(table.Format(head), archive.Format(head), textio.CompressionOf(head)) != "" {
				return textgraph.ErrWhole
			}
			return r.readLines(source, in, [3]int64{headBytes, begin, end}, &p)
		})
	}
	if !errors.Is(err, textgraph.ErrWhole) {
		return p, err
	}
	r.Warnings, r.report = nil, textgraph.Report{}
	if !owner {
		return piece{}, nil
	}
	return piece{}, r.read(source)
}

// readLines reads a share of a text. The offsets are those of the end of the head, and of the share.
func (r *sourceReader) readLines(source importSource, in *scan.Input, offsets [3]int64, p *piece) (err error) {
	owner := offsets[1] <= 0
	for i, offset := range offsets {
		if offsets[i], err = lineStart(in, max(offset, offsets[0])); err != nil {
			return err
		}
	}
	own := bufio.NewReaderSize(io.NewSectionReader(in, offsets[1], offsets[2]-offsets[1]), windowBytes)
	return r.readText(r.placeOf(source), io.NewSectionReader(in, 0, offsets[0]), &textgraph.Share{
		Head: owner, Lines: r.counted(own),
		Begun: func() {
			p.Shared, p.Later = true, !owner
			if !owner {
				r.Warnings = nil // the owner has those of the head
			}
		},
	})
}

// lineStart returns where the first line begins that does not begin before an offset.
func lineStart(in *scan.Input, offset int64) (int64, error) {
	if offset >= in.Size() {
		return in.Size(), nil
	}
	rest := bufio.NewReader(io.NewSectionReader(in, offset-1, in.Size()-offset+1))
	for offset--; ; {
		part, err := rest.ReadSlice('\n')
		offset += int64(len(part))
		if err == nil || errors.Is(err, io.EOF) {
			return offset, nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return 0, err
		}
	}
}

// checkShares is the step check. It reports what the tasks found, in the order of the input.
func (im *importer) checkShares(ctx context.Context, x *shard.Exchange, sources []importSource) error {
	found, tangled, err := im.gather(x, sources)
	if err != nil {
		return err
	}
	report := wholeReport{Alone: tangled != ""}
	if report.Alone {
		im.note(tangled + ", so one task reads the whole input")
		err = im.numberAll(ctx, sources)
	} else if err = im.numberNothing(ctx); err == nil {
		err = im.adopt(sources, found)
	}
	if err != nil {
		return err
	}
	report.Summary, report.Warnings, report.Given, report.SaysDirected = im.Summary, im.Warnings, im.Given, im.SaysDirected
	return im.putRun(ctx, x, shard.Check, 0, report.Alone, report)
}

// note tells the user of something that is no doubt about the input.
func (im *importer) note(message string) {
	if im.opts.Warn != nil {
		im.opts.Warn(message)
	}
}

func (im *importer) numberNothing(ctx context.Context) error {
	return im.mach.Stage(ctx, stageNumberVertices, scan.External, func() error {
		if err := im.collect(nil, func(*sourceReader) error { return nil }); err != nil {
			return err
		}
		return im.number()
	})
}

// gather adds up the tasks' reports as far as the first fault, and gives lines their true numbers.
// It also says why the tasks' work is of no use, if it is not.
func (im *importer) gather(x *shard.Exchange, sources []importSource) (all shareReport, tangled string, err error) {
	g := newGathering()
	for task := range x.Shards() {
		var report shareReport
		if err := loadReport(x, shard.Read, task, &report); err != nil {
			return g.All, "", err
		}
		if g.add(sources, report, im.note); g.All.Tangled != "" || g.All.Fault != nil {
			return g.All, g.All.Tangled, nil
		}
	}
	g.endSource(sources)
	if twins, err := x.MayHaveTwins(); twins || err != nil {
		return g.All, "only all ids together show whether one with leading zeros is another's twin", err
	}
	return g.All, "", nil
}

// gathering is the sum of the reports of the first shares.
type gathering struct {
	All    shareReport
	Text   piece // the sum of the pieces of the last source
	Header []string
}

func newGathering() gathering {
	return gathering{All: shareReport{Summary: ImportSummary{Format: "edgelist"}}, Text: piece{Source: -1}}
}

// add adds the report of the next share. It is the last to count if All then has a fault or is tangled.
func (g *gathering) add(sources []importSource, report shareReport, note func(string)) {
	all, text := &g.All, &g.Text
	var before int64 // the lines of the source before the last piece
	for _, p := range report.Pieces {
		if p.Source != text.Source {
			g.endSource(sources)
			*text = piece{Source: p.Source, Shared: p.Shared, Report: textgraph.Report{Format: p.Report.Format, Declared: p.Report.Declared}}
		} else if !text.Shared && sources[p.Source].size > 2*mostHeadBytes && len(text.Warnings) == 0 {
			text.Warnings = []string{sources[p.Source].name() + " is not an edge list of plain text, so one task has read all of it"}
			note(text.Warnings[0])
		}
		before = text.Report.Lines * int64(flagIf(p.Later, 1))
		text.Report.Lines, text.Report.Rows = text.Report.Lines+p.Report.Lines, text.Report.Rows+p.Report.Rows
		all.Warnings = appendNew(all.Warnings, renumber(p.Warnings, sources[p.Source].name(), before))
		if p.Report.Header && g.Header != nil && !slices.Equal(g.Header, p.Report.Columns) {
			all.Tangled = "the parts have different headers"
			return
		} else if p.Report.Header {
			g.Header = p.Report.Columns
		}
	}
	if all.Tangled = report.Tangled; all.Tangled != "" {
		return
	}
	if all.Fault = report.Fault; all.Fault != nil {
		all.Fault.Line += before * min(all.Fault.Line, 1)
		return
	}
	if !all.Described && len(report.Pieces) > 0 {
		all.Summary, all.Described = report.Summary, report.Described
	}
	if all.Summary.FirstEdge == nil {
		all.Summary.FirstEdge = report.Summary.FirstEdge
	}
	all.SaysDirected = all.SaysDirected || report.SaysDirected
	all.Given, all.Loops = all.Given+report.Given, all.Loops+report.Loops
	all.Matched = slices.Compact(slices.Sorted(slices.Values(append(all.Matched, report.Matched...))))
	all.Warnings = appendNew(all.Warnings, report.Warnings)
}

// endSource notes what only all pieces of the last source show.
func (g *gathering) endSource(sources []importSource) {
	if shortfall := g.Text.Report.Shortfall(); g.Text.Shared && shortfall != "" {
		g.All.Warnings = append(g.All.Warnings, sources[g.Text.Source].name()+": "+shortfall)
	}
}

// renumber adds so many lines to those that messages about a file name.
func renumber(messages []string, name string, lines int64) []string {
	for i, message := range messages {
		rest, named := strings.CutPrefix(message, name+": line ")
		digits := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
		if line, err := strconv.ParseInt(rest[:digits], 10, 64); named && err == nil {
			messages[i] = fmt.Sprintf("%s: line %d%s", name, line+lines, rest[digits:])
		}
	}
	return messages
}

func appendNew(messages, more []string) []string {
	for _, message := range more {
		if len(messages) <= maxWarnings && !slices.Contains(messages, message) {
			messages = append(messages, message)
		}
	}
	return messages
}
