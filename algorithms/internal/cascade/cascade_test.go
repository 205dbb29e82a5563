package cascade_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// scattered returns a graph with its vertices renamed at random.
func scattered(n int, edges [][2]uint32) *graphtest.Graph {
	names := rand.New(rand.NewPCG(1, 2)).Perm(n)
	for i, edge := range edges {
		edges[i] = [2]uint32{uint32(names[edge[0]]), uint32(names[edge[1]])}
	}
	return graphtest.New(n, false, edges)
}

const n = 40_000 // ordinary vertices of a lattice

// lattice joins each vertex to those so far after it, and to one of so many hubs.
func lattice(hubs uint32, steps ...uint32) *graphtest.Graph {
	var edges [][2]uint32
	for v := range uint32(n) {
		for _, step := range steps {
			if v+step < n {
				edges = append(edges, [2]uint32{v, v + step})
			}
		}
		if hubs > 0 {
			edges = append(edges, [2]uint32{v, n + v%hubs})
		}
	}
	return scattered(int(n+hubs), edges)
}

// arrange checks that the layout of g is a renaming, and returns it.
func arrange(t graphtest.T, mach *scan.Machine, g *graphtest.Graph) (positions []uint32, hubs int64) {
	edges := graph.Stored(g.Store(t, mach))
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
		layout := cascade.Arrange(s, edges, s.Degrees(edges))
		positions, hubs = slices.Collect(s.Values(layout.Positions).All()), layout.Hubs
		names := slices.Collect(s.Values(layout.Move(s, nil)).All())
		var want []uint64
		for v, list := range g.Neighbours {
			if names[positions[v]] != uint32(v) {
				t.Fatalf("position %d is not that of vertex %d alone", positions[v], v)
			}
			for _, w := range list {
				want = append(want, scan.Pair(positions[v], positions[w]))
			}
		}
		slices.Sort(want)
		if !slices.Equal(slices.Collect(s.AdjacencyArcs(layout.Lists(s, edges)).All()), want) {
			t.Fatal("the lists are not those of the renamed graph")
		}
	}))
	return positions, hubs
}

func TestEveryLayoutIsARenaming(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		arrange(t, graphtest.Machine(t, graphtest.DrawConfig(t, dir)), graphtest.Draw(t, 3000, 6000))
	})
}

func TestThinGraphsGetLocalInAFewSorts(t *testing.T) {
	const span = 256
	for name, c := range map[string]struct {
		g          *graphtest.Graph
		hubs       int64
		cutPercent int
	}{
		"path": {lattice(0, 1), 0, 5}, "grid": {lattice(0, 1, 200), 0, 20}, "mesh": {lattice(0, 1, 200, 201), 0, 22},
		"fan": {lattice(1, 1), 1, 5}, "path with hubs": {lattice(50, 1), 50, 5},
	} {
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		var positions []uint32
		var hubs int64
		graphtest.Spills(t, mach, func() { positions, hubs = arrange(t, mach, c.g) })
		var ordinary, cut int
		for _, edge := range c.g.Edges() {
			if u, v := positions[edge[0]], positions[edge[1]]; max(u, v) < n {
				ordinary++
				if u/span != v/span {
					cut++
				}
			}
		}
		stats := mach.Stats()
		if scans := (stats.BlocksRead + stats.BlocksWritten) / mach.Blocks(8*int64(len(c.g.Edges()))); hubs != c.hubs || 100*cut > c.cutPercent*ordinary || scans > 55 {
			t.Errorf("%s: %d hubs, %d of %d edges leave their block, %d scans", name, hubs, cut, ordinary, scans)
		}
	}
}

func TestAgendaIsASetThatGivesItsLeast(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, rng := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		n := rapid.SampledFrom([]int{1, 63, 64, 65, 4096, 900_000}).Draw(t, "n")
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			agenda, part := cascade.NewAgenda(mach, int64(n))
			s.Allot(part, flow.Streams(mach, 1))
			var want []uint32
			for range 300 {
				if v := uint32(n - 1 - rng.IntN(n)); rng.IntN(5) < 3 {
					agenda.Add(v)
					want = slices.Compact(slices.Sorted(slices.Values(append(want, v))))
				} else if got, found := agenda.Take(); found != (len(want) > 0) || found && got != want[0] {
					t.Fatalf("took %d, %v of %v", got, found, want)
				} else if found {
					want = want[1:]
				}
			}
			if got := slices.Collect(agenda.All()); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}))
	})
}

func TestWatchWaitsLongerAfterEachFailure(t *testing.T) {
	var w cascade.Watch
	for _, want := range []int{2, 4, 8} {
		if w.Round(100, 20, 1000); w.Round(100, 500, 1000) {
			t.Fatal("a fast round is a cascade")
		}
		rounds := 1
		for ; !w.Round(100, 20, 1000); rounds++ {
			if rounds > 100 {
				t.Fatal("slow rounds are never noticed")
			}
		}
		if budget := w.Budget(); rounds != want || !budget.Covers(100, 0) || !budget.Covers(2000, 2000) || budget.Covers(5000, 2000) {
			t.Fatalf("noticed after %d rounds, want %d; budget %v", rounds, want, budget)
		}
		w.Fail()
	}
}
