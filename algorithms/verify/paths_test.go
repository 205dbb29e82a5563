package verify

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

// The lists that are looked up give the true sizes of packings, as TestOrdersAgainstFlows shows.
func TestJoinedPathsGiveTheSamePackings(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, g := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), graphtest.Draw(t, 120, 400)
		n := int64(len(g.Neighbours))
		c := centres{to: n, radius: rapid.IntRange(2, 3).Draw(t, "radius"), firstTarget: func(v uint32) uint32 { return v }}
		if rapid.Bool().Draw(t, "suffix") {
			c.from = n / 2
			c.firstTarget = func(uint32) uint32 { return uint32(n / 2) }
		}
		edges := graph.Stored(g.Store(t, mach))
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			all := s.Neighbours(edges).Adjacency(n)
			var want, got []int64
			s.Sub(func(s *flow.Scope) {
				p := newPacker(s, openLists(s, all, 16<<10), c.radius, n)
				for v := uint32(c.from); int64(v) < n; v++ {
					want = append(want, p.count(v, c.firstTarget(v), -1, n))
				}
			})
			if check := (packingCheck{c, func(p *packer, v uint32) { got = append(got, p.count(v, c.firstTarget(v), -1, n)) }}); n > 0 {
				check.join(s, all)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}))
	})
}
