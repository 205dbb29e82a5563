package flow_test

import (
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func TestFirstShareIsWhatAllotGives(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	var given int64
	parts := []flow.Part{{Need: scan.Need{Least: 100, Weight: 3}, Make: func(_ *flow.Scope, bytes int64) { given = bytes }}, {}}
	planned := flow.FirstShare(mach, parts...)
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) { s.Allot(parts...) }))
	if planned != given {
		t.Errorf("planned %d bytes, and got %d", planned, given)
	}
	if least := flow.FirstShare(mach, parts[0], flow.Part{Need: scan.Exactly(mach.Memory())}); least != 100 {
		t.Errorf("planned %d bytes in too small an M, want 100", least)
	}
}
