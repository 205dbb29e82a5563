package emsort

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

var errStop = errors.New("stop")

// twoSorts sorts records, and then those with their halves swapped, in a run that stops after so many
// blocks. It returns the blocks that it moved before any stop.
func twoSorts(t *testing.T, config scan.Config, limit int64, records []uint64, distinct, seek bool) (sorted []uint64, blocks int64, err error) {
	mach := newMachine(t, config)
	create := New[uint64]
	if distinct {
		create = NewDistinct[uint64]
	}
	err = mach.Stage(mach.StopAfter(t.Context(), limit, errStop), "sort", scan.External, func() error {
		return scan.Each(Resume(mach, []any{"second"}, func(in *Input[uint64]) error {
			first := Resume(mach, []any{"first"}, func(in *Input[uint64]) error {
				rest := records
				if seek {
					rest = rest[in.Skip():]
				}
				in.Use(create(mach, mach.Memory()/2)).Write(rest)
				return nil
			})
			out := in.Use(New[uint64](mach, mach.Memory()/16))
			return scan.Each(first, func(batch []uint64) error {
				for _, record := range batch {
					out.Put(scan.Swap(record))
				}
				return out.Err()
			})
		}), func(batch []uint64) error {
			sorted = append(sorted, batch...)
			return nil
		})
	})
	stats := mach.Stats()
	if mach.Free() != mach.Memory() {
		t.Errorf("%d bytes of M are still held", mach.Memory()-mach.Free())
	}
	if err := errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()); err != nil {
		t.Fatal(err)
	}
	return sorted, stats.BlocksRead + stats.BlocksWritten, err
}

func TestStoppedSortsAdvance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 6 {
		distinct, seek := i%2 == 0, i%3 == 0
		config := scan.Config{Memory: 64 << 10, BlockSize: 512, Threads: 1, TempDirs: []string{t.TempDir()}}
		records := make([]uint64, 20_000+rng.IntN(20_000))
		if i >= 4 { // large enough to sort one buffer while the next fills
			config.Memory, config.BlockSize, records = 1<<20, 8192, make([]uint64, 300_000+rng.IntN(100_000))
		}
		for i := range records {
			records[i] = scan.Pair(rng.Uint32N(1000), rng.Uint32N(uint32(len(records)/500)))
		}
		want := make([]uint64, len(records))
		for i, record := range records {
			want[i] = scan.Swap(record)
		}
		if slices.Sort(want); distinct {
			want = slices.Compact(want)
		}
		_, whole, err := twoSorts(t, config, 1<<40, records, distinct, seek)
		if err != nil {
			t.Fatal(err)
		}
		config.WorkDir = t.TempDir()
		for run := 1; ; run++ {
			config.Threads = 1 + rng.IntN(3)
			limit := whole * 2 / 5
			if run <= 3 {
				limit = 1 + rng.Int64N(whole/8)
			}
			got, _, err := twoSorts(t, config, limit, records, distinct, seek)
			if err == nil && (run <= 3 || !slices.Equal(got, want)) {
				t.Errorf("case %d ends in run %d with %d records, want %d", i, run, len(got), len(want))
			}
			if err == nil {
				break
			}
			if !errors.Is(err, errStop) || run == 9 {
				t.Fatalf("case %d, run %d: %v", i, run, err)
			}
		}
	}
}

func TestResumeRefusesAShorterInput(t *testing.T) {
	config := scan.Config{Memory: 64 << 10, BlockSize: 512, TempDirs: []string{t.TempDir()}, WorkDir: t.TempDir()}
	if _, _, err := twoSorts(t, config, 300, make([]uint64, 50_000), false, false); !errors.Is(err, errStop) {
		t.Fatal(err)
	}
	_, _, err := twoSorts(t, config, 1<<40, make([]uint64, 100), false, false)
	if _, refused := errors.AsType[scan.ArgumentError](err); !refused {
		t.Errorf("the error is %v", err)
	}
}

func TestStoppedSortsOfBytesAdvance(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	records := make([]string, 20_000)
	for i := range records {
		records[i] = strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 7)
	}
	config := scan.Config{Memory: 64 << 10, BlockSize: 512, TempDirs: []string{t.TempDir()}, WorkDir: t.TempDir()}
	const limit = 700 // a little more than one scan of the runs
	for run := 1; ; run++ {
		var got []string
		mach := newMachine(t, config)
		err := mach.Stage(mach.StopAfter(t.Context(), int64(min(150*run, limit)), errStop), "sort", scan.External, func() error {
			sorted := ResumeBytes(mach, 8<<10, []any{"key"}, func(s *BytesSorter) error {
				for _, record := range records {
					s.Put([]byte(record))
				}
				return nil
			})
			defer sorted.Close()
			for record, ok := sorted.Next(); ok; record, ok = sorted.Next() {
				got = append(got, string(record))
			}
			return sorted.Err()
		})
		if err := errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()); err != nil {
			t.Fatal(err)
		}
		if err == nil && (run < 4 || !slices.Equal(got, slices.Sorted(slices.Values(records)))) {
			t.Errorf("it ends in run %d with %d records", run, len(got))
		}
		if err == nil {
			return
		}
		if !errors.Is(err, errStop) || run == 12 {
			t.Fatalf("run %d: %v", run, err)
		}
	}
}
