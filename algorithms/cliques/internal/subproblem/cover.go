package subproblem

import (
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// A root is covered if an earlier neighbour is adjacent to all of its candidates. Then no clique
// that starts at the root is maximal. Nor is the root needed as an excluded vertex: it extends no
// clique that its cover does not extend too. So its list is never streamed, and a clique of a
// thousand vertices is built from its first member, not from each.

// shortestCovered is the length from which a list is worth the test.
const shortestCovered = 12

// coverFinder finds most covered roots in one scan of the lists. It remembers the recent lists
// that are not covered, and tests a root against two of those that have it: the newest, and the
// one with the most members after it.
type coverFinder struct {
	recent []uint32 // a ring of lists, each in one piece
	end    int
	tails  []coverTails // by vertex, modulo a power of two
}

type coverTails struct{ newest, longest tail }

// tail is a vertex in the ring, and the rest of its list.
type tail struct{ at, length uint32 }

// More slots or a longer ring than these would cost cache misses, and cover few more roots.
const mostCoverSlots, mostCoverRing = 1 << 17, 1 << 22

func newCoverFinder(s *flow.Scope, lists *graph.Lists) *coverFinder {
	f := &coverFinder{}
	s.Allot(
		flow.Buffer(&f.recent, 2, min(2*lists.Count, mostCoverRing)).Weight(3),
		flow.Buffer(&f.tails, 1, min(2*lists.Vertices, mostCoverSlots)),
		flow.Streams(s.Mach, 2), flow.Part{Need: scan.Exactly(lists.WholeBytes())})
	f.recent, f.tails = f.recent[:cap(f.recent)], f.tails[:1<<(bits.Len(uint(cap(f.tails)))-1)]
	return f
}

// covers takes the lists in order, and reports whether the root's is known to be covered.
func (f *coverFinder) covers(root uint32, later []uint32) bool {
	if len(later) < shortestCovered {
		return false
	}
	slot := f.slot(root)
	if subset(later, f.after(root, slot.newest)) || subset(later, f.after(root, slot.longest)) {
		return true
	}
	f.remember(later)
	return false
}

func (f *coverFinder) slot(v uint32) *coverTails { return &f.tails[int(v)&(len(f.tails)-1)] }

// after returns the members after v in a remembered list. If the ring has moved on, they are those
// of a newer list that has v in the same place, or none.
func (f *coverFinder) after(v uint32, t tail) []uint32 {
	if f.recent[t.at] != v {
		return nil
	}
	rest := f.recent[t.at+1:]
	return rest[:slices.Index(rest, endOfList)]
}

// endOfList is no member of a list, since no vertex comes before rank zero.
const endOfList = 0

func (f *coverFinder) remember(list []uint32) {
	if len(list)+2 > len(f.recent) {
		return
	}
	if f.end+len(list)+2 > len(f.recent) {
		f.end = 0
	}
	copy(f.recent[f.end:], list)
	f.recent[f.end+len(list)] = endOfList
	for i, v := range list[:len(list)-shortestCovered] {
		slot := f.slot(v)
		slot.newest = tail{uint32(f.end + i), uint32(len(list) - i)}
		if slot.newest.length >= slot.longest.length || f.recent[slot.longest.at] != v {
			slot.longest = slot.newest
		}
	}
	f.end += len(list) + 1
}

// subset reports whether all of part is in whole. Both are ascending.
func subset(part, whole []uint32) bool {
	for len(part) > 0 && len(part) <= len(whole) && part[0] >= whole[0] {
		part, whole = part[branchless.One(part[0] == whole[0]):], whole[1:]
	}
	return len(part) == 0
}
