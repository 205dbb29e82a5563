package patterns_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

var errInjected = errors.New("injected fault")

// trippingFS calls trip in place of one read or write.
type trippingFS struct {
	scan.FS
	left atomic.Int64
	trip func() error
}

type trippingFile struct {
	scan.Handle
	fs *trippingFS
}

func (t *trippingFS) OpenFile(path string, flag int, perm fs.FileMode) (scan.Handle, error) {
	file, err := t.FS.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return trippingFile{file, t}, nil
}

func (f trippingFile) transfer(move func([]byte, int64) (int, error), p []byte, offset int64) (int, error) {
	if f.fs.left.Add(-1) == 0 {
		if err := f.fs.trip(); err != nil {
			return 0, err
		}
	}
	return move(p, offset)
}

func (f trippingFile) ReadAt(p []byte, offset int64) (int, error) {
	return f.transfer(f.Handle.ReadAt, p, offset)
}

func (f trippingFile) WriteAt(p []byte, offset int64) (int, error) {
	return f.transfer(f.Handle.WriteAt, p, offset)
}

type job func(context.Context, *scan.Machine, *format.Graph) (string, error)

func jobs(t *testing.T, g *graphtest.Graph, shard algorithms.Shard) map[string]job {
	all := map[string]job{}
	for _, kind := range kinds {
		all[string(kind)] = func(ctx context.Context, mach *scan.Machine, stored *format.Graph) (string, error) {
			result, err := patterns.Largest(ctx, mach, stored, patterns.Options{Kind: kind, Shard: shard})
			if result != nil {
				checkWitness(t, g, kind, result)
			}
			return fmt.Sprint(result), err
		}
	}
	all["crown, approximate"] = func(ctx context.Context, mach *scan.Machine, stored *format.Graph) (string, error) {
		result, err := patterns.Largest(ctx, mach, stored, patterns.Options{Kind: patterns.Crown, Shard: shard, Approximate: true})
		return fmt.Sprint(result), err
	}
	for _, spec := range []string{"biclique:2,2", "biclique:2,3", "matrix:110/011"} {
		shape, err := patterns.ParseShape(spec)
		graphtest.Must(t, err)
		all[spec] = func(ctx context.Context, mach *scan.Machine, stored *format.Graph) (string, error) {
			count, err := patterns.Count(ctx, mach, stored, patterns.CountOptions{Shape: shape, Shard: shard})
			return fmt.Sprint(count), err
		}
	}
	return all
}

func storeAt(t *testing.T, g *graphtest.Graph) string {
	path, mach := filepath.Join(t.TempDir(), "g.emg"), graphtest.Machine(t, graphtest.Tiny(t))
	stored, err := format.Build(t.Context(), mach, path, int64(len(g.Neighbours)), false, g.Store(t, mach).ScanEdges())
	graphtest.Must(t, err)
	graphtest.Must(t, stored.Close())
	return path
}

// runOnce runs a job as a process would, and returns its closed machine.
func runOnce(ctx context.Context, t *testing.T, config scan.Config, path string, run job) (string, *scan.Machine, error) {
	mach, err := scan.New(config)
	graphtest.Must(t, err)
	stored, err := format.Open(mach, path)
	result := ""
	if err == nil {
		result, err = run(ctx, mach, stored)
		graphtest.Must(t, stored.Close())
	}
	if mach.Free() != mach.Memory() {
		t.Fatalf("M is still held after: %v", err)
	}
	graphtest.Must(t, mach.Close())
	return result, mach, err
}

func TestFaultsAndStopsResumeToTheSameResult(t *testing.T) {
	g := graphtest.Random(7, 1200, 1500, 1.8, false)
	path := storeAt(t, g)
	for name, run := range jobs(t, g, algorithms.Shard{}) {
		config := graphtest.Tiny(t)
		config.Memory, config.BlockSize, config.CheckpointInterval = 64<<10, 1024, -1
		counting := &trippingFS{FS: scan.OS()}
		config.FS, config.WorkDir = counting, t.TempDir()
		want, _, err := runOnce(t.Context(), t, config, path, run)
		graphtest.Must(t, err)
		transfers, resumed := -counting.left.Load(), false
		for i, at := range []int64{transfers / 20, transfers / 3, transfers / 2, transfers - transfers/8} {
			ctx, cancel := context.WithCancel(t.Context())
			tripping, wantErr := &trippingFS{FS: scan.OS(), trip: func() error { return errInjected }}, errInjected
			if i%2 == 1 {
				tripping.trip, wantErr = func() error { cancel(); return nil }, context.Canceled
			}
			tripping.left.Store(at)
			config.FS, config.WorkDir = tripping, t.TempDir()
			_, _, err := runOnce(ctx, t, config, path, run)
			cancel()
			if !errors.Is(err, wantErr) {
				t.Fatalf("%s, transfer %d of %d: %v", name, at, transfers, err)
			}
			got, mach, err := runOnce(t.Context(), t, config, path, run)
			resumed = resumed || mach.Resumed()
			if err != nil || got != want {
				t.Fatalf("%s after transfer %d: %s, %v; want %s", name, at, got, err, want)
			}
		}
		if !resumed {
			t.Errorf("%s never resumed", name)
		}
	}
}

