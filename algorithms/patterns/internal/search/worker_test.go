package search

import (
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/format"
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
			graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
				ranked := rankByDegree(s, g)
				largest := func(local bool, window int, onDisk bool) int {
					return flow.Sub(s, func(s *flow.Scope) int { return largestBy(s, ranked, kind, local, window, onDisk) })
				}

				window := rapid.IntRange(3, 20).Draw(t, "window")
				local := rapid.Bool().Draw(t, "local")
				want := largest(local && kind != Biclique, vertices, false)
				if got := largest(local, window, false); got != want {
					t.Fatalf("in windows: %d, want %d", got, want)
				}
				if got := largest(local, window, true); got != want {
					t.Fatalf("on the lists: %d, want %d", got, want)
				}
			}))
		}))
	}
}

func rankByDegree(s *flow.Scope, g *format.Graph) *lists.Graph {
	return lists.Build(s, lists.Rank(s, g, true))
}

func largestBy(s *flow.Scope, g *lists.Graph, kind Kind, local bool, window int, onDisk bool) int {
	limit := kind.Limit(g.Vertices(), g.Edges())
	w := newWorker(s, kind, g.Page(s, 64<<10), 256<<10, limit+2)
	window = min(window, len(w.hits))
	w.hits, w.labels, w.stamp = w.hits[:window], w.labels[:window], math.MaxUint32-50
	for size := 1; size <= kind.largestSeed(); size++ {
		if !w.seed(size) {
			return size - 1
		}
	}
	for root := range w.graph.Size {
		e := effort{lower: w.best.Size(), budget: math.MaxInt64}
		w.local = local
		w.setRoot(root)
		if onDisk {
			w.examineOnDisk(limit, e)
		} else {
			w.examine(root, limit, e)
		}
	}
	s.Poll()
	return w.best.Size()
}

// Graphs this small seldom have a hub, so the test names the hubs itself.
func TestTracesOnHubsAgainstTheLists(t *testing.T) {
	config := graphtest.Tiny(t)
	config.Memory = 1 << 20
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, config)
		g := graphtest.Draw(t, 16, 110).Store(t, mach)
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			ranked := rankByDegree(s, g)
			subsets := traces.Build(s, ranked, "", rapid.IntRange(1, 10).Draw(t, "size"))
			w := newWorker(s, Crown, ranked.Page(s, 64<<10), 256<<10, 16)
			w.subsets, w.hits = subsets.Page(s, 0), w.hits[:min(len(w.hits), rapid.IntRange(1, 16).Draw(t, "window"))]

			for root := range w.graph.Size {
				w.root, w.horizon, w.used = root, w.graph.Size, 0
				w.loadRows(1)
				rows := w.matrix.rows
				h := hubs{}
				for i := range rows {
					if len(h.rows) < subsets.Size() && rapid.IntRange(0, 3).Draw(t, "hub") > 0 {
						h.rows = append(h.rows, uint64(i))
					}
				}
				h.unrecorded = make([]uint64, 1<<len(h.rows))
				w.countTraces(h)
				w.collectTraces(h)
				got, want := map[[2]uint64]bool{}, map[[2]uint64]bool{}
				for i := range w.matrix.traces.Len() {
					got[[2]uint64(w.matrix.traces.row(i))] = true
				}
				for v := range w.graph.Size {
					record := [2]uint64{uint64(slices.Index(rows, uint64(v)) + 1)}
					for i, row := range rows {
						if w.graph.Adjacent(v, uint32(row)) {
							record[1] |= 1 << i
						}
					}
					want[record] = true
				}
				if !maps.Equal(got, want) {
					t.Fatalf("root %d with rows %v and hubs %v: traces %v, want %v", root, rows, h.rows, got, want)
				}
			}
			s.Poll()
		}))
	})
}
