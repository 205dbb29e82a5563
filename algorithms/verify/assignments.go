package verify

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

func (c *checker) coloring() error {
	colors, err := c.numbers()
	if err != nil {
		return err
	}
	defer colors.Remove()
	if err := c.eachEdge(colors, func(u, v end) error {
		if u.value == v.value {
			return refute("the neighbours %v and %v both have colour %d", vertex(u.vertex), vertex(v.vertex), u.value)
		}
		return nil
	}); err != nil {
		return err
	}
	used := 0
	if err := scan.Each(emsort.Distinct(emsort.Sort(c.mach, c.part(2), colors.Scan())), func(batch []uint32) error {
		used += len(batch)
		return nil
	}); err != nil {
		return err
	}
	c.proven("every vertex has one of %d colours, and no two neighbours have the same", used)
	c.unproven("that fewer colours would not do")
	return c.expect("colors", used)
}

func (c *checker) matching() error {
	pairs := emsort.New[uint64](c.mach, c.part(3))
	defer pairs.Close()
	if err := c.eachRow(func(row []uint32, _ uint64) error {
		pairs.Put(scan.Pair(row[0], row[1]))
		pairs.Put(scan.Pair(row[1], row[0]))
		return pairs.Err()
	}); err != nil {
		return err
	}
	size := pairs.Len() / 2
	partners, err := c.table(pairs.Sort(), true)
	if err != nil {
		return err
	}
	defer partners.Remove()
	if err := c.checkPartnersAdjacent(partners); err != nil {
		return err
	}
	if err := c.eachEdge(partners, func(u, v end) error {
		if u.value == none && v.value == none {
			return refute("the matching is not maximal: the neighbours %v and %v are both unmatched", vertex(u.vertex), vertex(v.vertex))
		}
		return nil
	}); err != nil {
		return err
	}
	c.proven("the %d rows are disjoint edges, and no edge can be added", size)
	c.unproven("that no matching is larger")
	return c.expect("size", size)
}

func (c *checker) checkPartnersAdjacent(partners *scan.File[uint32]) error {
	partner := newLookup(partners)
	defer partner.Close()
	edges := scan.NewCursor(c.graph.ScanUndirected(c.part(1)))
	defer edges.Close()
	for u := range uint32(c.graph.Vertices()) {
		v := partner.of(u)
		if v == none || v < u {
			continue
		}
		for edges.Valid() && edges.Value() < scan.Pair(u, v) {
			edges.Advance()
		}
		if !edges.Valid() || edges.Value() != scan.Pair(u, v) {
			return refute("%v and %v are matched, but not adjacent", vertex(u), vertex(v))
		}
	}
	return nil
}
