package graph

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

// threadedEdges is the size from which a graph is worth loading on several threads.
const threadedEdges = 1 << 16

// Load returns the sorted lists of all neighbours, charged to mem. It takes two scans, or one and
// all threads if there is room to hold the edges meanwhile.
func (e *Edges) Load(mach *scan.Machine, mem *scan.Reservation) (*CSR, error) {
	n, m := e.Vertices(), e.Len()
	if CSRBytes(n, 2*m)+8*m > beside(mach, 1) {
		return BuildCSR(mem, n, m, true, func() scan.Stream[uint64] { return e.Scan(mach) })
	}
	c, err := newCSR(mem, 0, n, 2*m)
	if err != nil {
		return nil, err
	}
	meanwhile := mach.Account()
	defer meanwhile.Release()
	edges, err := huge.Alloc[uint64](meanwhile, int(m))
	if err != nil {
		return nil, err
	}
	next, unread := c.Starts[1:], edges // counts, then starts, and in the end the ends
	err = scan.Each(e.Scan(mach), func(batch []uint64) error {
		unread = unread[copy(unread, batch):]
		for _, edge := range batch {
			next[scan.Hi(edge)]++
			next[scan.Lo(edge)]++
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	start := lengthsToStarts(next)
	// Each thread fills the lists of its own vertices. Later ones get fewer arcs: more of theirs
	// lead to earlier vertices, and those are the ones that arrive scattered.
	parts := Workers(mach, m, threadedEdges)
	cuts := make([]uint32, parts+1)
	for i := range cuts {
		x := float64(i) / float64(parts)
		cut, _ := slices.BinarySearch(next, uint32(float64(start)*x*(3-x)/2))
		cuts[i] = uint32(cut)
	}
	cuts[parts] = uint32(n)
	return c, Parallel(mach, parts, parts, func(_, i int) { c.fill(mach, edges, cuts[i], cuts[i+1]) })
}

// fill writes the lists of the vertices from from up to, and without, to.
func (c *CSR) fill(mach *scan.Machine, edges []uint64, from, to uint32) {
	first, _ := slices.BinarySearch(edges, scan.Pair(from, 0))
	end, _ := slices.BinarySearch(edges, scan.Pair(to, 0))
	next := c.Starts[1:]
	// The places of many arcs are found before any is filled, so that the cache misses overlap.
	var own [gatherBatch]uint64
	for batch := range slices.Chunk(edges[:end], gatherBatch) {
		count := uint32(0)
		for _, edge := range batch {
			own[count%gatherBatch] = edge
			count += branchless.One32(scan.Lo(edge)-from < to-from)
		}
		for i, edge := range own[:count] {
			own[i] = scan.Pair(scan.Hi(edge), next[scan.Lo(edge)])
			next[scan.Lo(edge)]++
		}
		for _, placed := range own[:count] {
			c.Neighbours[scan.Lo(placed)] = scan.Hi(placed)
		}
		if mach.Err() != nil {
			return
		}
	}
	for _, edge := range edges[first:end] {
		c.Neighbours[next[scan.Hi(edge)]] = scan.Lo(edge)
		next[scan.Hi(edge)]++
	}
}
