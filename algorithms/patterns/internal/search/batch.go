package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/scan"
)

// A pass takes its roots in batches. All roots of a batch are examined against the lower bound at
// its start, so no race between threads decides which pattern is found. The end of a batch is a
// checkpoint, and so is the first unfinished root of a batch that is stopped.

const (
	leastBatch  = 32      // open roots, enough to keep the threads busy
	batchSteps  = 1 << 31 // keeps a batch, and so the time between checkpoints, to seconds
	longestSpan = 1 << 16 // the most ranks, open or not, that one batch covers

	finished = math.MaxUint32 // replaces a root among the open ones of a batch
)

// batchGoal is what a batch asks of its roots. A resumed run asks the same of the rest of them.
type batchGoal struct {
	End    int64 // the rank after its last root
	Budget int64
	Lower  int
}

// batch is the batch in hand.
type batch struct {
	goal     batchGoal
	ceilings []uint32 // of its roots; once it has been examined, up to the first unfinished one
	open     []uint32 // room for the positions of its open roots
	changed  bool     // some of them were open
	stopped  bool     // the stage failed while they were examined
}

// PlanRoots prices one pass over lists of so many bytes. How often a paged search reads each
// list depends on the patterns that it finds.
func PlanRoots(mach *scan.Machine, listBytes int64, resident bool) scan.Step {
	step := scan.Step{
		Name: "search roots", Regime: scan.Paged, MemoryBytes: flow.Room(mach),
		PredictedBlocks: mach.Blocks(listBytes), ScratchBytes: listBytes, Estimate: true,
	}
	if resident {
		step.Regime = scan.InMemory
	}
	return step
}

// searchRoots examines the open roots from Next to the end of p. If the context ends in a batch, it
// keeps the roots of that batch that are finished.
func (x *Search) searchRoots(s *flow.Scope, p pass) {
	if x.state.Next >= p.end {
		return
	}
	step := PlanRoots(s.Mach, x.Graph.Bytes(), false)
	if p.resident.Vertices > 0 {
		step = PlanRoots(s.Mach, p.resident.Bytes(), true)
	}
	s.Sub(func(s *flow.Scope) {
		span := x.batchSpan(s.Mach, p)
		b := &batch{ceilings: flow.Alloc[uint32](s, span)[:0], open: flow.Alloc[uint32](s, span)}
		err := s.Try(func(s *flow.Scope) {
			s.Stage(step, func(s *flow.Scope) { x.runBatches(s, p, b) })
		})
		if b.stopped && len(b.ceilings) > 0 && errors.Is(err, context.Cause(s.Ctx)) {
			keep := scan.Step{Name: "keep finished roots", Regime: scan.Paged, PredictedBlocks: 2 + s.Mach.Blocks(4*int64(len(b.ceilings)))}
			stageDespiteStop(s, keep, func(s *flow.Scope) { x.writeBack(flow.Hold(s, x.state.Ceilings.Pager()), b) })
			x.advance(s, b)
		}
		flow.Check(err)
	})
}

// batchSpan returns the most ranks that a batch covers. They take a 32nd of M at most.
func (x *Search) batchSpan(mach *scan.Machine, p pass) int64 {
	span := min(p.end, max(flow.Room(mach)/256, 1), longestSpan)
	if x.Local { // its batches are short, and each reads a whole span
		return min(span, firstRoots)
	}
	return span
}

// runBatches fills b with one batch after another.
func (x *Search) runBatches(s *flow.Scope, p pass, b *batch) {
	file := flow.Hold(s, x.state.Ceilings.Pager())
	workers := x.newWorkers(s, p)
	for x.state.Next < p.end {
		s.Mach.SetProgress(x.state.Next, p.end)
		length := min(int64(len(b.open)), p.end-x.state.Next, max(x.state.Next, firstRoots))
		if x.state.Stopped != nil {
			length = min(length, x.state.Stopped.End-x.state.Next)
		}
		b.ceilings = b.ceilings[:length]
		flow.Check(file.ReadAt(b.ceilings, x.state.Next))
		x.examineBatch(s, workers, b)
		x.writeBack(file, b)
		x.advance(s, b)
	}
}

