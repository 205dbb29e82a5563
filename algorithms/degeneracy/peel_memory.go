package degeneracy

import (
	"math"

	"github.com/emgraph/emgraph/scan"
)

// memoryPeeler peels a graph in memory. A level scans the vertices that are left, and a vertex is
// left for at most as many levels as it has neighbours, so the whole takes O(n + m) time.
type memoryPeeler struct {
	mach       *scan.Machine
	removed    *scan.Writer[uint64]
	heads      []head // their degrees are the lengths of the lists
	neighbours []uint32
	degrees    []uint32 // exact while above the level
	left, due  []uint32
	peeled     int64 // the last level done
}

func memoryPeelerBytes(vertices, edges int64) int64 {
	return adjacencyBytes(vertices, edges) + 12*vertices
}

func fitsInMemory(mach *scan.Machine, vertices, edges int64) bool {
	return memoryPeelerBytes(vertices, edges) <= spare(mach, 1)
}

func newMemoryPeeler(mem *scan.Reservation, vertices, edges int64) (*memoryPeeler, error) {
	if err := mem.Charge(memoryPeelerBytes(vertices, edges)); err != nil {
		return nil, err
	}
	g := &memoryPeeler{
		heads: make([]head, 0, vertices), neighbours: make([]uint32, 0, 2*edges),
		degrees: make([]uint32, vertices), left: make([]uint32, vertices), due: make([]uint32, vertices), peeled: -1,
	}
	for v := range g.left {
		g.left[v] = uint32(v)
	}
	return g, nil
}

func (a *adjacency) load(mem *scan.Reservation) (*memoryPeeler, error) {
	g, err := newMemoryPeeler(mem, a.vertices(), a.edges())
	if err != nil {
		return nil, err
	}
	if err := each(a.Heads.Scan(), func(batch []head) { g.heads = append(g.heads, batch...) }); err != nil {
		return nil, err
	}
	for v, h := range g.heads {
		g.degrees[v] = h.degree
	}
	return g, each(a.Neighbours.Scan(), func(batch []uint32) { g.neighbours = append(g.neighbours, batch...) })
}

// load takes two scans: one to size the lists, and one to fill them.
func (u undirected) load(mem *scan.Reservation) (*memoryPeeler, error) {
	g, err := newMemoryPeeler(mem, u.g.Vertices(), u.edges())
	if err != nil {
		return nil, err
	}
	err = each(u.scan(), func(edges []uint64) {
		for _, edge := range edges {
			g.degrees[scan.Hi(edge)]++
			g.degrees[scan.Lo(edge)]++
		}
	})
	if err != nil {
		return nil, err
	}
	var end int64
	for v, degree := range g.degrees {
		end += int64(degree)
		g.heads = append(g.heads, head{end, degree, uint32(v)})
	}
	heads, neighbours := g.heads, g.neighbours[:end]
	g.neighbours = neighbours
	return g, each(u.scan(), func(edges []uint64) {
		for _, edge := range edges {
			from, to := &heads[scan.Hi(edge)], &heads[scan.Lo(edge)]
			// The floors matter only if the file changes between the scans, which its checksum tells later.
			from.start, to.start = max(from.start-1, 0), max(to.start-1, 0)
			neighbours[from.start], neighbours[to.start] = scan.Lo(edge), scan.Hi(edge)
		}
	})
}

func (g *memoryPeeler) survey() (least uint32, vertices, edges int64) {
	least = math.MaxUint32
	var ends int64
	for _, v := range g.left {
		if degree := g.degrees[v]; int64(degree) > g.peeled {
			g.left[vertices] = v
			least, vertices, ends = min(least, degree), vertices+1, ends+int64(degree)
		}
	}
	g.left = g.left[:vertices]
	return least, vertices, ends / 2
}

func (g *memoryPeeler) peel(level uint32) bool {
	due, degrees := g.due[:0], g.degrees
	for _, v := range g.left {
		if degrees[v] <= level {
			due = append(due, v)
		}
	}
	// Fetching a few heads at once overlaps their cache misses.
	var buffer [64]head
	for done := 0; done < len(due); {
		if g.mach.SetProgress(g.removed.Len(), int64(len(degrees))); g.mach.Err() != nil {
			return false
		}
		batch := buffer[:min(len(buffer), len(due)-done)]
		for i := range batch {
			batch[i] = g.heads[due[done+i]]
		}
		for _, h := range batch {
			g.removed.Put(scan.Pair(h.name, level))
			for _, w := range g.neighbours[h.start:][:h.degree] {
				degree := degrees[w]
				if degrees[w] = degree - one(degree > level); degree == level+1 {
					due = append(due, w)
				}
			}
		}
		done += len(batch)
	}
	g.peeled = int64(level)
	return true
}
