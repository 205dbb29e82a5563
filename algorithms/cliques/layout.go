package cliques

import "github.com/emgraph/emgraph/scan"

const (
	maxBatchWords    = 32 << 10
	batchesPerThread = 8
	// searchBlocks is the streams of a search: lists, labels, pieces, weights, a node read and one
	// written, the spool, two to join its segments, and two for the caller's function.
	searchBlocks = 11
)

// layout divides the memory of a search. Only batches and threads depend on the number of
// threads, and the order of the cliques depends on neither.
type layout struct {
	width       int
	minSize     int
	listing     bool
	windowWords int
	matrixWords int
	batchWords  int
	arenaWords  int
	batches     int
	threads     int
}

// newLayout divides the free memory, or says what M is needed for lists of a width.
func newLayout(mach *scan.Machine, width, minSize int, listing bool) (layout, error) {
	l := layout{width: width, minSize: minSize, listing: listing}
	free := mach.Free() - searchBlocks*int64(mach.BlockSize())
	l.windowWords = max(width, int(min(free/512, 4096)), 1)
	l.matrixWords = max(int(min(free/128, int64(width*wordsFor(width)))), wordsFor(width))
	// What fits in a batch shapes the tree below a light node, so it must be the same after a
	// resume. Any clique fits, with a light node that has no excluded rows.
	l.batchWords = max(int(min(mach.Memory()/256, maxBatchWords)), width+groupHeader+2*64+2)

	free -= l.walkerBytes() + 3*4*int64(width+listHeader) // and the readers of lists, labels and spool
	if short := l.batchBytes() + l.solverBytes() - free; short > 0 {
		// Of a larger M, a caller may hold a quarter, and blocks and buffers take their parts.
		return l, mach.TooSmall(2 * (mach.Memory() + short))
	}
	// The arena takes half, and doubles as it grows.
	arenaBytes := min(free/2, free-l.batchBytes()-l.solverBytes())
	l.arenaWords = int(arenaBytes / 16)
	free -= arenaBytes
	l.threads = max(min(mach.Threads(), int(free/(2*l.batchBytes()+l.solverBytes()))), 1)
	l.batches = min(batchesPerThread*l.threads, int((free-int64(l.threads)*l.solverBytes())/l.batchBytes()))
	if mach.Threads() == 1 {
		l.batches = 1 // the walker and the solver take turns
	}
	return l, nil
}

func (l layout) walkerBytes() int64 {
	words := wordsFor(l.width)
	return int64(8*(2*l.windowWords+l.matrixWords+3*words) + wordSqueezerBytes*words + 4*4*(l.width+1))
}

func (l layout) batchBytes() int64 {
	if l.listing {
		return int64(16*l.batchWords + 4*l.width)
	}
	return int64(8*l.batchWords + 4*l.width + 8*(l.width+2))
}

func (l layout) solverBytes() int64 {
	return int64(8*l.batchWords + wordSqueezerBytes*wordsFor(l.width) + 4*(l.width+1))
}
