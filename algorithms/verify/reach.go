package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// mostReach is the largest radius of a colouring number.
const mostReach = 5

// reach measures the colouring number of an ordering. It searches breadth-first from all vertices at
// once, each among the vertices before it. A vertex weakly reaches those whose searches find it, and
// strongly reaches the later ones at which its own search is turned back.
func (c *checker) reach(s *flow.Scope, strong bool) {
	radius := c.number("radius")
	if radius < 1 || radius > mostReach {
		refute("a colouring number needs a radius from 1 to %d", mostReach)
	}
	lists := flow.Sub(s, func(s *flow.Scope) *graph.Adjacency {
		return adjacency(s, s.Rank(c.edges, s.OrderBy(c.positions(s))).Edges())
	})
	width := min(c.graph.Vertices(), 1)
	s.Stage(flow.Unpriced("verify: search from all vertices", scan.External), func(s *flow.Scope) {
		all := &searches{lists: lists, strong: strong}
		s.Keep(all)
		for range radius {
			all.advance(s)
		}
		reached := all.found
		if strong {
			reached = all.turned
		}
		s.Pairs(reached).Groups(nil, func(_ uint32, others int64) { width = max(width, others+1) })
	})
	c.verdict.Width = int(width)
	c.proven("every vertex is listed once, and one reaches at most %d at radius %d", width, radius)
	c.expect("width", width)
}

// searches is the state of all searches, in sorted files, which are nil before the first step.
type searches struct {
	lists  *graph.Adjacency
	strong bool
	// found has Pair(vertex, source), and frontier those of the last step.
	found, frontier *scan.File[uint64]
	turned          *scan.File[uint64] // Pair(source, later vertex), if strong
}

// advance takes each search one edge further.
func (a *searches) advance(s *flow.Scope) {
	spreading := s.Mach.Streams(2) // beside the few streams of any sort
	next := flow.GatherDistinct(s, func(s *flow.Scope, next *emsort.Sorter[uint64]) {
		turned := flow.GatherDistinct(s, func(s *flow.Scope, turned *emsort.Sorter[uint64]) {
			a.spread(s, func(source, v uint32) {
				if v < source {
					next.Put(scan.Pair(v, source))
				} else if v > source && a.strong {
					turned.Put(scan.Pair(source, v))
				}
			})
			s.Drop(a.frontier)
		}, spreading)
		a.turned = union(s, a.turned, flow.AsPairs(turned))
	}, flow.SortNeed(s.Mach), scan.Exactly(spreading.Least))
	a.frontier = flow.AsPairs(next).Minus(s.Pairs(a.found)).Store()
	a.found = union(s, a.found, s.Pairs(a.frontier))
}

// spread passes the neighbours of each vertex of the frontier to meet, with the source that found it.
// At first each vertex is the frontier of its own search.
func (a *searches) spread(s *flow.Scope, meet func(source, v uint32)) {
	if a.frontier == nil {
		s.AdjacencyArcs(a.lists).Each(func(arcs []uint64) {
			for _, arc := range arcs {
				meet(scan.Hi(arc), scan.Lo(arc))
			}
		})
		return
	}
	reader := flow.Hold(s, a.lists.Open(s.Mach, 0))
	s.Pairs(a.frontier).Groups(func(v uint32, piece []uint64) {
		for neighbours := range reader.Neighbours.Runs(reader.Span(v)) {
			for _, w := range neighbours {
				for _, pair := range piece {
					meet(scan.Lo(pair), w)
				}
			}
		}
	}, nil)
}

// union replaces a sorted file by one that also has some sorted pairs.
func union(s *flow.Scope, old *scan.File[uint64], more flow.Pairs) *scan.File[uint64] {
	defer s.Drop(old)
	return more.Merge(s.Pairs(old)).Distinct().Store()
}
