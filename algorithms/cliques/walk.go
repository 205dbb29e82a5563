package cliques

import (
	"context"
	"math"

	"github.com/emgraph/emgraph/scan"
)

// A node is light, and one thread solves it, if it has at most 64 candidates and no more edges than
// a clique of narrow. It then has about 3^(narrow/3) cliques at most.
const narrow = 36

// position is a move in the search, and says that all before it are done.
type position struct {
	Offset int64            // of the root's list
	Path   []int32          // the candidate taken at each node below the root
	Dealt  [tooHeavy]uint32 // nodes so far of each weight, of all shards
}

// move leads from a node to one below it: some candidates join the clique, and some stay
// candidates. Every other vertex that is adjacent to all that join is excluded.
type move struct{ add, keep bitset }

// walker goes through the top of the search tree and hands the light nodes to the threads. Down to
// the nodes that are dealt, the tree depends on the graph and the least size alone, which lets shards divide it.
type walker struct {
	ctx     context.Context
	mach    *scan.Machine
	pool    *pool
	minSize int
	dealer  dealer

	at     position
	resume []int32  // the rest of the path to go on from
	clique []uint32 // R; zeros if cliques are only counted

	stack    nodeStack
	out      nodeWriter
	matrix   []uint64
	move     move
	dense    bitset
	squeezer squeezer
}

func (w *walker) halted() bool { return w.ctx.Err() != nil || w.mach.Err() != nil }

// subproblem is a root whose pieces are next.
type subproblem struct {
	root   uint32
	size   int
	labels []uint32
	pieces *scan.Cursor[piece]
}

// walk searches the subproblems of a section.
func (w *walker) walk(own *lists, labels *scan.File[uint32], s section) {
	if s.Weights != nil {
		w.walkShared(own, labels, s)
		return
	}
	w.eachRoot(own, labels, s, func(r subproblem) {
		// Most vertices of a sparse graph are in no triangle, and each of their edges is a clique.
		if r.size == 0 || labels != nil || r.pieces.Valid() && scan.Hi(r.pieces.Value()[0]) == r.root {
			w.searchRoot(r, true)
		} else if w.minSize <= 2 {
			w.pool.addEdges(&w.at, r.size)
		}
	})
}

// eachRoot visits the subproblems of a section, from the walker's position on.
func (w *walker) eachRoot(own *lists, labels *scan.File[uint32], s section, visit func(subproblem)) {
	in := readWords(w.mach, own.File.ScanRange(w.at.Offset, s.End), own.Width)
	defer in.close()
	var names *wordReader
	if labels != nil {
		names = readWords(w.mach, labels.ScanRange(w.at.Offset, s.End), listHeader+own.Width)
		defer names.close()
	}
	pieces := scan.NewCursor(s.Pieces.Scan())
	defer pieces.Close()

	for roots := 0; ; roots++ {
		root, candidates, ok := in.list()
		if roots%256 == 0 {
			w.mach.SetProgress(w.at.Offset, own.File.Len())
			ok = ok && !w.halted()
		}
		var vertices []uint32
		if w.clique = append(w.clique[:0], 0); ok && names != nil {
			if vertices, ok = names.take(listHeader + len(candidates)); ok {
				w.clique[0], vertices = vertices[0], vertices[listHeader:]
			}
		}
		if !ok || !w.seek(pieces, root) {
			return
		}
		visit(subproblem{root, len(candidates), vertices, pieces})
		w.at.Offset += int64(listHeader + len(candidates))
	}
}

func (w *walker) seek(pieces *scan.Cursor[piece], root uint32) bool {
	for pieces.Valid() && scan.Hi(pieces.Value()[0]) < root {
		if rest := pieces.Rest(); scan.Hi(rest[len(rest)-1][0]) >= root {
			pieces.Advance()
		} else if pieces.Skip(len(rest)); w.halted() {
			return false
		}
	}
	return true
}

