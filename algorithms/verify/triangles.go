package verify

import (
	"fmt"
	"math/big"
	"sync"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// triangles counts the triangles at each vertex by their definition, as the edges among its
// neighbours. So it meets each triangle three times, and needs no order of the vertices.
func (c *checker) triangles(s *flow.Scope) {
	if shard, isPart := c.result.Claim("shard"); isPart {
		flow.Check(scan.ArgumentError(fmt.Sprintf("the result is part %s of a count of triangles: merge the parts, and verify the whole", shard)))
	}
	var claimed *graph.Table[uint64]
	proof := "there are %v triangles"
	if !c.claims("count-only", "true") {
		claimed, proof = c.wideNumbers(s), "every vertex has its exact number of triangles, and there are %v in all"
	} else if c.result.Rows() > 0 {
		refute("a count has no rows")
	}
	total := compareCounts(s, flow.Sub(s, c.edgeRows), s.Symmetric(c.edges), claimed)
	c.proven(proof, total)
	c.expect("count", total)
}

// wideValue is a vertex, and the two halves of a 64-bit number.
type wideValue = [3]uint32

// compareCounts returns the number of triangles, and holds each vertex to its claim unless claimed is nil.
func compareCounts(s *flow.Scope, file rowFile, lists *graph.Lists, claimed *graph.Table[uint64]) *big.Int {
	var corners, term big.Int
	blocks := flow.SortBlocks(s.Mach, 4, lists.Vertices, 12) / 2
	if claimed != nil {
		blocks += wordBlocks(s, 2*claimed.Len())
	}
	s.Stage(priced("compare counts", blocks), func(s *flow.Scope) {
		testing := scan.Need{Weight: 3}
		found := flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[wideValue]) { countTriangles(s, file, lists, out) }, testing).Cursor()
		var v uint32
		for claim := range flow.Scan(s, claimed).All() {
			var count uint64
			for ; found.Valid() && found.Value()[0] == v; found.Advance() {
				count += scan.Pair(found.Value()[1], found.Value()[2])
			}
			if count != claim {
				refute("vertex %v is in %d triangles, and the file says %d", vertex(v), count, claim)
			}
			corners.Add(&corners, term.SetUint64(count))
			v++
		}
		for ; found.Valid(); found.Advance() { // all counts, if there are no claims
			corners.Add(&corners, term.SetUint64(scan.Pair(found.Value()[1], found.Value()[2])))
		}
	})
	return corners.Div(&corners, big.NewInt(3))
}

// wideNumbers returns the number that the file gives each vertex, in 64 bits.
func (c *checker) wideNumbers(s *flow.Scope) *graph.Table[uint64] {
	return flow.Stage(s, c.sortRowsStep(s, 12), func(s *flow.Scope) *graph.Table[uint64] {
		rows := sortRows(s, c, func(out *emsort.Sorter[wideValue], row []uint32, number uint64) error {
			out.Put(wideValue{row[0], scan.Hi(number), scan.Lo(number)})
			return nil
		})
		var listed listedOnce
		numbers := flow.Map(rows, func(rows []wideValue, numbers []uint64) []uint64 {
			for i, row := range rows {
				listed.see(row[0])
				numbers[i] = scan.Pair(row[1], row[2])
			}
			return numbers
		}).Store()
		listed.reach(c.graph.Vertices())
		return numbers
	})
}

// edgeRows returns a row for each edge, anchored at its end of lower degree.
func (c *checker) edgeRows(s *flow.Scope) rowFile {
	degrees, m := s.Degrees(c.edges), c.edges.Len()
	return flow.Stage(s, c.sortEdgesStep(s, "anchor edges", m, wordBlocks(s, 3*m)), func(s *flow.Scope) rowFile {
		words := flow.Create[uint32](s)
		s.Lookup(c.edges, degrees, lowerEndsFirst).Sort().Each(func(arcs []uint64) {
			for _, arc := range arcs {
				words.Write([]uint32{scan.Hi(arc), 1, scan.Lo(arc)})
			}
		})
		return rowFile{words: words.File(), longest: 2}
	})
}

func lowerEndsFirst(edges, degrees []uint64) []uint64 {
	for i, edge := range edges {
		if scan.Hi(degrees[i]) > scan.Lo(degrees[i]) {
			edges[i] = scan.Swap(edge)
		}
	}
	return edges
}

// countTriangles puts the triangles at each vertex, in a part for each batch of rows.
func countTriangles(s *flow.Scope, file rowFile, lists *graph.Lists, sorter *emsort.Sorter[wideValue]) {
	var sorting sync.Mutex
	counts := make([]struct {
		ofCentre uint64
		_        [56]byte // keeps the workers off each other's cache lines
	}, s.Mach.Threads())
	testRows(s, file, rowTest{
		name: "count triangles", lists: lists,
		test: func(p *probe, _ uint32, rows []uint32) {
			closed, neighbours := uint64(0), p.neighbours
			for i := 1; i < len(rows); i += 2 {
				closed += neighbours[rows[i]/64] >> (rows[i] % 64) & 1
			}
			counts[p.worker].ofCentre += closed
		},
		endList: func(p *probe) {
			count := &counts[p.worker].ofCentre
			if *count > 0 {
				sorting.Lock()
				defer sorting.Unlock()
				sorter.Put(wideValue{p.centre, scan.Hi(*count), scan.Lo(*count)})
				*count = 0
			}
		},
	})
}
