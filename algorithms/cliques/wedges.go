package cliques

import (
	"slices"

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
	wedgeWanted   = 1 << (2 * positionBits) // a is an own root
)

func wedgeShare(mach *scan.Machine) int64 { return mach.Free() / 2 }

// sortWedges builds all subproblems in O(sort(δ²n)) I/Os (Lemma 6 of the paper). A wedge that an
// edge closes is a triangle a < b < c. It puts the edge bc among the candidates of a, which the
// paper leaves out, and the edge ac between X and P of b.
func (b *builder) sortWedges(int64) (section, error) {
	wedges := emsort.New[wedge](b.mach, wedgeShare(b.mach))
	defer wedges.Close()
	b.writeWedges(wedges)
	open := scan.NewCursor(wedges.Sort())
	defer open.Close()

	in := b.all.read(b.mach)
	defer in.close()
	pieces := emsort.New[piece](b.mach, b.mach.Free()-int64(b.mach.BlockSize()))
	defer pieces.Close()
	for middle, later, ok := in.list(); ok && open.Valid(); middle, later, ok = in.list() {
		wanted := b.picked.has(middle, len(later))
		for ; open.Valid() && scan.Hi(open.Value()[0]) <= middle; open.Advance() {
			w := open.Value()
			column, closed := slices.BinarySearch(later, scan.Lo(w[0]))
			if !closed || scan.Hi(w[0]) != middle {
				continue
			}
			first, tag := scan.Hi(w[1]), scan.Lo(w[1])
			i, j := tag>>positionBits%maxWedgeWidth, tag%maxWedgeWidth
			if tag&wedgeWanted != 0 {
				pieces.Put(pieceOf(first, i, int(j)))
			}
			if wanted {
				pieces.Put(pieceOf(middle, uint32(len(later))+first, column))
			}
		}
	}
	open.Close()
	file, err := scan.Store(b.mach, joinPieces(pieces.Sort()))
	return section{Pieces: file, End: b.own.File.Len()}, err
}

func (b *builder) writeWedges(wedges *emsort.Sorter[wedge]) {
	in := b.all.read(b.mach)
	defer in.close()
	for first, later, ok := in.list(); ok && b.mach.Err() == nil; first, later, ok = in.list() {
		var flags uint32
		if b.picked.has(first, len(later)) {
			flags = wedgeWanted
		}
		for i, middle := range later {
			if flags == 0 && !owns(b.picked.shard, middle) {
				continue
			}
			for j := i + 1; j < len(later); j++ {
				wedges.Put(wedge{scan.Pair(middle, later[j]), scan.Pair(first, flags|uint32(i<<positionBits|j))})
			}
		}
	}
}

// joinPieces adds up neighbouring pieces of the same place.
func joinPieces(sorted scan.Stream[piece]) scan.Stream[piece] {
	return scan.Rewrite(sorted, func(pieces []piece) []piece {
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
	})
}
