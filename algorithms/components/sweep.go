package components

import (
	"context"
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// sweep is one run.
type sweep struct {
	layout
	sweepState
	numbers bool
	labels  flow.BatchQueue // Pair(vertex, number of its component), on the way up
}

// sweepState is the checkpoint of a sweep, taken after each range.
type sweepState struct {
	Done           int64 // ranges
	Count, Largest int64
	Edges          flow.BatchQueue // as [layout.encode] gives them
	Weights        flow.BatchQueue // Pair(^anchor, size of a piece)
	Found          flow.BatchQueue // Pair(^size, least vertex) of each component
	Children       flow.BatchQueue // Pair(parent, vertex), if numbers are wanted
}

func newSweep(mach *scan.Machine, vertices int64, numbers bool) *sweep {
	return &sweep{layout: layoutFor(mach, vertices), numbers: numbers}
}

// run returns the components of the graph that open makes.
func (w *sweep) run(s *flow.Scope, key flow.Key, open func(s *flow.Scope) *graph.Edges) *Result {
	progress := flow.Restore(s, key, &w.sweepState)
	s.Keep(&w.labels)
	s.Sub(func(s *flow.Scope) { w.down(s, open(s), progress) })
	result := &Result{Count: w.Count, Largest: w.Largest}
	s.Stage(w.planSizes(w.Count, w.numbers), func(s *flow.Scope) { w.countSizes(s, result) })
	if w.numbers {
		result.Numbers = flow.Stage(s, w.planUp(), w.up)
	}
	return result
}

// orBounds returns the result of a run, or what is proven if ctx has stopped it.
func (w *sweep) orBounds(ctx context.Context, result *Result, err error) (*Result, error) {
	if err != nil && ctx.Err() != nil {
		return &Result{Count: w.Count, Largest: w.Largest}, err
	}
	return result, err
}

// down takes one range after another out of the graph.
func (w *sweep) down(s *flow.Scope, edges *graph.Edges, progress *flow.Progress) {
	s.Stage(w.planDown(edges.Size(s.Mach), w.numbers), func(s *flow.Scope) {
		if w.Done == 0 && w.ranges() > mostScans {
			w.pushEdges(s.Edges(edges))
		}
		words := w.words(s)
		for w.Done < w.ranges() {
			s.Mach.SetProgress(w.Done, w.ranges())
			progress.Round(s, func(s *flow.Scope) {
				from, to := w.bounds(w.Done)
				f := forest{uint32(from), words[:to-from]}
				w.unite(s, f, edges)
				w.weigh(s, f)
				w.Done++
			})
		}
	})
}

func (w *sweep) pushEdges(edges flow.Pairs) { w.Edges.Push(edges.Edit(w.encode).Distinct()) }

// unite finds the pieces of a range, and joins each piece's anchor to its other neighbours below.
func (w *sweep) unite(s *flow.Scope, f forest, edges *graph.Edges) {
	f.reset()
	links := flow.Create[uint64](s)
	if w.ranges() <= mostScans {
		f.add(edgesBelow(s, edges, int64(f.from)+int64(len(f.parents))), links)
	}
	f.add(w.decode(w.Done, w.Edges.Pop(s, w.lastCode(w.Done))), links)
	f.flatten()
	w.pushEdges(flow.AsPairs(flow.Drain(s, links.File())).Edit(f.toAnchors))
}

// edgesBelow starts a chain at the edges, which may stop once their first ends have reached end.
func edgesBelow(s *flow.Scope, edges *graph.Edges, end int64) flow.Pairs {
	return flow.AsPairs(flow.From(s, s.Mach.Streams(1), func(int64) scan.Stream[uint64] { return edges.ScanBelow(s.Mach, end) }))
}

// weigh adds up the size of each piece, with the pieces that were anchored in it, and hands it to
// the piece's anchor. The forest moves to disk, and leaves its memory to the sizes.
func (w *sweep) weigh(s *flow.Scope, f forest) {
	parents, sizes := flow.Of(s, f.parents).Store(), f.parents
	// fromParents sorts the pairs that put makes of each vertex and its parent.
	fromParents := func(put func(v, parent uint32, out *emsort.Sorter[uint64])) flow.Chain[uint64] {
		v := f.from
		return flow.Emit(s.Values(parents), func(batch []uint32, out *emsort.Sorter[uint64]) {
			for _, parent := range batch {
				put(v, parent, out)
				v++
			}
		})
	}
	clear(sizes)
	w.Weights.Pop(s, scan.Pair(^f.from, math.MaxUint32)).Each(func(weights []uint64) {
		for _, weight := range weights {
			sizes[^scan.Hi(weight)-f.from] += scan.Lo(weight)
		}
	})
	w.Children.Push(fromParents(func(v, parent uint32, children *emsort.Sorter[uint64]) {
		sizes[v-f.from]++
		if !f.isRoot(v, parent) {
			sizes[parent-f.from] += sizes[v-f.from]
		}
		if w.numbers && parent != v {
			children.Put(scan.Pair(parent, v))
		}
	}))
	if f.from > 0 {
		w.Weights.Push(fromParents(func(v, parent uint32, weights *emsort.Sorter[uint64]) {
			if parent < f.from {
				weights.Put(scan.Pair(^parent, sizes[v-f.from]))
			}
		}))
	}
	w.Found.Push(fromParents(func(v, parent uint32, found *emsort.Sorter[uint64]) {
		if size := sizes[v-f.from]; parent == v {
			found.Put(scan.Pair(^size, v))
			w.Count, w.Largest = w.Count+1, max(w.Largest, int64(size))
		}
	}))
}

// countSizes reads the components from the largest on, and numbers their least vertices.
func (w *sweep) countSizes(s *flow.Scope, result *Result) {
	var number uint32
	w.labels.Push(flow.Emit(w.Found.PopAll(s), func(found []uint64, labels *emsort.Sorter[uint64]) {
		for _, component := range found {
			result.count(int64(^scan.Hi(component)))
			if w.numbers {
				labels.Put(scan.Pair(scan.Lo(component), number))
			}
			number++
		}
	}))
}

// up passes the components' numbers from parents to children, the least vertices first.
func (w *sweep) up(s *flow.Scope) *graph.Table[uint32] {
	words, table := w.words(s), flow.Create[uint32](s)
	for index := w.ranges() - 1; index >= 0; index-- {
		from, to := w.bounds(index)
		s.Mach.SetProgress(from, w.vertices)
		w.number(s, uint32(from), words[:to-from])
		table.Write(words[:to-from])
	}
	return table.File()
}

// number fills in the numbers of the vertices from from on, and queues those of their later children.
func (w *sweep) number(s *flow.Scope, from uint32, numbers []uint32) {
	last := scan.Pair(from+uint32(len(numbers))-1, math.MaxUint32)
	w.labels.Pop(s, last).Each(func(labels []uint64) {
		for _, label := range labels {
			numbers[scan.Hi(label)-from] = scan.Lo(label)
		}
	})
	w.labels.Push(flow.Emit(w.Children.Pop(s, last), func(children []uint64, later *emsort.Sorter[uint64]) {
		for _, pair := range children {
			child, number := scan.Lo(pair), numbers[scan.Hi(pair)-from]
			if child <= scan.Hi(last) {
				numbers[child-from] = number
			} else {
				later.Put(scan.Pair(child, number))
			}
		}
	}))
}
