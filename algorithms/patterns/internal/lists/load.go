package lists

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Page returns a reader of the whole graph that caches so many bytes of it, until s ends.
func (g *Graph) Page(s *flow.Scope, bytes int64) *Reader {
	return &Reader{PageAdjacency(s, g.Lists, bytes), uint32(g.Vertices()), int64(g.Width)}
}

// PageAdjacency is [graph.Adjacency.Open] with a fixed division, on which [Reader.RangeEnd] relies: a
// quarter for the starts, and the rest for the neighbours.
func PageAdjacency(s *flow.Scope, lists *graph.Adjacency, bytes int64) graph.AdjacencyReader {
	return graph.AdjacencyReader{
		Starts:     flow.Hold(s, graph.NewCache(s.Mach, lists.Starts, bytes/4)),
		Neighbours: flow.Hold(s, graph.NewCache(s.Mach, lists.Neighbours, bytes/4*3)),
	}
}

// Paged is [Graph.Page] as a part of a kernel. It takes up to most bytes, or any number if that is zero.
func (g *Graph) Paged(mach *scan.Machine, reader **Reader, most int64) flow.Part {
	return flow.Part{Need: scan.Need{Least: LeastCache(mach), Most: most}, Make: func(s *flow.Scope, bytes int64) { *reader = g.Page(s, bytes) }}
}

// LeastCache returns what a reader from [Graph.Page] holds of M however few bytes it is given.
func LeastCache(mach *scan.Machine) int64 { return 5 * int64(mach.BlockSize()) }

// WorkerBytes is the least memory that makes a thread worth starting. One with less would mostly
// read the same blocks again.
func WorkerBytes(mach *scan.Machine) int64 { return max(256<<10, 32*int64(mach.BlockSize())) }

// Prefix is the subgraph on the lowest ranks.
type Prefix struct{ Vertices, Edges int64 }

// Bytes returns the memory that the prefix takes.
func (p Prefix) Bytes() int64 { return Bytes(p.Vertices, p.Edges) }

// Whole returns the prefix of all vertices.
func (g *Graph) Whole() Prefix { return Prefix{g.Vertices(), g.Edges()} }

// LongestPrefix returns the longest prefix of up to so many vertices that fits in so many bytes.
func (g *Graph) LongestPrefix(s *flow.Scope, vertices, bytes int64) (p Prefix) {
	if vertices == g.Vertices() && g.Bytes() <= bytes {
		return g.Whole()
	}
	for left := range flow.ScanRange(s, g.Left, 0, vertices).All() {
		longer := Prefix{p.Vertices + 1, p.Edges + int64(left)}
		if longer.Bytes() > bytes {
			break
		}
		p = longer
	}
	return p
}

// Load reads a prefix into memory by one scan, for use until s ends.
func (g *Graph) Load(s *flow.Scope, p Prefix) *Reader {
	starts, neighbours := flow.Alloc[int64](s, p.Vertices+1), flow.Alloc[uint32](s, 2*p.Edges)[:0]
	s.Sub(func(s *flow.Scope) {
		whole := g.Page(s, 0)
		for rank := range uint32(p.Vertices) {
			from, to := whole.Span(rank)
			neighbours = whole.appendBelow(neighbours, from, to, uint32(p.Vertices))
			starts[rank+1] = int64(len(neighbours))
		}
		s.Poll()
	})
	loaded := graph.AdjacencyReader{Starts: graph.Resident(starts), Neighbours: graph.Resident(neighbours)}
	return &Reader{loaded, uint32(p.Vertices), int64(g.Width)}
}

// EachLeft visits the left neighbours of every vertex, in one scan that holds [Graph.EachLeftPart].
func (g *Graph) EachLeft(s *flow.Scope, visit func(left []uint32)) {
	s.Sub(func(s *flow.Scope) {
		left, r := flow.Alloc[uint32](s, int64(g.Width)), g.Page(s, 0)
		for rank := range r.Size {
			visit(r.AppendLeft(left[:0], rank))
			s.Poll()
		}
	})
}

// EachLeftPart is the room for [Graph.EachLeft].
func (g *Graph) EachLeftPart(mach *scan.Machine) flow.Part {
	return flow.Part{Need: scan.Exactly(LeastCache(mach) + 4*int64(g.Width))}
}
