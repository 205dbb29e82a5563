package admissibility

import (
	"errors"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// largeGraph is the number of edges from which a lower bound is worth a stage of its own.
const largeGraph = 1 << 20

// wantsDegeneracy reports whether to find the degeneracy before making a remainder of some size. On a
// large road network that spares nine tenths of the blocks. On small paths and meshes it adds to them.
func wantsDegeneracy(mach *scan.Machine, edges graph.Size, size kernel.Size, lower, upper int) bool {
	// Without a byte for each vertex, the cores of what may be a thin graph cost as much as its admissibility.
	cheap := flow.Fits(mach, edges.Vertices) || upper > thinWidth && 2*edges.Edges > thinDegree*edges.Vertices
	return onDisk(mach, size) && lower <= 2 && (edges.Edges >= largeGraph && cheap || twoCoreDecides(edges, upper))
}

// twoCoreDecides reports whether the 2-core is the whole proof of an upper bound. There is one if the edges
// outnumber the vertices.
func twoCoreDecides(edges graph.Size, upper int) bool {
	return upper == 2 && edges.Edges > edges.Vertices
}

// boundByDegeneracy raises the lower bound to the degeneracy. If that is 1 or 2 the top core is
// also the proof, since a removed vertex with one path is no use to others. That spares the rounds
// in which trees would fall.
func (a *solver) boundByDegeneracy(s *flow.Scope) {
	if twoCoreDecides(a.edges.Size(s.Mach), a.Upper) {
		a.proveByTopCore(s)
		return
	}
	cores, err := degeneracy.Cores(s.Ctx, s.Mach, a.graph)
	if flow.Own(s, cores) != nil { // a stopped run has a lower bound too
		a.Lower = max(a.Lower, cores.Degeneracy)
	}
	flow.Check(err)
	switch cores.Degeneracy {
	case 1:
		a.proveByTopCore(s)
		a.proveUpper(1, a.Proof) // the first inner vertex of a longer path would have had two later neighbours
		a.Joined = true
	case 2:
		a.proveLower(2, cores.TopCore, a.twoCoreLast(s, cores))
	}
	a.Degeneracy = true
}

// proveByTopCore takes an order whose width is the degeneracy, which is 1 or 2, as the proof of that bound.
func (a *solver) proveByTopCore(s *flow.Scope) {
	order, err := degeneracy.Exact(s.Ctx, s.Mach, a.graph)
	flow.Own(s, order)
	flow.Check(err)
	a.proveLower(order.Width, order.Suffix, ordering{Cut: -1, Tail: order.Vertices})
}

// twoCoreLast puts the 2-core after the forest around it, which goes in an order of width 1. A vertex
// of that forest then has one path within its tree, and one at most to the core.
func (a *solver) twoCoreLast(s *flow.Scope, cores *degeneracy.Decomposition) ordering {
	outside := flow.Stage(s, planScan(s.Mach, stageOrdering, 8*a.vertices), func(s *flow.Scope) *graph.Set {
		return s.Pairs(cores.Numbers).Seconds().Where(func(core uint32) bool { return core < 2 }).Store()
	})
	order := flow.Sub(s, func(s *flow.Scope) *scan.File[uint32] { return exactOrder(s, s.Induce(a.edges, outside)) })
	return flow.Stage(s, planOrdering(s.Mach, a.vertices, outside.Len()), func(s *flow.Scope) ordering {
		forest := s.Values(order).Numbered().Sort().Through(outside).Sort().Seconds()
		core := s.Pairs(cores.Numbers).Seconds().Where(func(core uint32) bool { return core == 2 })
		return ordering{Cut: -1, Tail: forest.Then(core).Store()}
	})
}

// exactOrder returns an order of some edges' vertices whose width is their degeneracy.
func exactOrder(s *flow.Scope, edges *graph.Edges) *scan.File[uint32] {
	g := flow.Must(format.Build(s.Ctx, s.Mach, "", edges.Vertices(), false, edges.Scan(s.Mach)))
	order, err := degeneracy.Exact(s.Ctx, s.Mach, g)
	flow.Own(s, order)
	flow.Check(errors.Join(err, g.Close()))
	return order.Vertices
}
