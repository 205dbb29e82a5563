package truss

import (
	"sync/atomic"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// The word of an edge is its triangles that are left, with the flag going during its last round. After
// that it is gone, plus its level.
const (
	gone  uint32 = 1 << 31
	going uint32 = 1 << 30
)

// mostSortedEdges of a round are grouped by their heads at a time.
const mostSortedEdges = 1 << 20

// peeler removes the edges in memory, level by level, in the rounds of Kabir and Madduri (2017): all
// edges with at most the level's triangles go at once, on all threads.
type peeler struct {
	words, tails, heads []uint32 // of each edge
	lists               []list
	arcs                []uint64 // Pair(neighbour, edge), ascending in each list
	left                int      // edges

	level uint32
	// near has the edges with at most limit triangles, so that raising the level looks at few.
	limit       uint32
	near, queue edgeLog // the queue has all edges that have gone or are due
	removed     int     // of the queue
	sorted      []uint64
	marks       []*marks
}

// list is the arcs of a vertex. Those of edges that have gone stay until they are a third.
type list struct{ start, length, left uint32 }

// edgeLog is edges that any thread may add to.
type edgeLog struct {
	edges []uint32
	count atomic.Int64
	_     [64]byte
}

func (l *edgeLog) add(e uint32)  { l.edges[l.count.Add(1)-1] = e }
func (l *edgeLog) all() []uint32 { return l.edges[:l.count.Load()] }

func sortedEdges(edges int64) int64 { return min(edges/8+1, mostSortedEdges) }

func newPeeler(s *flow.Scope, g *resident, edges *graph.Edges) *peeler {
	p := &peeler{words: g.supports, heads: g.Neighbours}
	for e, word := range p.words {
		if word == 0 {
			p.words[e] = gone
		}
		p.left += branchless.One(p.words[e] < gone)
	}
	if p.left == 0 {
		return p
	}
	n, left := edges.Vertices(), int64(p.left)
	p.listNeighbours(s, g, edges)
	p.near.edges, p.queue.edges, p.sorted = flow.Alloc[uint32](s, left), flow.Alloc[uint32](s, left), flow.Alloc[uint64](s, sortedEdges(left))
	for range graph.Workers(s.Mach, flow.Room(s.Mach), marksBytes(n)) {
		p.marks = append(p.marks, newMarks(s, n))
	}
	return p
}

// listNeighbours lists the edges that are left at both ends.
func (p *peeler) listNeighbours(s *flow.Scope, g *resident, edges *graph.Edges) {
	p.lists, p.tails, p.arcs = flow.AllocHuge[list](s, edges.Vertices()), flow.AllocHuge[uint32](s, edges.Len()), flow.AllocHuge[uint64](s, 2*int64(p.left))
	for u := range p.lists {
		for e := g.Starts[u]; e < g.Starts[u+1]; e++ {
			if p.words[e] < gone {
				p.tails[e] = uint32(u)
				p.lists[u].left++
				p.lists[p.heads[e]].left++
			}
		}
	}
	var start uint32
	for u := range p.lists {
		p.lists[u].start, start = start, start+p.lists[u].left
	}
	indices := g.indices
	var kept []uint32
	s.Edges(edges).Each(func(batch []uint64) {
		kept = append(kept[:0], indices[:len(batch)]...)
		indices = indices[len(batch):]
		count := 0
		for i, e := range kept {
			batch[count], kept[count] = batch[i], e
			count += branchless.One(p.words[e] < gone)
		}
		for i, edge := range batch[:count] {
			a, b := &p.lists[scan.Hi(edge)], &p.lists[scan.Lo(edge)]
			p.arcs[a.start+a.length], p.arcs[b.start+b.length] = scan.Pair(scan.Lo(edge), kept[i]), scan.Pair(scan.Hi(edge), kept[i])
			a.length++
			b.length++
		}
	})
}

func (p *peeler) list(v uint32) []uint64 { return p.arcs[p.lists[v].start:][:p.lists[v].length] }

// raiseLevel queues the edges with the fewest triangles, which are more than those of the last level.
func (p *peeler) raiseLevel() {
	last := p.level
	for p.level = gone; ; {
		near := p.near.edges[:0]
		for _, e := range p.near.all() {
			if word := p.words[e]; word < gone {
				near, p.level = append(near, e), min(p.level, word)
			}
		}
		if p.near.count.Store(int64(len(near))); len(near) > 0 {
			break
		}
		last = p.raiseLimit(last)
	}
	for _, e := range p.near.all() {
		if p.words[e] == p.level {
			p.queue.add(e)
		}
	}
}

// raiseLimit fills near for some levels above one. It returns the fewest triangles of the other edges.
func (p *peeler) raiseLimit(level uint32) (least uint32) {
	limit, near := level+level/4+2, p.near.edges[:0]
	least = gone
	for e, word := range p.words {
		if word <= limit {
			near = append(near, uint32(e))
		} else {
			least = min(least, word)
		}
	}
	p.limit = limit
	p.near.count.Store(int64(len(near)))
	return least
}

// peelLevel takes rounds until no edge is due.
func (p *peeler) peelLevel(s *flow.Scope) {
	for due := p.queue.all()[p.removed:]; len(due) > 0; due = p.queue.all()[p.removed:] {
		for _, e := range due {
			p.words[e] |= going
			p.lists[p.tails[e]].left--
			p.lists[p.heads[e]].left--
		}
		for rest := due; len(rest) > 0; rest = rest[min(len(rest), len(p.sorted)):] {
			p.destroyTriangles(s, rest[:min(len(rest), len(p.sorted))])
		}
		for _, e := range due {
			p.words[e] = gone | p.level
		}
		for _, e := range due {
			p.compact(p.tails[e])
			p.compact(p.heads[e])
		}
		p.removed, p.left = p.removed+len(due), p.left-len(due)
		s.Mach.SetProgress(int64(p.removed), int64(len(p.queue.edges)))
		s.Poll()
	}
}

func (p *peeler) compact(v uint32) {
	l := &p.lists[v]
	if l.left >= l.length-l.length/3 {
		return
	}
	if arcs, count := p.list(v), 0; l.left > 0 {
		for _, arc := range arcs {
			arcs[count] = arc
			count += branchless.One(p.words[scan.Lo(arc)] < gone)
		}
	}
	l.length = l.left
}
