package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// thinWedges for each edge are the most of a thin graph. A wedge is two edges at their ends of lower degree.
	thinWedges = 12
	// removed is the word of a node that has gone, or of a wedge that supports no edge.
	removed = none
	// wedgeFlag sorts wedges after the edge that closes them. No number has it.
	wedgeFlag = 1 << 31
)

// supportGraph has a node for each wedge and each edge of an arranged graph, and joins each triangle to the
// edges that it supports. The word of a node is the neighbours that it must lose to go: one for a
// triangle, and for an edge those beyond what its number allows.
type supportGraph struct {
	cascade.Oriented // with the claimed numbers
	positions        *graph.Table[uint32]
	largest          uint32 // an edge with a higher number is not checked, and never goes
}

// ownedList is the edges at a vertex with their numbers. Its wedges, and then its edges, have the nodes
// from first on.
type ownedList struct {
	owner         uint32
	ends, numbers []uint32
	first         int64
}

func (l *ownedList) wedge(i, j int) uint32 { return uint32(l.first + wedgesOf(j) + int64(i)) }
func (l *ownedList) edge(i int) uint32     { return l.wedge(i, len(l.ends)) }

func wedgesOf(edges int) int64 { return int64(edges) * int64(edges-1) / 2 }

// peelIfThin checks a thin graph in a few sorts, up to a largest number. It reports false for any other.
func (c *checker) peelIfThin(s *flow.Scope, numbers *scan.File[uint32], largest uint32) bool {
	return flow.Sub(s, func(s *flow.Scope) bool {
		// The first vertex of a k-truss has k − 1 edges, and a bit for each of their wedges must fit.
		if !wedgeBitsFit(s, int(largest)) {
			return false
		}
		degrees := s.Degrees(c.edges)
		if !flow.Sub(s, func(s *flow.Scope) bool { return isThin(s, s.Orient(c.edges, degrees)) }) {
			return false
		}
		var layout cascade.Layout
		if largest > 2 { // otherwise a triangle refutes the result, and nothing is peeled
			layout = cascade.Arrange(s, c.edges, degrees)
		}
		g := supportGraph{layout.Orient(s, c.edges, degrees, numbers), layout.Positions, largest}
		if !isThin(s, g.Lists) { // ties between degrees now fall another way
			return false
		}
		linked := flow.Stage(s, flow.Unpriced("verify: list triangles", scan.External), g.link)
		s.Stage(flow.Unpriced("verify: peel edges", scan.Paged), func(s *flow.Scope) { g.peel(s, linked) })
		return true
	})
}

func wedgeBitsFit(s *flow.Scope, longest int) bool {
	return flow.Fits(s.Mach, 3*(graph.BitsBytes(wedgesOf(longest))+16*int64(longest)))
}

func isThin(s *flow.Scope, lists *graph.Lists) bool {
	var wedges int64
	for pair := range s.Arcs(lists).CountByKey().All() {
		wedges += wedgesOf(int(scan.Lo(pair)))
	}
	return wedges <= thinWedges*lists.Count && wedges+lists.Count < none && wedgeBitsFit(s, lists.Longest)
}

// listsNeed is what [supportGraph.eachList] takes.
func (g supportGraph) listsNeed(mach *scan.Machine) scan.Need {
	return scan.Exactly(mach.Streams(3).Least + g.Lists.WholeBytes() + 4*int64(g.Lists.Longest))
}

func (g supportGraph) eachList(s *flow.Scope, visit func(l *ownedList)) {
	s.Sub(func(s *flow.Scope) {
		numbers, l := s.Values(g.Values).Cursor(), ownedList{numbers: flow.Alloc[uint32](s, int64(g.Lists.Longest))}
		lists := flow.Hold(s, g.Lists.ReadWhole(s.Mach, 0, g.Lists.Vertices))
		for chunk := lists.Next(); chunk != nil; chunk = lists.Next() {
			for i, owner := range chunk.Vertices {
				l.owner, l.ends = owner, chunk.List(i)
				for j := range l.ends {
					l.numbers[j] = numbers.Value()
					numbers.Advance()
				}
				visit(&l)
				l.first += wedgesOf(len(l.ends) + 1)
			}
		}
		s.Poll()
	})
}

