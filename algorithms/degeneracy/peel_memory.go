package degeneracy

import (
	"math"
	"slices"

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
	g.neighbours = g.neighbours[:end]
	return g, each(u.scan(), func(edges []uint64) {
		g.prepend(edges)
		g.prepend(turnRound(edges))
	})
}

// prepend adds arcs to the lists, which fill from their ends. It finds the places of many arcs
// before it fills any, so that the cache misses of each kind overlap.
func (g *memoryPeeler) prepend(arcs []uint64) {
	var places [512]int64
	for chunk := range slices.Chunk(arcs, len(places)) {
		for i, arc := range chunk {
			h := &g.heads[scan.Hi(arc)]
			// The floor matters only if the file changed between the scans, which its checksum tells later.
			h.start = max(h.start-1, 0)
			places[i] = h.start
		}
		for i, arc := range chunk {
			g.neighbours[places[i]] = scan.Lo(arc)
		}
	}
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
	g.due = g.due[:0]
	for _, v := range g.left {
		if g.degrees[v] <= level {
			g.due = append(g.due, v)
		}
	}
	// Heads, lists and degrees are each fetched in a loop of their own, for the same reason as in
	// prepend.
	var heads [128]head
	ends := make([]uint32, 0, 4096)
	for done := 0; done < len(g.due); {
		if g.mach.SetProgress(g.removed.Len(), int64(len(g.degrees))); g.mach.Err() != nil {
			return false
		}
		batch := heads[:min(len(heads), len(g.due)-done)]
		for i := range batch {
			batch[i] = g.heads[g.due[done+i]]
		}
		for _, h := range batch {
			g.removed.Put(scan.Pair(h.name, level))
			if list := g.neighbours[h.start:][:h.degree]; len(list) <= cap(ends)-len(ends) {
				ends = append(ends, list...)
			} else {
				g.lower(list, level)
			}
		}
		g.lower(ends, level)
		ends, done = ends[:0], done+len(batch)
	}
	g.peeled = int64(level)
	return true
}

func (g *memoryPeeler) lower(neighbours []uint32, level uint32) {
	degrees := g.degrees
	var before [256]uint32
	for chunk := range slices.Chunk(neighbours, len(before)) {
		for i, w := range chunk {
			before[i] = degrees[w]
			degrees[w] -= one(before[i] > level)
		}
		for i, w := range chunk {
			if before[i] == level+1 {
				g.due = append(g.due, w)
			}
		}
	}
}
