package traces

import (
	"bytes"
	"encoding/binary"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Subsets sorts the subsets of one size of all left neighbourhoods (Lemma 8).
type Subsets struct {
	Size int
	Keep func(first uint32) bool // nil keeps every set
	// Visit gets each set X once, by descending rank, with R[X]: the number of vertices that have X
	// among their left neighbours. The sets come in ascending order.
	Visit func(set []uint32, count uint32)
}

// PlanSubsets prices [Subsets.Run] for so many sets of a size, from lists of so many bytes.
func PlanSubsets(mach *scan.Machine, listBytes int64, size int, sets float64) scan.Step {
	records, recordBytes := int64(min(sets, 1<<44)), 4*(size|1)
	bytes := records * int64(recordBytes)
	return scan.Step{
		Name: "count subsets", Regime: scan.External, MemoryBytes: min(flow.Room(mach), bytes),
		PredictedBlocks: mach.Blocks(listBytes) + flow.SortBlocks(mach, 1, records, recordBytes), ScratchBytes: listBytes + bytes,
	}
}

// Run visits the sets. It makes the parts that Visit needs, and sorts in the rest of M. It costs
// O(sort(n·C(d, size))) I/Os.
func (x Subsets) Run(s *flow.Scope, g *lists.Graph, beside ...flow.Part) {
	sort := sortLongSubsets
	switch {
	case x.Size <= 3:
		sort = sortSubsets[[3]uint32]
	case x.Size <= 5:
		sort = sortSubsets[[5]uint32]
	case x.Size <= 7:
		sort = sortSubsets[[7]uint32]
	}
	s.Sub(func(s *flow.Scope) {
		var sortBytes int64
		sorter := flow.Part{Need: scan.Need{Least: s.Mach.Streams(5).Least, Weight: 3}, Make: func(_ *flow.Scope, bytes int64) { sortBytes = bytes }}
		s.Allot(append([]flow.Part{sorter, g.EachLeftPart(s.Mach)}, beside...)...)
		sort(s, g, sortBytes, x)
		s.Poll()
	})
}

// each calls put with every subset of every left neighbourhood in set, by descending rank.
func (x Subsets) each(s *flow.Scope, g *lists.Graph, set []uint32, put func()) {
	var extend func(filled int, left []uint32)
	extend = func(filled int, left []uint32) {
		for i := x.Size - filled - 1; i < len(left); i++ {
			set[filled] = left[i]
			if filled+1 == x.Size {
				put()
			} else if (filled > 0 || x.Keep == nil || x.Keep(left[i])) && s.Mach.Err() == nil {
				extend(filled+1, left[:i])
			}
		}
	}
	g.EachLeft(s, func(left []uint32) { extend(0, left) })
}

type key interface {
	[3]uint32 | [5]uint32 | [7]uint32
}

func sortSubsets[K key](s *flow.Scope, g *lists.Graph, sortBytes int64, x Subsets) {
	sorter, members := flow.Hold(s, emsort.New[K](s.Mach, sortBytes)), make([]uint32, x.Size)
	var set K
	x.each(s, g, members, func() {
		for i, v := range members {
			set[i] = v
		}
		sorter.Put(set)
	})
	var count uint32
	endSet := func() {
		if count > 0 {
			for i := range members {
				members[i] = set[i]
			}
			x.Visit(members, count)
			s.Poll()
		}
	}
	flow.FromSorter(s, sorter).Each(func(sets []K) {
		for _, next := range sets {
			if next != set {
				endSet()
				set, count = next, 0
			}
			count++
		}
	})
	endSet()
}

func sortLongSubsets(s *flow.Scope, g *lists.Graph, sortBytes int64, x Subsets) {
	sorter := flow.Hold(s, emsort.NewBytes(s.Mach, sortBytes))
	members, set := make([]uint32, x.Size), make([]byte, 4*x.Size)
	x.each(s, g, members, func() {
		for i, v := range members {
			binary.BigEndian.PutUint32(set[4*i:], v)
		}
		sorter.Put(set)
	})
	sorted := flow.Hold(s, sorter.Sort())
	for next, ok := sorted.Next(); ok; s.Poll() {
		count := uint32(0)
		for copy(set, next); ok && bytes.Equal(next, set); next, ok = sorted.Next() {
			count++
		}
		for i := range members {
			members[i] = binary.BigEndian.Uint32(set[4*i:])
		}
		x.Visit(members, count)
	}
}
