package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// cores proves the claimed core numbers from both sides. If every vertex has as many neighbours
// with at least its number as that number, then none is too high. If the vertices can be removed,
// lowest numbers first, each with no more neighbours left than its number, then none is too low.
//
// When a vertex is removed, all neighbours with lower numbers are gone and all with higher ones are
// still there. So only the edges between equal numbers matter, and all numbers are peeled at once.
func (c *checker) cores(s *flow.Scope) {
	numbers := c.numbers(s)
	compared := c.compareNumbers(s, numbers)
	p := peeling{equal: compared.equal, degrees: s.Degrees(compared.equal)}
	degeneracy := p.checkSupport(s, numbers, compared.higher)
	p.peel(s)
	c.proven("every vertex has its exact core number, and the degeneracy is %d", degeneracy)
	c.expect("degeneracy", degeneracy)
}

// peeling is the vertices that are not yet removed, with dense numbers.
type peeling struct {
	equal   *graph.Edges // between vertices with the same number
	degrees *table       // in equal
	members *graph.Table[member]
}

// member is a vertex that can be removed once its degree is below the limit.
type member struct{ vertex, limit uint32 }

// comparison is what the numbers at the ends of the edges show.
type comparison struct {
	equal  *graph.Edges // between vertices with the same number
	higher *table       // how many neighbours with a higher number each vertex has
}

func (c *checker) compareNumbers(s *flow.Scope, numbers *table) comparison {
	n, m := c.edges.Vertices(), c.edges.Len()
	step := c.sortEdgesStep(s, "compare core numbers", m, wordBlocks(s, n)+graph.ListsSize(s.Mach, n, m/2).Blocks)
	return flow.Stage(s, step, func(s *flow.Scope) comparison {
		lists := s.CreateLists(n)
		higher := s.Lookup(c.edges, numbers, keepLowerEnds).Sort().Edit(func(pairs []uint64) []uint64 {
			lowerEnds := pairs[:0]
			for i, pair := range pairs {
				if scan.Lo(pair) == none {
					lowerEnds = append(lowerEnds, pair)
				} else {
					lists.Write(pairs[i : i+1])
				}
			}
			return lowerEnds
		}).CountByKey().Tabulate(n, 0).Store()
		return comparison{&graph.Edges{Lists: lists.Lists()}, higher}
	})
}

// keepLowerEnds replaces each edge whose ends have different numbers by Pair(the end with the lower, none).
func keepLowerEnds(edges, numbers []uint64) []uint64 {
	for i, edge := range edges {
		if first, second := scan.Hi(numbers[i]), scan.Lo(numbers[i]); first < second {
			edges[i] = scan.Pair(scan.Hi(edge), none)
		} else if second < first {
			edges[i] = scan.Pair(scan.Lo(edge), none)
		}
	}
	return edges
}

// checkSupport proves that no number is too high, sets p.members, and returns the largest number.
func (p *peeling) checkSupport(s *flow.Scope, numbers, higher *table) (largest uint32) {
	p.members = flow.Stage(s, priced("count support", 5*wordBlocks(s, numbers.Len())), func(s *flow.Scope) *graph.Table[member] {
		return flow.Zip(s.Values(numbers).With(s.Values(higher)), s.Values(p.degrees), func(first int64, pairs []uint64, degrees []uint32, members []member) []member {
			for i, pair := range pairs {
				v, claimed, above := uint32(first)+uint32(i), scan.Hi(pair), scan.Lo(pair)
				if have := above + degrees[i]; have < claimed {
					refute("vertex %v has the number %d, but only %d neighbours have that number or more", vertex(v), claimed, have)
				}
				members[i], largest = member{v, claimed + 1 - min(above, claimed+1)}, max(largest, claimed)
			}
			return members
		}).Store()
	})
	return largest
}

// peel removes all that it can in rounds, each a few scans of what is left. Where those remove little,
// it removes vertices one by one.
func (p *peeling) peel(s *flow.Scope) {
	var watch cascade.Watch
	for left := p.selectLeft(s); left.Len() > 0; left = p.selectLeft(s) {
		n, m := p.equal.Vertices(), p.equal.Len()
		removed, roundBlocks := n-left.Len(), 3*p.equal.Size(s.Mach).Blocks+wordBlocks(s, 8*n)
		switch {
		case removed == 0:
			p.refuteFirst(s, left)
		case cascadeFits(s.Mach, n, m) && 4*removed < n, watch.Round(roundBlocks, removed, left.Len()):
			left = flow.Sub(s, func(s *flow.Scope) *graph.Set { return p.follow(s, &watch) })
		}
		if left.Len() == 0 {
			return
		}
		next := p.induce(s, left)
		s.Drop(p, left)
		*p = next
	}
}

func (p *peeling) refuteFirst(s *flow.Scope, stuck *graph.Set) {
	s.Stage(priced("peel", wordBlocks(s, 2*p.members.Len())), func(s *flow.Scope) {
		for m := range flow.At(s.Values(stuck), p.members).All() {
			refute("vertex %v is in a higher core than the file says", vertex(m.vertex))
		}
	})
}

// selectLeft returns the vertices that cannot be removed yet.
func (p *peeling) selectLeft(s *flow.Scope) *graph.Set {
	return flow.Stage(s, priced("peel", 4*wordBlocks(s, p.members.Len())), func(s *flow.Scope) *graph.Set {
		return flow.Zip(flow.Scan(s, p.members), s.Values(p.degrees), func(first int64, members []member, degrees, left []uint32) []uint32 {
			left = left[:0]
			for i, m := range members {
				if degrees[i] >= m.limit {
					left = append(left, uint32(first)+uint32(i))
				}
			}
			return left
		}).Store()
	})
}

func (p *peeling) induce(s *flow.Scope, left *graph.Set) peeling {
	members := flow.Stage(s, priced("peel", wordBlocks(s, 2*p.members.Len()+3*left.Len())), func(s *flow.Scope) *graph.Table[member] {
		return flow.At(s.Values(left), p.members).Store()
	})
	equal := s.Induce(p.equal, left)
	return peeling{equal, s.Degrees(equal), members}
}
