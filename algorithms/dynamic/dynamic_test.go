package dynamic

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func edgesOf(t graphtest.T, g *format.Graph) []uint64 {
	return graphtest.Collect(t, g.ScanUndirected(16<<10))
}

func fileOf(t graphtest.T, mach *scan.Machine, pairs []uint64) *scan.File[uint64] {
	file, err := scan.Store(mach, scan.FromSlice(slices.Clone(pairs)))
	graphtest.Must(t, err)
	t.Cleanup(file.Remove)
	return file
}

// colored runs Color, and checks what holds for every algorithm.
func colored(t graphtest.T, mach *scan.Machine, g *format.Graph, options Options) ([]uint64, Colors) {
	t.Helper()
	c, err := Color(t.Context(), mach, g, options)
	graphtest.Must(t, err)
	defer c.Close()
	pairs, used := graphtest.Collect(t, c.Of.Scan()), map[uint32]bool{}
	for v, pair := range pairs {
		used[scan.Lo(pair)] = true
		if int(scan.Hi(pair)) != v || int(scan.Lo(pair)) >= c.Count {
			t.Fatalf("row %d is %x, with %d colours", v, pair, c.Count)
		}
	}
	if int64(len(pairs)) != g.Vertices() || len(used) != c.Count || c.Count > c.Limit {
		t.Fatalf("%d rows and %d colours in %+v", len(pairs), len(used), c)
	}
	for _, edge := range edgesOf(t, g) {
		if scan.Lo(pairs[scan.Hi(edge)]) == scan.Lo(pairs[scan.Lo(edge)]) {
			t.Fatalf("both ends of %x have one colour", edge)
		}
	}
	return pairs, *c
}

// matched runs Match, and checks that the matching is maximal, and the first if it should be.
func matched(t graphtest.T, mach *scan.Machine, g *format.Graph, options Options) ([]uint64, int64) {
	t.Helper()
	m, err := Match(t.Context(), mach, g, options)
	graphtest.Must(t, err)
	defer m.Close()
	got, edges, keys := graphtest.Collect(t, m.Edges.Scan()), edgesOf(t, g), make([]uint64, g.Vertices())
	graphtest.Must(t, loadKeys(g, options.Seed, keys))
	if slices.Contains([]Algorithm{"", External, Rank, RankTree}, options.Algorithm) && !slices.Equal(got, greedy(keys, edges)) {
		t.Fatalf("%q: not the lexicographically first matching", options.Algorithm)
	}
	busy := map[uint32]bool{}
	for _, edge := range got {
		if _, found := slices.BinarySearch(edges, edge); !found || busy[scan.Hi(edge)] || busy[scan.Lo(edge)] {
			t.Fatalf("%x is no edge, or touches another", edge)
		}
		busy[scan.Hi(edge)], busy[scan.Lo(edge)] = true, true
	}
	for _, edge := range edges {
		if !busy[scan.Hi(edge)] && !busy[scan.Lo(edge)] {
			t.Fatalf("%x could be added", edge)
		}
	}
	return got, m.Kept
}

