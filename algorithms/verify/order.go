package verify

import (
	"cmp"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// orderClaims are −1 where the file makes none.
type orderClaims struct{ radius, width, lower, suffix int64 }

// order measures the width of an ordering, and checks the suffix that proves its lower bound.
// Whichever vertex of the suffix an ordering removes first, the rest of it is still there, so that
// vertex has as many paths. From here on a vertex is its position in the ordering.
func (c *checker) order(s *flow.Scope) {
	strong := c.claims("reach", "strong")
	switch {
	case !strong && !c.claims("reach", "weak"):
		c.measureOrder(s, c.orderClaims())
	case c.options.Radius == 0:
		c.reach(s, strong)
	default:
		c.cover("radius", "width")
		c.unproven("the file's colouring number, since another width was asked for")
		c.measureOrder(s, orderClaims{int64(c.options.Radius), -1, -1, -1})
	}
}

func (c *checker) measureOrder(s *flow.Scope, claims orderClaims) {
	n := c.graph.Vertices()
	o := &ordering{checker: c, orderClaims: claims, positions: c.positions(s), suffixStart: n}
	if claims.lower > 0 && claims.suffix > 0 {
		o.suffixStart, o.measured = n-claims.suffix, claims.lower
	}
	if claims.radius == 1 {
		o.countNeighbours(s)
	} else {
		o.countPaths(s)
	}
	if o.suffixStart < n {
		c.proven("no ordering has a width under %d at radius %d", claims.lower, claims.radius)
	} else if claims.lower > 0 {
		c.unproven("the lower bound %d, for which the file has no certificate", claims.lower)
	}
	c.verdict.Width = int(o.measured)
	if claims.lower > o.measured {
		refute("the file claims a lower bound of %d, but its own ordering has width %d", claims.lower, o.measured)
	}
	if claims.width >= 0 && (claims.width < o.measured || claims.radius == 1 && claims.width > o.measured) {
		c.expect("width", o.measured)
	}
	c.proven("every vertex is listed once, and the ordering has width %d at radius %d", o.measured, claims.radius)
	if claims.width > o.measured { // a stopped search for paths knows only an upper bound
		c.proven("the true width, %d, is below the %d that the file claims, which is only an upper bound", o.measured, claims.width)
	}
}

// ordering is one check of an ordering.
type ordering struct {
	*checker
	orderClaims
	positions   *table
	suffixStart int64 // the number of vertices if there is no suffix to check
	measured    int64 // the width so far; a suffix that holds proves its bound for this ordering too
}

func (c *checker) orderClaims() orderClaims {
	claims := orderClaims{c.number("radius"), c.number("width"), c.number("lower"), c.number("suffix")}
	switch radius := int64(c.options.Radius); {
	case claims.radius == 0 || claims.radius > 3:
		refute("the file claims radius=%d, and orderings have radius 1, 2 or 3", claims.radius)
	case claims.suffix > c.graph.Vertices():
		refute("the file claims suffix=%d in a graph of %d vertices", claims.suffix, c.graph.Vertices())
	case claims.radius < 0:
		claims.radius = cmp.Or(radius, 1)
	case radius != 0 && radius != claims.radius:
		c.unproven("the file's claims, which are for radius %d", claims.radius)
		claims = orderClaims{radius, -1, -1, -1}
	}
	return claims
}

// inSuffix holds a vertex of the suffix, with so many paths into it, to the lower bound.
func (o *ordering) inSuffix(s *flow.Scope, v uint32, paths int64) {
	if paths < o.lower {
		refute("vertex %v has only %d disjoint paths into the last %d vertices, so they do not prove the lower bound %d",
			o.vertexAt(s, v), paths, o.suffix, o.lower)
	}
}

// measure holds a vertex with so many paths to later ones to the width.
func (o *ordering) measure(s *flow.Scope, v uint32, paths int64) {
	if o.width >= 0 && paths > o.width {
		refute("vertex %v has %d disjoint paths of length at most %d to later vertices, and the file claims a width of %d",
			o.vertexAt(s, v), paths, o.radius, o.width)
	}
	o.measured = max(o.measured, paths)
}

func (o *ordering) vertexAt(s *flow.Scope, position uint32) vertex {
	return vertex(s.Values(o.positions).Where(func(p uint32) bool { return p == position }).Max())
}

// countNeighbours checks an ordering at radius 1, where paths are edges, by one sort.
func (o *ordering) countNeighbours(s *flow.Scope) {
	const earlierInSuffix, later = 0, 1
	s.Stage(o.sortEdgesStep(s, "count later neighbours", o.edges.Len(), 0), func(s *flow.Scope) {
		neighbours := flow.Emit(o.valuesAtEnds(s, o.positions).Undirect(), func(edges []uint64, out *emsort.Sorter[uint64]) {
			for _, edge := range edges {
				out.Put(scan.Pair(scan.Hi(edge), later))
				if int64(scan.Hi(edge)) >= o.suffixStart {
					out.Put(scan.Pair(scan.Lo(edge), earlierInSuffix))
				}
			}
		}).Beside(s.Mach.Streams(1)) // for vertexAt
		var widest uint32
		var width, laterCount int64
		unseen := o.suffixStart // the first vertex of the suffix that has not shown a neighbour
		flow.AsPairs(neighbours).Groups(func(_ uint32, piece []uint64) {
			for _, pair := range piece {
				laterCount += int64(scan.Lo(pair))
			}
		}, func(v uint32, all int64) {
			if laterCount >= width {
				widest, width = v, laterCount
			}
			if laterCount = 0; int64(v) == unseen {
				o.inSuffix(s, v, all)
				unseen++
			}
		})
		if unseen < o.positions.Len() {
			o.inSuffix(s, uint32(unseen), 0)
		}
		o.measure(s, widest, width)
	})
}

// countPaths checks an ordering at radius 2 or 3. It starts from the end, where the width is usually
// reached, so that most vertices are settled by their degree.
func (o *ordering) countPaths(s *flow.Scope) {
	n, m := o.edges.Vertices(), o.edges.Len()
	all := flow.Stage(s, o.sortEdgesStep(s, "list neighbours", 2*m, wordBlocks(s, 2*(n+m))), func(s *flow.Scope) *graph.Adjacency {
		return o.valuesAtEnds(s, o.positions).BothWays().Sort().Adjacency(n)
	})
	checks := []packingCheck{o.suffixCheck(s), o.widthCheck(s)}
	listBytes := flow.Allotted(s.Mach, flow.Part{}.Weight(3), flow.Part{}, flow.Streams(s.Mach, 4))
	s.Stage(pricedCached(s, "pack paths", all.Bytes(), listBytes), func(s *flow.Scope) {
		packer := newPacker(s, openLists(s, all, listBytes), int(o.radius), n)
		for i := range checks {
			checks[i].lookUp(s, packer, all)
		}
	})
	for _, check := range checks {
		if check.from < check.to {
			check.join(s, all)
		}
	}
}

// packingCheck is something to be checked of the packing of each of some centres.
type packingCheck struct {
	centres
	check func(p *packer, v uint32)
}

// suffixCheck holds the vertices of the suffix to the lower bound.
func (o *ordering) suffixCheck(s *flow.Scope) packingCheck {
	first := uint32(o.suffixStart)
	return packingCheck{centres{
		from: o.suffixStart, to: o.positions.Len(), radius: int(o.radius),
		firstTarget: func(uint32) uint32 { return first },
		needed: func(reader *graph.AdjacencyReader, v uint32) bool {
			from, to := reader.Span(v)
			return to-graph.Search(reader.Neighbours, from, to, first) < o.lower
		},
	}, func(p *packer, v uint32) { o.inSuffix(s, v, p.count(v, first, -1, o.lower)) }}
}

// widthCheck holds all vertices to the width, and measures it.
func (o *ordering) widthCheck(s *flow.Scope) packingCheck {
	n := o.positions.Len()
	return packingCheck{centres{
		from: 0, to: n, radius: int(o.radius),
		firstTarget: func(v uint32) uint32 { return v },
		needed: func(reader *graph.AdjacencyReader, v uint32) bool {
			from, to := reader.Span(v)
			return min(to-from, n-int64(v)-1) > o.measured
		},
	}, func(p *packer, v uint32) { o.measure(s, v, p.count(v, v, o.measured, n)) }}
}
