package textgraph

import (
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// vertexList reads a table with a vertex in each row: in the column that a header names so, or else
// in the first.
func (p *parser) vertexList() error {
	p.report.Format, p.report.Empty = "vertices", true
	t := p.sampleTable(p.readPreamble())
	var header []string
	at := 0
	if len(t.Rows) > 0 && p.judge.HasVertexHeader(t.Rows, p.part.Header) {
		header = t.Rows[0]
		var prefix string
		at, prefix = ingest.IDColumn(header)
		if prefix != "" {
			p.sides[0] = prefix
		}
	}
	reader := rowReader{Splitter: textrow.Splitter{Separator: t.Separator}}
	for line, ok := p.nextRow(); ok; line, ok = p.nextRow() {
		fields, err := p.readRow(&reader, line)
		switch {
		case err != nil:
		case textrow.Width(fields) == 0, isRow(fields, header):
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

func isRow(fields [][]byte, row []string) bool {
	return slices.EqualFunc(fields, row, func(field []byte, name string) bool { return string(field) == name })
}
