package verify

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// peelPaged checks a dense graph, or one that fits in memory. It finds triangles in the lists of all
// neighbours, through caches.
func (c *checker) peelPaged(s *flow.Scope, numbers *scan.File[uint32]) {
	lists := adjacency(s, c.edges)
	states := flow.Stage(s, flow.Unpriced("verify: list neighbours", scan.External), func(s *flow.Scope) *scan.File[edgeState] {
		return c.firstStates(s, numbers)
	})
	s.Stage(pricedCached(s, "peel edges", pagedBytes(c.edges), cacheRoom(s)), func(s *flow.Scope) {
		t := c.newTrussPeeling(s, lists, states, flow.Room(s.Mach)/4, pagedBytes(c.edges))
		t.countSupport()
		t.peel()
	})
}

// pagedBytes is the size of the lists and the states.
func pagedBytes(edges *graph.Edges) int64 { return 8*(edges.Vertices()+1) + 24*edges.Len() }

// cacheRoom is what the queue of notices leaves to them.
func cacheRoom(s *flow.Scope) int64 { return flow.Room(s.Mach) / 4 * 3 }

// edgeState is kept at both arcs of an edge.
type edgeState struct {
	level  uint32 // twice its number, plus one until it is removed
	excess uint32 // its supporting triangles, beyond those that its number allows
}

// firstStates returns the state of each arc, from the numbers of the edges.
func (c *checker) firstStates(s *flow.Scope, numbers *scan.File[uint32]) *scan.File[edgeState] {
	arcs := func(turn func(edge uint64) uint64) flow.Chain[[3]uint32] {
		return flow.Zip(s.Edges(c.edges), s.Values(numbers), func(_ int64, edges []uint64, numbers []uint32, arcs [][3]uint32) [][3]uint32 {
			for i, edge := range edges {
				arc := turn(edge)
				arcs[i] = [3]uint32{scan.Hi(arc), scan.Lo(arc), numbers[i]}
			}
			return arcs
		})
	}
	return flow.Map(flow.Merge(flow.Sort(arcs(scan.Swap)), arcs(func(edge uint64) uint64 { return edge })), func(arcs [][3]uint32, states []edgeState) []edgeState {
		for i, arc := range arcs {
			states[i] = edgeState{level: 2*arc[2] + 1}
		}
		return states
	}).Store()
}

// trussPeeling finds the triangles of an edge by merging the lists of its ends. It takes the edges
// by the range of their larger end, whose lists then stay in the cache, and then by their smaller end.
type trussPeeling struct {
	mach     *scan.Machine
	lists    *graph.AdjacencyReader
	states   *graph.Cache[edgeState]
	vertices int64
	span     int64 // the vertices of a range
	// notices each tell an edge that it has lost a triangle: Pair(sweep, range), then the edge.
	notices *emsort.Queue[[2]uint64]
	merge   mergeBuffers
}

func (c *checker) newTrussPeeling(s *flow.Scope, lists *graph.Adjacency, states *scan.File[edgeState], queue, bytes int64) *trussPeeling {
	t := &trussPeeling{mach: s.Mach, vertices: c.graph.Vertices(), span: c.graph.Vertices() + 1, notices: flow.Hold(s, emsort.NewQueue[[2]uint64](s.Mach, queue))}
	room := flow.Room(s.Mach)
	if bytes > room { // a range fills half of the cache
		t.span = t.vertices/(2*bytes/max(room, 1)) + 1
	}
	forLists := int64(float64(room) * float64(lists.Bytes()) / float64(bytes))
	t.lists, t.states = flow.Hold(s, lists.Open(s.Mach, forLists)), flow.Hold(s, graph.NewCache(s.Mach, states, room-forLists))
	return t
}

// arc returns the index of the arc from u to its neighbour v.
func (t *trussPeeling) arc(u, v uint32) int64 {
	from, to := t.lists.Span(u)
	return graph.Search(t.lists.Neighbours, from, to, v)
}

func (t *trussPeeling) set(u, v uint32, state edgeState) {
	t.states.Set(t.arc(u, v), state)
	t.states.Set(t.arc(v, u), state)
}

func (t *trussPeeling) notice(sweep, u, v uint32) [2]uint64 {
	return [2]uint64{scan.Pair(sweep, uint32(int64(max(u, v))/t.span)), scan.Pair(min(u, v), max(u, v))}
}

