package search

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/scan"
)

const (
	windowBytes = 12      // of hits and labels, for each rank
	maxWindow   = 1 << 28 // keeps the stamps of hits in 32 bits
	firstArena  = 1 << 12 // words
)

// Pattern is a pattern that was found. A is the side of the chosen vertices.
type Pattern struct{ A, B []uint32 }

// Size returns the number of chosen vertices.
func (p Pattern) Size() int { return len(p.A) }

// worker examines roots on one goroutine.
type worker struct {
	mach    *scan.Machine
	memory  *scan.Reservation
	kind    Kind
	graph   *lists.Reader
	local   bool // see Search.Local
	subsets *traces.Index

	// Both cover one window of ranks at a time, which is all of them if M allows.
	hits   []uint32 // counts above a stamp, which rises so that they need no clearing
	stamp  uint32
	labels []uint64 // zero between traces

	arena      []uint64 // a stack
	used       int
	arenaLimit int
	overflow   bool // the arena was too small

	root    uint32
	horizon uint32 // witnesses have lower ranks
	matrix  matrix
	size    int      // of the pattern sought
	chosen  []uint32 // the root first
	steps   int64    // left of the budget; a step is about one word read
	misses  int64    // sets that the matrix allowed and the whole graph did not

	best     Pattern // the largest found; of those, the one of the lowest root
	bestRoot uint32
}

// newWorker returns a worker for patterns up to that size, which holds up to so many bytes of M until
// s ends. It has an account of its own, since its arena grows on its own thread.
func newWorker(s *flow.Scope, kind Kind, graph *lists.Reader, bytes int64, largest int) *worker {
	w := flow.Hold(s, &worker{mach: s.Mach, memory: s.Mach.Account(), kind: kind, graph: graph, subsets: &traces.Index{}})
	patternBytes := 12 * int64(largest) // the chosen, and the best pattern
	window := max(1, min(int64(graph.Size), (bytes-patternBytes)/3/windowBytes, maxWindow))
	flow.Check(w.memory.Charge(patternBytes + window*windowBytes))
	w.chosen, w.hits, w.labels = make([]uint32, 0, largest), make([]uint32, window), make([]uint64, window)
	w.arenaLimit = int(max(0, bytes-patternBytes-window*windowBytes) / 8)
	w.arena = flow.Must(scan.Alloc[uint64](w.memory, min(firstArena, w.arenaLimit)))
	return w
}

// Close gives back the worker's memory.
func (w *worker) Close() {
	w.hits, w.labels, w.arena, w.matrix = nil, nil, nil, matrix{}
	w.memory.Release()
}

// take returns so many words of the arena, with any content. Restoring w.used frees them.
func (w *worker) take(words int) ([]uint64, bool) {
	if words > len(w.arena)-w.used {
		w.overflow = true
		return nil, false
	}
	w.used += words
	return w.arena[w.used-words : w.used : w.used], true
}

// grow replaces the arena by a larger one, up to the worker's limit.
func (w *worker) grow() bool {
	words := min(4*len(w.arena), w.arenaLimit)
	if words <= len(w.arena) {
		return false
	}
	w.matrix = matrix{}
	scan.Drop(w.memory, &w.arena)
	var err error
	w.arena, err = scan.Alloc[uint64](w.memory, words)
	return w.mach.Fail(err) == nil
}

// stopped reports whether the search in hand was cut short, and so proves nothing.
func (w *worker) stopped() bool { return w.steps < 0 || w.overflow || w.mach.Err() != nil }

// effort is what one pass asks of every root.
type effort struct {
	lower  int   // only larger patterns are of interest
	budget int64 // steps for one size
}

// effortForMatrix raises the budget to a few readings of the matrix, which took as long to build.
// A ladder may need one for each rung.
func (w *worker) effortForMatrix(e effort) effort {
	readings := int64(8)
	if w.kind == Ladder {
		readings += int64(e.lower)
	}
	e.budget = max(e.budget, readings*int64(len(w.matrix.adjacent.bits)+2*len(w.matrix.rows)))
	return e
}

func (w *worker) setRoot(root uint32) {
	w.root, w.horizon = root, w.graph.Size
	if w.kind.leftOfRoot() && !w.local {
		w.horizon = root
	}
}

// examine looks for larger patterns at a root, and returns its new ceiling.
func (w *worker) examine(root uint32, ceiling int, e effort) int {
	load, search := w.loadMatrix, w.searchMatrix
	if w.local {
		load, search = w.loadLocal, w.searchLocal
	}
	w.setRoot(root)
	for again := true; again; again = w.grow() {
		w.used, w.overflow = 0, false
		if !load(e.lower+1) && !w.overflow {
			return e.lower
		}
		if !w.overflow {
			if lowered := w.narrow(ceiling, w.effortForMatrix(e), search); !w.overflow {
				return lowered
			}
		}
	}
	return w.examineOnDisk(ceiling, e)
}

// narrow raises the size found at the root while the budget for each size is enough, and then
// spends a little on refuting sizes from the ceiling down.
func (w *worker) narrow(ceiling int, e effort, search func() bool) int {
	base := w.used
	exists := func(size int) bool {
		w.size, w.used, w.chosen = size, base, w.chosen[:0]
		if !w.local {
			w.chosen = append(w.chosen, w.root)
		}
		return search()
	}
	size := e.lower + 1
	for ; size <= ceiling; size++ {
		w.steps = e.budget
		if !exists(size) {
			break
		}
	}
	if size > ceiling || !w.stopped() {
		return size - 1
	}
	floor := size
	for w.steps = e.budget / 4; ceiling > floor; {
		size := ceiling - (ceiling-floor)/4
		if exists(size) || w.stopped() {
			break
		}
		ceiling = size - 1
	}
	return ceiling
}

// branch is a node of a search in the matrix, which sees only the root's neighbours.
type branch struct {
	misses  int64
	checked bool
}

// abandon takes back the last choice, and reports whether to try no other. Once the whole graph
// has refused a set below this node, it is asked about the node itself.
func (w *worker) abandon(b *branch) bool {
	w.chosen = w.chosen[:len(w.chosen)-1]
	if w.misses != b.misses && !b.checked {
		b.checked = true
		if !w.viable() {
			return true
		}
	}
	return w.stopped()
}
