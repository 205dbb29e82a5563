package truss_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/truss"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// bruteForce finds each k-truss by removing the edges in under k − 2 triangles until there are none.
func bruteForce(g *graphtest.Graph) (numbered []truss.Edge) {
	numbers := map[[2]uint32]uint32{}
	for k := uint32(2); len(g.Edges()) > 0; {
		edges := g.Edges()
		kept := slices.DeleteFunc(slices.Clone(edges), func(e [2]uint32) bool {
			u, v, triangles := e[0], e[1], uint32(0)
			if len(g.Neighbours[u]) > len(g.Neighbours[v]) {
				u, v = v, u
			}
			for _, w := range g.Neighbours[u] {
				if g.Has(v, w) {
					triangles++
				}
			}
			numbers[e] = k
			return triangles+2 <= k
		})
		if len(kept) == len(edges) {
			k++
		}
		g = graphtest.New(len(g.Neighbours), false, kept)
	}
	for e, number := range numbers {
		numbered = append(numbered, truss.Edge{U: e[0], V: e[1], Number: number})
	}
	slices.SortFunc(numbered, func(a, b truss.Edge) int { return slices.Compare([]uint32{a.U, a.V}, []uint32{b.U, b.V}) })
	return numbered
}

// check returns the blocks that each stage has moved.
func check(t graphtest.T, mach *scan.Machine, g *graphtest.Graph) map[string]int64 {
	t.Helper()
	stored, moved := g.Store(t, mach), map[string]int64{}
	before := mach.Stats().Stages
	r, err := truss.Decompose(t.Context(), mach, stored)
	graphtest.Must(t, err)
	defer r.Close()
	for _, stage := range mach.Stats().Stages {
		moved[stage.Name] += stage.BlocksRead + stage.BlocksWritten
	}
	for _, stage := range before {
		moved[stage.Name] -= stage.BlocksRead + stage.BlocksWritten
	}
	want, largest := bruteForce(g.Undirected()), 0
	for _, e := range want {
		largest = max(largest, int(e.Number))
	}
	if got := graphtest.Collect(t, r.Edges.Scan()); !slices.Equal(got, want) || r.Lower != largest || r.Upper != largest {
		t.Fatalf("the largest number is %d to %d, want %d, or an edge has another", r.Lower, r.Upper, largest)
	}
	return moved
}

func TestAgreesWithTheDefinition(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, rapid.SampledFrom([]int{10, 60, 400}).Draw(t, "vertices"), 2500)
		if rapid.IntRange(0, 4).Draw(t, "directed") == 0 {
			g = graphtest.Random(rapid.Uint64().Draw(t, "arcs"), 200, 2000, 3, true)
		}
		check(t, graphtest.Machine(t, graphtest.DrawConfig(t, dir)), g)
	})
}

// hubs returns a random graph, and three vertices joined to each other and to most of it.
func hubs(n int) *graphtest.Graph {
	edges := append(graphtest.Random(1, n, n, 2, false).Edges(), [2]uint32{0, 1}, [2]uint32{0, 2}, [2]uint32{1, 2})
	for v := uint32(3); int(v) < n; v++ {
		edges = append(edges, [2]uint32{v % 3, v}, [2]uint32{v / 3 % 3, v})
	}
	return graphtest.New(n, false, edges)
}

func TestKeepsToATinyBudget(t *testing.T) {
	for name, g := range map[string]*graphtest.Graph{
		"skewed":              graphtest.Random(1, 3000, 25_000, 4, false),
		"lists longer than M": hubs(16_000),
		"no bit a vertex":     graphtest.Random(1, 540_000, 20_000, 12, false),
	} {
		t.Run(name, func(t *testing.T) {
			mach := graphtest.Machine(t, graphtest.Tiny(t))
			graphtest.Spills(t, mach, func() { check(t, mach, g) })
		})
	}
}

// scattered returns the graph that joins each v below n to the vertices that neighbours names, renamed at
// random.
func scattered(n int, neighbours func(v int) []int) *graphtest.Graph {
	names := rand.New(rand.NewPCG(1, 1)).Perm(n)
	var edges [][2]uint32
	for v := range n {
		for _, w := range neighbours(v) {
			if w >= 0 && w < n {
				edges = append(edges, [2]uint32{uint32(names[v]), uint32(names[w])})
			}
		}
	}
	return graphtest.New(n, false, edges)
}

// mesh is a strip of that width, wound up so that its triangles fall from the two ends only.
func mesh(n, width int) *graphtest.Graph {
	return scattered(n, func(v int) []int { return []int{v + 1, v + width, v + width + 1} })
}

