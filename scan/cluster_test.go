package scan

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// withLocks makes every flock return err. With nil, that is how locks local to each host look.
func withLocks(t *testing.T, err error) {
	kernel := flock
	flock = func(*os.File) error { return err }
	t.Cleanup(func() { flock = kernel })
}

func eachKindOfLock(t *testing.T, test func(t *testing.T)) {
	for name, err := range map[string]error{"local": nil, "none": syscall.ENOSYS} {
		t.Run(name, func(t *testing.T) {
			withLocks(t, err)
			test(t)
		})
	}
}

func TestRunGoesOnWithoutLocks(t *testing.T) {
	for _, refusal := range []error{syscall.ENOSYS, syscall.ENOLCK, syscall.EOPNOTSUPP, kernelNotSupported} {
		withLocks(t, refusal)
		dir := t.TempDir()
		var warnings []string
		mach := small(t, Config{WorkDir: dir, TempDirs: []string{dir}, Warn: func(w string) { warnings = append(warnings, w) }})
		out, err := mach.Create(filepath.Join(dir, "result"))
		must(t, err)
		must(t, errors.Join(out.Commit(), mach.Close()))
		if len(warnings) != 1 || !slices.Equal(names(t, dir), []string{"result"}) {
			t.Errorf("%v: warnings %q, files %v", refusal, warnings, names(t, dir))
		}
	}
}

func TestRunsShareScratchAndOutput(t *testing.T) {
	eachKindOfLock(t, func(t *testing.T) {
		config, path := Config{TempDirs: []string{t.TempDir()}}, filepath.Join(t.TempDir(), "result")
		first := small(t, config)
		f := store(t, first, counting(200))
		must(t, first.scratch.files.shutAll())
		early, err := first.Create(path)
		must(t, err)
		_, _ = io.WriteString(early, "first") // Commit reports it
		late, err := small(t, config).Create(path)
		must(t, err)
		_, _ = io.WriteString(late, "second")
		for i, out := range []*Output{early, late} {
			must(t, out.Commit())
			if got, _ := os.ReadFile(path); string(got) != []string{"first", "second"}[i] {
				t.Errorf("run %d left %q", i, got)
			}
		}
		if got, err := collect(f.Drain()); err != nil || len(got) != 200 {
			t.Errorf("%d records are left of the first run's scratch (%v)", len(got), err)
		}
	})
}

func TestOnlyProvablyDeadRunsLoseTheirFiles(t *testing.T) {
	child := exec.Command("true")
	must(t, child.Run())
	here, gone := newRunID(), child.Process.Pid
	const never, byLock, always = 0, 1, 2
	owners := map[runID]int{
		{here.host, here.table, gone, "dead"}:         always,
		{here.host, here.table, os.Getppid(), "live"}: never,
		{here.host, "0", gone, "rebooted"}:            byLock,
		{"0", "0", gone, "remote"}:                    never,
	}
	check := func(t *testing.T, proof int) {
		for id, removed := range owners {
			dir := t.TempDir()
			scratch, partial := filepath.Join(dir, fmt.Sprint(scratchPrefix, id, "-1")), filepath.Join(dir, fmt.Sprint(".out.", id, "-2", partialSuffix))
			must(t, errors.Join(os.Mkdir(scratch, 0o700), os.WriteFile(scratch+lockSuffix, []byte("a run"), 0o600), os.WriteFile(partial, nil, 0o600)))
			must(t, small(t, Config{TempDirs: []string{dir}}).Lock(filepath.Join(dir, "out")))
			if want := removed >= proof; missing(scratch) != want || missing(partial) != want {
				t.Errorf("of the %s run, %v is left", id.nonce, names(t, dir))
			}
		}
	}
	if localDisk(t.TempDir()) {
		check(t, byLock)
	}
	eachKindOfLock(t, func(t *testing.T) { check(t, always) })
}

// noExchange is a file system that cannot swap directories, as NFS is.
type noExchange struct{ FS }

func (noExchange) Exchange(_, _ string) error { return errors.ErrUnsupported }

