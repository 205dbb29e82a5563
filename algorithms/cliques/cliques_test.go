package cliques

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"runtime"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/maximal"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

func TestSparseGraphsAgainstDefinition(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 60, 400)
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		minSize := rapid.IntRange(0, 5).Draw(t, "least size")
		check(t, mach, g.Store(t, mach), Options{MinSize: minSize}, byDefinition(g, minSize))
	})
}

// Wide subproblems are split by the walker. Their shards must not depend on the machine.
func TestWideSubproblemsAndShards(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		small := graphtest.Draw(t, 24, 170)
		g, twins := cliquetest.BlowUp(small, rapid.Uint64().Draw(t, "twins"), 14)
		minSize := rapid.SampledFrom([]int{0, 0, 20, 45}).Draw(t, "least size")
		want := blownUpCliques(small, twins, minSize)
		one, other := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		inOne, inOther := g.Store(t, one), g.Store(t, other)

		var all [][]uint32
		for i, shards := 0, rapid.IntRange(1, 3).Draw(t, "shards"); i < shards; i++ {
			options := Options{MinSize: minSize, Shard: algorithms.Shard{Index: i, Count: shards}}
			part, _, err := collect(t.Context(), one, inOne, options)
			graphtest.Must(t, err)
			all = append(all, part...)
			if i == 0 {
				check(t, other, inOther, options, part)
			}
		}
		wantCliques(t, sorted(all), sorted(want))
	})
}

// The first vertex has a short list, and extends a clique of a root that the shards share.
func TestNarrowVertexIsExcludedFromWideRoot(t *testing.T) {
	const last = maximal.Narrow + 3
	edges := [][2]uint32{{0, 1}, {0, 2}}
	for v := uint32(2); v <= last; v++ {
		edges = append(edges, [2]uint32{1, v})
	}
	g, mach := graphtest.New(last+1, false, edges), graphtest.Machine(t, graphtest.Tiny(t))
	order := scan.Create[uint32](mach)
	for v := range uint32(last + 1) {
		order.Put(v)
	}
	file, err := order.Finish()
	graphtest.Must(t, err)
	defer file.Remove()
	var all [][]uint32
	for i := range 2 {
		options := Options{Order: &degeneracy.Order{Vertices: file, Width: last}, Shard: algorithms.Shard{Index: i, Count: 2}}
		part, _, err := collect(t.Context(), mach, g.Store(t, mach), options)
		graphtest.Must(t, err)
		all = append(all, part...)
	}
	wantCliques(t, sorted(all), sorted(byDefinition(g, 0)))
}

func TestOrderOfCliquesIgnoresThreads(t *testing.T) {
	g := graphtest.Random(1, 130, 4500, 1, false)
	want := byDefinition(g, 0)
	var first [][]uint32
	for _, threads := range []int{1, 2, 7} {
		config := graphtest.Tiny(t)
		config.Threads = threads
		mach := graphtest.Machine(t, config)
		listed := check(t, mach, g.Store(t, mach), Options{}, want)
		if first == nil {
			first = listed
		}
		wantCliques(t, listed, first)
	}
}

func TestBothWaysToBuildSpill(t *testing.T) {
	for stage, g := range map[string]*graphtest.Graph{
		subproblem.StageRanges: graphtest.Random(2, 2000, 25_000, 2, false),
		subproblem.StageWedges: graphtest.Random(3, 500_000, 60_000, 3, false), // too many vertices for a bit each
	} {
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		check(t, mach, g.Store(t, mach), Options{}, byDefinition(g, 0))
		if stageStats(mach, stage).BlocksWritten == 0 {
			t.Errorf("%q wrote nothing", stage)
		}
	}
}

// Three teams of 300 share a few members. Without covers, each member has a matrix of its own.
func TestLargeCliqueIsBuiltOnce(t *testing.T) {
	const team, step = 300, 295
	var edges [][2]uint32
	var want [][]uint32
	for first := uint32(0); len(want) < 3; first += step {
		var members []uint32
		for v := first; v < first+team; v++ {
			for _, u := range members {
				edges = append(edges, [2]uint32{u, v})
			}
			members = append(members, v)
		}
		want = append(want, members)
	}
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := graphtest.New(2*step+team, false, edges).Store(t, mach)
	_, err := Count(t.Context(), mach, g, Options{})
	graphtest.Must(t, err)
	const pieceColumns, pieceBytes = 32, 16
	const piecesOfOneTeam = team * team * team / 6 / pieceColumns
	written := stageStats(mach, subproblem.StageRanges).BlocksWritten + stageStats(mach, subproblem.StageWedges).BlocksWritten
	if most := mach.Blocks(pieceBytes*piecesOfOneTeam) / 2; written > most {
		t.Errorf("building wrote %d blocks, want at most %d", written, most)
	}
	check(t, mach, g, Options{}, want)
}

func TestScratchStaysUnderALimit(t *testing.T) {
	g, config := graphtest.Random(11, 300, 9000, 1, false), graphtest.Tiny(t)
	config.MaxScratch = 256 << 10
	mach := graphtest.Machine(t, config)
	check(t, mach, g.Store(t, mach), Options{}, byDefinition(g, 0))
	if runs := stageStats(mach, subproblem.StageRoots).Runs; runs < 8 {
		t.Errorf("only %d sections", runs)
	}
}

