package cliques

import (
	"context"
	"fmt"
	"math/big"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/ofsize"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// CountOfSize counts the cliques of g that have size vertices, maximal or not, without visiting
// them (Jain and Seshadhri, 2020). The counts of the shards add up. Options.MinSize is not used.
// After an error, that of ctx included, the count is nil.
//
// M must hold the edges among one root's candidates: about w²/5 bytes for an order of width w.
func CountOfSize(ctx context.Context, mach *scan.Machine, g *format.Graph, size int, options Options) (*big.Int, error) {
	if err := validateSize(size, options); err != nil {
		return nil, err
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *big.Int { return ofsize.Count(s, g, options.Order, size, options.Shard) })
}

// PrepareCountOfSize is [Prepare] for the shards of [CountOfSize].
func PrepareCountOfSize(ctx context.Context, mach *scan.Machine, g *format.Graph, size int, options Options) error {
	if err := validateSize(size, options); err != nil {
		return err
	}
	return prepare(ctx, mach, func(s *flow.Scope) { ofsize.Prepare(s, g, options.Order, size) })
}

// PlanCountOfSize is [PlanCount] for [CountOfSize].
func PlanCountOfSize(mach *scan.Machine, g *format.Graph, size int, options Options) []scan.Step {
	return ofsize.Plan(mach, g, options.Order, size, options.Shard)
}

func validateSize(size int, options Options) error {
	if size < 1 {
		return scan.ArgumentError(fmt.Sprintf("clique size %d: it must be 1 or more", size))
	}
	return options.Validate()
}
