package format

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/table"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

// textOptions checks the options, and returns them as the readers of text take them.
func (o ImportOptions) textOptions() (text textgraph.Options, err error) {
	text = textgraph.Options{Format: strings.ToLower(o.Format), Directed: o.Directed, Columns: o.Columns}
	formats := append(textgraph.Formats(), "parquet", "arrow")
	if text.Format == "auto" {
		text.Format = ""
	}
	if text.Format != "" && !slices.Contains(formats, text.Format) {
		return text, scan.ArgumentError(fmt.Sprintf("unknown format %q: use one of %s", o.Format, strings.Join(formats, ", ")))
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
	sink        ingest.Sink
	texts       *textgraph.Reader
	done, total int64 // bytes of the sources; total is zero if one is a pipe
	described   bool  // the summary is of a source with content
}

// collect writes the edges of all sources to scratch.
func (im *importer) collect(sources []importSource) (err error) {
	im.Directed = im.opts.Directed
	sink := numbering.NewCollector(im.mach, im.Directed, im.warn)
	defer sink.Close()
	r := &sourceReader{importer: im, sink: sink, texts: textgraph.NewReader(im.mach, sink, im.text)}
	for _, source := range sources {
		if r.total += source.size; source.version == "" {
			r.total = 0
			break
		}
	}
	im.Summary.Format = "edgelist"
	for _, source := range sources {
		if err := r.read(source); err != nil {
			return err
		}
	}
	if im.Collected, err = sink.Finish(); err != nil {
		return err
	}
	if im.Collected.Empty() {
		im.warn(im.names + ": no edges and no vertices, so the graph is empty")
	}
	im.Given, im.Summary.Loops = im.Collected.Edges, im.Collected.Loops
	return nil
}

func (r *sourceReader) read(source importSource) error {
	if source.path == stdinPath {
		return r.readPipe(stdinName, r.mach.CountReads(stdinName, r.opts.Stdin))
	}
	return r.readFile(source.path, source.path)
}

func (r *sourceReader) readFile(name, path string) (err error) {
	in, err := r.mach.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	if in.Size() < 0 {
		return r.readPipe(name, in.Reader())
	}
	head := make([]byte, min(in.Size(), tableMagicBytes))
	if n, err := in.ReadAt(head, 0); n < len(head) {
		return unreadable("read", path, err)
	}
	format := tableFormat(head)
	if format == "" {
		return r.readText(name, in.Reader())
	}
	columns, err := table.Read(r.mach, name, in, in.Size(), table.Options{Columns: r.opts.Columns, Warn: r.warn}, r.sink)
	r.describe(ImportSummary{Format: format, Header: true, Columns: columns}, true)
	r.done += in.Size()
	r.mach.SetProgress(r.done, r.total)
	return err
}

const tableMagicBytes = 8

// tableFormat knows a Parquet or Arrow file by more than the letters with which an id could begin.
func tableFormat(head []byte) string {
	binary := bytes.ContainsFunc(head, func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' })
	switch start := string(head[:min(len(head), 4)]); {
	case !binary:
	case start == "PAR1", start == "PARE":
		return "parquet"
	case start == "ARRO", start == "FEA1", start == "\xff\xff\xff\xff":
		return "arrow"
	}
	return ""
}

// readPipe copies a table to scratch first, because its index is at its end.
func (r *sourceReader) readPipe(name string, pipe io.Reader) error {
	in := bufio.NewReader(pipe)
	head, err := in.Peek(tableMagicBytes)
	if errors.Is(err, io.EOF) {
		return r.readText(name, bytes.NewReader(head))
	} else if err != nil {
		return err
	}
	if tableFormat(head) == "" {
		return r.readText(name, in)
	}
	dir, err := r.mach.TempDir()
	if err != nil {
		return err
	}
	defer dir.Close()
	const copyName = "table"
	out, err := dir.Create(copyName)
	if err != nil {
		return err
	}
	defer out.Close()
	if _, err := io.Copy(out, in); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	return r.readFile(name, filepath.Join(dir.Path(), copyName))
}

func (r *sourceReader) readText(name string, content io.Reader) error {
	if format := r.text.Format; format == "parquet" || format == "arrow" {
		return badInput(name, 0, "it does not begin as a file of the format %s does", format)
	}
	lines, err := textio.Open(r.mach, name, progressReader{content, r}, textio.Options{Encoding: r.opts.Encoding, Warn: r.warn})
	if err != nil {
		return err
	}
	defer lines.Close()
	report, err := r.texts.Read(lines)
	r.describe(ImportSummary{
		Format: report.Format, Separator: report.Separator, Header: report.Header, Columns: report.Columns,
		Encoding: lines.Encoding(), Compression: lines.Compression(),
	}, !report.Empty)
	return err
}

func (r *sourceReader) describe(summary ImportSummary, hasContent bool) {
	if !r.described {
		r.Summary, r.described = summary, hasContent
	}
}

type progressReader struct {
	content io.Reader
	of      *sourceReader
}

func (p progressReader) Read(buffer []byte) (int, error) {
	n, err := p.content.Read(buffer)
	p.of.done += int64(n)
	p.of.mach.SetProgress(p.of.done, p.of.total)
	return n, err
}
