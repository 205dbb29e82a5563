package truss

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// store is the lists and their bounds, through caches. It is read in ascending order.
type store struct {
	lists  *graph.AdjacencyReader
	bounds *graph.Cache[uint32]
	// pending is the memory that the caches will take as they fill.
	pending int64
}

// staysInMemory reports whether a store of so many bytes stays in memory.
func staysInMemory(mach *scan.Machine, bytes int64) bool {
	return bytes+4*int64(mach.BlockSize()) <= mach.Free()/2
}

func openStore(mach *scan.Machine, lists *graph.Adjacency, bounds *scan.File[uint32]) store {
	block, forBounds := int64(mach.BlockSize()), 4*bounds.Len()
	if staysInMemory(mach, lists.Bytes()+forBounds) {
		return store{lists.Open(mach, lists.Bytes()+2*block), graph.NewCache(mach, bounds, forBounds+block), 0}
	}
	free := mach.Free()
	part := max(free/24, 2*block+64)
	s := store{lists: lists.Open(mach, 2*part), bounds: graph.NewCache(mach, bounds, part)}
	s.pending = max(3*part+block-(free-mach.Free()), 0)
	return s
}

func (s store) Close() {
	s.lists.Close()
	s.bounds.Close()
}

func (s store) transfers() int64 {
	return s.lists.Starts.Transfers() + s.lists.Neighbours.Transfers() + s.bounds.Transfers()
}

// appendList appends Pair(neighbour, bound) for the arcs of v that may be in a triangle.
func (s store) appendList(arcs []uint64, v uint32) []uint64 {
	for from, to := s.lists.Span(v); from < to; {
		neighbours, bounds := s.lists.Neighbours.Run(from, to), s.bounds.Run(from, to)
		if len(neighbours) == 0 || len(bounds) != len(neighbours) {
			break // the stage has failed
		}
		count := len(arcs)
		arcs = arcs[:count+len(neighbours)]
		for i, w := range neighbours {
			arcs[count] = scan.Pair(w, bounds[i])
			count += int(min(bounds[i], 1))
		}
		arcs, from = arcs[:count], from+int64(len(neighbours))
	}
	return arcs
}

func (s store) degree(v uint32) int {
	from, to := s.lists.Span(v)
	return int(to - from)
}

// arc returns the index of the arc from u to its neighbour v.
func (s store) arc(u, v uint32) int64 {
	from, to := s.lists.Span(u)
	return graph.Search(s.lists.Neighbours, from, to, v)
}

// eachTriangle visits the third vertex of each triangle of the edge from u to v, with the bounds of
// the edges from u and from v to it. It needs neither list in memory.
func (s store) eachTriangle(u, v uint32, visit func(third, fromU, fromV uint32)) {
	from, to := s.lists.Span(u)
	at, end := s.lists.Span(v)
	for ; from < to && at < end; from++ {
		third, bound := s.lists.Neighbours.At(from), s.bounds.At(from)
		if bound == 0 {
			continue
		}
		at = graph.Search(s.lists.Neighbours, at, end, third)
		if at < end && s.lists.Neighbours.At(at) == third {
			visit(third, bound, s.bounds.At(at))
		}
	}
}

// sweeper lowers the bounds.
type sweeper struct {
	*batch
	// having counts the edges with each bound.
	having []int64
	// next collects the edges in doubt for the next sweep. It is nil if all are.
	next *emsort.Sorter[uint64]
}

// settle sweeps until no edge is in doubt or the sweeps have stalled. It keeps the bounds on the largest
// number in proven.
func (st *sweeps) settle(s *flow.Scope, progress *flow.Progress, proven *Result, stalled func() bool) {
	bounds, having := st.startingBounds(s)
	lists := flow.Hold(s, openStore(s.Mach, st.Lists, bounds))
	b, sortBytes := newBatch(s, lists, st)
	w := &sweeper{batch: b, having: having}
	endSweep := func() {
		s.Poll()
		w.report(proven)
		st.Levels = 0
		for _, edges := range w.having {
			st.Levels += min(edges, 1)
		}
		st.save(s, progress, lists, bounds)
	}
	if !st.Swept {
		// The first sweep lowers nearly all bounds, so it does not pay to find out whom that affects.
		w.sweep(st.Lists.Arcs())
		st.Swept = true
		endSweep()
	}
	doubts := st.Lists.Arcs()
	defer func() { doubts.Close() }()
	for !st.Settled && !stalled() {
		before := lists.transfers()
		w.next = emsort.NewDistinct[uint64](s.Mach, sortBytes)
		w.sweep(doubts)
		st.Settled, st.Blocks = w.next.Len() == 0, st.Blocks+lists.transfers()-before
		doubts = w.next.Sort()
		endSweep()
	}
}

// startingBounds returns a file of bounds to work on, and how many edges have each.
func (st *sweeps) startingBounds(s *flow.Scope) (*scan.File[uint32], []int64) {
	having, bounds := make([]int64, st.Ceiling+1), s.Values(st.Bounds)
	file := bounds.Tee(func(bounds []uint32) {
		for _, bound := range bounds {
			having[bound]++
		}
	}).Store()
	for bound := range having {
		having[bound] /= 2
	}
	return file, having
}

// save keeps the bounds if they are settled or a checkpoint is due. Until they are settled that
// takes a copy, since a run may stop between the two arcs of an edge.
func (st *sweeps) save(s *flow.Scope, progress *flow.Progress, lists store, bounds *scan.File[uint32]) {
	if !st.Settled && !progress.Due(8*bounds.Len()) {
		return
	}
	progress.Round(s, func(s *flow.Scope) {
		flow.Check(lists.bounds.Flush())
		s.Drop(st.Bounds)
		if st.Bounds = bounds; !st.Settled {
			st.Bounds = s.Values(bounds).Store()
		}
	})
}

// report notes what a whole sweep has proven.
func (w *sweeper) report(r *Result) {
	for len(w.having) > 1 && w.having[len(w.having)-1] == 0 {
		w.having = w.having[:len(w.having)-1]
	}
	r.Upper = min(r.Upper, len(w.having)+1)
}

// sweep takes sorted edges, and skips those that are turned round.
func (w *sweeper) sweep(edges scan.Stream[uint64]) {
	doubts := scan.NewCursor(edges)
	defer doubts.Close()
	for doubts.Valid() && w.mach.Err() == nil {
		w.mach.SetProgress(int64(scan.Hi(doubts.Value())), w.vertices)
		w.fill(doubts)
		w.pass(w.evaluate, nil)
		w.lower()
		if w.next != nil && len(w.requests) > 0 {
			w.reload()
			w.pass(w.notify, w.doubt)
		}
	}
}

// lower writes the bounds that have fallen, at both arcs, and drops the other requests.
func (w *sweeper) lower() {
	for _, key := range w.byOther {
		if r := &w.requests[scan.Lo(key)]; r.bound < r.old {
			w.store.bounds.Set(w.store.arc(r.other, r.owner), r.bound)
		}
	}
	w.requests = slices.DeleteFunc(w.requests, func(r request) bool { return r.bound == r.old })
	for _, r := range w.requests {
		w.store.bounds.Set(w.store.arc(r.owner, r.other), r.bound)
		w.having[r.old]--
		w.having[r.bound]++
	}
}

// doubt puts an edge in doubt for the next sweep.
func (w *sweeper) doubt(u, v uint32) { w.next.Put(scan.Pair(min(u, v), max(u, v))) }
