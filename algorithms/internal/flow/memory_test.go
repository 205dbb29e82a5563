package flow_test

import (
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

func TestAllottedIsWhatAllotGives(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	var given int64
	parts := []flow.Part{{Need: scan.Need{Least: 100, Weight: 3}, Make: func(_ *flow.Scope, bytes int64) { given = bytes }}, {}}
	planned := flow.Allotted(mach, parts...)
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) { s.Allot(parts...) }))
	if planned != given {
		t.Errorf("planned %d bytes, and got %d", planned, given)
	}
	if least := flow.Allotted(mach, parts[0], flow.Part{Need: scan.Exactly(mach.Memory())}); least != 100 {
		t.Errorf("planned %d bytes in too small an M, want 100", least)
	}
}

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
