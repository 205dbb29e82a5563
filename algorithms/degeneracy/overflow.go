package degeneracy

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// overflowPiece is how many arcs an [overflowWriter] takes at a time. A list within a piece is short.
const overflowPiece = 1024

// overflowWriter writes the first so many neighbours of each vertex to short, and the others to overflow.
type overflowWriter struct {
	short, overflow flow.ListWriter
	longest         int
	last            uint32 // vertex
	length          int    // of its list so far
}

func (w *overflowWriter) write(arcs []uint64) {
	for piece := range slices.Chunk(arcs, overflowPiece) {
		continued, _ := slices.BinarySearch(piece, scan.Pair(w.last, graph.None))
		fitting := min(continued, max(w.longest-w.length, 0))
		w.short.Write(piece[:fitting])
		w.overflow.Write(piece[fitting:continued])
		w.short.Write(piece[continued:])
		if w.length += continued; continued < len(piece) {
			w.last = scan.Hi(piece[len(piece)-1])
			start, _ := slices.BinarySearch(piece, scan.Pair(w.last, 0))
			w.length = len(piece) - start
		}
	}
}

// lowerHub is [bounds.evaluate] and [bounds.apply] for a vertex whose list goes on in the overflow. It
// reads that once to find the new bound, and again to tell the neighbours if it has fallen.
func (b *bounds[C]) lowerHub(v uint32, first []uint32) {
	each := func(visit func(neighbours []uint32)) {
		visit(first)
		_ = b.overflow.Read(b.mach, int64(v), int64(v)+1).Each(1, func(_ int, chunk *graph.Chunk) { visit(chunk.Neighbours) }) // a failure is the stage's
	}
	e, old := &b.workers[0], uint32(b.cells[v]>>b.shift)
	counts := e.counts[:old+1]
	clear(counts)
	each(func(neighbours []uint32) {
		for _, w := range neighbours {
			counts[min(uint32(b.cells[w]>>b.shift), old)]++
		}
	})
	bound, supporters := old, counts[old]
	for supporters < bound {
		bound--
		supporters += counts[bound]
	}
	e.lowered = append(e.lowered, scan.Pair(v, bound<<b.shift|min(supporters-bound, 1<<b.shift-1)))
	b.apply(b.workers[:1])
	if bound == old {
		return
	}
	each(func(neighbours []uint32) {
		for _, w := range neighbours {
			if theirs := uint32(b.cells[w] >> b.shift); bound < theirs && theirs <= old {
				e.losers = append(e.losers, w)
			}
		}
		b.apply(b.workers[:1])
	})
}
