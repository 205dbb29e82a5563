package detect

import (
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// DoubtTyped holds the ends of a Parquet or Arrow table, chosen by their names, to a sample of its
// values. Warned says that the user knows already that they are a guess.
func (j *Judge) DoubtTyped(names []string, ends ingest.Columns, data textrow.Table, warned bool) error {
	_, named := ingest.NamedEnds(names)
	l := &Layout{Names: names, Ends: ends, Width: len(data.Rows[0]), index: ingest.IndexColumns(names), warned: warned}
	l.named = named || slices.Contains(ingest.PairedEnds(names), ends)
	l.Sides = ingest.Sides(names[ends[0]], names[ends[1]])
	if isVertexTable(names, data.Rows) {
		return ingest.Errorf(j.Text.Name(), 0, "%s", vertexTableAdvice)
	}
	if !l.named && isTypedMatrix(names, data) {
		return ingest.Errorf(j.Text.Name(), 0, "its values look like a dense matrix: save numpy.argwhere(matrix) in its place, or give --columns if its rows are edges")
	}
	return j.doubtColumns(l, data)
}

// isTypedMatrix judges a table that is wider than its sample by its shape alone.
func isTypedMatrix(names []string, data textrow.Table) bool {
	first, end := ingest.IndexColumns(names), len(names)
	for end > first && strings.HasPrefix(names[end-1], "__index_level_") { // pandas stores the index last
		end--
	}
	if end > DoubtedColumns {
		return data.Whole && len(data.Rows) == end-first && textrow.All(names[first:end], ingest.IsMadeUp)
	}
	cells := textrow.Table{Whole: data.Whole, Lines: make([]textrow.Line, len(data.Rows))}
	for _, row := range data.Rows {
		cells.Rows = append(cells.Rows, row[first:end])
	}
	return matrixKind(cells) != noMatrix
}
