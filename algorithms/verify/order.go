package verify

import (
	"cmp"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// orderClaims are −1 where the file makes none.
type orderClaims struct{ radius, width, lower, suffix int64 }

// pathCounter returns the most paths from v to the other vertices from first on, which are
// disjoint but for v, and have their inner vertices before first. Vertices are positions in the
// ordering. It may answer with any number up to low if that is all there is, and stop at high.
type pathCounter func(v, first uint32, low, high int64) (int64, error)

// order measures the width of an ordering, and checks the suffix that proves its lower bound.
func (c *checker) order() error {
	claims, err := c.orderClaims()
	if err != nil {
		return err
	}
	positions, err := c.positions()
	if err != nil {
		return err
	}
	defer positions.Remove()
	arcs := emsort.New[uint64](c.mach, c.part(2))
	defer arcs.Close()
	if err := c.eachEdge(positions, func(u, v end) error {
		arcs.Put(scan.Pair(u.value, v.value))
		arcs.Put(scan.Pair(v.value, u.value))
		return nil
	}); err != nil {
		return err
	}
	lists, err := c.storeLists(arcs.Sort(), c.part(2))
	if err != nil {
		return err
	}
	defer lists.close()
	packer, err := newPacker(c.mach, lists, int(claims.radius), c.graph.Vertices())
	if err != nil {
		return err
	}
	defer packer.close()
	lower, err := c.checkSuffix(claims, packer.count, positions)
	if err != nil {
		return err
	}
	return c.checkWidth(claims, lower, packer.count, positions)
}

func (c *checker) orderClaims() (claims orderClaims, err error) {
	for key, value := range map[string]*int64{"radius": &claims.radius, "width": &claims.width, "lower": &claims.lower, "suffix": &claims.suffix} {
		if *value, err = c.number(key); err != nil {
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

// positions returns the row of each vertex.
func (c *checker) positions() (*scan.File[uint32], error) {
	pairs := emsort.New[uint64](c.mach, c.part(3))
	defer pairs.Close()
	if err := c.eachRow(func(row []uint32, _ uint64) error {
		pairs.Put(scan.Pair(row[0], uint32(pairs.Len())))
		return pairs.Err()
	}); err != nil {
		return nil, err
	}
	return c.table(pairs.Sort(), false)
}

// checkSuffix returns the lower bound that the file proves. Whichever vertex of the suffix an
// ordering removes first, the rest of it is still there, so that vertex has as many paths.
func (c *checker) checkSuffix(claims orderClaims, paths pathCounter, positions *scan.File[uint32]) (int64, error) {
	if claims.lower <= 0 {
		return 0, nil
	}
	if claims.suffix <= 0 {
		c.unproven("the lower bound %d, for which the file has no certificate", claims.lower)
		return 0, nil
	}
	n := uint32(c.graph.Vertices())
	first := n - uint32(claims.suffix)
	for v := first; v < n; v++ {
		c.mach.SetProgress(int64(v-first), claims.suffix)
		count, err := paths(v, first, -1, claims.lower)
		if err != nil {
			return 0, err
		}
		if count < claims.lower {
			return 0, refute("vertex %v has only %d disjoint paths into the last %d vertices, so they do not prove the lower bound %d",
				vertexAt(positions, v), count, claims.suffix, claims.lower)
		}
	}
	c.proven("no ordering has a width under %d at radius %d", claims.lower, claims.radius)
	return claims.lower, nil
}

// checkWidth starts from a lower bound on the width, and from the end where the width is
// usually reached, so that most vertices are settled by their degree.
func (c *checker) checkWidth(claims orderClaims, width int64, paths pathCounter, positions *scan.File[uint32]) error {
	n := c.graph.Vertices()
	for v := n - 1; v >= 0; v-- {
		c.mach.SetProgress(n-v, n)
		count, err := paths(uint32(v), uint32(v), width, n)
		if err != nil {
			return err
		}
		if claims.width >= 0 && count > claims.width {
			return refute("vertex %v has %d disjoint paths of length at most %d to later vertices, and the file claims a width of %d",
				vertexAt(positions, uint32(v)), count, claims.radius, claims.width)
		}
		width = max(width, count)
	}
	c.verdict.Width = int(width)
	if claims.lower > width {
		return refute("the file claims a lower bound of %d, but its own ordering has width %d", claims.lower, width)
	}
	if claims.width >= 0 && (claims.width < width || claims.radius == 1 && claims.width != width) {
		return c.expect("width", width)
	}
	c.proven("every vertex is listed once, and the ordering has width %d at radius %d", width, claims.radius)
	return nil
}

func vertexAt(positions *scan.File[uint32], position uint32) (v vertex) {
	rows := scan.NewCursor(positions.Scan())
	defer rows.Close()
	for ; rows.Valid() && rows.Value() != position; rows.Advance() {
		v++
	}
	return v
}
