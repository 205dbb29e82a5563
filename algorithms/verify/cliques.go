package verify

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// cliques checks that each row is a maximal clique, and that no two are equal.
func (c *checker) cliques(s *flow.Scope) {
	if c.claims("count-only", "true") {
		c.cliqueCount(s)
		return
	}
	if c.claims("maximum", "true") {
		c.maximumClique(s)
		return
	}
	sizes := c.checkCliques(s, true)
	c.proven("each of the %d rows is a maximal clique, and is listed once", c.result.Rows())
	c.unproven("that no maximal clique is missing")
	minSize := c.number("min-size")
	var histogram []string
	for _, size := range slices.Sorted(maps.Keys(sizes)) {
		if int64(size) < minSize {
			refute("the file claims min-size=%d, but has a clique of %d", minSize, size)
		}
		histogram = append(histogram, fmt.Sprintf("%d:%d", size, sizes[size]))
	}
	c.expect("count", c.result.Rows())
	c.expect("sizes", strings.Join(histogram, ","))
}

// maximumClique checks the one clique of a search for the largest. That of a stopped search need
// not be maximal.
func (c *checker) maximumClique(s *flow.Scope) {
	complete := !c.claims("complete", "false")
	if rows := c.result.Rows(); rows > 1 || rows == 0 && complete && c.graph.Vertices() > 0 {
		refute("a maximum clique is one row, and the file has %d", rows)
	}
	sizes := c.checkCliques(s, complete)
	size := 0
	for only := range sizes { // there is one at most
		size = only
	}
	upper := c.number("upper")
	if upper >= 0 && (upper < int64(size) || complete && upper > int64(size)) {
		refute("the file claims upper=%d and complete=%t, with a clique of %d", upper, complete, size)
	}
	if complete {
		c.proven("the row is a maximal clique of %d vertices", size)
		c.unproven("that no clique is larger, which has no certificate")
	} else {
		c.proven("the row is a clique of %d vertices", size)
		c.unproven("the upper bound, which has no certificate")
	}
	c.expect("size", size)
}

// checkCliques checks that the rows are distinct cliques, and returns how many there are of each size.
func (c *checker) checkCliques(s *flow.Scope, maximal bool) map[int]int64 {
	sizes := map[int]int64{}
	file := c.sortCliques(s, s.Degrees(c.edges), sizes)
	test := cliqueTest{maximal: maximal, faults: make([]cliqueFault, s.Mach.Threads())}
	testRows(s, file, rowTest{name: "test cliques", lists: s.Symmetric(c.edges), own: true, test: test.rows, endBatch: test.firstFault})
	return sizes
}

// rowFault is a refutation of a row that is known only by its members. Its format starts with the
// row's number.
type rowFault struct {
	refutation
	members []uint32 // ascending
	repeats int      // equal rows that come before it
}

// refuteRow reads the result again, to refute a faulty row by its number.
func (c *checker) refuteRow(s *flow.Scope, fault *rowFault) {
	row := 0
	c.eachRow(s, func(members []uint32, _ uint64) error {
		row++
		slices.Sort(members)
		if slices.Equal(members, fault.members) {
			fault.repeats--
		}
		if fault.repeats < 0 {
			return refuted(fault.format, append([]any{row}, fault.args...)...)
		}
		return nil
	})
	flow.Check(errors.New("verify: the result changed while it was read"))
}

func notAdjacent(members []uint32, u, v uint32) error {
	return &rowFault{refutation{"row %d is not a clique: %v and %v are not adjacent", []any{vertex(min(u, v)), vertex(max(u, v))}}, members, 0}
}

// roughDegrees grades the vertices by degree, in four steps for each doubling. If there are more
// vertices than grades, those that share one get the highest: a hub is never taken for less.
type roughDegrees []uint8

func (r roughDegrees) of(v uint32) *uint8 { return &r[int(v)&(len(r)-1)] }

func gradeDegrees(s *flow.Scope, degrees *table) roughDegrees {
	r := roughDegrees(flow.Alloc[uint8](s, 1<<bits.Len64(uint64(min(degrees.Len(), flow.Room(s.Mach)/8)))))
	var v uint32
	s.Values(degrees).Each(func(batch []uint32) {
		for _, degree := range batch {
			shift := max(bits.Len32(degree)-3, 0)
			*r.of(v) = max(*r.of(v), uint8(4*shift)+uint8(degree>>shift))
			v++
		}
	})
	return r
}

