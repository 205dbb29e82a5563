package graph_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

func TestDirectedEdgesKeepTheirDirections(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		mach, rng := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), rand.New(rand.NewPCG(seed, 0))
		n := rapid.SampledFrom([]int{5, 300, 20_000, 70_000}).Draw(t, "n") // one pass of look-ups, a few, and a sort
		g := graphtest.Random(seed, n, 2000, 2, true)
		arcs := graph.Stored(g.Store(t, mach))
		var order []uint32
		ranks, positions := slices.Repeat([]uint32{graph.None}, n), make([]uint32, n)
		for _, v := range rng.Perm(n)[:n-n/4] {
			ranks[v], order = uint32(len(order)), append(order, uint32(v))
		}
		renamed := func(names []uint32) []uint64 {
			return arcsWhere(g, func(u, v uint32) (uint64, bool) {
				return scan.Pair(names[u], names[v]), ranks[u] != graph.None && ranks[v] != graph.None
			})
		}
		ranked := must(graph.Rank(t.Context(), mach, arcs, must(graph.Save(mach, slices.Clone(order))))).Edges()
		same(t, "ranked arcs", graphtest.Collect(t, ranked.Scan(mach)), renamed(ranks))

		slices.Sort(order)
		for i, v := range order {
			positions[v] = uint32(i)
		}
		induced := must(graph.Induce(t.Context(), mach, arcs, must(graph.Save(mach, order))))
		same(t, "induced arcs", graphtest.Collect(t, induced.Scan(mach)), renamed(positions))
		if !ranked.Directed || !induced.Directed {
			t.Fatal("the result is not marked as directed")
		}
	})
}

func TestInduceRefusesWhatIsNoSet(t *testing.T) {
	for _, n := range []int{2000, 500_000} { // with and without room for a bit a vertex
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		edges := graph.Stored(graphtest.New(n, false, [][2]uint32{{0, 1}, {1, 2}}).Store(t, mach))
		late := []uint32{0}
		for v := range uint32(1000) {
			late = append(late, v+2)
		}
		for name, set := range map[string][]uint32{
			"falling": {2, 1}, "repeated": {1, 1, 2}, "falling after the last edge": append(late, 1), "beyond the graph": {0, uint32(n)},
		} {
			_, err := graph.Induce(t.Context(), mach, edges, must(graph.Save(mach, set)))
			_, _, other := graph.Without(t.Context(), mach, edges, must(graph.Save(mach, set)))
			for _, err := range []error{err, other} {
				if !errors.As(err, new(*scan.OrderError)) && !errors.As(err, new(scan.ArgumentError)) {
					t.Errorf("%d vertices, %s: got %v", n, name, err)
				}
			}
		}
	}
}

func TestCheckpointRefusesTheEdgesOfAStoredGraph(t *testing.T) {
	config := graphtest.Tiny(t)
	config.WorkDir, config.CheckpointInterval = t.TempDir(), -1
	mach := graphtest.Machine(t, config)
	var state struct{ Edges *graph.Edges }
	state.Edges = must(graph.Undirected(t.Context(), mach, graphtest.Random(1, 50, 99, 1, false).Store(t, mach)))
	checkpoint := mach.Checkpoint("edges")
	if err := checkpoint.Save(t.Context(), &state); !errors.As(err, new(scan.ArgumentError)) {
		t.Fatalf("got %v", err)
	}
	want := graphtest.Collect(t, state.Edges.Scan(mach))
	state.Edges = &graph.Edges{Lists: must(graph.StoreLists(mach, 50, state.Edges.Scan(mach))), Directed: true}
	graphtest.Must(t, checkpoint.Save(t.Context(), &state))
	state.Edges = nil
	if !must(checkpoint.Load(t.Context(), &state)) || !state.Edges.Directed {
		t.Fatal("edges in scratch did not come back")
	}
	same(t, "edges", graphtest.Collect(t, state.Edges.Scan(mach)), want)
}
