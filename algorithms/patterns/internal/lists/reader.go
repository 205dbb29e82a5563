package lists

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
)

// Reader gives one goroutine the lists of the subgraph on the ranks below Size. One from
// [Graph.Load] may be shared.
type Reader struct {
	graph.AdjacencyReader
	Size  uint32
	width int64 // the left neighbours of a vertex are among so many first ones
}

// Degree returns the length of the list of v.
func (r *Reader) Degree(v uint32) int64 {
	from, to := r.Span(v)
	return to - from
}

// LeftSpan is Span, with the index after the last left neighbour.
func (r *Reader) LeftSpan(v uint32) (from, leftEnd, to int64) {
	from, to = r.Span(v)
	return from, graph.Search(r.Neighbours, from, min(to, from+r.width), v), to
}

// Window is Span for the neighbours of v from rank low up to, and without, rank high. Next is its
// first neighbour from high on, or Size.
func (r *Reader) Window(v, low, high uint32) (from, to int64, next uint32) {
	from, end := r.Span(v)
	to, next = end, r.Size
	if low > 0 {
		from = graph.Search(r.Neighbours, from, to, low)
	}
	if high < r.Size {
		to = graph.Search(r.Neighbours, from, to, high)
		if to < end {
			next = r.Neighbours.At(to)
		}
	}
	return from, to, next
}

// Adjacent reports whether u and v are neighbours, by a search of the start of one list.
func (r *Reader) Adjacent(u, v uint32) bool {
	from, to := r.Span(max(u, v))
	to = min(to, from+r.width)
	at := graph.Search(r.Neighbours, from, to, min(u, v))
	return at < to && r.Neighbours.At(at) == min(u, v)
}

// AppendLeft appends the left neighbours of v to a slice.
func (r *Reader) AppendLeft(left []uint32, v uint32) []uint32 {
	from, to := r.Span(v)
	return r.appendBelow(left, from, min(to, from+r.width), v)
}

// appendBelow appends the neighbours in a span that are below a rank. It reads the blocks in order.
func (r *Reader) appendBelow(below []uint32, from, to int64, rank uint32) []uint32 {
	for run := range r.Neighbours.Runs(from, to) {
		if run[len(run)-1] >= rank {
			inside, _ := slices.BinarySearch(run, rank)
			return append(below, run[:inside]...)
		}
		below = append(below, run...)
	}
	return below
}

// AppendAdjacent appends to a slice those of some ascending vertices that are adjacent to v.
func (r *Reader) AppendAdjacent(adjacent, vertices []uint32, v uint32) []uint32 {
	at, end := r.Span(v)
	for _, u := range vertices {
		at = graph.Search(r.Neighbours, at, end, u)
		if at < end && r.Neighbours.At(at) == u {
			adjacent = append(adjacent, u)
		}
	}
	return adjacent
}

// RangeEnd returns the end of a range of ranks from low on whose lists stay in the cache of a paged
// reader with so many bytes, in whatever order they are read. The range has at least one rank.
func (r *Reader) RangeEnd(low uint32, bytes int64) uint32 {
	// The sets of a cache fill unevenly, so half of the starts and a third of the neighbours stay empty.
	vertices, neighbours := bytes/4/8/2, bytes/4*3/4*2/3
	start, high := r.Starts.At(int64(low)), low+1
	for high < r.Size && int64(high-low) < vertices && r.Starts.At(int64(high)+1)-start <= neighbours {
		high++
	}
	return high
}
