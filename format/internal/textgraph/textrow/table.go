package textrow

import (
	"bytes"
	"slices"
	"strings"
)

// The sizes of a sample.
const (
	// LayoutRows decide the separator and the header, and sampleRows what else the rows may be.
	LayoutRows  = 200
	SampleRows  = 2000
	SampleBytes = 32 << 10
	// AnySeparator is what may stand beside a quoted field while the separator is not yet known.
	AnySeparator = " \t,;|"
)

// Line is one of the first rows with content. Quoted line ends are part of it.
type Line struct {
	Number int64
	Text   []byte
}

// RowLength returns where the first row of some whole lines ends.
func RowLength(text []byte) int {
	for at := 0; ; at++ {
		if text[at] == '\n' {
			return at
		}
		at += quotedLength(text[:min(len(text), at+SampleBytes)], at)
	}
}

// quotedLength returns the distance to the closing quote, if a quoted field begins at text[at].
func quotedLength(text []byte, at int) int {
	if text[at] != '"' || at > 0 && strings.IndexByte(AnySeparator, text[at-1]) < 0 {
		return 0
	}
	for end := at + 1; end < len(text); end++ {
		switch {
		case text[end] != '"':
		case end+1 == len(text), strings.IndexByte(AnySeparator+"\n", text[end+1]) >= 0:
			return end - at
		case text[end+1] == '"':
			end++
		default:
			return 0
		}
	}
	return 0
}

// Masked returns lines in which nothing inside quotes can be taken for a separator.
func Masked(lines []Line) []Line {
	lines = slices.Clone(lines)
	for i := range lines {
		text := bytes.Clone(lines[i].Text)
		for at := 0; at < len(text); at++ {
			for end := at + quotedLength(text, at); at < end; at++ {
				if strings.IndexByte(AnySeparator, text[at]) >= 0 {
					text[at] = '_'
				}
			}
		}
		lines[i].Text = text
	}
	return lines
}

// SplitAll returns a row for each line, which is empty if the line breaks the quoting.
func SplitAll(lines []Line, separator byte) [][]string {
	s := Splitter{Separator: separator, Literal: true}
	rows := make([][]string, len(lines))
	for i, line := range lines {
		fields, err := s.Split(line.Text)
		if err != nil { // perhaps the field goes on beyond the sample
			fields, _ = s.Split(append(slices.Clip(line.Text), '"'))
		}
		rows[i] = Texts(fields)
	}
	return rows
}

// Table is the sample cut into fields.
type Table struct {
	Lines     []Line
	Rows      [][]string
	Separator byte
	Whole     bool // the text has no more rows
}

// From returns the table without its first rows.
func (t Table) From(row int) Table {
	t.Lines, t.Rows = t.Lines[row:], t.Rows[row:]
	return t
}

// CountRows returns how many rows pass a test.
func CountRows(rows [][]string, test func(row []string) bool) (count int) {
	for _, row := range rows {
		if test(row) {
			count++
		}
	}
	return count
}

// All reports whether every item passes a test.
func All[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// Count returns 1 for true and 0 for false.
func Count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
