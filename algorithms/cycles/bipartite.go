package cycles

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// relinksPerArc bounds the work of a contraction, which a bad order could make quadratic.
	relinksPerArc = 16
	// maxConflicts bounds the list of conflicts, which is a fixed buffer beside M.
	maxConflicts = 4096
)

// sides is a union-find forest that also knows on which side of its component each vertex is.
type sides struct {
	up  []uint32   // twice the parent, plus 1 if that is on the other side
	odd graph.Bits // the roots of the components that have an odd cycle

	// A conflict is an edge within one side. Every odd cycle has one.
	conflicts []uint32 // an end of each, up to the capacity
	overflow  bool     // there may be more
}

func (s *sides) conflict(end uint32) {
	s.overflow = s.overflow || len(s.conflicts) == cap(s.conflicts)
	if !s.overflow {
		s.conflicts = append(s.conflicts, end)
	}
}

// sidesIn returns how many vertices a forest holds in so many bytes.
func sidesIn(bytes int64) int64 { return min((bytes-8)*8/33, math.MaxInt32) }

func newSides(s *flow.Scope, vertices uint32) *sides {
	forest := &sides{up: flow.Alloc[uint32](s, int64(vertices)), odd: s.Bits(int64(vertices))}
	for v := range forest.up {
		forest.up[v] = 2 * uint32(v)
	}
	return forest
}

func (s *sides) find(v uint32) (root, side uint32) {
	for s.up[v]/2 != v {
		s.up[v] = s.up[s.up[v]/2] ^ s.up[v]&1
		v, side = s.up[v]/2, side^s.up[v]&1
	}
	return v, side
}

// link records that u and v are on different sides if across is 1, and on the same if it is 0, by
// an edge of the graph that has that end.
func (s *sides) link(u, v, across, end uint32) {
	u, uSide := s.find(u)
	v, vSide := s.find(v)
	across ^= uSide ^ vSide
	low, high := min(u, v), max(u, v)
	if low != high {
		s.up[low] = 2*high + across
	} else if across == 1 {
		s.conflict(end)
		s.odd.Add(low)
	}
	if s.odd.Has(low) {
		s.odd.Add(high)
	}
}

// oddPart returns g less arcs that are on no odd cycle: those of its bipartite components if a
// word for each vertex fits, and otherwise all or none. If g is nearly bipartite it sets Cover,
// to so few vertices that a search through each stays within the bound of Algorithm 2.
func (f *finder) oddPart(s *flow.Scope, g *ranked) *ranked {
	part := *g
	forest := newSides(s, heldSides(s.Mach, g.Vertices))
	forest.conflicts = make([]uint32, 0, min(maxConflicts, int(g.Vertices/16), int(2*math.Sqrt(float64(g.arcs())))))
	whole := len(forest.up) == int(g.Vertices)
	if whole {
		eachEdge(s, g, func(u, v uint32) { forest.link(u, v, 1, min(u, v)) })
	} else {
		s.Sub(func(s *flow.Scope) { contract(s, g, forest) })
	}
	if !forest.overflow && f.Through == nil {
		slices.Sort(forest.conflicts)
		part.Cover = slices.Compact(forest.conflicts)
	}
	oddOnly := func(lists *graph.Adjacency) *graph.Adjacency {
		if lists == nil {
			return nil
		}
		return s.AdjacencyArcs(lists).Filter(forest.inOddComponent).Adjacency(int64(g.Vertices))
	}
	switch {
	case !forest.overflow && len(forest.conflicts) == 0:
		part.Out, part.In = nil, nil
	case whole:
		part.Out, part.In = oddOnly(g.Out), oddOnly(g.In)
	}
	return &part
}

// heldSides returns how many of the last vertices the forest holds: all if they fit, and otherwise
// those that fill half of the room, which leaves the rest to a queue.
func heldSides(mach *scan.Machine, vertices uint32) uint32 {
	most := sidesIn(flow.Room(mach))
	if most >= int64(vertices) {
		return vertices
	}
	return uint32(most / 2)
}

func (s *sides) inOddComponent(arc uint64) bool {
	root, _ := s.find(scan.Hi(arc))
	return s.odd.Has(root)
}

func eachEdge(s *flow.Scope, g *ranked, visit func(u, v uint32)) {
	s.AdjacencyArcs(g.Out).Each(func(batch []uint64) {
		for _, arc := range batch {
			if u, v := scan.Hi(arc), scan.Lo(arc); u < v || g.In != nil {
				visit(u, v)
			}
		}
	})
}

// contract finds the conflicts of g, until they overflow, with a forest that holds only the last
// vertices. Each of the others in turn is merged into its last neighbour, and its edges move there
// through a priority queue (the node reduction of Dementiev, Sanders, Schultes and Sibeyn).
func contract(s *flow.Scope, g *ranked, forest *sides) {
	// An edge waits as Pair(lower vertex, ^higher vertex), Pair(across, an end in g).
	var queue *emsort.Queue[[2]uint64]
	s.Allot(flow.Queue(s.Mach, &queue), flow.Streams(s.Mach, 2))
	floor := g.Vertices - uint32(len(forest.up))
	link := func(u, v, across, end uint32) {
		if min(u, v) >= floor {
			forest.link(u-floor, v-floor, across, end)
		} else if !forest.overflow {
			queue.Push([2]uint64{scan.Pair(min(u, v), ^max(u, v)), scan.Pair(across, end)})
		}
	}
	eachEdge(s, g, func(u, v uint32) { link(u, v, 1, min(u, v)) })
	merge := [2]uint64{math.MaxUint64} // the edge along which the current vertex is merged
	for work := relinksPerArc * g.arcs(); !forest.overflow && s.Mach.Err() == nil; work-- {
		edge, ok := queue.Pop()
		if !ok {
			break
		}
		switch across, end := scan.Hi(edge[1]^merge[1]), scan.Lo(edge[1]); {
		case work < 0:
			forest.overflow = true
		case scan.Hi(edge[0]) != scan.Hi(merge[0]):
			merge = edge
			s.Mach.SetProgress(int64(scan.Hi(edge[0])), int64(floor))
		case edge[0] != merge[0]:
			link(^scan.Lo(edge[0]), ^scan.Lo(merge[0]), across, end)
		case across == 1:
			forest.conflict(end)
		}
	}
	s.Poll()
}
