package flow_test

import (
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
)

func TestSorterPartSortsMoreThanFits(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	n := mach.Memory()
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
		var sorter *emsort.Sorter[uint32]
		s.Allot(flow.SorterPart(mach, &sorter), flow.Streams(mach, 2))
		for v := range n {
			sorter.Put(uint32(n - 1 - v))
		}
		sorted := flow.FromSorter(s, sorter).Store()
		if !slices.Equal(slices.Collect(s.Values(sorted).All()), slices.Collect(s.Range(0, n).All())) {
			t.Error("the records are not sorted")
		}
	}))
}
