package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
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

// peel removes all that it can in rounds, each a few scans of what is left. Once a round removes so
// little that fetching those vertices one by one costs less, it does that instead.
func (p *peeling) peel(s *flow.Scope) {
	for left := p.selectLeft(s); left.Len() > 0; left = p.selectLeft(s) {
		if p.stalls(s, p.equal.Vertices()-left.Len()) {
			p.cascade(s)
			return
		}
		next := p.induce(s, left)
		s.Drop(p, left)
		*p = next
	}
}

func (p *peeling) stalls(s *flow.Scope, removed int64) bool {
	n, m := p.equal.Vertices(), p.equal.Len()
	if flow.Fits(s.Mach, 2*cascadeBytes(n, m)) {
		return 4*removed < n
	}
	// A vertex that is fetched takes a block for itself and about one for each neighbour.
	return removed*(2+2*m/n) < 3*p.equal.Size(s.Mach).Blocks+wordBlocks(s, 8*n)
}

func cascadeBytes(n, m int64) int64 { return 12*n + 8*m }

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

// cascade removes the vertices one by one. Those that stay are in a higher core than the file says.
//
// A removed vertex sends a notice to each neighbour. Notices are taken in sweeps of ascending
// vertices, so a sweep never costs more than a scan.
func (p *peeling) cascade(s *flow.Scope) {
	lists, n := adjacency(s, p.equal), p.equal.Vertices()
	s.Stage(pricedCached(s, "peel one by one", cascadeBytes(n, p.equal.Len()), flow.Room(s.Mach)/2), func(s *flow.Scope) {
		var notices *emsort.Queue[uint64] // Pair(sweep, vertex)
		var needed *graph.Cache[uint32]
		var reader *graph.AdjacencyReader
		// A cache takes its memory only as it fills, so all three get theirs from one division.
		s.Allot(
			flow.Part{Make: func(s *flow.Scope, bytes int64) { notices = flow.Hold(s, emsort.NewQueue[uint64](s.Mach, bytes)) }},
			flow.Part{Make: func(s *flow.Scope, bytes int64) {
				needed = flow.Hold(s, graph.NewCache(s.Mach, p.noticesNeeded(s, notices), bytes))
			}},
			flow.Part{Make: func(s *flow.Scope, bytes int64) { reader = flow.Hold(s, lists.Open(s.Mach, bytes)) }},
			flow.Streams(s.Mach, 4))
		for notice, ok := notices.Pop(); ok && s.Mach.Err() == nil; notice, ok = notices.Pop() {
			sweep, v := scan.Hi(notice), scan.Lo(notice)
			count := needed.At(int64(v))
			if count > 0 {
				needed.Set(int64(v), count-1)
			}
			if count != 1 {
				continue
			}
			for run := range reader.Neighbours.Runs(reader.Span(v)) {
				for _, w := range run {
					if !needed.Paged() && needed.At(int64(w)) != 1 { // no need to wait its turn
						needed.Set(int64(w), max(needed.At(int64(w)), 1)-1)
					} else if w > v {
						notices.Push(scan.Pair(sweep, w))
					} else {
						notices.Push(scan.Pair(sweep+1, w))
					}
				}
			}
		}
		members := flow.Hold(s, graph.Ascending(p.members))
		for v := range n {
			if needed.At(v) > 0 {
				refute("vertex %v is in a higher core than the file says", vertex(members.At(uint32(v)).vertex))
			}
		}
	})
}

// noticesNeeded returns how many notices each vertex needs to be removed. One that can go at once
// needs one, and gets it.
func (p *peeling) noticesNeeded(s *flow.Scope, notices *emsort.Queue[uint64]) *table {
	return flow.Zip(flow.Scan(s, p.members), s.Values(p.degrees), func(first int64, members []member, degrees, needed []uint32) []uint32 {
		for i, m := range members {
			needed[i] = max(degrees[i], m.limit) - m.limit + 1
			if degrees[i] < m.limit {
				notices.Push(scan.Pair(0, uint32(first)+uint32(i)))
			}
		}
		return needed
	}).Store()
}
