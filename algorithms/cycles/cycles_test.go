package cycles

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func TestEveryMethodAgreesWithBruteForce(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		g, options := drawSparse(t)
		stored, want := g.Store(t, mach), hasCycle(g, options.Length, options.Through)
		for _, options.Method = range methods() {
			result, err := Find(t.Context(), mach, stored, options)
			graphtest.Must(t, err)
			check(t, g, options, result.Cycle, want)
		}
	})
}

// On small graphs the kernel answers for Auto, and Algorithm 3 yields to Algorithm 2. This runs
// their joins all the same, with any threshold, and in shards.
func TestJoinsAgreeWithBruteForce(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		g, options := drawSparse(t)
		options.Through, options.Shard.Count = nil, rapid.IntRange(1, 3).Draw(t, "shards")
		threshold := rapid.SampledFrom([]float64{100, 100, 6, 4, 1}).Draw(t, "threshold")
		f, err := newFinder(mach, g.Store(t, mach), options)
		graphtest.Must(t, err)
		s := scope(t, mach)
		for _, length := range lengthsTo(g, options.Length)[max(options.Length-6, 0):] {
			core := f.candidates(s, length)
			for method, run := range map[Method]func() []uint32{
				Auto:       func() []uint32 { return f.search(s, []*pass{f.fromTop(core, length)}, nil) },
				General:    func() []uint32 { return f.general(s, length, threshold) },
				Degenerate: func() []uint32 { return f.degenerate(s, length, threshold) },
			} {
				var cycle []uint32
				for f.Shard.Index = 0; f.Shard.Index < f.Shard.Count && cycle == nil; f.Shard.Index++ {
					cycle = run()
				}
				check(t, g, Options{Method: method, Length: length}, cycle, hasCycle(g, length, nil))
			}
		}
	})
}

func TestOneCycleOfEveryLength(t *testing.T) {
	config := graphtest.Tiny(t)
	config.Memory = 1 << 20
	for length := 3; length <= MaxLength; length++ {
		g := graphtest.New(length, length%3 == 0, ring(span(0, uint32(length))...))
		expect(t, config, g, min(length+1, MaxLength), length)
	}
}

func TestPlantedCycleInAGraphOfHighGirth(t *testing.T) {
	n, edges := subdivided(1, 400, 700, 4)
	g := graphtest.New(n+7, false, slices.Concat(edges, ring(append(span(uint32(n), 6), 5)...)))
	expect(t, graphtest.Tiny(t), g, 9, 7)
}

func TestSpillsWithEveryMethod(t *testing.T) {
	n, edges := subdivided(2, 1500, 4000, 3)
	g := graphtest.New(n, false, edges)
	for _, method := range methods() {
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		options := Options{Length: 8, Method: method}
		result, err := Find(t.Context(), mach, g.Store(t, mach), options)
		graphtest.Must(t, err)
		check(t, g, options, result.Cycle, false)
		if joins := stage(mach, stagePaths); result.Method != method || joins.MergePasses == 0 {
			t.Errorf("%s ran as %s, and its paths did not spill: %+v", method, result.Method, joins)
		}
	}
}

func stage(mach *scan.Machine, name string) scan.StageStats {
	for _, s := range mach.Stats().Stages {
		if s.Name == name {
			return s
		}
	}
	return scan.StageStats{}
}

// hubs returns a ring of hubs in which each is joined to the next by many paths of two edges.
func hubs(count, paths uint32, directed bool) *graphtest.Graph {
	var edges [][2]uint32
	for middle := count; middle < count*(paths+1); middle++ {
		edges = append(edges, [2]uint32{middle % count, middle}, [2]uint32{middle, (middle + 1) % count})
	}
	return graphtest.New(int(count*(paths+1)), directed, edges)
}

func TestCyclesOnlyThroughHubs(t *testing.T) {
	expect(t, graphtest.Tiny(t), hubs(4, 100, false), 9, 4, 8)
	expect(t, graphtest.Tiny(t), hubs(5, 100, true), 11, 10)
}

func TestScratchIsBoundedWhenPathsFarOutnumberEdges(t *testing.T) {
	config := graphtest.Tiny(t)
	config.MaxScratch = 1 << 20
	expect(t, config, hubs(7, 100, true), 12) // 100³ paths of six edges from each hub
	n, edges := subdivided(3, 100, 700, 3)
	expect(t, config, graphtest.New(n, false, edges), 8)
}

