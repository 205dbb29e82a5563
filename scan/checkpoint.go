package scan

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const checkpointPrefix = "checkpoint-"

type checkpoints struct {
	// mu guards all, retired and the states that they hold, since a [Memo] may be used by any goroutine.
	mu      sync.Mutex
	all     []*Checkpoint // in the order in which they were first asked for
	retired []*Checkpoint // memos in the work directory, to be removed once what supersedes them is there
	stale   []string      // paths that no state needs, but that borrowed files may still read
	lent    sync.Map      // of each *blockFile that reads from the work directory
	schedule
	resumed, advanced atomic.Bool
}

// Checkpoint keeps the state of one computation in the machine's work directory. Without a work
// directory, Load finds nothing and Save does nothing.
//
// A state is a pointer to a struct that encoding/json can write. It may hold *[File] values, in
// fields, slices and nested structs, all exported; keep anything large in those. Use a
// checkpoint only from the goroutine that runs the stages.
type Checkpoint struct {
	mach    *Machine
	name    string
	pending *snapshot
	saved   map[fileVersion]savedFile // the files in the work directory
	stored  string                    // the snapshot's sum of the state there, or empty
	offered float64                   // the part of the run's limit that was spent at the last offer
	memo    bool
	heir    *Checkpoint // that supersedes a retired memo
}

// snapshot is a state that is offered, and holds its files, but is not yet written.
type snapshot struct {
	state json.RawMessage
	files []fileVersion
}

func (s *snapshot) changed() bool {
	return slices.ContainsFunc(s.files, func(f fileVersion) bool { return f.raw.edits.Load() != f.edits })
}

// sum tells a state that is the same as another.
func (s *snapshot) sum() string {
	sum := sha256.New()
	sum.Write(s.state)
	for _, f := range s.files {
		fmt.Fprint(sum, f.raw.fingerprint())
	}
	return string(sum.Sum(nil))
}

type fileVersion struct {
	raw   *blockFile
	edits int64
}

func (m *Machine) openWorkDir() error {
	m.checkpoints.begin()
	dir := m.config.WorkDir
	if dir == "" {
		return nil
	}
	if err := m.fs.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return ioError("create", dir, err)
	}
	l, err := m.hold(filepath.Join(dir, lockSuffix), dir)
	if l != nil {
		l.share()
	}
	return err
}

// Checkpoint returns the checkpoint of the computation that key identifies: give its name, the
// fingerprint of its input and every parameter, as values that print the same in every run. M, B
// and the program's version are added.
func (m *Machine) Checkpoint(key ...any) *Checkpoint {
	cs := &m.checkpoints
	cs.mu.Lock()
	defer cs.mu.Unlock()
	c := m.newCheckpoint(key)
	if i := slices.IndexFunc(cs.all, c.isNamesake); i >= 0 {
		return cs.all[i]
	}
	if c.Enabled() {
		cs.all = append(cs.all, c)
	}
	return c
}

func (m *Machine) newCheckpoint(key []any) *Checkpoint {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v %d %d %q", key, m.config.Memory, m.config.BlockSize, m.config.Version))
	return &Checkpoint{mach: m, name: checkpointPrefix + hex.EncodeToString(sum[:16]), offered: m.checkpoints.spent()}
}

func (c *Checkpoint) isNamesake(other *Checkpoint) bool { return c.name == other.name }

func (c *Checkpoint) dir() string { return filepath.Join(c.mach.config.WorkDir, c.name) }

// Enabled reports whether the machine keeps checkpoints.
func (c *Checkpoint) Enabled() bool { return c.mach.config.WorkDir != "" }

// Save offers the state at a boundary from which the computation can go on. It is written now if
// that is due, and otherwise kept for [Machine.FlushCheckpoints], so it is cheap to offer every
// boundary and the final state. The caller may remove the files afterwards. A file that an
// earlier state had is not written again, unless a [Pager] has changed it.
func (c *Checkpoint) Save(ctx context.Context, state any) error {
	if !c.Enabled() {
		return nil
	}
	c.mach.checkpoints.mu.Lock()
	defer c.mach.checkpoints.mu.Unlock()
	return c.save(ctx, state, false)
}

// save is called with the checkpoints locked.
func (c *Checkpoint) save(ctx context.Context, state any, supersede bool) error {
	m, cs := c.mach, &c.mach.checkpoints
	if f := m.current.Load().fault.Load(); f != nil {
		return *f // the state may come from streams that ended early
	}
	encoded, err := json.Marshal(state)
	if err != nil {
		return fmt.Errorf("checkpoint state: %w", err)
	}
	offered := &snapshot{state: encoded}
	for _, f := range filesIn(reflect.ValueOf(state), nil) {
		raw := *f.handle()
		raw.refs.Add(1)
		offered.files = append(offered.files, fileVersion{raw, raw.edits.Load()})
	}
	c.forget()
	if supersede {
		c.supersede(func(inner *Checkpoint) bool { return inner.memo })
	}
	cs.watch(ctx)
	c.pending, c.offered = offered, cs.spent()
	switch running := ctx.Err() == nil; {
	case running && m.isTimeToWrite(cs.lastWithMemos, m.unwrittenBytes(true)):
		return m.writePending(ctx, true, c.memo)
	case running && !c.memo && m.isTimeToWrite(cs.last, m.unwrittenBytes(false)):
		return m.writePending(ctx, false, false)
	}
	return nil
}

// Supersede drops the unwritten states of all checkpoints that were first asked for after c, and
// all that each [Memo] since then has kept. Call it when c's next state holds all that is needed of
// those inner computations.
func (c *Checkpoint) Supersede() {
	c.mach.checkpoints.mu.Lock()
	defer c.mach.checkpoints.mu.Unlock()
	c.supersede(func(*Checkpoint) bool { return true })
}

