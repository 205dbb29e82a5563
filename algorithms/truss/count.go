package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// valued is the two ends of an edge, and a number.
type valued = [3]uint32

// closersShare is the part of the edges that must close a wedge for all to be kept. Then most are in a
// triangle, and finding the others costs more than peeling them.
const closersShare = 3

// supported has every edge that is in a triangle, and is empty if there is none.
type supported struct {
	Edges    *graph.Edges
	Supports *scan.File[uint32] // the triangles at each; nil if the wedges were sorted
	// Wedges counts the pairs of arcs in one oriented list. Each triangle is one of them.
	Wedges int64
}

// countTriangles finds the edges in a triangle, from the oriented lists. It sorts the wedges, or takes the
// lists in ranges, whichever is cheaper.
func (st *state) countTriangles(s *flow.Scope, progress *flow.Progress, edges *graph.Edges) {
	lists, size := st.Oriented, st.Oriented.Size(s.Mach)
	s.Stage(planCount(s.Mach, size), func(s *flow.Scope) {
		found := &supported{Wedges: countWedges(s, lists)}
		inRanges := rangesPrice(s.Mach, size) <= wedgesPrice(s.Mach, size, found.Wedges)
		for inRanges && st.Counts.Next < lists.Vertices {
			progress.Round(s, func(s *flow.Scope) { st.Counts.addRange(s, lists) })
		}
		progress.Round(s, func(s *flow.Scope) {
			if inRanges {
				found.Edges, found.Supports = st.Counts.supported(s, lists)
			} else if triangles, closers := closeWedges(s, edges, lists); closers*closersShare < edges.Len() {
				found.Edges = edgesOf(flow.Drain(s, triangles)).Graph(lists.Vertices)
			} else {
				found.Edges = s.Edges(edges).Graph(lists.Vertices)
			}
			st.Supported, st.Oriented, st.Counts = found, nil, rangeCounts{}
		})
	})
}

func countWedges(s *flow.Scope, lists *graph.Lists) (wedges int64) {
	eachList(s, lists, func(_ uint32, later []uint32) { wedges += pairsOf(len(later)) })
	return wedges
}

func pairsOf(count int) int64 { return int64(count) * int64(count-1) / 2 }

// eachList visits the lists in order. It takes two streams and [wholeList].
func eachList(s *flow.Scope, lists *graph.Lists, visit func(u uint32, later []uint32)) {
	s.EachChunk(lists, 0, lists.Vertices, 1, func(_ int, chunk *graph.Chunk) {
		for i, u := range chunk.Vertices {
			visit(u, chunk.List(i))
		}
	})
}

func wholeList(lists *graph.Lists) scan.Need { return scan.Exactly(lists.WholeBytes()) }

func between(u, v uint32) uint64 { return scan.Pair(min(u, v), max(u, v)) }

// closeWedges returns the triangles, and how many edges close one. It sorts the wedges by their ends, and
// joins them with the edges.
func closeWedges(s *flow.Scope, edges *graph.Edges, lists *graph.Lists) (triangles *scan.File[valued], closers int64) {
	wedges := flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[valued]) {
		eachList(s, lists, func(u uint32, later []uint32) {
			for j, w := range later {
				for _, v := range later[:j] {
					out.Put(valued{v, w, u})
				}
			}
		})
	}, wholeList(lists))
	closing, last := s.Edges(edges).Cursor(), uint64(0)
	triangles = wedges.Filter(func(wedge valued) bool {
		for closing.Valid() && closing.Value() < ends(wedge) {
			closing.Advance()
		}
		if !closing.Valid() || closing.Value() != ends(wedge) {
			return false
		}
		closers, last = closers+int64(branchless.One(last != ends(wedge))), ends(wedge)
		return true
	}).Store()
	return triangles, closers
}

// edgesOf gives the edges of some triangles, sorted.
func edgesOf(triangles flow.Chain[valued]) flow.Pairs {
	return flow.AsPairs(flow.EmitDistinct(triangles, func(triangles []valued, out *emsort.Sorter[uint64]) {
		for _, t := range triangles {
			out.Put(ends(t))
			out.Put(between(t[2], t[0]))
			out.Put(between(t[2], t[1]))
		}
	}))
}
