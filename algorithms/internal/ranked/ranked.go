// Package ranked renames a graph by position in a removal order, and orients its edges forward.
package ranked

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/algorithms/internal/rename"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const stageRank = "rank edges"

// Graph is an undirected graph whose vertices are their ranks: their positions in an order.
type Graph struct {
	Vertices, Edges int64
	Width           int
	// Later holds each edge as Pair(u, v) with u < v, sorted: at most Width for each u.
	Later *scan.File[uint64]
	// Names holds the stored graph's vertex for each rank.
	Names *scan.File[uint32]
}

// Close removes the graph's files.
func (r *Graph) Close() {
	if r != nil {
		r.Later.Remove()
		r.Names.Remove()
	}
}

// Build ranks g, read as undirected, by order, which stays the caller's. A nil order means that
// of [degeneracy.Approximate] with its defaults.
func Build(ctx context.Context, mach *scan.Machine, g *format.Graph, order *degeneracy.Order) (*Graph, error) {
	if order == nil {
		var err error
		if order, err = degeneracy.Approximate(ctx, mach, g, degeneracy.Options{}); err != nil {
			return nil, err
		}
		defer order.Close()
	}
	if order.Vertices.Len() != g.Vertices() {
		return nil, scan.ArgumentError(fmt.Sprintf("the order has %d vertices, and the graph %d", order.Vertices.Len(), g.Vertices()))
	}
	r := &Graph{}
	if err := r.build(ctx, mach, g, order); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Graph) build(ctx context.Context, mach *scan.Machine, g *format.Graph, order *degeneracy.Order) error {
	var digest uint64
	if mach.Checkpoint("ranked").Enabled() {
		err := mach.Stage(ctx, stageRank, regime(mach, g), func() (err error) {
			digest, err = checksum(order.Vertices)
			return err
		})
		if err != nil {
			return err
		}
	}
	checkpoint := mach.Checkpoint("ranked", g.Fingerprint(), digest)
	if found, err := checkpoint.Load(ctx, r); found || err != nil {
		return err
	}
	err := mach.Stage(ctx, stageRank, regime(mach, g), func() (err error) {
		r.Later, err = orient(mach, g, order.Vertices)
		return err
	})
	if err != nil {
		return err
	}
	r.Vertices, r.Edges, r.Width, r.Names = g.Vertices(), r.Later.Len(), order.Width, order.Vertices.Share()
	return checkpoint.Save(ctx, r)
}

// checksum ties a checkpoint to the order, which the caller may have made in any way.
func checksum(order *scan.File[uint32]) (uint64, error) {
	var sum uint64
	err := scan.Each(order.Scan(), func(batch []uint32) error {
		for _, v := range batch {
			sum = (sum ^ sum>>29 + uint64(v) + 1) * 0x9e3779b97f4a7c15
		}
		return nil
	})
	return sum, err
}

func orient(mach *scan.Machine, g *format.Graph, order *scan.File[uint32]) (*scan.File[uint64], error) {
	ranks, err := rename.Positions(mach, order.Scan())
	if err != nil {
		return nil, err
	}
	defer ranks.Remove()
	renaming, sorting := shares(mach, g)
	newSorter := emsort.New[uint64]
	if g.Directed() {
		newSorter = emsort.NewDistinct[uint64] // opposite arcs are one edge
	}
	sorter := newSorter(mach, sorting)
	defer sorter.Close()
	scanEdges := func() scan.Stream[uint64] { return ahead.Read(mach, g.Edges(), g.ScanEdges()) }
	err = rename.Edges(mach, renaming, scanEdges, ranks, func(edges []uint64) error {
		for i, edge := range edges {
			edges[i] = min(edge, scan.Swap(edge))
		}
		sorter.Write(edges)
		return sorter.Err()
	})
	if err != nil {
		return nil, err
	}
	return scan.Store(mach, ahead.Read(mach, g.Edges(), sorter.Sort()))
}

func shares(mach *scan.Machine, g *format.Graph) (renaming, sorting int64) {
	free := mach.Free() - 2*int64(mach.BlockSize())
	renaming = rename.Share(g.Vertices(), free)
	return renaming, free - renaming
}

func regime(mach *scan.Machine, g *format.Graph) scan.Regime {
	if renaming, _ := shares(mach, g); rename.Passes(g.Vertices(), renaming) == 1 {
		return scan.SemiExternal
	}
	return scan.External
}

// Plan returns the stages of [Build], with those of the ordering if order is nil.
func Plan(mach *scan.Machine, g *format.Graph, order *degeneracy.Order) []scan.Step {
	var steps []scan.Step
	if order == nil {
		steps = degeneracy.PlanApproximate(mach, g, degeneracy.Options{})
	}
	n, m := g.Vertices(), g.Edges()
	renaming, sorting := shares(mach, g)
	invert, _ := emsort.Cost(mach, mach.Free(), n, 8)
	blocks, _ := emsort.Cost(mach, sorting, m, 8)
	blocks += invert + mach.Blocks(4*n) + 2*mach.Blocks(8*n) + mach.Blocks(8*m)
	switch passes := rename.Passes(n, renaming); passes {
	case 0:
		join, _ := emsort.Cost(mach, renaming, m, 8)
		blocks += join + g.ScanBlocks() + mach.Blocks(8*n)
	case 1:
		blocks += g.ScanBlocks()
	default:
		// An edge's first end is its smaller, so a pass needs the names only up to the end of its range.
		blocks += passes*g.ScanBlocks() + (passes+1)*mach.Blocks(8*n)/2
	}
	return append(steps, scan.Step{
		Name: stageRank, Regime: regime(mach, g), MemoryBytes: min(mach.Free(), 8*(n+m)),
		PredictedBlocks: blocks, ScratchBytes: 12*n + 16*m,
	})
}
