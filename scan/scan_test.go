package scan

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"pgregory.net/rapid"
)

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// small returns a machine of 64 KiB with 512-byte blocks, which is closed with the test.
func small(t *testing.T, config Config) *Machine {
	config.Memory, config.BlockSize = 64<<10, 512
	if config.TempDirs == nil {
		config.TempDirs = []string{t.TempDir()}
	}
	mach, err := New(config)
	must(t, err)
	t.Cleanup(func() { must(t, mach.Close()) })
	return mach
}

func counting(n int) []uint64 {
	records := make([]uint64, n)
	for i := range records {
		records[i] = uint64(i)
	}
	return records
}

func store[T any](t rapid.TB, mach *Machine, records []T) *File[T] {
	t.Helper()
	f, err := Store(mach, FromSlice(records))
	must(t, err)
	return f
}

func collect[T any](s Stream[T]) (all []T, err error) {
	err = Each(s, func(batch []T) error { all = append(all, batch...); return nil })
	return all, err
}

func names(t *testing.T, dir string) (all []string) {
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, entry := range entries {
		all = append(all, entry.Name())
	}
	return all
}

func TestFileReadsBackWhatWasWritten(t *testing.T) {
	mach := small(t, Config{TempDirs: []string{t.TempDir(), t.TempDir(), t.TempDir()}})
	rapid.Check(t, func(t *rapid.T) {
		want := counting(rapid.IntRange(0, 400).Draw(t, "length"))
		f := store(t, mach, want)
		from := rapid.IntRange(0, len(want)).Draw(t, "from")
		edit := want[from:rapid.IntRange(from, len(want)).Draw(t, "to")]
		slices.Reverse(edit)
		pager := f.Pager()
		must(t, pager.WriteAt(edit, int64(from)))
		pager.Close()
		part, err := collect(f.ScanRange(int64(from), int64(from+len(edit))))
		must(t, err)
		all, err := collect(f.Drain())
		must(t, err)
		if !slices.Equal(all, want) || !slices.Equal(part, edit) || mach.Free() != mach.Memory() || mach.scratch.used != 0 {
			t.Fatalf("got %v and %v, with %d bytes of scratch", all, part, mach.scratch.used)
		}
	})
}

func TestStagesCountTheirOwnBlocks(t *testing.T) {
	disks := []string{t.TempDir(), t.TempDir()}
	mach := small(t, Config{TempDirs: disks})
	must(t, mach.Stage(t.Context(), "write", External, func() error {
		f := store(t, mach, counting(630)) // ten blocks of 63
		for _, dir := range mach.scratch.dirs {
			if info, err := os.Stat(filepath.Join(dir, "1")); err != nil || info.Size() != 5*512 || info.Mode().Perm() != 0o600 {
				t.Errorf("the stripe in %s is %v (%v)", dir, info, err)
			}
		}
		return mach.Stage(t.Context(), "read", External, func() error { _, err := collect(f.Drain()); return err })
	}))
	stats := mach.Stats()
	write, read := stats.Stages[0], stats.Stages[1]
	if write.BlocksWritten != 10 || write.BlocksRead != 0 || read.BlocksRead != 10 || read.PredictedBlocks != 10 || stats.BytesRead != 5120 || stats.PeakScratchBytes != 5120 {
		t.Errorf("got %+v", stats)
	}
	must(t, mach.Close())
	if len(names(t, disks[0]))+len(names(t, disks[1])) > 0 {
		t.Error("scratch is left")
	}
}

func TestDamagedScratchFailsTheStageUnasked(t *testing.T) {
	mach := small(t, Config{})
	f := store(t, mach, counting(200))
	whole, err := os.ReadFile(f.raw.stripes[0].path)
	must(t, err)
	flipped := slices.Clone(whole)
	flipped[700] ^= 4
	for _, damaged := range [][]byte{flipped, whole[:len(whole)-1], slices.Concat(whole[512:1024], whole[:512], whole[1024:])} {
		must(t, os.WriteFile(f.raw.stripes[0].path, damaged, 0o600))
		err := mach.Stage(t.Context(), "read", External, func() error { _, _ = collect(f.Scan()); return nil })
		if _, ok := errors.AsType[*IOError](err); !ok {
			t.Errorf("got %v", err)
		}
	}
}

