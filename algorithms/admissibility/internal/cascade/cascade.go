// Package cascade follows a chain of removals in which each frees only a few more, as along a
// path or across a grid. It reads just the lists near the last removal, and stops when that costs
// more than scans would.
package cascade

import (
	"cmp"
	"slices"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Problem is a graph in which some vertices are about to go.
type Problem struct {
	Radius, Width int
	Vertices      int64
	Lists         *graph.Adjacency // with each edge both ways
	Remaining     *graph.Set
	Low           *scan.File[uint32] // remaining vertices with at most Width paths
	// The cascade may transfer Credit blocks, and Reward more for each vertex that it removes.
	Credit, Reward float64
}

// longestList keeps hubs out of a cascade. They are few, so each can afford a round.
const longestList = 1024

type cascade struct {
	Problem
	mach    *scan.Machine
	remains *graph.Cache[uint64] // a bit for each vertex
	lists   *graph.AdjacencyReader

	order flow.Writer[uint32]
	// stack has the removed vertices whose surroundings are still to be tried. The latest comes
	// first, because the lists around it are in the cache.
	stack  *emsort.Queue[uint64]
	nearby []uint32
	slots  []packing.Slot
	near   [3]list // a vertex, a removed neighbour of it, and a removed neighbour of that
}

// list is the neighbours of a vertex: those that remain, and the others.
type list struct{ ends, relays []uint32 }

// Follow returns the low vertices, and then others that have at most Width paths at their turn.
func Follow(s *flow.Scope, p Problem) *scan.File[uint32] {
	c := &cascade{Problem: p, mach: s.Mach}
	stack := flow.Queue(s.Mach, &c.stack)
	stack.Need.Most = stack.Need.Least + 8*p.Remaining.Len()
	parts := []flow.Part{
		stack, c.buffers().Weight(2), flow.Cached(s.Mach, &c.remains, writeBits(s, p)).Weight(4),
		flow.CachedLists(s.Mach, &c.lists, p.Lists).Weight(9), flow.Streams(s.Mach, 2),
	}
	if !flow.CanAllot(s.Mach, parts...) {
		return p.Low // rounds do the same in less memory
	}
	s.Allot(parts...)
	c.order = flow.Create[uint32](s)
	c.run(s)
	s.Poll()
	return c.order.File()
}

// buffers is the room for the lists and the packing of one search.
func (c *cascade) buffers() flow.Part {
	const entryBytes = packing.SlotBytes + 4 + 8*int64(len(cascade{}.near))
	return flow.Part{Need: scan.Need{Least: 8 * entryBytes, Most: longestList * entryBytes}, Make: func(s *flow.Scope, bytes int64) {
		longest := bytes / entryBytes
		s.Charge(longest * entryBytes)
		c.slots, c.nearby = make([]packing.Slot, longest), make([]uint32, 0, longest)
		for i := range c.near {
			c.near[i] = list{make([]uint32, 0, longest), make([]uint32, 0, longest)}
		}
	}}
}

// writeBits returns a bit for each vertex, which is set if it remains.
func writeBits(s *flow.Scope, p Problem) *scan.File[uint64] {
	words, word := flow.Create[uint64](s), uint64(0)
	fillTo := func(end int64) {
		for ; words.Len() < end && words.Err() == nil; word = 0 {
			words.Put(word)
		}
	}
	for v := range s.Values(p.Remaining).All() {
		fillTo(int64(v / 64))
		word |= 1 << (v % 64)
	}
	fillTo(p.Vertices/64 + 1)
	return words.File()
}

func (c *cascade) run(s *flow.Scope) {
	for v := range s.Values(c.Low).All() {
		c.remove(v)
	}
	c.Credit += float64(c.remains.Transfers())
	for c.affordable() {
		top, ok := c.stack.Pop()
		if !ok {
			break
		}
		for _, v := range c.around(scan.Lo(top)) {
			if c.isLow(v) {
				c.remove(v)
				c.Credit += c.Reward
			}
		}
	}
}

func (c *cascade) affordable() bool {
	return float64(c.remains.Transfers()+c.lists.Starts.Transfers()+c.lists.Neighbours.Transfers()) < c.Credit && c.mach.Err() == nil
}

func (c *cascade) remove(v uint32) {
	c.remains.Set(int64(v/64), c.remains.At(int64(v/64))&^(1<<(v%64)))
	c.stack.Push(scan.Pair(^uint32(c.order.Len()), v))
	c.order.Put(v)
}

// read fills the list at a depth with the neighbours of v, unless they are too many.
func (c *cascade) read(v uint32, depth int) (*list, bool) {
	l := &c.near[depth]
	l.ends, l.relays = l.ends[:0], l.relays[:0]
	from, to := c.lists.Span(v)
	if to-from > int64(len(c.slots)) {
		return l, false
	}
	for i := from; i < to; i++ {
		if w := c.lists.Neighbours.At(i); c.remains.At(int64(w/64))>>(w%64)&1 != 0 {
			l.ends = append(l.ends, w)
		} else {
			l.relays = append(l.relays, w)
		}
	}
	return l, true
}

// around returns vertices that may have had a path to the removed vertex u; the next round finds
// any that do not fit. The nearest in number come last, to be followed first: where numbers are
// local, as along the rows of a grid, that keeps to a few blocks.
func (c *cascade) around(u uint32) []uint32 {
	c.nearby = c.nearby[:0]
	c.gather(u, 0)
	slices.SortFunc(c.nearby, func(v, w uint32) int {
		return cmp.Or(cmp.Compare(max(u, w)-min(u, w), max(u, v)-min(u, v)), cmp.Compare(v, w))
	})
	return slices.Compact(c.nearby)
}

func (c *cascade) gather(u uint32, depth int) {
	l, _ := c.read(u, depth)
	c.nearby = append(c.nearby, l.ends[:min(len(l.ends), cap(c.nearby)-len(c.nearby))]...)
	for i := 0; depth+1 < c.Radius && i < len(l.relays) && len(c.nearby) < cap(c.nearby) && c.affordable(); i++ {
		c.gather(l.relays[i], depth+1)
	}
}

// isLow reports whether v has at most Width paths. Where a hub is in the way, it says no.
func (c *cascade) isLow(v uint32) bool {
	l, ok := c.read(v, 0)
	if !ok || len(l.ends) > c.Width {
		return false
	}
	if len(l.ends)+len(l.relays) <= c.Width {
		return true
	}
	p := packing.New(v, c.slots[:len(l.ends)+len(l.relays)])
	for _, w := range l.ends {
		p.AddEnd(w)
	}
	for _, x := range l.relays {
		first, ok := c.read(x, 1)
		p.AddFirst(x, first.ends, c.Radius == 3)
		if !ok || p.Paths > c.Width {
			return false
		}
	}
	for p.Start(); p.Paths+p.Spare > c.Width; {
		for node, x := range p.Frontier {
			if !c.offer(&p, node, x) || p.Paths > c.Width {
				return false
			}
		}
		if !p.Advance() {
			break
		}
	}
	return true
}

// offer gives a node of the search the lists around its vertex x, unless one is a hub's.
func (c *cascade) offer(p *packing.Packing, node packing.Node, x uint32) bool {
	own, ok := c.read(x, 1)
	p.Offer(node, packing.None, own.ends)
	for i := 0; ok && c.Radius == 3 && node.IsFirst() && i < len(own.relays); i++ {
		var middle *list
		middle, ok = c.read(own.relays[i], 2)
		p.Offer(node, own.relays[i], middle.ends)
	}
	return ok && c.affordable()
}
