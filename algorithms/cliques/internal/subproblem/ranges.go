package subproblem

import (
	"runtime"
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Every row of a subproblem is what the two ends of an arc a → b have in common among their later
// neighbours. That is the row of the candidate b in the subproblem of a, and also the row of the
// excluded vertex a in the subproblem of b. One intersection gives both.

const (
	// markSlots is the size of the table in which a list is looked up. The dense part of a graph
	// has consecutive ranks, which do not collide.
	markSlots = 1 << 14
	// arcBatch arcs are taken together, so that their cache misses overlap.
	arcBatch   = 256
	pieceBatch = 1024

	// The fixed buffers of the first few threads, under 1 MiB in all, are beside M.
	intersectorBytes = 8*markSlots + 8*arcBatch + pieceBytes*pieceBatch
	freeIntersectors = 4
)

// rangePass is what the threads of intersectRanges share. The pieces are sorted afterwards, so it does
// not matter who makes which.
type rangePass struct {
	Problem
	picked  *Selection
	ranges  flow.Ranges
	loaded  *graph.CSR
	workers []*intersector // each is made when its thread first has work

	writing sync.Mutex
	pieces  *emsort.Sorter[piece]
}

// intersectRanges makes the pieces of the selected roots. It loads the lists from the first root
// on, as many at a time as fit, and streams past them the lists whose arcs can give a row.
func (b *Builder) intersectRanges(s *flow.Scope, picked *Selection) *scan.File[piece] {
	lists := b.Ranked.Later
	p := &rangePass{Problem: b.Problem, picked: picked}
	s.Allot(p.parts(s.Mach, lists, b.sizeOf(s.Mach, *picked).later)...)
	for s, span := range p.ranges.All(s, picked.From, lists.Vertices) {
		p.intersectRange(s, lists, span)
	}
	return sorted(s, p.pieces).Store()
}

// parts returns what a pass over the later lists asks of M: the range, the sort of the pieces, the
// threads and the streams.
func (p *rangePass) parts(mach *scan.Machine, lists *graph.Lists, later graph.Span) []flow.Part {
	p.ranges.Lists = lists
	loaded := p.ranges.Part().Weight(12)
	loaded.Need.Most = graph.CSRBytes(later.To-later.From, later.Arcs+int64(lists.Longest)) // earlier lists are never loaded
	return []flow.Part{loaded, sorter(mach, &p.pieces).Weight(4), p.threads(mach, lists), flow.Streams(mach, 3)}
}

// threads is the part of the intersectors, and of the reader of the lists that runs them.
func (p *rangePass) threads(mach *scan.Machine, lists *graph.Lists) flow.Part {
	buffers := func(workers int) int64 { return intersectorBytes * int64(max(workers-freeIntersectors, 0)) }
	own := func(workers int) int64 { return int64(workers)*12*int64(lists.Longest+1) + buffers(workers) }
	withReader := func(workers int) int64 { return own(workers) + int64(workers)*2*lists.WholeBytes() + buffers(workers) }
	return flow.Part{Need: scan.Need{Least: withReader(1), Most: withReader(mach.Threads())}, Make: func(s *flow.Scope, bytes int64) {
		workers := mach.Threads()
		for workers > 1 && withReader(workers) > bytes {
			workers--
		}
		s.Charge(own(workers))
		p.workers = make([]*intersector, workers)
	}}
}

// intersectRange makes the rows of the arcs that lead into a range.
func (p *rangePass) intersectRange(s *flow.Scope, lists *graph.Lists, span graph.Span) {
	p.loaded = s.LoadSpan(lists, span)
	from := p.picked.From
	if p.Excluded && span.From < p.picked.To {
		from = 0
	}
	s.EachChunk(lists, from, min(span.To, p.picked.To), len(p.workers), func(worker int, chunk *graph.Chunk) {
		if p.workers[worker] == nil {
			p.workers[worker] = newIntersector(p, lists.Longest)
		}
		p.workers[worker].intersectChunk(chunk)
	})
	for _, worker := range p.workers {
		if worker != nil {
			worker.flush()
		}
	}
	p.loaded = nil // or the garbage collector could not free it before the next range is loaded
}

// intersector is one thread of a pass.
type intersector struct {
	*rangePass
	arcs  [arcBatch]streamedArc
	marks listMarks
	made  []piece
}

// streamedArc is the number of a list in a chunk, and the position of a member in that list.
type streamedArc struct{ list, position uint32 }

func newIntersector(pass *rangePass, longest int) *intersector {
	return &intersector{rangePass: pass, marks: newListMarks(longest), made: make([]piece, 0, pieceBatch)}
}

// intersectChunk makes the rows of the arcs that lead from a chunk into the loaded range.
func (x *intersector) intersectChunk(chunk *graph.Chunk) {
	waiting := 0
	for i, a := range chunk.Vertices {
		later := chunk.List(i)
		if !x.givesRows(x.picked, a, len(later)) {
			continue
		}
		// Only the selected roots want rows. The test is rough, but has no branch.
		first, length, ownsA := x.loaded.First, uint32(x.loaded.Len()), branchless.One(x.picked.has(a, len(later)))
		if ownsA == 0 {
			length = uint32(branchless.One(x.Excluded)) * uint32(min(max(x.picked.To-int64(first), 0), int64(length)))
		}
		for position, b := range later[:len(later)-1] {
			x.arcs[waiting%arcBatch] = streamedArc{uint32(i), uint32(position)}
			waiting += branchless.One(b-first < length) & (ownsA | branchless.One(Owns(x.picked.shard, b)))
			if waiting == arcBatch {
				x.intersectArcs(chunk, x.arcs[:])
				waiting = 0
			}
		}
	}
	x.intersectArcs(chunk, x.arcs[:waiting])
	x.marks.set(nil)
}

func (x *intersector) intersectArcs(chunk *graph.Chunk, arcs []streamedArc) {
	x.prefetch(chunk, arcs)
	for _, arc := range arcs {
		a, ofA := chunk.Vertices[arc.list], chunk.List(int(arc.list))
		b := ofA[arc.position]
		ofB := x.loaded.List(b)
		forA := x.picked.has(a, len(ofA))
		// An excluded vertex matters only if it can extend a clique of the least size.
		forB := x.Excluded && len(ofA)-int(arc.position) >= x.MinSize && x.picked.has(b, len(ofB))
		if !forA && !forB {
			continue
		}
		x.marks.set(ofA)
		inA, inB := x.marks.common(ofB)
		if len(inA) > 0 && forA {
			x.addRow(a, arc.position, inA)
		}
		if len(inB) > 0 && forB {
			x.addRow(b, uint32(len(ofB))+a, inB)
		}
	}
}

// prefetch loads the start of each list that the arcs lead to. Go has no instruction for that.
func (x *intersector) prefetch(chunk *graph.Chunk, arcs []streamedArc) {
	var starts [arcBatch]uint32
	for i, arc := range arcs {
		starts[i] = x.loaded.Starts[chunk.Neighbours[chunk.Starts[arc.list]+arc.position]-x.loaded.First]
	}
	var sum uint32
	for _, start := range starts[:len(arcs)] {
		if int(start)+16 < len(x.loaded.Neighbours) {
			sum += x.loaded.Neighbours[start] + x.loaded.Neighbours[start+16]
		}
	}
	runtime.KeepAlive(sum)
}

// addRow makes a piece of each run of columns that are in one group.
func (x *intersector) addRow(root, row uint32, columns []uint32) {
	for i := 0; i < len(columns); {
		group, set := columns[i]/pieceColumns, uint32(0)
		for ; i < len(columns) && columns[i]/pieceColumns == group; i++ {
			set |= 1 << (columns[i] % pieceColumns)
		}
		x.made = append(x.made, piece{scan.Pair(root, row), scan.Pair(group, set)})
		if len(x.made) == pieceBatch {
			x.flush()
		}
	}
}

func (x *intersector) flush() {
	x.writing.Lock()
	defer x.writing.Unlock()
	x.pieces.Write(x.made)
	x.made = x.made[:0]
}