// Every run is stopped after a few reads of its search, in the middle of a batch of roots.
func TestShortRunsAddUpToTheSameResult(t *testing.T) {
	g := graphtest.Random(7, 2400, 3000, 1.8, false)
	path := storeAt(t, g)
	for _, kind := range []patterns.Kind{patterns.VC, patterns.Ladder} {
		config := graphtest.Tiny(t)
		config.Memory, config.BlockSize = 64<<10, 1024
		want, _, err := runOnce(t.Context(), t, config, path, jobs(t, g, algorithms.Shard{})[string(kind)])
		graphtest.Must(t, err)
		config.WorkDir = t.TempDir()
		got, runs := "", 0
		for err = context.Canceled; errors.Is(err, context.Canceled) && runs < 1000; runs++ {
			ctx, cancel := context.WithCancel(t.Context())
			tripping := &trippingFS{FS: scan.OS(), trip: func() error { cancel(); return nil }}
			config.FS = tripping
			got, _, err = runOnce(ctx, t, config, path, func(ctx context.Context, mach *scan.Machine, stored *format.Graph) (string, error) {
				var once sync.Once
				result, err := patterns.Largest(ctx, mach, stored, patterns.Options{Kind: kind, Progress: func(int, int) {
					once.Do(func() { tripping.left.Store(500) })
				}})
				graphtest.Must(t, mach.FlushCheckpoints(t.Context(), false))
				return fmt.Sprint(result), err
			})
			cancel()
		}
		if err != nil || got != want || runs < 3 {
			t.Errorf("%s after %d runs: %s, %v; want %s", kind, runs, got, err, want)
		}
	}
}

func TestNoFaultIsSwallowed(t *testing.T) {
	g := graphtest.Random(8, 50, 120, 2, false)
	path := storeAt(t, g)
	for name, run := range jobs(t, g, algorithms.Shard{Index: 1, Count: 2}) {
		config := graphtest.Tiny(t)
		for at, tripped := int64(1), true; tripped; at++ {
			tripped = false
			tripping := &trippingFS{FS: scan.OS(), trip: func() error { tripped = true; return errInjected }}
			tripping.left.Store(at)
			config.FS = tripping
			if _, _, err := runOnce(t.Context(), t, config, path, run); errors.Is(err, errInjected) != tripped {
				t.Fatalf("%s, transfer %d: %v", name, at, err)
			}
		}
	}
}

func TestShardsReadWhatWasPrepared(t *testing.T) {
	g := graphtest.Random(9, 100, 300, 2, false)
	path := storeAt(t, g)
	for name, run := range jobs(t, g, algorithms.Shard{Index: 1, Count: 3}) {
		config := graphtest.Tiny(t)
		want, _, err := runOnce(t.Context(), t, config, path, run)
		graphtest.Must(t, err)
		config.WorkDir = t.TempDir()
		_, _, err = runOnce(t.Context(), t, config, path, func(ctx context.Context, mach *scan.Machine, stored *format.Graph) (string, error) {
			shape, err := patterns.ParseShape(name)
			if err == nil {
				err = patterns.PrepareCount(ctx, mach, stored, patterns.CountOptions{Shape: shape})
			} else {
				kind, approximate := strings.CutSuffix(name, ", approximate")
				err = patterns.PrepareLargest(ctx, mach, stored, patterns.Options{Kind: patterns.Kind(kind), Approximate: approximate})
			}
			return "", errors.Join(err, mach.FlushCheckpoints(ctx, false))
		})
		graphtest.Must(t, err)
		config.PreparedDir, config.WorkDir = config.WorkDir, ""
		got, mach, err := runOnce(t.Context(), t, config, path, run)
		if err != nil || got != want {
			t.Fatalf("%s: %s, %v; want %s", name, got, err, want)
		}
		for _, stage := range mach.Stats().Stages {
			if stage.Name == "rank edges" || stage.Name == "write ranked lists" || stage.Name == "list neighbours" {
				t.Errorf("%s ranked the graph again", name)
			}
		}
	}
}
