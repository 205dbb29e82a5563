package search

import (
	"math/bits"
)

// sides is a node of the search for a biclique: the rows (side 0) and the columns (side 1) that are
// adjacent to all that was chosen on the other side, and how many of each are still needed.
type sides struct {
	open   [2][]uint64
	needed [2]int
}

func (w *worker) neighbours(side int) bitRows {
	if side == 0 {
		return w.matrix.adjacent
	}
	return w.matrix.byColumn
}

func (w *worker) takeSides() (s sides) {
	s.open[0], _ = w.take(w.matrix.byColumn.words)
	s.open[1], _ = w.take(w.matrix.adjacent.words)
	return s
}

// hasBiclique reports whether the matrix has a biclique of so many rows and columns, and chooses
// its rows.
func (w *worker) hasBiclique(rows, columns int) bool {
	s := w.takeSides()
	if w.overflow {
		return false
	}
	s.needed = [2]int{rows, columns}
	setFirst(s.open[0], len(w.matrix.rows))
	setFirst(s.open[1], w.matrix.columns)
	return w.biclique(&s)
}

// biclique reports whether s holds the rest of a biclique. It branches on the vertex of either
// side that misses the most: first with it, then without.
func (w *worker) biclique(s *sides) bool {
	used, chosen := w.used, len(w.chosen)
	with := w.takeSides()
	for !w.stopped() {
		side, v, ok := w.reduce(s)
		if !ok {
			break
		}
		if s.needed[0] == 0 || s.needed[1] == 0 {
			for at, word := range s.open[0] {
				for ; word != 0 && s.needed[0] > 0; word &= word - 1 {
					w.include(s, 0, at*64+bits.TrailingZeros64(word))
				}
			}
			return true
		}
		if w.losesTooMany(s, 1, &with) || w.losesTooMany(s, 0, &with) {
			break
		}
		s.open[side][v/64] &^= 1 << (v % 64)
		copy(with.open[side], s.open[side])
		intersect(with.open[1-side], s.open[1-side], w.neighbours(side).row(v))
		with.needed = s.needed
		before := len(w.chosen)
		w.include(&with, side, v)
		if w.biclique(&with) {
			return true
		}
		w.chosen = w.chosen[:before]
		w.dropDominated(s, side, v, with.open[1-side])
	}
	w.used, w.chosen = used, w.chosen[:chosen]
	return false
}

func (w *worker) include(s *sides, side, v int) {
	s.needed[side]--
	if side == 0 {
		w.choose(v)
	}
}

// reduce drops the vertices with too few neighbours and includes those that miss nothing, until
// there are none or a side is full. It returns the vertex that misses the most, or false if too few
// are left.
func (w *worker) reduce(s *sides) (branchSide, branchVertex int, ok bool) {
	sizes := [2]int{count(s.open[0]), count(s.open[1])}
	var most, vertex [2]int
	for side, rounds := 0, 0; ; side, rounds = 1-side, rounds+1 {
		if sizes[0] < s.needed[0] || sizes[1] < s.needed[1] {
			return 0, 0, false
		}
		if s.needed[0] == 0 || s.needed[1] == 0 {
			return 0, 0, true
		}
		other, neighbours, before := s.open[1-side], w.neighbours(side), sizes[side]
		least, all := s.needed[1-side], sizes[1-side]
		w.steps -= int64(before * (len(other) + 2))
		most[side] = 0
		for at, word := range s.open[side] {
			for ; word != 0; word &= word - 1 {
				v := at*64 + bits.TrailingZeros64(word)
				degree := countBoth(other, neighbours.row(v))
				if degree == all && s.needed[side] > 0 {
					w.include(s, side, v)
				} else if degree >= least {
					if all-degree > most[side] {
						most[side], vertex[side] = all-degree, v
					}
					continue
				}
				s.open[side][at] &^= word & -word
				sizes[side]--
			}
		}
		if rounds > 0 && sizes[side] == before {
			if most[1] >= most[0] {
				return 1, vertex[1], true
			}
			return 0, vertex[0], true
		}
	}
}

// losesTooMany reports whether any choice on one side leaves too few on the other. The vertices of
// that side take turns in claiming one that they miss, and choosing a vertex loses all its claims.
// In a turn in which more claim than can be left out, the surplus is lost whatever the choice.
func (w *worker) losesTooMany(s *sides, side int, scratch *sides) bool {
	claiming, unclaimed, neighbours := scratch.open[side], scratch.open[1-side], w.neighbours(side)
	copy(claiming, s.open[side])
	copy(unclaimed, s.open[1-side])
	claimants, left := count(claiming), count(unclaimed)
	spare, slack := claimants-s.needed[side], left-s.needed[1-side]
	// A turn loses at most the share that the first one does, which often shows early that the bound fails.
	for claimants > spare && left*(claimants-spare) > slack*claimants {
		w.steps -= int64(claimants * (len(unclaimed) + 2))
		for at, word := range claiming {
			for ; word != 0; word &= word - 1 {
				if claim(unclaimed, neighbours.row(at*64+bits.TrailingZeros64(word))) {
					left--
				} else {
					claiming[at] &^= word & -word
					claimants--
				}
			}
		}
		slack -= max(0, claimants-spare)
		if slack < 0 {
			return true
		}
	}
	return false
}

// claim removes from a set its last member outside row, if there is one.
func claim(set, row []uint64) bool {
	for i := len(set) - 1; i >= 0; i-- {
		if missed := set[i] &^ row[i]; missed != 0 {
			set[i] &^= 1 << (bits.Len64(missed) - 1)
			return true
		}
	}
	return false
}

// dropDominated drops the vertices whose open neighbours are all neighbours of v, with which no
// biclique was found: v could take their place in any.
func (w *worker) dropDominated(s *sides, side, v int, missed []uint64) {
	neighbours := w.neighbours(side)
	for i, word := range neighbours.row(v) {
		missed[i] = s.open[1-side][i] &^ word
	}
	for at, word := range s.open[side] {
		for ; word != 0; word &= word - 1 {
			if !intersects(missed, neighbours.row(at*64+bits.TrailingZeros64(word))) {
				s.open[side][at] &^= word & -word
			}
		}
	}
}
