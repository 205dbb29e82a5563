package cliques

import (
	"context"
	"errors"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/cliquetest"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func maximumOf(t graphtest.T, mach *scan.Machine, g *graphtest.Graph, stored *format.Graph) []uint32 {
	t.Helper()
	largest, err := Maximum(t.Context(), mach, stored, Options{})
	graphtest.Must(t, err)
	cliquetest.WantClique(t, g, largest.Clique)
	if largest.Upper != len(largest.Clique) {
		t.Fatalf("a complete search gave %+v", largest)
	}
	return largest.Clique
}

func wantCount(t graphtest.T, mach *scan.Machine, g *format.Graph, size, shards int, want *big.Int) {
	t.Helper()
	total := new(big.Int)
	for i := range shards {
		part, err := CountOfSize(t.Context(), mach, g, size, Options{Shard: algorithms.Shard{Index: i, Count: shards}})
		graphtest.Must(t, err)
		total.Add(total, part)
	}
	if total.Cmp(want) != 0 {
		t.Fatalf("%v cliques of size %d, want %v", total, size, want)
	}
}

func TestMaximumAndCountsAgainstDefinition(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 60, 600)
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		stored, counts := g.Store(t, mach), cliquetest.CliquesBySize(g)
		if got := maximumOf(t, mach, g, stored); len(got) != len(counts)-1 {
			t.Fatalf("got %v, want %d vertices", got, len(counts)-1)
		}
		size := rapid.IntRange(1, len(counts)).Draw(t, "size")
		wantCount(t, mach, stored, size, rapid.IntRange(1, 3).Draw(t, "shards"), big.NewInt(append(counts, 0)[size]))
	})
}

func TestCountBeyond64Bits(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	wantCount(t, mach, multipartite(150, 1).Store(t, mach), 70, 1, new(big.Int).Binomial(150, 70))
	// A clique takes one of the three vertices from each of some groups.
	wantCount(t, mach, multipartite(9, 3).Store(t, mach), 5, 2, big.NewInt(126*243))
}

// There are too many vertices for a bit each.
func TestMaximumAndCountsSpill(t *testing.T) {
	g := graphtest.Random(3, 600_000, 40_000, 6, false)
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	stored, counts := g.Store(t, mach), cliquetest.CliquesBySize(g)
	graphtest.Spills(t, mach, func() {
		if got := maximumOf(t, mach, g, stored); len(got) != len(counts)-1 {
			t.Errorf("got %v, want %d vertices", got, len(counts)-1)
		}
	})
	graphtest.Spills(t, mach, func() { wantCount(t, mach, stored, 4, 1, big.NewInt(counts[4])) })
}

func TestMaximumIgnoresThreads(t *testing.T) {
	g := graphtest.Random(13, 200, 12_000, 1, false)
	var first []uint32
	for _, threads := range []int{1, 2, 7, 7} {
		mach := graphtest.Machine(t, scan.Config{Memory: 1 << 20, Threads: threads, TempDirs: []string{t.TempDir()}})
		got := maximumOf(t, mach, g, g.Store(t, mach))
		if first == nil {
			first = got
		}
		wantCliques(t, [][]uint32{got}, [][]uint32{first})
	}
}

func TestMatrixSearchesNameEnoughMemory(t *testing.T) {
	g := multipartite(650, 1)
	for name, run := range map[string]func(*scan.Machine) error{
		"maximum": func(mach *scan.Machine) error {
			_, err := Maximum(t.Context(), mach, g.Store(t, mach), Options{})
			return err
		},
		"count": func(mach *scan.Machine) error {
			_, err := CountOfSize(t.Context(), mach, g.Store(t, mach), 648, Options{})
			return err
		},
	} {
		config := graphtest.Tiny(t)
		err := run(graphtest.Machine(t, config))
		tooSmall, ok := errors.AsType[*scan.MemoryError](err)
		if !ok {
			t.Fatalf("%s: got %v", name, err)
		}
		config.Memory = tooSmall.Needed
		graphtest.Must(t, run(graphtest.Machine(t, config)))
	}
}

// stopUntilDone stops a run after so many file operations, and resumes it, until it ends. It
// returns the attempts. They are too short to do all the work alone.
func stopUntilDone(t *testing.T, g *graphtest.Graph, run func(context.Context, *scan.Machine, *format.Graph) error) (attempts int) {
	t.Helper()
	var cancel context.CancelFunc
	wire, config := graphtest.NewTripwire(func() error { cancel(); return nil }), graphtest.Tiny(t)
	config.FS = wire
	var operations int64
	onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
		wire.Left.Store(0)
		graphtest.Must(t, run(t.Context(), mach, g))
		operations = -wire.Left.Load()
	})
	config.WorkDir, config.CheckpointInterval = t.TempDir(), -1
	for done := false; !done; attempts++ {
		if attempts == 20 {
			t.Fatal("the attempts make no progress")
		}
		onMachine(t, config, g, func(mach *scan.Machine, g *format.Graph) {
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			cancel = stop
			wire.Left.Store(operations * int64(10+attempts) / 40)
			err := run(ctx, mach, g)
			wire.Left.Store(0)
			done = err == nil
			if !done && !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			graphtest.Must(t, mach.FlushCheckpoints(t.Context(), false))
		})
	}
	return attempts
}

func TestMaximumAndCountResume(t *testing.T) {
	g := graphtest.Random(14, 160, 6500, 1, false)
	counts := cliquetest.CliquesBySize(g)
	var complete [][]uint32
	attempts := stopUntilDone(t, g, func(ctx context.Context, mach *scan.Machine, stored *format.Graph) error {
		largest, err := Maximum(ctx, mach, stored, Options{})
		if largest == nil || largest.Upper < len(counts)-1 || err == nil && len(largest.Clique) != largest.Upper {
			t.Fatalf("got %+v, %v, but the largest size is %d", largest, err, len(counts)-1)
		}
		cliquetest.WantClique(t, g, largest.Clique)
		if err == nil {
			complete = append(complete, largest.Clique)
		}
		return err
	})
	wantCliques(t, complete[1:], complete[:1])
	attempts = min(attempts, stopUntilDone(t, g, func(ctx context.Context, mach *scan.Machine, stored *format.Graph) error {
		count, err := CountOfSize(ctx, mach, stored, 5, Options{})
		if err == nil && count.Int64() != counts[5] {
			t.Fatalf("got %v, want %d", count, counts[5])
		}
		return err
	}))
	if attempts < 3 {
		t.Errorf("only %d attempts", attempts)
	}
}

func TestBadOptionsOfMatrixSearches(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	g := multipartite(3, 2).Store(t, mach)
	_, sizeErr := CountOfSize(t.Context(), mach, g, 0, Options{})
	_, shardErr := Maximum(t.Context(), mach, g, Options{Shard: algorithms.Shard{Count: 2}})
	for _, err := range []error{sizeErr, shardErr} {
		if !errors.As(err, new(scan.ArgumentError)) {
			t.Errorf("got %v", err)
		}
	}
}
