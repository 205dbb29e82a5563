package graph

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Degrees returns the degree of every vertex. It costs a scan if a byte a vertex fits in M, and
// otherwise also a sort of the ends at the vertices that do not fit.
func Degrees(ctx context.Context, mach *scan.Machine, e *Edges) (*Table[uint32], error) {
	return produce(ctx, mach, PlanDegrees(mach, e.Size(mach)), []any{e.Fingerprint()}, func() (*Table[uint32], error) {
		table := scan.Create[uint32](mach)
		defer table.Close()
		if err := CountDegrees(mach, beside(mach, 1), e.Vertices(), e.Scan(mach), table.Write); err != nil {
			return nil, err
		}
		return table.Finish()
	})
}

// PlanDegrees prices [Degrees].
func PlanDegrees(mach *scan.Machine, edges Size) scan.Step {
	n, share := edges.Vertices, beside(mach, 2)
	step := scan.Step{
		Name: "count degrees", Regime: scan.SemiExternal, MemoryBytes: min(n, share),
		PredictedBlocks: edges.Blocks + mach.Blocks(4*n), ScratchBytes: 4 * n * 33 / 32,
	}
	if counted := countedVertices(n, share); counted < n {
		// An edge's second end is the larger of two.
		inside := float64(counted) / float64(n)
		sorted := int64(float64(edges.Edges)*(1-inside*inside)) + min(n-counted, edges.Edges)/2
		step.Regime, step.MemoryBytes = scan.External, share
		step.PredictedBlocks += sortBlocks(mach, share-counted, sorted, 8)
		step.ScratchBytes += sortScratch(mach, share-counted, edges.Edges+min(n, edges.Edges), 8)
	}
	return step
}

// countedVertices returns how many vertices get a counter of one byte, out of so much memory.
func countedVertices(vertices, share int64) int64 {
	if vertices <= share*7/8 {
		return vertices
	}
	return share / 3
}

// CountDegrees passes to visit, in batches, how many ends of the pairs each of so many vertices
// is. It holds share bytes of M. The pairs may be in any order, but sorted ones cost less.
//
// As many vertices as fit are counted in a byte each. The carries out of those bytes, and the ends
// at all other vertices, are added up by a sort.
func CountDegrees(mach *scan.Machine, share, vertices int64, pairs scan.Stream[uint64], visit func(degrees []uint32)) error {
	defer pairs.Close()
	mem := mach.Account()
	defer mem.Release()
	counters, err := huge.Alloc[uint8](mem, int(countedVertices(vertices, share)))
	if err != nil {
		return err
	}
	amounts := emsort.New[uint64](mach, share-int64(len(counters))) // Pair(vertex, amount)
	defer amounts.Close()
	err = scan.Each(pairs, func(batch []uint64) error {
		mach.SetProgress(int64(scan.Hi(batch[0])), vertices)
		countFirstEnds(counters, batch, amounts)
		countFirstEnds(counters, SwapAll(batch), amounts)
		return amounts.Err()
	})
	if err != nil {
		return err
	}
	sorted := scan.NewCursor(amounts.Sort())
	defer sorted.Close()
	var buffer [mapBatch]uint32
	for first := int64(0); first < vertices && mach.Err() == nil; first += mapBatch {
		degrees := buffer[:min(mapBatch, vertices-first)]
		clear(degrees)
		for v := first; v < min(first+mapBatch, int64(len(counters))); v++ {
			degrees[v-first] = uint32(counters[v])
		}
		for ; sorted.Valid() && int64(scan.Hi(sorted.Value())) < first+mapBatch; sorted.Advance() {
			degrees[int64(scan.Hi(sorted.Value()))-first] += scan.Lo(sorted.Value())
		}
		visit(degrees)
	}
	if err := sorted.Err(); err != nil {
		return err
	}
	return mach.Err()
}

func countFirstEnds(counters []uint8, pairs []uint64, amounts *emsort.Sorter[uint64]) {
	run := uint32(0)
	for i, pair := range pairs {
		v := scan.Hi(pair)
		if int(v) < len(counters) {
			counters[v]++
			if counters[v] == 0 {
				amounts.Put(scan.Pair(v, 256))
			}
			continue
		}
		run++
		if i+1 == len(pairs) || scan.Hi(pairs[i+1]) != v {
			amounts.Put(scan.Pair(v, run))
			run = 0
		}
	}
}

// OrderBy returns all vertices by ascending value, and by number where values are equal. With
// their degrees, it is an order in which none has more than √(2m) later neighbours.
func OrderBy(ctx context.Context, mach *scan.Machine, values *Table[uint32]) (*scan.File[uint32], error) {
	return produce(ctx, mach, PlanOrderBy(mach, values.Len()), []any{values.Fingerprint()}, func() (*scan.File[uint32], error) {
		return scan.Store(mach, Seconds(sortNumbered(mach, beside(mach, 1), values)))
	})
}

// PlanOrderBy prices [OrderBy].
func PlanOrderBy(mach *scan.Machine, vertices int64) scan.Step {
	share := beside(mach, 1)
	return scan.Step{
		Name: "order vertices", Regime: scan.External, MemoryBytes: min(8*vertices, share),
		PredictedBlocks: 2*mach.Blocks(4*vertices) + sortBlocks(mach, share, vertices, 8),
		ScratchBytes:    4*vertices*33/32 + sortScratch(mach, share, vertices, 8),
	}
}
