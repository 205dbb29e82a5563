package cycles

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/scan"
)

const (
	// denseVertices is the most vertices in the densest part. More would seldom add a first cycle.
	denseVertices = 1 << 14
	// probeSteps bounds the search of the densest part.
	probeSteps = 1 << 24
)

// auto takes the cheap steps, and then looks for each cycle from its vertex of highest degree.
//
// That needs no threshold to meet the bound of Algorithm 2: a root of degree under Δ meets only
// such vertices, and representatives hold every other root to O(m) paths.
func (f *finder) auto(ctx context.Context, length int) ([]uint32, error) {
	if cycle, err := f.probe(ctx, length); cycle != nil || err != nil {
		return cycle, err
	}
	g, err := f.candidates(ctx, length)
	if err != nil || f.prepareOnly && len(g.Cover) == 0 || g.Out.Len() == 0 || !f.hasRoot(g) {
		return nil, err
	}
	var k *kernel
	if kernelBytes(int64(g.Vertices), g.Out.Len(), f.g.Directed()) <= f.mach.Free()/2 {
		defer func() { k.close() }()
		err := f.mach.Stage(ctx, stageKernel, scan.InMemory, func() (err error) {
			if k, err = loadKernel(f.mach, g, 0, g.Out.Len()); err != nil {
				return err
			}
			return k.addWalkers()
		})
		if err != nil {
			return nil, err
		}
	}
	return f.search(ctx, []*pass{f.fromTop(g, length)}, k)
}

// fromTop grows representatives of both halves of each cycle from its top vertex, or from the
// cover of g if it has one. A cover depends on M, so its search is common to all shards.
func (f *finder) fromTop(g *ranked, length int) *pass {
	p := &pass{stage: stagePaths, graph: g, first: f.firstRoot(g), end: g.Vertices, rootIsTop: true, thin: true, sift: true, shard: f.Shard}
	if len(g.Cover) > 0 {
		p.only, p.rootIsTop, p.shard = g.Cover, false, algorithms.Shard{}
	}
	p.long, p.short = halves(length)
	return p
}

// candidates returns a subgraph that has all cycles of that length.
func (f *finder) candidates(ctx context.Context, length int) (_ *ranked, err error) {
	if f.core == nil {
		f.core, err = f.build(ctx, stageTrim, nil, func(r *ranked) error { return f.trim(ctx, r) })
		if err == nil { // frees the edges of the last round
			err = f.checkpoint("trim").Save(ctx, &trimming{})
		}
	}
	if err != nil || length%2 == 0 {
		return f.core, err
	}
	if f.odd == nil {
		f.odd, err = f.build(ctx, stageBipartite, nil, func(r *ranked) error { return f.oddPart(r, f.core) })
	}
	return f.odd, err
}

// probe searches the densest part for a bounded time. Finding nothing there proves nothing.
func (f *finder) probe(ctx context.Context, length int) (cycle []uint32, err error) {
	if f.dense == nil {
		if f.dense, err = f.build(ctx, stageDense, nil, f.densest); err != nil {
			return nil, err
		}
	}
	if !f.hasRoot(f.dense) {
		return nil, nil
	}
	err = f.mach.Stage(ctx, stageProbe, scan.InMemory, func() error {
		floor, arcs, err := f.fittingPart(f.dense)
		if err != nil {
			return err
		}
		k, err := loadKernel(f.mach, f.dense, floor, arcs)
		if err != nil {
			return err
		}
		defer k.close()
		w := k.walkers[0]
		for root := max(floor, f.firstRoot(f.dense)); root < f.dense.Vertices && cycle == nil && w.steps < probeSteps; root++ {
			cycle, _ = w.searchRoot(root-floor, root-floor, length)
		}
		return f.mach.Err()
	})
	if err != nil {
		return nil, err
	}
	return f.name(ctx, f.dense, cycle)
}

// densest fills r with the subgraph on the vertices of highest degree, and on neighbours of the
// vertex that the cycle must pass.
func (f *finder) densest(r *ranked) error {
	degrees, _, err := f.degrees(f.g.ScanEdges, true)
	if err != nil {
		return err
	}
	defer degrees.Remove()
	size := min(denseVertices, f.mach.Free()/64)
	mem := f.mach.Account()
	defer mem.Release()
	near, err := f.nearRoot(mem, int(size/2))
	if err != nil {
		return err
	}
	surplus := max(degrees.Len()-size, 0)
	return f.rank(r, f.g.ScanEdges, scan.Rewrite(f.byDegree(degrees, near), func(batch []uint64) []uint64 {
		dropped := min(surplus, int64(len(batch)))
		surplus -= dropped
		return batch[dropped:]
	}))
}

// nearRoot returns, sorted, up to so many neighbours of the vertex that the cycle must pass.
func (f *finder) nearRoot(mem *scan.Reservation, most int) ([]uint32, error) {
	if f.Through == nil {
		return nil, nil
	}
	near, err := scan.Alloc[uint32](mem, most)
	if err != nil {
		return nil, err
	}
	near, root := near[:0], *f.Through
	err = scan.Each(f.g.ScanEdges(), func(batch []uint64) error {
		for _, edge := range batch {
			if u, v := scan.Hi(edge), scan.Lo(edge); (u == root || v == root) && len(near) < most {
				near = append(near, u^v^root)
			}
		}
		return nil
	})
	slices.Sort(near)
	return near, err
}

// fittingPart returns the least rank from which on g fits in a kernel, and the arcs of that part.
func (f *finder) fittingPart(g *ranked) (floor uint32, arcs int64, err error) {
	room := 2 * sortShare(f.mach)
	mem := f.mach.Account()
	defer mem.Release()
	added, err := scan.Alloc[uint32](mem, int(g.Vertices)) // the arcs whose lower end is each vertex
	if err != nil {
		return 0, 0, err
	}
	err = scan.Each(g.Out.Scan(), func(batch []uint64) error {
		for _, arc := range batch {
			added[min(scan.Hi(arc), scan.Lo(arc))]++
		}
		return nil
	})
	for floor = g.Vertices; floor > 0; floor-- {
		more := arcs + int64(added[floor-1])
		if kernelBytes(int64(g.Vertices-floor+1), more, f.g.Directed()) > room {
			break
		}
		arcs = more
	}
	return floor, arcs, err
}
