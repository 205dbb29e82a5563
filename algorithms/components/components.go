// Package components finds the connected components of a graph, within any memory budget. It reads
// a directed graph as undirected.
//
// It is the sweep of Dementiev, Sanders, Schultes and Sibeyn (2004), taken a range of vertices at a
// time. From the largest vertices down, a range is united in memory and leaves the graph: each of
// its pieces hands its edges and its size to one smaller neighbour. A piece without one is a
// component. If each vertex's component is wanted, the numbers come back up the same way. No step
// depends on the diameter.
package components

import (
	"context"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Options configure [Find]. The zero value is usable.
type Options struct {
	// Numbers asks for [Result.Numbers].
	Numbers bool
	// Shard finds the components of all vertices and a part of the edges. Their numbers stand for
	// a spanning forest of that part, and [Union] joins the forests.
	Shard algorithms.Shard
}

// Result describes the components. A vertex without edges is one of them.
type Result struct {
	Count, Largest int64
	// Sizes has a bin for each size that occurs, the largest first: at most √(2n) of them.
	Sizes []Bin
	// Numbers, if asked for, holds each vertex's component. They are numbered from 0 by falling
	// size, and by their least vertices where sizes are equal.
	Numbers *graph.Table[uint32]
}

// Bin counts the components of one size.
type Bin struct {
	Size  int64 `json:"size"`
	Count int64 `json:"count"`
}

// Close removes the result's file.
func (r *Result) Close() {
	if r != nil {
		r.Numbers.Remove()
	}
}

// Find returns the components of g. It takes one scan of the edges if a word a vertex fits in M.
// Close the result.
//
// If ctx ends first, the error comes with a result whose Count and Largest are lower bounds.
func Find(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	if err := options.Shard.Validate(); err != nil {
		return nil, err
	}
	w := newSweep(mach, g.Vertices(), options.Numbers)
	result, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		key := flow.Key{"components", g.Fingerprint(), options, w.span}
		return w.run(s, key, func(s *flow.Scope) *graph.Edges { return edgesOf(s, g, options.Shard) })
	})
	return w.orBounds(ctx, result, err)
}

// Plan returns the stages of [Find].
func Plan(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	l := layoutFor(mach, g.Vertices())
	steps, edges := planEdgesOf(mach, g, options.Shard)
	steps = append(steps, l.planDown(edges, options.Numbers), l.planSizes(0, options.Numbers))
	if options.Numbers {
		steps = append(steps, l.planUp())
	}
	return steps
}

func (r *Result) count(size int64) {
	if len(r.Sizes) == 0 || r.Sizes[len(r.Sizes)-1].Size != size {
		r.Sizes = append(r.Sizes, Bin{Size: size})
	}
	r.Sizes[len(r.Sizes)-1].Count++
}
