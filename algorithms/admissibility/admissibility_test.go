package admissibility_test

import (
	"errors"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

// checkExact fails the test unless r proves one value, and returns it.
func checkExact(t rapid.TB, g *graphtest.Graph, radius int, r *admissibility.Result, err error) int {
	t.Helper()
	graphtest.Must(t, err)
	defer r.Close()
	if r.Lower != r.Upper || (r.Suffix == 0) != (r.Lower == 0) {
		t.Fatalf("bounds %d and %d, with a suffix of %d", r.Lower, r.Upper, r.Suffix)
	}
	checkProofs(t, g, radius, r)
	return r.Upper
}

func exact(t graphtest.T, mach *scan.Machine, g *graphtest.Graph, radius int) *admissibility.Result {
	t.Helper()
	r, err := admissibility.Exact(t.Context(), mach, g.Store(t, mach), admissibility.Options{Radius: radius})
	checkExact(t, g, radius, r, err)
	return r
}

func TestAgreesWithTheDefinition(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g, radius := graphtest.Draw(t, 9, 24), rapid.IntRange(2, 3).Draw(t, "radius")
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		if got, want := exact(t, mach, g, radius).Upper, byDefinition(g, radius); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func TestEveryRegimeProvesTheSame(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g, radius := graphtest.Draw(t, 200, 700), rapid.IntRange(2, 3).Draw(t, "radius")
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		want := exact(t, mach, g, radius)
		got, err := admissibility.ExactOnDisk(t.Context(), mach, g.Store(t, mach), radius, rapid.Bool().Draw(t, "cascades"))
		if checkExact(t, g, radius, got, err) != want.Upper || got.Suffix != want.Suffix {
			t.Fatalf("on disk %+v, in memory %+v", got, want)
		}
		got, err = admissibility.ExactRising(t.Context(), mach, g.Store(t, mach), radius)
		if checkExact(t, g, radius, got, err) != want.Upper || got.Suffix != want.Suffix {
			t.Fatalf("one by one %+v, in memory %+v", got, want)
		}
	})
}

func TestTheCoresOfSparseGraphsAreProofs(t *testing.T) {
	for i, edges := range []int{1200, 2400, 4000, 7000} {
		g, radius := graphtest.Random(uint64(i), 4000, edges, 1, false), 2+i%2
		mach := graphtest.Machine(t, graphtest.Tiny(t))
		r, err := admissibility.ExactFromCores(t.Context(), mach, g.Store(t, mach), radius)
		checkExact(t, g, radius, r, err)
	}
}

func TestReadsArcsAsEdges(t *testing.T) {
	arcs := graphtest.Random(1, 2000, 9000, 2, true)
	var edges [][2]uint32
	for u, list := range arcs.Neighbours {
		for _, v := range list {
			edges = append(edges, [2]uint32{uint32(u), v})
		}
	}
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	r, err := admissibility.Exact(t.Context(), mach, arcs.Store(t, mach), admissibility.Options{Radius: 2})
	checkExact(t, graphtest.New(2000, false, edges), 2, r, err)
}

func TestDecisionsComeWithProofs(t *testing.T) {
	for radius := 2; radius <= 3; radius++ {
		g := graphtest.Random(2, 5000, 14_000, 2, false)
		large := graphtest.Machine(t, scan.Config{TempDirs: []string{t.TempDir()}})
		value := exact(t, large, g, radius).Upper
		for _, p := range []int{0, value - 1, value, value + 3, 1 << 40} {
			var results []admissibility.Result
			for _, mach := range []*scan.Machine{large, graphtest.Machine(t, graphtest.Tiny(t))} {
				r, err := admissibility.AtMost(t.Context(), mach, g.Store(t, mach), p, admissibility.Options{Radius: radius})
				graphtest.Must(t, err)
				if holds := p >= value; (r.Upper <= p) != holds || (r.Lower > p && r.Suffix > 0) == holds {
					t.Errorf("at most %d, of %d: %+v", p, value, r)
				}
				checkProofs(t, g, radius, r)
				r.Close()
				results = append(results, admissibility.Result{Lower: r.Lower, Upper: r.Upper, Suffix: r.Suffix})
			}
			if results[0] != results[1] {
				t.Errorf("M changes the answer: %+v", results)
			}
		}
	}
}

func TestAKnownLowerBound(t *testing.T) {
	g, mach := graphtest.Random(3, 300, 1500, 2, false), graphtest.Machine(t, graphtest.Tiny(t))
	value := exact(t, mach, g, 3).Upper
	for _, lower := range []int{1, value - 1, value} {
		r, err := admissibility.Exact(t.Context(), mach, g.Store(t, mach), admissibility.Options{Radius: 3, Lower: lower})
		if got := checkExact(t, g, 3, r, err); got != value {
			t.Errorf("from %d: got %d, want %d", lower, got, value)
		}
	}
	for _, options := range []admissibility.Options{{Radius: 3, Lower: value + 1}, {Radius: 1}, {Radius: 4}} {
		var refusal scan.ArgumentError
		if _, err := admissibility.Exact(t.Context(), mach, g.Store(t, mach), options); !errors.As(err, &refusal) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
}

func TestCorpus(t *testing.T) {
	graphtest.EachNetwork(t, func(t *testing.T, network graphtest.Network) {
		g := network.Load(t)
		edges, _ := network.Int("edges")
		for radius := 2; radius <= 3; radius++ {
			want, _ := network.Int(fmt.Sprint("adm", radius))
			for _, memory := range []int64{1 << 30, max(256<<10, 2*edges, 16*want*want)} {
				mach := graphtest.Machine(t, scan.Config{Memory: memory, TempDirs: []string{t.TempDir()}})
				r, err := admissibility.Exact(t.Context(), mach, g.Store(t, mach), admissibility.Options{Radius: radius})
				graphtest.Must(t, err)
				if int64(r.Lower) != want || int64(r.Upper) != want {
					t.Errorf("radius %d at M = %d: got %d to %d, want %d", radius, memory, r.Lower, r.Upper, want)
				}
				if edges <= 10_000 {
					checkProofs(t, g, radius, r)
				}
				r.Close()
			}
		}
	})
}
