package flow

import (
	"slices"

	"github.com/emgraph/emgraph/scan"
)

// Key identifies a computation: its name, the fingerprint of its input and every parameter, as values
// that print the same in every run. A computation with a nil key is not kept in the work directory.
type Key []any

// Resume returns the value that the work directory has under key, or else builds and saves it. The
// value is one that a [scan.Checkpoint] can hold.
func Resume[T any](s *Scope, key Key, build func(s *Scope) T) T {
	return Sub(s, func(s *Scope) T {
		var state struct {
			Built bool
			Value T
		}
		if progress := Restore(s, key, &state); !state.Built {
			progress.Round(s, func(s *Scope) { state.Value, state.Built = build(s), true })
		}
		return state.Value
	})
}

// Progress is [Resume] for a loop: a state that is saved after each round.
type Progress struct {
	checkpoint *scan.Checkpoint // nil without a key
	state      any
	files      []file // of the state, that were loaded or that rounds have made
}

// Restore replaces a state by the last one saved under key, if there is one, and keeps it in s. The
// state is a pointer to a struct that a [scan.Checkpoint] can hold.
//
// Restore a loop after what it builds on: each round discards the unwritten checkpoints that were
// asked for later, as those of its inner computations.
func Restore(s *Scope, key Key, state any) *Progress {
	p := &Progress{state: state}
	s.Keep(state)
	if key != nil {
		p.checkpoint = s.Mach.Checkpoint(key...)
		if Must(p.checkpoint.Load(s.Ctx, state)) {
			p.files = filesIn(state)
			s.files = append(s.files, p.files...)
		}
	}
	return p
}

// Round runs steps that change the state, in an inner scope of s. Then it removes the files of
// earlier rounds that no kept state holds any more, and saves the state.
func (p *Progress) Round(s *Scope, steps func(s *Scope)) {
	before := slices.Clone(s.files)
	s.Sub(steps)
	for _, f := range filesIn(p.state) {
		if slices.Contains(s.files, f) && !slices.Contains(before, f) {
			p.files = append(p.files, f)
		}
	}
	needed := filesIn(s.keptStates()...)
	p.files = slices.DeleteFunc(p.files, func(f file) bool {
		if slices.Contains(needed, f) {
			return false
		}
		s.disown(f)
		f.Remove()
		return true
	})
	if p.checkpoint != nil {
		p.checkpoint.Supersede()
		Check(p.checkpoint.Save(s.Ctx, p.state))
	}
}

// Due reports whether it is time to save a state with so many new bytes in files. Ask it where
// ending a round has a cost of its own, such as writing out a table.
func (p *Progress) Due(bytes int64) bool { return p.checkpoint != nil && p.checkpoint.Due(bytes) }
