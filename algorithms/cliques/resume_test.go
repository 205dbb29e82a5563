package cliques

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// tripFS calls trip before every read and write of a file, and fails it on an error.
type tripFS struct {
	scan.FS
	trip func() error
}

type tripHandle struct {
	scan.Handle
	trip func() error
}

func (f tripFS) OpenFile(path string, flag int, perm fs.FileMode) (scan.Handle, error) {
	handle, err := f.FS.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return tripHandle{handle, f.trip}, nil
}

func (h tripHandle) ReadAt(p []byte, offset int64) (int, error) {
	if err := h.trip(); err != nil {
		return 0, err
	}
	return h.Handle.ReadAt(p, offset)
}

func (h tripHandle) WriteAt(p []byte, offset int64) (int, error) {
	if err := h.trip(); err != nil {
		return 0, err
	}
	return h.Handle.WriteAt(p, offset)
}

func (tripHandle) Sync() error { return nil }

// onMachine runs one attempt as a process would, and checks that it gives all of M back.
func onMachine(t *testing.T, config scan.Config, g *graphtest.Graph, run func(*scan.Machine, *format.Graph)) {
	t.Helper()
	if !t.Run("attempt", func(t *testing.T) {
		mach := graphtest.Machine(t, config)
		run(mach, g.Store(t, mach))
	}) {
		t.FailNow()
	}
}

// mixed has narrow subproblems in several sections, and wide ones with deep trees.
func mixed() *graphtest.Graph {
	var edges [][2]uint32
	first := uint32(0)
	wide, _ := cliquetest.BlowUp(multipartite(6, 3), 1, 9)
	for _, part := range []*graphtest.Graph{graphtest.Random(7, 1200, 5000, 2, false), wide, graphtest.Random(8, 80, 3600, 1, false)} {
		for u, neighbours := range part.Neighbours {
			for _, v := range neighbours {
				edges = append(edges, [2]uint32{first + uint32(u), first + v})
			}
		}
		first += uint32(len(part.Neighbours))
	}
	return graphtest.New(int(first), false, edges)
}

func TestListingResumesAfterEveryStop(t *testing.T) {
	g := mixed()
	for _, shard := range []algorithms.Shard{{}, {Index: 1, Count: 2}} {
		options, config := Options{Shard: shard}, graphtest.Tiny(t)
		config.FS = tripFS{scan.OS(), func() error { return nil }}
		var want [][]uint32
		onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
			var err error
			want, _, err = collect(t.Context(), mach, g, options)
			graphtest.Must(t, err)
		})

		config.WorkDir, config.CheckpointInterval = t.TempDir(), -1
		killed, searched := errors.New("killed"), 0
		for attempt, step := 1, len(want)/12; searched < len(want); attempt++ {
			config.Threads = 1 + attempt%3
			onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				var got [][]uint32
				result, err := List(ctx, mach, g, options, func(clique []uint32) error {
					got = append(got, slices.Clone(clique))
					if len(got) == attempt*step && attempt%2 == 0 {
						return killed // nothing more is saved, as after SIGKILL
					} else if len(got) == attempt*step {
						cancel()
					}
					return nil
				})
				wantCliques(t, got, want[:min(len(got), len(want))])
				searched = len(got)
				if !errors.Is(err, killed) {
					wantResult(t, result, got)
					graphtest.Must(t, mach.FlushCheckpoints(t.Context(), false))
				}
				if err == nil && len(got) < len(want) || attempt > 1 && !mach.Resumed() {
					t.Fatalf("attempt %d: %d of %d cliques, resumed %v", attempt, len(got), len(want), mach.Resumed())
				}
			})
		}
	}
}

// Each attempt may do a few more file operations in its search, so it ends only by resuming.
func TestCountingResumesInsideTheSearch(t *testing.T) {
	g, config := mixed(), graphtest.Tiny(t)
	var want *Result
	onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
		var err error
		want, err = Count(t.Context(), mach, g, Options{})
		graphtest.Must(t, err)
	})

	config.WorkDir, config.CheckpointInterval = t.TempDir(), -1
	var got *Result
	var watch func()
	config.FS = tripFS{scan.OS(), func() error { watch(); return nil }}
	partial := map[int64]bool{}
	for attempt, done := 1, false; !done; attempt++ {
		watch = func() {}
		onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			left := 100 + 10*attempt
			watch = func() {
				if stage, _ := mach.Progress(); stage == subproblem.StageSearch {
					left--
					if left == 0 {
						cancel()
					}
				}
			}
			var err error
			got, err = Count(ctx, mach, g, Options{})
			done, partial[got.Count] = err == nil, true
			if !done && !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			graphtest.Must(t, mach.FlushCheckpoints(t.Context(), false))
		})
	}
	if len(partial) < 4 || !slices.Equal(got.Sizes, want.Sizes) {
		t.Fatalf("got %v by way of %v, want %v", got.Sizes, partial, want.Sizes)
	}
}

func TestNoFaultIsSwallowed(t *testing.T) {
	small := graphtest.Random(9, 10, 50, 1, false)
	g, twins := cliquetest.BlowUp(small, 9, 45)
	want := blownUpCliques(small, twins, 0)
	var left atomic.Int64
	fault, config := errors.New("injected"), graphtest.Tiny(t)
	config.FS = tripFS{scan.OS(), func() error {
		if left.Add(-1) == 0 {
			return fault
		}
		return nil
	}}
	mach := graphtest.Machine(t, config)
	stored := g.Store(t, mach)
	left.Store(0)
	check(t, mach, stored, Options{}, want)
	operations := -left.Load() / 2
	for at := int64(1); at < operations; at += operations / 40 {
		left.Store(at)
		got, result, err := collect(t.Context(), mach, stored, Options{})
		if result != nil || !errors.Is(err, fault) || mach.Free() != mach.Memory() {
			t.Fatalf("operation %d: got %v, %v, with %d bytes free", at, result, err, mach.Free())
		}
		for _, clique := range got {
			if !slices.ContainsFunc(want, func(right []uint32) bool { return slices.Equal(right, clique) }) {
				t.Fatalf("operation %d: listed %v", at, clique)
			}
		}
	}
}

func TestShardsReadWhatIsPrepared(t *testing.T) {
	const shards, cliques = 8, 1 << 22
	g, config := multipartite(22, 2), graphtest.Tiny(t)
	config.WorkDir = t.TempDir()
	onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
		graphtest.Must(t, Prepare(t.Context(), mach, g, Options{}))
	})
	config.WorkDir, config.PreparedDir = "", config.WorkDir
	var total int64
	for i := range shards {
		onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
			result, err := Count(t.Context(), mach, g, Options{Shard: algorithms.Shard{Index: i, Count: shards}})
			graphtest.Must(t, err)
			// One root has half of all cliques, so this needs its subproblem to be shared.
			total += result.Count
			if result.Count > cliques*3/8 || stageStats(mach, subproblem.StageShare).Runs > 0 {
				t.Errorf("shard %d has %d cliques, and the stages %v", i, result.Count, mach.Stats().Stages)
			}
		})
	}
	if total != cliques {
		t.Errorf("%d cliques in all, want %d", total, cliques)
	}
}
