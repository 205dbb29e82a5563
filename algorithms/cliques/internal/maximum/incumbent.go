package maximum

import (
	"slices"
	"sync"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
)

// rootedClique is a root and the positions of some of its candidates, ascending.
type rootedClique struct {
	Root    uint32
	Columns []int32
}

// incumbent is the best clique so far, which the threads share. Of two roots with cliques of one
// size, the one that a single thread would solve first wins, so the race between threads does not show.
type incumbent struct {
	mutex sync.Mutex
	rootedClique
	open bool // it is from this round, so an earlier root may still be in work
}

// size returns the vertices of the best clique, or two until a triangle is found.
func (b *incumbent) size() int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return max(1+len(b.Columns), 2)
}

// needed returns the candidates that a clique of a root needs to be better.
func (b *incumbent) needed(root uint32) int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return max(len(b.Columns)+branchless.One(!b.open || root >= b.Root), 2)
}

// offer takes a clique unless the best is better. One of the same root and size is replaced.
func (b *incumbent) offer(root uint32, columns []int32) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(columns) > len(b.Columns) || len(columns) == len(b.Columns) && root <= b.Root {
		b.rootedClique, b.open = rootedClique{root, slices.Sorted(slices.Values(columns))}, true
	}
}

// solver is one thread.
type solver struct {
	kernel *kernel
	best   *incumbent
}

func (s *solver) Solve(root uint32, m bitset.Matrix) {
	largest := 0
	for {
		clique, found := s.kernel.find(m, s.best.needed(root))
		if !found {
			break
		}
		largest = len(clique)
		s.best.offer(root, clique)
	}
	// Which clique was found depends on the sizes that were sought, and those depend on the other
	// threads. A last search for the final size gives one that does not.
	if largest+1 == s.best.size() && largest > 0 {
		if clique, found := s.kernel.find(m, largest); found {
			s.best.offer(root, clique)
		}
	}
}
