// Package admissibility computes the 2- and 3-admissibility of a graph of any size, exactly and
// with proof.
//
// Let L be a set of remaining vertices. A packing of v in L is a set of paths from v to other
// vertices of L, each of at most r edges, with no inner vertex in L and no vertex but v in common.
// The r-admissibility is the least p for which all vertices can be removed one by one, each with
// no packing of more than p paths at its turn (Awofeso, Greaves, Lachish and Reidl, 2025, in the
// reverse order).
//
// Packings never grow as L shrinks. So every vertex with at most p paths can go at once, and a
// set L in which all have more proves that p is too small.
//
// The data flows from the degrees, which give an upper bound, to a remainder: the vertices of high
// degree, and the removed ones that paths between those can cross. A remainder that fits in M is
// peeled there, bisecting for p. A larger one is peeled in rounds, for one guess of p at a time:
// a batch of vertices holds its packings in M while the lists stream past, and those with few
// paths are then removed. Each guess ends in an ordering or in a proof that there is none. A thin
// graph, where rounds would remove little, is arranged once and then peeled one vertex at a time.
package admissibility

import (
	"cmp"
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Options says which admissibility to find.
type Options struct {
	// Radius is the most edges on a path: 2 or 3.
	Radius int
	// Lower is a lower bound that the caller has proof of, such as the degeneracy or, for radius
	// 3, the 2-admissibility. It saves work.
	Lower int
}

// Result holds bounds on the admissibility, and their proofs. Close it.
type Result struct {
	Lower, Upper int
	// Order has every vertex, in a removal order whose width is at most Upper.
	Order *scan.File[uint32]
	// Suffix, if positive, proves Lower: with only the last Suffix vertices of Order remaining,
	// each of them has a packing of Lower paths.
	Suffix int64
	// Rounds counts the rounds of peeling. A peeling in memory is one round.
	Rounds int
}

// Close removes the result's scratch. Closing nil does nothing.
func (r *Result) Close() {
	if r != nil {
		r.Order.Remove()
	}
}

// Exact returns the admissibility of g, read as undirected, as Lower and Upper. It needs memory
// in proportion to that number, whatever the size of g.
//
// If ctx ends once the degrees are counted, Exact returns the bounds proven so far and the best
// ordering, together with the context's error.
func Exact(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	return run(ctx, mach, g, options, noLimit)
}

// AtMost decides whether the admissibility of g is at most p. If it is, the result has Upper ≤ p,
// and otherwise Lower > p. When ctx ends it returns what [Exact] does.
func AtMost(ctx context.Context, mach *scan.Machine, g *format.Graph, p int, options Options) (*Result, error) {
	if p < 0 {
		return nil, scan.ArgumentError(fmt.Sprintf("the limit on paths is %d, and must not be negative", p))
	}
	return run(ctx, mach, g, options, p)
}

func run(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options, limit int) (*Result, error) {
	if options.Radius != 2 && options.Radius != 3 {
		return nil, scan.ArgumentError(fmt.Sprintf("the radius is %d, and must be 2 or 3", options.Radius))
	}
	var stop error
	result, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		a := newSolver(s, g, options, limit)
		progress := flow.Restore(s, flow.Key{"admissibility", g.Fingerprint(), options, limit}, &a.state)
		stop = s.Try(func(*flow.Scope) {
			for !a.decided() {
				progress.Round(s, a.step)
			}
			a.join(s)
		})
		if ctx.Err() == nil || a.Degrees == nil { // only a stopped run that has bounds goes on to report them
			flow.Check(stop)
		}
		s.Ctx = context.WithoutCancel(ctx)
		return a.result(s, stop != nil)
	})
	return result, cmp.Or(err, stop)
}