// sortCliques anchors each row at a member of low degree and sorts the rows, which brings repeats
// together. It counts the rows of each size in sizes.
func (c *checker) sortCliques(s *flow.Scope, degrees *table, sizes map[int]int64) rowFile {
	const members = 4 // a guess, for the prediction
	rows := c.result.Rows()
	blocks := wordBlocks(s, degrees.Len()+(members+1)*rows) + flow.SortBlocks(s.Mach, 3, rows, 4*members)/2
	return flow.Stage(s, priced("sort cliques", blocks), func(s *flow.Scope) (file rowFile) {
		grades := gradeDegrees(s, degrees)
		sorter := flow.Hold(s, emsort.NewBytes(s.Mach, flow.Room(s.Mach)/3))
		var record []byte
		var row int64
		c.eachRow(s, func(clique []uint32, _ uint64) error {
			row++
			if len(clique) == 0 {
				return refuted("row %d is empty", row)
			}
			slices.Sort(clique)
			anchor := slices.MinFunc(clique, func(u, v uint32) int { return cmp.Compare(*grades.of(u), *grades.of(v)) })
			record = binary.BigEndian.AppendUint32(record[:0], anchor)
			for i, v := range clique {
				if i > 0 && v == clique[i-1] {
					return refuted("row %d is not a clique: it has %v twice", row, vertex(v))
				}
				if v != anchor {
					record = binary.BigEndian.AppendUint32(record, v)
				}
			}
			sorter.Put(record)
			sizes[len(clique)]++
			file.longest = max(file.longest, len(clique))
			return sorter.Err()
		})
		file.words = storeCliques(s, flow.Hold(s, sorter.Sort()), degrees)
		return file
	})
}

// storeCliques writes the words of a [rowFile]. It refutes a row that is a repeat, or whose anchor
// has too few neighbours. So an anchor without a list is a row of its own.
func storeCliques(s *flow.Scope, sorted scan.BytesStream, degrees *table) *scan.File[uint32] {
	out, degree := flow.Create[uint32](s), flow.Hold(s, graph.Ascending(degrees))
	var previous []byte
	var row []uint32
	for record, ok := sorted.Next(); ok; record, ok = sorted.Next() {
		row = row[:0]
		for word := range slices.Chunk(record, 4) {
			row = append(row, binary.BigEndian.Uint32(word))
		}
		anchor, others := row[0], row[1:]
		if bytes.Equal(record, previous) {
			flow.Check(&rowFault{refutation{format: "row %d repeats an earlier clique"}, slices.Sorted(slices.Values(row)), 1})
		}
		if len(others) > 0 && degree.At(anchor) == 0 {
			flow.Check(notAdjacent(slices.Sorted(slices.Values(row)), anchor, others[0]))
		}
		previous = append(previous[:0], record...)
		out.Put(anchor)
		out.Put(uint32(len(others)))
		out.Write(others)
	}
	return out.File()
}

// cliqueTest holds each member of a row to be adjacent to all others, and no other vertex to be.
type cliqueTest struct {
	maximal bool
	faults  []cliqueFault // the first of each worker
}

// cliqueFault is a centre that is a member of a row and misses another, or that extends the row.
type cliqueFault struct {
	found          bool
	centre, anchor uint32
	others         []uint32 // by name
	missed         uint32   // a name, or none
}

func (t *cliqueTest) rows(p *probe, anchor uint32, rows []uint32) {
	centre, neighbours := p.name(p.centre), p.neighbours
	for len(rows) > 0 {
		others := rows[1 : 1+rows[0]]
		rows = rows[1+len(others):]
		missed := uint32(none)
		for _, w := range others {
			if !neighbours.Has(w) && w != centre {
				missed = w
				break
			}
		}
		_, member := slices.BinarySearch(others, centre)
		member = member || anchor == p.centre
		if wrong := member && missed != none || !member && missed == none && t.maximal; wrong && !t.faults[p.worker].found {
			t.faults[p.worker] = cliqueFault{true, p.centre, anchor, others, missed}
		}
	}
}

// firstFault returns the fault of the least centre, so that no race decides which is shown.
func (t *cliqueTest) firstFault(b *rowBatch) error {
	var first cliqueFault
	for _, fault := range t.faults {
		if fault.found && (!first.found || fault.centre < first.centre) {
			first = fault
		}
	}
	if !first.found {
		return nil
	}
	members := []uint32{first.anchor}
	for _, name := range first.others {
		members = append(members, b.vertex(name))
	}
	slices.Sort(members)
	if first.missed != none {
		return notAdjacent(members, first.centre, b.vertex(first.missed))
	}
	return &rowFault{refutation{"row %d is not maximal: %v is adjacent to all of it", []any{vertex(first.centre)}}, members, 0}
}
