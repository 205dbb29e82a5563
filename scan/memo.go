package scan

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
)

// mostMemos bounds the scratch that memos hold in a loop that never saves a state of its own.
const mostMemos = 32

// Memo is a [Checkpoint] inside a stage, for a step whose result follows from its key alone. The key
// has the fingerprints of the step's inputs, so no run can mistake another's result for its own.
//
// What a memo holds goes when a checkpoint or a memo that was asked for earlier supersedes it. A nil
// memo keeps nothing. Any goroutine of a stage may use one, and errors also fail the stage.
type Memo struct{ checkpoint *Checkpoint }

// Memo returns the memo of the step that key identifies, as for [Machine.Checkpoint]. It is nil for an
// empty key, without a work directory, and outside every stage.
func (m *Machine) Memo(key ...any) *Memo {
	if len(key) == 0 || m.config.WorkDir == "" || m.current.Load() == m.outside {
		return nil
	}
	cs := &m.checkpoints
	cs.mu.Lock()
	defer cs.mu.Unlock()
	c := m.newCheckpoint([]any{"memo", key})
	crowded := len(cs.all) >= mostMemos && !slices.ContainsFunc(cs.all[len(cs.all)-mostMemos:], func(c *Checkpoint) bool { return !c.memo })
	if crowded || slices.ContainsFunc(cs.all, c.isNamesake) || slices.ContainsFunc(cs.retired, c.isNamesake) || slices.Contains(cs.stale, c.dir()) {
		return nil
	}
	c.memo, cs.all = true, append(cs.all, c)
	return &Memo{c}
}

// Load is [Checkpoint.Load].
func (memo *Memo) Load(state any) (bool, error) {
	if memo == nil {
		return false, nil
	}
	m := memo.checkpoint.mach
	found, err := memo.checkpoint.Load(m.stageContext(), state)
	return found, m.Fail(err)
}

// Save is [Checkpoint.Save]. A whole state needs no more of the step's input, so it supersedes the
// memos that were asked for after this one.
func (memo *Memo) Save(state any, whole bool) error {
	if memo == nil {
		return nil
	}
	c := memo.checkpoint
	c.mach.checkpoints.mu.Lock()
	defer c.mach.checkpoints.mu.Unlock()
	if c.heir != nil {
		return nil
	}
	return c.mach.Fail(c.save(c.mach.stageContext(), state, whole))
}

// Memoize returns the value that a [Memo] has under key, or else builds it and offers it there. The
// function must have no other effect, and a checkpoint must be able to hold the value. The caller
// must remove it.
func Memoize[T interface{ Remove() }](m *Machine, key []any, build func() (T, error)) (T, error) {
	var state, nothing struct{ Value T }
	memo := m.Memo(key...)
	found, err := memo.Load(&state)
	if found || err != nil {
		return state.Value, err
	}
	if state.Value, err = build(); err != nil {
		return nothing.Value, err
	}
	if err := memo.Save(&state, true); err != nil {
		state.Value.Remove()
		return nothing.Value, err
	}
	return state.Value, nil
}

func (m *Machine) stageContext() context.Context {
	if ctx := m.current.Load().ctx; ctx != nil {
		return ctx
	}
	return context.Background()
}

// forgetMemos frees the scratch that only unwritten memos hold, and reports whether there were any.
func (m *Machine) forgetMemos() (forgot bool) {
	cs := &m.checkpoints
	if !cs.mu.TryLock() { // the caller may hold it
		return false
	}
	defer cs.mu.Unlock()
	for _, c := range cs.all {
		if c.memo && c.pending != nil {
			c.forget()
			forgot = true
		}
	}
	return forgot
}

// digest is two CRCs of different polynomials. Together they are one of 64 bits, which processors
// compute as fast as they copy.
type digest [2]uint32

func (d *digest) add(records []byte) {
	d[0], d[1] = crc32.Update(d[0], castagnoli, records), crc32.Update(d[1], crc32.IEEETable, records)
}

// Fingerprint identifies the file's records in the key of a [Memo]. Files that were written with the
// same records have the same one in every run with a work directory. A file that a [Pager] has
// changed has one of its own, and without a work directory it is empty.
func (f *File[T]) Fingerprint() string {
	if f.raw.mach.config.WorkDir == "" {
		return ""
	}
	return f.raw.fingerprint()
}

func (f *blockFile) fingerprint() string {
	if edits := f.edits.Load(); edits > 0 {
		return fmt.Sprintf("%s-%d-%d", f.mach.id, f.id, edits)
	}
	return fmt.Sprintf("%d-%08x%08x", f.length, f.digest[0], f.digest[1])
}