func TestExternalAnswersDoNotDependOnTheMachine(t *testing.T) {
	large, dir := roomy(t), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		n := rapid.SampledFrom([]int{0, 1, 5, 60, 200, 500, 500, 7000}).Draw(t, "n")
		graph := graphtest.Random(seed, n, int(mix(seed)%4000), 2, rapid.Bool().Draw(t, "directed"))
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		g, same := graph.Store(t, mach), graph.Store(t, large)
		matched(t, mach, g, Options{Seed: seed})

		colors, c := colored(t, mach, g, Options{})
		order, err := degeneracy.Approximate(t.Context(), mach, g, degeneracy.Options{})
		graphtest.Must(t, err)
		order.Close()
		if want, _ := colored(t, large, same, Options{}); !slices.Equal(colors, want) || c.Limit != order.Width+1 {
			t.Fatalf("the colours depend on M, or the limit %d is not width %d + 1", c.Limit, order.Width)
		}

		var earlier []uint64 // some vertices, with colours that clash or are past the limit
		for v := range uint32(n) {
			if color := uint32(mix(seed+uint64(v)) % uint64(c.Limit+3)); color > 0 {
				earlier = append(earlier, scan.Pair(v, color-1))
			}
		}
		repaired, c := colored(t, mach, g, Options{From: fileOf(t, mach, earlier)})
		want, _ := colored(t, large, same, Options{From: fileOf(t, large, earlier)})
		kept := len(slices.DeleteFunc(earlier, func(pair uint64) bool { return repaired[scan.Hi(pair)] != pair }))
		if !slices.Equal(repaired, want) || c.Kept != int64(kept) {
			t.Fatalf("the repair depends on M, or kept %d is not %d", c.Kept, kept)
		}
		if again, _ := colored(t, mach, g, Options{From: fileOf(t, mach, repaired)}); !slices.Equal(again, repaired) {
			t.Fatal("a repair changed a colouring that was right")
		}
	})
}

// spread returns a random graph on so many vertices that M = 64 KiB has no bit for each.
func spread(t *testing.T, mach *scan.Machine) *format.Graph {
	var edges []uint64
	for u, list := range graphtest.Random(1, 3000, 15_000, 2, true).Neighbours {
		for _, v := range list {
			edges = append(edges, scan.Pair(uint32(u)*173, v*173))
		}
	}
	g, err := format.Build(t.Context(), mach, "", 3000*173+6000, true, scan.FromSlice(edges))
	graphtest.Must(t, err)
	t.Cleanup(func() { graphtest.Must(t, g.Close()) })
	return g
}

func TestFullyExternal(t *testing.T) {
	config := graphtest.Tiny(t)
	config.BlockSize = 2048
	mach, large := graphtest.Machine(t, config), roomy(t)
	g := spread(t, mach)
	graphtest.Spills(t, mach, func() { matched(t, mach, g, Options{Seed: 3}) })
	earlier := []uint64{scan.Pair(0, 1), scan.Pair(173, 1), scan.Pair(346, 2)}
	got, _ := colored(t, mach, g, Options{From: fileOf(t, mach, earlier)})
	if want, _ := colored(t, large, spread(t, large), Options{From: fileOf(t, large, earlier)}); !slices.Equal(got, want) {
		t.Error("the queue and the array give different colours")
	}
	for _, name := range []string{stageMatch, stageColor} {
		if !slices.ContainsFunc(mach.Stats().Stages, func(s scan.StageStats) bool {
			return s.Name == name && s.Regime == scan.External && s.MergePasses > 0
		}) {
			t.Errorf("%q did not sort on disk", name)
		}
	}
}

func TestMoreColorsThanAByteHolds(t *testing.T) {
	const n = byteColors + 1
	var edges [][2]uint32
	for i := range uint32(n * n) {
		edges = append(edges, [2]uint32{i / n, i % n})
	}
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	if _, c := colored(t, mach, graphtest.New(n, false, edges).Store(t, mach), Options{}); c.Count != n {
		t.Errorf("%d colours on a clique of %d", c.Count, n)
	}
}

func updated(t graphtest.T, mach *scan.Machine, g *format.Graph, log string) *format.Updated {
	u, err := format.Update(t.Context(), mach, g, []string{"-"}, "", format.UpdateOptions{History: true, Stdin: strings.NewReader(log)})
	graphtest.Must(t, err)
	t.Cleanup(func() {
		u.History.Remove()
		graphtest.Must(t, u.Graph.Close())
	})
	return u
}

