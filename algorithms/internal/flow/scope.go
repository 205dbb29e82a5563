package flow

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

// Scope owns what its steps make: files, open streams and memory.
type Scope struct {
	Ctx  context.Context
	Mach *scan.Machine

	parent  *Scope
	files   []file
	kept    []any // pointers to states, whose files outlive the inner scopes that make them
	closers []*func()
	mem     *scan.Reservation
	ended   bool
}

// failure is the value with which a failed step unwinds.
type failure struct{ err error }

// Check ends the algorithm with err, unless that is nil.
func Check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Must returns a value, or ends the algorithm with its error.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// catch returns the error with which run failed. Any other panic goes on.
func catch(run func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.err
		default:
			panic(r)
		}
	}()
	run()
	return nil
}

// Run runs an algorithm, and returns its result or its first error. The files in the result are the
// caller's, and all others are removed.
func Run[T any](ctx context.Context, mach *scan.Machine, algorithm func(s *Scope) T) (result T, err error) {
	err = catch(func() { result = Sub(&Scope{Ctx: ctx, Mach: mach}, algorithm) })
	return result, err
}

// Do is [Run] for an algorithm without a result.
func Do(ctx context.Context, mach *scan.Machine, algorithm func(s *Scope)) error {
	return (&Scope{Ctx: ctx, Mach: mach}).Try(algorithm)
}

// Sub runs steps in an inner scope. The files in their result move to s, as do those in the states
// that s and its outer scopes keep. All else that the steps made goes.
func Sub[T any](s *Scope, steps func(s *Scope) T) (result T) {
	inner := s.inner()
	defer func() { inner.end(&result) }()
	return steps(inner)
}

// Sub is [Sub] for steps without a result.
func (s *Scope) Sub(steps func(s *Scope)) {
	inner := s.inner()
	defer inner.end(nil)
	steps(inner)
}

// Try is [Scope.Sub] for a caller that goes on after a failure, as to report what is proven.
func (s *Scope) Try(steps func(s *Scope)) error { return catch(func() { s.Sub(steps) }) }

// Stage is [Sub] for steps whose I/O and time are booked under the name of a step. The step's price
// is the prediction, unless it comes from [Unpriced].
func Stage[T any](s *Scope, step scan.Step, steps func(s *Scope) T) (result T) {
	run := func() error { return catch(func() { result = Sub(s, steps) }) }
	if step == Unpriced(step.Name, step.Regime) {
		Check(s.Mach.Stage(s.Ctx, step.Name, step.Regime, run))
	} else {
		Check(s.Mach.Run(s.Ctx, step, run))
	}
	return result
}

// Stage is [Stage] for steps without a result.
func (s *Scope) Stage(step scan.Step, steps func(s *Scope)) {
	Stage(s, step, func(s *Scope) struct{} {
		steps(s)
		return struct{}{}
	})
}

// Unpriced is a stage whose scans and sorts each predict their cost as they begin.
func Unpriced(name string, regime scan.Regime) scan.Step {
	return scan.Step{Name: name, Regime: regime}
}

// Optional returns the step of a plan for a stage that only some graphs need, and that most do not.
func Optional(step scan.Step) scan.Step {
	step.Estimate, step.LeastBlocks, step.MostBlocks = true, 0, max(step.PredictedBlocks, step.MostBlocks, 1)
	step.PredictedBlocks, step.ScratchBytes = 0, 0
	return step
}

// Poll ends the algorithm if the stage has failed or the context has ended. Call it in a long loop
// without I/O, and before trusting what a cursor, a cache or a worker thread has found.
func (s *Scope) Poll() { Check(s.Mach.Err()) }

// Hold returns a thing that is closed when s ends. It must allow being closed twice.
func Hold[T interface{ Close() }](s *Scope, thing T) T {
	s.onEnd(thing.Close)
	return thing
}

// onEnd calls release when s ends, unless the function that it returns has done so before.
func (s *Scope) onEnd(release func()) (now func()) {
	s.mustBeOpen()
	entry := &release
	s.closers = append(s.closers, entry)
	return func() {
		if i := slices.Index(s.closers, entry); i >= 0 {
			s.closers = slices.Delete(s.closers, i, i+1)
			release()
		}
	}
}

func (s *Scope) mustBeOpen() {
	if s.ended {
		panic("flow: a scope is used after its end; return files from a stage, and not chains")
	}
}

func (s *Scope) inner() *Scope {
	s.mustBeOpen()
	return &Scope{Ctx: s.Ctx, Mach: s.Mach, parent: s}
}

func (s *Scope) end(result any) {
	for len(s.closers) > 0 {
		last := len(s.closers) - 1
		release := *s.closers[last]
		s.closers[last], s.closers = nil, s.closers[:last]
		release()
	}
	s.mem.Release()
	if len(s.files) > 0 {
		needed := filesIn(append(s.parent.keptStates(), result)...)
		for _, f := range s.files {
			if slices.Contains(needed, f) {
				s.parent.files = append(s.parent.files, f)
			} else {
				f.Remove()
			}
		}
	}
	s.files, s.kept, s.ended = nil, nil, true
}
