package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// round removes one round's vertices from a graph that is on disk.
func (a *approximation) round(s *flow.Scope) {
	cut := a.beginRound(a.Left, a.rest().Len())
	degrees := s.Degrees(a.rest())
	parts := flow.Stage(s, flow.Unpriced(stageSelect, scan.External), func(s *flow.Scope) split {
		if a.options.Method == Paper {
			cut = selectKey(s, degrees, a.options.quota(a.Left))
		}
		return a.split(s, degrees, cut)
	})
	a.Edges = flow.Stage(s, flow.Unpriced(stageRemove, flow.InduceRegime(s.Mach, a.Left)), func(s *flow.Scope) *graph.Edges {
		return a.removeEdges(s, degrees, cut, parts)
	})
	a.Names, a.Left = parts.names, parts.kept.Len()
}

// selectKey returns the largest of the count least keys.
func selectKey(s *flow.Scope, degrees *graph.Table[uint32], count int64) uint64 {
	for key := range s.Values(degrees).Numbered().Sort().Skip(count - 1).All() {
		return key
	}
	return 0
}

// split is what a round makes of the vertices.
type split struct {
	kept    *graph.Set
	names   *graph.Table[uint32] // of those, in the stored graph
	largest int                  // degree of the others
}

// split appends the vertices with keys up to cut to the order, by degree and then by name.
func (a *approximation) split(s *flow.Scope, degrees *graph.Table[uint32], cut uint64) (parts split) {
	kept, names := flow.Create[uint32](s), flow.Create[uint32](s)
	leaving := flow.Zip(s.Values(degrees), s.Range(0, a.Left).At(a.Names), func(first int64, degrees, named []uint32, leaving []uint64) []uint64 {
		leaving = leaving[:0]
		for i, degree := range degrees {
			if v := uint32(first) + uint32(i); scan.Pair(degree, v) > cut {
				kept.Put(v)
				names.Put(named[i])
			} else {
				leaving, parts.largest = append(leaving, scan.Pair(degree, named[i])), max(parts.largest, int(degree))
			}
		}
		return leaving
	})
	a.Removed.Append(s, flow.AsPairs(leaving).Sort().Seconds().Store())
	parts.kept, parts.names = kept.File(), names.File()
	return parts
}

// removeEdges returns the subgraph on the kept vertices. On the way it measures the width of the
// round, if there is room and a vertex of the largest degree removed could raise it.
func (a *approximation) removeEdges(s *flow.Scope, degrees *graph.Table[uint32], cut uint64, parts split) *graph.Edges {
	var counts edgeCounts
	switch {
	case parts.largest <= a.Order.Width:
	case flow.Fits(s.Mach, 8*a.Left+graph.RankSetBytes(a.Left)+s.Mach.Streams(2).Least):
		counts = loadCounts(s, degrees)
	default:
		a.Unmeasured, a.UnmeasuredWidth = a.whole.Vertices()-parts.kept.Len(), max(a.UnmeasuredWidth, parts.largest)
	}
	if counts == nil && parts.kept.Len() == 0 {
		return nil
	}
	staying := s.Edges(a.rest()).Edit(func(edges []uint64) []uint64 {
		s.Mach.SetProgress(int64(scan.Hi(edges[0])), a.Left)
		if counts != nil {
			return counts.remove(edges, cut)
		}
		return edges
	})
	rest := staying.Induce(a.Left, parts.kept).Graph(parts.kept.Len())
	for v, count := range counts {
		if counts.key(uint32(v)) <= cut {
			a.Order.Width = max(a.Order.Width, int(count.lost))
		}
	}
	return rest
}

// edgeCount is a vertex's degree at the start of a round, and the edges that it loses in the round.
// A vertex that the round removes counts only those to later vertices.
type edgeCount struct{ degree, lost uint32 }

type edgeCounts []edgeCount

func loadCounts(s *flow.Scope, degrees *graph.Table[uint32]) edgeCounts {
	counts := flow.AllocHuge[edgeCount](s, degrees.Len())[:0]
	for degree := range s.Values(degrees).All() {
		counts = append(counts, edgeCount{degree: degree})
	}
	return counts
}

