package admissibility_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

// builder makes a graph of pieces.
type builder struct {
	*rand.Rand
	vertices int
	edges    [][2]int
}

func newBuilder(seed uint64) *builder { return &builder{Rand: rand.New(rand.NewPCG(seed, 7))} }

func (b *builder) add(count int) (first int) {
	b.vertices += count
	return b.vertices - count
}

func (b *builder) join(u, v int) { b.edges = append(b.edges, [2]int{u, v}) }

// band joins each of n vertices to those that are some steps further on: a path, a strip or a mesh.
func (b *builder) band(n int, steps ...int) {
	for v := b.add(n); v < b.vertices; v++ {
		for _, step := range steps {
			if v+step < b.vertices {
				b.join(v, v+step)
			}
		}
	}
}

// fan joins a new hub to the last n vertices.
func (b *builder) fan(n int) {
	for hub, i := b.add(1), 1; i <= n; i++ {
		b.join(hub, hub-i)
	}
}

// books makes a chain of hubs, in which each is joined to the next by many paths of so many inner vertices.
func (b *builder) books(count, pages, inner int) {
	for hub := b.add(count); count > 1; hub, count = hub+1, count-1 {
		b.join(hub, hub+1)
		for range pages {
			b.band(inner, 1)
			b.join(hub, b.vertices-inner)
			b.join(hub+1, b.vertices-1)
		}
	}
}

// stacked makes a planar graph with hubs of all sizes, by putting each vertex into a triangle.
func (b *builder) stacked(n int) {
	b.band(3, 1, 2)
	faces := [][3]int{{b.vertices - 3, b.vertices - 2, b.vertices - 1}}
	for range n {
		v, i := b.add(1), b.IntN(len(faces))
		f := faces[i]
		for _, corner := range f {
			b.join(v, corner)
		}
		faces[i], faces = [3]int{f[0], f[1], v}, append(faces, [3]int{f[0], v, f[2]}, [3]int{v, f[1], f[2]})
	}
}

func (b *builder) random(n, edges int) {
	for first := b.add(n); edges > 0; edges-- {
		b.join(first+b.IntN(n), first+b.IntN(n))
	}
}

// graph scatters the ids.
func (b *builder) graph() *graphtest.Graph {
	names, edges := b.Perm(b.vertices), make([][2]uint32, len(b.edges))
	for i, edge := range b.edges {
		edges[i] = [2]uint32{uint32(names[edge[0]]), uint32(names[edge[1]])}
	}
	return graphtest.New(b.vertices, false, edges)
}

// glued returns thin pieces, hubs and dense cores, each with a few edges to those before.
func glued(seed uint64) *graphtest.Graph {
	b := newBuilder(seed)
	for b.vertices < 5000 {
		before, n := b.vertices, 200+b.IntN(1000)
		switch b.IntN(7) {
		case 0:
			b.band(n, 1)
		case 1:
			b.band(n, 1, 2+b.IntN(30))
		case 2:
			b.band(n, 1, 20, 21)
		case 3:
			b.band(n, 1)
			b.fan(n)
		case 4:
			b.books(2+b.IntN(5), n/4, 1+b.IntN(2))
		case 5:
			b.stacked(n)
		default:
			b.random(n/30, n/30*(1+b.IntN(5)))
		}
		for range min(before, 1+b.IntN(3)) {
			b.join(b.IntN(before), before+b.IntN(b.vertices-before))
		}
	}
	return b.graph()
}

func TestLocalPeelingsProveWhatTheKernelDoes(t *testing.T) {
	large := graphtest.Machine(t, scan.Config{TempDirs: []string{t.TempDir()}})
	for seed := range uint64(8) {
		g, radius := glued(seed), 2+int(seed%2)
		want := exact(t, large, g, radius)
		for _, rising := range []bool{true, false} {
			mach := graphtest.Machine(t, graphtest.Tiny(t))
			var got *admissibility.Result
			var err error
			if rising {
				got, err = admissibility.ExactRising(t.Context(), mach, g.Store(t, mach), radius)
			} else {
				got, err = admissibility.ExactOnDisk(t.Context(), mach, g.Store(t, mach), radius, true)
			}
			if checkExact(t, g, radius, got, err) != want.Upper || got.Suffix != want.Suffix {
				t.Errorf("seed %d: %+v, and in memory %+v", seed, got, want)
			}
			if runs(mach, "adm: cascade") == 0 || rising && runs(mach, "adm: remainder") > 0 {
				t.Errorf("seed %d, rising %v: the stages were %+v", seed, rising, mach.Stats().Stages)
			}
		}
	}
}