// newWorkers loads the resident part of the graph, and divides the rest of M among workers.
func (x *Search) newWorkers(s *flow.Scope, p pass) (workers []*worker) {
	var resident *lists.Reader
	if p.resident.Vertices > 0 {
		resident = x.Graph.Load(s, p.resident)
	}
	forCheckpoints := flow.Streams(s.Mach, 2)
	s.Allot(forCheckpoints, flow.Part{Make: func(s *flow.Scope, bytes int64) {
		count := graph.Workers(s.Mach, bytes, max(lists.WorkerBytes(s.Mach), 4*traces.PagedBytes(s.Mach, x.Subsets.Size())))
		for range count {
			workers = append(workers, x.newWorker(s, resident, bytes/int64(count), p.upper))
		}
	}})
	return workers
}

// newWorker makes a worker and its caches in so many bytes. The subset counts take up to a quarter,
// and the lists, unless they are resident, half of the rest.
func (x *Search) newWorker(s *flow.Scope, reader *lists.Reader, bytes int64, largest int) *worker {
	block, leastIndex := int64(s.Mach.BlockSize()), traces.PagedBytes(s.Mach, x.Subsets.Size())
	bytes -= diskBlocks * block
	index := min(x.Subsets.Bytes()+leastIndex, max(bytes/4, leastIndex))
	bytes -= index
	if reader == nil {
		cache := max(bytes/2, 9*block)
		reader, bytes = x.Graph.Page(s, cache), bytes-cache
	}
	w := newWorker(s, x.Kind, reader, bytes, largest)
	w.local, w.subsets = x.Local, x.Subsets.Page(s, index)
	return w
}

// examineBatch lowers the ceilings of the first open roots among those from Next on.
func (x *Search) examineBatch(s *flow.Scope, workers []*worker, b *batch) {
	ceilings, open := b.ceilings, b.open[:0]
	first, e := x.state.Next, x.nextEffort()
	most := int(max(leastBatch, min(first/8, batchSteps/e.budget)))
	if x.Local { // every root of a batch may find a larger pattern, and read whole lists for its witnesses
		most = leastBatch
	}
	for i, ceiling := range ceilings {
		if len(open) == most {
			ceilings = ceilings[:i]
			break
		}
		if int(ceiling) > e.lower {
			open = append(open, uint32(i))
		}
	}
	err := graph.Parallel(s.Mach, len(workers), len(open), func(worker, task int) {
		i := open[task]
		ceiling := workers[worker].examine(uint32(first)+i, int(ceilings[i]), e)
		if s.Mach.Err() == nil {
			ceilings[i], open[task] = uint32(ceiling), finished
		}
	})
	x.adoptBest(workers, e.lower)
	*b = batch{batchGoal{first + int64(len(ceilings)), e.budget, e.lower}, ceilings, b.open, len(open) > 0, err != nil}
	if task := slices.IndexFunc(open, func(i uint32) bool { return i != finished }); task >= 0 {
		b.ceilings = ceilings[:open[task]]
	}
	flow.Check(err)
}

// adoptBest takes the largest pattern above lower that a worker has, and of those the one of the
// lowest root, unless an earlier part of the batch had a better one.
func (x *Search) adoptBest(workers []*worker, lower int) {
	for _, w := range workers {
		size, best := w.best.Size(), x.state.Best.Size()
		if size > lower && (size > best || size == best && w.bestRoot <= x.state.BestRoot) {
			x.state.Best, x.state.BestRoot = w.best, w.bestRoot
			w.best = Pattern{}
		}
	}
}

// writeBack writes the ceilings of the finished roots to their file.
func (x *Search) writeBack(file *scan.Pager[uint32], b *batch) {
	if b.changed && len(b.ceilings) > 0 {
		flow.Check(file.WriteAt(b.ceilings, x.state.Next))
	}
}

// advance moves past the finished roots, and saves the state.
func (x *Search) advance(s *flow.Scope, b *batch) {
	x.saved.Round(s, func(*flow.Scope) {
		goal := b.goal
		x.state.Next += int64(len(b.ceilings))
		x.state.Stopped = cmp.Or(x.state.Stopped, &goal)
		if x.state.Next >= x.state.Stopped.End {
			x.state.Stopped = nil
		}
	})
}
