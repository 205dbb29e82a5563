package detect

import (
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// RecordLayout chooses and doubts the ends among records of JSON, which are objects if keyed.
func (j *Judge) RecordLayout(l *Layout, data textrow.Table, keyed bool) error {
	refuse := func(format string, args ...any) error {
		return ingest.Errorf(j.Text.Name(), data.Lines[0].Number, format, args...)
	}
	switch {
	case !j.Guessing():
	case isVertexTable(l.Names, data.Rows):
		return refuse("%s", vertexTableAdvice)
	case l.Names == nil && (matrixKind(data) != noMatrix || isTransposed(data) || isRagged(data.Rows)):
		return refuse("the lists look like the rows of a matrix, like all sources and all targets, or like neighbours: write a list for each edge, or give --columns 1,2 if each is one")
	}
	if err := j.chooseColumns(l, data.Rows); err != nil || !j.Guessing() {
		return err
	}
	for _, at := range l.Ends {
		if keyed && l.Width > 2 && datePattern.MatchString(data.Rows[0][at]) {
			return refuse("%s holds a date: give --columns with the keys of the ends", ingest.Quote([]byte(l.Names[at])))
		}
	}
	return j.doubtColumns(l, data)
}

// isRagged reports whether lists have three lengths or more, as those of neighbours do.
func isRagged(rows [][]string) bool {
	lengths := map[int]bool{}
	for _, row := range rows {
		lengths[len(row)] = true
	}
	return len(lengths) >= 3
}
