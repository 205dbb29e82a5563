package dynamic

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// The external matching is greedy: it takes the edges in the order of their ranks, each unless an end
// is matched already.

const (
	stageRank         = "sort edges by rank"
	stageMatch        = "match edges"
	stageCollectMatch = "collect matching"
)

// matchMethod is a way to find the greedy matching.
type matchMethod int

const (
	inBands    matchMethod = iota // the vertices' keys fit in three quarters of M
	byBits                        // a bit for each vertex fits
	byMessages                    // neither does
)

func chooseMatchMethod(mach *scan.Machine, vertices int64) matchMethod {
	switch {
	case flow.Fits(mach, (8*vertices+graph.BitsBytes(vertices))/3*4):
		return inBands
	case flow.Fits(mach, graph.BitsBytes(vertices)):
		return byBits
	}
	return byMessages
}

func (m matchMethod) regime() scan.Regime {
	if m == byMessages {
		return scan.External
	}
	return scan.SemiExternal
}

// matchGreedily returns the edges of the matching, sorted.
func matchGreedily(s *flow.Scope, g *format.Graph, options Options) *scan.File[uint64] {
	method := chooseMatchMethod(s.Mach, g.Vertices())
	var byRank *scan.File[uint64]
	if method != inBands {
		byRank = sortByRank(s, g, options.Seed)
	}
	matching := flow.Stage(s, flow.Unpriced(stageMatch, method.regime()), func(s *flow.Scope) *scan.File[uint64] {
		switch method {
		case inBands:
			return matchInBands(s, g, options.Seed)
		case byBits:
			return s.Pairs(byRank).Edit(matchedVertices(s.Bits(g.Vertices())).takeFree).Store()
		default:
			return matchByMessages(s, byRank)
		}
	})
	return flow.Stage(s, flow.Unpriced(stageCollectMatch, scan.External), func(s *flow.Scope) *scan.File[uint64] {
		return flow.Sort(flow.Drain(s, matching)).Store()
	})
}

// eachKey visits the key of every vertex in turn.
func eachKey(g *format.Graph, seed uint64, visit func(key uint64)) error {
	ids := g.ScanIDs()
	defer ids.Close()
	for id, ok := ids.Next(); ok; id, ok = ids.Next() {
		visit(vertexKey(seed, id))
	}
	return ids.Err()
}

func loadKeys(g *format.Graph, seed uint64, keys []uint64) error {
	return eachKey(g, seed, func(key uint64) { keys[0], keys = key, keys[1:] })
}

type matchedVertices graph.Bits

// atEitherEnd returns 1 if an end of the edge is matched, and otherwise 0.
func (m matchedVertices) atEitherEnd(edge uint64) uint64 {
	u, v := scan.Hi(edge), scan.Lo(edge)
	return (m[u/64]>>(u%64) | m[v/64]>>(v%64)) & 1
}

// take matches the ends of an edge if both are free, and reports whether they were.
func (m matchedVertices) take(edge uint64) bool {
	if m.atEitherEnd(edge) == 1 {
		return false
	}
	graph.Bits(m).Add(scan.Hi(edge))
	graph.Bits(m).Add(scan.Lo(edge))
	return true
}

// takeFree takes the edges in turn, and returns in their place those that were free.
func (m matchedVertices) takeFree(edges []uint64) []uint64 {
	taken := edges[:0]
	for _, edge := range edges {
		if m.take(edge) {
			taken = append(taken, edge)
		}
	}
	return taken
}

// bandGrowth is the ratio of the last ranks of two bands in a row.
const bandGrowth = 8

// bands returns the last rank of each band. The first has about n/2 edges or more. Once the part
// p of the ranks is done, O(n/p) edges are expected to have both ends free, so the others have
// O(n) edges to sort as well.
func bands(g *format.Graph) []uint64 {
	last := []uint64{math.MaxUint64}
	for edges := g.Edges() / bandGrowth; edges > g.Vertices()/4; edges /= bandGrowth {
		last = append([]uint64{last[0] / bandGrowth}, last...)
	}
	return last
}

// matchInBands holds the keys in memory, and scans the graph once for each band of ranks. It sorts
// only the edges with both ends free, and no edge of an earlier band is one of those.
func matchInBands(s *flow.Scope, g *format.Graph, seed uint64) *scan.File[uint64] {
	keys, matched := flow.AllocHuge[uint64](s, g.Vertices()), matchedVertices(s.Bits(g.Vertices()))
	flow.Check(loadKeys(g, seed, keys))
	matching, lastRanks := flow.Create[uint64](s), bands(g)
	for band, lastRank := range lastRanks {
		s.Mach.SetProgress(int64(band), int64(len(lastRanks)))
		freeEdgesByRank(s, g, keys, matched, lastRank).Each(func(edges []rankedEdge) {
			for _, e := range edges {
				if matched.take(e[1]) {
					matching.Put(e[1])
				}
			}
		})
	}
	return matching.File()
}

