package patterns

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// rank returns the lists of g, ranked by degree or else by an approximate degeneracy order. Both
// are the same for every M, B and thread count, and so are the shards that split them.
func rank(ctx context.Context, mach *scan.Machine, g *format.Graph, byDegree bool) (*lists.Graph, error) {
	checkpoint := mach.Checkpoint("ranked lists", g.Fingerprint(), byDegree)
	ranked := &lists.Graph{}
	if resumed, err := checkpoint.Load(ctx, ranked); err != nil {
		return nil, err
	} else if resumed {
		return ranked, nil
	}
	names, err := rankedNames(ctx, mach, g, byDegree)
	if err != nil {
		names.Remove()
		return nil, err
	}
	if ranked, err = lists.Build(ctx, mach, g.ScanUndirected, names); err != nil {
		return nil, err
	}
	if err := checkpoint.Save(ctx, ranked); err != nil {
		ranked.Close()
		return nil, err
	}
	return ranked, nil
}

func rankedNames(ctx context.Context, mach *scan.Machine, g *format.Graph, byDegree bool) (*scan.File[uint32], error) {
	if byDegree {
		return lists.ByDegree(ctx, mach, g.ScanUndirected, g.Vertices())
	}
	order, err := degeneracy.Approximate(ctx, mach, g, degeneracy.Options{})
	if err != nil {
		return nil, err
	}
	defer order.Close()
	return lists.Reversed(ctx, mach, order.Vertices)
}