func (c edgeCounts) key(v uint32) uint64 { return scan.Pair(c[v].degree, v) }

// remove counts the edges that a round removes, and returns the others in their place.
func (c edgeCounts) remove(edges []uint64, cut uint64) []uint64 {
	// No branch or address depends on a degree, so the cache misses of successive edges overlap.
	for i, edge := range edges {
		u, v := scan.Hi(edge), scan.Lo(edge)
		uKey, vKey := c.key(u), c.key(v)
		uGoes, vGoes, uFirst := branchless.One32(uKey <= cut), branchless.One32(vKey <= cut), branchless.One32(uKey < vKey)
		goes, bothGo := uGoes|vGoes, uGoes&vGoes
		c[u].lost += goes - bothGo&^uFirst
		c[v].lost += goes - bothGo&uFirst
		edges[i] = edge * uint64(1-goes)
	}
	return withoutZeros(edges)
}

// withoutZeros drops the edges that were set to zero, which is a loop and so never an edge.
func withoutZeros(edges []uint64) []uint64 {
	kept := 0
	for _, edge := range edges {
		edges[kept] = edge
		kept += int(branchless.One32(edge != 0))
	}
	return edges[:kept]
}

// finishBytes is the memory of finishInMemory: the edges, and a count, a key and a name for each vertex.
func finishBytes(vertices, edges int64) int64 { return 20*vertices + 8*edges }

// roundsFit reports whether the remaining rounds can run in memory.
func roundsFit(mach *scan.Machine, vertices, edges int64) bool {
	return flow.Fits(mach, finishBytes(vertices, edges))
}

// finishInMemory runs all remaining rounds.
func (a *approximation) finishInMemory(s *flow.Scope) {
	s.Stage(flow.Unpriced(stageFinish, scan.InMemory), func(s *flow.Scope) {
		a.Removed.Append(s, flow.Sub(s, a.remainingRounds))
	})
	a.Names, a.Edges, a.Left = nil, nil, 0
}

func (a *approximation) remainingRounds(s *flow.Scope) *scan.File[uint32] {
	counts, edges := edgeCounts(flow.Alloc[edgeCount](s, a.Left)), flow.Alloc[uint64](s, a.rest().Len())[:0]
	s.Edges(a.rest()).Each(func(batch []uint64) {
		edges = append(edges, batch...)
		for _, edge := range batch {
			counts[scan.Hi(edge)].degree++
			counts[scan.Lo(edge)].degree++
		}
	})
	keys, names := flow.Alloc[uint64](s, a.Left), s.Range(0, a.Left).At(a.Names).Load(a.Left)
	for v := range keys {
		keys[v] = counts.key(uint32(v))
	}
	order := flow.Create[uint32](s)
	for len(keys) > 0 {
		s.Mach.SetProgress(a.Left-int64(len(keys)), a.Left)
		leaving := a.selectInMemory(keys, a.beginRound(int64(len(keys)), int64(len(edges))))
		cut, staying := leaving[len(leaving)-1], edges[:0]
		for from := 0; from < len(edges); from += pollEvery {
			s.Poll()
			staying = append(staying, counts.remove(edges[from:min(from+pollEvery, len(edges))], cut)...)
		}
		for _, key := range leaving {
			order.Put(names[scan.Lo(key)])
			a.Order.Width = max(a.Order.Width, int(counts[scan.Lo(key)].lost))
		}
		keys, edges = keys[len(leaving):], staying
		for i, key := range keys {
			v := scan.Lo(key)
			counts[v] = edgeCount{degree: counts[v].degree - counts[v].lost}
			keys[i] = counts.key(v)
		}
	}
	return order.File()
}

// selectInMemory moves the keys that a round removes to the front, sorted, and returns them.
func (a *approximation) selectInMemory(keys []uint64, fastCut uint64) []uint64 {
	if a.options.Method == Paper {
		emsort.Slice(keys)
		return keys[:a.options.quota(int64(len(keys)))]
	}
	count := 0
	for i, key := range keys {
		if key <= fastCut {
			keys[i], keys[count] = keys[count], key
			count++
		}
	}
	emsort.Slice(keys[:count])
	return keys[:count]
}
