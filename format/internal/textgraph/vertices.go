package textgraph

import (
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// vertexList reads a table with a vertex in each row: in the column that a header names so, or else
// in the first.
func (p *parser) vertexList() error {
	p.report.Format, p.report.Empty = "vertices", true
	t := p.sampleTable(p.readPreamble())
	var header []string
	at := 0
	if len(t.rows) > 0 && p.judge.hasVertexHeader(t.rows, p.part.Header) {
		header = t.rows[0]
		var prefix string
		at, prefix = ingest.IDColumn(header)
		if prefix != "" {
			p.sides[0] = prefix
		}
	}
	reader := rowReader{splitter: splitter{separator: t.separator}}
	for line, ok := p.nextRow(); ok; line, ok = p.nextRow() {
		fields, err := p.readRow(&reader, line)
		switch {
		case err != nil:
		case width(fields) == 0, isRow(fields, header):
		case at >= len(fields):
			err = p.lines.Errorf("column %d is needed, and the row has only %d", at+1, len(fields))
		default:
			err = p.vertex(0, fields[at])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hasVertexHeader reports whether a table of vertices has a header, unless that is given.
func (j *judge) hasVertexHeader(rows [][]string, given *bool) bool {
	if given != nil {
		return *given
	}
	isName := func(name string) bool { return vertexID.MatchString(name) || vertexLabel.MatchString(name) }
	return slices.ContainsFunc(rows[0], isName) || j.parts.earlier.header != nil && len(rows[0]) > 1 && !slices.ContainsFunc(rows[0], isDecimal) ||
		len(rows[0]) > 0 && !isDecimal(rows[0][0]) && newColumn(rows[1:], 0).isWhole()
}

func isRow(fields [][]byte, row []string) bool {
	return slices.EqualFunc(fields, row, func(field []byte, name string) bool { return string(field) == name })
}
