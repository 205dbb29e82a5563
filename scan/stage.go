package scan

import (
	"context"
	"slices"
	"sync/atomic"
	"time"
)

// Regime says how much of its problem a stage holds in memory.
type Regime string

// The regimes.
const (
	External     Regime = "external"      // sorts and scans only
	SemiExternal Regime = "semi-external" // some state for each vertex in memory, edges on disk
	InMemory     Regime = "in-memory"     // the remaining subproblem fits
	Paged        Regime = "paged"         // most blocks are read or written out of sequence
)

// StageStats is the cost of all runs of one stage, without the stages nested in it.
type StageStats struct {
	Name            string  `json:"name"`
	Regime          Regime  `json:"regime"`
	Runs            int64   `json:"runs"`
	BlocksRead      int64   `json:"blocks_read"`
	BlocksWritten   int64   `json:"blocks_written"`
	RandomBlocks    int64   `json:"random_blocks"` // of those, the ones out of sequence
	PredictedBlocks int64   `json:"predicted_blocks"`
	MergePasses     int64   `json:"merge_passes"` // the most of any one sort
	Seconds         float64 `json:"seconds"`
}

// Stats is a snapshot of a machine's counters.
type Stats struct {
	MemoryBytes      int64        `json:"memory_bytes"`
	BlockBytes       int64        `json:"block_bytes"`
	BlocksRead       int64        `json:"blocks_read"`
	BlocksWritten    int64        `json:"blocks_written"`
	RandomBlocks     int64        `json:"random_blocks"` // of those, the ones out of sequence
	BytesRead        int64        `json:"bytes_read"`
	BytesWritten     int64        `json:"bytes_written"`
	PeakScratchBytes int64        `json:"peak_scratch_bytes"`
	Stages           []StageStats `json:"stages"`
}

// Step is a stage that an algorithm plans to run.
type Step struct {
	Name            string `json:"name"`
	Regime          Regime `json:"regime"`
	MemoryBytes     int64  `json:"memory_bytes"` // its share of M
	PredictedBlocks int64  `json:"predicted_blocks"`
	ScratchBytes    int64  `json:"scratch_bytes"` // the most that the run holds during the step
	Estimate        bool   `json:"estimate"`      // the figures depend on more than the graph's size
	// Where the cost depends on the answer, these are the range around PredictedBlocks. Otherwise
	// both are zero.
	LeastBlocks int64 `json:"least_blocks"`
	MostBlocks  int64 `json:"most_blocks"`
}

type traffic struct {
	blocks, bytes atomic.Int64
	limit         *blockLimit // nil without one
}

func (t *traffic) add(blocks int64, bytes int) {
	t.blocks.Add(blocks)
	t.bytes.Add(int64(bytes))
	if t.limit != nil {
		t.limit.spend(blocks)
	}
}

type stageCounters struct {
	name                           string
	regime                         Regime
	read, written                  traffic
	random                         atomic.Int64
	runs, predicted, passes, nanos atomic.Int64
}

func (c *stageCounters) blocks() int64 { return c.read.blocks.Load() + c.written.blocks.Load() }

// leastPagedBlocks keeps the label [Paged] from a stage that makes only a few look-ups.
const leastPagedBlocks = 32

// frame is one run of a stage.
type frame struct {
	name        string
	ctx         context.Context // nil outside every stage
	counters    *stageCounters
	fault       atomic.Pointer[error]
	interrupts  *frame // the stage whose goroutines go on beside this one, and which fails with it
	priced      bool   // its prediction was fixed before it began
	nested      time.Duration
	done, total atomic.Int64
}

// Stage calls run and books its I/O and time under name. Runs with the same name and regime add
// up, so a loop of any length takes one row. Stages may nest.
//
// It returns the first error of any stream, writer or sorter used during run, or else the error
// of run itself. When ctx ends, they all stop with its cause.
func (m *Machine) Stage(ctx context.Context, name string, regime Regime, run func() error) error {
	return m.runStage(ctx, Step{Name: name, Regime: regime}, false, false, run)
}

// Run is [Machine.Stage] for a step that was priced beforehand. The step's PredictedBlocks is the
// prediction for this run of the stage, and nothing that the stage does changes it.
func (m *Machine) Run(ctx context.Context, step Step, run func() error) error {
	return m.runStage(ctx, step, true, false, run)
}

// runStage runs a stage. One that interrupts another shares its faults with it.
func (m *Machine) runStage(ctx context.Context, step Step, priced, interrupts bool, run func() error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	outer := m.current.Load()
	if fault := outer.fault.Load(); fault != nil {
		return *fault
	}
	f := &frame{name: step.Name, ctx: ctx, counters: m.countersOf(step.Name, step.Regime), priced: priced}
	if interrupts && outer != m.outside {
		f.interrupts = outer
	}
	f.counters.predicted.Add(step.PredictedBlocks)
	f.counters.runs.Add(1)
	start, before := time.Now(), f.counters.blocks()
	m.current.Store(f)
	defer func() {
		m.current.Store(outer)
		elapsed := time.Since(start)
		outer.nested += elapsed
		f.counters.nanos.Add(int64(elapsed - f.nested))
		if ctx.Err() != nil && f.fault.Load() != nil && !interrupts {
			m.checkpoints.noteStop(f, elapsed, f.counters.blocks()-before, step.PredictedBlocks)
		}
	}()
	err := run()
	if fault := f.fault.Load(); fault != nil {
		return *fault
	}
	return err
}

