package truss_test

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/truss"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// glued returns a mesh and a hub, with cliques and near-cliques on some of their vertices.
func glued(seed uint64) *graphtest.Graph {
	const n = 900
	rng := rand.New(rand.NewPCG(seed, 7))
	edges := mesh(n, 30).Edges()
	for range n / 3 {
		edges = append(edges, [2]uint32{0, uint32(rng.IntN(n))})
	}
	for _, size := range []int{60, 8 + rng.IntN(4), 10, 12 + rng.IntN(20)} {
		team, percent := rng.Perm(n / 4)[:size], 100-rng.IntN(2)*rng.IntN(30)
		for i, u := range team {
			for _, v := range team[:i] {
				if rng.IntN(100) < percent {
					edges = append(edges, [2]uint32{uint32(u), uint32(v)})
				}
			}
		}
	}
	return graphtest.New(n, false, edges)
}

func TestBandsAgreeWithTheDefinition(t *testing.T) {
	cut := 0
	for seed := range uint64(12) {
		config := graphtest.Tiny(t)
		config.Threads = 1 + int(seed%3)
		moved := check(t, graphtest.Machine(t, config), glued(seed))
		if moved["truss: cut into bands"] > 0 && moved["truss: follow cascades"] > 0 {
			cut++
		}
	}
	if cut < 8 {
		t.Errorf("only %d graphs were cut into bands", cut)
	}
}

func TestBandsResume(t *testing.T) {
	graphtest.Resumes(t, glued(1), func(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
		r, err := truss.Decompose(ctx, mach, g)
		return func(t *testing.T) any { return graphtest.Collect(t, r.Edges.Drain()) }, err
	})
}