// closings joins each wedge with the edge that closes it, and gives sorted pairs of nodes. They are a link
// both ways if the triangle supports that edge, and a loop if it supports one of the wedge's own.
func (g supportGraph) closings(s *flow.Scope) flow.Pairs {
	byEnds := flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[[2]uint64]) {
		g.eachList(s, func(l *ownedList) {
			for j, w := range l.ends {
				out.Put([2]uint64{scan.Pair(min(l.owner, w), max(l.owner, w)), scan.Pair(l.numbers[j], l.edge(j))})
				for i, v := range l.ends[:j] {
					out.Put([2]uint64{scan.Pair(v, w), scan.Pair(wedgeFlag|min(l.numbers[i], l.numbers[j]), l.wedge(i, j))})
				}
			}
		})
	}, g.listsNeed(s.Mach))
	var edge [2]uint64
	return flow.AsPairs(flow.Emit(byEnds, func(records [][2]uint64, out *emsort.Sorter[uint64]) {
		for _, r := range records {
			if scan.Hi(r[1]) < wedgeFlag {
				edge = r
			} else if r[0] == edge[0] {
				closing, least, wedge := scan.Hi(edge[1]), scan.Hi(r[1])-wedgeFlag, scan.Lo(r[1])
				if closing <= least {
					out.Put(scan.Pair(wedge, scan.Lo(edge[1])))
					out.Put(scan.Pair(scan.Lo(edge[1]), wedge))
				}
				if closing >= least {
					out.Put(scan.Pair(wedge, wedge))
				}
			}
		}
	}))
}

type linkedNodes struct {
	lists *graph.Adjacency
	words *graph.Table[uint32]
}

// link lists the neighbours of each node, and refutes an edge with too few.
func (g supportGraph) link(s *flow.Scope) linkedNodes {
	starts, neighbours, words := flow.Create[int64](s), flow.Create[uint32](s), flow.Create[uint32](s)
	inward := s.Bits(wedgesOf(g.Lists.Longest)) // the wedges of a list that support one of their own edges
	closings := g.closings(s).Beside(g.listsNeed(s.Mach)).Cursor()
	begin := func(node uint32) (loop bool) {
		starts.Put(neighbours.Len())
		for ; closings.Valid() && scan.Hi(closings.Value()) == node; closings.Advance() {
			if other := scan.Lo(closings.Value()); other == node {
				loop = true
			} else {
				neighbours.Put(other)
			}
		}
		return loop
	}
	g.eachList(s, func(l *ownedList) {
		first := l.wedge(0, 0)
		for j := range l.ends {
			for i := range j {
				before, word := neighbours.Len(), uint32(removed)
				if inward.Remove(l.wedge(i, j) - first); begin(l.wedge(i, j)) {
					inward.Add(l.wedge(i, j) - first)
					for _, own := range [2]int{i, j} {
						if l.numbers[own] == min(l.numbers[i], l.numbers[j]) {
							neighbours.Put(l.edge(own))
						}
					}
				}
				if neighbours.Len() > before {
					word = 1
				}
				words.Put(word)
			}
		}
		for i, v := range l.ends {
			before := neighbours.Len()
			begin(l.edge(i))
			for j := range l.ends {
				if wedge := l.wedge(min(i, j), max(i, j)); j != i && l.numbers[i] <= l.numbers[j] && inward.Has(wedge-first) {
					neighbours.Put(wedge)
				}
			}
			if l.numbers[i] > g.largest {
				words.Put(removed)
				continue
			}
			support := uint32(neighbours.Len() - before)
			if support+2 < l.numbers[i] {
				s.Poll()
				u, v := g.vertices(s, l.owner, v)
				refuteTooHigh(u, v, l.numbers[i], support)
			}
			words.Put(support + 2 - l.numbers[i])
		}
	})
	starts.Put(neighbours.Len())
	return linkedNodes{&graph.Adjacency{Starts: starts.File(), Neighbours: neighbours.File()}, words.File()}
}

// peel removes the nodes that have lost enough, at all numbers at once, and refutes an edge that stays.
func (g supportGraph) peel(s *flow.Scope, nodes linkedNodes) {
	lose := func(count uint32) cascade.Rule {
		return func(word uint32) (uint32, bool) {
			switch word {
			case removed:
				return removed, false
			case count:
				return removed, true
			}
			return word - count, false
		}
	}
	s.Sub(func(s *flow.Scope) { cascade.OpenPropagation(s, nodes.lists, nodes.words).Run(lose(0), lose(1)) })
	words := flow.Hold(s, graph.Ascending(nodes.words))
	g.eachList(s, func(l *ownedList) {
		for i, v := range l.ends {
			if words.At(l.edge(i)) != removed {
				s.Poll()
				refuteTooLow(g.vertices(s, l.owner, v))
			}
		}
	})
}

// vertices returns those at two positions, the smaller first.
func (g supportGraph) vertices(s *flow.Scope, a, b uint32) (u, v uint32) {
	if g.positions == nil {
		return min(a, b), max(a, b)
	}
	found := s.Values(g.positions).Where(func(position uint32) bool { return position == a || position == b }).Load(2)
	return found[0], found[1]
}
