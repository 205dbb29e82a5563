package cliques

import (
	"cmp"
	"context"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/maximum"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Largest is the largest clique that a search has found.
type Largest struct {
	// Clique has its vertices in ascending order. It is empty only for a graph without vertices.
	Clique []uint32
	// Upper is a size that no clique exceeds. It is that of Clique once the search is complete.
	Upper int
}

// Maximum returns one largest clique of g, without visiting the other maximal cliques. Which one
// depends on the graph, the order and M, but not on the threads. Of the options it takes only Order.
//
// M must hold the edges among one root's candidates: about w²/3 bytes for an order of width w.
// If ctx ends first, it returns the bounds so far together with the context's error. After any
// other error the result is nil.
func Maximum(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Largest, error) {
	if options.MinSize > 1 || options.Shard.Count > 1 {
		return nil, scan.ArgumentError("the search for a maximum clique takes no least size, and does not split into shards")
	}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	var stop error
	largest, err := flow.Run(ctx, mach, func(s *flow.Scope) *Largest {
		search := maximum.NewSearch(s, g, options.Order)
		if stop = s.Try(search.Run); !flow.StoppedBy(ctx, stop) {
			flow.Check(stop)
		}
		clique := search.Clique(s)
		return &Largest{Clique: clique, Upper: max(search.Upper, len(clique))}
	})
	return largest, cmp.Or(err, stop)
}

// PlanMaximum is [PlanCount] for [Maximum]. The search skips the roots that have fewer candidates
// than the best clique so far. The plan assumes that they are three quarters.
func PlanMaximum(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	return maximum.Plan(mach, g, options.Order)
}
