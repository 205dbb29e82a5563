package scan

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// inRun runs a stage on a new machine, and then stops that as a run does.
func inRun(t *testing.T, config Config, stage func(mach *Machine) error) (*Machine, error) {
	t.Helper()
	config.CheckpointInterval = time.Hour
	mach := small(t, config)
	err := mach.Stage(t.Context(), "test", External, func() error { return stage(mach) })
	must(t, errors.Join(mach.FlushCheckpoints(t.Context(), true), mach.Close()))
	return mach, err
}

// memoized returns a copy of so many records by a memo, and counts the builds.
func memoized(t *testing.T, mach *Machine, records []uint64, builds *int) *File[uint64] {
	input := store(t, mach, records)
	defer input.Remove()
	copied, err := Memoize(mach, []any{"copy", input.Fingerprint()}, func() (*File[uint64], error) {
		*builds++
		return Store(mach, input.Scan())
	})
	must(t, err)
	return copied
}

func TestMemosFollowTheirInputs(t *testing.T) {
	config, builds := Config{WorkDir: t.TempDir()}, 0
	changed := counting(1000)
	changed[3], changed[900] = changed[900], changed[3]
	for i, c := range []struct {
		records []uint64
		isNew   bool
	}{{counting(1000), true}, {counting(1000), false}, {changed, true}, {counting(999), true}, {changed, false}} {
		before := builds
		mach, err := inRun(t, config, func(mach *Machine) error {
			got, err := collect(memoized(t, mach, c.records, &builds).Drain())
			if !slices.Equal(got, c.records) {
				t.Errorf("run %d has other records", i)
			}
			return err
		})
		must(t, err)
		if built := builds > before; built != c.isNew || mach.Advanced() != c.isNew || mach.Resumed() == c.isNew {
			t.Errorf("run %d: built %t, advanced %t, resumed %t", i, built, mach.Advanced(), mach.Resumed())
		}
	}
}

func TestAChangedFileHasAnotherFingerprint(t *testing.T) {
	mach := small(t, Config{WorkDir: t.TempDir()})
	f, twin := store(t, mach, counting(100)), store(t, mach, counting(100))
	same := f.Fingerprint() == twin.Fingerprint()
	pager := f.Pager()
	defer pager.Close()
	must(t, pager.WriteAt([]uint64{7}, 0))
	if !same || f.Fingerprint() == twin.Fingerprint() {
		t.Errorf("the same before the change: %t; after it %s and %s", same, f.Fingerprint(), twin.Fingerprint())
	}
}

func TestASupersededMemoStaysWhileItIsRead(t *testing.T) {
	config, builds := Config{WorkDir: t.TempDir()}, 0
	_, err := inRun(t, config, func(mach *Machine) error { memoized(t, mach, counting(1000), &builds).Remove(); return nil })
	must(t, err)
	_, err = inRun(t, config, func(mach *Machine) error {
		outer := mach.Checkpoint("outer")
		f := memoized(t, mach, counting(1000), &builds)
		outer.Supersede()
		must(t, errors.Join(outer.Save(t.Context(), &roundState{Round: 1}), mach.FlushCheckpoints(t.Context(), false)))
		_, err := collect(f.Drain())
		return err
	})
	must(t, err)
	if left := names(t, config.WorkDir); builds != 1 || len(left) != 1 {
		t.Errorf("%d builds, and the work directory has %v", builds, left)
	}
}

func TestLoadedFilesOutliveTheirCheckpoint(t *testing.T) {
	config, builds := Config{WorkDir: t.TempDir()}, 0
	for run := range 2 {
		_, err := inRun(t, config, func(mach *Machine) error {
			f := memoized(t, mach, counting(1000), &builds)
			if run == 1 {
				must(t, mach.RemoveCheckpoints())
			}
			got, err := collect(f.Drain())
			if !slices.Equal(got, counting(1000)) {
				t.Errorf("run %d has other records", run)
			}
			return err
		})
		must(t, err)
	}
}

func TestSilentDamageRemovesTheCheckpoint(t *testing.T) {
	config, builds := Config{WorkDir: t.TempDir()}, 0
	read := func(mach *Machine) error {
		_, err := collect(memoized(t, mach, counting(1000), &builds).Drain())
		return err
	}
	_, err := inRun(t, config, read)
	must(t, err)
	must(t, filepath.WalkDir(config.WorkDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == stateName {
			return err
		}
		info, err := entry.Info()
		must(t, err)
		content, err := os.ReadFile(path)
		must(t, err)
		content[600] ^= 1
		return errors.Join(os.WriteFile(path, content, 0o600), os.Chtimes(path, time.Time{}, info.ModTime()))
	}))
	if _, err := inRun(t, config, read); !errors.Is(err, errChecksum) {
		t.Errorf("the damage gives %v", err)
	}
	if _, err := inRun(t, config, read); err != nil || builds != 2 {
		t.Errorf("the next run gives %v, after %d builds", err, builds)
	}
}

func TestMemosGiveWayToTheLimitOfScratch(t *testing.T) {
	builds := 0
	_, err := inRun(t, Config{WorkDir: t.TempDir(), MaxScratch: 20_000}, func(mach *Machine) error {
		for n := range 5 {
			memoized(t, mach, counting(1000+n), &builds).Remove()
		}
		return nil
	})
	must(t, err)
}

func TestTheSameStateIsNoAdvance(t *testing.T) {
	config := Config{WorkDir: t.TempDir()}
	for i, round := range []int{1, 1, 2} {
		mach, err := inRun(t, config, func(mach *Machine) error {
			c := mach.Checkpoint("a")
			_, err := c.Load(t.Context(), &roundState{})
			return errors.Join(err, c.Save(t.Context(), &roundState{Round: round, Parts: []*File[uint64]{store(t, mach, counting(100))}}))
		})
		must(t, err)
		if mach.Advanced() != (i != 1) {
			t.Errorf("run %d: advanced is %t", i, mach.Advanced())
		}
	}
}
