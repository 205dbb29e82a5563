package subproblem

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A wedge is two later neighbours b < c of a vertex a: Pair(b, c), then Pair(a, tag). The tag has
// their positions in the list of a, and a flag.
type wedge = [2]uint64

const (
	wedgeBytes    = 16
	positionBits  = 15
	maxWedgeWidth = 1 << positionBits
	wedgeWanted   = 1 << (2 * positionBits) // a is selected
)

// wedgePass is the two sorts of sortWedges, which are open at once.
type wedgePass struct {
	wedges *emsort.Sorter[wedge]
	pieces *emsort.Sorter[piece]
}

func (p *wedgePass) parts(mach *scan.Machine, lists *graph.Lists) []flow.Part {
	return []flow.Part{sorter(mach, &p.wedges), sorter(mach, &p.pieces), flow.Streams(mach, 2), {Need: scan.Exactly(lists.WholeBytes())}}
}

// sortWedges makes the pieces of the selected roots in O(sort(δ²n)) I/Os (Goodrich and Pszona,
// Lemma 6). A wedge that an edge closes is a triangle a < b < c. It puts the edge bc among the
// candidates of a, which they leave out, and the edge ac between X and P of b.
func (b *Builder) sortWedges(s *flow.Scope, picked *Selection) *scan.File[piece] {
	var p wedgePass
	s.Allot(p.parts(s.Mach, b.Ranked.Later)...)
	b.writeWedges(s, picked, p.wedges)
	s.Sub(func(s *flow.Scope) { b.closeWedges(s, picked, sorted(s, p.wedges), p.pieces) })
	return sorted(s, p.pieces).Edit(joinPieces).Store()
}

// closeWedges looks for the last vertex of each wedge in the list of its middle one, and makes the
// pieces of those that it finds.
func (b *Builder) closeWedges(s *flow.Scope, picked *Selection, wedges flow.Chain[wedge], pieces *emsort.Sorter[piece]) {
	open := wedges.Cursor()
	b.EachList(s, picked.From, b.Ranked.Later.Vertices, func(middle uint32, later []uint32) {
		wanted := b.Excluded && picked.has(middle, len(later))
		for ; open.Valid() && scan.Hi(open.Value()[0]) <= middle; open.Advance() {
			w := open.Value()
			column, closed := slices.BinarySearch(later, scan.Lo(w[0]))
			if !closed || scan.Hi(w[0]) != middle {
				continue
			}
			first, tag := scan.Hi(w[1]), scan.Lo(w[1])
			if tag&wedgeWanted != 0 {
				pieces.Put(pieceOf(first, tag>>positionBits%maxWedgeWidth, tag%maxWedgeWidth))
			}
			if wanted {
				pieces.Put(pieceOf(middle, uint32(len(later))+first, uint32(column)))
			}
		}
	})
}

// writeWedges makes the wedges that can give a bit to a selected root.
func (b *Builder) writeWedges(s *flow.Scope, picked *Selection, wedges *emsort.Sorter[wedge]) {
	from := picked.From * int64(branchless.One(!b.Excluded))
	b.EachList(s, from, picked.To, func(first uint32, later []uint32) {
		if !b.givesRows(picked, first, len(later)) {
			return
		}
		flags := uint32(branchless.One(picked.has(first, len(later)))) * wedgeWanted
		for i, middle := range later {
			if flags == 0 && (!b.Excluded || !picked.mayHave(middle)) || wedges.Err() != nil {
				continue
			}
			for j := i + 1; j < len(later); j++ {
				wedges.Put(wedge{scan.Pair(middle, later[j]), scan.Pair(first, flags|uint32(i<<positionBits|j))})
			}
		}
	})
}

// joinPieces adds up neighbouring pieces of the same place.
func joinPieces(pieces []piece) []piece {
	last := 0
	for _, p := range pieces[1:] {
		if p[0] == pieces[last][0] && scan.Hi(p[1]) == scan.Hi(pieces[last][1]) {
			pieces[last][1] |= p[1]
		} else {
			last++
			pieces[last] = p
		}
	}
	return pieces[:last+1]
}