func TestOpenFilesStayUnderTheLimit(t *testing.T) {
	mach := small(t, Config{})
	mach.scratch.files.limit = 4
	var files []*File[uint64]
	for range 20 {
		files = append(files, store(t, mach, counting(100)))
	}
	for _, f := range files {
		if got, err := collect(f.Scan()); err != nil || len(got) != 100 || len(mach.scratch.files.open) > 4 {
			t.Fatalf("%d records with %d files open (%v)", len(got), len(mach.scratch.files.open), err)
		}
	}
}

func TestBudgetsHold(t *testing.T) {
	mach := small(t, Config{MaxScratch: 2000})
	if _, err := Store(mach, FromSlice(counting(300))); err == nil || !strings.Contains(err.Error(), "limit") || mach.Stats().PeakScratchBytes > 2000 {
		t.Errorf("got %v", err)
	}
	held, err := mach.Reserve(60 << 10)
	must(t, err)
	_, err = Alloc[uint64](mach.Account(), 1024)
	if refusal, ok := errors.AsType[*MemoryError](err); !ok || refusal.Needed < 68<<10 {
		t.Errorf("got %v", err)
	}
	held.Release()
	if mach.Free() != mach.Memory() {
		t.Errorf("%d bytes are free", mach.Free())
	}
	for _, config := range []Config{{Memory: 1000}, {Memory: 1 << 20, BlockSize: 1 << 19}, {BlockSize: 513}, {Threads: -1}} {
		if _, err := New(config); err == nil {
			t.Errorf("%+v is accepted", config)
		}
	}
}

func TestJoinsAndGroups(t *testing.T) {
	mach := small(t, Config{})
	rapid.Check(t, func(t *rapid.T) {
		var pairs, table, joined, in, out []uint64
		var keys []uint32
		for key, size := range rapid.SliceOfN(rapid.IntRange(0, 150), 0, 20).Draw(t, "groups") {
			k, present := uint32(key), rapid.Bool().Draw(t, "present")
			if present {
				keys, table = append(keys, k), append(table, Pair(k, k+1000))
			}
			for x := range uint32(size) {
				pairs = append(pairs, Pair(k, x))
				if present {
					joined, in = append(joined, Pair(x, k+1000)), append(in, Pair(k, x))
				} else {
					out = append(out, Pair(k, x))
				}
			}
		}
		f := store(t, mach, pairs)
		defer f.Remove()
		expect := func(s Stream[uint64], want []uint64) {
			if got, err := collect(s); err != nil || !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v (%v)", got, want, err)
			}
		}
		expect(Join(f.Scan(), FromSlice(table)), joined)
		expect(Semijoin(f.Scan(), FromSlice(keys)), in)
		expect(Antijoin(f.Scan(), FromSlice(keys)), out)
		var pieces, groups []uint64
		must(t, Groups(f.Scan(), func(_ uint32, piece []uint64) { pieces = append(pieces, piece...) }, func(key uint32, size int64) {
			for x := range uint32(size) {
				groups = append(groups, Pair(key, x))
			}
		}))
		expect(FromSlice(pieces), pairs)
		expect(FromSlice(groups), pairs)
	})
}

func TestOutputAppearsWholeAndLocksOthersOut(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	first, second := small(t, Config{}), small(t, Config{})
	out, err := first.Create(path)
	must(t, err)
	_, err = io.WriteString(out, "new")
	must(t, err)
	if _, err := second.Create(path); err == nil || !strings.Contains(err.Error(), "is in use by process") {
		t.Errorf("got %v", err)
	}
	before, _ := os.ReadFile(path)
	must(t, errors.Join(out.Commit(), first.Close()))
	if after, _ := os.ReadFile(path); string(before) != "old" || string(after) != "new" || len(names(t, dir)) != 1 {
		t.Errorf("%q, then %q, among %v", before, after, names(t, dir))
	}
	must(t, second.Lock(path))
}

// die leaves a machine's files as the death of its process would.
func die(t *testing.T, mach *Machine) {
	for _, l := range mach.locks {
		must(t, syscall.Flock(int(l.file.Fd()), syscall.LOCK_UN))
	}
	openRuns.Delete(mach.id)
}

