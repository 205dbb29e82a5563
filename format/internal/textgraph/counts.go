package textgraph

import (
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// holdCountLine moves past the first row if the sample leaves open that it holds counts.
func (p *parser) holdCountLine(t textrow.Table) (c detect.CountLine, held bool) {
	c, held = p.judge.MayCount(t)
	for held && p.lines.Number() < c.Line && p.lines.Err() == nil {
		p.lines.Next()
	}
	return c, held
}

// addCountLine adds the vertices or the edge that the row which was held back has proved to be.
func (p *parser) addCountLine(c detect.CountLine, rows uint64) error {
	reading, err := p.judge.SettleCountLine(c, rows)
	switch {
	case err != nil:
		return err
	case reading.Edge:
		p.pair(c.Sizes[0], c.Sizes[1])
		return nil
	}
	return p.declareCounted(reading.First, reading.Vertices, rows)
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
	separator := p.sampleTable(detect.Preamble{}).Separator
	p.report.Format, p.report.Separator = "quick-cliques", textrow.SeparatorName(separator)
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
