package degeneracy

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

type cell interface{ uint8 | uint16 | uint32 }

// bounds holds a cell for each vertex. Its high bits are the bound. The low ones count, as far as
// they can, how many supporters the vertex may lose before its bound is in doubt. A supporter is a
// neighbour whose bound is no lower.
type bounds[C cell] struct {
	mach    *scan.Machine
	cells   []C
	shift   int
	floor   uint32      // bounds up to this are left as they are
	due     *orderedSet // the vertices in doubt
	workers []evaluator[C]
	// fallen counts the times that a bound has fallen.
	fallen   int64
	overflow *graph.Lists
	longest  int // of the lists in a batch; one so long may go on in overflow
}

// evaluator is what one thread has found in a batch.
type evaluator[C cell] struct {
	lists      []uint32     // of a chunk, that are due
	neighbours [2048]uint32 // in those lists
	gathered   []C          // their cells
	counts     []uint32     // of those, by bound
	lowered    []uint64     // Pair(vertex, its new cell)
	losers     []uint32     // each has lost a supporter
	_          [64]byte     // keeps two threads off one cache line
}

func (b *bounds[C]) load(s *flow.Scope, r *refinement) {
	n := r.Lists.Vertices
	s.Charge(orderedSetBytes(n))
	b.cells, b.due = flow.AllocHuge[C](s, n), newOrderedSet(n)
	for i := range b.workers {
		b.workers[i].counts = flow.Alloc[uint32](s, int64(r.Ceiling+1))
	}
	var v uint32
	s.Values(r.Bounds).Each(func(batch []uint32) {
		for _, bound := range batch {
			b.cells[v] = C(min(bound, r.Ceiling)) << b.shift
			if bound > max(b.floor, 1) { // a bound of 1 always has its supporter
				b.due.add(v)
			}
			v++
		}
	})
}

// numbers gives the bound of each vertex.
func (b *bounds[C]) numbers(s *flow.Scope) flow.Values {
	return flow.ToValues(flow.Of(s, b.cells), func(cells []C, numbers []uint32) []uint32 {
		for i, c := range cells {
			numbers[i] = uint32(c >> b.shift)
		}
		return numbers
	})
}

// lowerBatch brings the bounds of a batch to a standstill. The threads only read the cells, and what
// they find is applied afterwards, so that the I/O does not depend on their timing.
func (b *bounds[C]) lowerBatch(batch []*graph.Chunk) {
	last := batch[len(batch)-1]
	first, end := batch[0].Vertices[0], last.Vertices[len(last.Vertices)-1]+1
	b.mach.SetProgress(int64(first), int64(len(b.cells)))
	for _, chunk := range batch { // a list in pieces is the first of its chunk
		if v, list := chunk.Vertices[0], chunk.List(0); len(list) == b.longest && b.due.has(v) {
			b.lowerHub(v, list)
		}
	}
	if graph.Parallel(b.mach, len(b.workers), len(batch), func(worker, i int) {
		b.evaluateChunk(&b.workers[worker], batch[i], first, end)
	}) != nil {
		return
	}
	b.apply(b.workers)
	// What falls due within the batch is done while its lists are at hand.
	for progress := true; progress && b.mach.Err() == nil; {
		progress = false
		for _, chunk := range batch {
			for v, found := b.due.next(chunk.Vertices[0]); found && v <= chunk.Vertices[len(chunk.Vertices)-1]; v, found = b.due.next(chunk.Vertices[0]) {
				i, _ := slices.BinarySearch(chunk.Vertices, v)
				if e, list := &b.workers[0], chunk.List(i); len(list) == b.longest {
					b.lowerHub(v, list)
				} else {
					b.evaluate(e, v, list, e.gather(b.cells, list), 0, 0)
					b.apply(b.workers[:1])
				}
				progress = true
			}
		}
	}
}

