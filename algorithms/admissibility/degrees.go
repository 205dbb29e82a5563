package admissibility

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// mostCountingScans is how many scans, each counting a range of vertices, beat one sort.
const mostCountingScans = 6

// sortByDegree finds the first upper bound. In the order of degrees, a vertex has no more paths
// than neighbours, or than vertices after it.
func (s *solver) sortByDegree(ctx context.Context) error {
	var byDegree *scan.File[uint64]
	var upper int64
	span, regime := countingSpan(s.mach, s.universe)
	err := s.mach.Stage(ctx, stageDegrees, regime, func() error {
		if s.graph.Directed() {
			s.Edges = store(s.mach, s.graph.ScanUndirected(s.mach.Free()/2))
		}
		degrees := scan.Create[uint64](s.mach)
		if span > 0 {
			s.countDegrees(degrees, span)
		} else {
			s.sortEnds(degrees)
		}
		unsorted := finish(degrees)
		defer unsorted.Remove()
		w, after := scan.Create[uint64](s.mach), s.universe
		each(s.sorted(read(unsorted)), func(pair uint64) {
			after--
			upper = max(upper, min(int64(scan.Hi(pair)), after))
			w.Put(pair)
		})
		byDegree = finish(w)
		return nil
	})
	if err != nil {
		byDegree.Remove()
		return err
	}
	s.ByDegree, s.Upper, s.Best = byDegree, int(upper), ordering{Cut: s.universe}
	return nil
}

// countingSpan returns how many vertices one scan counts, or 0 if a sort is cheaper.
func countingSpan(mach *scan.Machine, vertices int64) (int64, scan.Regime) {
	span := max(min(vertices, (mach.Free()-2*int64(mach.BlockSize()))/4), 1)
	if span*mostCountingScans < vertices {
		return 0, scan.External
	}
	return span, scan.SemiExternal
}

// edges streams each edge once, ascending, from its smaller end.
func (s *solver) edges() scan.Stream[uint64] {
	if s.graph.Directed() {
		return read(s.Edges)
	}
	return ahead.Read(s.mach, s.graph.Edges(), s.graph.ScanEdges())
}

func (s *solver) countDegrees(degrees *scan.Writer[uint64], span int64) {
	mem := s.mach.Account()
	defer mem.Release()
	all, err := scan.Alloc[uint32](mem, int(span))
	for first := int64(0); first < s.universe && s.mach.Fail(err) == nil; first += span {
		counts := all[:min(span, s.universe-first)]
		clear(counts)
		err = scan.Each(s.edges(), func(edges []uint64) error {
			for _, edge := range edges {
				if i := uint64(int64(scan.Hi(edge)) - first); i < uint64(len(counts)) {
					counts[i]++
				}
				if i := uint64(int64(scan.Lo(edge)) - first); i < uint64(len(counts)) {
					counts[i]++
				}
			}
			return nil
		})
		for i, degree := range counts {
			degrees.Put(scan.Pair(degree, uint32(first)+uint32(i)))
		}
		s.mach.SetProgress(first+span, s.universe)
	}
}

func (s *solver) sortEnds(degrees *scan.Writer[uint64]) {
	sorter := emsort.New[uint32](s.mach, s.mach.Free()*3/4)
	each(s.edges(), func(edge uint64) {
		sorter.Put(scan.Hi(edge))
		sorter.Put(scan.Lo(edge))
	})
	ends := scan.NewCursor(sorter.Sort())
	defer ends.Close()
	for v := uint32(0); int64(v) < s.universe && degrees.Err() == nil; v++ {
		var degree uint32
		for ; ends.Valid() && ends.Value() == v; ends.Advance() {
			degree++
		}
		degrees.Put(scan.Pair(degree, v))
	}
}
