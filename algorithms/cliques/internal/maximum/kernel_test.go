package maximum

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
)

// Dense matrices of several words take the colouring, its groups and deep branches.
func TestKernelOnDenseMatrices(t *testing.T) {
	for seed := range uint64(150) {
		g, m := cliquetest.Dense(rand.New(rand.NewPCG(seed, 1)))
		largest, k := len(cliquetest.CliquesBySize(g))-1, newKernel(m.Size, func() bool { return false })
		if _, found := k.find(m, largest+1); found {
			t.Fatalf("seed %d: found more than %d vertices", seed, largest)
		}
		columns, found := k.find(m, largest)
		if !found || len(columns) != largest {
			t.Fatalf("seed %d: got %v, %v, want %d vertices", seed, columns, found, largest)
		}
		var clique []uint32
		for _, v := range slices.Sorted(slices.Values(columns)) {
			clique = append(clique, uint32(v))
		}
		cliquetest.WantClique(t, g, clique)
	}
}
