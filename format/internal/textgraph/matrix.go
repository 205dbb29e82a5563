package textgraph

import (
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// matrix reads a dense matrix, in which each cell that is not zero or empty is an edge. Rows and
// columns without names are numbered from 1.
func (p *parser) matrix() error {
	t := p.sampleTable(p.readPreamble())
	if len(t.Rows) == 0 {
		return nil
	}
	title := detect.MatrixTitle(t.Rows)
	for range title {
		p.nextRow()
	}
	sampled, trailing := detect.WithoutTrailingSeparator(t.Rows[title:])
	m := detect.NewMatrixLayout(sampled, p.opts.Header)
	p.report.Separator, p.report.Header = textrow.SeparatorName(t.Separator), m.Header
	s := textrow.Splitter{Separator: t.Separator, Literal: true}
	var names []string
	var rows, size int
	for line, ok := p.nextRow(); ok; line, ok = p.nextRow() {
		// The sample has only the first MaxColumns fields of a row.
		fields, err := s.SplitWhole(line)
		if err != nil {
			return p.atLine(err)
		}
		if trailing && len(fields) > 1 && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		if m.Header && names == nil {
			names = textrow.Texts(fields)
			continue
		}
		if rows == 0 {
			size = len(fields) - textrow.Count(m.Labels)
			if m.Header && len(names) != size && len(names) != len(fields) {
				return p.lines.Errorf("%d cells, below %d names", size, len(names))
			}
			names = names[max(len(names)-size, 0):]
		}
		if len(fields) != size+textrow.Count(m.Labels) {
			return p.lines.Errorf("%d cells, where the first row of the matrix has %d", len(fields)-textrow.Count(m.Labels), size)
		}
		if err := p.matrixRow(m, names, rows, fields); err != nil {
			return err
		}
		rows++
	}
	if rows != size && !p.opts.Bipartite {
		return ingest.Errorf(p.lines.Name(), 0, "a matrix of %d rows and %d columns is not square: %s", rows, size, matrixAdvice)
	}
	for column := range size * textrow.Count(p.opts.Bipartite) {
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

func (p *parser) matrixRow(m detect.MatrixLayout, names []string, row int, fields [][]byte) error {
	source := matrixName(names, row)
	switch {
	case p.opts.Bipartite && m.Labels:
		source = fields[0]
	case p.opts.Bipartite:
		source = matrixName(nil, row)
	case m.Labels && !m.Header:
		return p.lines.Errorf("the rows of the matrix have names, and its columns have none: add a header with their names")
	case m.Labels && row < len(names) && !slices.Equal(source, fields[0]):
		return p.lines.Errorf("row %d of the matrix is %s, and column %d is %s: %s", row+1, ingest.Quote(fields[0]), row+1, ingest.Quote(source), matrixAdvice)
	}
	for column, cell := range fields[textrow.Count(m.Labels):] {
		if len(cell) == 0 || string(cell) == "0" {
			continue
		}
		value, ok := textrow.CellValue(string(cell))
		if ok && value == 0 && slices.Contains(textrow.MissingValues, string(cell)) {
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
