package truss

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	requestBytes = 24 + 8 // with its key
	// arcBytes is a loaded arc, and its bit.
	arcBytes = 9
	// taskBytes is what a streamed list takes beside its arcs.
	taskBytes = 20
	// taskRequests is the most requests that a thread takes at a time, so that a hub's are shared.
	taskRequests = 1024
	// leastBatches splits a graph that would fit, so that later batches gain from the earlier ones.
	leastBatches = 8
	// mostGroupArcs keeps a group in the cores' caches, unless one list is longer.
	mostGroupArcs = 1 << 17
)

// request is an edge in doubt. Its owner is the end of lower rank, whose list is the shorter.
type request struct {
	owner, other uint32
	from, to     uint32 // the owner's list among the loaded arcs; empty if it is too long to load
	old, bound   uint32
}

// arcSet is some lists in memory, with a bit for each arc that any thread may set.
type arcSet struct {
	arcs    []uint64 // Pair(neighbour, bound)
	doubted []atomic.Uint32
}

func newArcSet(capacity int64) arcSet {
	return arcSet{make([]uint64, 0, capacity), make([]atomic.Uint32, capacity/32+1)}
}

func (a *arcSet) flag(i int) {
	if word, bit := &a.doubted[i/32], uint32(1)<<(i%32); word.Load()&bit == 0 {
		word.Or(bit)
	}
}

// takeFlags visits the flagged arcs of the list of v, and clears their bits.
func (a *arcSet) takeFlags(v uint32, from, to int, visit func(u, v uint32)) {
	for i := from; i < to; {
		word := &a.doubted[i/32]
		rest := word.Load() >> (i % 32)
		if rest == 0 {
			i += 32 - i%32
			continue
		}
		i += bits.TrailingZeros32(rest)
		if i < to {
			word.And(^(1 << (i % 32)))
			visit(v, scan.Hi(a.arcs[i]))
		}
	}
}

// task is a streamed list, and some of the requests whose other end it belongs to.
type task struct {
	vertex, from, to uint32 // the list among the group's arcs
	first, end       uint32 // the requests among byOther
}

// batch holds the owners' lists of some requests, and streams the lists of their other ends past
// them, a group at a time. The threads only read the bounds, so the I/O does not depend on timing.
type batch struct {
	mach     *scan.Machine
	store    store
	vertices int64
	requests []request // sorted by owner
	byOther  []uint64  // Pair(other end, index of a request), sorted
	loaded   arcSet
	group    arcSet
	tasks    []task
	workers  []*worker
}

// newBatch divides what is free of M. It also returns the bytes of each of two sorters.
func newBatch(s *flow.Scope, lists store, st *sweeps) (b *batch, sortBytes int64) {
	mach := s.Mach
	n, arcs, block := st.Names.Len(), st.Lists.Neighbours.Len(), int64(mach.BlockSize())
	var longest int64
	if n > 0 {
		longest = int64(lists.degree(uint32(n - 1)))
	}
	counting := 4 * int64(st.Ceiling+1)
	workers := int64(graph.Workers(mach, min(flow.Room(mach)/16, arcs), counting+4096))
	groupArc, batchArc := arcBytes+taskBytes/4+workers*workerArcBytes, int64(arcBytes+requestBytes/2)
	b = &batch{mach: mach, store: lists, vertices: n}
	s.Allot(
		flow.Part{Need: scan.Need{Least: 64 * batchArc, Most: (arcs/leastBatches + longest + 64) * batchArc, Weight: 10}, Make: func(s *flow.Scope, bytes int64) {
			s.Charge(bytes)
			loaded := min(bytes/batchArc, 1<<31)
			b.requests, b.byOther, b.loaded = make([]request, 0, loaded/2), make([]uint64, 0, loaded/2), newArcSet(loaded)
		}},
		flow.Part{Need: scan.Need{Least: 64 * groupArc, Most: (max(longest, min(arcs, mostGroupArcs)) + 64) * groupArc, Weight: 5}, Make: func(s *flow.Scope, bytes int64) {
			s.Charge(bytes)
			streamed := min(bytes/groupArc, 1<<29)
			b.tasks, b.group = make([]task, 0, streamed/4), newArcSet(streamed)
		}},
		flow.Part{Need: scan.Need{Least: 8 * block, Most: 8*block + 16*arcs, Weight: 3}, Make: func(_ *flow.Scope, bytes int64) { sortBytes = bytes / 2 }},
		flow.Part{Need: scan.Need{Least: 4 * workers, Most: 4 * workers * (n + 1)}, Make: func(s *flow.Scope, bytes int64) {
			s.Charge(bytes)
			for range workers {
				b.workers = append(b.workers, newWorker(n, bytes/workers/4, min(int64(cap(b.group.arcs)), longest), st.Ceiling))
			}
		}},
		flow.Part{Need: scan.Exactly((workers + 2) * counting), Make: (*flow.Scope).Charge},
		flow.Part{Need: scan.Exactly(lists.pending)}, flow.Streams(mach, 4))
	return b, sortBytes
}