func (m *Machine) countersOf(name string, regime Regime) *stageCounters {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range m.stages {
		if c.name == name && c.regime == regime {
			return c
		}
	}
	c := &stageCounters{name: name, regime: regime}
	c.read.limit, c.written.limit = m.checkpoints.blocks, m.checkpoints.blocks
	m.stages = append(m.stages, c)
	return c
}

// Err returns the error that has failed or cancelled the current stage, if any. Long
// computations without I/O poll it; a call costs a few nanoseconds.
func (m *Machine) Err() error {
	f := m.current.Load()
	if fault := f.fault.Load(); fault != nil {
		return *fault
	}
	if f.ctx != nil && f.ctx.Err() != nil {
		return m.Fail(context.Cause(f.ctx))
	}
	return nil
}

// Fail makes err, unless it is nil, the error of the current stage, and returns it. A [Stream]
// calls it on the error that ends it early.
func (m *Machine) Fail(err error) error {
	if f := m.current.Load(); err != nil && f != m.outside {
		fault := err // a copy, so that only a failure allocates
		if f.interrupts != nil {
			if interfered(err) {
				fault = &LockedError{Path: m.config.WorkDir, Holder: anotherRun}
			}
			f.interrupts.fault.CompareAndSwap(nil, &fault)
		}
		f.fault.CompareAndSwap(nil, &fault)
	}
	return err
}

// Blocks returns scan(N): the blocks that hold so many bytes.
func (m *Machine) Blocks(bytes int64) int64 {
	b := int64(m.config.BlockSize)
	return (bytes + b - 1) / b
}

// Predict adds to the model's prediction for the current stage: block transfers, and the merge
// passes of a sort. Scans and sorters call it with the cost for the size of their input. In a stage
// that [Machine.Run] began, only the passes count.
func (m *Machine) Predict(blocks int64, mergePasses int) {
	f := m.current.Load()
	c := f.counters
	if !f.priced {
		c.predicted.Add(blocks)
	}
	for old := c.passes.Load(); old < int64(mergePasses); old = c.passes.Load() {
		c.passes.CompareAndSwap(old, int64(mergePasses))
	}
}

func (m *Machine) counters() *stageCounters { return m.current.Load().counters }

// SetProgress says how far the current stage is, in any unit.
func (m *Machine) SetProgress(done, total int64) {
	f := m.current.Load()
	f.done.Store(done)
	f.total.Store(total)
}

// Progress returns the current stage, and the part of it that is done from 0 to 1, or −1 if the
// stage does not say. Any goroutine may call it.
func (m *Machine) Progress() (stage string, done float64) {
	f := m.current.Load()
	if total := f.total.Load(); total > 0 {
		return f.name, min(float64(f.done.Load())/float64(total), 1)
	}
	return f.name, -1
}

// Stats returns the counters. I/O outside every stage is in a row named "other". A stage that moved
// most of its blocks out of sequence is [Paged], whatever it declared. Any goroutine may call it.
func (m *Machine) Stats() Stats {
	m.mu.Lock()
	rows := slices.Clone(m.stages)
	m.mu.Unlock()
	if c := m.outside.counters; c.read.bytes.Load()+c.written.bytes.Load() > 0 {
		rows = append(rows, c)
	}
	s := Stats{
		MemoryBytes:      m.config.Memory,
		BlockBytes:       int64(m.config.BlockSize),
		PeakScratchBytes: m.scratch.peakBytes(),
		Stages:           make([]StageStats, len(rows)),
	}
	for i, c := range rows {
		s.Stages[i] = StageStats{
			Name: c.name, Regime: c.regime, Runs: c.runs.Load(),
			BlocksRead: c.read.blocks.Load(), BlocksWritten: c.written.blocks.Load(),
			RandomBlocks: c.random.Load(), PredictedBlocks: c.predicted.Load(), MergePasses: c.passes.Load(),
			Seconds: time.Duration(c.nanos.Load()).Seconds(),
		}
		if row := &s.Stages[i]; row.RandomBlocks >= leastPagedBlocks && 2*row.RandomBlocks > row.BlocksRead+row.BlocksWritten {
			row.Regime = Paged
		}
		s.RandomBlocks += s.Stages[i].RandomBlocks
		s.BlocksRead += s.Stages[i].BlocksRead
		s.BlocksWritten += s.Stages[i].BlocksWritten
		s.BytesRead += c.read.bytes.Load()
		s.BytesWritten += c.written.bytes.Load()
	}
	return s
}
