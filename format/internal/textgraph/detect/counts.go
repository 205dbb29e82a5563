package detect

import (
	"bytes"
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// fewVertices is the size up to which a graph's first edge may well equal its counts by chance.
const fewVertices = 10

// CountLine is a first row that may count the vertices and the edges. It is held back until the
// other rows have shown whether it does.
type CountLine struct {
	Line  int64
	Sizes []uint64 // n and m in either order; n, n and m; or one of them
}

// IsCountedList reports whether a text begins with two lines of one number each.
func (j *Judge) IsCountedList(t textrow.Table) bool {
	isCount := func(line textrow.Line) bool { return textrow.IsInteger(string(bytes.TrimSpace(line.Text))) }
	return len(t.Lines) >= 2 && j.Opts.Format == "" && len(j.Fixed) == 0 && textrow.All(t.Lines[:2], isCount)
}

// CountReading is what a [CountLine] has proved to be: an edge, or a count that declares so many
// vertices from First on.
type CountReading struct {
	Edge            bool
	First, Vertices uint64
}

// MayCount reports whether the sample leaves open that the first row holds counts.
func (j *Judge) MayCount(t textrow.Table) (c CountLine, held bool) {
	if j.Opts.Header != nil || len(t.Rows) < 3 || textrow.Width(t.Rows[0]) > 3 || !textrow.All(t.Rows[1:], textrow.BeginsWithIntegers) {
		return c, false
	}
	for _, field := range t.Rows[0][:textrow.Width(t.Rows[0])] {
		size, ok := ingest.Number([]byte(field))
		if !ok {
			return c, false
		}
		c.Sizes = append(c.Sizes, size)
	}
	rest := t.Rows[1:]
	largest := uint64(max(newColumn(rest, 0).most, newColumn(rest, 1).most, 0))
	if len(c.Sizes) > 1 && (max(c.Sizes[0], c.Sizes[1]) < largest || slices.Max(c.Sizes) < uint64(len(rest)/2)) {
		return c, false
	}
	c.Line = t.Lines[0].Number
	j.Facts = newEndFacts()
	return c, true
}

// SettleCountLine reads the row that was held back as counts if they match the other rows, and as
// an edge if not.
func (j *Judge) SettleCountLine(c CountLine, rows uint64) (CountReading, error) {
	from, to := j.Facts.ends[0], j.Facts.ends[1]
	first, largest := uint64(textrow.Count(min(from.least, to.least) > 0)), uint64(min(max(from.most, to.most, 0), 1<<63))
	holdsAll := func(n uint64) bool { return n <= textrow.MaxDeclared && largest < first+n }
	exact := func(n uint64) bool { return holdsAll(n) && n <= largest+1 }
	n, m := c.Sizes[0], c.Sizes[len(c.Sizes)-1]
	if len(c.Sizes) == 2 && n == rows && exact(m) {
		n, m = m, n
	}
	const edgeAdvice = "this row is read as an edge, though it may count the %d vertices and %d edges: give --header to skip it, or --header=no to keep it"
	switch square := len(c.Sizes) == 2 || len(c.Sizes) == 3 && c.Sizes[1] == n; {
	case len(c.Sizes) == 1 && m == rows && !exact(n):
		return CountReading{}, nil
	case len(c.Sizes) == 1 && exact(n):
		return CountReading{First: first, Vertices: n}, nil
	case len(c.Sizes) == 1:
		return CountReading{}, ingest.Errorf(j.Text.Name(), c.Line, "one field where two are needed, and it counts neither the %d rows nor their vertices: remove the line, or give --format adjlist or graph-txt if the rows list neighbours", rows)
	case !square && m == rows && rows > 3 && from.most <= float64(n) && to.most <= float64(c.Sizes[1]) && from.most+1 >= float64(n):
		return CountReading{}, ingest.Errorf(j.Text.Name(), c.Line, "this row seems to hold the sizes of a matrix with two sides: give --format mtx, or --header=no if it is an edge")
	case !square || rows <= 3 && max(n, m) <= largest:
	case m == rows && exact(n) && (n > fewVertices || max(n, m) > largest):
		return CountReading{First: first, Vertices: n}, nil
	case m == rows && holdsAll(n) && n <= 2*(largest+1) && rows > 3, exact(n) && m > largest+1 && (m == 2*rows || 2*m == rows):
		j.Warnf(c.Line, "this row may count the %d vertices and %d edges, and is read so: give --header=no if it is an edge", n, m)
		return CountReading{First: first, Vertices: n}, nil
	case rows > 3 && (m == rows && holdsAll(n) || exact(n) && m > largest+1):
		j.Warnf(c.Line, edgeAdvice, n, m)
	}
	return CountReading{Edge: true}, nil
}
