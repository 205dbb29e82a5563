package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// bandNumber is the least truss number of the high band. Both ends of such an edge have bandDegree
// neighbours at least.
const bandNumber, bandDegree = 10, 9

// numberedEdges is some edges with their claimed numbers.
type numberedEdges struct {
	edges   *graph.Edges
	numbers *scan.File[uint32]
}

// peelInBands checks a graph with a thin part and a dense one, and reports false for any other. The high
// band is checked as a graph of its own. The low band is checked as a thin graph, beside those high edges
// that may share a triangle with it, which never go. If it falls, no edge of it is in a higher truss.
func (c *checker) peelInBands(s *flow.Scope, numbers *scan.File[uint32], largest uint32) bool {
	all, step := numberedEdges{c.edges, numbers}, flow.Unpriced("verify: cut into bands", scan.External)
	return largest >= bandNumber && flow.Sub(s, func(s *flow.Scope) bool {
		high := flow.Stage(s, step, func(s *flow.Scope) numberedEdges {
			return all.where(s, func(_ uint64, number uint32) bool { return number >= bandNumber })
		})
		if 4*high.edges.Len() > 3*all.edges.Len() {
			return false
		}
		degrees := s.Degrees(all.edges)
		later := s.Orient(all.edges, degrees)
		low := flow.Stage(s, step, func(s *flow.Scope) numberedEdges {
			needed := s.Pairs(neededEdges(s, all.edges, high.edges, later, degrees)).Cursor()
			return all.where(s, func(edge uint64, number uint32) bool {
				for needed.Valid() && needed.Value() < edge {
					needed.Advance()
				}
				return number < bandNumber || needed.Value() == edge
			})
		})
		if !flow.Sub(s, func(s *flow.Scope) bool { return isThin(s, s.Orient(low.edges, s.Degrees(low.edges))) }) {
			return false
		}
		s.Sub(func(s *flow.Scope) { c.on(high.edges).peelPaged(s, high.numbers) }) // first, since neededEdges rests on it
		return c.on(low.edges).peelIfThin(s, low.numbers, bandNumber-1)
	})
}

// on returns a checker of some of the edges.
func (c *checker) on(edges *graph.Edges) *checker {
	part := *c
	part.edges = edges
	return &part
}

// where returns the edges that pass a test, which sees them in order.
func (g numberedEdges) where(s *flow.Scope, keep func(edge uint64, number uint32) bool) numberedEdges {
	numbers := flow.Create[uint32](s)
	edges := flow.AsPairs(flow.Zip(s.Edges(g.edges), s.Values(g.numbers), func(_ int64, edges []uint64, claimed []uint32, kept []uint64) []uint64 {
		kept = kept[:0]
		for i, edge := range edges {
			if keep(edge, claimed[i]) {
				kept = append(kept, edge)
				numbers.Put(claimed[i])
			}
		}
		return kept
	})).Graph(g.edges.Vertices())
	return numberedEdges{edges, numbers.File()}
}

// neededEdges returns, sorted, at least those high edges that share a triangle with a low one. Either the
// high edge closes a wedge at a vertex of low degree, or it meets a low edge between two others.
func neededEdges(s *flow.Scope, all, high *graph.Edges, later *graph.Lists, degrees *table) *scan.File[uint64] {
	dense := s.Values(degrees).Where(func(degree uint32) bool { return degree >= bandDegree }).Store()
	lowAmongDense := s.Edges(all).Minus(s.Edges(high)).Among(all.Vertices(), dense).Store()
	met := s.Pairs(lowAmongDense).BothWays().Keys().Distinct().Store()
	meeting := s.Neighbours(high).Semijoin(s.Values(met)).Undirect().Store()
	var list []uint64 // of the vertex at hand, which has few neighbours
	closing := flow.EmitDistinct(s.Arcs(later).Antijoin(s.Values(dense)), func(arcs []uint64, out *emsort.Sorter[uint64]) {
		for _, arc := range arcs {
			if len(list) > 0 && scan.Hi(list[0]) != scan.Hi(arc) {
				list = list[:0]
			}
			for _, earlier := range list {
				out.Put(scan.Pair(scan.Lo(earlier), scan.Lo(arc)))
			}
			list = append(list, arc)
		}
	})
	return flow.AsPairs(closing).Merge(s.Pairs(meeting).Sort()).Store()
}
