package flow_test

import (
	"context"
	"errors"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func TestOnlyAnUncancelledStageRunsAfterAStop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var stored int64
	store := func(s *flow.Scope) { stored += s.Range(0, 5000).Store().Len() }
	err := flow.Do(ctx, graphtest.Machine(t, graphtest.Tiny(t)), func(s *flow.Scope) {
		s.Uncancelled(flow.Unpriced("report", scan.External), store)
		s.Stage(flow.Unpriced("search", scan.External), store)
	})
	if stored != 5000 || !flow.StoppedBy(ctx, err) || flow.StoppedBy(ctx, errors.New("other")) || flow.StoppedBy(t.Context(), nil) {
		t.Errorf("stored %d records, and ended with %v", stored, err)
	}
}

func TestAnOfferKeepsTheCheckpointsAfterIt(t *testing.T) {
	config, builds := graphtest.Tiny(t), 0
	config.WorkDir = t.TempDir()
	for run := range 2 {
		t.Run("run", func(t *testing.T) {
			mach := graphtest.Machine(t, config)
			graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
				var state struct{ Runs int }
				progress := flow.Restore(s, flow.Key{"search"}, &state)
				flow.Resume(s, flow.Key{"input"}, func(*flow.Scope) int { builds++; return builds })
				if state.Runs != run || builds != 1 || !progress.Enabled() {
					t.Errorf("run %d follows %d runs and %d builds", run, state.Runs, builds)
				}
				state.Runs++
				progress.Offer(s)
			}))
			graphtest.Must(t, mach.FlushCheckpoints(t.Context(), false))
		})
	}
}