// fill takes the next edges as requests, as far as there is room.
func (b *batch) fill(edges *scan.Cursor[uint64]) {
	b.requests, b.loaded.arcs = b.requests[:0], b.loaded.arcs[:0]
	r, next := request{owner: graph.None}, uint32(0) // the next arc of the owner's list
	for ; edges.Valid() && len(b.requests) < cap(b.requests); edges.Advance() {
		owner, other := scan.Hi(edges.Value()), scan.Lo(edges.Value())
		if owner > other {
			continue
		}
		if owner != r.owner {
			if !b.load(&r, owner) {
				break
			}
			next = r.from
		}
		r.other, r.old = other, 0
		for next < r.to && scan.Hi(b.loaded.arcs[next]) < other {
			next++
		}
		if next < r.to && scan.Hi(b.loaded.arcs[next]) == other {
			r.old = scan.Lo(b.loaded.arcs[next])
		} else if b.tooLong(owner) {
			r.old = b.store.bounds.At(b.store.arc(owner, other))
		}
		if r.old > 0 {
			r.bound = r.old
			b.requests = append(b.requests, r)
		}
	}
}

// tooLong reports whether the list of v has no room in a group, or alone in a batch.
func (b *batch) tooLong(v uint32) bool {
	return b.store.degree(v) > min(cap(b.group.arcs), cap(b.loaded.arcs))
}

// load gives r an owner and its list, or reports false if there is no room left.
func (b *batch) load(r *request, owner uint32) bool {
	r.owner, r.from = owner, uint32(len(b.loaded.arcs))
	if !b.tooLong(owner) {
		if b.store.degree(owner) > cap(b.loaded.arcs)-len(b.loaded.arcs) {
			return false
		}
		b.loaded.arcs = b.store.appendList(b.loaded.arcs, owner)
	}
	r.to = uint32(len(b.loaded.arcs))
	return true
}

// reload reads the lists of the requests again, with their new bounds.
func (b *batch) reload() {
	b.loaded.arcs = b.loaded.arcs[:0]
	last := request{owner: graph.None}
	for i := range b.requests {
		r := &b.requests[i]
		if r.owner != last.owner {
			b.load(&last, r.owner) // it had room before
		}
		r.from, r.to = last.from, last.to
	}
}

// pass serves every request. If doubt is not nil, it gets the edges that were flagged.
func (b *batch) pass(serve func(w *worker, r *request, other []uint64, at int), doubt func(u, v uint32)) {
	b.byOther = b.byOther[:len(b.requests)]
	for i, r := range b.requests {
		b.byOther[i] = scan.Pair(r.other, uint32(i))
	}
	emsort.Slice(b.byOther)
	for first := 0; first < len(b.byOther) && b.mach.Err() == nil; {
		first = b.fillGroup(first, doubt)
		workers := min(len(b.workers), 1+len(b.group.arcs)/256)
		_ = graph.Parallel(b.mach, workers, len(b.tasks), func(worker, i int) { // a failure is the stage's
			t, w := b.tasks[i], b.workers[worker]
			other := b.group.arcs[t.from:t.to]
			w.mark(other)
			for _, key := range b.byOther[t.first:t.end] {
				serve(w, &b.requests[scan.Lo(key)], other, int(t.from))
			}
			w.unmark(other)
		})
		for _, t := range b.tasks {
			if doubt != nil {
				b.group.takeFlags(t.vertex, int(t.from), int(t.to), doubt)
			}
		}
	}
	for i, r := range b.requests {
		if doubt != nil && (i == 0 || r.owner != b.requests[i-1].owner) {
			b.loaded.takeFlags(r.owner, int(r.from), int(r.to), doubt)
		}
	}
}

