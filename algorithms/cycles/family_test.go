package cycles

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
)

func elements(mask uint) (set []uint32) {
	for ; mask != 0; mask &= mask - 1 {
		set = append(set, uint32(bits.TrailingZeros(mask)))
	}
	return set
}

func subsets(universe, size int) (masks []uint) {
	for mask := range uint(1) << universe {
		if bits.OnesCount(mask) == size {
			masks = append(masks, mask)
		}
	}
	return masks
}

func TestFamilyKeepsExactlyTheSetsThatAnswerANewQuery(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		p, q := rng.IntN(5), rng.IntN(5)
		universe := p + q + rng.IntN(5)
		f := newFamily(scope(t, mach), p+q+2)
		f.reset(p, q)
		sets, unanswered := subsets(universe, p), subsets(universe, q)
		for range rng.IntN(40) {
			set, before := sets[rng.IntN(len(sets))], len(unanswered)
			unanswered = slices.DeleteFunc(unanswered, func(query uint) bool { return query&set == 0 })
			if kept := f.add(elements(set)); kept != (len(unanswered) < before) {
				t.Fatalf("p = %d, q = %d: kept %v is %v", p, q, elements(set), kept)
			}
		}
		for _, query := range subsets(universe, q) {
			set, found := f.findDisjoint(elements(query))
			if found == slices.Contains(unanswered, query) || slices.ContainsFunc(set, func(v uint32) bool { return query>>v&1 == 1 }) {
				t.Fatalf("query %v: got %v, %v", elements(query), set, found)
			}
		}
	})
}

func TestFamilyReachesTheBoundOfBollobas(t *testing.T) {
	f := newFamily(scope(t, graphtest.Machine(t, graphtest.Tiny(t))), 12)
	f.reset(5, 5)
	for _, set := range subsets(12, 5) {
		f.add(elements(set))
	}
	if f.count != 252 || cap(f.members) != familyMembers(12) {
		t.Fatalf("kept %d sets in room for %d members, want C(10, 5) in %d", f.count, cap(f.members), familyMembers(12))
	}
}
