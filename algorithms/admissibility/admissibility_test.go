package admissibility_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/internal/graphtest"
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
	})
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