// fillGroup makes tasks for the requests from first on, and returns the first that it leaves.
func (b *batch) fillGroup(first int, doubt func(u, v uint32)) int {
	b.tasks, b.group.arcs = b.tasks[:0], b.group.arcs[:0]
	t := task{vertex: graph.None}
	for first < len(b.byOther) && len(b.tasks) < cap(b.tasks) && b.mach.Err() == nil {
		v := scan.Hi(b.byOther[first])
		if v != t.vertex && b.tooLong(v) {
			b.serveSlowly(&b.requests[scan.Lo(b.byOther[first])], doubt)
			first++
			continue
		}
		if v != t.vertex {
			if len(b.group.arcs) >= mostGroupArcs || b.store.degree(v) > cap(b.group.arcs)-len(b.group.arcs) {
				break
			}
			t.vertex, t.from = v, uint32(len(b.group.arcs))
			b.group.arcs = b.store.appendList(b.group.arcs, v)
			t.to = uint32(len(b.group.arcs))
		}
		// Each task marks the list anew, so a long one gets more requests.
		end, most := first, first+max(taskRequests, int(t.to-t.from)/8)
		for end < min(len(b.byOther), most) && scan.Hi(b.byOther[end]) == v {
			end++
		}
		t.first, t.end, first = uint32(first), uint32(end), end
		b.tasks = append(b.tasks, t)
	}
	return first
}

// evaluate finds the new bound of a request.
func (b *batch) evaluate(w *worker, r *request, other []uint64, _ int) {
	own, values, count, support := b.loaded.arcs[r.from:r.to], w.values, 0, uint32(0)
	low, high := w.split(own)
	for _, arc := range low {
		if at := w.findLow(scan.Hi(arc)); at > 0 {
			values[count] = min(scan.Lo(arc), scan.Lo(other[at-1]))
			count++
		}
	}
	for _, arc := range high {
		value := min(scan.Lo(arc), w.direct[scan.Hi(arc)-w.firstDirect])
		values[count] = value
		count += int(min(value, 1))
	}
	for _, value := range values[:count] {
		if value >= r.old {
			support++
		}
	}
	if support >= r.old {
		return
	}
	counts := w.counts[:min(r.old, uint32(count))+1]
	clear(counts)
	for _, value := range values[:count] {
		counts[min(value, uint32(len(counts)-1))]++
	}
	r.bound = hIndex(counts)
}

// hIndex returns the largest h such that h of some values are at least h, given how many there are
// of each. The last count is of all from there on.
func hIndex(counts []uint32) uint32 {
	var atLeast uint32
	for h, count := range slices.Backward(counts) {
		atLeast += count
		if atLeast >= uint32(h) {
			return uint32(h)
		}
	}
	return 0
}

// affects reports whether the fall of r's bound may have cost an edge with that bound a triangle.
func (r *request) affects(bound uint32) bool { return bound-r.bound-1 < r.old-r.bound }

// notify flags the edges that may have lost a triangle by the fall of a request's bound. The other
// end's list starts at an index of the group's arcs.
func (b *batch) notify(w *worker, r *request, other []uint64, at int) {
	own := b.loaded.arcs[r.from:r.to]
	low, high := w.split(own)
	for i, arc := range low {
		if found := w.findLow(scan.Hi(arc)); found > 0 {
			if r.affects(scan.Lo(arc)) {
				b.loaded.flag(int(r.from) + i)
			}
			if r.affects(scan.Lo(other[found-1])) {
				b.group.flag(at + int(found) - 1)
			}
		}
	}
	next := 0 // in the other list
	for i, arc := range high {
		theirs := w.direct[scan.Hi(arc)-w.firstDirect]
		if theirs > 0 && r.affects(scan.Lo(arc)) {
			b.loaded.flag(int(r.from) + len(low) + i)
		}
		if r.affects(theirs) {
			next += gallop(other[next:], scan.Pair(scan.Hi(arc), 0))
			b.group.flag(at + next)
		}
	}
}

// gallop returns the index of the first record that is at least x. It is fast if that is small.
func gallop(sorted []uint64, x uint64) int {
	end := 2
	for end < len(sorted) && sorted[end-1] < x {
		end *= 4
	}
	i, _ := slices.BinarySearch(sorted[:min(end, len(sorted))], x)
	return i
}

// serveSlowly is evaluate, or notify if doubt is not nil, for a list that does not fit in memory.
func (b *batch) serveSlowly(r *request, doubt func(u, v uint32)) {
	if doubt == nil {
		counts := b.workers[0].counts[:r.old+1]
		clear(counts)
		b.store.eachTriangle(r.owner, r.other, func(_, a, b uint32) { counts[min(a, b, r.old)]++ })
		r.bound = hIndex(counts)
		return
	}
	b.store.eachTriangle(r.owner, r.other, func(third, fromOwner, fromOther uint32) {
		if r.affects(fromOwner) {
			doubt(r.owner, third)
		}
		if r.affects(fromOther) {
			doubt(r.other, third)
		}
	})
}
