package traces

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
)

// Query computes the traces on a set S that grows and shrinks like a stack (Lemma 9). Subsets of S
// are bit masks of its positions.
type Query struct {
	graph *lists.Reader
	index *Index

	set     [MaxSet]uint32
	subsets [1 << MaxSet]int64 // R
	traces  [1 << MaxSet]int64 // Q
	near    [MaxSet + 1][]near // by the size of S
	left    []uint32
}

// near is a vertex of the closed left neighbourhood of S. Only these can have a neighbour in S to
// their right, which R does not know of.
type near struct {
	vertex      uint32
	left, trace uint8 // its neighbours in S: on its left, and all
	member      bool
}

// QueryBytes returns the memory of a query for sets of up to that size.
func QueryBytes(size, width int) int64 { return int64(4*size*(size+1)+4) * int64(width+1) }

// NewQuery returns a query with S empty. The caller charges [QueryBytes] for it.
func NewQuery(graph *lists.Reader, index *Index, size, width int) *Query {
	q := &Query{graph: graph, index: index, left: make([]uint32, 0, width+1)}
	for i := range size + 1 {
		q.near[i] = make([]near, 0, i*(width+1))
	}
	q.subsets[0] = int64(graph.Size)
	return q
}

// Put cuts S down to its members before a position, and puts a new vertex there.
func (q *Query) Put(position int, v uint32) {
	q.set[position] = v
	degree, left := q.graph.Degree(v), q.graph.AppendLeft(q.left[:0], v)
	bit := 1 << position
	q.subsets[bit] = degree - int64(len(left))
	for rest := 1; rest < bit; rest++ {
		q.subsets[bit|rest] = 0
		if q.subsets[rest] > 0 && q.subsets[bit|rest&(rest-1)] > 0 {
			q.subsets[bit|rest] = q.lookUp(uint(bit | rest))
		}
	}
	q.mergeNear(position, append(left, v))
}

func (q *Query) lookUp(subset uint) int64 {
	var members [MaxSet]uint32
	n := 0
	for ; subset != 0; subset, n = subset&(subset-1), n+1 {
		members[n] = q.set[bits.TrailingZeros(subset)]
		for i := n; i > 0 && members[i] > members[i-1]; i-- {
			members[i], members[i-1] = members[i-1], members[i]
		}
	}
	return q.index.Count(members[:n])
}

// mergeNear adds the closed left neighbourhood of the new vertex, which ends with that vertex.
func (q *Query) mergeNear(position int, closed []uint32) {
	old, merged := q.near[position], q.near[position+1][:0]
	v, bit := q.set[position], uint8(1)<<position
	for _, u := range closed {
		for len(old) > 0 && old[0].vertex < u {
			merged, old = append(merged, old[0]), old[1:]
		}
		entry := near{vertex: u}
		if len(old) > 0 && old[0].vertex == u {
			entry, old = old[0], old[1:]
		} else {
			for i, earlier := range q.set[:position] {
				if earlier < u && q.graph.Adjacent(u, earlier) {
					entry.left |= 1 << i
				}
			}
			entry.trace = entry.left
		}
		if u == v {
			entry.member = true
		} else {
			entry.trace |= bit
		}
		merged = append(merged, entry)
	}
	for _, entry := range old {
		if q.graph.Adjacent(entry.vertex, v) {
			entry.left, entry.trace = entry.left|bit, entry.trace|bit
		}
		merged = append(merged, entry)
	}
	q.near[position+1] = merged
}

// Traces returns Q for the first so many members of S: for each subset, how many other vertices of
// at least the rank from have exactly those neighbours among them. No member is below from. The
// result is valid until the next call.
func (q *Query) Traces(size int, from uint32) []int64 {
	traces := q.traces[:1<<size]
	copy(traces, q.subsets[:])
	Invert(traces)
	traces[0] -= int64(from)
	for _, u := range q.near[size] {
		if u.vertex >= from {
			traces[u.left]--
			if !u.member {
				traces[u.trace]++
			}
		}
	}
	return traces
}

// Invert turns counts of the vertices that see at least each subset into counts of those that see
// just it: Möbius inversion, by Yates's algorithm.
func Invert[T int64 | uint64](counts []T) {
	for bit := 1; bit < len(counts); bit *= 2 {
		for subset := bit; subset < len(counts); subset = (subset + 1) | bit {
			counts[subset&^bit] -= counts[subset]
		}
	}
}