// freeEdgesByRank sorts the edges up to a rank whose ends are both free.
func freeEdgesByRank(s *flow.Scope, g *format.Graph, keys []uint64, matched matchedVertices, lastRank uint64) flow.Chain[rankedEdge] {
	var band [512]rankedEdge
	return flow.Emit(s.Edges(graph.Stored(g)), func(edges []uint64, out *emsort.Sorter[rankedEdge]) {
		// Neither loop has a branch on the data, so the cache misses on the keys overlap.
		free := 0
		for _, edge := range edges {
			edges[free] = edge
			free += int(1 - matched.atEitherEnd(edge))
		}
		for edges := range slices.Chunk(edges[:free], len(band)) {
			inBand := 0
			for _, edge := range edges {
				rank := rankOf(keys[scan.Hi(edge)], keys[scan.Lo(edge)])
				band[inBand] = rankedEdge{rank, min(edge, scan.Swap(edge))}
				inBand += int(bit(rank <= lastRank))
			}
			out.Write(band[:inBand])
		}
	})
}

// sortByRank returns the edges in the order of their ranks. It joins each end with its key in turn.
func sortByRank(s *flow.Scope, g *format.Graph, seed uint64) *scan.File[uint64] {
	return flow.Resume(s, flow.Key{"edges by rank", g.Fingerprint(), seed}, func(s *flow.Scope) *scan.File[uint64] {
		return flow.Stage(s, flow.Unpriced(stageRank, scan.External), func(s *flow.Scope) *scan.File[uint64] {
			out := flow.Create[uint64](s)
			flow.Check(eachKey(g, seed, out.Put))
			keys := out.File()
			bySecondEnd := flow.Sort(flow.Along(s.Edges(graph.Stored(g)), keys, addFirstKey))
			byRank := flow.Sort(flow.Along(bySecondEnd, keys, addRank))
			return flow.ToPairs(byRank, dropRank).Store()
		})
	})
}

// halfRanked is an edge from its second end, then the key of its first.
type halfRanked [2]uint64

func addFirstKey(edges []uint64, keys *graph.TableReader[uint64], out []halfRanked) []halfRanked {
	for i, edge := range edges {
		out[i] = halfRanked{scan.Swap(edge), keys.At(scan.Hi(edge))}
	}
	return out
}

func addRank(edges []halfRanked, keys *graph.TableReader[uint64], out []rankedEdge) []rankedEdge {
	for i, e := range edges {
		out[i] = rankedEdge{rankOf(e[1], keys.At(scan.Hi(e[0]))), min(e[0], scan.Swap(e[0]))}
	}
	return out
}

func dropRank(edges []rankedEdge, out []uint64) []uint64 {
	for i, e := range edges {
		out[i] = e[1]
	}
	return out
}

// matchByMessages is time-forward processing. The ends of the edge at position p are 2p and 2p + 1.
// Each end is linked to the next one at its vertex, and sends it a message if the vertex is matched.
func matchByMessages(s *flow.Scope, byRank *scan.File[uint64]) *scan.File[uint64] {
	var messages *emsort.Queue[uint64]
	queue := flow.Queue(s.Mach, &messages)
	links := linkEnds(s, byRank).Beside(queue.Need).Cursor()
	s.Allot(queue, flow.Streams(s.Mach, 2))
	var first uint64
	return s.Pairs(byRank).Edit(func(edges []uint64) []uint64 {
		s.Mach.SetProgress(int64(first), 2*byRank.Len())
		taken := edges[:0]
		for _, edge := range edges {
			var matched [2]bool
			for end, ok := messages.Peek(); ok && end <= first+1; end, ok = messages.Peek() {
				matched[end%2] = true
				messages.Pop()
			}
			if matched == [2]bool{} {
				taken, matched = append(taken, edge), [2]bool{true, true}
			}
			for ; links.Valid() && links.Value()[0] <= first+1; links.Advance() {
				if link := links.Value(); matched[link[0]%2] {
					messages.Push(link[1])
				}
			}
			first += 2
		}
		return taken
	}).Store()
}

// linkEnds gives each end with the next end at its vertex, sorted.
func linkEnds(s *flow.Scope, byRank *scan.File[uint64]) flow.Chain[[2]uint64] {
	byVertex := flow.Emit(s.Pairs(byRank), func(edges []uint64, out *emsort.Sorter[[3]uint32]) {
		for _, edge := range edges {
			end := uint64(out.Len())
			out.Put([3]uint32{scan.Hi(edge), scan.Hi(end), scan.Lo(end)})
			out.Put([3]uint32{scan.Lo(edge), scan.Hi(end + 1), scan.Lo(end + 1)})
		}
	})
	last := [3]uint32{none}
	return flow.Emit(byVertex, func(ends [][3]uint32, links *emsort.Sorter[[2]uint64]) {
		for _, end := range ends {
			if end[0] == last[0] {
				links.Put([2]uint64{scan.Pair(last[1], last[2]), scan.Pair(end[1], end[2])})
			}
			last = end
		}
	})
}
