// Package cascade follows a chain of removals in which each frees only a few more, as along a
// path or across a grid. It reads just the lists near the last removal, and stops when that costs
// more than scans would.
package cascade

import (
	"cmp"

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

// An entry of the table of vertices is the start of the vertex's list, and these flags.
const (
	remains = 1 << iota
	queued
	flagBits = iota
)

const (
	// leastBlocks is the memory of the queue, the streams and the smallest caches.
	leastBlocks = 22
	// longestList keeps hubs out of a cascade. They are few, so each can afford a round.
	longestList = 1024
)

type cascade struct {
	Problem
	mach  *scan.Machine
	table *cache[uint64]
	lists *cache[uint32]
	queue *emsort.Queue[uint32] // least vertex first, which keeps to a few blocks where ids are local
	order *scan.Writer[uint32]
	slots []packing.Slot
	near  [3]list // a vertex, a removed neighbour of it, and a removed neighbour of that
}

// list is the neighbours of a vertex: those that remain, and the others.
type list struct{ ends, relays []uint32 }

// Follow returns the low vertices, and then others that have at most Width paths at their turn.
// It closes the streams of p.
func Follow(mach *scan.Machine, p Problem) (*scan.File[uint32], error) {
	table, lists, err := index(mach, p)
	defer table.Remove()
	defer lists.Remove()
	if err != nil {
		return nil, err
	}
	block, free := int64(mach.BlockSize()), mach.Free()
	if free < leastBlocks*block {
		return p.Low.Share(), nil
	}
	c := &cascade{Problem: p, mach: mach, order: scan.Create[uint32](mach), queue: emsort.NewQueue[uint32](mach, free/8)}
	defer c.order.Close()
	defer c.queue.Close()
	mem := mach.Account()
	defer mem.Release()
	const entryBytes = packing.SlotBytes + 8*int64(len(c.near))
	longest := min(longestList, mach.Free()/4/entryBytes)
	if err := mem.Charge(longest * entryBytes); err != nil {
		return nil, err
	}
	c.slots = make([]packing.Slot, longest)
	for i := range c.near {
		c.near[i] = list{make([]uint32, 0, longest), make([]uint32, 0, longest)}
	}
	half := (mach.Free() - block) / 2
	c.table, c.lists = newCache(mach, table, half), newCache(mach, lists, half)
	defer c.table.close()
	defer c.lists.close()
	if err := c.run(); err != nil {
		return nil, err
	}
	return c.order.Finish()
}

// index writes the lists, and the table that leads to them.
func index(mach *scan.Machine, p Problem) (*scan.File[uint64], *scan.File[uint32], error) {
	arcs, remaining := scan.NewCursor(p.Arcs), scan.NewCursor(p.Remaining)
	defer arcs.Close()
	defer remaining.Close()
	table, lists := scan.Create[uint64](mach), scan.Create[uint32](mach)
	for v := int64(0); v <= p.Universe && table.Err() == nil; v++ {
		entry := uint64(lists.Len()) << flagBits
		if remaining.Valid() && int64(remaining.Value()) == v {
			entry |= remains
			remaining.Advance()
		}
		for table.Put(entry); arcs.Valid() && int64(scan.Hi(arcs.Value())) == v; arcs.Advance() {
			lists.Put(scan.Lo(arcs.Value()))
		}
	}
	tableFile, tableErr := table.Finish()
	listsFile, listsErr := lists.Finish()
	return tableFile, listsFile, cmp.Or(tableErr, listsErr)
}

func (c *cascade) run() error {
	err := scan.Each(c.Low.Scan(), func(low []uint32) error {
		for _, v := range low {
			c.remove(v)
		}
		return nil
	})
	if err != nil {
		return err
	}
	c.table.transfers = 0
	return scan.Each(c.Low.Scan(), func(low []uint32) error {
		for i := 0; i < len(low) && c.affordable(); i++ {
			c.wakeAround(low[i], 0)
			c.drain()
		}
		return nil
	})
}

func (c *cascade) affordable() bool {
	return float64(c.table.transfers+c.lists.transfers) < c.Credit && c.mach.Err() == nil
}

func (c *cascade) drain() {
	for c.affordable() {
		v, ok := c.queue.Pop()
		if !ok {
			return
		}
		if c.table.set(int64(v), c.table.get(int64(v))&^queued); c.isLow(v) {
			c.remove(v)
			c.wakeAround(v, 0)
			c.Credit += c.Reward
		}
	}
}

func (c *cascade) remove(v uint32) {
	c.table.set(int64(v), c.table.get(int64(v))&^remains)
	c.order.Put(v)
}

// read fills the list at a depth with the neighbours of v, unless they are too many.
func (c *cascade) read(v uint32, depth int) (*list, bool) {
	l := &c.near[depth]
	l.ends, l.relays = l.ends[:0], l.relays[:0]
	from, to := int64(c.table.get(int64(v))>>flagBits), int64(c.table.get(int64(v)+1)>>flagBits)
	if to-from > int64(len(c.slots)) {
		return l, false
	}
	for i := from; i < to; i++ {
		if w := c.lists.get(i); c.table.get(int64(w))&remains != 0 {
			l.ends = append(l.ends, w)
		} else {
			l.relays = append(l.relays, w)
		}
	}
	return l, true
}

// wakeAround queues the vertices that may have had a path to the removed vertex u.
func (c *cascade) wakeAround(u uint32, depth int) {
	l, _ := c.read(u, depth)
	for _, v := range l.ends {
		if entry := c.table.get(int64(v)); entry&queued == 0 {
			c.table.set(int64(v), entry|queued)
			c.queue.Push(v)
		}
	}
	for i := 0; depth+1 < c.Radius && i < len(l.relays) && c.affordable(); i++ {
		c.wakeAround(l.relays[i], depth+1)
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
