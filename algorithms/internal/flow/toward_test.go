package flow_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func TestTowardKeepsTheArcsIntoASet(t *testing.T) {
	for regime, vertices := range map[scan.Regime]int64{scan.SemiExternal: 3000, scan.External: 3_000_000} {
		mach, random := graphtest.Machine(t, graphtest.Tiny(t)), rand.New(rand.NewPCG(1, 1))
		if got := flow.TowardRegime(mach, vertices); got != regime {
			t.Fatalf("%d vertices: regime %v, want %v", vertices, got, regime)
		}
		arcs, targets, isTarget := make([]uint64, 20_000), []uint32(nil), map[uint32]bool{}
		for i := range arcs {
			arcs[i] = scan.Pair(random.Uint32N(uint32(vertices)), random.Uint32N(uint32(vertices)))
			if v := scan.Lo(arcs[i]); i%10 == 0 && !isTarget[v] {
				targets, isTarget[v] = append(targets, v), true
			}
		}
		slices.Sort(arcs)
		want := slices.DeleteFunc(slices.Clone(arcs), func(arc uint64) bool { return !isTarget[scan.Lo(arc)] })
		got, err := flow.Run(t.Context(), mach, func(s *flow.Scope) []uint64 {
			return slices.Collect(flow.AsPairs(flow.Of(s, arcs)).Toward(vertices, flow.AsValues(flow.Of(s, targets))).All())
		})
		graphtest.Must(t, err)
		if !slices.Equal(got, want) {
			t.Errorf("%v: got %d arcs, which are not the %d wanted", regime, len(got), len(want))
		}
	}
}
