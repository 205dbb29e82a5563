package degeneracy_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

func withoutDirections(g *graphtest.Graph) *graphtest.Graph {
	var edges [][2]uint32
	for u, list := range g.Neighbours {
		for _, v := range list {
			edges = append(edges, [2]uint32{uint32(u), v})
		}
	}
	return graphtest.New(len(g.Neighbours), false, edges)
}

// widthOf fails unless order has each vertex once.
func widthOf(t graphtest.T, g *graphtest.Graph, order []uint32) (width int) {
	t.Helper()
	if len(order) != len(g.Neighbours) {
		t.Fatalf("%d vertices in the order, want %d", len(order), len(g.Neighbours))
	}
	removed := make([]bool, len(order))
	for _, v := range order {
		if removed[v] {
			t.Fatalf("vertex %d comes twice", v)
		}
		removed[v] = true
		width = max(width, degreeWithout(g, v, removed))
	}
	return width
}

func degreeWithout(g *graphtest.Graph, v uint32, removed []bool) (degree int) {
	for _, w := range g.Neighbours[v] {
		if !removed[w] {
			degree++
		}
	}
	return degree
}

// bruteRounds follows the definition of the rounds.
func bruteRounds(g *graphtest.Graph, options degeneracy.Options) (order []uint32, history []degeneracy.Round) {
	removed, degrees := make([]bool, len(g.Neighbours)), make([]int, len(g.Neighbours))
	var threshold float64
	for len(order) < len(removed) {
		var left []uint32
		ends := 0
		for v := range uint32(len(removed)) {
			if !removed[v] {
				left, degrees[v] = append(left, v), degreeWithout(g, v, removed)
				ends += degrees[v]
			}
		}
		history = append(history, degeneracy.Round{Number: len(history) + 1, Vertices: int64(len(left)), Edges: int64(ends / 2)})
		slices.SortStableFunc(left, func(u, v uint32) int { return cmp.Compare(degrees[u], degrees[v]) })
		threshold = max(threshold, (1+options.Epsilon/2)*float64(ends)/float64(len(left)))
		if options.Method == degeneracy.Paper {
			left = left[:int(math.Ceil(float64(len(left))*options.Epsilon/(2+options.Epsilon)))]
		} else {
			left = slices.DeleteFunc(left, func(v uint32) bool { return float64(degrees[v]) > threshold })
		}
		for _, v := range left {
			order, removed[v] = append(order, v), true
		}
	}
	return order, history
}

func checkApproximate(t graphtest.T, mach *scan.Machine, g *graphtest.Graph, options degeneracy.Options) {
	t.Helper()
	order, err := degeneracy.Approximate(t.Context(), mach, g.Store(t, mach), options)
	graphtest.Must(t, err)
	defer order.Close()
	g = withoutDirections(g)
	got := graphtest.Collect(t, order.Vertices.Scan())
	want, history := bruteRounds(g, options)
	if !slices.Equal(got, want) || order.Rounds != len(history) || !slices.Equal(order.History, history) {
		t.Fatalf("the order differs from the definition's; rounds %v, want %v", order.History, history)
	}
	if width := widthOf(t, g, got); order.Width != width {
		t.Fatalf("width %d, want %d", order.Width, width)
	}
	d := slices.Max(append(bruteCores(g), 0))
	if order.Lower > d || float64(order.Width) > (2+options.Epsilon)*float64(d) {
		t.Fatalf("width %d and lower bound %d for degeneracy %d", order.Width, order.Lower, d)
	}
}

// bruteCores finds each k-core by removing vertices of degree under k until there are none.
func bruteCores(g *graphtest.Graph) []int {
	cores, removed := make([]int, len(g.Neighbours)), make([]bool, len(g.Neighbours))
	degrees := make([]int, len(cores))
	for k := 1; slices.Contains(removed, false); k++ {
		var suspects []uint32
		for v := range uint32(len(cores)) {
			if !removed[v] {
				suspects, degrees[v] = append(suspects, v), degreeWithout(g, v, removed)
			}
		}
		for i := 0; i < len(suspects); i++ {
			if v := suspects[i]; !removed[v] && degrees[v] < k {
				removed[v], cores[v] = true, k-1
				for _, w := range g.Neighbours[v] {
					degrees[w]--
					suspects = append(suspects, w)
				}
			}
		}
	}
	return cores
}

