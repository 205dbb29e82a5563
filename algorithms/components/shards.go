package components

import (
	"cmp"
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// edgesOf returns a shard's edges: a run of those stored.
func edgesOf(s *flow.Scope, g *format.Graph, shard algorithms.Shard) *graph.Edges {
	if shard.Count < 2 {
		return s.Undirected(g)
	}
	steps, _ := planEdgesOf(s.Mach, g, shard)
	return flow.Stage(s, steps[0], func(s *flow.Scope) *graph.Edges {
		each := (g.Edges() + int64(shard.Count) - 1) / int64(shard.Count)
		edges := flow.AsPairs(s.Edges(graph.Stored(g)).Skip(each * int64(shard.Index)).Limit(each))
		if g.Directed() {
			edges = edges.Undirect().Distinct()
		}
		return edges.Graph(g.Vertices())
	})
}

func planEdgesOf(mach *scan.Machine, g *format.Graph, shard algorithms.Shard) ([]scan.Step, graph.Size) {
	if shard.Count < 2 {
		return graph.PlanUndirected(mach, g)
	}
	size := graph.ListsSize(mach, g.Vertices(), g.Edges()/int64(shard.Count)+1)
	step := scan.Step{
		Name: "components: take a share", Regime: scan.External, ScratchBytes: graph.ListsScratch(size.Vertices, size.Edges),
		PredictedBlocks: g.ScanBlocks()*int64(shard.Index+1)/int64(shard.Count) + size.Blocks,
	}
	if g.Directed() {
		step.PredictedBlocks += flow.SortBlocks(mach, 1, size.Edges, 8)
		step.ScratchBytes += 16 * size.Edges
	}
	return []scan.Step{step}, size
}

// Union joins the components that the shards of [Find] have found.
type Union struct {
	mach     *scan.Machine
	vertices int64
	edges    flow.BatchQueue // of the forests
}

// NewUnion starts with so many vertices and no edge. Close it.
func NewUnion(mach *scan.Machine, vertices int64) *Union {
	return &Union{mach: mach, vertices: vertices}
}

// Add connects the vertices that have the same number in a shard's [Result.Numbers]. It costs two
// sorts of the vertices.
func (u *Union) Add(ctx context.Context, numbers *graph.Table[uint32]) error {
	if numbers.Len() != u.vertices {
		return scan.ArgumentError(fmt.Sprintf("components.Union has %d vertices, and a part has %d", u.vertices, numbers.Len()))
	}
	blocks := u.mach.Blocks(12*u.vertices) + 2*flow.SortBlocks(u.mach, 2, u.vertices, 8)
	step := scan.Step{Name: "components: join a forest", Regime: scan.External, PredictedBlocks: blocks, Estimate: true}
	// The queue is the result even if the stage fails, so that the earlier forests stay.
	var failure error
	_, err := flow.Run(ctx, u.mach, func(s *flow.Scope) flow.BatchQueue {
		s.Keep(flow.Own(s, &u.edges))
		failure = s.Try(func(s *flow.Scope) {
			s.Stage(step, func(s *flow.Scope) { u.edges.Push(stars(s.Values(numbers).Numbered().Sort()).Sort()) })
		})
		return u.edges
	})
	return cmp.Or(err, failure)
}

// stars turns sorted pairs of a component and a member into an edge from each component's least
// member to each other one.
func stars(members flow.Pairs) flow.Pairs {
	least := scan.Pair(graph.None, graph.None)
	return members.Edit(func(members []uint64) []uint64 {
		edges := members[:0]
		for _, member := range members {
			if scan.Hi(member) != scan.Hi(least) || scan.Lo(least) == graph.None {
				least = member
			} else {
				edges = append(edges, scan.Pair(scan.Lo(least), scan.Lo(member)))
			}
		}
		return edges
	})
}

// Find returns the components of all that was added, with their numbers if asked. Call it once.
func (u *Union) Find(ctx context.Context, numbers bool) (*Result, error) {
	w := newSweep(u.mach, u.vertices, numbers)
	result, err := flow.Run(ctx, u.mach, func(s *flow.Scope) *Result { return w.run(s, nil, u.mergeForests) })
	return w.orBounds(ctx, result, err)
}

func (u *Union) mergeForests(s *flow.Scope) *graph.Edges {
	blocks := u.mach.Blocks(8*u.edges.Len()) + graph.ListsSize(u.mach, u.vertices, u.edges.Len()).Blocks
	return flow.Stage(s, scan.Step{Name: "components: merge forests", Regime: scan.External, PredictedBlocks: blocks}, func(s *flow.Scope) *graph.Edges {
		return u.edges.PopAll(s).Distinct().Graph(u.vertices)
	})
}

// Close frees the scratch.
func (u *Union) Close() {
	_ = flow.Do(context.Background(), u.mach, func(s *flow.Scope) { flow.Own(s, u.edges) }) // the end of a scope cannot fail
}
