package triangles

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageList = "triangles: list"
	// batchAmounts is how many amounts a worker collects before it takes the lock of the sums.
	batchAmounts = 256
)

// listing is the triangles whose middle vertices are below Next. It is the checkpoint between two rounds.
type listing struct {
	Next      int64
	Count     uint64
	PerVertex *graph.Table[uint64]
}

// run counts the triangles of a shard: those whose middle vertices lie in its part of all vertices.
// After a failure, Count has those found so far.
func (l *listing) run(s *flow.Scope, key flow.Key, lists *graph.Lists, shard algorithms.Shard) {
	to := lists.Vertices
	if parts := int64(shard.Count); parts > 1 {
		l.Next, to = to*int64(shard.Index)/parts, to*int64(shard.Index+1)/parts
	}
	progress := flow.Restore(s, key, l)
	for l.Next < to || l.PerVertex == nil {
		progress.Round(s, func(s *flow.Scope) { l.round(s, lists, to, progress) })
	}
}

// round takes ranges up to the vertex to, or until a checkpoint is due. The sums of the vertices can
// be saved only when they are finished, so that ends the round.
func (l *listing) round(s *flow.Scope, lists *graph.Lists, to int64, progress *flow.Progress) {
	k := newKernel(s.Mach, lists)
	steps := k.plan(s.Mach, lists.Size(s.Mach), l.Next, to)
	s.Stage(steps[1], func(s *flow.Scope) {
		s.Allot(k.parts...)
		defer func() { l.Count += k.count() }()
		s.Stage(steps[0], func(s *flow.Scope) {
			s.Allot(k.rangeParts...)
			for s, span := range k.ranges.All(s, l.Next, to) {
				k.list(s, s.LoadSpan(lists, span))
				if l.Next = span.To; progress.Due(8 * lists.Vertices) {
					break
				}
			}
		})
		l.PerVertex = k.finish(s, l.PerVertex)
	})
}

// kernel is what a round holds in memory.
type kernel struct {
	parts []flow.Part // the first is the sums
	// rangeParts are allotted once more after the others are made, to get what those have left unused.
	rangeParts []flow.Part
	sums       *graph.Sums
	workers    []*worker
	ranges     flow.Ranges
}

func newKernel(mach *scan.Machine, lists *graph.Lists) *kernel {
	k := &kernel{ranges: flow.Ranges{Lists: lists}}
	marks, own := graph.MarksNeed(lists.Longest), 4*int64(lists.Longest)+8*batchAmounts
	workers := int64(graph.Workers(mach, flow.Room(mach)/8, marks.Least+own))
	k.parts = []flow.Part{
		{Need: graph.SumsNeed(mach, lists.Vertices), Make: func(s *flow.Scope, bytes int64) {
			k.sums = flow.Hold(s, graph.NewSums(mach, bytes, lists.Vertices))
		}},
		{Need: scan.Need{Least: workers * (marks.Least + own), Most: workers * (marks.Most + own)}, Make: func(s *flow.Scope, bytes int64) {
			for range workers {
				k.workers = append(k.workers, newWorker(s, bytes/workers-own, lists.Longest, k.sums))
			}
		}},
	}
	k.rangeParts = []flow.Part{k.ranges.Part().Weight(2), k.ranges.MeetPart(mach, int(workers)), flow.Streams(mach, 3)}
	k.parts = append(k.parts, k.rangeParts...)
	return k
}

// list counts the triangles whose middle vertices are loaded.
func (k *kernel) list(s *flow.Scope, loaded *graph.CSR) {
	k.ranges.Meet(s, loaded, len(k.workers), func(worker int, u uint32, later []uint32) { k.workers[worker].visit(loaded, u, later) })
}

func (k *kernel) count() (triangles uint64) {
	for _, w := range k.workers {
		triangles += w.count
	}
	return triangles
}

// finish returns the triangles at each vertex, added to those of earlier rounds.
func (k *kernel) finish(s *flow.Scope, earlier *graph.Table[uint64]) *graph.Table[uint64] {
	for _, w := range k.workers {
		w.flush()
	}
	return flow.Own(s, flow.Must(k.sums.Finish(earlier)))
}

// plan prices the two stages of a round: the listing of some vertices, and the sums around it.
func (k *kernel) plan(mach *scan.Machine, lists graph.Size, from, to int64) []scan.Step {
	sums := flow.Allotted(mach, k.parts...)
	pass := graph.Pass{Name: stageList, From: from, To: to, Spare: sums}
	return []scan.Step{graph.PlanRanges(mach, lists, pass), planSums(mach, lists, sums)}
}

// planSums prices the sums of each vertex, of which an unknown number leave memory.
func planSums(mach *scan.Machine, lists graph.Size, share int64) scan.Step {
	n := lists.Vertices
	step := scan.Step{Name: "triangles: add up", Regime: scan.SemiExternal, MemoryBytes: share, PredictedBlocks: mach.Blocks(8 * n), ScratchBytes: 8 * n}
	if 12*n > share {
		spilled, _ := emsort.Cost(mach, share/3, lists.Edges, 8)
		step.Regime, step.Estimate = scan.External, true
		step.LeastBlocks, step.MostBlocks = step.PredictedBlocks, step.PredictedBlocks+8*spilled
		step.PredictedBlocks += spilled
		step.ScratchBytes += 16 * lists.Edges
	}
	return step
}

func planListing(mach *scan.Machine, lists graph.Size, shard algorithms.Shard) []scan.Step {
	k := newKernel(mach, &graph.Lists{Vertices: lists.Vertices, Count: lists.Edges})
	return k.plan(mach, lists, 0, lists.Vertices/int64(max(shard.Count, 1)))
}

// worker is one thread's part of a round.
type worker struct {
	marks   *graph.Marks
	hits    []uint32 // the triangles at each member of the marked list
	amounts []uint64
	sums    *graph.Sums
	count   uint64
	_       [64]byte // keeps another worker's fields out of this cache line
}

func newWorker(s *flow.Scope, marksBytes int64, longest int, sums *graph.Sums) *worker {
	return &worker{
		marks:   flow.Must(graph.NewMarks(s.Memory(), marksBytes, longest)),
		hits:    flow.Alloc[uint32](s, int64(longest)),
		amounts: flow.Alloc[uint64](s, batchAmounts)[:0],
		sums:    sums,
	}
}

// visit counts the triangles that u makes with a loaded vertex of its list and a vertex of both lists.
func (w *worker) visit(loaded *graph.CSR, u uint32, later []uint32) {
	if len(later) < 2 {
		return
	}
	first, _ := slices.BinarySearch(later, loaded.First)
	if first == len(later) || !loaded.Has(later[first]) {
		return
	}
	hits, found := w.hits[:len(later)], uint64(0)
	w.marks.Mark(later)
	for i := first; i < len(later) && loaded.Has(later[i]); i++ {
		hits[i] = uint32(w.marks.Common(loaded.List(later[i])))
		found += uint64(hits[i])
	}
	if found == 0 {
		w.marks.Clear(nil)
		return
	}
	w.marks.Clear(hits)
	for i, v := range later {
		w.add(v, uint64(hits[i]))
	}
	clear(hits)
	w.add(u, found)
	w.count += found
}

func (w *worker) add(v uint32, amount uint64) {
	for amount > 0 {
		part := min(amount, math.MaxUint32)
		w.amounts, amount = append(w.amounts, scan.Pair(v, uint32(part))), amount-part
		if len(w.amounts) == batchAmounts {
			w.flush()
		}
	}
}

func (w *worker) flush() {
	w.sums.Add(w.amounts)
	w.amounts = w.amounts[:0]
}
