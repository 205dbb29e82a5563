package graph

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

// CSR is the lists of consecutive vertices in memory, in compressed sparse row form. It has fewer
// than 2³² arcs.
type CSR struct {
	First      uint32   // vertex
	Starts     []uint32 // of each list among the neighbours, and then their number
	Neighbours []uint32
}

// CSRBytes returns the memory of a [CSR], or more than any M if there are too many arcs for one.
func CSRBytes(vertices, arcs int64) int64 {
	if arcs >= math.MaxUint32 {
		return math.MaxInt64 / 16
	}
	return 4 * (vertices + 1 + arcs)
}

func newCSR(mem *scan.Reservation, first, vertices, arcs int64) (c *CSR, err error) {
	if arcs >= math.MaxUint32 {
		return nil, scan.ArgumentError("graph.CSR holds fewer than 2³² arcs")
	}
	c = &CSR{First: uint32(first)}
	if c.Starts, err = huge.Alloc[uint32](mem, int(vertices+1)); err == nil {
		c.Neighbours, err = huge.Alloc[uint32](mem, int(arcs))
	}
	return c, err
}

// Len returns the number of vertices.
func (c *CSR) Len() int { return len(c.Starts) - 1 }

// End returns the vertex after the last.
func (c *CSR) End() int64 { return int64(c.First) + int64(c.Len()) }

// Has reports whether the list of v is loaded.
func (c *CSR) Has(v uint32) bool { return v-c.First < uint32(c.Len()) }

// List returns the neighbours of a loaded vertex.
func (c *CSR) List(v uint32) []uint32 { return c.Neighbours[c.Starts[v-c.First]:c.Starts[v-c.First+1]] }

// BuildCSR returns the lists of so many vertices, charged to mem, from two passes over count pairs
// in any order. With bothWays each pair also gives the opposite arc. Lists keep the order of the
// pairs, so those of [Edges] come out sorted.
func BuildCSR(mem *scan.Reservation, vertices, count int64, bothWays bool, pairs func() scan.Stream[uint64]) (*CSR, error) {
	c, err := newCSR(mem, 0, vertices, count<<branchless.One32(bothWays))
	if err != nil {
		return nil, err
	}
	next := c.Starts[1:] // counts, then starts, and in the end the ends
	err = scan.Each(pairs(), func(batch []uint64) error {
		for _, pair := range batch {
			next[scan.Hi(pair)]++
			if bothWays {
				next[scan.Lo(pair)]++
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	lengthsToStarts(next)
	return c, scan.Each(pairs(), func(batch []uint64) error {
		for _, pair := range batch {
			u, v := scan.Hi(pair), scan.Lo(pair)
			c.Neighbours[next[u]] = v
			next[u]++
			if bothWays {
				c.Neighbours[next[v]] = u
				next[v]++
			}
		}
		return nil
	})
}

// Span is the vertices from From up to, and without, To, and the number of arcs in their lists.
type Span struct{ From, To, Arcs int64 }

// Extra is the bytes that the user of a [CSR] allocates beside it, for each vertex and each arc.
type Extra struct{ Vertex, Arc int64 }

// Bytes returns the memory of a span's lists and of what is allocated beside them.
func (e Extra) Bytes(s Span) int64 {
	return CSRBytes(s.To-s.From, s.Arcs) + e.Vertex*(s.To-s.From) + e.Arc*s.Arcs
}

// All returns the span of all vertices.
func (l *Lists) All() Span { return Span{0, l.Vertices, l.Count} }

// Fit returns the longest span from a vertex on that fits in so many bytes, and at least one
// vertex. It reads the index and a few chunks.
func (l *Lists) Fit(mach *scan.Machine, from, bytes int64, extra Extra) (Span, error) {
	if from == 0 && extra.Bytes(l.All()) <= bytes {
		return l.All(), nil
	}
	first := l.Count
	err := l.eachStart(mach, func(next indexEntry) bool { return next.vertex <= from }, func(v, arcsBefore int64) bool {
		first = arcsBefore
		return v < from
	})
	if err != nil {
		return Span{}, err
	}
	span, previous := Span{From: from, To: from}, from-1
	fits := func(next indexEntry) bool {
		return next.vertex <= from || extra.Bytes(Span{from, next.vertex, next.arcsBefore - first}) <= bytes
	}
	err = l.eachStart(mach, fits, func(v, arcsBefore int64) bool {
		if v <= from {
			previous = v
			return true
		}
		// Every end after the previous list, and up to v, has these arcs before it.
		arcs := arcsBefore - first
		to := min(v, from+(bytes-extra.Bytes(Span{Arcs: arcs}))/(4+extra.Vertex))
		if to > max(previous, from) || span.To == from {
			span.To, span.Arcs = max(to, from+1), arcs
		}
		previous = v
		return to == v
	})
	return span, err
}

// eachStart skips the chunks that the index lets it, and then calls visit with each listed vertex
// and the arcs before it, and last with the totals, until visit returns false.
func (l *Lists) eachStart(mach *scan.Machine, skipTo func(indexEntry) bool, visit func(v, arcsBefore int64) bool) error {
	r := l.Read(mach, 0, l.Vertices)
	defer r.Close()
	r.skipWhile(skipTo)
	continued := 0
	for c := r.Next(); c != nil; c = r.Next() {
		before := r.arcsRead - int64(len(c.Neighbours))
		for i := continued; i < len(c.Vertices); i++ {
			if !visit(int64(c.Vertices[i]), before+int64(c.Starts[i])) {
				return nil
			}
		}
		continued = int(branchless.One32(c.Continues))
	}
	if r.Err() == nil {
		visit(l.Vertices, l.Count)
	}
	return r.Err()
}

// Load returns the lists of a span from [Lists.Fit] or [Lists.All], charged to mem. The span may
// have been cut short since.
func (l *Lists) Load(mach *scan.Machine, mem *scan.Reservation, span Span) (*CSR, error) {
	c, err := newCSR(mem, span.From, span.To-span.From, span.Arcs)
	if err != nil {
		return nil, err
	}
	started, arcs := uint32(0), uint32(0)
	err = l.Read(mach, span.From, span.To).Each(1, func(_ int, chunk *Chunk) {
		for i, v := range chunk.Vertices {
			for ; started <= v-c.First; started++ {
				c.Starts[started] = arcs + chunk.Starts[i]
			}
		}
		arcs += uint32(copy(c.Neighbours[arcs:], chunk.Neighbours))
	})
	for i := int(started); i < len(c.Starts); i++ {
		c.Starts[i] = arcs
	}
	c.Neighbours = c.Neighbours[:arcs]
	return c, err
}

// lengthsToStarts replaces the length of each list by the sum of those before it. It returns the sum of all.
func lengthsToStarts(lengths []uint32) (start uint32) {
	for v, length := range lengths {
		lengths[v], start = start, start+length
	}
	return start
}
