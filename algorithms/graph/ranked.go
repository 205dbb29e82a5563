package graph

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Ranked is a graph whose vertices are their ranks: their positions in an order.
type Ranked struct {
	// Later lists each rank's larger neighbours, ascending. Its longest list is the order's width. Of a
	// directed graph it lists the targets of each rank's arcs.
	Later *Lists
	// Names holds the vertex at each rank.
	Names *Table[uint32]
	// Directed is that of the edges that were ranked.
	Directed bool
}

// Edges returns the ranked graph's edges, which share its scratch and need no removing.
func (r *Ranked) Edges() *Edges { return &Edges{Lists: r.Later, Directed: r.Directed} }

// Remove frees the scratch. Removing nil does nothing.
func (r *Ranked) Remove() {
	if r != nil {
		r.Later.Remove()
		r.Names.Remove()
	}
}

// Rank renames the vertices by their positions in order, and drops those that are not there. It
// costs a sort of the edges, and two if few of the positions fit in M.
func Rank(ctx context.Context, mach *scan.Machine, e *Edges, order *scan.File[uint32]) (*Ranked, error) {
	inputs := []any{"rank", e.Fingerprint(), order.Fingerprint()}
	later, err := produce(ctx, mach, PlanRank(mach, e.Size(mach)), inputs, func() (*Lists, error) {
		ranks, err := scan.Memoize(mach, []any{"positions", inputs}, func() (*Table[uint32], error) { return Positions(mach, e.Vertices(), order) })
		if err != nil {
			return nil, err
		}
		defer ranks.Remove()
		return sortIntoLists(mach, e, order.Len(), inputs, func(share int64, arcs *emsort.Sorter[uint64]) error {
			return Relabel(mach, share, e, ranks, func(renamed []uint64) {
				if !e.Directed {
					Undirect(renamed)
				}
				arcs.Write(renamed)
			})
		})
	})
	if err != nil {
		return nil, err
	}
	return &Ranked{Later: later, Names: order.Share(), Directed: e.Directed}, nil
}

// PlanRank prices [Rank] for an order of all vertices.
func PlanRank(mach *scan.Machine, edges Size) scan.Step {
	step := planSortIntoLists(mach, "rank edges", edges, PlanRelabel)
	step.PredictedBlocks += positionsBlocks(mach, edges.Vertices)
	step.ScratchBytes = max(step.ScratchBytes, 8*edges.Vertices) + 4*edges.Vertices*33/32
	return step
}

// Orient lists each edge at one end: that with the lower key, or else the smaller one. Vertices keep
// their numbers, and lists are ascending. With degrees for keys, no list is longer than √(2m).
func Orient(ctx context.Context, mach *scan.Machine, e *Edges, keys *Table[uint32]) (*Lists, error) {
	inputs := []any{"orient", e.Fingerprint(), keys.Fingerprint()}
	return produce(ctx, mach, PlanOrient(mach, e.Size(mach)), inputs, func() (*Lists, error) {
		return sortIntoLists(mach, e, e.Vertices(), inputs, func(share int64, arcs *emsort.Sorter[uint64]) error {
			return Lookup(mach, share, e, keys, func(edges, keys []uint64) {
				for i, edge := range edges {
					turn := 32 * branchless.One32(scan.Hi(keys[i]) > scan.Lo(keys[i]))
					edges[i] = edge<<turn | edge>>(64-turn)
				}
				arcs.Write(edges)
			})
		})
	})
}

// PlanOrient prices [Orient].
func PlanOrient(mach *scan.Machine, edges Size) scan.Step {
	return planSortIntoLists(mach, "orient edges", edges, PlanLookup)
}

func divideLookup(mach *scan.Machine, vertices int64) (lookup, sorting int64, err error) {
	block := int64(mach.BlockSize())
	shares, err := mach.Divide(LookupNeed(mach, vertices), scan.Need{Least: 4 * block})
	return shares[0], shares[1], err
}

// sortIntoLists returns the lists of the arcs that fill makes, by a look-up in share bytes at the ends
// of e. The inputs decide those arcs, and the share of the look-up their order.
func sortIntoLists(mach *scan.Machine, e *Edges, vertices int64, inputs []any, fill func(share int64, arcs *emsort.Sorter[uint64]) error) (*Lists, error) {
	lookup, sorting, err := divideLookup(mach, e.Vertices())
	if err != nil {
		return nil, err
	}
	sorted := emsort.Resume(mach, []any{inputs, lookup}, func(in *emsort.Input[uint64]) error {
		return fill(lookup, in.Use(emsort.New[uint64](mach, sorting)))
	})
	return StoreLists(mach, vertices, ahead.Read(mach, e.Len(), sorted))
}

func planSortIntoLists(mach *scan.Machine, name string, edges Size, planFill func(*scan.Machine, Size, int64) scan.Step) scan.Step {
	lookup, sorting, _ := divideLookup(mach, edges.Vertices)
	step, fill := planLists(mach, name, edges.Vertices, edges.Edges, sorting, edges.Edges), planFill(mach, edges, lookup)
	step.Regime = fill.Regime
	step.MemoryBytes += fill.MemoryBytes
	step.PredictedBlocks += fill.PredictedBlocks
	step.ScratchBytes = max(step.ScratchBytes, fill.ScratchBytes+sortScratch(mach, sorting, edges.Edges, 8))
	return step
}
