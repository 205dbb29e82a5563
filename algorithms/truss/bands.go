package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// bandLevel is the least level of the high band. Both ends of such an edge have more neighbours.
	bandLevel = 8
	// pinned is the index of an edge of the high band that stays in the low one, for its triangles there.
	pinned = graph.None
	// bandWedges for each edge are the most that the low band may have.
	bandWedges = 4 * thinWedges
)

// bands is a graph with a dense part and a thin one, cut at bandLevel. The dense part's triangles are too
// many to list, and the thin part's cascades too long for sweeps, so each band is finished alone.
type bands struct {
	High    *scan.File[uint64] // Pair(index, level) of the edges in the high band, sorted
	Indices *scan.File[uint32] // of each edge of the low band, among all edges, or pinned
}

// cutIntoBands finishes the high band, and leaves the low one as the rest. It leaves all as it is if the
// high band would have most edges, or the low one would be dense.
func (st *state) cutIntoBands(s *flow.Scope, key string, proven *Result) {
	all, n := st.Rest, st.Rest.Edges.Vertices()
	st.BandsTried = true
	dense := flow.Stage(s, stageBands, func(s *flow.Scope) *graph.Edges {
		return s.Edges(all.Edges).Among(n, s.Values(all.Degrees).Where(mayBeHigh).Store()).Graph(n)
	})
	if 4*dense.Len() > 3*all.Edges.Len() {
		return
	}
	within := &Result{Upper: int(n)}
	defer func() { proven.Lower = max(proven.Lower, within.Lower) }()
	numbers := decompose(s, dense, key+" high", within).Edges // exact from bandLevel on
	later := s.Orient(all.Edges, all.Degrees)
	cut := flow.Stage(s, stageBands, func(s *flow.Scope) lowBand {
		return split(s, all.Edges, numbers, neededEdges(s, later, all.Degrees, numbers))
	})
	low := &rest{cut.edges, s.Degrees(cut.edges)}
	lowLater := s.Orient(low.Edges, low.Degrees)
	if flow.Stage(s, stageBands, func(s *flow.Scope) int64 { return countWedges(s, lowLater) }) <= min(bandWedges*all.Edges.Len(), graph.None-1-low.Edges.Len()) {
		st.Rest, st.Bands = low, &cut.bands
	}
}

func mayBeHigh(degree uint32) bool { return degree > bandLevel }

func isHigh(e Edge) bool { return e.Number >= bandLevel+2 }

// neededEdges returns, sorted, at least those edges of the high band that share a triangle with a low edge.
// Such a triangle has a vertex of low degree, or else it lies in the dense part, and then each of its edges
// meets a low one that has a triangle there.
func neededEdges(s *flow.Scope, later *graph.Lists, degrees *graph.Table[uint32], dense *scan.File[Edge]) *scan.File[uint64] {
	edgesWhere := func(keep func(Edge) bool) flow.Pairs {
		return flow.ToPairs(flow.Scan(s, dense).Filter(keep), func(edges []Edge, pairs []uint64) []uint64 {
			for i, e := range edges {
				pairs[i] = scan.Pair(e.U, e.V)
			}
			return pairs
		})
	}
	met := edgesWhere(func(e Edge) bool { return e.Number > 2 && !isHigh(e) }).BothWays().Keys().Distinct().Store()
	meeting := edgesWhere(isHigh).BothWays().Sort().Semijoin(s.Values(met)).Undirect().Store()
	return flow.GatherDistinct(s, func(s *flow.Scope, out *emsort.Sorter[uint64]) {
		s.Pairs(meeting).Each(out.Write)
		degree := flow.Hold(s, graph.Ascending(degrees))
		eachList(s, later, func(u uint32, list []uint32) {
			for j := 1; j < len(list) && !mayBeHigh(degree.At(u)); j++ {
				for _, v := range list[:j] {
					out.Put(scan.Pair(v, list[j]))
				}
			}
		})
	}, wholeList(later)).Store()
}

type lowBand struct {
	bands
	edges *graph.Edges
}

// split drops the edges of the high band, and pins those that are needed.
func split(s *flow.Scope, edges *graph.Edges, dense *scan.File[Edge], needed *scan.File[uint64]) lowBand {
	high, wanted := flow.Scan(s, dense).Filter(isHigh).Cursor(), s.Pairs(needed).Cursor()
	levels, indices := flow.Create[uint64](s), flow.Create[uint32](s)
	var index uint32
	low := s.Edges(edges).Filter(func(edge uint64) bool {
		index++
		e := high.Value()
		if !high.Valid() || scan.Pair(e.U, e.V) != edge {
			indices.Put(index - 1)
			return true
		}
		levels.Put(scan.Pair(index-1, e.Number-2))
		high.Advance()
		for wanted.Valid() && wanted.Value() < edge {
			wanted.Advance()
		}
		if wanted.Value() == edge {
			indices.Put(pinned)
		}
		return wanted.Value() == edge
	}).Graph(edges.Vertices())
	return lowBand{bands{levels.File(), indices.File()}, low}
}
