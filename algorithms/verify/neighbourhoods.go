package verify

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
)

// lists gives a packer the sorted neighbours of any vertex, by index. If they do not all fit in M,
// it loads those that a batch of centres will need in a few ascending passes, and pages only what
// does not fit even so.
type lists struct {
	reader *graph.AdjacencyReader
	arcs   int64    // on disk; the indices from here on are those of the arena
	arena  []uint32 // its capacity is zero if the reader holds everything
	levels []level  // the centres, their gates, and their relays
	// complete, unless it is none, is a centre for which the levels have every list that leads to a target.
	complete uint32
}

// level is some lists in the arena.
type level struct {
	vertices []uint32 // ascending
	starts   []uint32 // in the arena, and then the end
}

func openLists(s *flow.Scope, all *graph.Adjacency, bytes int64) *lists {
	l := &lists{arcs: all.Neighbours.Len(), complete: none}
	if all.Bytes() > bytes {
		bytes /= 3 // the arena has the other two thirds
		l.arena = flow.Alloc[uint32](s, min(bytes/2, 1<<31))[:0]
	}
	l.reader = flow.Hold(s, all.Open(s.Mach, bytes))
	return l
}

// of returns the indices of the neighbours of v. For a vertex that was loaded as the last step of
// a path, those before the batch's first target are left out.
func (l *lists) of(v uint32) (from, to int64) {
	for _, level := range l.levels {
		if i, found := slices.BinarySearch(level.vertices, v); found {
			return l.arcs + int64(level.starts[i]), l.arcs + int64(level.starts[i+1])
		}
	}
	if l.complete != none && v != l.complete {
		return l.arcs, l.arcs
	}
	return l.reader.Span(v)
}

func (l *lists) at(i int64) uint32 {
	if i >= l.arcs {
		return l.arena[i-l.arcs]
	}
	return l.reader.Neighbours.At(i)
}

// search returns the first index from from to to whose neighbour is at least w.
func (l *lists) search(from, to int64, w uint32) int64 {
	if from < l.arcs {
		return graph.Search(l.reader.Neighbours, from, to, w)
	}
	i, _ := slices.BinarySearch(l.arena[from-l.arcs:to-l.arcs], w)
	return from + int64(i)
}

func (l *lists) adjacent(v, w uint32) bool {
	from, to := l.of(v)
	i := l.search(from, to, w)
	return i < to && l.at(i) == w
}

// want adds a vertex to the level that is being collected, which begins at an index of the arena.
// It reports false once the level would take more than a third of the room that is left.
func (l *lists) want(begin int, v uint32) bool {
	if limit := (cap(l.arena) - begin) / 3; len(l.arena)-begin >= limit {
		l.compact(begin)
		if 4*(len(l.arena)-begin) >= 3*limit {
			return false
		}
	}
	l.arena = append(l.arena, v)
	return true
}

func (l *lists) compact(begin int) {
	emsort.Slice(l.arena[begin:])
	l.arena = l.arena[:begin+len(slices.Compact(l.arena[begin:]))]
}

// load reads the lists of the level that was collected, from the neighbour least on, and reports
// whether they all fit.
func (l *lists) load(begin int, least uint32) bool {
	l.compact(begin)
	wanted := slices.DeleteFunc(l.arena[begin:], func(v uint32) bool {
		return slices.ContainsFunc(l.levels, func(earlier level) bool {
			_, found := slices.BinarySearch(earlier.vertices, v)
			return found
		})
	})
	if len(wanted) == 0 {
		l.arena = l.arena[:begin]
		return true
	}
	l.arena = l.arena[:begin+2*len(wanted)+1]
	starts, loaded := l.arena[begin+len(wanted):], 0
	for ; loaded < len(wanted); loaded++ {
		from, to := l.reader.Span(wanted[loaded])
		from = graph.Search(l.reader.Neighbours, from, to, least)
		if to-from > int64(cap(l.arena)-len(l.arena)) {
			break
		}
		starts[loaded] = uint32(len(l.arena))
		for run := range l.reader.Neighbours.Runs(from, to) {
			l.arena = append(l.arena, run...)
		}
	}
	starts[loaded] = uint32(len(l.arena))
	l.levels = append(l.levels, level{wanted[:loaded], starts[:loaded+1]})
	return loaded == len(wanted)
}

// loadAround loads the lists on the paths of up to radius edges from the centres that are in the
// arena. A centre's inner vertices come before firstTarget of it. It reports whether all fit.
func (l *lists) loadAround(radius int, firstTarget func(centre uint32) uint32) bool {
	first, last := firstTarget(slices.Min(l.arena)), firstTarget(slices.Max(l.arena))
	complete := l.load(0, 0)
	for depth := 1; depth < radius && complete && len(l.levels) == depth; depth++ {
		begin, outer := len(l.arena), l.levels[depth-1]
		for i, v := range outer.vertices {
			end := last
			if depth == 1 {
				end = firstTarget(v)
			}
			for _, w := range l.arena[outer.starts[i]:outer.starts[i+1]] {
				if w >= end || !complete {
					break
				}
				complete = l.want(begin, w)
			}
		}
		least := uint32(0)
		if depth == radius-1 {
			least = first
		}
		complete = l.load(begin, least) && complete
	}
	return complete
}

// centres describes the vertices whose packings are to be found: those from from up to, and
// without, to that needed accepts.
type centres struct {
	from, to    int64
	radius      int
	firstTarget func(centre uint32) uint32
	needed      func(reader *graph.AdjacencyReader, centre uint32) bool
}

// leastBatch is the fewest centres whose lists are worth loading. Fewer are paged, which reads
// only the lists that their searches come to.
const leastBatch = 4

// eachCentre visits the centres in descending order, and perhaps other vertices among them. It
// sizes each batch by how much of the arena the last one took. After each batch c has the centres that
// are left, and it goes on if more says so.
func (l *lists) eachCentre(c *centres, visit func(v uint32), more func() bool) {
	room := int64(cap(l.arena))
	budget := room / 16 // for the lists of the centres themselves; a first guess
	for c.to > c.from && more() {
		l.arena, l.levels = l.arena[:0], l.levels[:0]
		next, taken := c.to, int64(0)
		for full := room == 0; ; {
			next--
			if v := uint32(next); !full && c.needed(l.reader, v) {
				from, to := l.reader.Span(v)
				taken += to - from + 2
				full = !l.want(0, v)
			}
			if full || next == c.from || taken > budget {
				break
			}
		}
		batch := l.arena
		switch {
		case len(batch) < leastBatch:
			budget += budget/8 + 1
		case l.loadAround(c.radius, c.firstTarget):
			budget = min(2*taken, int64(0.75*float64(taken)*float64(room)/float64(len(l.arena))))
		default:
			budget = taken / 2
		}
		for ; c.to > next; c.to-- {
			visit(uint32(c.to - 1))
		}
	}
}
