package verify

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

func (c *checker) coloring(s *flow.Scope) {
	colors := c.numbers(s)
	c.eachEdge(s, colors, func(u, v end) error {
		if u.value == v.value {
			return refuted("the neighbours %v and %v both have colour %d", vertex(u.vertex), vertex(v.vertex), u.value)
		}
		return nil
	})
	used := 0
	s.Stage(priced("count colours", wordBlocks(s, colors.Len())+flow.SortBlocks(s.Mach, 1, colors.Len(), 4)), func(s *flow.Scope) {
		s.Values(colors).Distinct().Each(func(batch []uint32) { used += len(batch) })
	})
	c.proven("every vertex has one of %d colours, and no two neighbours have the same", used)
	c.unproven("that fewer colours would not do")
	c.expect("colors", used)
}

func (c *checker) matching(s *flow.Scope) {
	partners := c.tabulate(s, true, func(out *emsort.Sorter[uint64], row []uint32, _ uint64) error {
		out.Put(scan.Pair(row[0], row[1]))
		out.Put(scan.Pair(row[1], row[0]))
		return nil
	})
	s.Stage(priced("find the matched edges", wordBlocks(s, partners.Len())+c.edges.Size(s.Mach).Blocks), func(s *flow.Scope) {
		matched := s.Values(partners).Indexed().Forward().Filter(func(pair uint64) bool { return scan.Lo(pair) != none })
		for pair := range matched.Minus(s.Edges(c.edges)).All() {
			refute("%v and %v are matched, but not adjacent", vertex(scan.Hi(pair)), vertex(scan.Lo(pair)))
		}
	})
	c.eachEdge(s, partners, func(u, v end) error {
		if u.value == none && v.value == none {
			return refuted("the matching is not maximal: the neighbours %v and %v are both unmatched", vertex(u.vertex), vertex(v.vertex))
		}
		return nil
	})
	c.proven("the %d rows are disjoint edges, and no edge can be added", c.result.Rows())
	c.unproven("that no matching is larger")
	c.expect("size", c.result.Rows())
}
