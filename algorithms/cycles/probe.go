package cycles

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// denseVertices is the most vertices in the densest part. More would seldom add a first cycle.
	denseVertices = 1 << 14
	// patchVertices is the most vertices in all patches together.
	patchVertices = 1 << 17
	// probeSteps bounds the search of a part.
	probeSteps = 1 << 24
)

// probe searches two small parts for a bounded time. Finding nothing there proves nothing.
//
// The densest part has the short cycles of a graph with hubs. In a graph like a road network they
// are everywhere, but its vertices of highest degree are far apart, so it takes patches around those.
func (f *finder) probe(s *flow.Scope, length int) []uint32 {
	if f.dense == nil {
		f.dense = f.build(s, stageDense, f.densest)
	}
	cycle := f.probePart(s, f.dense, length)
	if cycle != nil || !f.hasRoot(f.dense) || !f.patchesPay(s.Mach) {
		return cycle
	}
	patches := f.build(s, stagePatches, func(s *flow.Scope) *ranked { return f.patches(s, length/2) }, length/2)
	return f.probePart(s, patches, length)
}

// patchesPay reports whether the graph is too large for a kernel, and has room for a bit a vertex.
func (f *finder) patchesPay(mach *scan.Machine) bool {
	return !kernelFits(mach, f.g.Vertices(), f.arcs(), f.g.Directed()) && flow.Fits(mach, 2*graph.BitsBytes(f.g.Vertices()))
}

func (f *finder) arcs() int64 {
	if f.g.Directed() {
		return f.g.Edges()
	}
	return 2 * f.g.Edges()
}

func (f *finder) probePart(s *flow.Scope, part *ranked, length int) []uint32 {
	if !f.hasRoot(part) {
		return nil
	}
	return part.name(s, flow.Stage(s, flow.Unpriced(stageProbe, scan.InMemory), func(s *flow.Scope) (cycle []uint32) {
		floor, arcs := fittingPart(s, part)
		w := loadKernel(s, part, floor, arcs).walkers[0]
		for root := max(floor, f.firstRoot(part)); root < part.Vertices && cycle == nil && w.steps < probeSteps; root++ {
			cycle, _ = w.searchRoot(root-floor, root-floor, length)
		}
		s.Poll()
		return cycle
	}))
}

// patches returns the subgraph within a radius of the last vertices of the densest part, as
// far as there is room. Each step of the radius costs a scan.
func (f *finder) patches(s *flow.Scope, radius int) *ranked {
	most := min(patchVertices, flow.Room(s.Mach)/128)
	seeds := max(most*f.g.Vertices()/(4*f.g.Edges()+f.g.Vertices())/int64(radius*radius), 1)
	if f.Through != nil {
		seeds = 1
	}
	last := int64(f.dense.Vertices)
	members := flow.ScanRange(s, f.dense.Names, max(last-seeds, 0), last).Load(most)
	for step := 0; step < radius && len(members) < cap(members); step++ {
		s.Sub(func(s *flow.Scope) { members = f.withNeighbours(s, members) })
	}
	slices.Reverse(members) // the seeds go last
	return rank(s, graph.Stored(f.g), flow.AsValues(flow.Of(s, members)))
}

// withNeighbours appends the neighbours of some vertices, as far as their capacity goes.
func (f *finder) withNeighbours(s *flow.Scope, members []uint32) []uint32 {
	inside, old := s.Bits(f.g.Vertices()), len(members)
	for _, v := range members {
		inside.Add(v)
	}
	s.Edges(graph.Stored(f.g)).Each(func(edges []uint64) {
		for _, edge := range edges {
			if u, v := scan.Hi(edge), scan.Lo(edge); inside.Has(u) != inside.Has(v) && len(members) < cap(members) {
				if inside.Has(u) {
					u = v
				}
				members = append(members, u)
			}
		}
	})
	emsort.Slice(members[old:])
	return members[:old+len(slices.Compact(members[old:]))]
}

// densest returns the subgraph on the vertices of highest degree, and on neighbours of the
// vertex that the cycle must pass.
func (f *finder) densest(s *flow.Scope) *ranked {
	edges, size := graph.Stored(f.g), min(denseVertices, flow.Room(s.Mach)/64)
	degrees := passableDegrees(s, edges).pairs
	near := f.nearRoot(s, size/2)
	least, reaching := f.leastDenseDegree(s, degrees, size)
	high := s.Pairs(degrees).Filter(func(pair uint64) bool { return scan.Lo(pair) >= least })
	return rank(s, edges, flow.AsPairs(f.byDegree(high, near).Skip(max(reaching-size, 0))).Seconds())
}

// leastDenseDegree returns a degree that at least so many vertices reach, and how many do. Those
// below it need no sorting, unless one may be next to the vertex that the cycle must pass.
func (f *finder) leastDenseDegree(s *flow.Scope, degrees *scan.File[uint64], size int64) (least uint32, reaching int64) {
	var counts [256]int64
	s.Pairs(degrees).Each(func(pairs []uint64) {
		for _, pair := range pairs {
			counts[min(scan.Lo(pair), 255)]++
		}
	})
	for least, reaching = 255, counts[255]; least > 0 && (reaching < size || f.Through != nil); reaching += counts[least] {
		least--
	}
	return least, reaching
}

// nearRoot returns, sorted, up to so many neighbours of the vertex that the cycle must pass.
func (f *finder) nearRoot(s *flow.Scope, most int64) []uint32 {
	if f.Through == nil {
		return nil
	}
	near, root := flow.Alloc[uint32](s, most)[:0], *f.Through
	s.Edges(graph.Stored(f.g)).Each(func(edges []uint64) {
		for _, edge := range edges {
			if u, v := scan.Hi(edge), scan.Lo(edge); (u == root || v == root) && len(near) < cap(near) {
				near = append(near, u^v^root)
			}
		}
	})
	slices.Sort(near)
	return near
}

// fittingPart returns the least rank from which on g fits in a kernel, and the arcs of that part.
func fittingPart(s *flow.Scope, g *ranked) (floor uint32, arcs int64) {
	room := flow.Room(s.Mach)
	s.Sub(func(s *flow.Scope) {
		added := flow.Alloc[uint32](s, int64(g.Vertices)) // the arcs whose lower end is each vertex
		for arc := range s.AdjacencyArcs(g.Out).All() {
			added[min(scan.Hi(arc), scan.Lo(arc))]++
		}
		for floor = g.Vertices; floor > 0 && kernelBytes(int64(g.Vertices-floor+1), arcs+int64(added[floor-1]), g.In != nil) <= room; floor-- {
			arcs += int64(added[floor-1])
		}
	})
	return floor, arcs
}
