package verify

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// components checks that no edge joins two numbers, that no two components have the same number, and
// that the numbers go by size.
func (c *checker) components(s *flow.Scope) {
	numbers := c.numbers(s)
	c.eachEdge(s, numbers, func(u, v end) error {
		if u.value != v.value {
			return refuted("the neighbours %v and %v are in components %d and %d", vertex(u.vertex), vertex(v.vertex), u.value, v.value)
		}
		return nil
	})
	checkNumbersDiffer(s, numbers, oneOfEachComponent(s, c.edges))
	count, largest := checkNumbering(s, numbers)
	c.proven("the rows give the %d components, numbered by size, and the largest has %d vertices", count, largest)
	c.expect("count", count)
	c.expect("largest", largest)
}

// checkNumbersDiffer checks that no two of some vertices, which no path joins, have the same number.
func checkNumbersDiffer(s *flow.Scope, numbers *table, vertices *scan.File[uint32]) {
	count := vertices.Len()
	blocks := wordBlocks(s, numbers.Len()+count) + flow.SortBlocks(s.Mach, 2, count, 4) + flow.SortBlocks(s.Mach, 2, count, 8)
	s.Stage(priced("compare components", blocks), func(s *flow.Scope) {
		numbered := flow.Along(s.Values(vertices).Sort(), numbers, func(vertices []uint32, number *graph.TableReader[uint32], pairs []uint64) []uint64 {
			for i, v := range vertices {
				pairs[i] = scan.Pair(number.At(v), v)
			}
			return pairs
		})
		previous := scan.Pair(none, none)
		for pair := range flow.Sort(numbered).All() {
			if scan.Hi(pair) == scan.Hi(previous) {
				refute("%v and %v are both in component %d, but no path joins them", vertex(scan.Lo(previous)), vertex(scan.Lo(pair)), scan.Hi(pair))
			}
			previous = pair
		}
	})
}

// oneOfEachComponent contracts the graph until each component is one vertex (Łącki, Mirrokni and
// Włodarczyk, 2018). In a round, every vertex takes the name of the first of itself and its
// neighbours in a pseudo-random order. That leaves about three quarters of the names at most.
// Every vertex keeps a loop, so that it is seen once it has no other edge.
func oneOfEachComponent(s *flow.Scope, edges *graph.Edges) *scan.File[uint32] {
	n, m, alone := edges.Vertices(), edges.Len(), flow.Create[uint32](s)
	blocks := 2*edges.Size(s.Mach).Blocks + flow.SortBlocks(s.Mach, 1, m, 8) + wordBlocks(s, 2*n+4*m)
	arcs := flow.Stage(s, priced("list arcs", blocks), func(s *flow.Scope) *scan.File[uint64] {
		loops := s.Range(0, n).Indexed()
		return s.Edges(edges).Swap().Sort().Merge(s.Edges(edges), loops).Store()
	})
	for round := uint64(1); arcs.Len() > 0; round++ {
		blocks := 3*wordBlocks(s, 2*arcs.Len()) + 2*flow.SortBlocks(s.Mach, 2, arcs.Len(), 8)
		arcs = flow.Stage(s, priced("contract components", blocks), func(s *flow.Scope) *scan.File[uint64] {
			names := chooseNames(s, arcs, round, alone)
			return flow.AsPairs(flow.Drain(s, arcs)).Join(s.Pairs(names)).Distinct().Join(s.Pairs(names)).Distinct().Store()
		})
	}
	return flow.Stage(s, priced("contract components", 1), func(*flow.Scope) *scan.File[uint32] { return alone.File() })
}

// chooseNames returns the pairs of a vertex and its new name. A vertex that has only its loop gets
// no name, and goes to alone.
func chooseNames(s *flow.Scope, arcs *scan.File[uint64], round uint64, alone flow.Writer[uint32]) *scan.File[uint64] {
	names := flow.Create[uint64](s)
	first := scan.Pair(none, none) // its place in the order, and the vertex
	s.Pairs(arcs).Groups(func(_ uint32, list []uint64) {
		for _, arc := range list {
			first = min(first, scan.Pair(scramble(scan.Lo(arc), round), scan.Lo(arc)))
		}
	}, func(v uint32, arcs int64) {
		if arcs == 1 {
			alone.Put(v)
		} else {
			names.Put(scan.Pair(v, scan.Lo(first)))
		}
		first = scan.Pair(none, none)
	})
	return names.File()
}

func scramble(v uint32, round uint64) uint32 {
	const golden = 0x9e3779b97f4a7c15
	x := (round<<32 | uint64(v)) * golden
	high, low := bits.Mul64(x^x>>32, golden)
	return uint32(high ^ low)
}

// checkNumbering checks that the numbers run from 0 by descending size, and then by least vertex.
func checkNumbering(s *flow.Scope, numbers *table) (count, largest int64) {
	var least, lastLeast uint32 = none, 0
	var lastSize int64
	s.Stage(priced("measure components", wordBlocks(s, numbers.Len())+flow.SortBlocks(s.Mach, 1, numbers.Len(), 8)), func(s *flow.Scope) {
		members := s.Values(numbers).Numbered().Sort()
		members.Groups(func(_ uint32, piece []uint64) { least = min(least, scan.Lo(piece[0])) }, func(number uint32, size int64) {
			switch {
			case int64(number) != count:
				refute("there is a component %d, but no component %d", number, count)
			case count > 0 && size > lastSize:
				refute("component %d has %d vertices, more than the %d of component %d", number, size, lastSize, number-1)
			case count > 0 && size == lastSize && least < lastLeast:
				refute("components %d and %d are equally large, so that of %v must come first", number-1, number, vertex(least))
			}
			count, largest = count+1, max(largest, size)
			least, lastLeast, lastSize = none, least, size
		})
	})
	return count, largest
}
