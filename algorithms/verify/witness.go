package verify

import (
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// witnessRows returns the rows of a result that has at most so many. The caller releases mem.
func (c *checker) witnessRows(mem *scan.Reservation, most int) (rows [][]uint32, err error) {
	err = c.eachRow(func(vertices []uint32, _ uint64) error {
		if len(rows) == most {
			return refute("the file has more than %d rows", most)
		}
		row, err := scan.Alloc[uint32](mem, len(vertices))
		rows = append(rows, append(row[:0], vertices...))
		return err
	})
	return rows, err
}

func distinct(rows ...[]uint32) error {
	all := slices.Concat(rows...)
	slices.Sort(all)
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return refute("vertex %v is listed twice", vertex(all[i]))
		}
	}
	return nil
}

// demand is a pair of vertices, and whether they must be an edge or must not.
type demand func(u, v uint32, edge bool)

// checkPairs holds the pairs that list demands against the edges, or the arcs if directed.
func (c *checker) checkPairs(directed bool, list func(demand)) error {
	return c.run("find pairs", c.graph.ScanBlocks(), func() error { return c.findPairs(directed, list) })
}

func (c *checker) findPairs(directed bool, list func(demand)) error {
	const isEdge, isNoEdge = 1, 0
	demands := emsort.New[[3]uint32](c.mach, c.share(1))
	defer demands.Close()
	list(func(u, v uint32, edge bool) {
		record := [3]uint32{u, v, isNoEdge}
		if !directed && u > v {
			record[0], record[1] = v, u
		}
		if edge {
			record[2] = isEdge
		}
		demands.Put(record)
	})
	open := c.graph.ScanEdges
	if !directed {
		open = func() scan.Stream[uint64] { return c.edges.Scan(c.mach) }
	}
	edges := scan.NewCursor(open())
	defer edges.Close()
	err := scan.Each(demands.Sort(), func(records [][3]uint32) error {
		for _, r := range records {
			switch present := skipTo(edges, scan.Pair(r[0], r[1])); {
			case present && r[2] == isNoEdge:
				return refute("%v and %v are adjacent, and must not be", vertex(r[0]), vertex(r[1]))
			case !present && r[2] == isEdge:
				return refute("there is no edge from %v to %v", vertex(r[0]), vertex(r[1]))
			}
		}
		return nil
	})
	for edges.Valid() { // the checksum of the whole file comes with its end
		edges.Skip(len(edges.Rest()))
	}
	return err
}

func (c *checker) cycle() error {
	mem := c.mach.Account()
	defer mem.Release()
	rows, err := c.witnessRows(mem, 1)
	if err != nil {
		return err
	}
	if err := c.expect("found", len(rows) == 1); err != nil {
		return err
	}
	if text, claimed := c.claim("directed"); claimed && text != strconv.FormatBool(c.graph.Directed()) {
		return refute("the file claims directed=%s, which the graph contradicts", text)
	}
	if len(rows) == 0 {
		return c.noCycle()
	}
	cycle, directed := rows[0], c.graph.Directed()
	if len(cycle) < 2 || len(cycle) == 2 && !directed {
		return refute("%d vertices are no cycle", len(cycle))
	}
	for _, err := range []error{c.expect("length", len(cycle)), distinct(cycle), c.checkThrough(cycle)} {
		if err != nil {
			return err
		}
	}
	if err := c.checkPairs(directed, func(want demand) {
		for i, v := range cycle {
			want(v, cycle[(i+1)%len(cycle)], true)
		}
	}); err != nil {
		return err
	}
	c.proven("the row is a cycle of length %d", len(cycle))
	return nil
}

// noCycle checks that the question which the file denies makes sense for the graph.
func (c *checker) noCycle() error {
	c.unproven("that there is no such cycle, which has no certificate")
	if id, claimed := c.claim("through"); claimed {
		if _, found, err := c.graph.Vertex(id); err != nil {
			return err
		} else if !found {
			return refute("the file claims through=%q, and the graph has no such vertex", id)
		}
	}
	_, err := c.number("length")
	return err
}

func (c *checker) checkThrough(cycle []uint32) error {
	id, claimed := c.claim("through")
	if !claimed {
		return nil
	}
	v, found, err := c.graph.Vertex(id)
	if err == nil && (!found || !slices.Contains(cycle, v)) {
		return refute("the cycle does not go through %q", id)
	}
	return err
}

func (c *checker) pattern() error {
	mem := c.mach.Account()
	defer mem.Release()
	rows, err := c.witnessRows(mem, 2)
	if err != nil {
		return err
	}
	rows = append(rows, nil, nil)
	a, b := rows[0], rows[1]
	name, _ := c.claim("pattern")
	adjacent, known := map[string]func(i, j int) bool{
		"biclique": func(int, int) bool { return true },
		"crown":    func(i, j int) bool { return i != j },
		"ladder":   func(i, j int) bool { return i > j },
		"vc":       func(i, j int) bool { return j>>i&1 == 1 },
	}[name]
	switch {
	case !known:
		return refute("the file claims pattern=%q, which is not vc, biclique, crown or ladder", name)
	case name != "vc" && len(a) != len(b), name == "vc" && len(a) > 0 && (len(a) > 32 || len(b) != 1<<len(a)):
		return refute("sides of %d and %d vertices are no %s witness", len(a), len(b), name)
	case name != "vc": // a witness of a shattered set may lie in it, and its subsets keep witnesses apart
		if err := distinct(a, b); err != nil {
			return err
		}
	}
	if err := c.checkPairs(false, func(want demand) {
		for i, u := range a {
			for j, v := range b {
				want(u, v, adjacent(i, j))
			}
		}
	}); err != nil {
		return err
	}
	c.proven("the rows are a %s witness of size %d", name, len(a))
	if upper, err := c.number("upper"); err != nil {
		return err
	} else if upper >= 0 && upper < int64(len(a)) {
		return refute("the file claims an upper bound of %d, under its own witness", upper)
	}
	c.unproven("the upper bound, which has no certificate")
	return c.expect("lower", len(a))
}