// drawCase draws a graph, and a machine of which a caller may hold a quarter.
func drawCase(t *rapid.T, dir string) (*scan.Machine, *graphtest.Graph) {
	mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
	if rapid.Bool().Draw(t, "held") {
		held, err := mach.Reserve(mach.Memory() / 4)
		graphtest.Must(t, err)
		t.Cleanup(held.Release)
	}
	g := graphtest.Draw(t, rapid.SampledFrom([]int{12, 400, 4000, 12000}).Draw(t, "vertices"), 16000)
	if rapid.IntRange(0, 3).Draw(t, "directed") == 3 {
		g = graphtest.Random(rapid.Uint64().Draw(t, "arcs"), len(g.Neighbours), 10000, 3, true)
	}
	return mach, g
}

func TestApproximateFollowsItsDefinition(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, g := drawCase(t, dir)
		checkApproximate(t, mach, g, degeneracy.Options{
			Epsilon: rapid.SampledFrom([]float64{0.5, 0.25, 4}).Draw(t, "epsilon"),
			Method:  rapid.SampledFrom([]degeneracy.Method{degeneracy.Fast, degeneracy.Paper}).Draw(t, "method"),
		})
	})
}

func TestApproximateWithoutABitAVertex(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := graphtest.Random(1, 540_000, 200_000, 3, false)
	graphtest.Spills(t, mach, func() {
		checkApproximate(t, mach, g, degeneracy.Options{Epsilon: 0.5, Method: degeneracy.Fast})
	})
}

func TestManyRoundsKeepABoundedHistory(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := graphtest.Random(1, 2100, 3000, 2, false)
	options := degeneracy.Options{Epsilon: 0.001, Method: degeneracy.Paper}
	order, err := degeneracy.Approximate(t.Context(), mach, g.Store(t, mach), options)
	graphtest.Must(t, err)
	defer order.Close()
	want, history := bruteRounds(g, options)
	if !slices.Equal(graphtest.Collect(t, order.Vertices.Scan()), want) || order.Rounds != len(history) || order.Rounds <= 2048 {
		t.Fatalf("another order in %d rounds, want %d", order.Rounds, len(history))
	}
	if everyFourth := slices.DeleteFunc(history, func(r degeneracy.Round) bool { return r.Number%4 != 1 }); !slices.Equal(order.History, everyFourth) {
		t.Fatalf("the history has %d rounds, not every fourth", len(order.History))
	}
}

func TestPlansAreNearTheCost(t *testing.T) {
	mach := graphtest.Machine(t, scan.Config{Memory: 128 << 10, TempDirs: []string{t.TempDir()}})
	g := graphtest.Random(1, 20_000, 80_000, 3, false).Store(t, mach)
	check := func(plan []scan.Step, run func() (*degeneracy.Order, error)) {
		before := mach.Stats()
		order, err := run()
		graphtest.Must(t, err)
		order.Close()
		after := mach.Stats()
		blocks, predicted := after.BlocksRead+after.BlocksWritten-before.BlocksRead-before.BlocksWritten, int64(0)
		for _, step := range plan {
			predicted += step.PredictedBlocks
			if optional := step.LeastBlocks == 0 && step.MostBlocks > 0; !optional && !ran(mach, step.Name, step.Regime) {
				t.Errorf("%s did not run %s", step.Name, step.Regime)
			}
		}
		if predicted > 2*blocks || blocks > 2*predicted {
			t.Errorf("%d blocks, against %d in %v", blocks, predicted, plan)
		}
	}
	for _, options := range []degeneracy.Options{{}, {Method: degeneracy.Paper}} {
		check(degeneracy.PlanApproximate(mach, g, options), func() (*degeneracy.Order, error) {
			return degeneracy.Approximate(t.Context(), mach, g, options)
		})
	}
	check(degeneracy.PlanExact(mach, g), func() (*degeneracy.Order, error) { return degeneracy.Exact(t.Context(), mach, g) })
}
