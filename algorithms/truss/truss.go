// Package truss finds the truss number of every edge, within any memory budget. It reads a directed
// graph as undirected.
//
// The k-truss is the largest subgraph in which every edge lies in k − 2 triangles (Cohen, 2008). An
// edge's truss number is the largest k whose truss has it, and 2 if it is in no triangle.
//
// The graph is ranked by degree and written as lists of all neighbours, with an upper bound beside
// each arc. A sweep lowers the bound of each edge in doubt to the h-index of its triangles, where a
// triangle counts as much as the lower of its other two edges (Sarıyüce, Seshadhri and Pinar, 2018).
// It loads the shorter lists of a batch of such edges and streams the longer ones past them. The
// edges that may have lost support are in doubt in the next sweep. When none is, the bounds are exact.
package truss

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Edge is an edge with U < V, and its truss number.
type Edge struct{ U, V, Number uint32 }

// Result is the truss numbers of a graph.
type Result struct {
	// Edges holds every edge, in ascending order.
	Edges *scan.File[Edge]
	// Lower and Upper bound the largest truss number, which is 0 without edges. They are equal in a
	// result that has Edges.
	Lower, Upper int
	// Counts has the number of edges with each truss number, from 0 to the largest.
	Counts []int64
}

// Close removes the result's file. Closing nil does nothing.
func (r *Result) Close() {
	if r != nil {
		r.Edges.Remove()
	}
}

// Decompose returns the truss number of every edge of g. Close the result.
//
// If ctx ends first, the error comes with a result that has only Lower and Upper.
func Decompose(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Result, error) {
	proven := &Result{Lower: 2 * int(min(g.Edges(), 1)), Upper: int(g.Vertices())}
	result, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result { return decompose(s, g, proven) })
	if err != nil && ctx.Err() != nil {
		return proven, err
	}
	return result, err
}

// state is the checkpoint of a run. A vertex is its rank, and a bound is two less than a truss number.
type state struct {
	Names   *graph.Table[uint32]
	Lists   *graph.Adjacency
	Ceiling uint32             // no bound is higher
	Bounds  *scan.File[uint32] // of each arc, the same both ways; nil before the first sweep
	Settled bool
}

// decompose keeps the bounds on the largest number in proven as it goes.
func decompose(s *flow.Scope, g *format.Graph, proven *Result) *Result {
	edges := s.Undirected(g)
	var st state
	progress := flow.Restore(s, flow.Key{"truss", g.Fingerprint()}, &st)
	if st.Lists == nil {
		progress.Round(s, func(s *flow.Scope) { st.prepare(s, edges) })
	}
	proven.Upper = min(proven.Upper, int(st.Ceiling)+2)
	if !st.Settled {
		s.Stage(planSweeps(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) { st.settle(s, progress, proven) })
	}
	return flow.Stage(s, planCollect(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) *Result { return st.collect(s, edges) })
}

func (st *state) prepare(s *flow.Scope, edges *graph.Edges) {
	st.Names = s.OrderBy(s.Degrees(edges))
	ranked := s.Rank(edges, st.Names)
	// The first vertex of a k-truss has k − 1 later neighbours.
	st.Ceiling = uint32(max(ranked.Later.Longest-1, 0))
	st.Lists = flow.Stage(s, planLists(s.Mach, ranked.Later.Size(s.Mach)), func(s *flow.Scope) *graph.Adjacency {
		return s.Neighbours(ranked.Edges()).Adjacency(edges.Vertices())
	})
}

// numbered is the two ends of an edge, and its truss number.
type numbered = [3]uint32

// inTriangles starts a chain at the edges with a number above 2, sorted. Two sorts give the ranks their
// names back.
func (st *state) inTriangles(s *flow.Scope) flow.Chain[numbered] {
	ranked := flow.Zip(s.AdjacencyArcs(st.Lists), s.Values(st.Bounds), func(_ int64, arcs []uint64, bounds []uint32, out []numbered) []numbered {
		out = out[:0]
		for i, arc := range arcs {
			if bounds[i] > 0 && scan.Hi(arc) < scan.Lo(arc) {
				out = append(out, numbered{scan.Hi(arc), scan.Lo(arc), bounds[i] + 2})
			}
		}
		return out
	})
	halfNamed := flow.Along(ranked, st.Names, func(edges []numbered, names *graph.TableReader[uint32], out []numbered) []numbered {
		for i, e := range edges {
			out[i] = numbered{e[1], names.At(e[0]), e[2]}
		}
		return out
	})
	return flow.Sort(flow.Along(flow.Sort(halfNamed), st.Names, func(edges []numbered, names *graph.TableReader[uint32], out []numbered) []numbered {
		for i, e := range edges {
			v := names.At(e[0])
			out[i] = numbered{min(v, e[1]), max(v, e[1]), e[2]}
		}
		return out
	}))
}

// collect gives every edge its number, which is 2 unless it is in a triangle.
func (st *state) collect(s *flow.Scope, edges *graph.Edges) *Result {
	r, higher := &Result{}, st.inTriangles(s).Cursor()
	r.Edges = flow.Map(s.Edges(edges), func(pairs []uint64, out []Edge) []Edge {
		for i, pair := range pairs {
			e := Edge{scan.Hi(pair), scan.Lo(pair), 2}
			if next := higher.Value(); higher.Valid() && next[0] == e.U && next[1] == e.V {
				e.Number = next[2]
				higher.Advance()
			}
			for int(e.Number) >= len(r.Counts) {
				r.Counts = append(r.Counts, 0)
			}
			out[i] = e
			r.Counts[e.Number]++
		}
		return out
	}).Store()
	r.Lower, r.Upper = max(len(r.Counts)-1, 0), max(len(r.Counts)-1, 0)
	return r
}
