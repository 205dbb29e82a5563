package admissibility

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// ExactOnDisk is [Exact] for a graph that would fit in memory. With cascades, it follows one
// after every round.
func ExactOnDisk(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int, cascades bool) (*Result, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		a := newSolver(s, g, Options{Radius: radius}, noLimit)
		for progress := flow.Restore(s, nil, &a.state); !a.decided(); {
			progress.Round(s, func(s *flow.Scope) {
				switch {
				case a.Base == nil:
					a.step(s)
				case a.Trial == nil:
					a.beginTrial(true)
				default:
					if cascades {
						a.Trial.Slow = slowRounds + 1
					}
					a.peelOnDisk(s)
				}
			})
		}
		return a.result(s, false)
	})
}

// ExactFromCores is [Exact] for a small graph, which starts from the degeneracy as a large one does.
func ExactFromCores(ctx context.Context, mach *scan.Machine, g *format.Graph, radius int) (*Result, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		a := newSolver(s, g, Options{Radius: radius}, noLimit)
		progress := flow.Restore(s, nil, &a.state)
		progress.Round(s, a.countDegrees)
		progress.Round(s, a.boundByDegeneracy)
		for !a.decided() {
			progress.Round(s, a.step)
		}
		return a.result(s, false)
	})
}
