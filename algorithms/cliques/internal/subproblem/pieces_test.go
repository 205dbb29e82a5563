package subproblem

import (
	"maps"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func TestWedgesAndRangesGiveTheSamePieces(t *testing.T) {
	small := graphtest.Random(4, 14, 90, 1, false)
	g, _ := cliquetest.BlowUp(small, 4, 20)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	var ranges, wedges map[[2]uint64]uint32
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
		b := NewBuilder(s, g.Store(t, mach), nil, Problem{MinSize: 1, Maximal: true, Excluded: true})
		b.Prepare(s)
		picked := b.all(b.summary.Buckets[0], algorithms.Shard{Index: 1, Count: 3})
		picked.From, picked.To, picked.MinWidth = 5, b.Ranked.Later.Vertices-20, 3
		bitsOf := func(makePieces func(*flow.Scope, *Selection) *scan.File[piece]) map[[2]uint64]uint32 {
			places := map[[2]uint64]uint32{}
			s.Sub(func(s *flow.Scope) {
				for p := range flow.Scan(s, makePieces(s, &picked)).All() {
					places[[2]uint64{p[0], p[1] >> 32}] |= scan.Lo(p[1])
				}
			})
			return places
		}
		ranges, wedges = bitsOf(b.intersectRanges), bitsOf(b.sortWedges)
	}))
	if len(ranges) == 0 || !maps.Equal(ranges, wedges) {
		t.Fatalf("%d pieces from ranges differ from %d from wedges", len(ranges), len(wedges))
	}
}

func TestMarksFindMembersThatShareASlot(t *testing.T) {
	marks := newListMarks(4)
	marks.set([]uint32{5, 5 + markSlots, 9 + markSlots, 5 + 2*markSlots})
	inList, inOther := marks.common([]uint32{9, 5 + markSlots, 9 + markSlots, 5 + 3*markSlots})
	if !slices.Equal(inList, []uint32{2, 1}) || !slices.Equal(inOther, []uint32{2, 1}) {
		t.Errorf("got positions %v and %v", inList, inOther)
	}
}
