package flow

import (
	"iter"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Ranges cuts lists into ranges of vertices that fit in M one after another. An algorithm loads each
// range, and streams past it the lists that it must meet.
//
//	ranges := flow.Ranges{Lists: lists}
//	s.Allot(ranges.Part(), scanner.Part())
//	for s, span := range ranges.All(s, 0, lists.Vertices) {
//		loaded := s.LoadSpan(lists, span)
//		scanner.Each(s, 0, span.To, visit)
//	}
type Ranges struct {
	Lists *graph.Lists
	// Extra is what the algorithm allocates beside each loaded range.
	Extra graph.Extra
	// Bytes is the room of a range, which [Scope.Allot] sets.
	Bytes int64
}

// Part asks for room for the longest list at least, and for all lists at most.
func (r *Ranges) Part() Part {
	longest := graph.Span{To: 1, Arcs: int64(r.Lists.Longest)}
	least := r.Extra.Bytes(longest)
	return Part{scan.Need{Least: least, Most: least + r.Extra.Bytes(r.Lists.All())}, func(_ *Scope, bytes int64) { r.Bytes = bytes }}
}

// All yields the ranges of the vertices from from up to, and without, to, each with an inner scope
// of s. Finding a range takes two streams.
func (r *Ranges) All(s *Scope, from, to int64) iter.Seq2[*Scope, graph.Span] {
	return func(yield func(*Scope, graph.Span) bool) {
		for next, more := from, true; next < to && more; {
			s.Mach.SetProgress(next-from, to-from)
			span := Must(r.Lists.Fit(s.Mach, next, r.Bytes, r.Extra))
			span.To = min(span.To, to)
			s.Sub(func(s *Scope) { more = yield(s, span) })
			next = span.To
		}
	}
}

// LoadSpan returns the lists of a span, for use until s ends.
func (s *Scope) LoadSpan(lists *graph.Lists, span graph.Span) *graph.CSR {
	return Must(lists.Load(s.Mach, s.Memory(), span))
}

// EachChunk visits the whole lists of the vertices from from up to, and without, to, on up to so many
// threads. It takes two streams, and [graph.Lists.WholeBytes] for each thread.
func (s *Scope) EachChunk(lists *graph.Lists, from, to int64, workers int, visit func(worker int, chunk *graph.Chunk)) {
	if from < to {
		Check(lists.ReadWhole(s.Mach, from, to).Each(workers, visit))
	}
}

// Parallel is [graph.Parallel].
func (s *Scope) Parallel(workers, tasks int, do func(worker, task int)) {
	Check(graph.Parallel(s.Mach, workers, tasks, do))
}

// ListScanner visits every list, however long: on all threads if the longest list fits in memory, and
// otherwise on one thread, in pieces.
type ListScanner struct {
	// Workers is the most goroutines that visit lists.
	Workers int

	lists *graph.Lists
	need  scan.Need
}

// NewListScanner returns a scanner whose workers each allocate so many bytes of their own. Together
// they take a quarter of the free memory at most, unless one alone takes more.
func NewListScanner(mach *scan.Machine, lists *graph.Lists, workerBytes int64) ListScanner {
	shares, _ := mach.Divide(scan.Need{}, scan.Need{Weight: 3}) // neither has a least
	// A reader starts a thread only if twice its memory is free.
	each := workerBytes + 2*lists.WholeBytes()
	workers := graph.Workers(mach, shares[0], each)
	if workers == 1 {
		each = workerBytes
	}
	return ListScanner{workers, lists, scan.Exactly(int64(workers)*each + mach.Streams(3).Least)}
}

// Part is the room for a scan, with what each worker was said to take.
func (l ListScanner) Part() Part { return Part{Need: l.need} }

// Each visits the lists of the vertices from from up to, and without, to. A worker gets the pieces of a
// list in order, and is told which is the last. A piece is the visitor's to change.
func (l ListScanner) Each(s *Scope, from, to int64, visit func(worker int, v uint32, piece []uint32, last bool)) {
	read := l.lists.ReadWhole
	if l.Workers == 1 {
		read = l.lists.Read
	}
	Check(read(s.Mach, from, to).Each(l.Workers, func(worker int, chunk *graph.Chunk) {
		for i, v := range chunk.Vertices {
			visit(worker, v, chunk.List(i), i+1 < len(chunk.Vertices) || !chunk.Continues)
		}
	}))
}

// MeetPart is the room that [Ranges.Meet] needs for so many threads.
func (r *Ranges) MeetPart(mach *scan.Machine, workers int) Part {
	// A reader of lists charges its threads beyond the first few for a chunk each, and starts a thread
	// only if twice its memory is free.
	const freeThreads, chunkBytes = 4, 48 << 10
	whole, streams := r.Lists.WholeBytes(), mach.Streams(2).Least
	most := 2 * (int64(workers)*whole + int64(max(workers-freeThreads, 0))*chunkBytes)
	return Part{Need: scan.Need{Least: streams + whole, Most: streams + max(min(most, mach.Free()/8), whole)}}
}

// Meet visits every list on up to so many threads. It reads from disk those that are not loaded.
func (r *Ranges) Meet(s *Scope, loaded *graph.CSR, workers int, visit func(worker int, v uint32, list []uint32)) {
	visitChunk := func(worker int, chunk *graph.Chunk) {
		for i, v := range chunk.Vertices {
			visit(worker, v, chunk.List(i))
		}
	}
	s.EachChunk(r.Lists, 0, int64(loaded.First), workers, visitChunk)
	Check(loaded.Each(s.Mach, workers, visit))
	s.EachChunk(r.Lists, loaded.End(), r.Lists.Vertices, workers, visitChunk)
}