func biclique(few, many uint32) *graphtest.Graph {
	var edges [][2]uint32
	for i := range few * many {
		edges = append(edges, [2]uint32{i % few, few + i/few})
	}
	return graphtest.New(int(few+many), false, edges)
}

func TestJoinsTakeOverWhereTheKernelGivesUp(t *testing.T) {
	config, g := graphtest.Tiny(t), biclique(5, 60)
	config.Memory = 1 << 20
	mach := graphtest.Machine(t, config)
	results, err := FindLengths(t.Context(), mach, g.Store(t, mach), Options{}, 10, 12)
	graphtest.Must(t, err)
	check(t, g, Options{Length: 10}, results[0].Cycle, true)
	check(t, g, Options{Length: 12}, results[1].Cycle, false)
	if stage(mach, stageKernel).Runs == 0 || stage(mach, stagePaths).BlocksWritten == 0 {
		t.Errorf("both should have run: %+v", mach.Stats().Stages)
	}
}

func TestThreadsDoNotChooseTheCycle(t *testing.T) {
	n, edges := subdivided(7, 20_000, 60_000, 2)
	for i := range uint32(40) { // the densest part holds none of these
		edges = append(edges, ring(span(uint32(n)+5*i, 5)...)...)
	}
	g := graphtest.New(n+200, false, edges)
	var first []uint32
	for threads := 1; threads <= 4; threads += 3 {
		mach := graphtest.Machine(t, scan.Config{Threads: threads, TempDirs: []string{t.TempDir()}})
		result, err := Find(t.Context(), mach, g.Store(t, mach), Options{Length: 5})
		graphtest.Must(t, err)
		check(t, g, Options{Length: 5}, result.Cycle, true)
		if first == nil {
			first = result.Cycle
		}
		if !slices.Equal(first, result.Cycle) || stage(mach, stageKernel).Runs == 0 {
			t.Errorf("%d threads: got %v, want %v from the kernel", threads, result.Cycle, first)
		}
	}
}

func TestTrimsAGraphOfMoreVerticesThanMemoryHasBits(t *testing.T) {
	const n = 600_000
	edges := ring(7, 100_000, n-1, 300_000, 9)
	for v := uint32(10); v < 3000; v++ {
		edges = append(edges, [2]uint32{v / 2, v})
	}
	for _, directed := range []bool{false, true} {
		mach, g := graphtest.Machine(t, graphtest.Tiny(t)), graphtest.New(n, directed, edges)
		f, err := newFinder(mach, g.Store(t, mach), Options{})
		graphtest.Must(t, err)
		s := scope(t, mach)
		core := f.candidates(s, 4)
		cycle := f.search(s, []*pass{f.fromTop(core, 5)}, nil)
		check(t, g, Options{Length: 5}, cycle, true)
		if core.Vertices != 5 {
			t.Errorf("%d vertices are left, want 5", core.Vertices)
		}
	}
}

func TestDirectionMatters(t *testing.T) {
	var arcs [][2]uint32
	for u, list := range graphtest.Random(4, 300, 900, 1, false).Neighbours {
		for _, v := range list {
			arcs = append(arcs, [2]uint32{min(uint32(u), v), max(uint32(u), v)})
		}
	}
	expect(t, graphtest.Tiny(t), graphtest.New(300, false, arcs), 7, 3, 4, 5, 6, 7)
	expect(t, graphtest.Tiny(t), graphtest.New(300, true, arcs), 7)
}

func TestBipartitenessBeyondMemory(t *testing.T) {
	n, edges := subdivided(5, 8000, 16000, 2)
	for _, extra := range [][][2]uint32{nil, ring(span(uint32(n), 5)...), {{edges[0][0], edges[1][1]}}} {
		mach, g := graphtest.Machine(t, graphtest.Tiny(t)), graphtest.New(n+5, false, slices.Concat(edges, extra))
		results, err := FindLengths(t.Context(), mach, g.Store(t, mach), Options{}, 3, 5)
		graphtest.Must(t, err)
		for _, result := range results {
			check(t, g, Options{Length: result.Length}, result.Cycle, hasCycle(g, result.Length, nil))
		}
		if stage(mach, stageBipartite).BlocksWritten == 0 || extra == nil && stage(mach, stagePaths).Runs > 0 {
			t.Errorf("a contraction on disk should settle a bipartite graph: %+v", mach.Stats().Stages)
		}
	}
}

