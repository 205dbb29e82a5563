package ofsize

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
)

func TestPivotsOnDenseMatrices(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g, m := cliquetest.Dense(rng)
		counts := cliquetest.CliquesBySize(g)
		counter, got, size := newPivotCounter(m.Size, func() bool { return false }), new(big.Int), 2+rng.IntN(len(counts)-2)
		counter.count(m, size)
		counter.total.moveTo(got)
		if got.Int64() != counts[size] {
			t.Fatalf("seed %d: %v cliques of size %d, want %d", seed, got, size, counts[size])
		}
	}
}
