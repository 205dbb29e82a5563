package search

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/scan"
)

// seedBytes is more than a worker can use on a pattern without a root.
const seedBytes = 1 << 20

// Seed returns the largest pattern of those too small to have a root. If there can be no larger
// one, it says so. For crowns the ranks must go by degree.
func Seed(s *flow.Scope, g *lists.Graph, kind Kind) (best Pattern, largest bool) {
	s.Stage(PlanSeed(s.Mach, g.Bytes()), func(s *flow.Scope) {
		var reader *lists.Reader
		var w *worker
		s.Allot(flow.Streams(s.Mach, 2), g.Paged(s.Mach, &reader, seedBytes), flow.Part{
			Need: scan.Need{Most: seedBytes},
			Make: func(s *flow.Scope, bytes int64) { w = newWorker(s, kind, reader, bytes, kind.largestSeed()) },
		})
		for size := 1; size <= kind.largestSeed() && !largest; size++ {
			largest = !w.seed(size)
		}
		best = w.best
		g.Rename(s, best.A, best.B)
	})
	return best, largest
}

// PlanSeed prices [Seed] on lists of so many bytes. It mostly ends at the first vertices, having filled
// its cache at most.
func PlanSeed(mach *scan.Machine, listBytes int64) scan.Step {
	return scan.Step{
		Name: "find a first pattern", Regime: scan.External, MemoryBytes: min(flow.Room(mach), 2*seedBytes),
		PredictedBlocks: mach.Blocks(min(listBytes, seedBytes, flow.Room(mach)/2)), Estimate: true,
	}
}

// NeedsSeed reports whether a search that knows a pattern of that size must be preceded by [Seed].
func (k Kind) NeedsSeed(size int) bool { return size < k.largestSeed() }

// seed looks for a pattern of size 1, or a crown of size 2, in one pass over the lists. A graph has
// no such crown exactly if its neighbourhoods are nested, which ranks next to each other show if
// the ranks go by degree.
func (w *worker) seed(size int) bool {
	w.size, w.horizon = size, w.graph.Size
	for v := uint32(size - 1); v < w.graph.Size && w.mach.Err() == nil; v++ {
		w.chosen = append(w.chosen[:0], v)
		if size == 2 {
			w.chosen = append(w.chosen, v-1)
		}
		if w.viable() {
			return true
		}
	}
	return false
}
