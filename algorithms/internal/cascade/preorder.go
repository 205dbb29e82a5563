package cascade

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// forest is the outcome of a contraction, in which a vertex is its turn.
type forest struct {
	Hubs    *graph.Set
	Parents *graph.Table[uint32] // each is a later turn
}

// branch places a child's subtree so far behind its parent. A root that has children is its own last
// child, with the size of its tree.
type branch struct{ parent, child, offset uint32 }

// branches returns them in the order of their parents. The sizes of subtrees pass from children to parents
// through a priority queue. A hub takes no place in its subtree.
func (f forest) branches(s *flow.Scope) *scan.File[branch] {
	var children *emsort.Queue[[3]uint32] // parent, child, and the size of its subtree
	branches, ordinary := flow.Create[branch](s), f.Parents.Len()-f.Hubs.Len()
	s.Allot(flow.Queue(s.Mach, &children), flow.Streams(s.Mach, 1))
	for pair := range s.Values(f.Parents).Indexed().All() {
		v, parent, first := scan.Hi(pair), scan.Lo(pair), branches.Len()
		size := branchless.One32(int64(v) < ordinary)
		for next, found := children.Peek(); found && next[0] == v; next, found = children.Peek() {
			children.Pop()
			branches.Put(branch{v, next[1], size})
			size += next[2]
		}
		if parent != graph.None {
			children.Push([3]uint32{parent, v, size})
		} else if branches.Len() > first {
			branches.Put(branch{v, v, size})
		}
	}
	return branches.File()
}

// preorder gives Pair(vertex, position), sorted. Positions pass from parents to children through a
// priority queue, from the last turn to the first.
func preorder(s *flow.Scope, all *scan.File[branch], t *turns) flow.Pairs {
	var placed *emsort.Queue[uint64] // Pair(^child, position)
	queue := flow.Queue(s.Mach, &placed)
	return flow.AsPairs(flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[uint64]) {
		branches, hubs := flow.Backward(s, all).Cursor(), flow.Alloc[uint64](s, int64(len(t.hubs)))[:0]
		s.Allot(queue)
		var next uint32 // the position of the next tree
		for turn := t.count() - 1; turn >= 0; turn-- {
			if turn%4096 == 0 {
				s.Poll()
			}
			v, position := uint32(turn), next
			vertex, used := t.vertex(v)
			switch first, found := placed.Peek(); {
			case !used:
				continue
			case found && ^scan.Hi(first) == v:
				placed.Pop()
				position = scan.Lo(first)
			case branches.Valid() && branches.Value().parent == v:
				next += branches.Value().offset
				branches.Advance()
			default:
				next += branchless.One32(!t.isHub(v))
			}
			for ; branches.Valid() && branches.Value().parent == v; branches.Advance() {
				placed.Push(scan.Pair(^branches.Value().child, position+branches.Value().offset))
			}
			if t.isHub(v) {
				hubs = append(hubs, scan.Pair(position, vertex))
			} else {
				out.Put(scan.Pair(vertex, position))
			}
		}
		emsort.Slice(hubs)
		for i, hub := range hubs {
			out.Put(scan.Pair(scan.Lo(hub), next+uint32(i)))
		}
	}, queue.Need, scan.Exactly(8*int64(len(t.hubs)))))
}
