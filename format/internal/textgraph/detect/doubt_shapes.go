package detect

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

var (
	// colonRow matches "7:", "7: 8 9" and "7:8,9", but not a time or a prefixed id.
	colonRow = regexp.MustCompile(`^\s*(?:[^\s:,;"]+ ?:(?:\s|$)|\d+:\d+(?:[ ,]+\d+)*[ ,]*$)`)
	// listRow matches a vertex, a gap, and a list with commas, or else a list in quotes.
	listRow = regexp.MustCompile(`^([^\s,"\[]+)(?:[\t ]+\[?([^\s,"\]]+(?:, ?[^\s,"\]]+)*),?\]?|[\t,;](?:"\[?([^"\]]*)\]?"|\[?([^\s,"\]]*)\]?))?\s*$`)
	arrows  = []string{"->", "--", "-->", "<->", "=>", "→"}
)

// RecogniseShape returns the format of rows that only look like an edge list, where it is certain.
// Where they are something else that cannot be read without the user's word, it refuses them.
func (j *Judge) RecogniseShape(t textrow.Table) (format string, err error) {
	if len(t.Rows) == 0 {
		return "", nil
	}
	refuse := func(message string) (string, error) { return "", ingest.Errorf(j.Text.Name(), 0, "%s", message) }
	switch kind := matrixKind(t); {
	case isTagged(t):
		return "tagged", nil
	case isTuples(t):
		return "tuples", nil
	case hasColonRows(t):
		return "adjlist", nil
	case kind == binaryMatrix:
		return "matrix", nil
	case kind == weightedMatrix:
		return refuse("the rows look like a dense matrix: give --format matrix to read each cell that is not zero as an edge, or --format edgelist if the first two columns are the ends")
	case isTransposed(t):
		return refuse("the ends seem to run along a few long rows, and an edge list has a row for each edge: transpose it, as numpy.savetxt(name, edge_index.T, fmt='%d') does, or give --format adjlist if each row lists a vertex and its neighbours")
	case isVertexTable(t.Rows[0], t.Rows[1:]):
		return refuse(vertexTableAdvice)
	}
	return "", nil
}

func hasColonRows(t textrow.Table) bool {
	spaced := func(line textrow.Line) bool {
		return bytes.Contains(line.Text, []byte(": ")) || bytes.Contains(line.Text, []byte(":\t"))
	}
	varied := slices.ContainsFunc(t.Rows, func(row []string) bool { return len(row) != len(t.Rows[0]) })
	return textrow.All(t.Lines, func(line textrow.Line) bool { return colonRow.Match(line.Text) }) && (varied || slices.ContainsFunc(t.Lines, spaced)) &&
		// A row such as "1: 7 8" may also be an edge after its number.
		(varied || len(textrow.FirstWords(t.Lines[0].Text, 4)) != 3)
}

// isTransposed reports whether the sources are in one row and the targets in the next, as in the
// edge_index of PyTorch Geometric, or all ends in one row.
func isTransposed(t textrow.Table) bool {
	first := t.Rows[0]
	if len(first) >= textrow.MaxColumns/4 && textrow.All(first, textrow.IsInteger) {
		return true
	}
	if !t.Whole || len(t.Rows) > 3 || len(first) < 5 || !textrow.All(t.Rows, func(row []string) bool { return len(row) == len(first) }) {
		return false
	}
	ends := slices.Concat(t.Rows[:min(len(t.Rows), 2)]...)
	numbers := textrow.All(ends, textrow.IsInteger)
	if !numbers && slices.ContainsFunc(ends, textrow.IsDecimal) {
		return false
	}
	// Further fields are often the same in two rows, and few edges are loops.
	loops := 0
	for at := range ends[len(first):] {
		loops += textrow.Count(ends[at] == ends[len(first)+at])
	}
	if 3*loops > len(first) {
		return false
	}
	// Ends recur in other columns, as further fields of an edge seldom do.
	firstAt, recurring := map[string]int{}, map[string]bool{}
	for i, id := range ends {
		if at, seen := firstAt[id]; !seen {
			firstAt[id] = i % len(first)
		} else if at != i%len(first) && id != "" {
			recurring[id] = true
		}
	}
	return 3*len(recurring) >= len(firstAt) && (len(recurring) >= 3 || len(t.Rows) == 2) || numbers && len(first) >= 20
}

