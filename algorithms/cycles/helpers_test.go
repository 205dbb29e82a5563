package cycles

import (
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func methods() []Method { return []Method{Auto, General, Degenerate} }

// hasCycle tries every simple path from through, or from each vertex over the larger ones.
func hasCycle(g *graphtest.Graph, length int, through *uint32) bool {
	var closes func(path []uint32) bool
	closes = func(path []uint32) bool {
		last := path[len(path)-1]
		if len(path) == length {
			return g.Has(last, path[0])
		}
		return slices.ContainsFunc(g.Neighbours[last], func(v uint32) bool {
			return (through != nil || v > path[0]) && !slices.Contains(path, v) && closes(append(path, v))
		})
	}
	for v := range uint32(len(g.Neighbours)) {
		if (through == nil || *through == v) && closes(append(make([]uint32, 0, length), v)) {
			return true
		}
	}
	return false
}

// check fails unless cycle is nil where none is wanted, and else a cycle of g as options ask.
func check(t rapid.TB, g *graphtest.Graph, options Options, cycle []uint32, want bool) {
	t.Helper()
	if (cycle != nil) != want {
		t.Fatalf("%s, length %d: got %v, but existence is %v", options.Method, options.Length, cycle, want)
	}
	if cycle == nil {
		return
	}
	if len(cycle) != options.Length || len(slices.Compact(slices.Sorted(slices.Values(cycle)))) != options.Length {
		t.Fatalf("%s: %v does not have %d distinct vertices", options.Method, cycle, options.Length)
	}
	for i, v := range cycle {
		if !g.Has(v, cycle[(i+1)%len(cycle)]) {
			t.Fatalf("%s: %v lacks the edge after %d", options.Method, cycle, v)
		}
	}
	if options.Through != nil && !slices.Contains(cycle, *options.Through) {
		t.Fatalf("%s: %v does not pass %d", options.Method, cycle, *options.Through)
	}
}

// expect checks every method on g for the lengths up to longest, of which it has those present.
func expect(t *testing.T, config scan.Config, g *graphtest.Graph, longest int, present ...int) {
	t.Helper()
	mach := graphtest.Machine(t, config)
	stored := g.Store(t, mach)
	for _, method := range methods() {
		results, err := FindLengths(t.Context(), mach, stored, Options{Method: method}, lengthsTo(g, longest)...)
		graphtest.Must(t, err)
		for _, result := range results {
			check(t, g, Options{Method: method, Length: result.Length}, result.Cycle, slices.Contains(present, result.Length))
		}
	}
}

func lengthsTo(g *graphtest.Graph, longest int) (lengths []int) {
	for length := 2; length <= longest; length++ {
		if length > 2 || g.Directed {
			lengths = append(lengths, length)
		}
	}
	return lengths
}

// ring returns the edges of a cycle through vertices.
func ring(vertices ...uint32) (edges [][2]uint32) {
	for i, v := range vertices {
		edges = append(edges, [2]uint32{v, vertices[(i+1)%len(vertices)]})
	}
	return edges
}

func span(first, count uint32) (vertices []uint32) {
	for v := range count {
		vertices = append(vertices, first+v)
	}
	return vertices
}

// subdivided returns a random graph in which every edge is a path of so many edges, so that the
// length of every cycle is a multiple of that.
func subdivided(seed uint64, n, m, parts int) (vertices int, edges [][2]uint32) {
	vertices = n
	for u, list := range graphtest.Random(seed, n, m, 1, false).Neighbours {
		for _, v := range list {
			if int(v) > u {
				edges = append(edges, ring(slices.Concat([]uint32{uint32(u)}, span(uint32(vertices), uint32(parts-1)), []uint32{v})...)[:parts]...)
				vertices += parts - 1
			}
		}
	}
	return vertices, edges
}

// drawSparse draws a graph that has cycles of some lengths and not of others, and a length.
func drawSparse(t *rapid.T) (*graphtest.Graph, Options) {
	seed := rapid.Uint64().Draw(t, "seed")
	rng := rand.New(rand.NewPCG(seed, 2))
	n, directed := 2+rng.IntN(30), rng.IntN(2) == 0
	m := n/2 + rng.IntN(n+6)
	if directed {
		m += m / 2
	}
	g := graphtest.Random(seed, n, m, float64(1+rng.IntN(2)), directed)
	lengths := lengthsTo(g, 12)
	options := Options{Length: lengths[rng.IntN(len(lengths))]}
	if rng.IntN(4) == 0 {
		options.Through = new(uint32(rng.IntN(n)))
	}
	return g, options
}

// scope returns one that lasts as long as the test. A step that fails in it panics.
func scope(t graphtest.T, mach *scan.Machine) *flow.Scope {
	next, stop := iter.Pull(func(yield func(*flow.Scope) bool) {
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) { yield(s) }))
	})
	t.Cleanup(stop)
	s, _ := next()
	return s
}
