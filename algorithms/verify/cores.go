package verify

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// cores proves the claimed core numbers from both sides. If every vertex has as many neighbours
// with at least its number as that number, then none is too high. If the vertices can be removed,
// lowest numbers first, each with no more neighbours left than its number, then none is too low.
func (c *checker) cores() error {
	numbers, err := c.numbers()
	if err != nil {
		return err
	}
	defer numbers.Remove()
	support, err := c.supportingArcs(numbers)
	if err != nil {
		return err
	}
	defer support.Remove()
	excess, degeneracy, err := c.excess(numbers, support)
	if err != nil {
		return err
	}
	defer excess.Remove()
	if err := c.peel(excess, support); err != nil {
		return err
	}
	c.proven("every vertex has its exact core number, and the degeneracy is %d", degeneracy)
	return c.expect("degeneracy", degeneracy)
}

// supportingArcs returns, in order, an arc from each vertex to each neighbour with the same
// number, and an arc to none for each neighbour with a higher one.
func (c *checker) supportingArcs(numbers *scan.File[uint32]) (*scan.File[uint64], error) {
	arcs := emsort.New[uint64](c.mach, c.part(2))
	defer arcs.Close()
	if err := c.eachEdge(numbers, func(u, v end) error {
		switch {
		case u.value < v.value:
			arcs.Put(scan.Pair(u.vertex, none))
		case v.value < u.value:
			arcs.Put(scan.Pair(v.vertex, none))
		default:
			arcs.Put(scan.Pair(u.vertex, v.vertex))
			arcs.Put(scan.Pair(v.vertex, u.vertex))
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return scan.Store(c.mach, arcs.Sort())
}

// excess returns how many more supporting neighbours each vertex has than its number.
func (c *checker) excess(numbers *scan.File[uint32], support *scan.File[uint64]) (_ *scan.File[uint32], largest uint32, err error) {
	number, arcs, excess := newLookup(numbers), scan.NewCursor(support.Scan()), scan.Create[uint32](c.mach)
	defer number.Close()
	defer arcs.Close()
	defer excess.Close()
	for v := range uint32(c.graph.Vertices()) {
		claimed, have := number.of(v), uint32(degree(arcs, v))
		if have < claimed {
			return nil, 0, refute("vertex %v has the number %d, but only %d neighbours have that number or more", vertex(v), claimed, have)
		}
		excess.Put(have - claimed)
		largest = max(largest, claimed)
	}
	file, err := excess.Finish()
	return file, largest, err
}

// peel removes vertices without excess, each of which lowers that of its equals, until none is
// left. Those that stay are in a higher core than the file says.
func (c *checker) peel(excessFile *scan.File[uint32], support *scan.File[uint64]) error {
	equals, err := c.storeLists(scan.Rewrite(support.Scan(), withoutNone), c.part(3))
	if err != nil {
		return err
	}
	defer equals.close()
	excess, err := page(c.mach, excessFile.Share(), c.part(3))
	if err != nil {
		return err
	}
	defer excess.close()
	// A vertex behind the one in hand waits for the next sweep, so the blocks are met in order.
	ready := emsort.NewQueue[uint64](c.mach, c.part(1))
	defer ready.Close()
	n := uint32(c.graph.Vertices())
	for v := range n {
		if excess.at(int64(v)) == 0 {
			ready.Push(scan.Pair(0, v))
		}
	}
	for next, ok := ready.Pop(); ok && c.mach.Err() == nil; next, ok = ready.Pop() {
		sweep, v := scan.Hi(next), scan.Lo(next)
		for i, to := equals.of(v); i < to; i++ {
			w := equals.at(i)
			left := excess.at(int64(w))
			if left > 0 {
				excess.set(int64(w), left-1)
			}
			if left == 1 && w > v {
				ready.Push(scan.Pair(sweep, w))
			} else if left == 1 {
				ready.Push(scan.Pair(sweep+1, w))
			}
		}
	}
	for v := range n {
		if excess.at(int64(v)) > 0 {
			return refute("vertex %v is in a higher core than the file says", vertex(v))
		}
	}
	return nil
}

func withoutNone(arcs []uint64) []uint64 {
	kept := arcs[:0]
	for _, arc := range arcs {
		if scan.Lo(arc) != none {
			kept = append(kept, arc)
		}
	}
	return kept
}
