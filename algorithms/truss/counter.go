package truss

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	leastSlots, mostSlots = 1 << 6, 1 << 15 // the most stay in a core's own cache
	emptySlot             = graph.None << 32
)

// loadedLists is some oriented lists, with the triangles found so far at each arc.
type loadedLists struct {
	*graph.CSR
	supports []uint32
	locks    [256]struct { // of a list's supports, by its vertex's low bits
		sync.Mutex
		_ [56]byte
	}
}

// counter is one thread's means to count the triangles at edges. Unlike [graph.Marks], it learns where
// in both lists a common neighbour lies.
type counter struct {
	slots   []uint64 // Pair(w, its index) at the low bits of each marked w
	crowded []uint64 // the same for those whose slot was taken
	found   []uint64 // Pair(index in a loaded list, index in the marked one)
	hits    []uint32
	fetched uint32   // keeps the reads that only fill the cache
	_       [64]byte // keeps two threads off one cache line
}

// countersPart makes a counter for each of so many threads, for lists up to a length.
func countersPart(counters *[]*counter, workers int, longest int64) flow.Part {
	lists, threads := 20*(longest+1), int64(workers)
	most := min(max(longest*longest, leastSlots), mostSlots)
	return flow.Part{Need: scan.Need{Least: threads * (lists + 8*leastSlots), Most: threads * (lists + 16*most)}, Make: func(s *flow.Scope, bytes int64) {
		slots := int64(1) << (bits.Len64(uint64(min((bytes/threads-lists)/8, mostSlots))) - 1)
		for range workers {
			c := &counter{
				slots: flow.Alloc[uint64](s, slots), crowded: flow.Alloc[uint64](s, longest),
				found: flow.Alloc[uint64](s, longest+1), hits: flow.Alloc[uint32](s, longest),
			}
			for i := range c.slots {
				c.slots[i] = emptySlot
			}
			*counters = append(*counters, c)
		}
	}}
}

// count finds the triangles that a vertex makes with a loaded member of its list and a vertex of both
// lists. It adds them to the loaded arcs, and returns those at each arc of the list, or nil for none.
func (c *counter) count(loaded *loadedLists, later []uint32) (hits []uint32) {
	if len(later) < 2 {
		return nil
	}
	first, _ := slices.BinarySearch(later, loaded.First)
	if first == len(later) || !loaded.Has(later[first]) {
		return nil
	}
	c.fetch(loaded, later[first:])
	c.mark(later)
	for i := first; i < len(later) && loaded.Has(later[i]); i++ {
		v := later[i]
		found := c.common(loaded.List(v))
		if len(found) == 0 {
			continue
		}
		if hits == nil {
			hits = c.hits[:len(later)]
			clear(hits)
		}
		hits[i] += uint32(len(found))
		supports, lock := loaded.supports[loaded.Starts[v-loaded.First]:], &loaded.locks[uint8(v)]
		lock.Lock()
		for _, pair := range found {
			supports[scan.Hi(pair)]++
			hits[scan.Lo(pair)]++
		}
		lock.Unlock()
	}
	for _, w := range later {
		c.slots[int(w)&(len(c.slots)-1)] = emptySlot
	}
	return hits
}

// fetch reads the starts of the lists of some vertices, so that their cache misses overlap.
func (c *counter) fetch(loaded *loadedLists, vertices []uint32) {
	last, sum := uint32(len(loaded.Neighbours)-1), uint32(0)
	for _, v := range vertices {
		if !loaded.Has(v) || len(loaded.Neighbours) == 0 {
			break
		}
		sum += loaded.Neighbours[min(loaded.Starts[v-loaded.First], last)]
	}
	c.fetched += sum
}

func (c *counter) mark(list []uint32) {
	c.crowded = c.crowded[:0]
	for i, w := range list {
		if slot := &c.slots[int(w)&(len(c.slots)-1)]; *slot == emptySlot {
			*slot = scan.Pair(w, uint32(i))
		} else {
			c.crowded = append(c.crowded, scan.Pair(w, uint32(i)))
		}
	}
}

// common returns the marked members of an ascending list. Its loop has no branch to mispredict.
func (c *counter) common(list []uint32) []uint64 {
	slots, mask, found, count := c.slots, len(c.slots)-1, c.found, 0
	if mask < 0 {
		return nil // never, but now the slots need no bounds check
	}
	for j, w := range list {
		slot := slots[int(w)&mask]
		found[count] = scan.Pair(uint32(j), scan.Lo(slot))
		count += branchless.One(scan.Hi(slot) == w)
	}
	from := 0
	for _, pair := range c.crowded {
		at, has := slices.BinarySearch(list[from:], scan.Hi(pair))
		from += at
		found[count] = scan.Pair(uint32(from), scan.Lo(pair))
		count += branchless.One(has)
	}
	return found[:count]
}
