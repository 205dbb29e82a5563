package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// session is one run of a command.
type session struct {
	*process
	command  *command
	flags    *pflag.FlagSet
	ownFlags []string // the names of the command's own
	options  options
	args     []string
	started  time.Time

	// ctx ends at the time limit and on a signal. What was proven by the time limit is written under
	// wrapUp, which ends only on a signal, or soon after the limit if a pipe's reader sets the pace.
	ctx, wrapUp context.Context
	mach        *scan.Machine
	// graph is the graph that the report describes. The session closes it.
	graph *format.Graph
	// graphSize describes it for a command that opens none.
	graphSize *graphSize

	out      *stickyWriter // for people; it discards under --json and --quiet
	progress *progress
	warnings []string
}

// execute runs the command, reports, and returns the exit code.
func (s *session) execute(ctx context.Context) int {
	if err := s.checkOptions(); err != nil {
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
func (s *session) check() error {
	if err := s.checkFiles(); err != nil || s.command.check == nil {
		return err
	}
	return s.command.check(s)
}

// start checks the command line, and builds the machine.
func (s *session) start() (err error) {
	if err := s.check(); err != nil {
		return err
	}
	o := &s.options
	switch {
	case o.json || o.quiet && !o.explain:
	case o.output == standardOutput && !o.explain:
		s.out.w = s.stderr
	default:
		s.out.w = s.stdout
	}
	if s.limitRuntime != nil {
		s.limitRuntime(int64(o.memory))
	}
	s.mach, err = scan.New(s.machineConfig())
	return err
}

// watchForStop makes the session's contexts, and returns the function that ends them.
func (s *session) watchForStop(ctx context.Context) func() {
	wrapUp, interrupt := context.WithCancelCause(ctx)
	go func() {
		select {
		case signal := <-s.signals:
			interrupt(signalError{signal})
		case <-wrapUp.Done():
		}
	}()
	s.ctx, s.wrapUp = wrapUp, wrapUp
	limit := time.Duration(s.options.timeLimit)
	if limit == 0 {
		return func() { interrupt(nil) }
	}
	margin := min(limit/20, 5*time.Second) // for writing what is proven
	limited, cancel := context.WithDeadlineCause(wrapUp, s.started.Add(limit-margin), errTimeLimit)
	s.ctx = limited
	if !isPipe(s.options.output) {
		return func() { cancel(); interrupt(nil) }
	}
	const grace = 3 * time.Second
	overdue := time.AfterFunc(time.Until(s.started.Add(limit+grace)), func() { interrupt(errTimeLimit) })
	return func() { overdue.Stop(); cancel(); interrupt(nil) }
}

func (s *session) work() (outcome, error) {
	c, o := s.command, &s.options
	if o.output != "" && !o.explain && !o.prepare {
		if err := s.mach.Lock(o.output); err != nil {
			return nil, err
		}
	}
	if o.metricsFile != "" { // a path that cannot be written must not fail the run at its end
		if err := s.mach.Lock(o.metricsFile); err != nil {
			o.metricsFile = ""
			return nil, err
		}
	}
	if c.input == graphInput {
		if err := s.openGraph(s.args[0]); err != nil {
			return nil, err
		}
	}
	switch {
	case o.explain:
		return s.explain()
	case o.prepare:
		return nil, c.prepare(s)
	}
	return c.run(s)
}

// finish settles the checkpoints and closes the machine. It returns err with any new error.
func (s *session) finish(ctx context.Context, result outcome, err error) error {
	switch {
	case stopped(err):
		err = errors.Join(err, s.mach.FlushCheckpoints(ctx, true))
	case err == nil && s.options.prepare:
		err = s.mach.FlushCheckpoints(s.wrapUp, false)
	case err == nil && !s.options.explain:
		err = s.mach.RemoveCheckpoints()
	}
	if s.graph != nil {
		s.graphSize = &graphSize{s.graph.Vertices(), s.graph.Edges(), s.graph.Directed()}
		err = errors.Join(err, s.graph.Close())
	}
	// The run that holds the lock has the metrics file too.
	if s.options.metricsFile != "" && !is[*scan.LockedError](err) {
		err = errors.Join(err, s.writeMetrics(s.newReport(result, err)))
	}
	return errors.Join(err, s.mach.Close())
}

// warn tells the user of something that does not stop the run.
func (s *session) warn(message string) {
	const most = 100
	if len(s.warnings) < most {
		s.warnings = append(s.warnings, message)
		s.note("warning: %s", message)
	}
}

// note prints a line on standard error, unless the run is quiet.
func (s *session) note(format string, args ...any) {
	if !s.options.quiet {
		s.progress.pause(func() { fmt.Fprintf(s.stderr, "emgraph: %s\n", fmt.Sprintf(format, args...)) })
	}
}

// show prints a part of the outcome as soon as it is known.
func (s *session) show(part outcome) { s.progress.pause(func() { part.summarise(s.out) }) }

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
