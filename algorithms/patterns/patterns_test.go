package patterns_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/graphtest"
	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/scan"
)

// largest runs all shards, checks their witnesses, and returns the joint bounds.
func largest(t graphtest.T, config scan.Config, g *graphtest.Graph, options patterns.Options, shards int) (lower, upper int) {
	t.Helper()
	mach := graphtest.Machine(t, config)
	stored := g.Store(t, mach)
	for i := range shards {
		options.Shard = algorithms.Shard{Index: i, Count: shards}
		result, err := patterns.Largest(t.Context(), mach, stored, options)
		graphtest.Must(t, err)
		checkWitness(t, g, options.Kind, result)
		lower, upper = max(lower, result.Lower), max(upper, result.Upper)
	}
	return lower, upper
}

func TestLargestAgainstBruteForce(t *testing.T) {
	dir := t.TempDir()
	for kind, vertices := range map[patterns.Kind]int{patterns.VC: 22, patterns.Biclique: 15, patterns.Crown: 15, patterns.Ladder: 10} {
		t.Run(string(kind), rapid.MakeCheck(func(t *rapid.T) {
			g := drawGraph(t, vertices)
			shards := rapid.SampledFrom([]int{1, 1, 1, 3}).Draw(t, "shards")
			lower, upper := largest(t, graphtest.DrawConfig(t, dir), g, patterns.Options{Kind: kind}, shards)
			if want := bruteLargest(g, kind); lower != want || upper != want {
				t.Fatalf("bounds %d and %d, want %d", lower, upper, want)
			}
		}))
	}
}

func TestLargestOnCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		g := network.Load(t)
		for _, kind := range kinds {
			if want, known := network.Int(string(kind)); known {
				lower, upper := largest(t, scan.Config{TempDirs: []string{t.TempDir()}}, g, patterns.Options{Kind: kind}, 1)
				if int64(lower) != want || int64(upper) != want {
					t.Errorf("%s: bounds %d and %d, want %d", kind, lower, upper, want)
				}
			}
		}
	})
}
