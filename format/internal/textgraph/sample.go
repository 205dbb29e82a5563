package textgraph

import (
	"bytes"
	"slices"
	"strings"
)

const (
	// layoutRows decide the separator and the header, and sampleRows what else the rows may be.
	layoutRows  = 200
	sampleRows  = 2000
	sampleBytes = 32 << 10
	// anySeparator is what may stand beside a quoted field while the separator is not yet known.
	anySeparator = " \t,;|"
)

// sampleLine is one of the first rows with content. Quoted line ends are part of it.
type sampleLine struct {
	number int64
	text   []byte
}

// sample returns the next rows that are not comments, valid until the next line is read, and
// reports whether they are all that the text has.
func (p *parser) sample() (lines []sampleLine, whole bool) {
	number, size := p.lines.Number()+1, 0
	text := p.lines.Sample()
	for len(text) > 0 && len(lines) < sampleRows && (size <= sampleBytes || len(lines) <= 3) {
		row := text[:bytes.IndexByte(text, '\n')]
		if !isComment(withoutMark(row)) {
			row = text[:rowLength(text)]
		}
		text = text[len(row)+1:]
		if row := withoutMark(row); hasContent(row) {
			lines, size = append(lines, sampleLine{number, row}), size+len(row)
		}
		number += 1 + int64(bytes.Count(row, []byte("\n")))
	}
	return lines, len(text) == 0 && p.lines.Ended()
}

// rowLength returns where the first row of some whole lines ends.
func rowLength(text []byte) int {
	for at := 0; ; at++ {
		if text[at] == '\n' {
			return at
		}
		at += quotedLength(text[:min(len(text), at+sampleBytes)], at)
	}
}

// quotedLength returns the distance to the closing quote, if a quoted field begins at text[at].
func quotedLength(text []byte, at int) int {
	if text[at] != '"' || at > 0 && strings.IndexByte(anySeparator, text[at-1]) < 0 {
		return 0
	}
	for end := at + 1; end < len(text); end++ {
		switch {
		case text[end] != '"':
		case end+1 == len(text), strings.IndexByte(anySeparator+"\n", text[end+1]) >= 0:
			return end - at
		case text[end+1] == '"':
			end++
		default:
			return 0
		}
	}
	return 0
}

// masked returns lines in which nothing inside quotes can be taken for a separator.
func masked(lines []sampleLine) []sampleLine {
	lines = slices.Clone(lines)
	for i := range lines {
		text := bytes.Clone(lines[i].text)
		for at := 0; at < len(text); at++ {
			for end := at + quotedLength(text, at); at < end; at++ {
				if strings.IndexByte(anySeparator, text[at]) >= 0 {
					text[at] = '_'
				}
			}
		}
		lines[i].text = text
	}
	return lines
}

// splitAll returns a row for each line, which is empty if the line breaks the quoting.
func splitAll(lines []sampleLine, separator byte) [][]string {
	s := splitter{separator: separator, literal: true}
	rows := make([][]string, len(lines))
	for i, line := range lines {
		fields, err := s.split(line.text)
		if err != nil { // perhaps the field goes on beyond the sample
			fields, _ = s.split(append(slices.Clip(line.text), '"'))
		}
		rows[i] = texts(fields)
	}
	return rows
}

// table is the sample cut into fields.
type table struct {
	lines     []sampleLine
	rows      [][]string
	separator byte
	whole     bool // the text has no more rows
}

// sampleTable chooses the separator, unless the user or the preamble names it, and cuts the sample.
func (p *parser) sampleTable(pre preamble) table {
	var t table
	t.lines, t.whole = p.sample()
	t.separator = p.judge.separator(pre, t.lines)
	t.rows = splitAll(t.lines, t.separator)
	return t
}

// from returns the table without its first rows.
func (t table) from(row int) table {
	t.lines, t.rows = t.lines[row:], t.rows[row:]
	return t
}

func countRows(rows [][]string, test func(row []string) bool) (count int) {
	for _, row := range rows {
		if test(row) {
			count++
		}
	}
	return count
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}