// scans returns the blocks that a machine has moved, in scans of a graph.
func scans(mach *scan.Machine, g *graphtest.Graph) int64 {
	return (mach.Stats().BlocksRead + mach.Stats().BlocksWritten) / mach.Blocks(8*int64(len(g.Edges())))
}

func TestThinGraphsTakeFewScans(t *testing.T) {
	for name, build := range map[string]func(*builder){
		"path":    func(b *builder) { b.band(20_000, 1) },
		"mesh":    func(b *builder) { b.band(7000, 1, 40, 41) },
		"fan":     func(b *builder) { b.band(10_000, 1); b.fan(10_000) },
		"books":   func(b *builder) { b.books(50, 150, 2); b.band(5, 1, 2, 3) },
		"stacked": func(b *builder) { b.stacked(10_000) },
	} {
		b := newBuilder(1)
		build(b)
		for g, radius := b.graph(), 2; radius <= 3; radius++ {
			t.Run(fmt.Sprint(name, " ", radius), func(t *testing.T) {
				mach := graphtest.Machine(t, graphtest.Tiny(t))
				exact(t, mach, g, radius)
				if scans(mach, g) > 150 {
					t.Errorf("%d scans, in %+v", scans(mach, g), mach.Stats().Stages)
				}
			})
		}
	}
}

func TestDecisionsOnAThinGraph(t *testing.T) {
	b := newBuilder(2)
	b.band(6000, 1, 30, 31)
	g, large := b.graph(), graphtest.Machine(t, scan.Config{TempDirs: []string{t.TempDir()}})
	want := exact(t, large, g, 3)
	for _, p := range []int{want.Upper - 1, want.Upper} {
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		r, err := admissibility.AtMost(t.Context(), mach, g.Store(t, mach), p, admissibility.Options{Radius: 3})
		graphtest.Must(t, err)
		checkProofs(t, g, 3, r)
		r.Close()
		if holds := p == want.Upper; holds && r.Upper != p || !holds && (r.Lower != p+1 || r.Suffix != want.Suffix) || runs(mach, "adm: cascade") == 0 {
			t.Errorf("at most %d, of %+v: %+v", p, want, r)
		}
	}
}

func TestRoundsTakeOverWhereNothingIsNear(t *testing.T) {
	b := newBuilder(3)
	b.random(12_000, 22_000)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	exact(t, mach, b.graph(), 2)
	if runs(mach, "cascade: contract") != 1 || runs(mach, "adm: packings") == 0 {
		t.Errorf("the stages were %+v", mach.Stats().Stages)
	}
}

func TestRoundsTakeOverWhenSingleStepsPassTheirBudget(t *testing.T) {
	b := newBuilder(4)
	b.random(4000, 16_000)
	b.band(60_000, 1)
	g, mach := b.graph(), graphtest.Machine(t, graphtest.Tiny(t))
	r, err := admissibility.ExactRising(t.Context(), mach, g.Store(t, mach), 3)
	checkExact(t, g, 3, r, err)
	if runs(mach, "adm: cascade") < 2 || runs(mach, "adm: remainder") == 0 {
		t.Errorf("the stages were %+v", mach.Stats().Stages)
	}
}

func TestThinGraphsInFewestBlocks(t *testing.T) {
	b, config := newBuilder(5), graphtest.Tiny(t)
	b.band(12_000, 1)
	b.fan(12_000)
	config.BlockSize = 2048
	mach := graphtest.Machine(t, config)
	if r := exact(t, mach, b.graph(), 3); r.Rounds > 16 || runs(mach, "adm: cascade") == 0 {
		t.Errorf("%d rounds, in %+v", r.Rounds, mach.Stats().Stages)
	}
}

func TestTheTwoCoreProvesTheBoundOfTheDegrees(t *testing.T) {
	b := newBuilder(6)
	b.books(2, 9000, 1)
	b.band(9000, 1)
	b.join(0, b.vertices-1)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := b.graph()
	if r, err := admissibility.ExactFromCores(t.Context(), mach, g.Store(t, mach), 3); checkExact(t, g, 3, r, err) != 2 || r.Rounds > 0 {
		t.Errorf("got %+v", r)
	}
}
