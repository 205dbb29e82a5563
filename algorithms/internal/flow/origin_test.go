package flow

import (
	"errors"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// TestStoppedChainsAdvance runs one long stage in parts. The step that counts must see every record of
// the last run, although the sorts around it were stopped and resumed.
func TestStoppedChainsAdvance(t *testing.T) {
	const count = 30_000
	stop, pairs := errors.New("stop"), make([]uint64, count)
	for i := range pairs {
		pairs[i] = scan.Pair(uint32(i*7919%count), uint32(i*i%count))
	}
	run := func(work string, blocks int64) (got []uint64, seen int, moved int64, err error) {
		mach := Must(scan.New(scan.Config{Memory: 64 << 10, BlockSize: 512, TempDirs: []string{t.TempDir()}, WorkDir: work}))
		input := Must(graph.Save(mach, pairs))
		err = Do(mach.StopAfter(t.Context(), blocks, stop), mach, func(s *Scope) {
			s.Stage(Unpriced("sorts", scan.External), func(s *Scope) {
				chain := s.Pairs(input).Sort()
				for range 6 {
					chain = chain.Swap().Sort().Join(s.Range(0, count).Numbered()).Swap().Sort()
				}
				s.Pairs(chain.Store()).Tee(func(batch []uint64) { seen += len(batch) }).Swap().Sort().
					Each(func(batch []uint64) { got = append(got, batch...) })
			})
		})
		stats := mach.Stats()
		Check(errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()))
		return got, seen, stats.BlocksRead + stats.BlocksWritten, err
	}
	want, _, whole, err := run("", 1<<40)
	Check(err)
	work := t.TempDir()
	for runs := 1; ; runs++ {
		got, seen, _, err := run(work, whole/4)
		if err == nil {
			if !slices.Equal(got, want) || seen != count || runs < 4 {
				t.Errorf("run %d gives %d records, and counts %d", runs, len(got), seen)
			}
			return
		}
		if !errors.Is(err, stop) || runs == 8 {
			t.Fatalf("run %d: %v", runs, err)
		}
	}
}
