package textgraph

import (
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// The kinds of dense matrix that a sample may be.
const (
	noMatrix = iota
	binaryMatrix
	weightedMatrix
)

// matrixLayout says what stands around the cells of a dense matrix.
type matrixLayout struct {
	header bool // the first row names the columns
	labels bool // the first field of each other row names it
	size   int  // columns of cells
}

func newMatrixLayout(rows [][]string, header *bool) (m matrixLayout) {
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
	m.header = shorter || len(first) > 1 && (first[0] == "" || !isCell(first[len(first)-1]) && first[len(first)-1] != "") || (counts(0) || counts(1)) && len(rows) != len(first) ||
		len(first) > 2 && len(rows) > 2 && len(rows[2]) > 0 && len(rows[1]) > 0 && !isDecimal(first[0]) && rows[1][0] == first[1] && rows[2][0] == first[2]
	if header != nil {
		m.header = *header
	}
	if m.header && len(rows) > 1 {
		rows = rows[1:]
		m.size = len(rows[0])
		m.labels = shorter || len(first) > 1 && (first[0] == "" || len(rows) > 1 && len(rows[0]) > 0 && rows[0][0] == first[1])
	}
	m.labels = m.labels || len(rows[0]) > 0 && !isCell(rows[0][0])
	m.size -= count(m.labels)
	return m
}

// matrixTitle counts the rows above a matrix that are a title or its size: one field, or too few or
// too many to name its columns.
func matrixTitle(rows [][]string) (title int) {
	size := len(rows[len(rows)-1])
	for ; title < min(len(rows)-3, maxTitleRows) && size > 2; title++ {
		row := rows[title]
		lone := filled(row) == 1 && (len(row) == 1 || title == 0 && len(rows[1]) > 0 && rows[1][0] == "")
		if !lone && (all(row, isCell) || len(row) == size || len(row) == size-1) {
			break
		}
	}
	return title
}

// withoutTrailingSeparator drops the empty field with which all rows end, and reports whether they do.
func withoutTrailingSeparator(rows [][]string) (_ [][]string, trailing bool) {
	// In a square of cells, an empty last column is a vertex that no arc reaches.
	if len(rows) == len(rows[0]) || !all(rows, func(row []string) bool { return len(row) > 1 && row[len(row)-1] == "" }) {
		return rows, false
	}
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i] = row[:len(row)-1]
	}
	return rows, true
}

