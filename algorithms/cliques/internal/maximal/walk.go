package maximal

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
)

// Narrow bounds the nodes that one thread solves. Such a node is light: it has at most 64 candidates,
// and no more edges than a clique of Narrow. It then has about 3^(Narrow/3) cliques at most.
const Narrow = 36

// position is a move in the search, and says that all before it are done.
type position struct {
	Root     int64
	Path     []int32          // the candidate taken at each node below the root
	Assigned [tooHeavy]uint32 // nodes so far of each weight, of all shards
}

func (at *position) set(to *position) {
	at.Root, at.Path, at.Assigned = to.Root, append(at.Path[:0], to.Path...), to.Assigned
}

// move leads from a node to one below it: some candidates join the clique, and some stay
// candidates. Every other vertex that is adjacent to all that join is excluded.
type move struct{ add, keep bitset.Set }

// walker goes through the top of the tree of Bron–Kerbosch, and queues the light nodes for the
// threads. Down to the nodes that are assigned to shards, the tree depends on the graph and the least
// size alone. A node is owned if it is assigned to this shard, or lies below one that is.
type walker struct {
	stack    *nodeStack
	maker    nodeMaker
	queue    *batchQueue
	assigner assigner
	minSize  int
	halted   func() bool

	at     position
	resume []int32  // the rest of the path to go on from
	clique []uint32 // R; zeros if cliques are only counted
	move   move     // the only one: it is used up before the next is made
}

// walk searches the subproblems of a section, all of which are owned.
func (w *walker) walk(in *subproblem.Reader) {
	for in.Next() {
		w.at.Root = int64(in.Root)
		switch {
		case in.HasRows() || in.Size == 0 || in.Labels != nil:
			w.searchRoot(in, true)
		case w.minSize <= 2: // the root is in no triangle, so each of its edges is a clique
			w.queue.addEdges(&w.at, in.Size)
		}
	}
}

func (w *walker) searchRoot(in *subproblem.Reader, owned bool) {
	w.clique = append(w.clique[:0], 0)
	copy(w.clique, in.Labels)
	n, open := w.maker.assemble(in, w.minSize-1)
	if open {
		w.search(&n, w.keepAll(&n), owned)
	}
	w.stack.pop(&n)
}

// keepAll returns the move from n to itself.
func (w *walker) keepAll(n *node) move {
	m := move{w.move.add[:n.words], w.move.keep[:n.words]}
	clear(m.add)
	m.keep.Fill(n.size)
	return m
}

// follow searches below a move, unless its cliques are too small or another shard's.
func (w *walker) follow(n *node, m move, owned bool) {
	switch {
	case len(w.clique)+m.add.Count()+m.keep.Count() < w.minSize:
	case owned:
		w.search(n, m, true)
	default:
		w.assign(w.assigner.weigh(w.stack, n, m.keep), func(owned bool) { w.search(n, m, owned) })
	}
}

// search queues the node that a move leads to if it is light and owned, and otherwise splits it.
func (w *walker) search(n *node, m move, owned bool) {
	arcs := math.MaxInt
	if owned && m.keep.Count() <= 64 {
		arcs = w.stack.arcs(n, m.keep)
	}
	switch {
	case arcs <= Narrow*Narrow && w.queue.fits(n, len(w.clique)):
		w.queue.add(&w.at, w.stack, n, w.clique, m, arcs)
	case m.add.Count() == 0:
		w.branch(n, owned)
	default:
		w.descend(n, m, owned)
	}
}

// descend makes the node that a move leads to, and searches it.
func (w *walker) descend(n *node, m move, owned bool) {
	before := len(w.clique)
	for i := range m.add.Members() {
		w.clique = append(w.clique, w.stack.label(n, i))
	}
	child, open := w.maker.project(n, m, w.minSize-len(w.clique))
	if open {
		w.search(&child, w.keepAll(&child), owned)
	}
	w.stack.pop(&child)
	w.clique = w.clique[:before]
}

// branch is one level of Bron–Kerbosch with the pivot of Tomita, Tanaka and Takahashi (2006).
func (w *walker) branch(n *node, owned bool) {
	depth, first := len(w.at.Path), 0
	if len(w.resume) > 0 {
		first, w.resume = int(w.resume[0]), w.resume[1:]
	}
	w.at.Path = append(w.at.Path, 0)
	defer func() { w.at.Path = w.at.Path[:depth] }()

	m := w.keepAll(n)
	pivot := w.choosePivot(n, m)
	if m.add.Count() > 0 {
		w.follow(n, m, owned)
		return
	}
	for v := first; v < n.size && !w.halted(); v++ {
		// Rereading the pivot's row keeps the memory for each level constant.
		copy(m.keep, w.stack.row(n, pivot))
		if m.keep.Has(v) {
			continue
		}
		// Of the candidates before v, only the pivot's neighbours have had no branch.
		for i, neighbours := range w.stack.row(n, int64(v)) {
			fromV := ^bitset.LowBits(min(max(v-64*i, 0), 64))
			m.keep[i] = neighbours & (m.keep[i] | fromV)
		}
		clear(m.add)
		m.add.Add(v)
		w.at.Path[depth] = int32(v)
		w.follow(n, m, owned)
	}
}

// choosePivot returns the first row with the most candidates. The candidates that are adjacent to
// all others are in every maximal clique, and it changes m to add those.
func (w *walker) choosePivot(n *node, m move) (pivot int64) {
	most := -1
	for index, rows := range w.stack.chunks(n) {
		for ; len(rows) > 0; index, rows = index+1, rows[n.words:] {
			degree := bitset.Set(rows[:n.words]).Count()
			if degree > most {
				most, pivot = degree, index
			}
			if degree == n.size-1 && index < int64(n.size) {
				m.add.Add(int(index))
				m.keep.Remove(int(index))
			}
		}
		if w.halted() {
			break
		}
	}
	return pivot
}
