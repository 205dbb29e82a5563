package cycles

import (
	"slices"
	"sort"

	"github.com/emgraph/emgraph/scan"
)

// lists reads adjacency lists from a sorted file of arcs, in ascending order of their vertices.
// It reads the file once if most lists are wanted, and skips ahead if few are.
type lists struct {
	*scan.Pager[uint64]
	blocks int64
	first  int64 // the block in which the current list starts
}

func openLists(arcs *scan.File[uint64]) *lists {
	per := int64(arcs.PerBlock())
	return &lists{Pager: arcs.Pager(), blocks: (arcs.Len() + per - 1) / per}
}

// each visits, in pieces, the arcs from v to the vertices under limit. The same v may come again.
func (l *lists) each(v, limit uint32, visit func(piece []uint64) error) error {
	from, to := scan.Pair(v, 0), scan.Pair(v, limit)
	l.seek(from)
	for block := l.first; block < l.blocks; block++ {
		arcs := l.Block(block)
		start, _ := slices.BinarySearch(arcs, from)
		end := start
		for end < len(arcs) && arcs[end] < to {
			end++
		}
		if err := visit(arcs[start:end]); err != nil {
			return err
		}
		if end < len(arcs) || l.Err() != nil {
			break
		}
	}
	return l.Err()
}

// seek gallops to the first block that ends at or after arc.
func (l *lists) seek(arc uint64) {
	reaches := func(block int64) bool {
		if block >= l.blocks {
			return true
		}
		arcs := l.Block(block)
		return len(arcs) == 0 || arcs[len(arcs)-1] >= arc
	}
	start, probe := l.first, l.first
	for !reaches(probe) {
		l.first, probe = probe+1, probe+max((probe-start)/2, 1)
	}
	if l.first < probe {
		l.first += int64(sort.Search(int(probe-l.first), func(i int) bool { return reaches(l.first + int64(i)) }))
	}
}