// cellValue parses a number or a truth value. A missing value is zero.
func cellValue(cell string) (value float64, ok bool) {
	switch cell {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	value, ok = decimal(cell)
	return value, ok || slices.Contains(missingValues, cell)
}

func isCell(field string) bool {
	_, ok := cellValue(field)
	return ok
}

// matrixKind tells a dense matrix by its cells, which no edge list has in its first two columns.
func matrixKind(t table) int {
	t = t.from(matrixTitle(t.rows))
	t.rows, _ = withoutTrailingSeparator(t.rows)
	m := newMatrixLayout(t.rows, nil)
	rows := t.rows[count(m.header):]
	if _, named := ingest.NamedEnds(t.rows[0]); named || m.size < 3 || len(rows) < 3 && m.size < 100 {
		return noMatrix
	}
	binary, zeros := true, [2]int{}
	cells := make([][]float64, len(rows))
	for i, row := range rows {
		if len(row) != m.size+count(m.labels) {
			return noMatrix
		}
		for j, field := range row[count(m.labels):] {
			value, ok := cellValue(field)
			if !ok && (field != "" || !m.labels || !m.header) {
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
		loops += count(row[0] == row[1])
	}
	square := len(rows) == m.size || !t.whole && len(rows) < m.size
	hollow, symmetric, selfNamed := square, square, square && m.header && m.labels
	for i := 0; i < len(rows) && square; i++ {
		hollow = hollow && cells[i][i] == 0
		selfNamed = selfNamed && len(t.rows[0]) >= m.size && rows[i][0] == t.rows[0][len(t.rows[0])-m.size+i]
		for j := range i {
			symmetric = symmetric && cells[i][j] == cells[j][i]
		}
	}
	switch {
	case binary && (square || m.size >= 5 || loops > 0 || m.header && m.labels):
		return binaryMatrix
	case selfNamed, hollow && symmetric, (hollow || symmetric) && len(rows) >= 4, m.size >= 6 && 2*min(zeros[0], zeros[1]) >= len(rows):
		return weightedMatrix
	}
	return noMatrix
}

// matrix reads a dense matrix, in which each cell that is not zero or empty is an edge. Rows and
// columns without names are numbered from 1.
func (p *parser) matrix() error {
	t := p.sampleTable(p.readPreamble())
	if len(t.rows) == 0 {
		return nil
	}
	title := matrixTitle(t.rows)
	for range title {
		p.nextRow()
	}
	sampled, trailing := withoutTrailingSeparator(t.rows[title:])
	m := newMatrixLayout(sampled, p.opts.Header)
	p.report.Separator, p.report.Header = separatorName(t.separator), m.header
	s := splitter{separator: t.separator, literal: true}
	var names []string
	var rows, size int
	for line, ok := p.nextRow(); ok; line, ok = p.nextRow() {
		// The sample has only the first MaxColumns fields of a row.
		fields, err := s.splitWhole(line)
		if err != nil {
			return p.atLine(err)
		}
		if trailing && len(fields) > 1 && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		if m.header && names == nil {
			names = texts(fields)
			continue
		}
		if rows == 0 {
			size = len(fields) - count(m.labels)
			if m.header && len(names) != size && len(names) != len(fields) {
				return p.lines.Errorf("%d cells, below %d names", size, len(names))
			}
			names = names[max(len(names)-size, 0):]
		}
		if len(fields) != size+count(m.labels) {
			return p.lines.Errorf("%d cells, where the first row of the matrix has %d", len(fields)-count(m.labels), size)
		}
		if err := p.matrixRow(m, names, rows, fields); err != nil {
			return err
		}
		rows++
	}
	if rows != size && !p.opts.Bipartite {
		return ingest.Errorf(p.lines.Name(), 0, "a matrix of %d rows and %d columns is not square: %s", rows, size, matrixAdvice)
	}
	for column := range size * count(p.opts.Bipartite) {
		if err := p.vertex(1, matrixName(names, column)); err != nil {
			return err
		}
	}
	return nil
}

const matrixAdvice = "give --bipartite if its rows and columns are two sides, or --format edgelist if the first two columns are the ends"

func matrixName(names []string, at int) []byte {
	if at < len(names) {
		return []byte(names[at])
	}
	return strconv.AppendInt(nil, int64(at)+1, 10)
}

func (p *parser) matrixRow(m matrixLayout, names []string, row int, fields [][]byte) error {
	source := matrixName(names, row)
	switch {
	case p.opts.Bipartite && m.labels:
		source = fields[0]
	case p.opts.Bipartite:
		source = matrixName(nil, row)
	case m.labels && !m.header:
		return p.lines.Errorf("the rows of the matrix have names, and its columns have none: add a header with their names")
	case m.labels && row < len(names) && !slices.Equal(source, fields[0]):
		return p.lines.Errorf("row %d of the matrix is %s, and column %d is %s: %s", row+1, ingest.Quote(fields[0]), row+1, ingest.Quote(source), matrixAdvice)
	}
	for column, cell := range fields[count(m.labels):] {
		if len(cell) == 0 || string(cell) == "0" {
			continue
		}
		value, ok := cellValue(string(cell))
		if ok && value == 0 && slices.Contains(missingValues, string(cell)) {
			p.warnf(p.lines.Number(), "a missing cell, such as %s, is read as no edge: write 0 to confirm that", ingest.Quote(cell))
		}
		if !ok {
			return p.lines.Errorf("the cell %s is not a number", ingest.Quote(cell))
		}
		if value != 0 {
			if err := p.edge(source, matrixName(names, column)); err != nil {
				return err
			}
		}
	}
	return p.vertex(0, source)
}