func TestHugeBudgetTakesLittleMemory(t *testing.T) {
	mach := graphtest.Machine(t, scan.Config{Memory: 32 << 30, Threads: 1, TempDirs: []string{t.TempDir()}})
	g := graphtest.Random(12, 300, 9000, 2, false).Store(t, mach)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, listErr := collect(t.Context(), mach, g, Options{MinSize: 9})
	_, maximumErr := Maximum(t.Context(), mach, g, Options{})
	_, countErr := CountOfSize(t.Context(), mach, g, 4, Options{})
	graphtest.Must(t, errors.Join(listErr, maximumErr, countErr))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 256<<20 {
		t.Errorf("allocated %d MiB", allocated>>20)
	}
}

func TestMatrixLargerThanMemory(t *testing.T) {
	small := graphtest.Random(5, 9, 70, 1, false)
	g, twins := cliquetest.BlowUp(small, 5, 90)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	check(t, mach, g.Store(t, mach), Options{}, blownUpCliques(small, twins, 0))
	if stageStats(mach, subproblem.StageSearch).BlocksWritten == 0 {
		t.Error("no node went to disk")
	}
}

// Each of many vertices is adjacent to a hub and to a different part of a core.
func TestHubLargerThanMemory(t *testing.T) {
	const core, leaves = 24, 8000
	rng := rand.New(rand.NewPCG(6, 0))
	var edges [][2]uint32
	for range 150 {
		edges = append(edges, [2]uint32{rng.Uint32N(core), rng.Uint32N(core)})
	}
	for v := range uint32(core + leaves) {
		edges = append(edges, [2]uint32{v, 0})
		for i := 0; i < 4 && v >= core; i++ {
			edges = append(edges, [2]uint32{v, rng.Uint32N(core)})
		}
	}
	g := graphtest.New(core+leaves, false, edges)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	order := make([]uint32, 0, core+leaves)
	for v := range uint32(core + leaves) {
		order = append(order, (v+core)%(core+leaves)) // the hub is the first of the core
	}
	file, err := scan.Store(mach, scan.FromSlice(order))
	graphtest.Must(t, err)
	defer file.Remove()
	check(t, mach, g.Store(t, mach), Options{Order: &degeneracy.Order{Vertices: file, Width: core}}, byDefinition(g, 0))
	if stageStats(mach, subproblem.StageSearch).BlocksWritten == 0 {
		t.Error("no node went to disk")
	}
}

func TestDirectedGraphIsReadAsUndirected(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := graphtest.New(5, true, [][2]uint32{{0, 1}, {1, 0}, {1, 2}, {2, 0}, {3, 2}})
	check(t, mach, g.Store(t, mach), Options{}, [][]uint32{{0, 1, 2}, {2, 3}, {4}})
}

func TestTooSmallNamesEnoughMemory(t *testing.T) {
	g := multipartite(1100, 1)
	config := graphtest.Tiny(t)
	mach := graphtest.Machine(t, config)
	_, err := Count(t.Context(), mach, g.Store(t, mach), Options{MinSize: 1095})
	tooSmall, ok := errors.AsType[*scan.MemoryError](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	config.Memory = tooSmall.Needed
	mach = graphtest.Machine(t, config)
	result, err := Count(t.Context(), mach, g.Store(t, mach), Options{MinSize: 1095})
	if err != nil || result.Count != 1 || result.MaxSize != 1100 {
		t.Fatalf("got %+v, %v", result, err)
	}
}

func TestBadOptionsAndFailingVisitor(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := multipartite(10, 3).Store(t, mach)
	for _, options := range []Options{{MinSize: -1}, {Shard: algorithms.Shard{Index: 2, Count: 2}}} {
		if _, err := Count(t.Context(), mach, g, options); !errors.As(err, new(scan.ArgumentError)) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
	enough, calls := errors.New("enough"), 0
	result, err := List(t.Context(), mach, g, Options{}, func([]uint32) error { calls++; return enough })
	if result != nil || !errors.Is(err, enough) || calls != 1 {
		t.Errorf("got %v, %v after %d calls", result, err, calls)
	}
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		count, listable := network.Int("cliques")
		largest, _ := network.Int("max_clique")
		g := network.Load(t)
		budgets := []int64{1 << 30, 256 << 10}
		if edges, _ := network.Int("edges"); edges > 100_000 {
			budgets[1] = 2 * edges
		}
		for _, memory := range budgets {
			mach := graphtest.Machine(t, scan.Config{Memory: memory, TempDirs: []string{t.TempDir()}})
			stored := g.Store(t, mach)
			found := maximumOf(t, mach, g, stored)
			for column, size := range map[string]int{"triangles": 3, "cliques_of_4": 4} {
				if want, known := network.Int(column); known {
					wantCount(t, mach, stored, size, 1, big.NewInt(want))
				}
			}
			if !listable { // counting by pivots then shows that no clique is larger
				wantCount(t, mach, stored, len(found)+1, 1, new(big.Int))
				continue
			}
			result, err := Count(t.Context(), mach, stored, Options{})
			graphtest.Must(t, err)
			if int64(len(found)) != largest {
				t.Errorf("M = %d: a maximum clique of %d, want %d", memory, len(found), largest)
			}
			if result.Count != count || int64(result.MaxSize) != largest {
				t.Errorf("M = %d: %d cliques up to size %d, want %d up to %d", memory, result.Count, result.MaxSize, count, largest)
			}
		}
	})
}
