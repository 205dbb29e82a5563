package cycles

import (
	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// auto takes the cheap steps, and then looks for each cycle from its vertex of highest degree.
//
// That needs no threshold to meet the bound of Algorithm 2: a root of degree under Δ meets only
// such vertices, and representatives hold every other root to O(m) paths.
func (f *finder) auto(s *flow.Scope, length int) []uint32 {
	if cycle := f.probe(s, length); cycle != nil {
		return cycle
	}
	g := f.candidates(s, length)
	if f.prepareOnly && len(g.Cover) == 0 || g.arcs() == 0 || !f.hasRoot(g) {
		return nil
	}
	var k *kernel
	if kernelFits(s.Mach, int64(g.Vertices), g.arcs(), f.g.Directed()) {
		s.Stage(flow.Unpriced(stageKernel, scan.InMemory), func(*flow.Scope) {
			k = loadKernel(s, g, 0, g.arcs()) // in s, since the search needs it
			k.addWalkers(s)
		})
	}
	return f.search(s, []*pass{f.fromTop(g, length)}, k)
}

// fromTop grows representatives of both halves of each cycle from its top vertex, or from the
// cover of g if it has one. A cover depends on M, so its search is common to all shards.
func (f *finder) fromTop(g *ranked, length int) *pass {
	p := &pass{stage: stagePaths, graph: g, first: f.firstRoot(g), end: g.Vertices, rootIsTop: true, thin: true, filter: true, shard: f.Shard}
	if len(g.Cover) > 0 {
		p.only, p.rootIsTop, p.shard = g.Cover, false, algorithms.Shard{}
	}
	p.long, p.short = halves(length)
	return p
}

// candidates returns a subgraph that has all cycles of that length.
func (f *finder) candidates(s *flow.Scope, length int) *ranked {
	if f.core == nil {
		f.core = f.build(s, stageTrim, f.trim)
	}
	if length%2 == 0 {
		return f.core
	}
	if f.odd == nil {
		f.odd = f.build(s, stageBipartite, func(s *flow.Scope) *ranked { return f.oddPart(s, f.core) })
	}
	return f.odd
}
