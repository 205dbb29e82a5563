package cycles

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// cycleThrough is Lemma 5 for all hubs of g: it grows representatives of the paths from each, an
// edge at a time, until one more closes the cycle.
func (f *finder) cycleThrough(g *ranked, length int) *pass {
	return &pass{
		stage: stageThrough, graph: g, first: g.Vertices - g.Hubs, end: g.Vertices, shard: f.Shard,
		long: half{edges: length - 1}, short: half{edges: 1}, thin: true,
	}
}

// betweenLowVertices pairs up the halves of the cycles that avoid the hubs of g.
func (f *finder) betweenLowVertices(g *ranked, length int) *pass {
	p := &pass{stage: stagePaths, graph: g, end: g.Vertices - g.Hubs, shard: f.Shard}
	p.long, p.short = halves(length)
	return p
}

// through is cycleThrough for the vertex that the cycle must pass.
func (f *finder) through(s *flow.Scope, length int) []uint32 {
	g := f.build(s, stageRank, func(s *flow.Scope) *ranked { return f.rankByDegree(s, math.Inf(1)) })
	if f.prepareOnly || !f.hasRoot(g) {
		return nil
	}
	g.Hubs = 1
	return f.search(s, []*pass{f.cycleThrough(g, length)}, nil)
}

// generalThreshold returns the degree Δ from which Algorithm 2 treats a vertex as a hub.
func generalThreshold(edges int64, length int) float64 {
	return math.Pow(float64(edges), 1/float64((length+1)/2))
}

// general is Algorithm 2.
func (f *finder) general(s *flow.Scope, length int, threshold float64) []uint32 {
	g := f.build(s, stageRank, func(s *flow.Scope) *ranked { return f.rankByDegree(s, threshold) }, threshold)
	if f.prepareOnly {
		return nil
	}
	return f.search(s, []*pass{f.cycleThrough(g, length), f.betweenLowVertices(g, length)}, nil)
}

// degenerateThreshold returns Δ for Algorithm 3, given an order of that width. It balances the
// m²/Δ of the hubs against the number of paths, for a length from 4k − 2 to 4k + 1.
func degenerateThreshold(edges int64, width, length int) float64 {
	k := float64((length + 2) / 4)
	exponent := [4]float64{1, 1 + 1/k, 1 - 1/k, 1}[length%4]
	return math.Pow(float64(edges), 1/k) / math.Pow(float64(max(width, 1)), exponent)
}

// degenerate is Algorithm 3.
//
// Every cycle has a vertex that is later in the order than both its neighbours, so both halves may
// start with a step back. An odd cycle has one from which two steps in a row lead back; they start
// the long half, which may run along the arcs or against them.
func (f *finder) degenerate(s *flow.Scope, length int, threshold float64) []uint32 {
	order := f.order(s)
	g := f.build(s, stageRank, func(s *flow.Scope) *ranked { return f.rankByOrder(s, order, threshold) }, threshold, order.Width)
	if f.prepareOnly {
		return nil
	}
	low := f.betweenLowVertices(g, length)
	low.long.descents, low.short.descents = 1+length%2, 1
	passes := []*pass{f.cycleThrough(g, length), low}
	if length%2 == 1 && f.g.Directed() {
		reversed := *low
		reversed.reversed = true
		passes = append(passes, &reversed)
	}
	return f.search(s, passes, nil)
}

// order returns a degeneracy order: the caller's, or else one of its own.
func (f *finder) order(s *flow.Scope) *degeneracy.Order {
	if f.Order == nil {
		f.Order = flow.Own(s, flow.Must(degeneracy.Approximate(s.Ctx, s.Mach, f.g, degeneracy.Options{})))
	}
	return f.Order
}

// rankByDegree returns the whole graph, in which the hubs come last.
func (f *finder) rankByDegree(s *flow.Scope, threshold float64) *ranked {
	edges := graph.Stored(f.g)
	return rankWithHubs(s, edges, f.byDegree(s.Pairs(allDegrees(s, edges)), nil), threshold)
}

// rankByOrder returns the whole graph in the degeneracy order, but with the hubs moved to the
// end, which gives no other vertex more later neighbours among the rest.
func (f *finder) rankByOrder(s *flow.Scope, order *degeneracy.Order, threshold float64) *ranked {
	const last = math.MaxUint32
	edges := graph.Stored(f.g)
	hubs := s.Edges(edges).Degrees(edges.Vertices()).Where(func(degree uint32) bool { return degree > 0 && float64(degree) >= threshold }).Store()
	keys := s.Values(s.Positions(edges.Vertices(), order.Vertices)).Overlay(s.Values(hubs).With(s.Repeat(hubs.Len(), last)))
	return rankWithHubs(s, edges, keys.Numbered().Sort(), last)
}

// rankWithHubs ranks the vertices of sorted Pair(key, vertex), and counts the keys from a threshold on
// as hubs.
func rankWithHubs(s *flow.Scope, edges *graph.Edges, keyed flow.Pairs, threshold float64) *ranked {
	var hubs uint32
	g := rank(s, edges, keyed.Tee(func(batch []uint64) {
		for _, pair := range batch {
			if float64(scan.Hi(pair)) >= threshold {
				hubs++
			}
		}
	}).Seconds())
	g.Hubs = hubs
	return g
}
