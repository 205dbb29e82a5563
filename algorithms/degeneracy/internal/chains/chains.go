// Package chains finds the 2-core of a graph, however long its paths and deep its trees, with a few
// bits a vertex in memory.
//
// A round takes out every vertex of degree 2 or less in one sweep. An edge waits at the first such
// end. A vertex with two edges splices them into one, which moves on to its own first such end, and
// one with fewer lets its edge vanish. That is a rake and a compress (Miller and Reif, 1985), so a
// logarithmic number of rounds leaves no leaf. A spliced vertex is in the 2-core if both ends of its
// edge are, which a sweep backwards decides.
package chains

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Cores is the core numbers of a graph up to 2, on disk. A checkpoint can hold it.
type Cores struct {
	Degrees *graph.Table[uint32]
	Members *scan.File[uint64] // the 2-core, as [graph.Bits]
	// Branches are the vertices of degree 3 or more.
	Branches *graph.Set
}

// Numbers gives the core number of each vertex, or 2 if it is more.
func (c *Cores) Numbers(s *flow.Scope) flow.Values {
	var v uint32
	return flow.AsValues(flow.Along(s.Values(c.Degrees), c.Members, func(degrees []uint32, members *graph.TableReader[uint64], numbers []uint32) []uint32 {
		for i, degree := range degrees {
			numbers[i] = min(degree, 1) + uint32(members.At(v/64)>>(v%64)&1)
			v++
		}
		return numbers
	}))
}

// Fit reports whether [Contract] can run on so many vertices, beside the writer of its caller's result.
func Fit(mach *scan.Machine, vertices int64) bool { return spanFor(mach, vertices, 2) > 0 }

// spanFor returns how many vertices a sweep takes at a time beside so many more streams, or zero if M
// is too small. Each range has a writer for the edges that wait there.
func spanFor(mach *scan.Machine, vertices, streams int64) int64 {
	block := int64(mach.BlockSize())
	free := (flow.Room(mach)-streams*block)*15/16 - graph.RankSetBytes(vertices) - graph.BitsBytes(vertices) - 2*block
	for ranges := int64(1); ranges*block < free; ranges++ {
		if span := vertices/ranges + 1; 8*span+ranges*block <= free {
			return span
		}
	}
	return 0
}

// Contract returns the core numbers up to 2. It returns none if over three quarters of the vertices are
// branches, as in a grid, since finding the higher cores is then nearly all of the work.
func Contract(s *flow.Scope, edges *graph.Edges) Cores {
	degrees := s.Degrees(edges)
	return flow.Stage(s, Plan(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) Cores {
		branches := s.Values(degrees).Where(isBranch).Store()
		if 4*branches.Len() > 3*edges.Vertices() {
			return Cores{}
		}
		return Cores{degrees, round(s, edges.Vertices(), s.Edges(edges), branches), branches}
	})
}

func isBranch(degree uint32) bool { return degree > 2 }

// Plan prices [Contract] after its count of the degrees. It takes a quarter of the vertices to be
// branches, and the later rounds together to cost as much as three on those.
func Plan(mach *scan.Machine, edges graph.Size) scan.Step {
	n, m := edges.Vertices, edges.Edges
	first := 20*n + 16*m + 8*n
	return scan.Step{
		Name: "cores: contract chains", Regime: scan.SemiExternal, MemoryBytes: min(mach.Free(), 9*n), Estimate: true,
		PredictedBlocks: edges.Blocks + mach.Blocks(first*7/4), ScratchBytes: 20*n + 16*m,
	}
}

// round returns the 2-core of a multigraph, as bits, given its vertices of degree 3 or more.
func round(s *flow.Scope, vertices int64, edges flow.Pairs, branches *graph.Set) *scan.File[uint64] {
	span := max(spanFor(s.Mach, vertices, 0), 1)
	return flow.Sub(s, func(s *flow.Scope) *scan.File[uint64] {
		spliced := splice(s, vertices, span, edges, branches)
		inner := twoCore(s, branches.Len(), spliced.rest)
		return unsplice(s, vertices, span, spliced.ends, branches, inner)
	})
}

// twoCore returns the 2-core of a multigraph, as bits. It removes the edges.
func twoCore(s *flow.Scope, vertices int64, edges *scan.File[uint64]) *scan.File[uint64] {
	return flow.Sub(s, func(s *flow.Scope) *scan.File[uint64] {
		if flow.Fits(s.Mach, 8*vertices+graph.BitsBytes(vertices)) {
			return pluckLeaves(s, vertices, flow.Drain(s, edges))
		}
		hasLeaf := false
		branches := s.Pairs(edges).Degrees(vertices).Tee(func(degrees []uint32) { hasLeaf = hasLeaf || slices.Min(degrees) < 2 }).Where(isBranch).Store()
		if hasLeaf {
			return round(s, vertices, flow.AsPairs(flow.Drain(s, edges)), branches)
		}
		return s.Repeat(vertices/64+1, math.MaxUint32).With(s.Repeat(vertices/64+1, math.MaxUint32)).Store() // all bits
	})
}

// pluckLeaves is [twoCore] with two words a vertex: its degree, and the XOR of its neighbours, which
// for a leaf is the one neighbour.
func pluckLeaves(s *flow.Scope, vertices int64, edges flow.Chain[uint64]) *scan.File[uint64] {
	nodes, members := flow.AllocHuge[struct{ degree, others uint32 }](s, vertices), s.Bits(vertices)
	edges.Each(func(batch []uint64) {
		for _, edge := range batch {
			u, v := scan.Hi(edge), scan.Lo(edge)
			nodes[u].degree++
			nodes[u].others ^= v
			nodes[v].degree++
			nodes[v].others ^= u
		}
	})
	for start := range nodes {
		for v := uint32(start); nodes[v].degree == 1; v = nodes[v].others {
			nodes[v].degree = 0
			parent := &nodes[nodes[v].others]
			parent.degree--
			parent.others ^= v
		}
	}
	for v, node := range nodes {
		if node.degree > 0 {
			members.Add(uint32(v))
		}
	}
	return flow.Of(s, members).Store()
}

// unsplice returns the 2-core, from that of the branches.
func unsplice(s *flow.Scope, vertices, span int64, splices *scan.File[uint64], branches *graph.Set, inner *scan.File[uint64]) *scan.File[uint64] {
	members := s.Bits(vertices)
	inCore := flow.Along(s.Values(branches).Numbered(), inner, func(ranked []uint64, words *graph.TableReader[uint64], kept []uint32) []uint32 {
		kept = kept[:0]
		for _, pair := range ranked {
			if rank := scan.Lo(pair); words.At(rank/64)>>(rank%64)&1 != 0 {
				kept = append(kept, scan.Hi(pair))
			}
		}
		return kept
	})
	for v := range inCore.All() {
		members.Add(v)
	}
	ends := flow.AllocHuge[uint64](s, span)
	for from := (vertices - 1) / span * span; from >= 0; from -= span {
		ends = ends[:0]
		flow.ScanRange(s, splices, from, from+span).Each(func(batch []uint64) { ends = append(ends, batch...) })
		for i, pair := range slices.Backward(ends) {
			// A loop is all that is left of a cycle.
			if v := uint32(from) + uint32(i); scan.Hi(pair) != graph.None && (scan.Hi(pair) == v || members.Has(scan.Hi(pair)) && members.Has(scan.Lo(pair))) {
				members.Add(v)
			}
		}
	}
	return flow.Of(s, members).Store()
}
