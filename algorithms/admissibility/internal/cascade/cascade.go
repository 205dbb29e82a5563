// Package cascade follows a chain of removals in which each frees only a few more, as along a
// path or across a grid. It reads just the lists near the last removal, and stops when that costs
// more than scans would.
package cascade

import (
	"cmp"
	"slices"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/packing"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Problem is a graph in which some vertices are about to go.
type Problem struct {
	Radius, Width int
	Universe      int64               // every vertex is below this
	Arcs          scan.Stream[uint64] // sorted, both ways
	Remaining     scan.Stream[uint32] // ascending
	Low           *scan.File[uint32]  // remaining vertices with at most Width paths
	// The cascade may transfer Credit blocks, and Reward more for each vertex that it removes.
	Credit, Reward float64
}

const (
	// leastBlocks is the memory of the stack, the streams and the smallest caches.
	leastBlocks = 26
	// longestList keeps hubs out of a cascade. They are few, so each can afford a round.
	longestList = 1024
)

type cascade struct {
	Problem
	mach    *scan.Machine
	remains *cache[uint64] // a bit for each vertex
	starts  *cache[int64]
	lists   *cache[uint32]

	order *scan.Writer[uint32]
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
// It closes the streams of p.
func Follow(mach *scan.Machine, p Problem) (*scan.File[uint32], error) {
	starts, lists, listsErr := writeLists(mach, p)
	defer starts.Remove()
	defer lists.Remove()
	remains, bitsErr := writeBits(mach, p)
	defer remains.Remove()
	if err := cmp.Or(listsErr, bitsErr); err != nil {
		return nil, err
	}
	block, free := int64(mach.BlockSize()), mach.Free()
	if free < leastBlocks*block {
		return p.Low.Share(), nil
	}
	c := &cascade{Problem: p, mach: mach, order: scan.Create[uint32](mach), stack: emsort.NewQueue[uint64](mach, free/16)}
	defer c.order.Close()
	defer c.stack.Close()
	mem := mach.Account()
	defer mem.Release()
	const entryBytes = packing.SlotBytes + 4 + 8*int64(len(c.near))
	longest := min(longestList, mach.Free()/8/entryBytes)
	if err := mem.Charge(longest * entryBytes); err != nil {
		return nil, err
	}
	c.slots, c.nearby = make([]packing.Slot, longest), make([]uint32, 0, longest)
	for i := range c.near {
		c.near[i] = list{make([]uint32, 0, longest), make([]uint32, 0, longest)}
	}
	free = mach.Free() - block
	forBits := min(free/3, 9*remains.Len()+(ways+2)*block)
	c.remains, c.starts, c.lists = newCache(mach, remains, forBits), newCache(mach, starts, (free-forBits)/2), newCache(mach, lists, (free-forBits)/2)
	defer c.remains.close()
	defer c.starts.close()
	defer c.lists.close()
	if err := c.run(); err != nil {
		return nil, err
	}
	return c.order.Finish()
}

// writeLists writes where the list of each vertex starts, and the lists.
func writeLists(mach *scan.Machine, p Problem) (*scan.File[int64], *scan.File[uint32], error) {
	arcs := scan.NewCursor(p.Arcs)
	defer arcs.Close()
	starts, lists := scan.Create[int64](mach), scan.Create[uint32](mach)
	for v := int64(0); v <= p.Universe && starts.Err() == nil; v++ {
		for starts.Put(lists.Len()); arcs.Valid() && int64(scan.Hi(arcs.Value())) == v; arcs.Advance() {
			lists.Put(scan.Lo(arcs.Value()))
		}
	}
	startsFile, startsErr := starts.Finish()
	listsFile, listsErr := lists.Finish()
	return startsFile, listsFile, cmp.Or(startsErr, listsErr)
}

func writeBits(mach *scan.Machine, p Problem) (*scan.File[uint64], error) {
	remaining := scan.NewCursor(p.Remaining)
	defer remaining.Close()
	w := scan.Create[uint64](mach)
	for w.Len() <= p.Universe/64 {
		var word uint64
		for ; remaining.Valid() && int64(remaining.Value()/64) == w.Len(); remaining.Advance() {
			word |= 1 << (remaining.Value() % 64)
		}
		w.Put(word)
	}
	return w.Finish()
}

func (c *cascade) run() error {
	err := scan.Each(c.Low.Scan(), func(low []uint32) error {
		for _, v := range low {
			c.remove(v)
		}
		return nil
	})
	for c.remains.transfers = 0; err == nil && c.affordable(); {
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
	return err
}

func (c *cascade) affordable() bool {
	return float64(c.remains.transfers+c.starts.transfers+c.lists.transfers) < c.Credit && c.mach.Err() == nil
}

func (c *cascade) remove(v uint32) {
	c.remains.set(int64(v/64), c.remains.get(int64(v/64))&^(1<<(v%64)))
	c.stack.Push(scan.Pair(^uint32(c.order.Len()), v))
	c.order.Put(v)
}

// read fills the list at a depth with the neighbours of v, unless they are too many.
func (c *cascade) read(v uint32, depth int) (*list, bool) {
	l := &c.near[depth]
	l.ends, l.relays = l.ends[:0], l.relays[:0]
	from, to := c.starts.get(int64(v)), c.starts.get(int64(v)+1)
	if to-from > int64(len(c.slots)) {
		return l, false
	}
	for i := from; i < to; i++ {
		if w := c.lists.get(i); c.remains.get(int64(w/64))>>(w%64)&1 != 0 {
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
		if p.AddFirst(x, first.ends, c.Radius == 3); !ok || p.Paths > c.Width {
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