func TestEveryAlgorithmSolvesTheUpdatedGraph(t *testing.T) {
	mach := roomy(t)
	rapid.Check(t, func(t *rapid.T) {
		seed, n := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 25).Draw(t, "n")
		graph, rng := graphtest.Random(seed, n, 3*n, 2, rapid.Bool().Draw(t, "directed")), rand.New(rand.NewPCG(seed, 2))
		arcs, degrees, maxDegree := map[[2]string]bool{}, map[string]int{}, 0
		set := func(u, v string, present bool) {
			before := arcs[[2]string{u, v}] || arcs[[2]string{v, u}]
			arcs[[2]string{u, v}] = present
			if !graph.Directed {
				arcs[[2]string{v, u}] = present
			}
			if u != v {
				step := int(bit(present || arcs[[2]string{v, u}])) - int(bit(before))
				degrees[u] += step
				degrees[v] += step
				maxDegree = max(maxDegree, degrees[u], degrees[v])
			}
		}
		for u, list := range graph.Neighbours {
			for _, v := range list {
				set(strconv.Itoa(u), fmt.Sprint(v), true)
			}
		}
		var log strings.Builder
		for range rng.IntN(300) {
			u, v, sign := strconv.FormatInt(rng.Int64N(20), 16), strconv.FormatInt(rng.Int64N(20), 16), rng.IntN(2)
			fmt.Fprintf(&log, "%c %s %s\n", "+-"[sign], u, v)
			set(u, v, sign == 0)
		}
		u := updated(t, mach, graph.Store(t, mach), log.String())
		for _, algorithm := range colorings() {
			if _, c := colored(t, mach, u.Graph, Options{Algorithm: algorithm, Seed: seed, History: u.History}); c.Limit != maxDegree+1 {
				t.Fatalf("%s has %d colours at hand, and Δ is %d", algorithm, c.Limit, maxDegree)
			}
		}
		for _, algorithm := range MatchingAlgorithms() {
			matched(t, mach, u.Graph, Options{Algorithm: algorithm, Seed: seed, History: u.History})
		}
	})
}

func TestSmallChangesStaySmall(t *testing.T) {
	mach := roomy(t)
	g := graphtest.Random(1, 5000, 30_000, 2, false).Store(t, mach)
	var log strings.Builder
	for i, edge := range edgesOf(t, g) {
		if i%300 == 0 {
			fmt.Fprintf(&log, "- %d %d\n+ %d %d\n", scan.Hi(edge), scan.Lo(edge), scan.Hi(edge), mix(edge)%5000)
		}
	}
	today := updated(t, mach, g, log.String()).Graph
	colors, _ := colored(t, mach, g, Options{})
	if _, c := colored(t, mach, today, Options{From: fileOf(t, mach, colors)}); c.Kept < 4950 {
		t.Errorf("100 new edges recoloured %d vertices", 5000-c.Kept)
	}
	edges, _ := matched(t, mach, g, Options{})
	if now, kept := matched(t, mach, today, Options{From: fileOf(t, mach, edges)}); len(now)-int(kept) > 200 || int(kept) == len(now) {
		t.Errorf("200 changes kept %d of %d edges", kept, len(now))
	}
}

// Users compare matchings across versions, so the ranks are part of the interface.
func TestRanksNeverChange(t *testing.T) {
	if got := rankOf(vertexKey(1, []byte("12")), vertexKey(1, []byte("a longer name"))); got != 0xe6d6bc4f5c180e14 {
		t.Errorf("the rank is now %#x", got)
	}
}

func TestTheNamedMemoryIsEnough(t *testing.T) {
	for _, graph := range []*graphtest.Graph{graphtest.Random(1, 200, 9000, 1, false), graphtest.Random(1, 9000, 9000, 3, false)} {
		for i, algorithm := range append(colorings(), matchings()...) {
			run := func(memory int64) error {
				config := graphtest.Tiny(t)
				config.Memory = memory
				mach := graphtest.Machine(t, config)
				if i < len(colorings()) {
					_, err := Color(t.Context(), mach, graph.Store(t, mach), Options{Algorithm: algorithm})
					return err
				}
				_, err := Match(t.Context(), mach, graph.Store(t, mach), Options{Algorithm: algorithm})
				return err
			}
			tooSmall, ok := errors.AsType[*scan.MemoryError](run(64 << 10))
			if !ok {
				t.Fatalf("%s fits in 64 KiB", algorithm)
			}
			graphtest.Must(t, run(tooSmall.Needed))
		}
	}
}