func TestRunsRaceToReplaceADirectory(t *testing.T) {
	withLocks(t, nil)
	for _, files := range []FS{OS(), noExchange{OS()}} {
		for range 5 {
			path := filepath.Join(t.TempDir(), "graph")
			var runs sync.WaitGroup
			for _, content := range []string{"a", "b", "c"} {
				mach := small(t, Config{FS: files})
				dir, err := mach.CreateDir(path)
				must(t, err)
				for _, name := range []string{"edges", "vertices"} {
					out, err := dir.Create(name)
					must(t, err)
					_, _ = io.WriteString(out, content) // Commit reports it
					must(t, out.Commit())
				}
				runs.Go(func() {
					defer dir.Close()
					if err := dir.Commit(); err != nil && !errors.As(err, new(*LockedError)) {
						t.Error(err)
					}
				})
			}
			runs.Wait()
			edges, _ := os.ReadFile(filepath.Join(path, "edges"))
			if vertices, _ := os.ReadFile(filepath.Join(path, "vertices")); len(edges) != 1 || !slices.Equal(edges, vertices) {
				t.Errorf("the directory has %q and %q", edges, vertices)
			}
		}
	}
}

func TestRunDoesNotReadARivalsDirectoryAsItsOwn(t *testing.T) {
	withLocks(t, nil)
	path := filepath.Join(t.TempDir(), "graph")
	runs := []*Machine{small(t, Config{}), small(t, Config{})}
	for _, mach := range runs {
		dir, err := mach.CreateDir(path)
		must(t, err)
		out, err := dir.Create("edges")
		must(t, err)
		must(t, errors.Join(out.Commit(), dir.Commit()))
	}
	if _, err := runs[0].Open(filepath.Join(path, "edges")); !errors.As(err, new(*LockedError)) {
		t.Errorf("got %v", err)
	}
	in, err := runs[1].Open(filepath.Join(path, "edges"))
	must(t, err)
	must(t, in.Close())
}

// meddlingFS calls a function before each rename.
type meddlingFS struct {
	FS
	meddle *func()
}

func (f meddlingFS) Rename(from, to string) error {
	(*f.meddle)()
	return f.FS.Rename(from, to)
}

func TestRunsShareAWorkDirectory(t *testing.T) {
	eachKindOfLock(t, func(t *testing.T) {
		config, meddle := Config{WorkDir: t.TempDir(), CheckpointInterval: -1}, func() {}
		other := small(t, config)
		config.FS = meddlingFS{OS(), &meddle}
		mach := small(t, config)
		mach.id.host, mach.id.table = "0", "0" // on another node
		parts := []*File[uint64]{store(t, mach, counting(200))}
		save := func(round int) {
			must(t, mach.Checkpoint("a").Save(t.Context(), &roundState{Round: round, Parts: parts}))
		}
		save(1)
		must(t, other.Checkpoint("a").Save(t.Context(), &roundState{Round: 9}))
		meddle = func() { must(t, other.RemoveCheckpoints()) } // the other run ends as this one writes
		save(2)
		meddle = func() {}
		save(3)
		var state roundState // as if it were killed now, with its lock left behind
		found, err := small(t, Config{WorkDir: config.WorkDir}).Checkpoint("a").Load(t.Context(), &state)
		must(t, err)
		if !found || state.Round != 3 || state.Parts[0].Len() != 200 {
			t.Errorf("resumed from %+v", state)
		}
	})
}

// withDescriptors lets the process open only so many more files.
func withDescriptors(t *testing.T, count int) (restore func()) {
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 128, Max: old.Max}))
	var taken []int
	for fd, err := syscall.Dup(0); err == nil; fd, err = syscall.Dup(0) {
		taken = append(taken, fd)
	}
	free := func(fds []int) {
		for _, fd := range fds {
			must(t, syscall.Close(fd))
		}
	}
	free(taken[:count])
	return func() {
		free(taken[count:])
		must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &old))
	}
}

func TestFewDescriptorsSufficeOrAreNamed(t *testing.T) {
	worked := 0
	for count := range 9 {
		dirs := []string{t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()}
		restore := withDescriptors(t, count)
		mach, err := New(Config{Memory: leastPooledMemory, TempDirs: dirs, FS: hookFS{OS(), plainHook}})
		if err == nil {
			err = roundTrip(t, mach, 40)
		}
		restore()
		if mach != nil {
			_ = mach.Close() // it may report the same lack
		}
		if err == nil {
			worked++
		} else if !strings.Contains(err.Error(), "ulimit -n") {
			t.Errorf("with %d descriptors: %v", count, err)
		}
	}
	if worked < 4 || worked > 6 { // four locks and one file are enough
		t.Errorf("%d of the runs worked", worked)
	}
}
