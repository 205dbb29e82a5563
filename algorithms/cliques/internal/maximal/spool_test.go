package maximal

import (
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

func TestSpoolStaysShortAndInOrder(t *testing.T) {
	const cliques = spoolFanIn*spoolFanIn + spoolFanIn + 2
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	var got, want [][]uint32
	c := &collector{visit: func(clique []uint32) error {
		got = append(got, slices.Clone(clique))
		return nil
	}}
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
		c.restore(s, nil)
		for v := range uint32(cliques) {
			want = append(want, []uint32{v, v + 1})
			c.keep([]uint32{2, v, v + 1})
			c.count(2, 1)
			c.cutSpool()
		}
		c.replay(s)
	}))
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("got %v, want %v", got, want)
	}
	if len(c.Spool) != 4 {
		t.Errorf("%d segments, want 4", len(c.Spool))
	}
}
