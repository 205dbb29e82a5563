package subproblem

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// listMarks intersects one list with others. Unlike [graph.Marks], it tells where the common
// members are in both.
type listMarks struct {
	slots   *[markSlots]uint64 // Pair(w, position) for each member w, at its low bits
	list    []uint32
	crowded []uint32 // the positions of the members whose slot was taken

	inList, inOther []uint32
}

func newListMarks(longest int) listMarks {
	positions := func() []uint32 { return make([]uint32, longest+1) }
	return listMarks{slots: new([markSlots]uint64), crowded: positions()[:0], inList: positions(), inOther: positions()}
}

// set marks a list, which must stay as it is until the next is set. No list has rank zero.
func (m *listMarks) set(list []uint32) {
	if len(list) > 0 && len(m.list) > 0 && &list[0] == &m.list[0] {
		return
	}
	for _, w := range m.list {
		m.slots[w%markSlots] = 0
	}
	m.list, m.crowded = list, m.crowded[:0]
	for position, w := range list {
		if slot := &m.slots[w%markSlots]; *slot == 0 {
			*slot = scan.Pair(w, uint32(position))
		} else {
			m.crowded = append(m.crowded, uint32(position))
		}
	}
}

// common returns the positions of the common members in the marked list and in another. They are
// ascending, but for a few at the end, and valid until the next call.
func (m *listMarks) common(other []uint32) (inList, inOther []uint32) {
	slots, found := m.slots, 0
	inList, inOther = m.inList, m.inOther[:len(m.inList)]
	for position, w := range other {
		slot := slots[w%markSlots]
		inList[found], inOther[found] = scan.Lo(slot), uint32(position)
		found += branchless.One(scan.Hi(slot) == w)
	}
	for _, position := range m.crowded {
		if at, ok := slices.BinarySearch(other, m.list[position]); ok {
			inList[found], inOther[found] = position, uint32(at)
			found++
		}
	}
	return inList[:found], inOther[:found]
}