// countSupport gives each edge its excess, and a notice to each that has none.
func (t *trussPeeling) countSupport() {
	for low := int64(0); low < t.vertices; low += t.span {
		high := uint32(min(low+t.span, t.vertices))
		t.mach.SetProgress(low, 2*t.vertices)
		for u := uint32(0); u < high && t.mach.Err() == nil; u++ {
			from, to := t.lists.Span(u)
			for at := graph.Search(t.lists.Neighbours, from, to, max(u, uint32(low))); at < to && t.mach.Err() == nil; at++ {
				v, state, support := t.lists.Neighbours.At(at), t.states.At(at), uint32(0)
				if v >= high {
					break
				}
				t.eachTriangle(u, v, func(_, _ uint32, thirds []uint32, a, b []edgeState) {
					for i := range thirds {
						if min(a[i].level, b[i].level) >= state.level {
							support++
						}
					}
				})
				number := state.level / 2
				if support+2 < number {
					refuteTooHigh(u, v, number, support)
				}
				if support+2 == number {
					t.notices.Push(t.notice(0, u, v))
				} else {
					t.set(u, v, edgeState{state.level, support + 2 - number})
				}
			}
		}
	}
}

// peel removes the edges without excess until none is left. Those that stay are in a higher truss.
func (t *trussPeeling) peel() {
	for next, ok := t.notices.Pop(); ok && t.mach.Err() == nil; next, ok = t.notices.Pop() {
		u, v := scan.Hi(next[1]), scan.Lo(next[1])
		switch state := t.states.At(t.arc(u, v)); {
		case state.excess > 1:
			t.set(u, v, edgeState{state.level, state.excess - 1})
		case state.level%2 == 1:
			t.remove(next, state.level)
		}
	}
	for u := uint32(0); int64(u) < t.vertices && t.mach.Err() == nil; u++ {
		for at, to := t.lists.Span(u); at < to; at++ {
			if t.states.At(at).level%2 == 1 {
				refuteTooLow(u, t.lists.Neighbours.At(at))
			}
		}
	}
}

// remove takes the edge of a notice away, and with it the triangles that support edges of its level.
// An edge that the sweep has passed gets its notice in the next.
func (t *trussPeeling) remove(current [2]uint64, level uint32) {
	send := func(end, third uint32, state edgeState) {
		if state.level != level || state.excess == 0 {
			return
		}
		notice := t.notice(scan.Hi(current[0]), end, third)
		if slices.Compare(notice[:], current[:]) < 0 {
			notice[0] += scan.Pair(1, 0)
		}
		t.notices.Push(notice)
	}
	u, v := scan.Hi(current[1]), scan.Lo(current[1])
	t.eachTriangle(u, v, func(u, v uint32, thirds []uint32, a, b []edgeState) {
		for i, w := range thirds {
			if min(a[i].level, b[i].level) >= level {
				send(u, w, a[i])
				send(v, w, b[i])
			}
		}
	})
	t.set(u, v, edgeState{level: level - 1})
}

// eachTriangle visits the common neighbours of u and v in batches, with the states of the edges to
// them from the first and from the second vertex that it names.
func (t *trussPeeling) eachTriangle(u, v uint32, visit func(u, v uint32, thirds []uint32, a, b []edgeState)) {
	from, to := t.lists.Span(u)
	at, end := t.lists.Span(v)
	if to-from > end-at {
		u, v, from, to, at, end = v, u, at, end, from, to
	}
	// The lists are read in turns, since a cache is fastest on the block used last.
	m := &t.merge
	for from < to && at < end && t.mach.Err() == nil {
		short := m.short[:copy(m.short[:], t.lists.Neighbours.Run(from, to))]
		var run []uint32 // of the longer list, from at on
		found := 0
		for i, w := range short {
			for steps := 0; steps < 4 && len(run) > 0 && run[0] < w; steps++ {
				run, at = run[1:], at+1
			}
			if len(run) == 0 || run[0] < w {
				at = graph.Search(t.lists.Neighbours, at, end, w)
				run = t.lists.Neighbours.Run(at, end)
			}
			if len(run) > 0 && run[0] == w {
				m.thirds[found], m.arcs[0][found], m.arcs[1][found] = w, from+int64(i), at
				found++
			}
		}
		for side := range m.arcs {
			for i, arc := range m.arcs[side][:found] {
				m.states[side][i] = t.states.At(arc)
			}
		}
		visit(u, v, m.thirds[:found], m.states[0][:found], m.states[1][:found])
		from += int64(len(short))
	}
}

// mergeBatch is how many neighbours [trussPeeling.eachTriangle] takes at a time.
const mergeBatch = 256

type mergeBuffers struct {
	short, thirds [mergeBatch]uint32
	arcs          [2][mergeBatch]int64
	states        [2][mergeBatch]edgeState
}
