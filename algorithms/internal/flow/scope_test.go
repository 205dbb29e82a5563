package flow_test

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// scratchFiles counts the files that hold records.
func scratchFiles(t *testing.T, dir string) (files int) {
	graphtest.Must(t, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !strings.Contains(entry.Name(), "lock") {
			files++
		}
		return err
	}))
	return files
}

func TestOnlyResultsAndKeptStatesOutliveAScope(t *testing.T) {
	config := graphtest.Tiny(t)
	mach := graphtest.Machine(t, config)
	base := scratchFiles(t, config.TempDirs[0])
	expect := func(when string, want int) {
		t.Helper()
		if got := scratchFiles(t, config.TempDirs[0]) - base; got != want {
			t.Fatalf("%s: %d files, want %d", when, got, want)
		}
	}
	type result struct{ hidden []*scan.File[uint32] }
	file := func(s *flow.Scope) *scan.File[uint32] { return s.Range(0, 1000).Store() }
	got, err := flow.Run(t.Context(), mach, func(s *flow.Scope) *result {
		var state struct{ A, B *scan.File[uint32] }
		progress := flow.Restore(s, nil, &state)
		for range 3 {
			progress.Round(s, func(s *flow.Scope) {
				s.Stage(flow.Unpriced("inner", scan.External), func(s *flow.Scope) { state.A, state.B = file(s), state.A })
				file(s)
			})
		}
		expect("after rounds", 2)
		s.Drop(state.B)
		expect("after a drop", 1)
		return flow.Sub(s, func(s *flow.Scope) *result { return &result{[]*scan.File[uint32]{file(s), file(s)}[1:]} })
	})
	graphtest.Must(t, err)
	expect("after the run", 1)
	if records := graphtest.Collect(t, got.hidden[0].Scan()); len(records) != 1000 {
		t.Errorf("the result has %d records", len(records))
	}
}

func TestAnotherPanicGoesOnAfterTheCleanUp(t *testing.T) {
	defer func() {
		if r := recover(); r != "bug" {
			t.Errorf("recovered %v", r)
		}
	}()
	_ = flow.Do(t.Context(), graphtest.Machine(t, graphtest.Tiny(t)), func(s *flow.Scope) {
		s.Range(0, 50_000).Indexed().Swap().Sort().Each(func([]uint64) { panic("bug") })
	})
}

// smallestLabels passes the least vertex along the edges for a few rounds, and logs the labels of each.
func smallestLabels(s *flow.Scope, g *format.Graph) *scan.File[uint32] {
	n, edges := g.Vertices(), s.Undirected(g)
	lists := flow.Resume(s, flow.Key{"lists"}, func(s *flow.Scope) *graph.Lists { return s.Symmetric(edges) })
	var state struct {
		Labels *graph.Table[uint32]
		Log    flow.Log[uint32]
	}
	progress := flow.Restore(s, flow.Key{"labels"}, &state)
	for len(state.Log) < 3 {
		progress.Round(s, func(s *flow.Scope) {
			s.Stage(flow.Unpriced("send", scan.External), func(s *flow.Scope) {
				labels := s.Range(0, n).At(state.Labels).Store()
				state.Labels = s.Arcs(lists).Through(labels).Sort().Merge(s.Values(labels).Indexed()).Tabulate(n, 0).Store()
				state.Log.Append(s, s.Renamed(edges, state.Labels).WithoutLoops().Keys().Distinct().Store())
			})
		})
	}
	return flow.Stage(s, flow.Unpriced("collect", scan.External), state.Log.File)
}

func TestResumesAfterFaultsAndStops(t *testing.T) {
	graphtest.Resumes(t, graphtest.Random(3, 9000, 14_000, 1, false), func(ctx context.Context, mach *scan.Machine, g *format.Graph) (func(*testing.T) any, error) {
		log, err := flow.Run(ctx, mach, func(s *flow.Scope) *scan.File[uint32] { return smallestLabels(s, g) })
		return func(t *testing.T) any { return graphtest.Collect(t, log.Scan()) }, err
	})
}

func TestEveryFaultIsReportedAndLeavesNothing(t *testing.T) {
	injected := errors.New("injected")
	config, wire := graphtest.Tiny(t), graphtest.NewTripwire(func() error { return injected })
	config.FS, config.BlockSize = wire, 2048
	mach := graphtest.Machine(t, config)
	g := graphtest.Random(3, 3000, 7000, 1, false).Store(t, mach)
	base := scratchFiles(t, config.TempDirs[0])
	for operation := int64(1); ; operation += 1 + operation/16 {
		wire.Left.Store(operation)
		err := flow.Do(t.Context(), mach, func(s *flow.Scope) { smallestLabels(s, g) })
		if files := scratchFiles(t, config.TempDirs[0]); files != base || mach.Free() != mach.Memory() {
			t.Fatalf("operation %d: %d files and %d bytes are left", operation, files-base, mach.Memory()-mach.Free())
		}
		if wire.Left.Swap(0) > 0 && operation > 100 && err == nil {
			return
		}
		if !errors.Is(err, injected) {
			t.Fatalf("operation %d: got %v", operation, err)
		}
	}
}

func TestLogStaysShortAndInOrder(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
		var log flow.Log[uint32]
		for first := int64(0); first < 60_000; first += 200 {
			log.Append(s, s.Range(first, first+200).Store())
		}
		if written := mach.Stats().BytesWritten; len(log) > 32 || written > 12*4*60_000 {
			t.Errorf("%d pieces, and %d bytes written", len(log), written)
		}
		equal(t, "records", all(log.Scan(s)), all(s.Range(0, 60_000).Chain))
	}))
}
