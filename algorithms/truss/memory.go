package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// countTaskLists are taken by a thread at a time.
const countTaskLists = 64

// resident is a graph in memory, with each edge at its end of lower degree. An edge's index is its
// place in those lists, so the edges between hubs, which most triangles have, lie close together.
type resident struct {
	loadedLists
	indices []uint32 // of each edge, in ascending order of the edges
}

// peelInMemory settles all edges. It goes on from the levels that an earlier run has saved.
func (st *state) peelInMemory(s *flow.Scope, progress *flow.Progress, edges *graph.Edges, proven *Result) {
	s.Stage(planMemory(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) {
		g := loadOriented(s, edges)
		longest := g.longest()
		proven.Upper = min(proven.Upper, int(longest)+1)
		save := func(done bool) {
			progress.Round(s, func(s *flow.Scope) { st.Levels, st.Done = g.words(s, done), done })
		}
		if st.Levels == nil {
			g.count(s, longest)
		} else {
			g.restore(s, st.Levels)
		}
		p := newPeeler(s, g, edges)
		for p.left > 0 {
			if progress.Due(4 * edges.Len()) {
				save(false)
			}
			p.raiseLevel()
			proven.Lower = max(proven.Lower, int(p.level)+2)
			p.peelLevel(s)
		}
		save(true)
	})
}

func loadOriented(s *flow.Scope, edges *graph.Edges) *resident {
	n, m := edges.Vertices(), edges.Len()
	g := &resident{indices: flow.AllocHuge[uint32](s, m)}
	g.CSR = &graph.CSR{Starts: flow.AllocHuge[uint32](s, n+2), Neighbours: flow.AllocHuge[uint32](s, m)}
	g.supports = flow.AllocHuge[uint32](s, m)
	s.Sub(func(s *flow.Scope) {
		// Until they are placed, the edges have their tails in indices and their heads in supports.
		tails, heads, degrees := g.indices[:0], g.supports[:0], flow.AllocHuge[uint32](s, n)
		s.Edges(edges).Each(func(batch []uint64) {
			for _, edge := range batch {
				tails, heads = append(tails, scan.Hi(edge)), append(heads, scan.Lo(edge))
				degrees[scan.Hi(edge)]++
				degrees[scan.Lo(edge)]++
			}
		})
		for i, u := range tails {
			v := heads[i]
			swap := (u ^ v) & -uint32(branchless.One(degrees[v] < degrees[u]))
			tails[i], heads[i] = u^swap, v^swap
		}
	})
	next := g.Starts[1:]
	for _, u := range g.indices {
		next[u+1]++
	}
	for u := range n {
		next[u+1] += next[u]
	}
	s.Poll()
	for i, u := range g.indices {
		g.indices[i] = next[u]
		next[u]++
	}
	for i, e := range g.indices {
		g.Neighbours[e] = g.supports[i]
	}
	clear(g.supports)
	g.Starts = g.Starts[:n+1]
	return g
}

func (g *resident) longest() (longest int64) {
	for u := range g.Len() {
		longest = max(longest, int64(g.Starts[u+1]-g.Starts[u]))
	}
	return longest
}

// count gives each edge its triangles.
func (g *resident) count(s *flow.Scope, longest int64) {
	s.Sub(func(s *flow.Scope) {
		var counters []*counter
		workers := graph.Workers(s.Mach, flow.Room(s.Mach), countersPart(nil, 1, longest).Need.Least)
		s.Allot(countersPart(&counters, workers, longest))
		s.Parallel(workers, (g.Len()+countTaskLists-1)/countTaskLists, func(worker, task int) {
			from, to := task*countTaskLists, min((task+1)*countTaskLists, g.Len())
			counters[worker].fetch(&g.loadedLists, g.Neighbours[g.Starts[from]:g.Starts[to]])
			for u := uint32(from); u < uint32(to); u++ {
				g.add(u, counters[worker].count(&g.loadedLists, g.List(u)))
			}
		})
	})
}

// add gives the arcs of a list more triangles.
func (g *resident) add(u uint32, amounts []uint32) {
	if amounts == nil {
		return
	}
	supports, lock := g.supports[g.Starts[u]:], &g.locks[uint8(u)]
	lock.Lock()
	defer lock.Unlock()
	for i, amount := range amounts {
		supports[i] += amount
	}
}

// words returns the word of each edge, or only its level once all are done.
func (g *resident) words(s *flow.Scope, done bool) *scan.File[uint32] {
	mask := ^(gone * uint32(branchless.One(done)))
	return flow.Map(flow.Of(s, g.indices), func(indices, words []uint32) []uint32 {
		for i, e := range indices {
			words[i] = g.supports[e] & mask
		}
		return words
	}).Store()
}

func (g *resident) restore(s *flow.Scope, words *scan.File[uint32]) {
	indices := g.indices
	s.Values(words).Each(func(words []uint32) {
		for i, word := range words {
			g.supports[indices[i]] = word
		}
		indices = indices[len(words):]
	})
}