func TestNearlyBipartiteGraphsAgreeWithBruteForce(t *testing.T) {
	covered := 0
	for seed := range uint64(24) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n, edges := subdivided(seed, 3000, 4500, 2)
		for range 1 + seed%3 { // shortcuts between near vertices
			i := rng.IntN(len(edges) - 4)
			edges = append(edges, [2]uint32{edges[i][0], edges[i+rng.IntN(4)][1]})
		}
		config := graphtest.Tiny(t)
		config.Memory <<= seed % 2 * 6
		mach, g := graphtest.Machine(t, config), graphtest.New(n, false, edges)
		f, err := newFinder(mach, g.Store(t, mach), Options{})
		graphtest.Must(t, err)
		f.dense = &ranked{} // no probe
		s := scope(t, mach)
		s.Keep(f)
		for _, length := range []int{3, 5, 11} {
			cycle := flow.Sub(s, func(s *flow.Scope) []uint32 { return f.auto(s, length) })
			check(t, g, Options{Length: length}, cycle, hasCycle(g, length, nil))
		}
		covered += min(len(f.odd.Cover), 1)
	}
	if covered < 8 {
		t.Errorf("only %d graphs had a cover", covered)
	}
}

func TestShardsTogetherGiveTheAnswer(t *testing.T) {
	g := lateCycle()
	for _, method := range methods() {
		config, options := graphtest.Tiny(t), Options{Length: 7, Method: method}
		config.WorkDir = t.TempDir()
		mach := graphtest.Machine(t, config)
		graphtest.Must(t, Prepare(t.Context(), mach, g.Store(t, mach), options))
		config.WorkDir, config.PreparedDir = "", config.WorkDir
		var cycle []uint32
		for index := range 4 {
			mach := graphtest.Machine(t, config)
			options.Shard = algorithms.Shard{Index: index, Count: 4}
			result, err := Find(t.Context(), mach, g.Store(t, mach), options)
			graphtest.Must(t, err)
			if result.Cycle != nil {
				if cycle != nil && method == Auto {
					t.Errorf("two shards found the one cycle")
				}
				cycle = result.Cycle
			}
			if stage(mach, stageRank).Runs+stage(mach, stageTrim).Runs+stage(mach, stageDense).Runs > 0 {
				t.Errorf("%s: shard %d prepared the graph again", method, index)
			}
		}
		check(t, g, options, cycle, true)
	}
}

func TestRefusesBadOptions(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	stored := graphtest.New(3, false, ring(0, 1, 2)).Store(t, mach)
	for _, options := range []Options{
		{}, {Length: 2}, {Length: MaxLength + 1}, {Length: 3, Method: "fast"},
		{Length: 3, Through: new(uint32(3))}, {Length: 3, Shard: algorithms.Shard{Index: 2, Count: 2}},
	} {
		if _, err := Find(t.Context(), mach, stored, options); !errors.As(err, new(scan.ArgumentError)) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
	_, err := Find(t.Context(), mach, stored, Options{Length: MaxLength})
	small, ok := errors.AsType[*scan.MemoryError](err)
	if !ok {
		t.Fatalf("length %d in the least memory: got %v", MaxLength, err)
	}
	config := graphtest.Tiny(t)
	config.Memory = small.Needed
	expect(t, config, graphtest.New(MaxLength, false, ring(span(0, MaxLength)...)), MaxLength, MaxLength)
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		g, missing := network.Load(t), strings.Split(network.Expected["missing_cycles"], ",")
		small := int64(256 << 10)
		if edges, _ := network.Int("edges"); edges > 100_000 {
			small = 2 << 20
		}
		for _, memory := range []int64{small, 1 << 30} {
			mach := graphtest.Machine(t, scan.Config{Memory: memory, TempDirs: []string{t.TempDir()}})
			results, err := FindLengths(t.Context(), mach, g.Store(t, mach), Options{}, lengthsTo(g, 9)...)
			graphtest.Must(t, err)
			for _, result := range results {
				check(t, g, Options{Length: result.Length}, result.Cycle, !slices.Contains(missing, strconv.Itoa(result.Length)))
			}
		}
	})
}