// evaluateChunk loads the cells for all lists before it uses any, so that their cache misses overlap.
func (b *bounds[C]) evaluateChunk(e *evaluator[C], chunk *graph.Chunk, first, end uint32) {
	e.lists = slices.Grow(e.lists[:0], len(chunk.Vertices))[:len(chunk.Vertices)]
	count := uint32(0)
	for i, v := range chunk.Vertices {
		e.lists[count] = uint32(i)
		count += branchless.One32(b.due.has(v) && len(chunk.List(i)) < b.longest)
	}
	e.lists = e.lists[:count]
	neighbours := chunk.Neighbours
	if int(count) < len(chunk.Vertices) && len(neighbours) <= len(e.neighbours) {
		neighbours = e.neighbours[:0]
		for _, i := range e.lists {
			neighbours = append(neighbours, chunk.List(int(i))...)
		}
	} else if int(count) < len(chunk.Vertices) {
		for _, i := range e.lists {
			list := chunk.List(int(i))
			b.evaluate(e, chunk.Vertices[i], list, e.gather(b.cells, list), first, end)
		}
		return
	}
	cells := e.gather(b.cells, neighbours)
	for _, i := range e.lists {
		list := chunk.List(int(i))
		b.evaluate(e, chunk.Vertices[i], list, cells[:len(list)], first, end)
		cells = cells[len(list):]
	}
}

func (e *evaluator[C]) gather(cells []C, neighbours []uint32) []C {
	e.gathered = slices.Grow(e.gathered[:0], len(neighbours))[:len(neighbours)]
	gathered := e.gathered
	for i, w := range neighbours {
		gathered[i] = cells[w]
	}
	return gathered
}

// evaluate finds the new bound of v from its neighbours' cells. The bounds of the vertices from
// first up to end may fall at the same time, so all of those above it count as losers.
func (b *bounds[C]) evaluate(e *evaluator[C], v uint32, neighbours []uint32, cells []C, first, end uint32) {
	shift := uint(b.shift) % 32
	old := uint32(b.cells[v]) >> shift
	bound, supporters := old, countFrom(cells, C(old<<shift))
	if supporters < old {
		// The new bound is at least the number of supporters, so lower neighbours do not matter.
		count, least := len(e.losers), C(supporters<<shift)
		e.losers = slices.Grow(e.losers, len(cells))
		near := e.losers[count : count+len(cells)]
		kept := uint32(0)
		for i, c := range cells {
			near[kept], cells[kept] = neighbours[i], c
			kept += branchless.One32(c >= least) & (branchless.One32(uint32(c)>>shift <= old) | branchless.One32(neighbours[i]-first < end-first))
		}
		counts := e.counts[:old+1]
		clear(counts[supporters:])
		for _, c := range cells[:kept] {
			counts[min(uint32(c)>>shift, old)]++
		}
		for supporters < bound {
			bound--
			supporters += counts[bound]
		}
		lost := uint32(0)
		for i, c := range cells[:kept] {
			near[lost] = near[i]
			lost += branchless.One32(uint32(c)>>shift > bound)
		}
		e.losers = e.losers[:count+int(lost)]
	}
	spare := min(supporters-bound, math.MaxUint32>>(32-shift))
	e.lowered = append(e.lowered, scan.Pair(v, bound<<shift|spare))
}

// countFrom returns how many cells are at least so large.
func countFrom[C cell](cells []C, least C) (count uint32) {
	for _, c := range cells {
		count += branchless.One32(c >= least)
	}
	return count
}

func (b *bounds[C]) apply(found []evaluator[C]) {
	for i := range found {
		for _, pair := range found[i].lowered {
			b.fallen += int64(branchless.One32(b.cells[scan.Hi(pair)]>>b.shift != C(scan.Lo(pair))>>b.shift))
			b.cells[scan.Hi(pair)] = C(scan.Lo(pair))
			b.due.remove(scan.Hi(pair))
		}
		found[i].lowered = found[i].lowered[:0]
	}
	spare, least := C(1)<<b.shift-1, max(b.floor, 1)
	for i := range found {
		for _, w := range found[i].losers {
			if c := b.cells[w]; c&spare != 0 {
				b.cells[w] = c - 1
			} else if uint32(c>>b.shift) > least {
				b.due.add(w)
			}
		}
		found[i].losers = found[i].losers[:0]
	}
}
