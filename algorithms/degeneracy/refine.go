package degeneracy

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// mostRefiningScans is the work, in scans of the lists, after which peeling takes over.
	mostRefiningScans = 24
	// leastSpareBits is the least part of a cell that counts spare supporters.
	leastSpareBits = 3
	// refiningArcBytes is what a batch takes for each arc, to note a loss.
	refiningArcBytes = 4
	// longListBytes of the memory beside the bounds allow a whole list one more arc. It takes about 20.
	longListBytes = 48
)

// refinement is the checkpoint of [coreSolver.refine].
type refinement struct {
	Lists *graph.Lists
	// Overflow has the neighbours of hubs beyond the first Longest, since a batch holds whole lists.
	Overflow *graph.Lists
	Longest  int
	Bounds   *graph.Table[uint32] // on each core number, from above
	Ceiling  uint32               // on the degeneracy
	Work     int64                // bytes of lists read
	Watch    cascade.Watch
	// Round is what the current one has read, and how many bounds have fallen in it.
	Round        struct{ Bytes, Fallen int64 }
	FallenBefore int64 // in the last round
	GaveUp       bool
}

// refine starts from each vertex's degree, and lowers it to the h-index of its neighbours' bounds
// until none changes. Then they are the core numbers. It gives up if they are slow to settle, or too
// large for their room. The result has no files.
func (c *coreSolver) refine(s *flow.Scope, edges *graph.Edges, floor uint32, sink numberSink) (r refinement) {
	s.Sub(func(s *flow.Scope) {
		progress := flow.Restore(s, flow.Key{"refine", c.fingerprint, floor}, &r)
		if r.GaveUp {
			return
		}
		if r.Lists == nil {
			progress.Round(s, func(s *flow.Scope) { r.start(s, edges) })
		}
		settled := flow.Stage(s, planRefine(s.Mach, r.Lists.Size(s.Mach), floor), func(s *flow.Scope) bool {
			switch width := bits.Len32(r.Ceiling) + leastSpareBits; {
			case width <= 8:
				return settle[uint8](s, progress, &r, floor, sink)
			case width <= 16:
				return settle[uint16](s, progress, &r, floor, sink)
			}
			return settle[uint32](s, progress, &r, floor, sink)
		})
		if !settled {
			progress.Round(s, func(*flow.Scope) { r = refinement{GaveUp: true, Watch: r.Watch} })
		}
	})
	return refinement{GaveUp: r.GaveUp, Watch: r.Watch}
}

func boundsBytes(vertices, cellBytes int64) int64 {
	return cellBytes*vertices + orderedSetBytes(vertices)
}

// boundsFit reports whether there is room for cells of two bytes, which hold core numbers up to 8191,
// and for an eighth of M to read the lists in.
func boundsFit(mach *scan.Machine, vertices int64) bool {
	return flow.Fits(mach, boundsBytes(vertices, 2)*8/7)
}

// start writes the lists, and their lengths for bounds. That of a hub is the number of vertices.
func (r *refinement) start(s *flow.Scope, edges *graph.Edges) {
	s.Stage(planLists(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) {
		n := edges.Vertices()
		r.Longest = int(max((flow.Room(s.Mach)-boundsBytes(n, 2))/longListBytes, 2*overflowPiece))
		lists, degrees := overflowWriter{short: s.CreateLists(n), overflow: s.CreateLists(n), longest: r.Longest}, flow.Create[uint32](s)
		var byWidth [33]int64 // the vertices whose degrees have so many bits
		var degree uint32
		advanceTo := func(v int64) {
			for ; degrees.Len() < v && degrees.Err() == nil; degree = 0 {
				if int(degree) == r.Longest {
					degree = uint32(n)
				}
				byWidth[bits.Len32(degree)]++
				degrees.Put(degree)
			}
		}
		lists.short.Written = func(chunk *graph.Chunk) {
			s.Mach.SetProgress(degrees.Len(), n)
			for i, v := range chunk.Vertices {
				advanceTo(int64(v))
				degree += uint32(len(chunk.List(i)))
			}
		}
		s.Neighbours(edges).Each(lists.write)
		r.Lists, r.Overflow = lists.short.Lists(), lists.overflow.Lists()
		advanceTo(n)
		r.Bounds = degrees.File()
		// A k-core has more than k vertices of degree k or more.
		for width, count := 32, int64(0); width > 0; width-- {
			count += byWidth[width]
			r.Ceiling = max(r.Ceiling, uint32(min(count, 1<<width-1)))
		}
	})
}

// noteSweep watches for a cascade, in rounds of two scans of the lists. Where the bounds settle, far fewer
// fall in each round than in the one before. In a cascade about as many do.
func (r *refinement) noteSweep(mach *scan.Machine, bytes, fallen int64) {
	r.Work, r.Round.Bytes, r.Round.Fallen = r.Work+bytes, r.Round.Bytes+bytes, r.Round.Fallen+fallen
	if 2*r.Round.Bytes < 3*r.Lists.Data.Len() {
		return
	}
	if r.FallenBefore == 0 || isFalling(r.Round.Fallen, r.FallenBefore) {
		r.Watch.Reset()
	} else {
		r.Watch.Round(mach.Blocks(r.Round.Bytes), r.Round.Fallen, r.Lists.Vertices)
	}
	r.FallenBefore, r.Round.Bytes, r.Round.Fallen = r.Round.Fallen, 0, 0
}

func settle[C cell](s *flow.Scope, progress *flow.Progress, r *refinement, floor uint32, sink numberSink) bool {
	mach, n, width := s.Mach, r.Lists.Vertices, bits.Len64(uint64(^C(0)))
	counting := 4 * int64(r.Ceiling+1)
	workers := graph.Workers(mach, flow.Room(mach)/16, counting+int64(r.Lists.Longest*width/8))
	b := &bounds[C]{mach: mach, shift: width - max(bits.Len32(r.Ceiling), 1), floor: floor, overflow: r.Overflow, longest: r.Longest, workers: make([]evaluator[C], workers)}
	var reading int64
	parts := []flow.Part{
		{Need: scan.Exactly(boundsBytes(n, int64(width/8)) + int64(workers)*counting), Make: func(s *flow.Scope, _ int64) { b.load(s, r) }},
		{Need: r.Lists.RevisitNeed(mach, refiningArcBytes), Make: func(_ *flow.Scope, bytes int64) { reading = bytes }},
		flow.Streams(mach, 2), // for the overflow
	}
	if !flow.CanAllot(mach, parts...) {
		return false
	}
	s.Allot(parts...)
	for _, pending := b.due.next(0); pending; _, pending = b.due.next(0) {
		if r.Work > mostRefiningScans*(r.Lists.Data.Len()+r.Overflow.Data.Len()+int64(mach.BlockSize())) || r.Watch.Noticed() {
			return false
		}
		before := mach.Stats().BytesRead
		flow.Check(r.Lists.Revisit(mach, reading, refiningArcBytes, b.due.next, b.lowerBatch))
		r.noteSweep(mach, mach.Stats().BytesRead-before, b.fallen)
		b.fallen = 0
		if progress.Due(4 * n) {
			progress.Round(s, func(s *flow.Scope) { r.Bounds = b.numbers(s).Store() })
		}
	}
	b.numbers(s).Each(sink)
	return true
}
