package search

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/internal/graphtest"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/scan"
)

// The search on the lists shares no pruning with the matrix searches, so it checks them on graphs
// too large for brute force. Narrow windows stand for a graph with more vertices than M has room for.
func TestEveryRegimeFindsTheSameSize(t *testing.T) {
	config := graphtest.Tiny(t)
	config.Memory = 1 << 20
	for name, kind := range map[string]Kind{"vc": Shattered, "biclique": Biclique, "crown": Crown, "ladder": Ladder} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			mach := graphtest.Machine(t, config)
			vertices := map[Kind]int{Shattered: 80, Biclique: 28, Crown: 28, Ladder: 16}[kind]
			g := graphtest.Draw(t, vertices, 8*vertices).Store(t, mach)
			names, err := lists.ByDegree(t.Context(), mach, g.ScanUndirected, g.Vertices())
			graphtest.Must(t, err)
			ranked, err := lists.Build(t.Context(), mach, g.ScanUndirected, names)
			graphtest.Must(t, err)
			defer ranked.Close()

			window := rapid.IntRange(3, 20).Draw(t, "window")
			local := kind != Biclique && rapid.Bool().Draw(t, "local")
			want := largestBy(t, mach, ranked, kind, local, vertices, false)
			if got := largestBy(t, mach, ranked, kind, local, window, false); got != want {
				t.Fatalf("in windows: %d, want %d", got, want)
			}
			if got := largestBy(t, mach, ranked, kind, local, window, true); got != want {
				t.Fatalf("on the lists: %d, want %d", got, want)
			}
		}))
	}
}

func largestBy(t *rapid.T, mach *scan.Machine, g *lists.Graph, kind Kind, local bool, window int, onDisk bool) int {
	limit := kind.Limit(g.Vertices.Len(), g.Targets.Len()/2)
	w, err := newWorker(mach, kind, g.Page(mach, 64<<10), 256<<10, limit+2)
	defer w.close()
	graphtest.Must(t, err)
	window = min(window, len(w.hits))
	w.hits, w.labels, w.stamp = w.hits[:window], w.labels[:window], math.MaxUint32-50
	for size := 1; size <= kind.largestSeed(); size++ {
		if !w.seed(size) {
			return size - 1
		}
	}
	for root := range w.graph.Size {
		e := effort{lower: w.best.Size(), budget: math.MaxInt64}
		if w.aimAt(root); local {
			w.local, w.horizon = true, w.graph.Size
		}
		if onDisk {
			w.examineOnDisk(limit, e)
		} else {
			w.examine(root, limit, e)
		}
	}
	graphtest.Must(t, mach.Err())
	return w.best.Size()
}
