package patterns_test

import (
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/graphtest"
	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/scan"
)

// count returns the sum over all shards.
func count(t graphtest.T, mach *scan.Machine, g *graphtest.Graph, spec string, shards int) *big.Int {
	t.Helper()
	shape, err := patterns.ParseShape(spec)
	graphtest.Must(t, err)
	stored, sum := g.Store(t, mach), new(big.Int)
	for i := range shards {
		part, err := patterns.Count(t.Context(), mach, stored, patterns.CountOptions{Shape: shape, Shard: algorithms.Shard{Index: i, Count: shards}})
		graphtest.Must(t, err)
		sum.Add(sum, part)
	}
	return sum
}

func TestCountAgainstBruteForce(t *testing.T) {
	dir := t.TempDir()
	for _, kind := range []patterns.Kind{patterns.Biclique, patterns.Crown, patterns.Ladder, "random"} {
		t.Run(string(kind), rapid.MakeCheck(func(t *rapid.T) {
			rows, columns := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 7).Draw(t, "columns")
			if kind == patterns.Crown || kind == patterns.Ladder || rapid.Bool().Draw(t, "square") {
				columns = rows
			}
			matrix := make([]string, rows)
			for i := range rows {
				for j := range columns {
					if wants(kind, i, j) && (kind != "random" || rapid.Bool().Draw(t, "edge")) {
						matrix[i] += "1"
					} else {
						matrix[i] += "0"
					}
				}
			}
			g, mach := drawGraph(t, 12), graphtest.Machine(t, graphtest.DrawConfig(t, dir))
			got := count(t, mach, g, "matrix:"+strings.Join(matrix, "/"), rapid.IntRange(1, 3).Draw(t, "shards"))
			if want := bruteCount(g, rows, columns, func(i, j int) bool { return matrix[i][j] == '1' }); got.Cmp(want) != 0 {
				t.Fatalf("%v: got %v, want %v", matrix, got, want)
			}
		}))
	}
}
