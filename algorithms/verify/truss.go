package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// truss proves the claimed truss numbers from both sides, as cores does. A triangle supports an
// edge if its other edges have at least that edge's number. If every edge with the number k has
// k − 2 supporting triangles, then no number is too high. If the edges can be removed, lowest numbers
// first, each with no more than k − 2 left, then none is too low.
func (c *checker) truss(s *flow.Scope) {
	numbers, largest := c.trussNumbers(s)
	if pagedBytes(c.edges) <= cacheRoom(s) || !c.peelIfThin(s, numbers, largest) && !c.peelInBands(s, numbers, largest) {
		c.peelPaged(s, numbers)
	}
	c.proven("every edge has its exact truss number, and the largest is %d", largest)
	c.expect("max_truss", largest)
}

func refuteTooHigh(u, v, number, support uint32) {
	refute("the edge from %v to %v has the number %d, but only %d of its triangles have that number or more on all sides",
		vertex(u), vertex(v), number, support)
}

func refuteTooLow(u, v uint32) {
	refute("the edge from %v to %v is in a higher truss than the file says", vertex(u), vertex(v))
}

// trussNumbers returns the number of each edge, and the largest.
func (c *checker) trussNumbers(s *flow.Scope) (numbers *scan.File[uint32], largest uint32) {
	put := func(out *emsort.Sorter[[3]uint32], edge []uint32, number uint64) error {
		if number < 2 || number >= 1<<31 {
			return refuted("the edge from %v to %v has the number %d, which no edge can have", vertex(edge[0]), vertex(edge[1]), number)
		}
		out.Put([3]uint32{min(edge[0], edge[1]), max(edge[0], edge[1]), uint32(number)})
		largest = max(largest, uint32(number))
		return nil
	}
	numbers = flow.Stage(s, c.sortRowsStep(s, 12), func(s *flow.Scope) *scan.File[uint32] {
		return numbersOfEdges(s, c.edges, sortRows(s, c, put).Cursor())
	})
	return numbers, largest
}

// numbersOfEdges returns the numbers of sorted rows, and checks that those are exactly the edges.
func numbersOfEdges(s *flow.Scope, edges *graph.Edges, rows *scan.Cursor[[3]uint32]) *scan.File[uint32] {
	previous := scan.Pair(none, none)
	next := func() uint64 { return scan.Pair(rows.Value()[0], rows.Value()[1]) }
	refuteSurplus := func() {
		if next() == previous {
			refute("the edge from %v to %v is listed twice", vertex(scan.Hi(next())), vertex(scan.Lo(next())))
		}
		refute("there is no edge from %v to %v", vertex(scan.Hi(next())), vertex(scan.Lo(next())))
	}
	numbers := flow.Map(s.Edges(edges), func(edges []uint64, numbers []uint32) []uint32 {
		for i, edge := range edges {
			if !rows.Valid() || next() > edge {
				refute("the edge from %v to %v is missing", vertex(scan.Hi(edge)), vertex(scan.Lo(edge)))
			}
			if next() < edge {
				refuteSurplus()
			}
			numbers[i], previous = rows.Value()[2], edge
			rows.Advance()
		}
		return numbers
	}).Store()
	if rows.Valid() {
		refuteSurplus()
	}
	return numbers
}
