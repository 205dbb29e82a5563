package flow

import (
	"context"
	"errors"

	"github.com/emgraph/emgraph/scan"
)

// Uncancelled is [Scope.Stage] for steps that go on when the context has ended, such as those that keep
// or report what a search has found until then.
func (s *Scope) Uncancelled(step scan.Step, steps func(s *Scope)) {
	s.Sub(func(s *Scope) {
		s.Ctx = context.WithoutCancel(s.Ctx)
		s.Stage(step, steps)
	})
}

// StoppedBy reports whether err says that ctx has ended.
func StoppedBy(ctx context.Context, err error) bool {
	return err != nil && errors.Is(err, context.Cause(ctx))
}

// Offer saves the state as it is, for a search that stops inside a stage and not between rounds. Unlike
// [Progress.Round] it removes no file and discards no other checkpoint, so the state may be restored
// before what it builds on.
func (p *Progress) Offer(s *Scope) {
	if p.checkpoint != nil {
		Check(p.checkpoint.Save(s.Ctx, p.state))
	}
}

// Enabled reports whether the state is kept in a work directory.
func (p *Progress) Enabled() bool { return p.checkpoint != nil && p.checkpoint.Enabled() }
