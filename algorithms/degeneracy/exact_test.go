package degeneracy_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

func checkCores(t graphtest.T, mach *scan.Machine, g *graphtest.Graph) {
	t.Helper()
	cores, err := degeneracy.Cores(t.Context(), mach, g.Store(t, mach))
	graphtest.Must(t, err)
	defer cores.Close()
	want := bruteCores(withoutDirections(g))
	got := graphtest.Collect(t, cores.Numbers.Scan())
	if d := slices.Max(append(want, 0)); len(got) != len(want) || cores.Degeneracy != d {
		t.Fatalf("%d vertices and degeneracy %d, want %d and %d", len(got), cores.Degeneracy, len(want), d)
	}
	for v, pair := range got {
		if pair != scan.Pair(uint32(v), uint32(want[v])) {
			t.Fatalf("row %d gives vertex %d the number %d, want %d", v, scan.Hi(pair), scan.Lo(pair), want[v])
		}
	}
}

// checkExact holds the order to the k-cores: a round begins at each distinct one.
func checkExact(t graphtest.T, mach *scan.Machine, g *graphtest.Graph) {
	t.Helper()
	order, err := degeneracy.Exact(t.Context(), mach, g.Store(t, mach))
	graphtest.Must(t, err)
	defer order.Close()
	g = withoutDirections(g)
	cores, vertices := bruteCores(g), graphtest.Collect(t, order.Vertices.Scan())
	d := slices.Max(append(cores, 0))
	if width := widthOf(t, g, vertices); width != d || order.Width != d || order.Lower != d {
		t.Fatalf("width %d, claimed %d to %d, for degeneracy %d", width, order.Lower, order.Width, d)
	}
	for i, v := range vertices {
		if inSuffix := int64(len(vertices)-i) <= order.Suffix; inSuffix != (cores[v] == d) {
			t.Fatalf("the last %d vertices are not the top core", order.Suffix)
		}
	}
	var history []degeneracy.Round
	for i, k := range slices.Compact(slices.Sorted(slices.Values(cores))) {
		round := degeneracy.Round{Number: i + 1}
		for u, list := range g.Neighbours {
			if cores[u] < k {
				continue
			}
			round.Vertices++
			for _, v := range list {
				if cores[v] >= k && int(v) > u {
					round.Edges++
				}
			}
		}
		history = append(history, round)
	}
	if order.Rounds != len(history) || !slices.Equal(order.History, history) {
		t.Fatalf("%d rounds %v, want %v", order.Rounds, order.History, history)
	}
}

func TestPeelingAgreesWithBruteForce(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, g := drawCase(t, dir)
		checkCores(t, mach, g)
		checkExact(t, mach, g)
	})
}

// mesh returns a grid with scattered vertex numbers, and perhaps a hub joined to all of it.
func mesh(rows, columns int, hub bool) *graphtest.Graph {
	n := rows * columns
	names := rand.New(rand.NewPCG(1, 2)).Perm(n + 1)
	var edges [][2]uint32
	join := func(u, v int, wanted bool) {
		if wanted {
			edges = append(edges, [2]uint32{uint32(names[u]), uint32(names[v])})
		}
	}
	for v := range n {
		join(v, v+1, (v+1)%columns != 0)
		join(v, v+columns, v+columns < n)
		join(v, n, hub)
	}
	return graphtest.New(n+1, false, edges)
}

func ran(mach *scan.Machine, name string, regime scan.Regime) bool {
	return slices.ContainsFunc(mach.Stats().Stages, func(s scan.StageStats) bool { return s.Name == name && s.Regime == regime })
}

