// Package cliquetest has the graphs and the brute force that the tests of the searches for cliques share.
package cliquetest

import (
	"math/rand/v2"
	"slices"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
)

// Intersection returns the common members of two ascending lists.
func Intersection(a, b []uint32) (both []uint32) {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, v := range a {
		if _, found := slices.BinarySearch(b, v); found {
			both = append(both, v)
		}
	}
	return both
}

// BlowUp replaces each vertex of g by a clique of up to so many twins. That keeps the maximal
// cliques few and known, while their subproblems get wide. It returns the twins of each vertex.
func BlowUp(g *graphtest.Graph, seed uint64, most int) (*graphtest.Graph, [][]uint32) {
	rng := rand.New(rand.NewPCG(seed, 2))
	twins, n := make([][]uint32, len(g.Neighbours)), uint32(0)
	for v := range twins {
		for range 1 + rng.IntN(most) {
			twins[v], n = append(twins[v], n), n+1
		}
	}
	var edges [][2]uint32
	for v, neighbours := range g.Neighbours {
		for _, w := range append([]uint32{uint32(v)}, neighbours...) {
			for _, a := range twins[v] {
				for _, b := range twins[w] {
					edges = append(edges, [2]uint32{a, b})
				}
			}
		}
	}
	return graphtest.New(int(n), false, edges), twins
}

// CliquesBySize grows every clique in ascending order. The last count is that of the largest size.
func CliquesBySize(g *graphtest.Graph) []int64 {
	counts := []int64{1}
	var grow func(size int, common []uint32)
	grow = func(size int, common []uint32) {
		if size == len(counts) {
			counts = append(counts, 0)
		}
		counts[size]++
		for i, v := range common {
			grow(size+1, Intersection(common[i+1:], g.Neighbours[v]))
		}
	}
	for v, neighbours := range g.Neighbours {
		later, _ := slices.BinarySearch(neighbours, uint32(v))
		grow(1, neighbours[later:])
	}
	return counts
}

// WantClique fails the test unless some vertices are ascending and a clique of g.
func WantClique(t graphtest.T, g *graphtest.Graph, clique []uint32) {
	t.Helper()
	for i, v := range clique {
		for _, u := range clique[:i] {
			if u >= v || !g.Has(u, v) {
				t.Fatalf("%v is no ascending clique, because of %d and %d", clique, u, v)
			}
		}
	}
}

// Dense returns a random dense graph of up to three words a row, and its matrix.
func Dense(rng *rand.Rand) (*graphtest.Graph, bitset.Matrix) {
	n := 10 + rng.IntN(130)
	density := min(0.9, 0.25+16/float64(n)) * (0.8 + rng.Float64()/5)
	m := bitset.NewMatrix(make([]uint64, bitset.MatrixWords(n)), n)
	var edges [][2]uint32
	for v := range n {
		for u := range v {
			if rng.Float64() < density {
				m.Row(u).Add(v)
				edges = append(edges, [2]uint32{uint32(u), uint32(v)})
			}
		}
	}
	m.Mirror()
	return graphtest.New(n, false, edges), m
}
