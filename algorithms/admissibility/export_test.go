package admissibility

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// exactWith is [Exact] with a first step after the degrees, and another function for each further one.
func exactWith(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int, first, step func(*solver, *flow.Scope)) (*Result, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		a := newSolver(s, g, Options{Radius: radius}, noLimit)
		progress := flow.Restore(s, nil, &a.state)
		progress.Round(s, a.countDegrees)
		for progress.Round(s, func(s *flow.Scope) { first(a, s) }); !a.decided(); {
			progress.Round(s, func(s *flow.Scope) { step(a, s) })
		}
		return a.result(s, false)
	})
}

func neverRise(a *solver, _ *flow.Scope) { a.HasRisen = true }

// ExactOnDisk is [Exact] for a graph that would fit in memory. With cascades, it follows one
// in place of every round.
func ExactOnDisk(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int, cascades bool) (*Result, error) {
	return exactWith(ctx, mach, g, radius, neverRise, func(a *solver, s *flow.Scope) {
		switch {
		case a.Base == nil || a.Local != nil:
			a.step(s)
		case a.Trial == nil:
			a.beginTrial(true)
		default:
			if cascades {
				a.Watch = cascade.Watch{Slow: 1 << 10, Blocks: 1 << 20}
			}
			a.peelOnDisk(s)
		}
	})
}

// ExactInTrials is [Exact] for a thin graph, which goes the way of any other.
func ExactInTrials(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int) (*Result, error) {
	return exactWith(ctx, mach, g, radius, neverRise, (*solver).step)
}

// ExactRising is [Exact] for any graph, which starts with a rising peeling as a large thin one does.
func ExactRising(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int) (*Result, error) {
	return exactWith(ctx, mach, g, radius, func(a *solver, s *flow.Scope) { a.beginRising(s) }, (*solver).step)
}

// ExactFromCores is [Exact] for a small graph, which starts from the degeneracy as a large one does.
func ExactFromCores(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int) (*Result, error) {
	return exactWith(ctx, mach, g, radius, (*solver).boundByDegeneracy, (*solver).step)
}
