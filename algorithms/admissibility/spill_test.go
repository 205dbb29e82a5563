package admissibility_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

func mesh(rows, columns int, scattered bool) *graphtest.Graph {
	names := rand.New(rand.NewPCG(1, 1)).Perm(rows * columns)
	var edges [][2]uint32
	for v := range names {
		for _, w := range []int{v + 1, v + columns} {
			if w >= len(names) || w == v+1 && w%columns == 0 {
				continue
			}
			if scattered {
				edges = append(edges, [2]uint32{uint32(names[v]), uint32(names[w])})
			} else {
				edges = append(edges, [2]uint32{uint32(v), uint32(w)})
			}
		}
	}
	return graphtest.New(len(names), false, edges)
}

// hubs returns a clique with subdivided edges, in which each of the first few has many copies.
// Those come first, and give their ends only one path between them.
func hubs(size, copied, copies, inner int) *graphtest.Graph {
	var edges [][2]uint32
	next := uint32(size)
	join := func(u, v int) {
		at := uint32(u)
		for range inner {
			edges, at, next = append(edges, [2]uint32{at, next}), next, next+1
		}
		edges = append(edges, [2]uint32{at, uint32(v)})
	}
	for i := range copied * copies {
		join(0, 1+i%copied)
	}
	for u := range size {
		for v := range u {
			join(u, v)
		}
	}
	return graphtest.New(int(next), false, edges)
}

func runs(mach *scan.Machine, stage string) (count int64) {
	for _, s := range mach.Stats().Stages {
		if s.Name == stage {
			count += s.Runs
		}
	}
	return count
}

func TestKeepsToATinyBudget(t *testing.T) {
	for radius := 2; radius <= 3; radius++ {
		for name, g := range map[string]*graphtest.Graph{
			"skewed":                 graphtest.Random(1, 24_000, 70_000, 3, false),
			"many remain":            graphtest.Random(1, 5000, 11_000, 1, false),
			"a hub larger than M":    hubs(9, 2, 9000, radius-1),
			"more vertices than M":   graphtest.Random(1, 150_000, 12_000, 6, false),
			"a cascade around a hub": wheel(9000),
		} {
			t.Run(fmt.Sprint(name, " ", radius), func(t *testing.T) {
				mach := graphtest.Machine(t, graphtest.Tiny(t))
				stored := g.Store(t, mach)
				graphtest.Spills(t, mach, func() {
					r, err := admissibility.ExactInTrials(t.Context(), mach, stored, radius)
					checkExact(t, g, radius, r, err)
				})
				if runs(mach, "adm: packings") == 0 && len(g.Neighbours) < 150_000 {
					t.Error("no round ran on disk")
				}
			})
		}
	}
}

// wheel returns a path, and a hub joined to all of it.
func wheel(n uint32) *graphtest.Graph {
	edges := [][2]uint32{{0, 1}}
	for v := uint32(2); v < n; v++ {
		edges = append(edges, [2]uint32{0, v}, [2]uint32{v - 1, v})
	}
	return graphtest.New(int(n), false, edges)
}

func TestLongCascadesTakeFewRounds(t *testing.T) {
	for name, g := range map[string]*graphtest.Graph{
		"path": mesh(1, 10_000, false), "scattered path": mesh(1, 6000, true),
		"grid": mesh(100, 100, false), "scattered strip": mesh(4, 1200, true),
	} {
		for radius := 2; radius <= 3; radius++ {
			if r := exact(t, graphtest.Machine(t, graphtest.Tiny(t)), g, radius); r.Rounds > 16 {
				t.Errorf("%s, radius %d: %d rounds", name, radius, r.Rounds)
			}
		}
	}
}

func TestFewestBlocks(t *testing.T) {
	config := graphtest.Tiny(t)
	config.BlockSize = 2048
	mach := graphtest.Machine(t, config)
	held, err := mach.Reserve(config.Memory / 4)
	graphtest.Must(t, err)
	defer held.Release()
	for radius := 2; radius <= 3; radius++ {
		exact(t, mach, graphtest.Random(4, 4000, 9000, 1, false), radius)
	}
}

func TestNamesABudgetThatIsEnough(t *testing.T) {
	// One vertex reaches each of a large clique through a neighbour of its own.
	const size = 420
	var edges [][2]uint32
	for u := range uint32(size) {
		edges = append(edges, [2]uint32{2 * size, size + u}, [2]uint32{size + u, u})
		for v := range u {
			edges = append(edges, [2]uint32{u, v})
		}
	}
	g, config := graphtest.New(2*size+1, false, edges), graphtest.Tiny(t)
	solve := func() (*admissibility.Result, error) {
		mach := graphtest.Machine(t, config)
		stored := g.Store(t, mach)
		held, err := mach.Reserve(44 << 10)
		graphtest.Must(t, err)
		defer held.Release()
		return admissibility.AtMost(t.Context(), mach, stored, size-1, admissibility.Options{Radius: 2})
	}
	var small *scan.MemoryError
	if _, err := solve(); !errors.As(err, &small) {
		t.Fatalf("got %v", err)
	}
	config.Memory = small.Needed
	r, err := solve()
	graphtest.Must(t, err)
	r.Close()
	if r.Lower != size {
		t.Errorf("got %+v", r)
	}
}
