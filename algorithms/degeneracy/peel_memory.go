package degeneracy

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// memoryPeeler peels a graph in memory. A level scans the vertices that are left, and a vertex is
// left for at most as many levels as it has neighbours, so the whole takes O(n + m) time.
type memoryPeeler struct {
	mach    *scan.Machine
	lists   *graph.CSR
	degrees []uint32 // exact while above the level, and in the end the core numbers
	left    []uint32
	removed []uint32 // in order; the last ones may not have lowered their neighbours yet
	peeled  int64    // the last level done
}

// memoryPeelerBytes leaves room for a name for each vertex.
func memoryPeelerBytes(vertices, edges int64) int64 {
	return graph.CSRBytes(vertices, 2*edges) + 16*vertices
}

func fitsInMemory(mach *scan.Machine, vertices, edges int64) bool {
	return flow.Fits(mach, memoryPeelerBytes(vertices, edges))
}

// peelInMemory removes all vertices, from the level that order has reached, and notes the levels there.
func peelInMemory(s *flow.Scope, lists *graph.CSR, order *Order) *memoryPeeler {
	n := lists.Len()
	words := flow.AllocHuge[uint32](s, 3*int64(n))
	g := &memoryPeeler{mach: s.Mach, lists: lists, degrees: words[:n], left: words[n : 2*n], removed: words[2*n : 2*n], peeled: -1}
	for v := range g.left {
		g.left[v], g.degrees[v] = uint32(v), lists.Starts[v+1]-lists.Starts[v]
	}
	order.peelLevels(s.Mach, g)
	s.Poll()
	return g
}

func (g *subgraph) load(s *flow.Scope) (lists *graph.CSR, names []uint32) {
	starts := flow.Map(flow.Scan(s, g.Lists.Starts), func(starts []int64, short []uint32) []uint32 {
		for i, start := range starts {
			short[i] = uint32(start)
		}
		return short
	})
	lists = &graph.CSR{Starts: starts.Load(g.vertices() + 1), Neighbours: flow.Load(s, g.Lists.Neighbours)}
	return lists, s.Range(0, g.vertices()).At(g.Names).Load(g.vertices())
}

func (g *memoryPeeler) measure() (least uint32, vertices, edges int64) {
	least = math.MaxUint32
	var ends int64
	for _, v := range g.left {
		degree := g.degrees[v]
		stays := branchless.One32(int64(degree) > g.peeled)
		g.left[vertices] = v
		least, vertices, ends = min(least, degree|(stays-1)), vertices+int64(stays), ends+int64(degree&-stays)
	}
	g.left = g.left[:vertices]
	return least, vertices, ends / 2
}

func (g *memoryPeeler) peel(level uint32) bool {
	done := len(g.removed)
	for _, v := range g.left {
		if g.degrees[v] <= level {
			g.removed, g.degrees[v] = append(g.removed, v), level
		}
	}
	// Starts, lists and degrees are each fetched in a loop of their own, so that the cache misses of
	// each kind overlap.
	var lists [128][]uint32
	ends := make([]uint32, 0, 4096)
	for done < len(g.removed) && len(g.removed) < len(g.degrees) {
		g.mach.SetProgress(int64(done), int64(len(g.degrees)))
		if g.mach.Err() != nil {
			return false
		}
		batch := lists[:min(len(lists), len(g.removed)-done)]
		for i := range batch {
			batch[i] = g.lists.List(g.removed[done+i])
		}
		for _, list := range batch {
			switch room := ends[len(ends):cap(ends)]; {
			case len(list) <= 4 && cap(list) >= 4 && len(room) >= 4: // a copy of fixed size has no branches
				*(*[4]uint32)(room) = [4]uint32(list[:4])
				ends = ends[:len(ends)+len(list)]
			case len(list) <= len(room):
				ends = append(ends, list...)
			default:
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
	var due [256]uint32
	for chunk := range slices.Chunk(neighbours, len(due)) {
		for i, w := range chunk {
			due[i] = degrees[w]
		}
		count := uint32(0)
		for _, w := range chunk {
			degree := degrees[w]
			degrees[w] = degree - branchless.One32(degree > level)
			due[uint8(count)] = w
			count += branchless.One32(degree == level+1)
		}
		g.removed = append(g.removed, due[:count]...)
	}
}
