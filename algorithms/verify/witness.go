package verify

import (
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// witnessRows returns the rows of a result that has at most so many, for use until s ends.
func (c *checker) witnessRows(s *flow.Scope, most int) (rows [][]uint32) {
	c.eachRow(s, func(vertices []uint32, _ uint64) error {
		if len(rows) == most {
			return refuted("the file has more than %d rows", most)
		}
		row, err := scan.Alloc[uint32](s.Memory(), len(vertices))
		rows = append(rows, append(row[:0], vertices...))
		return err
	})
	return rows
}

func checkDistinct(rows ...[]uint32) {
	all := slices.Concat(rows...)
	slices.Sort(all)
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			refute("vertex %v is listed twice", vertex(all[i]))
		}
	}
}

// demand is a pair of vertices, and whether they must be an edge or must not.
type demand func(u, v uint32, edge bool)

// checkPairs holds the pairs that list demands against the edges, or the arcs if directed.
func (c *checker) checkPairs(s *flow.Scope, directed bool, list func(demand)) {
	const isEdge, isNoEdge = 1, 0
	present := c.edges
	if directed {
		present = graph.Stored(c.graph)
	}
	s.Stage(priced("find pairs", c.graph.ScanBlocks()), func(s *flow.Scope) {
		edges := s.Edges(present).Cursor()
		// The checksum of the whole file comes with its end, and damage outranks a refutation.
		defer func() {
			for edges.Valid() {
				edges.Skip(len(edges.Rest()))
			}
		}()
		demands := flow.Gather(s, func(_ *flow.Scope, out *emsort.Sorter[[3]uint32]) {
			list(func(u, v uint32, edge bool) {
				record := [3]uint32{u, v, isNoEdge}
				if !directed && u > v {
					record[0], record[1] = v, u
				}
				if edge {
					record[2] = isEdge
				}
				out.Put(record)
			})
		})
		for r := range demands.All() {
			switch adjacent := skipTo(edges, scan.Pair(r[0], r[1])); {
			case adjacent && r[2] == isNoEdge:
				refute("%v and %v are adjacent, and must not be", vertex(r[0]), vertex(r[1]))
			case !adjacent && r[2] == isEdge:
				refute("there is no edge from %v to %v", vertex(r[0]), vertex(r[1]))
			}
		}
	})
}

// skipTo moves past the pairs below one, and reports whether that one is there.
func skipTo(sorted *scan.Cursor[uint64], pair uint64) bool {
	for sorted.Valid() && sorted.Value() < pair {
		sorted.Advance()
	}
	return sorted.Valid() && sorted.Value() == pair
}

func (c *checker) cycle(s *flow.Scope) {
	rows := c.witnessRows(s, 1)
	c.expect("found", len(rows) == 1)
	if text, claimed := c.claim("directed"); claimed && text != strconv.FormatBool(c.graph.Directed()) {
		refute("the file claims directed=%s, which the graph contradicts", text)
	}
	if len(rows) == 0 {
		c.noCycle()
		return
	}
	cycle, directed := rows[0], c.graph.Directed()
	if len(cycle) < 2 || len(cycle) == 2 && !directed {
		refute("%d vertices are no cycle", len(cycle))
	}
	c.expect("length", len(cycle))
	checkDistinct(cycle)
	if id, claimed := c.claim("through"); claimed {
		if v, found := c.vertexOf(id); !found || !slices.Contains(cycle, v) {
			refute("the cycle does not go through %q", id)
		}
	}
	c.checkPairs(s, directed, func(want demand) {
		for i, v := range cycle {
			want(v, cycle[(i+1)%len(cycle)], true)
		}
	})
	c.proven("the row is a cycle of length %d", len(cycle))
}

// noCycle checks that the question which the file denies makes sense for the graph.
func (c *checker) noCycle() {
	c.unproven("that there is no such cycle, which has no certificate")
	if id, claimed := c.claim("through"); claimed {
		if _, found := c.vertexOf(id); !found {
			refute("the file claims through=%q, and the graph has no such vertex", id)
		}
	}
	c.number("length")
}

func (c *checker) vertexOf(id string) (v uint32, found bool) {
	v, found, err := c.graph.Vertex(id)
	flow.Check(err)
	return v, found
}

func (c *checker) pattern(s *flow.Scope) {
	rows := append(c.witnessRows(s, 2), nil, nil)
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
		refute("the file claims pattern=%q, which is not vc, biclique, crown or ladder", name)
	case name != "vc" && len(a) != len(b), name == "vc" && len(a) > 0 && (len(a) > 32 || len(b) != 1<<len(a)):
		refute("sides of %d and %d vertices are no %s witness", len(a), len(b), name)
	case name != "vc": // a witness of a shattered set may lie in it, and its subsets keep witnesses apart
		checkDistinct(a, b)
	}
	c.checkPairs(s, false, func(want demand) {
		for i, u := range a {
			for j, v := range b {
				want(u, v, adjacent(i, j))
			}
		}
	})
	c.proven("the rows are a %s witness of size %d", name, len(a))
	if upper := c.number("upper"); upper >= 0 && upper < int64(len(a)) {
		refute("the file claims an upper bound of %d, under its own witness", upper)
	}
	c.unproven("the upper bound, which has no certificate")
	c.expect("lower", len(a))
}