func (c *Checkpoint) supersede(covers func(inner *Checkpoint) bool) {
	cs := &c.mach.checkpoints
	first := slices.Index(cs.all, c) + 1
	if first == 0 {
		return
	}
	left := slices.DeleteFunc(cs.all[first:], func(inner *Checkpoint) bool {
		if !covers(inner) {
			return false
		}
		inner.forget()
		if inner.memo {
			cs.retire(inner, c)
		}
		return inner.memo
	})
	cs.all = cs.all[:first+len(left)]
}

// retire notes that a memo, and those that it has superseded, can go once its heir is written.
func (cs *checkpoints) retire(memo, heir *Checkpoint) {
	for _, earlier := range cs.retired {
		if earlier.heir == memo {
			earlier.heir = heir
		}
	}
	memo.heir = heir
	if memo.stored != "" {
		cs.retired = append(cs.retired, memo)
	}
}

func (c *Checkpoint) forget() {
	if c.pending != nil {
		for _, f := range c.pending.files {
			f.raw.release()
		}
		c.pending = nil
	}
}

// unwrittenBytes returns the size of the files that writing the offered states would copy.
func (m *Machine) unwrittenBytes(memos bool) (bytes int64) {
	for _, c := range m.checkpoints.all {
		if memos || !c.memo {
			bytes += c.unwrittenBytes()
		}
	}
	return bytes
}

func (c *Checkpoint) unwrittenBytes() (bytes int64) {
	if c.pending == nil {
		return 0
	}
	for _, f := range c.pending.files {
		if _, ok := c.saved[f]; !ok {
			bytes += f.raw.length
		}
	}
	return bytes
}

// writePending writes every offered state, the oldest computation first: a later one is of
// little use without the results that it builds on. It interrupts a stage if a memo calls it.
func (m *Machine) writePending(ctx context.Context, memos, interrupts bool) error {
	cs := &m.checkpoints
	start, bytes, states := time.Now(), m.unwrittenBytes(memos), false
	for _, c := range cs.all {
		if c.pending == nil || c.memo && !memos {
			continue
		}
		states = states || !c.memo
		step := Step{Name: "checkpoint", Regime: External, PredictedBlocks: 2*m.Blocks(c.unwrittenBytes()) + 1}
		if err := m.runStage(ctx, step, true, interrupts, c.write); interfered(err) {
			m.warn("work directory", fmt.Sprintf("a checkpoint was lost (%v): another run may be using %s", err, m.config.WorkDir))
			c.forget()
		} else if err != nil {
			return err
		}
	}
	cs.wrote(start, bytes, states, memos)
	return m.removeStale()
}

// FlushCheckpoints writes the states that were offered but not yet due. With hurry, it leaves
// those that would take more than a few seconds. Call it when a run stops unfinished.
func (m *Machine) FlushCheckpoints(ctx context.Context, hurry bool) error {
	cs := &m.checkpoints
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for _, memos := range []bool{true, false} {
		if !hurry || cs.cost(m.unwrittenBytes(memos)) <= stopAllowance {
			return m.writePending(ctx, memos, false)
		}
	}
	return nil
}

// RemoveCheckpoints removes every checkpoint from the work directory, stale ones too. Call it
// when a run has succeeded. Loaded files that the caller still holds are first copied to scratch.
func (m *Machine) RemoveCheckpoints() error {
	dir, cs := m.config.WorkDir, &m.checkpoints
	if dir == "" {
		return nil
	}
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for _, c := range cs.all {
		c.forget()
		c.saved, c.stored = nil, ""
	}
	cs.retired, cs.stale = nil, nil
	for f := range cs.lent.Range {
		if err := f.(*blockFile).own(); err != nil {
			return err
		}
	}
	return m.removeEntries(dir, func(name string) bool { return strings.HasPrefix(name, checkpointPrefix) })
}

func (m *Machine) removeEntries(dir string, unwanted func(name string) bool) error {
	entries, err := m.fs.ReadDir(dir)
	if err != nil {
		return ioError("list", dir, err)
	}
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); unwanted(entry.Name()) {
			if err := m.fs.RemoveAll(path); err != nil && !interfered(err) {
				return ioError("remove", path, err)
			}
		}
	}
	return nil
}

// Resumed reports whether any computation went on from a checkpoint in the work directory.
func (m *Machine) Resumed() bool { return m.checkpoints.resumed.Load() }

// Advanced reports whether this run has written a state that the work directory did not have. If a
// run stops without that, the same run again will stop at the same point.
func (m *Machine) Advanced() bool { return m.checkpoints.advanced.Load() }

// MarshalJSON holds the file's place in the state of a [Checkpoint].
func (f *File[T]) MarshalJSON() ([]byte, error) {
	if f.raw == nil {
		return nil, errors.New("the file has been removed")
	}
	return []byte("{}"), nil
}

type anyFile interface{ handle() **blockFile }

func (f *File[T]) handle() **blockFile { return &f.raw }

// filesIn appends the files that v holds, in the order of its fields.
func filesIn(v reflect.Value, files []anyFile) []anyFile {
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return files
		}
		if f, ok := reflect.TypeAssert[anyFile](v); ok {
			return append(files, f)
		}
		return filesIn(v.Elem(), files)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && field.Tag.Get("json") != "-" {
				files = filesIn(value, files)
			}
		}
	case reflect.Slice, reflect.Array:
		for i := 0; i < v.Len() && !plain(v.Type().Elem()); i++ {
			files = filesIn(v.Index(i), files)
		}
	default:
	}
	return files
}
