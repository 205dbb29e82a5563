package degeneracy_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/internal/ordered"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func readOrder(order *degeneracy.Order, err error) (func(*testing.T) any, error) {
	return func(t *testing.T) any {
		vertices := graphtest.Collect(t, order.Vertices.Drain())
		return []any{vertices, order.Width, order.Lower, order.Suffix, order.History}
	}, err
}

func approximateJob(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
	return readOrder(degeneracy.Approximate(ctx, mach, g, degeneracy.Options{Method: degeneracy.Paper, Epsilon: 2}))
}

func exactJob(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
	return readOrder(degeneracy.Exact(ctx, mach, g))
}

func rankedJob(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
	r, err := flow.Run(ctx, mach, func(s *flow.Scope) *graph.Ranked { return ordered.Rank(s, g, nil, g.Fingerprint()) })
	return func(t *testing.T) any {
		return []any{r.Later.Longest, graphtest.Collect(t, r.Later.Arcs(mach)), graphtest.Collect(t, r.Names.Drain())}
	}, err
}

func coresJob(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
	cores, err := degeneracy.Cores(ctx, mach, g)
	return func(t *testing.T) any { return []any{graphtest.Collect(t, cores.Numbers.Drain()), cores.TopCore} }, err
}

func TestAStoppedRunResumesToTheSameResult(t *testing.T) {
	skewed := graphtest.Random(1, 6000, 25_000, 2, true)
	for name, test := range map[string]struct {
		run graphtest.Job
		g   *graphtest.Graph
	}{
		"approximate":    {approximateJob, skewed},
		"measured width": {approximateJob, mesh(100, 100, false)},
		"ranked":         {rankedJob, skewed},
		"exact":          {exactJob, skewed},
		"bounds":         {coresJob, skewed},
		"chains":         {coresJob, graphtest.Random(1, 30_000, 45_000, 1, false)},
		"paged cascade":  {exactJob, mesh(1, 36_000, true)},
	} {
		t.Run(name, func(t *testing.T) { graphtest.Resumes(t, test.g, test.run) })
	}
}

func TestACancelledRunKeepsItsLowerBound(t *testing.T) {
	g := graphtest.Random(1, 6000, 25_000, 2, false)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	wire := graphtest.NewTripwire(func() error { cancel(); return nil })
	config := graphtest.Tiny(t)
	config.FS = wire
	mach := graphtest.Machine(t, config)
	stored := g.Store(t, mach)
	wire.Left.Store(1000)
	cores, err := degeneracy.Cores(ctx, mach, stored)
	if !errors.Is(err, context.Canceled) || cores.Numbers != nil || cores.Degeneracy < 1 || cores.Degeneracy > slices.Max(bruteCores(g)) {
		t.Fatalf("got %+v and %v", cores, err)
	}
}