// Unclustered, a cascade reads at least two blocks for each vertex.
func TestCascadesCostLessThanABlockAVertex(t *testing.T) {
	for name, g := range map[string]*graphtest.Graph{
		"path with a hub": mesh(1, 150_000, true), "grid": mesh(400, 400, false), "strip": mesh(3, 50_000, false),
	} {
		for regime, memory := range map[scan.Regime]int64{scan.External: 192 << 10, scan.SemiExternal: 512 << 10} {
			if regime == scan.SemiExternal && name != "path with a hub" {
				continue
			}
			t.Run(name+"/"+string(regime), func(t *testing.T) {
				mach := graphtest.Machine(t, scan.Config{Memory: memory, BlockSize: 6 << 10, TempDirs: []string{t.TempDir()}})
				checkExact(t, mach, g)
				if !ran(mach, "cores: peel", regime) && !ran(mach, "cores: peel", scan.Paged) {
					t.Fatalf("no %s peeling: %v", regime, mach.Stats().Stages)
				}
				if read := mach.Stats().BlocksRead; read > int64(len(g.Neighbours)) {
					t.Fatalf("%d blocks read for %d vertices", read, len(g.Neighbours))
				}
			})
		}
	}
}

// roads returns a mesh that has lost a third of its edges, with the others subdivided.
func roads(side int) *graphtest.Graph {
	rng := rand.New(rand.NewPCG(3, 4))
	names := rng.Perm(7 * side * side)
	next := side*side + 1
	var edges [][2]uint32
	for _, edge := range mesh(side, side, false).Edges() {
		if rng.IntN(3) == 0 {
			continue
		}
		u := int(edge[0])
		for range rng.IntN(4) {
			edges = append(edges, [2]uint32{uint32(names[u]), uint32(names[next])})
			u, next = next, next+1
		}
		edges = append(edges, [2]uint32{uint32(names[u]), uint32(names[edge[1]])})
	}
	return graphtest.New(len(names), false, edges)
}

// hubs returns a graph whose longest lists do not fit beside the bounds.
func hubs() *graphtest.Graph {
	const n = 60_000
	rng := rand.New(rand.NewPCG(5, 6))
	edges := make([][2]uint32, 300_000)
	for i := range edges {
		edges[i] = [2]uint32{uint32(n * math.Pow(rng.Float64(), 2)), n + uint32(300*math.Pow(rng.Float64(), 5))}
	}
	return graphtest.New(n+300, false, edges)
}

func TestCoresTakeFewScans(t *testing.T) {
	for name, test := range map[string]struct {
		g     *graphtest.Graph
		stage string
		scans int64
	}{
		"skewed":          {graphtest.Random(1, 30_000, 200_000, 3, false), "cores: lower bounds", 15},
		"roads":           {roads(150), "cores: contract chains", 60},
		"random trees":    {graphtest.Random(1, 200_000, 110_000, 1, false), "cores: contract chains", 30},
		"path":            {mesh(1, 150_000, false), "cores: contract chains", 30},
		"path with a hub": {mesh(1, 150_000, true), "cascade: contract", 60},
		"grid":            {mesh(250, 250, false), "cascade: contract", 70},
		"hubs beyond M":   {hubs(), "cores: lower bounds", 15},
	} {
		t.Run(name, func(t *testing.T) {
			mach := graphtest.Machine(t, scan.Config{Memory: 256 << 10, BlockSize: 2048, TempDirs: []string{t.TempDir()}})
			graphtest.Spills(t, mach, func() { checkCores(t, mach, test.g) })
			var blocks int64
			for _, stage := range mach.Stats().Stages {
				if stage.Name != "other" {
					blocks += stage.BlocksRead + stage.BlocksWritten
				}
			}
			ran := slices.ContainsFunc(mach.Stats().Stages, func(s scan.StageStats) bool { return s.Name == test.stage })
			if scan := mach.Blocks(8 * int64(len(test.g.Edges()))); !ran || blocks > test.scans*scan {
				t.Errorf("%d scans in %v", blocks/scan, mach.Stats().Stages)
			}
		})
	}
}

// Somewhere among these sizes, the contraction of chains just fits.
func TestCoresAtTheLimitOfContraction(t *testing.T) {
	for n := 14_000; n < 30_000; n += 700 {
		checkCores(t, graphtest.Machine(t, scan.Config{Memory: 64 << 10, BlockSize: 2048, TempDirs: []string{t.TempDir()}}), graphtest.Random(1, n, 2000, 1, false))
	}
}

