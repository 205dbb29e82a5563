package flow_test

import (
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

func TestBackwardReversesFilesAndLists(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	for _, n := range []int64{0, 1, 5000} {
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			arcs := s.Range(0, n).Indexed().Store()
			want := slices.Collect(s.Pairs(arcs).All())
			slices.Reverse(want)
			if got := slices.Collect(flow.Backward(s, arcs).All()); !slices.Equal(got, want) {
				t.Errorf("a file of %d records is not reversed", n)
			}
			if got := slices.Collect(s.ArcsBackward(s.Pairs(arcs).Lists(n)).All()); !slices.Equal(got, want) {
				t.Errorf("lists of %d arcs are not reversed", n)
			}
		}))
	}
}
