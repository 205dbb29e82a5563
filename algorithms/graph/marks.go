package graph

import (
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// Marks intersects one list with many others, at a few cycles for each of their members and
// without memory for each vertex. It is for one goroutine.
type Marks struct {
	// slots has Pair(w, hits) at the low bits of each marked w, and [None] for w elsewhere.
	slots []uint64
	// crowded has the same for the marked vertices whose slot was taken.
	crowded []uint64
	list    []uint32
}

const (
	mostSlots  = 1 << 15 // which stay in a core's own cache
	leastSlots = 1 << 6
	emptySlot  = None << 32
)

// MarksNeed is what a [Marks] asks of M, for lists up to a length.
func MarksNeed(longest int) scan.Need {
	slots := min(max(int64(longest)*int64(longest), leastSlots), mostSlots)
	return scan.Need{Least: 8 * int64(leastSlots+longest), Most: 8 * (2*slots + int64(longest))}
}

// NewMarks returns marks for lists up to a length, which take share bytes of mem at most.
func NewMarks(mem *scan.Reservation, share int64, longest int) (*Marks, error) {
	slots := min(max(min(share, MarksNeed(longest).Most)/8-int64(longest), leastSlots), mostSlots)
	slots = 1 << (bits.Len64(uint64(slots)) - 1)
	words, err := scan.Alloc[uint64](mem, int(slots)+longest)
	if err != nil {
		return nil, err
	}
	for i := range words {
		words[i] = emptySlot
	}
	return &Marks{slots: words[:slots], crowded: words[slots:slots]}, nil
}

// Mark makes the members of an ascending list the marked vertices. The list must stay as it is
// until [Marks.Clear].
func (m *Marks) Mark(list []uint32) {
	m.list = list
	for _, w := range list {
		pair := scan.Pair(w, 0)
		if slot := &m.slots[int(w)&(len(m.slots)-1)]; *slot == emptySlot {
			*slot = pair
		} else {
			m.crowded = append(m.crowded, pair)
		}
	}
}

// Common returns how many members of an ascending list are marked, and gives each of them a hit.
func (m *Marks) Common(list []uint32) int {
	slots, mask, common := m.slots, len(m.slots)-1, uint64(0)
	if mask < 0 {
		return 0 // never, but now the loop needs no bounds check
	}
	for _, w := range list {
		slot := slots[int(w)&mask]
		hit := uint64(branchless.One32(scan.Hi(slot) == w))
		slots[int(w)&mask] = slot + hit
		common += hit
	}
	for i, pair := range m.crowded {
		at, found := slices.BinarySearch(list, scan.Hi(pair))
		list = list[at:]
		m.crowded[i] += uint64(branchless.One32(found))
		common += uint64(branchless.One32(found))
	}
	return int(common)
}

// Clear takes the marks away. Unless hits is nil, it adds to hits[i] those of member i of the list.
func (m *Marks) Clear(hits []uint32) {
	crowded := m.crowded
	for i, w := range m.list {
		slot := &m.slots[int(w)&(len(m.slots)-1)]
		pair := *slot
		if scan.Hi(pair) == w {
			*slot = emptySlot
		} else {
			pair, crowded = crowded[0], crowded[1:]
		}
		if hits != nil {
			hits[i] += scan.Lo(pair)
		}
	}
	m.list, m.crowded = nil, m.crowded[:0]
}
