package truss

import (
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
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

// supportExtra is a counter beside each loaded arc.
var supportExtra = graph.Extra{Arc: 4}

// countTriangles finds the edges in a triangle, given the same edges oriented by degree.
func countTriangles(s *flow.Scope, edges *graph.Edges, lists *graph.Lists) *supported {
	return flow.Stage(s, planCount(s.Mach, lists.Size(s.Mach)), func(s *flow.Scope) *supported {
		found := &supported{Wedges: countWedges(s, lists)}
		if size := lists.Size(s.Mach); wedgesPrice(s.Mach, size, found.Wedges) >= rangesPrice(s.Mach, size) {
			found.Edges, found.Supports = addUp(s, countInRanges(s, lists), lists.Vertices)
		} else if triangles, closers := closeWedges(s, edges, lists); closers*closersShare < edges.Len() {
			found.Edges = edgesOf(flow.Drain(s, triangles)).Graph(lists.Vertices)
		} else {
			found.Edges = s.Edges(edges).Graph(lists.Vertices)
		}
		return found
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
		closers, last = closers+int64(one(last != ends(wedge))), ends(wedge)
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

// countInRanges gives edges with some of their triangles, sorted. It loads as many lists as fit, and
// streams all past them.
func countInRanges(s *flow.Scope, lists *graph.Lists) flow.Chain[valued] {
	var counters []*counter
	ranges := &flow.Ranges{Lists: lists, Extra: supportExtra}
	workers := graph.Workers(s.Mach, flow.Room(s.Mach)/8, countersPart(nil, 1, int64(lists.Longest)).Need.Least)
	parts := []flow.Part{ranges.Part().Weight(6), countersPart(&counters, workers, int64(lists.Longest)), ranges.MeetPart(s.Mach, workers)}
	needs := []scan.Need{parts[0].Need, parts[1].Need, parts[2].Need}
	return flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[valued]) {
		s.Allot(append(parts, flow.Streams(s.Mach, 2))...)
		var lock sync.Mutex
		put := func(u uint32, later, amounts []uint32) {
			lock.Lock()
			defer lock.Unlock()
			for i, v := range later {
				if amounts[i] > 0 {
					out.Put(valued{min(u, v), max(u, v), amounts[i]})
				}
			}
		}
		for s, span := range ranges.All(s, 0, lists.Vertices) {
			loaded := &loadedLists{CSR: s.LoadSpan(lists, span)}
			loaded.supports = flow.Alloc[uint32](s, int64(len(loaded.Neighbours)))
			ranges.Meet(s, loaded.CSR, workers, func(worker int, u uint32, later []uint32) {
				if hits := counters[worker].count(loaded, later); hits != nil {
					put(u, later, hits)
				}
			})
			for i, start := range loaded.Starts[:loaded.Len()] {
				if v := loaded.First + uint32(i); start < loaded.Starts[i+1] {
					put(v, loaded.List(v), loaded.supports[start:])
				}
			}
		}
	}, needs...)
}

// addUp returns the edges that have sorted amounts, and the sum for each.
func addUp(s *flow.Scope, amounts flow.Chain[valued], vertices int64) (*graph.Edges, *scan.File[uint32]) {
	sums := flow.Create[uint32](s)
	var last valued // a loop at first, and so no edge
	endEdge := func() {
		if last[2] > 0 {
			sums.Put(last[2])
		}
	}
	edges := flow.ToPairs(amounts, func(amounts []valued, edges []uint64) []uint64 {
		edges = edges[:0]
		for _, amount := range amounts {
			if amount[0] == last[0] && amount[1] == last[1] {
				last[2] += amount[2]
				continue
			}
			endEdge()
			edges, last = append(edges, scan.Pair(amount[0], amount[1])), amount
		}
		return edges
	}).Graph(vertices)
	endEdge()
	return edges, sums.File()
}
