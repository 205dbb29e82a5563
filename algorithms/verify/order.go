package verify

import (
	"cmp"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// orderClaims are −1 where the file makes none.
type orderClaims struct{ radius, width, lower, suffix int64 }

// order measures the width of an ordering, and checks the suffix that proves its lower bound.
// Whichever vertex of the suffix an ordering removes first, the rest of it is still there, so that
// vertex has as many paths. From here on a vertex is its position in the ordering.
func (c *checker) order() error {
	if strong := c.claims("reach", "strong"); strong || c.claims("reach", "weak") {
		if c.options.Radius == 0 {
			return c.reach(strong)
		}
		c.cover("radius", "width")
		c.unproven("the file's colouring number, since another width was asked for")
		return c.measureOrder(orderClaims{int64(c.options.Radius), -1, -1, -1})
	}
	claims, err := c.orderClaims()
	if err != nil {
		return err
	}
	return c.measureOrder(claims)
}

func (c *checker) measureOrder(claims orderClaims) error {
	positions, err := c.positions()
	if err != nil {
		return err
	}
	defer positions.Remove()
	n := c.graph.Vertices()
	o := &ordering{checker: c, orderClaims: claims, positions: positions, suffixStart: n}
	if claims.lower > 0 && claims.suffix > 0 {
		o.suffixStart, o.measured = n-claims.suffix, claims.lower
	}
	if claims.radius == 1 {
		err = o.countNeighbours()
	} else {
		err = o.countPaths()
	}
	if err != nil {
		return err
	}
	if o.suffixStart < n {
		c.proven("no ordering has a width under %d at radius %d", claims.lower, claims.radius)
	} else if claims.lower > 0 {
		c.unproven("the lower bound %d, for which the file has no certificate", claims.lower)
	}
	c.verdict.Width = int(o.measured)
	if claims.lower > o.measured {
		return refute("the file claims a lower bound of %d, but its own ordering has width %d", claims.lower, o.measured)
	}
	if claims.width >= 0 && (claims.width < o.measured || claims.radius == 1 && claims.width > o.measured) {
		return c.expect("width", o.measured)
	}
	c.proven("every vertex is listed once, and the ordering has width %d at radius %d", o.measured, claims.radius)
	if claims.width > o.measured { // a stopped search for paths knows only an upper bound
		c.proven("the true width, %d, is below the %d that the file claims, which is only an upper bound", o.measured, claims.width)
	}
	return nil
}

// ordering is one check of an ordering.
type ordering struct {
	*checker
	orderClaims
	positions   *table
	suffixStart int64 // the number of vertices if there is no suffix to check
	measured    int64 // the width so far; a suffix that holds proves its bound for this ordering too
}

func (c *checker) orderClaims() (claims orderClaims, err error) {
	values := []*int64{&claims.radius, &claims.width, &claims.lower, &claims.suffix}
	for i, key := range []string{"radius", "width", "lower", "suffix"} {
		if *values[i], err = c.number(key); err != nil {
			return claims, err
		}
	}
	switch radius := int64(c.options.Radius); {
	case claims.radius == 0 || claims.radius > 3:
		return claims, refute("the file claims radius=%d, and orderings have radius 1, 2 or 3", claims.radius)
	case claims.suffix > c.graph.Vertices():
		return claims, refute("the file claims suffix=%d in a graph of %d vertices", claims.suffix, c.graph.Vertices())
	case claims.radius < 0:
		claims.radius = cmp.Or(radius, 1)
	case radius != 0 && radius != claims.radius:
		c.unproven("the file's claims, which are for radius %d", claims.radius)
		claims = orderClaims{radius, -1, -1, -1}
	}
	return claims, nil
}

// inSuffix holds a vertex of the suffix, with so many paths into it, to the lower bound.
func (o *ordering) inSuffix(v uint32, paths int64) error {
	if paths >= o.lower {
		return nil
	}
	return refute("vertex %v has only %d disjoint paths into the last %d vertices, so they do not prove the lower bound %d",
		o.vertexAt(v), paths, o.suffix, o.lower)
}

// measure holds a vertex with so many paths to later ones to the width.
func (o *ordering) measure(v uint32, paths int64) error {
	if o.width >= 0 && paths > o.width {
		return refute("vertex %v has %d disjoint paths of length at most %d to later vertices, and the file claims a width of %d",
			o.vertexAt(v), paths, o.radius, o.width)
	}
	o.measured = max(o.measured, paths)
	return nil
}

func (o *ordering) vertexAt(position uint32) (v vertex) {
	rows := scan.NewCursor(o.positions.Scan())
	defer rows.Close()
	for ; rows.Valid() && rows.Value() != position; rows.Advance() {
		v++
	}
	return v
}

// countNeighbours checks an ordering at radius 1, where paths are edges, by one sort.
func (o *ordering) countNeighbours() error {
	const later, earlierInSuffix = 0, 1
	return o.sortEdges(edgeSort{
		name: "count later neighbours", values: o.positions, pairs: o.edges.Len(),
		put: func(out *emsort.Sorter[uint64], _, ends []uint64) {
			for _, edge := range ends {
				edge = min(edge, scan.Swap(edge))
				out.Put(scan.Pair(scan.Hi(edge), later))
				if int64(scan.Hi(edge)) >= o.suffixStart {
					out.Put(scan.Pair(scan.Lo(edge), earlierInSuffix))
				}
			}
		},
		consume: func(sorted scan.Stream[uint64]) error {
			neighbours := scan.NewCursor(sorted)
			defer neighbours.Close()
			var widest uint32
			var width int64
			for v := range uint32(o.positions.Len()) {
				var counts [2]int64
				for ; neighbours.Valid() && scan.Hi(neighbours.Value()) == v; neighbours.Advance() {
					counts[scan.Lo(neighbours.Value())]++
				}
				if counts[later] >= width {
					widest, width = v, counts[later]
				}
				if int64(v) >= o.suffixStart {
					if err := o.inSuffix(v, counts[later]+counts[earlierInSuffix]); err != nil {
						return err
					}
				}
			}
			return o.measure(widest, width)
		},
	})
}

// countPaths checks an ordering at radius 2 or 3. It starts from the end, where the width is usually
// reached, so that most vertices are settled by their degree.
func (o *ordering) countPaths() error {
	all, err := o.listsByPosition()
	if err != nil {
		return err
	}
	defer all.Remove()
	share := 3 * o.share(4)
	return o.runCached("pack paths", all.Bytes(), share, func() error {
		memory := o.mach.Account()
		defer memory.Release()
		lists, err := openLists(o.mach, memory, all, share)
		if err != nil {
			return err
		}
		defer lists.reader.Close()
		packer, err := newPacker(o.mach, lists, int(o.radius), o.positions.Len())
		if err != nil {
			return err
		}
		defer packer.close()
		if err := o.packSuffix(packer); err != nil {
			return err
		}
		return o.packAll(packer)
	})
}

func (o *ordering) listsByPosition() (all *graph.Adjacency, err error) {
	n, m := o.edges.Vertices(), o.edges.Len()
	err = o.sortEdges(edgeSort{
		name: "list neighbours", values: o.positions, pairs: 2 * m, written: o.words(2 * (n + m)),
		put: func(out *emsort.Sorter[uint64], _, ends []uint64) {
			out.Write(ends)
			out.Write(graph.SwapAll(ends))
		},
		consume: func(arcs scan.Stream[uint64]) (err error) {
			all, err = graph.StoreAdjacency(o.mach, n, arcs)
			return err
		},
	})
	return all, err
}

func (o *ordering) packSuffix(p *packer) error {
	first, reader := uint32(o.suffixStart), p.lists.reader
	return p.lists.eachCentre(centres{
		from: o.suffixStart, to: p.n, radius: p.radius,
		firstTarget: func(uint32) uint32 { return first },
		needed: func(v uint32) bool {
			from, to := reader.Span(v)
			return to-graph.Search(reader.Neighbours, from, to, first) < o.lower
		},
	}, func(v uint32) error {
		o.mach.SetProgress(p.n-int64(v), o.suffix)
		paths, err := p.count(v, first, -1, o.lower)
		if err != nil {
			return err
		}
		return o.inSuffix(v, paths)
	})
}

func (o *ordering) packAll(p *packer) error {
	return p.lists.eachCentre(centres{
		from: 0, to: p.n, radius: p.radius,
		firstTarget: func(v uint32) uint32 { return v },
		needed: func(v uint32) bool {
			from, to := p.lists.reader.Span(v)
			return min(to-from, p.n-int64(v)-1) > o.measured
		},
	}, func(v uint32) error {
		o.mach.SetProgress(p.n-int64(v), p.n)
		paths, err := p.count(v, v, o.measured, p.n)
		if err != nil {
			return err
		}
		return o.measure(v, paths)
	})
}
