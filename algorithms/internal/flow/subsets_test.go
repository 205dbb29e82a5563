package flow_test

import (
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

func TestLimitAndMinusAcrossBatches(t *testing.T) {
	graphtest.Must(t, flow.Do(t.Context(), graphtest.Machine(t, graphtest.Tiny(t)), func(s *flow.Scope) {
		all := slices.Collect(s.Range(0, 5000).Indexed().All())
		for _, limit := range []int64{0, 1, 1024, 3000, 9000} {
			cut := min(limit, 5000)
			first := flow.AsPairs(s.Range(0, 5000).Indexed().Limit(limit))
			if got := slices.Collect(s.Range(0, 5000).Indexed().Minus(first).All()); !slices.Equal(got, all[cut:]) {
				t.Errorf("%d pairs are left without the first %d", len(got), limit)
			}
		}
	}))
}