func TestOnlyDeadScratchIsReclaimed(t *testing.T) {
	config := Config{TempDirs: []string{t.TempDir()}}
	live, dead := small(t, config), small(t, config)
	die(t, dead)
	small(t, config)
	if !isDir(live.scratch.dirs[0]) || isDir(dead.scratch.dirs[0]) {
		t.Errorf("left: %v", names(t, config.TempDirs[0]))
	}
}

// nfs cannot exchange, and dies after so many renames.
type nfs struct {
	FS
	renames *int
}

func (nfs) Exchange(_, _ string) error { return errors.ErrUnsupported }

func (f nfs) Rename(from, to string) error {
	*f.renames--
	if *f.renames < 0 {
		return fs.ErrClosed
	}
	return f.FS.Rename(from, to)
}

func TestDirectoryIsAlwaysFoundWithoutExchange(t *testing.T) {
	for allowed, want := range []string{"old", "old", "new"} {
		path := filepath.Join(t.TempDir(), "graph")
		must(t, os.MkdirAll(filepath.Join(path, "old"), 0o700))
		mach := small(t, Config{FS: nfs{OS(), &allowed}})
		dir, err := mach.CreateDir(path)
		must(t, err)
		out, err := dir.Create("new")
		must(t, err)
		must(t, out.Commit())
		err = dir.Commit()
		if got := names(t, mach.FindDir(path)); (err == nil) != (want == "new") || !slices.Equal(got, []string{want}) {
			t.Errorf("got %v, want %s (%v)", got, want, err)
		}
	}
}

type roundState struct {
	Round int
	Parts []*File[uint64]
	Spare *File[uint32]
}

