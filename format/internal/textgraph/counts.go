package textgraph

import (
	"bytes"
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// fewVertices is the size up to which a graph's first edge may well equal its counts by chance.
const fewVertices = 10

// countLine is a first row that may count the vertices and the edges. It is held back until the
// other rows have shown whether it does.
type countLine struct {
	line  int64
	sizes []uint64 // n and m in either order; n, n and m; or one of them
}

// isCountedList reports whether a text begins with two lines of one number each.
func (j *judge) isCountedList(t table) bool {
	isCount := func(line sampleLine) bool { return isInteger(string(bytes.TrimSpace(line.text))) }
	return len(t.lines) >= 2 && j.opts.Format == "" && len(j.fixed) == 0 && all(t.lines[:2], isCount)
}

// holdCountLine moves past the first row if the sample leaves open that it holds counts.
func (p *parser) holdCountLine(t table) (c countLine, held bool) {
	c, held = p.judge.mayCount(t)
	for held && p.lines.Number() < c.line && p.lines.Err() == nil {
		p.lines.Next()
	}
	return c, held
}

// addCountLine adds the vertices or the edge that the row which was held back has proved to be.
func (p *parser) addCountLine(c countLine, rows uint64) error {
	reading, err := p.judge.settleCountLine(c, rows)
	switch {
	case err != nil:
		return err
	case reading.edge:
		p.pair(c.sizes[0], c.sizes[1])
		return nil
	}
	return p.declareCounted(reading.first, reading.vertices, rows)
}

// countReading is what a [countLine] has proved to be: an edge, or a count that declares so many
// vertices from first on.
type countReading struct {
	edge            bool
	first, vertices uint64
}

// mayCount reports whether the sample leaves open that the first row holds counts.
func (j *judge) mayCount(t table) (c countLine, held bool) {
	if j.opts.Header != nil || len(t.rows) < 3 || width(t.rows[0]) > 3 || !all(t.rows[1:], beginsWithIntegers) {
		return c, false
	}
	for _, field := range t.rows[0][:width(t.rows[0])] {
		size, ok := ingest.Number([]byte(field))
		if !ok {
			return c, false
		}
		c.sizes = append(c.sizes, size)
	}
	rest := t.rows[1:]
	largest := uint64(max(newColumn(rest, 0).most, newColumn(rest, 1).most, 0))
	if len(c.sizes) > 1 && (max(c.sizes[0], c.sizes[1]) < largest || slices.Max(c.sizes) < uint64(len(rest)/2)) {
		return c, false
	}
	c.line = t.lines[0].number
	j.facts = newEndFacts()
	return c, true
}

// settleCountLine reads the row that was held back as counts if they match the other rows, and as
// an edge if not.
func (j *judge) settleCountLine(c countLine, rows uint64) (countReading, error) {
	from, to := j.facts.ends[0], j.facts.ends[1]
	first, largest := uint64(count(min(from.least, to.least) > 0)), uint64(min(max(from.most, to.most, 0), 1<<63))
	holdsAll := func(n uint64) bool { return n <= maxDeclared && largest < first+n }
	exact := func(n uint64) bool { return holdsAll(n) && n <= largest+1 }
	n, m := c.sizes[0], c.sizes[len(c.sizes)-1]
	if len(c.sizes) == 2 && n == rows && exact(m) {
		n, m = m, n
	}
	const edgeAdvice = "this row is read as an edge, though it may count the %d vertices and %d edges: give --header to skip it, or --header=no to keep it"
	switch square := len(c.sizes) == 2 || len(c.sizes) == 3 && c.sizes[1] == n; {
	case len(c.sizes) == 1 && m == rows && !exact(n):
		return countReading{}, nil
	case len(c.sizes) == 1 && exact(n):
		return countReading{first: first, vertices: n}, nil
	case len(c.sizes) == 1:
		return countReading{}, ingest.Errorf(j.text.Name(), c.line, "one field where two are needed, and it counts neither the %d rows nor their vertices: remove the line, or give --format adjlist or graph-txt if the rows list neighbours", rows)
	case !square && m == rows && rows > 3 && from.most <= float64(n) && to.most <= float64(c.sizes[1]) && from.most+1 >= float64(n):
		return countReading{}, ingest.Errorf(j.text.Name(), c.line, "this row seems to hold the sizes of a matrix with two sides: give --format mtx, or --header=no if it is an edge")
	case !square || rows <= 3 && max(n, m) <= largest:
	case m == rows && exact(n) && (n > fewVertices || max(n, m) > largest):
		return countReading{first: first, vertices: n}, nil
	case m == rows && holdsAll(n) && n <= 2*(largest+1) && rows > 3, exact(n) && m > largest+1 && (m == 2*rows || 2*m == rows):
		j.warnf(c.line, "this row may count the %d vertices and %d edges, and is read so: give --header=no if it is an edge", n, m)
		return countReading{first: first, vertices: n}, nil
	case rows > 3 && (m == rows && holdsAll(n) || exact(n) && m > largest+1):
		j.warnf(c.line, edgeAdvice, n, m)
	}
	return countReading{edge: true}, nil
}

func (p *parser) declareCounted(first, vertices, rows uint64) error {
	if p.sides != [2]string{} {
		return nil // the count does not say which side a vertex is on
	}
	return p.declare(0, first, vertices, rows)
}

// countedList reads the layout of quick-cliques: a line with the number of vertices, one with the
// number of rows, and then pairs of vertices from 0.
func (p *parser) countedList() error {
	var sizes [2]uint64
	for i := range sizes {
		line, _ := p.nextContent()
		counts, err := p.counts([][]byte{line}, 1-i)
		if err != nil {
			return err
		}
		sizes[i] = counts[0]
	}
	separator := p.sampleTable(preamble{}).separator
	p.report.Format, p.report.Separator = "quick-cliques", separatorName(separator)
	vertices := idRange{"vertex", 0, sizes[0]}
	rows, err := p.readNumberRows(newPlainLines(separator, ""), [2]idRange{vertices, vertices})
	if err != nil {
		return err
	}
	if err := p.checkCount("rows", sizes[1], rows); err != nil {
		return err
	}
	return p.declareCounted(0, vertices.count, rows)
}