// teams is cliques of up to so many random vertices, which no layout brings together.
func teams(n, count, most int) *graphtest.Graph {
	rng := rand.New(rand.NewPCG(2, 2))
	var edges [][2]uint32
	for range count {
		team := make([]uint32, 2+rng.IntN(most-1))
		for i := range team {
			team[i] = uint32(rng.IntN(n))
			for _, other := range team[:i] {
				edges = append(edges, [2]uint32{team[i], other})
			}
		}
	}
	return graphtest.New(n, false, edges)
}

func TestEachMethodKeepsToItsScans(t *testing.T) {
	const counting, memory, cascades, sweeps = "truss: count triangles", "truss: peel", "truss: follow cascades", "truss: lower bounds"
	for name, c := range map[string]struct {
		g       *graphtest.Graph
		methods []string
		scans   int64
	}{
		"small":         {graphtest.Random(1, 100, 800, 2, false), []string{memory}, 5},
		"no triangle":   {scattered(10_000, func(v int) []int { return []int{v + 1, v + 100} }), []string{counting}, 12},
		"few triangles": {graphtest.Random(1, 8000, 20_000, 1.5, false), []string{counting, memory}, 12},
		"fan":           {scattered(10_000, func(v int) []int { return []int{0, v + 1} }), []string{counting, cascades}, 120},
		"book":          {scattered(10_000, func(int) []int { return []int{0, 1} }), []string{counting, cascades}, 120},
		"mesh":          {mesh(1500, 40), []string{counting, cascades}, 120},
		"teams":         {teams(20_000, 4000, 5), []string{counting, cascades}, 120},
		"dense":         {teams(1500, 12, 50), []string{counting, sweeps}, 120},
		"thick mesh":    {scattered(900, thickMesh), []string{counting, sweeps, cascades}, 700},
	} {
		t.Run(name, func(t *testing.T) {
			mach := graphtest.Machine(t, graphtest.Tiny(t))
			moved, total := check(t, mach, c.g), int64(0)
			for _, blocks := range moved {
				total += blocks
			}
			ran := slices.DeleteFunc([]string{counting, memory, sweeps, cascades}, func(stage string) bool { return moved[stage] == 0 })
			scans := total / mach.Blocks(8*int64(len(c.g.Edges())))
			t.Log(scans)
			if !slices.Equal(ran, c.methods) || scans > c.scans {
				t.Errorf("%q took %d scans, want %q in at most %d", ran, scans, c.methods, c.scans)
			}
		})
	}
}

// thickMesh has too many wedges to be thin, and a cascade that stalls sweeps.
func thickMesh(v int) []int {
	const row = 8
	return []int{v + 1, v + 2, v + row - 2, v + row - 1, v + row, v + row + 1, v + row + 2, v + 2*row - 1, v + 2*row, v + 2*row + 1}
}

func TestResumes(t *testing.T) {
	for name, g := range map[string]*graphtest.Graph{
		"in memory": graphtest.Random(1, 100, 800, 2, false), "thin": teams(1500, 500, 6), "dense": graphtest.Random(1, 500, 4000, 3, false),
	} {
		t.Run(name, func(t *testing.T) {
			graphtest.Resumes(t, g, func(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
				r, err := truss.Decompose(ctx, mach, g)
				return func(t *testing.T) any { return graphtest.Collect(t, r.Edges.Drain()) }, err
			})
		})
	}
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		g := network.Load(t)
		for _, config := range network.Configs(t) {
			mach := graphtest.Machine(t, config)
			r, err := truss.Decompose(t.Context(), mach, g.Store(t, mach))
			graphtest.Must(t, err)
			r.Close()
			var sum int64
			for number, count := range r.Counts {
				sum += int64(number) * count
			}
			network.Check(t, "max_truss", int64(r.Upper))
			network.Check(t, "truss_sum", sum)
		}
	})
}

func ExampleDecompose() {
	ctx := context.Background()
	mach, err := scan.New(scan.Config{Memory: 16 << 20})
	if err != nil {
		log.Fatal(err)
	}
	// A triangle with a tail.
	g, err := format.Build(ctx, mach, "", 4, false, scan.FromSlice([]uint64{scan.Pair(0, 1), scan.Pair(0, 2), scan.Pair(1, 2), scan.Pair(2, 3)}))
	if err != nil {
		log.Fatal(err)
	}
	r, err := truss.Decompose(ctx, mach, g)
	if err != nil {
		log.Fatal(err)
	}
	err = scan.Each(r.Edges.Drain(), func(edges []truss.Edge) error {
		fmt.Println(edges)
		return nil
	})
	if err := errors.Join(err, g.Close(), mach.Close()); err != nil {
		log.Fatal(err)
	}
	// Output: [{0 1 3} {0 2 3} {1 2 3} {2 3 2}]
}
