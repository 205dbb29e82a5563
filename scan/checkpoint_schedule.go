package scan

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// workPerCheckpoint is how many times a checkpoint's cost a run works before it writes one.
	workPerCheckpoint = 20
	// A state that grows as fast as the work, as the runs of a sort do, never costs so little. It is
	// written after longestUnsaved, or half way to the deadline, if a stop could not write it and the
	// run has worked leastWorkPerCheckpoint times its cost.
	longestUnsaved         = 10 * time.Minute
	leastWorkPerCheckpoint = 2
	// offersPerLimit is how often a run with a limit ends a round, so that a stop finds a recent state.
	offersPerLimit = 8
	// stopAllowance is the longest that a stopping run plans to spend on its last checkpoints.
	stopAllowance = 5 * time.Second
	// A checkpoint is assumed to cost this much until one has been timed.
	checkpointLatency   = 20 * time.Millisecond
	checkpointBandwidth = 500e6 // bytes a second
)

// schedule decides when states are offered and written.
type schedule struct {
	started       time.Time
	last          time.Time // when a checkpoint was written
	lastWithMemos time.Time // when all offers were, also those of memos
	bandwidth     float64
	deadline      time.Time   // of the run, or zero
	blocks        *blockLimit // takes the place of the clock, if set
	stop          atomic.Pointer[Stop]
}

func (s *schedule) begin() {
	now := time.Now()
	s.started, s.last, s.lastWithMemos, s.bandwidth = now, now, now, checkpointBandwidth
}

// watch learns the run's deadline.
func (s *schedule) watch(ctx context.Context) { s.deadline, _ = ctx.Deadline() }

// spent returns the part of its limit that the run has used, or zero if it has none.
func (s *schedule) spent() float64 {
	switch {
	case s.blocks != nil:
		return float64(s.blocks.moved.Load()) / float64(s.blocks.most)
	case s.deadline.After(s.started):
		return float64(time.Since(s.started)) / float64(s.deadline.Sub(s.started))
	}
	return 0
}

func (s *schedule) cost(bytes int64) time.Duration {
	return checkpointLatency + time.Duration(float64(bytes)/s.bandwidth*float64(time.Second))
}

// wrote notes that states with so many bytes in files were written from start until now.
func (s *schedule) wrote(start time.Time, bytes int64, states, memos bool) {
	now := time.Now()
	if states { // memos alone must not put off the end of a round
		s.last = now
	}
	if memos {
		s.lastWithMemos = now
	}
	if elapsed := now.Sub(start); elapsed > 5*checkpointLatency && bytes > 1<<20 {
		s.bandwidth = float64(bytes) / elapsed.Seconds()
	}
}

// isTimeToWrite reports whether to write so many bytes, if the last were written at last.
func (m *Machine) isTimeToWrite(last time.Time, bytes int64) bool {
	s, worked := &m.checkpoints.schedule, time.Since(last)
	if interval := m.config.CheckpointInterval; interval != 0 {
		return worked >= interval
	}
	if s.blocks != nil {
		return false
	}
	cost := s.cost(bytes)
	late := worked >= longestUnsaved || !s.deadline.IsZero() && worked >= time.Until(s.deadline)
	return worked >= workPerCheckpoint*cost || late && cost > stopAllowance/2 && worked >= leastWorkPerCheckpoint*cost
}

// Due reports whether enough time has passed to write a state with so many new bytes in files, or an
// eighth of the time until the context's deadline since the last offer. Ask it where making a state
// has a cost of its own.
func (c *Checkpoint) Due(bytes int64) bool {
	if !c.Enabled() {
		return false
	}
	cs := &c.mach.checkpoints
	cs.mu.Lock()
	defer cs.mu.Unlock()
	return c.mach.isTimeToWrite(cs.last, bytes) || cs.spent()-c.offered >= 1.0/offersPerLimit
}

type blockLimit struct {
	most  int64
	moved atomic.Int64
	stop  func()
}

func (l *blockLimit) spend(blocks int64) {
	if l.moved.Add(blocks) >= l.most {
		l.stop()
	}
}

// StopAfter returns a context that ends with cause once the stages have read and written so many
// blocks. It is a deadline without a clock, for tests: checkpoints then follow the blocks and not the
// time. Call it before the first stage.
func (m *Machine) StopAfter(ctx context.Context, blocks int64, cause error) context.Context {
	ctx, stop := context.WithCancelCause(ctx)
	m.checkpoints.blocks = &blockLimit{most: max(blocks, 1), stop: func() { stop(cause) }}
	return ctx
}

// Stop is where a run was when its context ended.
type Stop struct {
	Stage string
	// Left estimates the time that the stage still needed. It is zero if that is not known.
	Left time.Duration
}

// Stopped returns the first stage that the end of its context has cut short, or the zero value.
func (m *Machine) Stopped() Stop {
	if stop := m.checkpoints.stop.Load(); stop != nil {
		return *stop
	}
	return Stop{}
}

// noteStop records a stage that was cut short after some time, and after moving so many blocks.
func (s *schedule) noteStop(f *frame, elapsed time.Duration, moved, predicted int64) {
	stop, done := &Stop{Stage: f.name}, 0.0
	if moved < predicted {
		done = float64(moved) / float64(predicted)
	} else if total := f.total.Load(); total > 0 {
		done = float64(f.done.Load()) / float64(total)
	}
	const leastTelling = 0.001 // the first blocks of a stage say little about its pace
	if leastTelling <= done && done < 1 {
		stop.Left = time.Duration(float64(elapsed) * (1 - done) / done)
	}
	s.stop.CompareAndSwap(nil, stop)
}
