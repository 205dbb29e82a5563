package cascade

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A vertex hands on at most so many edges to ordinary vertices, and to hubs. A planar graph has six on
// average and loses few. Any other is contracted in a number of steps that is linear in n. The
// edges of the graph itself are always handed on, or a star that is no hub would fall apart.
const mostHandedOn, mostHubsHandedOn = 16, 3

// contraction is the state of the merging, in which a vertex is its turn. An edge waits at the end whose
// turn comes first, as Pair(that end, preference of the other).
type contraction struct {
	*turns
	given  *scan.Cursor[uint64] // the edges of the graph
	handed *emsort.Queue[uint64]
	kept   [mostHandedOn + mostHubsHandedOn]uint32 // the neighbours of the vertex at hand
}

// contract returns the turn into which each is merged, or [graph.None].
func contract(s *flow.Scope, edges *graph.Edges, t *turns) *graph.Table[uint32] {
	c, parents := &contraction{turns: t}, flow.Create[uint32](s)
	queue := flow.Queue(s.Mach, &c.handed)
	c.given = s.Edges(edges).Edit(t.edges).Sort().Beside(queue.Need).Cursor()
	s.Allot(queue)
	for v := range s.Range(0, t.count()).All() {
		s.Mach.SetProgress(int64(v), t.count())
		parent, found := c.merge(v)
		parents.Put(parent | -branchless.One32(!found))
	}
	return parents.File()
}

// merge hands the edges of v on to its parent, if it has a neighbour, and returns that. The parent is the
// ordinary neighbour with the most edges waiting, which keeps pieces round, or else the first preferred.
func (c *contraction) merge(v uint32) (parent uint32, found bool) {
	kept, room, most := c.kept[:0], [2]int{mostHandedOn, mostHubsHandedOn}, 0
	for w, given, more := c.nextNeighbour(v); more; {
		neighbour, edges, own := w, 0, false
		for ; more && w == neighbour; w, given, more = c.nextNeighbour(v) {
			edges, own = edges+1, own || given
		}
		if own && room[0] == 0 && !c.isHub(neighbour) {
			c.handed.Push(c.edge(parent, neighbour))
			most = math.MaxInt // the parent is now final
		}
		if most == 0 || edges > most && !c.isHub(neighbour) {
			parent, most = neighbour, edges
		}
		if kind := branchless.One32(c.isHub(neighbour)); room[kind] > 0 {
			kept, room[kind] = append(kept, neighbour), room[kind]-1
		}
	}
	for _, w := range kept {
		if w != parent {
			c.handed.Push(c.edge(parent, w))
		}
	}
	return parent, most > 0
}

// nextNeighbour takes the next edge that waits at v, in the order of preference.
func (c *contraction) nextNeighbour(v uint32) (w uint32, given, found bool) {
	edge, found := c.handed.Peek()
	given = c.given.Valid() && (!found || c.given.Value() < edge)
	if given {
		edge, found = c.given.Value(), true
	}
	switch {
	case !found || scan.Hi(edge) != v:
		return 0, false, false
	case given:
		c.given.Advance()
	default:
		c.handed.Pop()
	}
	return c.preference(scan.Lo(edge)), given, true
}