func TestCoresWithoutABitAVertex(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	graphtest.Spills(t, mach, func() { checkCores(t, mach, graphtest.Random(1, 540_000, 100_000, 3, false)) })
}

func TestCoresReadTheSameBlocksOnAnyRun(t *testing.T) {
	g := graphtest.Random(1, 60_000, 400_000, 3, false)
	var first int64
	for range 3 {
		mach := graphtest.Machine(t, scan.Config{Memory: 1 << 20, Threads: 4, TempDirs: []string{t.TempDir()}})
		checkCores(t, mach, g)
		first = cmp.Or(first, mach.Stats().BlocksRead)
		if first != mach.Stats().BlocksRead {
			t.Fatalf("%d blocks read, and %d before", mach.Stats().BlocksRead, first)
		}
	}
}

func TestPeelingWithoutABitAVertex(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	graphtest.Spills(t, mach, func() { checkExact(t, mach, graphtest.Random(1, 540_000, 300_000, 3, false)) })
	if !ran(mach, "cores: peel", scan.External) || !ran(mach, "cores: shrink", scan.External) {
		t.Fatalf("not fully external: %v", mach.Stats().Stages)
	}
}

func TestCoreNumbersAroundTheLimitOfAByte(t *testing.T) {
	var edges [][2]uint32
	first := uint32(0)
	for size := uint32(252); size < 259; size, first = size+1, first+size {
		for u := first; u < first+size; u++ {
			for v := first; v < u; v++ {
				edges = append(edges, [2]uint32{u, v})
			}
		}
		edges = append(edges, [2]uint32{0, first}, [2]uint32{1, first + 1})
	}
	checkCores(t, graphtest.Machine(t, graphtest.Tiny(t)), graphtest.New(int(first), false, edges))
}

func TestDegrees(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		n := rapid.SampledFrom([]int{0, 30, 2000, 50_000}).Draw(t, "vertices")
		g := graphtest.Random(rapid.Uint64().Draw(t, "seed"), n, 8000, 5, rapid.Bool().Draw(t, "directed"))
		got, err := degeneracy.Degrees(t.Context(), mach, g.Store(t, mach))
		graphtest.Must(t, err)
		var largest, ends int64
		for _, list := range withoutDirections(g).Neighbours {
			degree := int64(len(list))
			largest, ends = max(largest, degree), ends+degree
			bin := slices.IndexFunc(got.Bins, func(b degeneracy.Bin) bool { return b.Low <= degree && degree <= b.High })
			if bin < 0 {
				t.Fatalf("no bin for degree %d", degree)
			}
			got.Bins[bin].Vertices--
		}
		if got.Max != largest || got.Edges != ends/2 || slices.ContainsFunc(got.Bins, func(b degeneracy.Bin) bool { return b.Vertices != 0 }) {
			t.Fatalf("maximum %d and %d edges, want %d and %d; errors of the bins %v", got.Max, got.Edges, largest, ends/2, got.Bins)
		}
	})
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		g := network.Load(t)
		want, _ := network.Int("degeneracy")
		for _, memory := range []int64{64 << 10, 256 << 20} {
			mach := graphtest.Machine(t, scan.Config{Memory: memory, TempDirs: []string{t.TempDir()}})
			stored := g.Store(t, mach)
			exact, err := degeneracy.Exact(t.Context(), mach, stored)
			graphtest.Must(t, err)
			approximate, err := degeneracy.Approximate(t.Context(), mach, stored, degeneracy.Options{})
			graphtest.Must(t, err)
			for _, order := range []*degeneracy.Order{exact, approximate} {
				width := widthOf(t, g, graphtest.Collect(t, order.Vertices.Drain()))
				if width != order.Width || int64(order.Lower) > want || 2*int64(width) > 5*want {
					t.Errorf("M = %d: width %d, claimed %d to %d, for degeneracy %d", memory, width, order.Lower, order.Width, want)
				}
			}
			if int64(exact.Width) != want {
				t.Errorf("M = %d: degeneracy %d, want %d", memory, exact.Width, want)
			}
		}
	})
}
