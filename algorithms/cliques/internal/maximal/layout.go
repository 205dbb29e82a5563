package maximal

import (
	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	maxBatchWords    = 32 << 10
	batchesPerThread = 8
	// searchStreams is the streams of a search: roots, labels, pieces, weights, a node read and one
	// written, the spool, two to join its segments, and two for the caller's function.
	searchStreams = 11
)

// layout divides the memory of a search for maximal cliques. Of its fields, the order of the
// cliques depends on batchWords alone.
type layout struct {
	width   int
	minSize int
	listing bool

	windowWords int
	roomWords   int
	arenaWords  int
	batchWords  int
	batches     int
	threads     int
}

// newLayout divides the free memory, or says what M is needed for lists of a width.
func newLayout(s *flow.Scope, width, minSize int, listing bool) layout {
	mach, l := s.Mach, layout{width: width, minSize: minSize, listing: listing}
	l.windowWords = max(width, int(min(mach.Memory()/512, 4096)))
	// What fits in a batch shapes the tree below a light node, so it must be the same after a
	// resume. Any clique fits, with a light node that has no excluded rows.
	l.batchWords = max(int(min(mach.Memory()/256, maxBatchWords)), width+groupHeader+2*64+2)

	room := flow.Part{
		Need: scan.Need{Least: 8 * int64(bitset.Words(width)), Most: 8 * int64(bitset.MatrixWords(width+1))},
		Make: func(_ *flow.Scope, bytes int64) { l.roomWords = int(bytes / 8) },
	}
	// The arena is held twice while it is copied into a larger one.
	arena := flow.Part{Make: func(_ *flow.Scope, bytes int64) { l.arenaWords = int(bytes / 16) }}
	threads := flow.Part{Need: scan.Need{Least: l.batchBytes() + l.solverBytes()}, Make: l.setThreads}
	return subproblem.WithMargin(s, func(s *flow.Scope) layout {
		s.Allot(room, arena.Weight(8), threads.Weight(7), flow.Part{Need: scan.Exactly(l.walkerBytes())}, flow.Streams(mach, searchStreams))
		return l
	})
}

// setThreads sets the numbers of solvers and batches that fit in some bytes.
func (l *layout) setThreads(s *flow.Scope, bytes int64) {
	l.threads = graph.Workers(s.Mach, bytes, 2*l.batchBytes()+l.solverBytes())
	l.batches = min(batchesPerThread*l.threads, int((bytes-int64(l.threads)*l.solverBytes())/l.batchBytes()))
	if s.Mach.Threads() == 1 {
		l.batches = 1 // the walker and the solver take turns
	}
}

// walkerBytes returns the memory of the walker, without its room and its arena.
func (l layout) walkerBytes() int64 {
	words := bitset.Words(l.width)
	return int64(8*(2*l.windowWords+3*words) + wordExtractorBytes*words + 6*4*(l.width+1))
}

func (l layout) batchBytes() int64 {
	if l.listing {
		return int64(16*l.batchWords + 4*l.width)
	}
	return int64(8*l.batchWords + 4*l.width + 8*(l.width+2))
}

func (l layout) solverBytes() int64 {
	return int64(8*l.batchWords + wordExtractorBytes*bitset.Words(l.width) + 4*(l.width+1))
}

// newWalker returns a walker at a position, without a queue, for use until s ends.
func (l layout) newWalker(s *flow.Scope, shard algorithms.Shard, from position, halted func() bool) *walker {
	s.Charge(l.walkerBytes() + 8*int64(l.roomWords))
	words := bitset.Words(l.width)
	stack := flow.Hold(s, &nodeStack{mach: s.Mach, mem: s.Memory(), labelled: l.listing, limit: l.arenaWords, window: make([]uint64, l.windowWords)})
	return &walker{
		stack: stack, assigner: newAssigner(shard, l.width), minSize: l.minSize, halted: halted,
		maker: nodeMaker{
			stack: stack, halted: halted, buffer: make([]uint64, 0, l.windowWords),
			room: make([]uint64, l.roomWords), extractor: make(extractor, 0, words),
		},
		at:     position{Root: from.Root, Assigned: from.Assigned},
		resume: append([]int32{}, from.Path...),
		clique: make([]uint32, 0, l.width+1),
		move:   move{make(bitset.Set, words), make(bitset.Set, words)},
	}
}
