package cliques

import (
	"context"
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// byDefinition grows every clique in ascending order, and keeps those that no vertex extends.
func byDefinition(g *graphtest.Graph, minSize int) (maximal [][]uint32) {
	var grow func(clique, common []uint32)
	grow = func(clique, common []uint32) {
		if len(common) == 0 && len(clique) >= minSize {
			maximal = append(maximal, slices.Clone(clique))
		}
		for _, v := range common {
			if v > clique[len(clique)-1] {
				grow(append(clique, v), cliquetest.Intersection(common, g.Neighbours[v]))
			}
		}
	}
	for v, neighbours := range g.Neighbours {
		grow([]uint32{uint32(v)}, neighbours)
	}
	return maximal
}

func blownUpCliques(g *graphtest.Graph, twins [][]uint32, minSize int) (cliques [][]uint32) {
	for _, small := range byDefinition(g, 0) {
		var clique []uint32
		for _, v := range small {
			clique = append(clique, twins[v]...)
		}
		if len(clique) >= minSize {
			cliques = append(cliques, clique)
		}
	}
	return cliques
}

// multipartite returns the complete graph less the edges within consecutive groups.
func multipartite(groups, each int) *graphtest.Graph {
	var edges [][2]uint32
	for u := range groups * each {
		for v := range u / each * each {
			edges = append(edges, [2]uint32{uint32(u), uint32(v)})
		}
	}
	return graphtest.New(groups*each, false, edges)
}

func collect(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (listed [][]uint32, result *Result, err error) {
	result, err = List(ctx, mach, g, options, func(clique []uint32) error {
		listed = append(listed, slices.Clone(clique))
		return nil
	})
	return listed, result, err
}

func sorted(cliques [][]uint32) [][]uint32 {
	return slices.SortedFunc(slices.Values(cliques), slices.Compare)
}

func wantCliques(t graphtest.T, got, want [][]uint32) {
	t.Helper()
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("got %d cliques, want %d:\n%.400s\n%.400s", len(got), len(want), fmt.Sprint(got), fmt.Sprint(want))
	}
}

func wantResult(t graphtest.T, got *Result, cliques [][]uint32) {
	t.Helper()
	sizes := []int64{0}
	for _, clique := range cliques {
		sizes = append(sizes, make([]int64, max(len(clique)+1-len(sizes), 0))...)
		sizes[len(clique)]++
	}
	if got.Count != int64(len(cliques)) || got.MaxSize != len(sizes)-1 || !slices.Equal(got.Sizes, sizes) {
		t.Fatalf("got %+v, want %d cliques of sizes %v", got, len(cliques), sizes)
	}
}

// check counts and lists, and returns the cliques in the order listed.
func check(t graphtest.T, mach *scan.Machine, g *format.Graph, options Options, want [][]uint32) [][]uint32 {
	t.Helper()
	listed, result, err := collect(t.Context(), mach, g, options)
	graphtest.Must(t, err)
	wantCliques(t, sorted(listed), sorted(want))
	wantResult(t, result, want)
	result, err = Count(t.Context(), mach, g, options)
	graphtest.Must(t, err)
	wantResult(t, result, want)
	return listed
}

func stageStats(mach *scan.Machine, name string) (sum scan.StageStats) {
	for _, stage := range mach.Stats().Stages {
		if stage.Name == name {
			sum.Runs += stage.Runs
			sum.BlocksWritten += stage.BlocksWritten
		}
	}
	return sum
}
