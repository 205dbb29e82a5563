package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Session is one run of a command.
type Session struct {
	*Process
	Command              *Command
	Flags                *pflag.FlagSet
	ownFlags, inputFlags []string // the names of the command's own, and of those for reading a graph
	typed                []string // the names of those on the command line
	Options              Options
	Args                 []string
	Started              time.Time

	// Ctx ends at the time limit and on a signal. What was proven by the time limit is written under
	// WrapUp, which ends only on a signal, or soon after the limit if a pipe's reader sets the pace.
	Ctx, WrapUp context.Context
	Mach        *scan.Machine
	// Graph is the graph that the report describes. The session closes it.
	Graph *format.Graph
	// GraphSize describes it for a command that opens none.
	GraphSize *GraphSize

	// BeforeResult, if set, is called whenever a result file is about to be written.
	BeforeResult func() error

	out      *stickyWriter // for people; it discards under --json and --quiet
	progress *progress
	warnings *warnings
	outer    *Session    // that of sweep or submit, which speaks for the command line inside it
	inner    *Session    // the reverse
	stored   bool        // the graph was a stored one before this run
	plan     *plan       // nil if none was made
	stop     *StopReport // nil unless the run was stopped, and is meant to resume
}

// execute runs the command, reports, and returns the exit code.
func (s *Session) execute(ctx context.Context) int {
	if err := cmp.Or(s.Unfit, s.checkOptions()); err != nil {
		return s.report(nil, err)
	}
	defer s.watchForStop(ctx)()
	if err := s.start(); err != nil {
		return s.report(nil, err)
	}
	s.progress = startProgress(s)
	result, err := s.work()
	err = s.finish(ctx, result, err)
	s.progress.stop()
	return s.report(result, err)
}

// check refuses all else that can be refused without a machine.
func (s *Session) check() error {
	if err := s.checkFiles(); err != nil || s.Command.Check == nil {
		return err
	}
	return s.Command.Check(s)
}

// start checks the command line, and builds the machine.
func (s *Session) start() (err error) {
	if err := s.check(); err != nil {
		return err
	}
	o := &s.Options
	if o.WorkDir == "" && s.inner == nil {
		s.Ignore("checkpoint-interval", "there are no checkpoints without --work-dir")
	}
	switch {
	case o.JSON || o.Quiet && !o.Explain:
	case o.Output == StandardOutput && !o.Explain:
		s.out.w = s.Stderr
	default:
		s.out.w = s.Stdout
	}
	s.Limits.HoldRuntime(int64(o.Memory))
	if most := s.Limits.Obtainable; most > 0 && int64(o.Memory) > most {
		s.Advise(fmt.Sprintf("M is %s, but %s leaves this process only %s: the run will stop if it needs more", show.Bytes(int64(o.Memory)), s.Limits.Cause, show.Bytes(most)))
	}
	if s.Mach, err = scan.New(s.MachineConfig()); err == nil && o.StopAfterBlocks > 0 {
		s.Ctx = s.Mach.StopAfter(s.Ctx, o.StopAfterBlocks, ErrTimeLimit)
	}
	return err
}

// watchForStop makes the session's contexts, and returns the function that ends them.
func (s *Session) watchForStop(ctx context.Context) func() {
	wrapUp, interrupt := context.WithCancelCause(ctx)
	go func() {
		select {
		case signal := <-s.Signals:
			interrupt(signalError{signal})
		case <-wrapUp.Done():
		}
	}()
	s.Ctx, s.WrapUp = wrapUp, wrapUp
	limit := time.Duration(s.Options.TimeLimit)
	if limit == 0 {
		return func() { interrupt(nil) }
	}
	margin := min(limit/20, 5*time.Second) // for writing what is proven
	limited, cancel := context.WithDeadlineCause(wrapUp, s.Started.Add(limit-margin), ErrTimeLimit)
	s.Ctx = limited
	if !isPipe(s.Options.Output) {
		return func() { cancel(); interrupt(nil) }
	}
	const grace = 3 * time.Second
	overdue := time.AfterFunc(time.Until(s.Started.Add(limit+grace)), func() { interrupt(ErrTimeLimit) })
	return func() { overdue.Stop(); cancel(); interrupt(nil) }
}

func (s *Session) work() (Outcome, error) {
	c, o := s.Command, &s.Options
	if err := s.lockOutputs(); err != nil {
		return nil, err
	}
	if c.Input == GraphInput {
		if err := s.openGraph(s.Args[0]); err != nil {
			return nil, err
		}
	}
	if c.FollowsArcs != nil && c.FollowsArcs(s) {
		if err := s.CheckArcs(); err != nil {
			return nil, err
		}
	}
	switch {
	case o.Explain:
		if err := s.makePlan(); err != nil {
			return nil, err
		}
		return s.plan, nil
	case o.Prepare:
		return nil, c.Prepare(s)
	}
	if err := s.planBeforeRun(); err != nil {
		return nil, err
	}
	return c.Run(s)
}

// finish settles the checkpoints and closes the machine. It returns err with any new error.
func (s *Session) finish(ctx context.Context, result Outcome, err error) error {
	switch {
	case Stopped(err):
		worked := time.Since(s.Started)
		err = errors.Join(err, s.Mach.FlushCheckpoints(ctx, true))
		s.stop = s.describeStop(worked)
	case err == nil && s.Options.Prepare:
		err = s.Mach.FlushCheckpoints(s.WrapUp, false)
	case err == nil && !s.Options.Explain:
		err = s.Mach.RemoveCheckpoints()
	}
	if s.Graph != nil {
		s.GraphSize = new(SizeOf(s.Graph))
		err = errors.Join(err, s.Graph.Close())
	}
	// The run that holds the lock has the metrics file too.
	if s.Options.MetricsFile != "" && !is[*scan.LockedError](err) {
		err = errors.Join(err, s.writeMetrics(s.newReport(result, err)))
	}
	return errors.Join(err, s.Mach.Close())
}

// Show prints a part of the outcome as soon as it is known.
func (s *Session) Show(part Outcome) { s.progress.pause(func() { part.Summarise(s.out) }) }

// stickyWriter keeps its first error, so that a series of prints needs one check.
type stickyWriter struct {
	w   io.Writer
	err error
}

func (w *stickyWriter) Write(p []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.w.Write(p)
	}
	return n, w.err
}
