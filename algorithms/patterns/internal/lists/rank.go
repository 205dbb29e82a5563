package lists

import (
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Rank ranks g by descending degree, or else by the reverse of an approximate degeneracy order.
// Both are the same for every M, B and thread count, and so are the shards that split them.
func Rank(s *flow.Scope, g *format.Graph, byDegree bool) *graph.Ranked {
	return flow.Sub(s, func(s *flow.Scope) *graph.Ranked {
		edges := s.Undirected(g)
		if byDegree {
			return RankByDegree(s, edges)
		}
		order := flow.Own(s, flow.Must(degeneracy.Approximate(s.Ctx, s.Mach, g, degeneracy.Options{})))
		reversed := flow.Stage(s, planReverse(s.Mach, g.Vertices()), func(s *flow.Scope) *scan.File[uint32] {
			return flow.Backward(s, order.Vertices).Store()
		})
		return s.Rank(edges, reversed)
	})
}

// PlanRank prices [Rank].
func PlanRank(mach *scan.Machine, g *format.Graph, byDegree bool) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	if byDegree {
		steps = append(steps, PlanOrderByDegree(mach, edges)...)
	} else {
		steps = append(steps, degeneracy.PlanApproximate(mach, g, degeneracy.Options{})...)
		steps = append(steps, planReverse(mach, g.Vertices()))
	}
	return append(steps, graph.PlanRank(mach, edges))
}

// PlanOrderByDegree prices the stages in which [RankByDegree] finds its order.
func PlanOrderByDegree(mach *scan.Machine, edges graph.Size) []scan.Step {
	return []scan.Step{graph.PlanDegrees(mach, edges), planReverse(mach, edges.Vertices), graph.PlanOrderBy(mach, edges.Vertices)}
}

// RankByDegree ranks by descending degree, and by number where degrees are equal.
func RankByDegree(s *flow.Scope, edges *graph.Edges) *graph.Ranked {
	return flow.Sub(s, func(s *flow.Scope) *graph.Ranked {
		degrees := s.Degrees(edges)
		keys := flow.Stage(s, planReverse(s.Mach, degrees.Len()), func(s *flow.Scope) *graph.Table[uint32] {
			return flow.Drain(s, degrees).Edit(complement).Store()
		})
		return s.Rank(edges, s.OrderBy(keys))
	})
}

func complement(values []uint32) []uint32 {
	for i, value := range values {
		values[i] = ^value
	}
	return values
}

func planReverse(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{
		Name: "reverse the order", Regime: scan.External, MemoryBytes: mach.Streams(2).Least,
		PredictedBlocks: 2 * mach.Blocks(4*vertices), ScratchBytes: 8 * vertices,
	}
}
