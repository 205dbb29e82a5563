package detect

import (
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// The kinds of dense matrix that a sample may be.
const (
	noMatrix = iota
	binaryMatrix
	weightedMatrix
)

// MatrixLayout says what stands around the cells of a dense matrix.
type MatrixLayout struct {
	Header bool // the first row names the columns
	Labels bool // the first field of each other row names it
	size   int  // columns of cells
}

// NewMatrixLayout tells the layout from the first rows. Header, unless nil, overrides what they show.
func NewMatrixLayout(rows [][]string, header *bool) (m MatrixLayout) {
	first := rows[0]
	counts := func(from int) bool {
		for i, field := range first {
			if field != strconv.Itoa(from+i) {
				return false
			}
		}
		return len(first) > 2
	}
	m.size = len(first)
	shorter := len(rows) > 1 && len(rows[1]) == len(first)+1
	m.Header = shorter || len(first) > 1 && (first[0] == "" || !textrow.IsCell(first[len(first)-1]) && first[len(first)-1] != "") || (counts(0) || counts(1)) && len(rows) != len(first) ||
		len(first) > 2 && len(rows) > 2 && len(rows[2]) > 0 && len(rows[1]) > 0 && !textrow.IsDecimal(first[0]) && rows[1][0] == first[1] && rows[2][0] == first[2]
	if header != nil {
		m.Header = *header
	}
	if m.Header && len(rows) > 1 {
		rows = rows[1:]
		m.size = len(rows[0])
		m.Labels = shorter || len(first) > 1 && (first[0] == "" || len(rows) > 1 && len(rows[0]) > 0 && rows[0][0] == first[1])
	}
	m.Labels = m.Labels || len(rows[0]) > 0 && !textrow.IsCell(rows[0][0])
	m.size -= textrow.Count(m.Labels)
	return m
}

// MatrixTitle counts the rows above a matrix that are a title or its size: one field, or too few or
// too many to name its columns.
func MatrixTitle(rows [][]string) (title int) {
	size := len(rows[len(rows)-1])
	for ; title < min(len(rows)-3, maxTitleRows) && size > 2; title++ {
		row := rows[title]
		lone := textrow.Filled(row) == 1 && (len(row) == 1 || title == 0 && len(rows[1]) > 0 && rows[1][0] == "")
		if !lone && (textrow.All(row, textrow.IsCell) || len(row) == size || len(row) == size-1) {
			break
		}
	}
	return title
}

// WithoutTrailingSeparator drops the empty field with which all rows end, and reports whether they do.
func WithoutTrailingSeparator(rows [][]string) (_ [][]string, trailing bool) {
	// In a square of cells, an empty last column is a vertex that no arc reaches.
	if len(rows) == len(rows[0]) || !textrow.All(rows, func(row []string) bool { return len(row) > 1 && row[len(row)-1] == "" }) {
		return rows, false
	}
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i] = row[:len(row)-1]
	}
	return rows, true
}

// matrixKind tells a dense matrix by its cells, which no edge list has in its first two columns.
func matrixKind(t textrow.Table) int {
	t = t.From(MatrixTitle(t.Rows))
	t.Rows, _ = WithoutTrailingSeparator(t.Rows)
	m := NewMatrixLayout(t.Rows, nil)
	rows := t.Rows[textrow.Count(m.Header):]
	if _, named := ingest.NamedEnds(t.Rows[0]); named || m.size < 3 || len(rows) < 3 && m.size < 100 {
		return noMatrix
	}
	binary, zeros := true, [2]int{}
	cells := make([][]float64, len(rows))
	for i, row := range rows {
		if len(row) != m.size+textrow.Count(m.Labels) {
			return noMatrix
		}
		for j, field := range row[textrow.Count(m.Labels):] {
			value, ok := textrow.CellValue(field)
			if !ok && (field != "" || !m.Labels || !m.Header) {
				return noMatrix
			}
			if j < len(zeros) && value == 0 {
				zeros[j]++
			}
			cells[i], binary = append(cells[i], value), binary && (value == 0 || value == 1)
		}
	}
	loops := 0 // if the first two cells were the ends
	for _, row := range cells {
		loops += textrow.Count(row[0] == row[1])
	}
	square := len(rows) == m.size || !t.Whole && len(rows) < m.size
	hollow, symmetric, selfNamed := square, square, square && m.Header && m.Labels
	for i := 0; i < len(rows) && square; i++ {
		hollow = hollow && cells[i][i] == 0
		selfNamed = selfNamed && len(t.Rows[0]) >= m.size && rows[i][0] == t.Rows[0][len(t.Rows[0])-m.size+i]
		for j := range i {
			symmetric = symmetric && cells[i][j] == cells[j][i]
		}
	}
	switch {
	case binary && (square || m.size >= 5 || loops > 0 || m.Header && m.Labels):
		return binaryMatrix
	case selfNamed, hollow && symmetric, (hollow || symmetric) && len(rows) >= 4, m.size >= 6 && 2*min(zeros[0], zeros[1]) >= len(rows):
		return weightedMatrix
	}
	return noMatrix
}
