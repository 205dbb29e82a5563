package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// countingShare returns how many vertices get a counter of one byte, out of so much memory.
func countingShare(vertices, free int64) int64 {
	if vertices <= free*2/3 {
		return vertices
	}
	return free / 3
}

// countDegrees visits the degree of every vertex in turn, after one scan of the edges, which are
// sorted by their first ends. As many vertices as fit are counted in a byte each. The carries out
// of those bytes, and the ends at all other vertices, are added up by a sort.
func countDegrees(mach *scan.Machine, vertices int64, edges scan.Stream[uint64], visit func(degree uint32)) error {
	defer edges.Close()
	mem := mach.Account()
	defer mem.Release()
	counters, err := huge.Alloc[uint8](mem, int(countingShare(vertices, mach.Free())))
	if err != nil {
		return err
	}
	amounts := emsort.New[uint64](mach, mach.Free()) // Pair(vertex, amount)
	defer amounts.Close()
	err = each(edges, func(batch []uint64) {
		mach.SetProgress(int64(scan.Hi(batch[0])), vertices)
		countFirstEnds(counters, batch, amounts)
		countFirstEnds(counters, turnRound(batch), amounts)
	})
	if err != nil {
		return err
	}
	sorted := scan.NewCursor(amounts.Sort())
	defer sorted.Close()
	for v := range vertices {
		var degree uint32
		if v < int64(len(counters)) {
			degree = uint32(counters[v])
		}
		for ; sorted.Valid() && scan.Hi(sorted.Value()) == uint32(v); sorted.Advance() {
			degree += scan.Lo(sorted.Value())
		}
		if visit(degree); v%pollEvery == 0 && mach.Err() != nil {
			break
		}
	}
	return mach.Err()
}

func countFirstEnds(counters []uint8, edges []uint64, amounts *emsort.Sorter[uint64]) {
	run := uint32(0)
	for i, edge := range edges {
		if v := scan.Hi(edge); int(v) < len(counters) {
			if counters[v]++; counters[v] == 0 {
				amounts.Put(scan.Pair(v, 256))
			}
		} else if run++; i+1 == len(edges) || scan.Hi(edges[i+1]) != v {
			amounts.Put(scan.Pair(v, run))
			run = 0
		}
	}
}