func TestFilesOfADirectoryAreWrittenSideBySide(t *testing.T) {
	mach := small(t, Config{})
	dir, err := mach.TempDir()
	must(t, err)
	var writers sync.WaitGroup
	for _, name := range []string{"a", "b"} {
		out, err := dir.Create(name)
		must(t, err)
		writers.Go(func() {
			defer out.Close()
			for range 20_000 {
				if _, err := out.Write([]byte{1}); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	writers.Wait()
	dir.Close()
	if mach.scratch.used != 0 {
		t.Errorf("%d bytes of scratch are still counted", mach.scratch.used)
	}
}

func TestSupersededCheckpointsAreNotWritten(t *testing.T) {
	work, keys := t.TempDir(), []string{"earlier", "outer", "inner"}
	mach := small(t, Config{WorkDir: work, CheckpointInterval: 1 << 50})
	for _, key := range keys {
		must(t, mach.Checkpoint(key).Save(t.Context(), &roundState{Round: 1}))
	}
	mach.Checkpoint("outer").Supersede()
	must(t, errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()))
	mach = small(t, Config{WorkDir: work})
	for _, key := range keys {
		found, err := mach.Checkpoint(key).Load(t.Context(), &roundState{})
		must(t, err)
		if found != (key != "inner") {
			t.Errorf("%s: found = %t", key, found)
		}
	}
}

func TestCheckpoints(t *testing.T) {
	work := t.TempDir()
	ctx := context.Background()
	load := func(config Config, key string) (round int, records []uint64) {
		t.Helper()
		mach := small(t, config)
		var state roundState
		found, err := mach.Checkpoint(key).Load(ctx, &state)
		must(t, err)
		if found {
			records, err = collect(state.Parts[1].Scan())
		}
		must(t, errors.Join(err, mach.Close()))
		return state.Round, records
	}
	mach := small(t, Config{WorkDir: work, CheckpointInterval: 1 << 50})
	parts := []*File[uint64]{store(t, mach, counting(0)), store(t, mach, counting(200))}
	must(t, mach.Checkpoint("a").Save(ctx, &roundState{Round: 7, Parts: parts}))
	parts[1].Remove()
	if round, _ := load(Config{PreparedDir: work}, "a"); round != 0 {
		t.Error("a checkpoint was written before it was due")
	}
	must(t, errors.Join(mach.FlushCheckpoints(ctx, true), mach.Close()))
	if round, records := load(Config{WorkDir: work}, "a"); round != 7 || !slices.Equal(records, counting(200)) {
		t.Errorf("round %d with %d records", round, len(records))
	}
	for key, version := range map[string]string{"b": "", "a": "later"} {
		if round, _ := load(Config{WorkDir: work, Version: version}, key); round != 0 {
			t.Errorf("a stale checkpoint was used for %q in version %q", key, version)
		}
	}
	files, err := filepath.Glob(filepath.Join(work, "*", "*"))
	must(t, err)
	for _, path := range files {
		whole, err := os.ReadFile(path)
		must(t, err)
		for i := 0; i < len(whole); i += 13 {
			damaged := slices.Clone(whole)
			damaged[i] ^= 1
			must(t, os.WriteFile(path, damaged[:len(whole)-i%2], 0o600))
			padding := filepath.Base(path) != stateName && i%2 == 0 && i%512 >= 504+checksumSize
			if round, _ := load(Config{WorkDir: work}, "a"); round != 0 && !padding {
				t.Fatalf("%s was used with byte %d damaged", path, i)
			}
		}
		must(t, os.WriteFile(path, whole, 0o600))
	}
	mach = small(t, Config{WorkDir: work})
	must(t, errors.Join(mach.RemoveCheckpoints(), mach.Close()))
	if len(files) != 2 || len(names(t, work)) > 0 {
		t.Errorf("of %v, %v is left", files, names(t, work))
	}
}

func TestPreparedFilesAreReadInPlace(t *testing.T) {
	work, want := t.TempDir(), counting(2000)
	mach := small(t, Config{WorkDir: work})
	must(t, mach.Checkpoint("a").Save(t.Context(), &roundState{Parts: []*File[uint64]{store(t, mach, want)}}))
	must(t, errors.Join(mach.FlushCheckpoints(t.Context(), false), mach.Close()))
	load := func() (*Machine, *File[uint64]) {
		mach, state := small(t, Config{PreparedDir: work}), &roundState{}
		found, err := mach.Checkpoint("a").Load(t.Context(), state)
		must(t, err)
		if !found {
			t.Fatal("nothing was prepared")
		}
		return mach, state.Parts[0]
	}
	for range 2 { // the first run's change must not reach the second
		mach, f := load()
		got, err := collect(f.ScanRange(1990, 2000))
		must(t, err)
		if stats := mach.Stats(); !slices.Equal(got, want[1990:]) || stats.BlocksWritten > 0 || stats.BytesRead > 8*2000/4 {
			t.Errorf("the last records are %v, for %d bytes read and %d written", got, stats.BytesRead, stats.BytesWritten)
		}
		pager := f.Pager()
		must(t, pager.WriteAt([]uint64{7}, 1999))
		pager.Close()
		got, err = collect(f.Drain())
		must(t, errors.Join(err, mach.Close()))
		if !slices.Equal(got[:1999], want[:1999]) || got[1999] != 7 {
			t.Errorf("after a change the records end with %v", got[1990:])
		}
	}
	files, err := filepath.Glob(filepath.Join(work, "*", "*"))
	must(t, err)
	path := files[slices.IndexFunc(files, func(path string) bool { return filepath.Base(path) != stateName })]
	damaged, err := os.ReadFile(path)
	must(t, err)
	damaged[3] ^= 1
	must(t, os.WriteFile(path, damaged, 0o600))
	mach, f := load()
	if _, err := collect(f.Drain()); !errors.Is(err, errChecksum) || !strings.Contains(err.Error(), path) {
		t.Errorf("a damaged block gives %v", err)
	}
	_ = mach.Close()
}

func TestShortFilesInLargeBlocks(t *testing.T) {
	mach, err := New(Config{Memory: 32 * largeBlock, BlockSize: largeBlock, TempDirs: []string{t.TempDir()}})
	must(t, err)
	defer func() { must(t, mach.Close()) }()
	first, whole := largeBlock/16/8, perBlock[uint64](mach)
	for _, n := range []int{0, 1, first - 1, first, first + 1, whole - 1, whole, whole + 1, 2*whole + 5} {
		w := Create[uint64](mach)
		for _, record := range counting(n) {
			w.Put(record)
		}
		put, err := w.Finish()
		must(t, err)
		for _, f := range []*File[uint64]{put, store(t, mach, counting(n))} {
			before := mach.Stats().BlocksRead
			got, err := collect(f.Drain())
			must(t, err)
			if blocks := mach.Stats().BlocksRead - before; !slices.Equal(got, counting(n)) || blocks != int64((n+whole-1)/whole) {
				t.Errorf("%d records came back as %d, in %d blocks", n, len(got), blocks)
			}
		}
	}
}
