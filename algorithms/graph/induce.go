package graph

import (
	"context"

	"github.com/emgraph/emgraph/scan"
)

// uncachedVertices is the size from which a set of vertices leaves the caches, so that a second
// core doubles the misses under way.
const uncachedVertices = 1 << 23

// induceStreams are the edges and the writer of the subgraph.
const induceStreams = 3

// Induce returns the subgraph on a set, with each vertex renamed to its position there. It costs a
// scan if 1.5 bits a vertex fit in M, and otherwise two sorts. A set that does not ascend is a
// [scan.OrderError], and one with a vertex that the graph lacks a [scan.ArgumentError].
func Induce(ctx context.Context, mach *scan.Machine, e *Edges, set *Set) (*Edges, error) {
	inputs := []any{e.Fingerprint(), set.Fingerprint()}
	return storeEdges(ctx, mach, PlanInduce(mach, e.Size(mach), set.Len()), inputs, e.Directed, func() (*Lists, error) {
		return StoreLists(mach, set.Len(), induceArcs(mach, beside(mach, induceStreams), e.Vertices(), e.Scan(mach), set, inputs))
	})
}

// Without returns the subgraph off a set, as [Induce] does, and the vertices that are left.
func Without(ctx context.Context, mach *scan.Machine, e *Edges, set *Set) (*Edges, *Set, error) {
	step := scan.Step{Name: stageInduce, Regime: scan.External, PredictedBlocks: mach.Blocks(4 * e.Vertices())}
	left, err := produce(ctx, mach, step, []any{"complement", e.Vertices(), set.Fingerprint()}, func() (*Set, error) { return Complement(mach, e.Vertices(), set) })
	if err != nil {
		return nil, nil, err
	}
	rest, err := Induce(ctx, mach, e, left)
	if err != nil {
		left.Remove()
		return nil, nil, err
	}
	return rest, left, nil
}

const stageInduce = "induce a subgraph"

// PlanInduce prices [Induce] for a set of so many vertices. It takes them to have their share of
// the edges, and leaves scratch for all.
func PlanInduce(mach *scan.Machine, edges Size, members int64) scan.Step {
	kept := int64(float64(edges.Edges) * float64(members) / float64(max(edges.Vertices, 1)))
	step := scan.Step{
		Name: stageInduce, Regime: scan.SemiExternal, MemoryBytes: RankSetBytes(edges.Vertices), Estimate: true,
		PredictedBlocks: edges.Blocks + mach.Blocks(4*members) + ListsSize(mach, members, kept).Blocks,
		ScratchBytes:    ListsScratch(members, edges.Edges),
	}
	if share := beside(mach, induceStreams); !setFits(mach, edges.Vertices, share) {
		step.Regime, step.MemoryBytes = scan.External, share
		step.PredictedBlocks += mach.Blocks(4*members) + 2*sortBlocks(mach, share/2, kept, 8)
		step.ScratchBytes = 2 * sortScratch(mach, share/2, edges.Edges, 8)
	}
	return step
}

func setFits(mach *scan.Machine, vertices, share int64) bool {
	return RankSetBytes(vertices)+int64(mach.BlockSize()) <= share
}

// InduceArcs streams those of some sorted arcs that have both ends in a set of some of so many
// vertices, with each end renamed to its position there. They stay sorted. It holds share bytes
// of M beside the arcs.
func InduceArcs(mach *scan.Machine, share, vertices int64, arcs scan.Stream[uint64], set *Set) scan.Stream[uint64] {
	return induceArcs(mach, share, vertices, arcs, set, nil)
}

// induceArcs keeps the runs of its sorts if inputs identify the arcs and the set.
func induceArcs(mach *scan.Machine, share, vertices int64, arcs scan.Stream[uint64], set *Set, inputs []any) scan.Stream[uint64] {
	if !setFits(mach, vertices, share) {
		defer arcs.Close()
		half := share/2 - int64(mach.BlockSize())
		var first, second []any
		if inputs != nil {
			first, second = []any{"induce first ends", inputs}, []any{"induce second ends", inputs}
		}
		return sortKept(mach, half, second, func() scan.Stream[uint64] {
			halfRenamed := sortKept(mach, half, first, func() scan.Stream[uint64] { return scan.Join(arcs, Numbered(members(vertices, set))) })
			return scan.Join(halfRenamed, Numbered(set.Scan()))
		})
	}
	s := &inducedStream{mem: mach.Account()}
	var err error
	if s.set, err = LoadSet(s.mem, vertices, set); err != nil {
		arcs.Close()
		s.mem.Release()
		return scan.Failed[uint64](mach, err)
	}
	s.Stream = scan.Rewrite(arcs, func(batch []uint64) []uint64 {
		if mach.Threads() == 1 || vertices < uncachedVertices || len(batch) < 8*gatherBatch {
			return s.set.Induce(batch)
		}
		halves := [2][]uint64{batch[:len(batch)/2], batch[len(batch)/2:]}
		if Parallel(mach, 2, 2, func(_, i int) { halves[i] = s.set.Induce(halves[i]) }) != nil {
			return nil
		}
		return append(halves[0], halves[1]...)
	})
	return s
}

type inducedStream struct {
	scan.Stream[uint64]
	set *RankSet
	mem *scan.Reservation
}

func (s *inducedStream) Close() {
	s.Stream.Close()
	s.set = nil
	s.mem.Release()
}
