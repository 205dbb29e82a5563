package degeneracy

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/degeneracy/internal/chains"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Decomposition is the core number of every vertex: the largest k for which it lies in a subgraph
// whose degrees are all at least k.
type Decomposition struct {
	// Numbers holds Pair(vertex, core number) for every vertex, sorted.
	Numbers *scan.File[uint64]
	// Degeneracy is the largest core number.
	Degeneracy int
	// TopCore counts the vertices that have it.
	TopCore int64
	// Shells counts the distinct core numbers.
	Shells int
}

// Close removes the decomposition's file.
func (d *Decomposition) Close() {
	if d != nil {
		d.Numbers.Remove()
	}
}

// Cores returns the exact core number of every vertex. Close the result.
//
// If ctx ends first, the error comes with a result without Numbers, whose Degeneracy is a lower
// bound.
func Cores(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Decomposition, error) {
	c := &coreSolver{fingerprint: g.Fingerprint()}
	d, err := flow.Run(ctx, mach, func(s *flow.Scope) *Decomposition {
		return flow.Resume(s, flow.Key{"cores", g.Fingerprint()}, func(s *flow.Scope) *Decomposition { return c.decompose(s, g) })
	})
	if err != nil && ctx.Err() != nil {
		return &Decomposition{Degeneracy: c.lower}, err
	}
	return d, err
}

// coreSolver is a run of [Cores].
type coreSolver struct {
	fingerprint string
	lower       int // proven of the degeneracy
}

// numberSink takes the core numbers of the next vertices.
type numberSink func(numbers []uint32)

func (c *coreSolver) decompose(s *flow.Scope, g *format.Graph) *Decomposition {
	edges := s.Undirected(g)
	method := chooseMethod(s.Mach, edges.Size(s.Mach), 0)
	d, pairs := &Decomposition{}, flow.Create[uint64](s)
	var shells []int64 // the vertices with each core number, of which there are under √(2m)
	c.solve(s, method, edges, 0, func(numbers []uint32) {
		for _, number := range numbers {
			for int(number) >= len(shells) {
				shells = append(shells, 0)
			}
			shells[number]++
			pairs.Put(scan.Pair(uint32(pairs.Len()), number))
		}
		if pairs.Len() == edges.Vertices() { // within the last stage
			d.Numbers = pairs.File()
		}
	})
	for number, count := range shells {
		if count > 0 {
			d.Degeneracy, d.TopCore, d.Shells = number, count, d.Shells+1
		}
	}
	return d
}

// coreMethod is a way to find core numbers.
type coreMethod int

const (
	inMemory coreMethod = iota
	byContraction
	byBounds
	byPeeling
)

// chooseMethod returns the cheapest method that has room. Core numbers up to floor are not wanted.
func chooseMethod(mach *scan.Machine, edges graph.Size, floor uint32) coreMethod {
	switch n, m := edges.Vertices, edges.Edges; {
	case fitsInMemory(mach, n, m):
		return inMemory
	case floor == 0 && mostlyChains(n, m) && chains.Fit(mach, n):
		return byContraction
	case boundsFit(mach, n):
		return byBounds
	}
	return byPeeling
}

// mostlyChains reports whether a graph is so sparse that long paths and deep trees are likely.
func mostlyChains(vertices, edges int64) bool { return edges < 2*vertices }

// solve passes the core numbers to sink. Where one is at most floor, it may give any number up to
// floor. A method that finds the graph unsuited hands it on, and peeling comes last.
func (c *coreSolver) solve(s *flow.Scope, method coreMethod, edges *graph.Edges, floor uint32, sink numberSink) {
	if n := edges.Vertices(); n > 0 {
		c.lower = max(c.lower, int((edges.Len()+n-1)/n))
	}
	if method == byContraction {
		if c.withoutChains(s, edges, sink) {
			return
		}
		method = chooseMethod(s.Mach, edges.Size(s.Mach), 2)
	}
	switch method {
	case inMemory:
		c.inMemory(s, edges, sink)
	case byPeeling:
		c.peel(s, edges, floor, cascade.Watch{}, sink)
	default:
		if r := c.refine(s, edges, floor, sink); r.GaveUp {
			c.peel(s, edges, floor, r.Watch, sink)
		}
	}
}

func (c *coreSolver) inMemory(s *flow.Scope, edges *graph.Edges, sink numberSink) {
	var levels Order
	defer func() { c.lower = max(c.lower, levels.Lower) }()
	s.Stage(planInMemory(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) {
		sink(peelInMemory(s, s.LoadEdges(edges), &levels).degrees)
	})
}

// withoutChains finds the 2-core by contraction. All higher cores lie among the vertices of degree
// 3 or more, which are solved on their own. It reports false if those are nearly all.
func (c *coreSolver) withoutChains(s *flow.Scope, edges *graph.Edges, sink numberSink) bool {
	low := flow.Resume(s, flow.Key{"chains", c.fingerprint}, func(s *flow.Scope) chains.Cores { return chains.Contract(s, edges) })
	if low.Members == nil {
		return false
	}
	high := flow.Sub(s, func(s *flow.Scope) *graph.Table[uint32] {
		among := s.Induce(edges, low.Branches)
		method, numbers := chooseMethod(s.Mach, among.Size(s.Mach), 2), flow.Create[uint32](s)
		c.solve(s, method, among, 2, numbers.Write)
		return flow.Stage(s, flow.Unpriced(stageCollectCores, scan.External), func(*flow.Scope) *graph.Table[uint32] { return numbers.File() })
	})
	s.Stage(planCollect(s.Mach, edges.Vertices()), func(s *flow.Scope) {
		above := s.Values(low.Branches).With(s.Values(high)).Filter(func(pair uint64) bool { return scan.Lo(pair) > 2 })
		low.Numbers(s).Overlay(above).Each(sink)
	})
	return true
}

// peel needs nothing in memory for each vertex.
func (c *coreSolver) peel(s *flow.Scope, edges *graph.Edges, floor uint32, watch cascade.Watch, sink numberSink) {
	p := peeling{Watch: watch}
	defer func() { c.lower = max(c.lower, p.Order.Lower) }()
	p.run(s, flow.Key{"peel for cores", c.fingerprint, floor}, edges, true)
	s.Stage(flow.Unpriced(stageCollectCores, scan.External), func(s *flow.Scope) {
		flow.AsPairs(p.Removed.Scan(s)).Sort().Seconds().Each(sink)
	})
}
