// Package truss finds the truss number of every edge, within any memory budget. It reads a directed
// graph as undirected.
//
// The k-truss is the largest subgraph in which every edge lies in k − 2 triangles (Cohen, 2008). An
// edge's truss number is the largest k whose truss has it, and 2 if it is in no triangle.
//
// Edges are peeled: those with the fewest triangles go, until none is left (Wang and Cheng, 2012). A graph
// that fits is peeled in memory. In any other, one count of triangles settles the edges that are in
// none. The rest is peeled in memory if it fits. If it is thin, it is arranged by package cascade and
// peeled beside a list of its triangles, in a few sorts. If it has a thin part and a dense one, it is cut
// into two bands by truss number, and each is finished alone. If it is dense, sweeps lower a bound on each
// edge to the h-index of its triangles (Sarıyüce, Seshadhri and Pinar, 2018), at O(m²/MB) I/Os each.
package truss

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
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
	result, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result { return decompose(s, s.Undirected(g), g.Fingerprint(), proven) })
	if err != nil && ctx.Err() != nil {
		return proven, err
	}
	return result, err
}

// state is the checkpoint of a run. A level is two less than a truss number.
type state struct {
	Degrees    *graph.Table[uint32]
	Oriented   *graph.Lists // until the triangles are counted
	Counts     rangeCounts
	Ceiling    uint32     // no level is higher
	Supported  *supported // nil if the whole graph is peeled in memory
	Rest       *rest
	Bands      *bands // if set, the rest is the low band
	BandsTried bool

	// These are the steps of following cascades, each of which replaces the last.
	Layout        *cascade.Layout
	Arranged      *cascade.Oriented
	Incidence     *incidence
	TooManyWedges bool

	Sweeps *sweeps

	// Levels has those of the edges, or else of the supported ones. Until the run is done it is nil,
	// or has the words of peeling in memory.
	Levels *scan.File[uint32]
	Done   bool
}

// rest is the supported edges, in the same order, without the vertices that have none.
type rest struct {
	Edges   *graph.Edges
	Degrees *graph.Table[uint32]
}

// decompose keeps the bounds on the largest number in proven as it goes.
func decompose(s *flow.Scope, edges *graph.Edges, key string, proven *Result) *Result {
	var st state
	progress := flow.Restore(s, flow.Key{"truss: peel", key}, &st)
	for st.report(proven); !st.Done; st.report(proven) {
		switch {
		case st.Rest != nil:
			st.settleRest(s, progress, key, proven)
		case st.Supported != nil:
			progress.Round(s, func(s *flow.Scope) { st.shrink(s, edges.Len()) })
		case st.Oriented != nil:
			st.countTriangles(s, progress, edges)
		case st.Degrees != nil:
			progress.Round(s, func(s *flow.Scope) { st.orient(s, edges) })
		case fitsInMemory(s.Mach, edges.Size(s.Mach)):
			st.peelInMemory(s, progress, edges, proven)
		default:
			progress.Round(s, func(s *flow.Scope) { st.Degrees = s.Degrees(edges) })
		}
	}
	return flow.Stage(s, planCollect(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) *Result { return st.collect(s, edges) })
}

// report notes the bounds that the state proves.
func (st *state) report(proven *Result) {
	if st.Oriented != nil || st.Supported != nil {
		proven.Upper = min(proven.Upper, int(st.Ceiling)+2)
	}
	if st.Supported != nil && st.Supported.Edges.Len() > 0 {
		proven.Lower = max(proven.Lower, 3)
	}
}

func (st *state) orient(s *flow.Scope, edges *graph.Edges) {
	st.Oriented = s.Orient(edges, st.Degrees)
	// The first vertex of a k-truss has k − 1 later neighbours.
	st.Ceiling = uint32(max(st.Oriented.Longest-1, 0))
	st.Levels = nil // a run with more memory may have left them
}

// shrink makes the rest of a graph that had so many edges.
func (st *state) shrink(s *flow.Scope, before int64) {
	edges, degrees := st.Supported.Edges, st.Degrees
	if st.Degrees, st.Done = nil, edges.Len() == 0; st.Done {
		return
	}
	if edges.Len() < before {
		degrees = s.Degrees(edges)
	}
	s.Stage(flow.Unpriced(stageShrink, flow.InduceRegime(s.Mach, edges.Vertices())), func(s *flow.Scope) {
		positive := func(degree uint32) bool { return degree > 0 }
		if kept := s.Values(degrees).Where(positive).Store(); kept.Len() < edges.Vertices() {
			edges, degrees = s.Edges(edges).Induce(edges.Vertices(), kept).Graph(kept.Len()), s.Values(degrees).Filter(positive).Store()
		}
		st.Rest = &rest{edges, degrees}
	})
}

// settleRest takes the next step of the method that suits the supported edges.
func (st *state) settleRest(s *flow.Scope, progress *flow.Progress, key string, proven *Result) {
	size := st.Rest.Edges.Size(s.Mach)
	following := st.Bands != nil || st.Layout != nil || st.Arranged != nil || st.Incidence != nil
	switch {
	case st.Incidence != nil && st.Incidence.Left > 0:
		st.Incidence.peel(s, progress, proven)
	case following:
		progress.Round(s, st.followCascades)
	case fitsInMemory(s.Mach, size):
		st.peelInMemory(s, progress, st.Rest.Edges, proven)
	case !st.BandsTried && st.Supported.Wedges > thinWedges*size.Edges && size.Edges < int64(gone):
		progress.Round(s, func(s *flow.Scope) { st.cutIntoBands(s, key, proven) })
	case st.cascadesPay(s.Mach):
		st.Levels, st.Sweeps = nil, nil
		progress.Round(s, st.followCascades)
	case st.Sweeps == nil:
		progress.Round(s, func(s *flow.Scope) { st.Sweeps = prepareSweeps(s, st.Rest, st.Supported.Supports, st.Ceiling) })
	case st.Sweeps.Settled:
		progress.Round(s, func(s *flow.Scope) { st.Levels, st.Sweeps, st.Done = st.Sweeps.levels(s), nil, true })
	default:
		s.Stage(planSweeps(s.Mach, size), func(s *flow.Scope) {
			st.Sweeps.settle(s, progress, proven, func() bool { return st.cascadesPay(s.Mach) })
		})
	}
}

// collect gives every edge its number, which is 2 unless it is in a triangle.
func (st *state) collect(s *flow.Scope, edges *graph.Edges) *Result {
	r, levels := &Result{}, s.Values(st.Levels).Cursor()
	var higher *scan.Cursor[uint64]
	if st.Supported != nil {
		higher = s.Edges(st.Supported.Edges).Cursor()
	}
	r.Edges = flow.Map(s.Edges(edges), func(pairs []uint64, out []Edge) []Edge {
		for i, pair := range pairs {
			e := Edge{scan.Hi(pair), scan.Lo(pair), 2}
			if higher == nil || higher.Valid() && higher.Value() == pair {
				e.Number += levels.Value()
				if levels.Advance(); higher != nil {
					higher.Advance()
				}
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
