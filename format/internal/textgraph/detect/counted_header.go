package detect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// countedHeader judges a first row of 0, 1, 2 and so on. It is the header that pandas writes for
// columns without names, or else an edge. It is sure where the other rows allow one reading only, or
// both give one graph.
func countedHeader(t textrow.Table, wanted []string) (header, sure bool) {
	if len(t.Rows) < 2 || len(t.Rows[0]) < 2 {
		return false, true
	}
	first, later := t.Rows[0][:max(textrow.Width(t.Rows[0]), 2)], t.Rows[1:]
	for at, field := range first {
		if field != strconv.Itoa(at) {
			return false, true
		}
	}
	if !textrow.All(later, func(row []string) bool { return len(row) == len(t.Rows[0]) }) {
		return false, true
	}
	for at := range min(len(first), DoubtedColumns) {
		plain := textrow.CountRows(later, func(row []string) bool { return strings.Trim(row[at], "-0123456789") == "" })
		// A program that writes 3.0 would not write 2 in the same column.
		padded := slices.ContainsFunc(later, func(row []string) bool { return strings.HasSuffix(row[at], ".0") })
		if plain == 0 && (padded || len(later) >= 8 || len(later) >= 2 && newColumn(later, at).isNames()) {
			return true, true
		}
	}
	from, to := newColumn(later, 0), newColumn(later, 1)
	apart := len(later) >= 3 && min(from.least, to.least) > 2
	switch {
	case apart && len(first) > 2:
		return true, true
	case slices.Contains(wanted, "0"):
		return true, apart
	case apart && t.Separator != textrow.Blanks:
		return true, false
	}
	repeated := slices.ContainsFunc(later, func(row []string) bool { return row[0] == "0" && row[1] == "1" || row[0] == "1" && row[1] == "0" })
	// Most lists between blanks or tabs begin with this edge, and few of them come from pandas.
	return false, repeated || len(later) < 3 || fitsAsEdge(first, later) || t.Separator == textrow.Blanks || t.Separator == '\t' && len(first) == 2
}

// fitsAsEdge reports whether the later rows go on from a first edge 0,1 as if it were one of them.
// Vertex 0 must have another edge, since ids that count from 1 below pandas' header look alike
// otherwise. Then either the next two ids to appear are 2 and 3, as where ids are given out in
// order, or many edges join an id to the next, as in a ring or a grid.
func fitsAsEdge(first []string, later [][]string) bool {
	for at := 2; at < min(len(first), DoubtedColumns); at++ {
		if c := newColumn(later, at); c.isConstant() && !c.values[first[at]] || !c.isWhole() || c.least > float64(at+1) {
			return false
		}
	}
	if !slices.ContainsFunc(later, func(row []string) bool { return row[0] == "0" || row[1] == "0" }) {
		return false
	}
	const enoughIDs = 4
	known, inOrder, steps := uint64(2), true, 0
	for _, row := range later {
		u, _ := textrow.Index([]byte(row[0]))
		v, _ := textrow.Index([]byte(row[1]))
		steps += textrow.Count(v == u+1)
		for _, id := range []uint64{min(u, v), max(u, v)} {
			if known < enoughIDs && id >= known {
				inOrder, known = inOrder && id == known, known+1
			}
		}
	}
	return inOrder || 3*steps >= len(later)
}
