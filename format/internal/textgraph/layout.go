package textgraph

import (
	"bytes"
	"cmp"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

func (p *parser) readPreamble() (pre detect.Preamble) {
	for {
		line, _, whole := bytes.Cut(p.lines.Peek(), []byte("\n"))
		line = textrow.WithoutMark(line)
		hint, hinted := bytes.CutPrefix(bytes.ToLower(line[:min(len(line), 6)]), []byte("sep="))
		switch {
		case !whole:
			return pre
		case hinted && len(hint) == 1:
			pre.Separator, _ = textrow.ParseSeparator(string(hint))
		case len(bytes.TrimSpace(line)) > 0 && !textrow.IsComment(line):
			return pre
		}
		line, _ = p.lines.Next()
		if !textrow.IsComment(line) {
			continue
		}
		pre.Last = string(textrow.TrimSpaces(line))
		if pre.First == "" {
			pre.First = pre.Last
		} else if pre.Second == "" {
			pre.Second = pre.Last
		}
		if words := textrow.FirstWords(line, 6); len(words) == 5 && string(words[1]) == "Nodes:" && string(words[3]) == "Edges:" {
			pre.Edges, _ = textrow.Index(words[4])
		}
	}
}

// readLayout chooses the columns, and reads up to the end of the header. It returns the rows below.
func (p *parser) readLayout(pre detect.Preamble, t textrow.Table) (l detect.Layout, data textrow.Table, err error) {
	l.Separator = t.Separator
	at := p.judge.HeaderRow(&l, pre, t)
	data = t.From(at + 1)
	if at >= 0 {
		if err := p.readHeader(&l, t.Lines[at].Number, data.Rows); err != nil {
			return l, data, err
		}
	}
	if err := p.judge.CompleteLayout(&l, data.Rows); err != nil {
		return l, data, err
	}
	return l, data, p.adopt(&l)
}

// adopt reports a layout, and takes the sides that its header names.
func (p *parser) adopt(l *detect.Layout) error {
	p.report.Separator, p.report.Header, p.report.Columns = textrow.SeparatorName(l.Separator), len(l.Names) > 0, l.EndNames()
	p.report.Directed, p.sides = l.Directed, cmp.Or(l.Sides, p.sides)
	if p.report.Header && len(p.sides[0])+len(p.sides[1]) > ingest.MaxID/2 {
		return p.lines.Errorf("the name of an id space is too long")
	}
	return nil
}

// readHeader skips the title, and takes the names from the line with this number.
func (p *parser) readHeader(l *detect.Layout, number int64, data [][]string) error {
	var line []byte
	for p.lines.Number() < number {
		var ok bool
		if line, ok = p.lines.Next(); !ok {
			return p.lines.Err()
		}
	}
	quoted := bytes.HasPrefix(line, []byte(`"`))
	fields, err := p.readRow(&rowReader{Splitter: textrow.Splitter{Separator: l.Separator}}, line)
	if err != nil {
		return err
	}
	p.judge.NameColumns(l, textrow.Texts(fields), quoted, number, data)
	return nil
}

// sample returns the next rows that are not comments, valid until the next line is read, and
// reports whether they are all that the text has.
func (p *parser) sample() (lines []textrow.Line, whole bool) {
	number, size := p.lines.Number()+1, 0
	text := p.lines.Sample()
	for len(text) > 0 && len(lines) < textrow.SampleRows && (size <= textrow.SampleBytes || len(lines) <= 3) {
		row := text[:bytes.IndexByte(text, '\n')]
		if !textrow.IsComment(textrow.WithoutMark(row)) {
			row = text[:textrow.RowLength(text)]
		}
		text = text[len(row)+1:]
		if row := textrow.WithoutMark(row); textrow.HasContent(row) {
			lines, size = append(lines, textrow.Line{Number: number, Text: row}), size+len(row)
		}
		number += 1 + int64(bytes.Count(row, []byte("\n")))
	}
	return lines, len(text) == 0 && p.lines.Ended()
}

// sampleTable chooses the separator, unless the user or the preamble names it, and cuts the sample.
func (p *parser) sampleTable(pre detect.Preamble) textrow.Table {
	var t textrow.Table
	t.Lines, t.Whole = p.sample()
	t.Separator = p.judge.Separator(pre, t.Lines)
	t.Rows = textrow.SplitAll(t.Lines, t.Separator)
	return t
}

// skipTitle moves past what stands above a comment that must come first.
func (p *parser) skipTitle() {
	above, titled := detect.LinesAboveBanner(p.lines.Sample())
	for p.lines.Number() < above && p.lines.Err() == nil {
		p.lines.Next()
	}
	if titled {
		p.warnf(above+1, "what stands above this line is read as a title")
	}
}