// DoubtRows refuses rows that list the neighbours of a vertex, of which an edge list would keep
// only the first.
func (j *Judge) DoubtRows(data textrow.Table) error {
	const advice = "give --format adjlist if so, --format metis if the first row counts them, or --format edgelist to read two fields of each row"
	if len(data.Rows) < 3 {
		return nil
	}
	if hasListColumn(data) {
		return ingest.Errorf(j.Text.Name(), 0, "each row seems to hold a vertex and a list of its neighbours: give --format adjlist if so, or --format edgelist if the commas are part of the ids")
	}
	first, second := newColumn(data.Rows, 0), newColumn(data.Rows, 1)
	widths := map[int]bool{}
	var further, known, integers, repeats int
	for _, row := range data.Rows {
		row = row[:textrow.Width(row)]
		widths[len(row)] = true
		for _, field := range row[min(len(row), 2):] {
			further++
			known += textrow.Count(first.values[field] || second.values[field])
			integers += textrow.Count(textrow.IsInteger(field))
		}
		repeats += len(row) - len(slices.Compact(slices.Sorted(slices.Values(row))))
	}
	// The row of counts in METIS may repeat a first field.
	once := first.distinct() >= first.rows-1
	ids := 2*known >= further || first.isWhole() && integers == further && len(widths) >= 4
	switch {
	case further == 0 || !ids || 10*repeats > further+10*textrow.Count(len(widths) >= 3):
	case len(widths) >= 5, len(widths) >= 3 && once, len(widths) >= 3 && isMetisCounts(data), first.isUnique() && isSymmetric(data.Rows):
		return ingest.Errorf(j.Text.Name(), 0, "the rows seem to list the neighbours of each vertex: %s", advice)
	case first.isUnique() && known == further && further >= 2*len(data.Rows), len(widths) >= 3 && len(data.Rows[0]) > 2:
		j.Warnf(0, "only two fields of each row are read, though the rows may list the neighbours of each vertex: %s", advice)
	}
	return nil
}

// isMetisCounts reports whether the first row has half the number of fields in the others.
func isMetisCounts(data textrow.Table) bool {
	fields := 0
	for _, row := range data.Rows[1:] {
		fields += textrow.Width(row)
	}
	if len(data.Rows[0]) < 2 {
		return false
	}
	edges, _ := textrow.Index([]byte(data.Rows[0][1]))
	return data.Whole && 2*edges == uint64(fields)
}

// isSymmetric reports whether each row lists only vertices whose rows list it.
func isSymmetric(rows [][]string) bool {
	arcs := map[[2]string]bool{}
	for _, row := range rows {
		for _, neighbour := range row[min(textrow.Width(row), 1):textrow.Width(row)] {
			arcs[[2]string{row[0], neighbour}] = true
		}
	}
	for arc := range arcs {
		if !arcs[[2]string{arc[1], arc[0]}] {
			return false
		}
	}
	return len(rows) > 3
}

// hasListColumn reports whether each row is a vertex and one field with commas between others.
func hasListColumn(data textrow.Table) bool {
	vertices := map[string]bool{}
	var items []string
	longest := 0
	for _, line := range data.Lines {
		match := listRow.FindSubmatch(line.Text)
		if match == nil || vertices[string(match[1])] {
			return false
		}
		vertices[string(match[1])] = true
		listed := bytes.Join(match[2:], nil)
		list := strings.FieldsFunc(string(listed[:min(len(listed), textrow.SampleBytes)]), func(r rune) bool { return strings.ContainsRune(", '", r) })
		if bytes.ContainsRune(listed, ',') {
			items, longest = append(items, list...), max(longest, len(list))
		}
	}
	known := 0
	for _, item := range items {
		known += textrow.Count(vertices[item])
	}
	// 1,000 and 2,0 are numbers.
	numbers := textrow.All(items, textrow.IsInteger) && !slices.ContainsFunc(items, func(item string) bool { return len(item) > 1 && item[0] == '0' })
	return longest >= 2 && 2*known > len(items) || longest >= 3 && (numbers || 3*known >= len(items))
}

// arrowColumns returns the ends of rows such as "a -> b".
func arrowColumns(rows [][]string) (ingest.Columns, bool) {
	return ingest.Columns{0, 2}, len(rows) > 0 && textrow.All(rows, func(row []string) bool { return len(row) > 2 && slices.Contains(arrows, row[1]) })
}