// failingFS fails the opening of one file, counted from 1.
type failingFS struct {
	scan.FS
	left atomic.Int64
}

func (f *failingFS) OpenFile(path string, flag int, perm os.FileMode) (scan.Handle, error) {
	if f.left.Add(-1) == 0 {
		return nil, os.ErrPermission
	}
	return f.FS.OpenFile(path, flag, perm)
}

func TestFaultsAreReportedAndResumedFrom(t *testing.T) {
	graph := graphtest.Random(1, 7000, 3000, 2, false)
	for name, solve := range map[string]func(context.Context, *scan.Machine, *format.Graph) ([]uint64, error){
		"color": func(ctx context.Context, mach *scan.Machine, g *format.Graph) ([]uint64, error) {
			c, err := Color(ctx, mach, g, Options{})
			if err != nil {
				return nil, err
			}
			return readAll(c.Of.Drain())
		},
		"match": func(ctx context.Context, mach *scan.Machine, g *format.Graph) ([]uint64, error) {
			m, err := Match(ctx, mach, g, Options{})
			if err != nil {
				return nil, err
			}
			return readAll(m.Edges.Drain())
		},
	} {
		run := func(workDir string, failAt int64) (pairs []uint64, opened int64, resumed bool, err error) {
			files, config := &failingFS{FS: scan.OS()}, graphtest.Tiny(t)
			config.FS, config.WorkDir, config.CheckpointInterval = files, workDir, -1
			t.Run(name, func(t *testing.T) {
				mach := graphtest.Machine(t, config)
				g := graph.Store(t, mach)
				files.left.Store(failAt)
				pairs, err = solve(t.Context(), mach, g)
				opened, resumed = failAt-files.left.Swap(0), mach.Resumed()
			})
			return pairs, opened, resumed, err
		}
		want, opened, _, err := run(t.TempDir(), 0)
		graphtest.Must(t, err)
		everResumed := false
		for failAt := int64(1); failAt <= opened; failAt += 1 + opened/16 {
			workDir := t.TempDir()
			if got, _, _, err := run(workDir, failAt); !errors.Is(err, os.ErrPermission) && !slices.Equal(got, want) {
				t.Fatalf("%s: fault %d gave another result, and %v", name, failAt, err)
			}
			got, _, resumed, err := run(workDir, 0)
			everResumed = everResumed || resumed
			if err != nil || !slices.Equal(got, want) {
				t.Fatalf("%s: after fault %d: another result, or %v", name, failAt, err)
			}
		}
		if !everResumed {
			t.Errorf("%s never resumed", name)
		}
	}
}

func readAll(s scan.Stream[uint64]) (pairs []uint64, err error) {
	err = scan.Each(s, func(batch []uint64) error {
		pairs = append(pairs, batch...)
		return nil
	})
	return pairs, err
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		config := graphtest.Tiny(t)
		config.Memory = 256 << 10
		graph, mach, large := network.Load(t), graphtest.Machine(t, config), graphtest.Machine(t, scan.Config{TempDirs: config.TempDirs})
		g, same := graph.Store(t, mach), graph.Store(t, large)
		_, c := colored(t, mach, g, Options{})
		degeneracy, known := network.Int("degeneracy")
		if clique, _ := network.Int("max_clique"); !known || int64(c.Count) < clique || int64(2*(c.Limit-1)) > 5*degeneracy {
			t.Errorf("%d colours of %d, with degeneracy %d and a clique of %d", c.Count, c.Limit, degeneracy, clique)
		}
		matched(t, mach, g, Options{})
		for _, algorithm := range colorings() {
			colored(t, large, same, Options{Algorithm: algorithm})
		}
		for _, algorithm := range matchings() {
			matched(t, large, same, Options{Algorithm: algorithm})
		}
	})
}