func (w *walker) searchRoot(r subproblem, owned bool) {
	n, open := w.assemble(r)
	if open {
		w.enter(&n, w.stay(&n), owned)
	}
	w.stack.pop(&n)
}

// emptyMove returns the walker's one move, which is good until the next is made.
func (w *walker) emptyMove(n *node) move {
	m := move{w.move.add[:n.words], w.move.keep[:n.words]}
	clear(m.add)
	return m
}

// stay returns the move from n to itself.
func (w *walker) stay(n *node) move {
	m := w.emptyMove(n)
	m.keep.fill(n.size)
	return m
}

// follow searches below a move, unless that is another shard's work. Once a node is owned, so is
// all below it.
func (w *walker) follow(n *node, m move, owned bool) {
	switch {
	case len(w.clique)+m.add.count()+m.keep.count() < w.minSize:
	case owned:
		w.enter(n, m, true)
	default:
		w.deal(w.weigh(n, m.keep), func(owned bool) { w.enter(n, m, owned) })
	}
}

func (w *walker) enter(n *node, m move, owned bool) {
	arcs := math.MaxInt
	if owned && m.keep.count() <= 64 {
		arcs = w.stack.arcs(n, m.keep)
	}
	w.descend(n, m, arcs, owned)
}

// descend hands a light node to the threads, and splits one that is heavy or too large for that.
func (w *walker) descend(n *node, m move, arcs int, owned bool) {
	if arcs <= narrow*narrow && w.pool.fits(n, len(w.clique)) {
		w.pool.add(&w.at, &w.stack, n, w.clique, m, arcs)
		return
	}
	added := m.add.count()
	if added == 0 {
		w.branch(n, owned)
		return
	}
	child, open := w.project(n, m)
	if open {
		before := len(w.clique)
		for i := range m.add.members() {
			if w.clique = append(w.clique, 0); n.labels > 0 {
				w.clique[len(w.clique)-1] = uint32(w.stack.read(n, int64(i), 1)[0])
			}
		}
		w.descend(&child, w.stay(&child), arcs, owned)
		w.clique = w.clique[:before]
	}
	w.stack.pop(&child)
}

// branch is one level of Bron–Kerbosch with the pivot of Tomita, Tanaka and Takahashi.
func (w *walker) branch(n *node, owned bool) {
	depth, first := len(w.at.Path), 0
	if len(w.resume) > 0 {
		first, w.resume = int(w.resume[0]), w.resume[1:]
	}
	w.at.Path = append(w.at.Path, 0)
	defer func() { w.at.Path = w.at.Path[:depth] }()

	m := w.stay(n)
	pivot := w.survey(n, m.add)
	if m.add.count() > 0 {
		for i, universal := range m.add {
			m.keep[i] &^= universal
		}
		w.follow(n, m, owned)
		return
	}
	for v := first; v < n.size && !w.halted(); v++ {
		// Candidates before v that have had their branch are excluded. Rereading the pivot's row
		// keeps the memory for each level constant.
		m := w.emptyMove(n)
		if copy(m.keep, w.stack.row(n, pivot)); m.keep.has(v) {
			continue
		}
		for i, neighbours := range w.stack.row(n, int64(v)) {
			m.keep[i] = neighbours & (m.keep[i] | ^lowBits(min(max(v-64*i, 0), 64)))
		}
		m.add.add(v)
		w.at.Path[depth] = int32(v)
		w.follow(n, m, owned)
	}
}

// survey returns the first row with the most candidates, and collects the candidates that are
// adjacent to all others.
func (w *walker) survey(n *node, universal bitset) (pivot int64) {
	most := -1
	for index, rows := range w.stack.chunks(n) {
		for ; len(rows) > 0; index, rows = index+1, rows[n.words:] {
			degree := bitset(rows[:n.words]).count()
			if degree > most {
				most, pivot = degree, index
			}
			if degree == n.size-1 && index < int64(n.size) {
				universal.add(int(index))
			}
		}
		if w.halted() {
			break
		}
	}
	return pivot
}
