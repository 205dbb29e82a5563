package subproblem

import (
	"iter"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// summary is what a scan of the lists tells about the subproblems.
type summary struct {
	Buckets  []interval // all ranks, from the last to the first
	Covered  *graph.Set
	Isolated *graph.Set // only if cliques of one vertex count
}

// summarize is the stage that makes the summary.
func (b *Builder) summarize(s *flow.Scope) summary {
	return WithMargin(s, func(s *flow.Scope) summary {
		return flow.Stage(s, planSummary(s.Mach, b.Ranked.Later.Size(s.Mach), b.Problem), func(s *flow.Scope) summary {
			found := flow.Sub(s, b.scanLists)
			if b.MinSize == 1 {
				found.Isolated = findIsolated(s, b.Ranked.Later)
			}
			return found
		})
	})
}

// interval is the ranks from From up to, and without, To, and what their subproblems take.
type interval struct {
	From, To int64
	Arcs     int64   // in their lists
	Longest  int     // of the lists that are not covered
	Pieces   int64   // if every wedge is closed
	Wedges   float64 // that could give a bit to a piece
}

func (r *interval) join(other interval) {
	r.From, r.To, r.Longest = min(r.From, other.From), max(r.To, other.To), max(r.Longest, other.Longest)
	r.Arcs += other.Arcs
	r.Pieces += other.Pieces
	r.Wedges += other.Wedges
}

// bucketBits sets the buckets for each doubling of the distance from the last rank. They get finer
// towards the end, where the graph is dense.
const bucketBits = 5

// bucketOf returns the bucket of the rank that has distance later ranks.
func bucketOf(distance uint32) int {
	shift := uint(bits.Len32(distance >> (bucketBits + 1)))
	return int(shift<<bucketBits) + int(distance>>(shift%32))
}

func newBuckets(vertices int64) (buckets []interval) {
	for to := vertices; to > 0; to = buckets[len(buckets)-1].From {
		length := int64(1) << bits.Len64(uint64(vertices-to)>>(bucketBits+1))
		buckets = append(buckets, interval{From: max(to-length, 0), To: to})
	}
	return buckets
}

// gather joins buckets, in the order given, for as long as they have at most so many pieces. It
// takes at least one.
func gather(buckets iter.Seq2[int, interval], pieces int64) (joined interval) {
	for _, bucket := range buckets {
		switch {
		case joined.To == 0:
			joined = bucket
		case joined.Pieces+bucket.Pieces > pieces && min(joined.Pieces, bucket.Pieces) > 0:
			return joined
		default:
			joined.join(bucket)
		}
	}
	return joined
}

// split returns the buckets before a rank, and those from it on.
func (s *summary) split(rank int64) (before, from []interval) {
	for i, bucket := range s.Buckets {
		if bucket.From < rank {
			return s.Buckets[i:], s.Buckets[:i]
		}
	}
	return nil, s.Buckets
}

// coverableRanks is the number of last ranks that may be covered. They take a bit each while
// subproblems are built.
func coverableRanks(mach *scan.Machine, vertices int64) int64 {
	return min(mach.Memory()/8, vertices)
}

// scanLists finds the buckets and the covered roots.
func (b *Builder) scanLists(s *flow.Scope) summary {
	lists, covered := b.Ranked.Later, flow.Create[uint32](s)
	firstCoverable := lists.Vertices
	var covers *coverFinder
	if b.Maximal && lists.Longest >= shortestCovered {
		covers = newCoverFinder(s, lists)
		firstCoverable -= coverableRanks(s.Mach, lists.Vertices)
	}

	found, last := summary{Buckets: newBuckets(lists.Vertices)}, uint32(lists.Vertices-1)
	s.EachChunk(lists, 0, lists.Vertices, 1, func(_ int, chunk *graph.Chunk) {
		for i, root := range chunk.Vertices {
			later, bucket := chunk.List(i), &found.Buckets[bucketOf(last-root)]
			bucket.Arcs += int64(len(later))
			switch {
			case len(later)+1 < b.MinSize:
			case int64(root) >= firstCoverable && covers.covers(root, later):
				covered.Put(root)
			default:
				found.addList(bucket, later, last, b.Excluded)
			}
		}
	})
	found.Covered = covered.File()
	return found
}

// addList adds the rows that a list can give: one to its root for each member, and if excluded
// vertices are wanted, one to each member.
func (s *summary) addList(own *interval, later []uint32, last uint32, excluded bool) {
	own.Longest = max(own.Longest, len(later))
	var ownPieces int64
	for after := 1; after < len(later); after++ {
		pieces := int64(after+pieceColumns-1) / pieceColumns
		ownPieces += pieces
		if excluded {
			member := &s.Buckets[bucketOf(last-later[len(later)-1-after])]
			member.Pieces += pieces
			member.Wedges += float64(after)
		}
	}
	own.Pieces += ownPieces
	own.Wedges += float64(len(later) * (len(later) - 1) / 2)
}

// isolatedWindow returns the ranks that one scan of findIsolated takes.
func isolatedWindow(mach *scan.Machine) int64 { return 8 * max(flow.Room(mach)-8, 8) }

// findIsolated scans the lists once for each window of ranks that have a bit in memory.
func findIsolated(s *flow.Scope, lists *graph.Lists) *graph.Set {
	window := min(isolatedWindow(s.Mach), lists.Vertices)
	touched, isolated := s.Bits(window), flow.Create[uint32](s)
	for from := int64(0); from < lists.Vertices; from += window {
		length := uint32(min(window, lists.Vertices-from))
		clear(touched)
		flow.Check(lists.Read(s.Mach, 0, from+int64(length)).Each(1, func(_ int, chunk *graph.Chunk) {
			for _, ends := range [][]uint32{chunk.Vertices, chunk.Neighbours} {
				for _, v := range ends {
					touched.Add(min(v-uint32(from), length)) // all ranks outside the window share the bit after it
				}
			}
		}))
		for v := range length {
			if !touched.Has(v) {
				isolated.Put(uint32(from) + v)
			}
		}
	}
	return isolated.File()
}

// planSummary prices scanLists, and findIsolated if the problem needs it.
func planSummary(mach *scan.Machine, lists graph.Size, p Problem) scan.Step {
	step := scan.Step{Name: StageSummary, Regime: scan.External, PredictedBlocks: lists.Blocks}
	step.MemoryBytes = min(flow.Room(mach), lists.Vertices/8+4*lists.Edges)
	if p.MinSize == 1 {
		windows := lists.Vertices/isolatedWindow(mach) + 1
		step.PredictedBlocks += (windows + 1) * lists.Blocks / 2
	}
	return step
}
