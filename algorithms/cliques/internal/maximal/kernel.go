package maximal

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
)

// kernel is Bron–Kerbosch with pivoting on at most 64 candidates, where a set is one word.
type kernel struct {
	adjacent [64]uint64
	least    int       // candidates that a clique must have
	found    [65]int64 // maximal cliques, by the candidates in them
	report   func(clique uint64)
	halted   func() bool
}

// pollRows is the number of excluded rows from which a search is slow enough to poll.
const pollRows = 128

// expand finds the maximal cliques that extend r by candidates in p, which is not empty. The set
// X has two parts, both adjacent to all of r: x holds former candidates, and outside the rows of
// other vertices. It permutes outside, so that the recursion needs no memory.
func (k *kernel) expand(r, p, x uint64, outside []uint64) {
	var pivot uint64
	for {
		size := bits.OnesCount64(p)
		if k.least > 0 && bits.OnesCount64(r)+size < k.least || len(outside) >= pollRows && k.halted() {
			return
		}
		most := -1
		for _, row := range outside {
			if degree := bits.OnesCount64(row & p); degree > most {
				most, pivot = degree, row
			}
		}
		for rest := x; rest != 0; rest &= rest - 1 {
			row := k.row(rest)
			if degree := bits.OnesCount64(row & p); degree > most {
				most, pivot = degree, row
			}
		}
		if most == size {
			return // an excluded vertex extends every clique here
		}
		universal := p
		for rest := p; rest != 0; rest &= rest - 1 {
			row := k.row(rest)
			universal &= row | rest&-rest
			if degree := bits.OnesCount64(row & p); degree > most {
				most, pivot = degree, row
			}
		}
		if universal == 0 {
			break
		}
		// Candidates that are adjacent to all others are in every maximal clique.
		r, p = r|universal, p&^universal
		if p == 0 {
			k.emit(r)
			return
		}
		for rest := universal; rest != 0; rest &= rest - 1 {
			x &= k.row(rest)
		}
		outside = frontRows(outside, universal, p)
	}

	for branches := p &^ pivot; branches != 0; branches &= branches - 1 {
		v, row := branches&-branches, k.row(branches)
		next, excluded := p&row, x&row
		p, x = p&^v, x|v
		second := next & (next - 1)
		switch {
		case next == 0:
			k.finish(r, v, excluded, outside)
		case second == 0:
			k.finish(r, v|next, excluded&k.row(next), outside)
		case second&(second-1) != 0:
			k.expand(r|v, next, excluded, frontRows(outside, v, next))
		case k.row(next)&second != 0:
			k.finish(r, v|next, excluded&k.row(next)&k.row(second), outside)
		default:
			k.finish(r, v|next&^second, excluded&k.row(next), outside)
			k.finish(r, v|second, excluded&k.row(second), outside)
		}
	}
}

// row returns the neighbours of the first candidate in a set.
func (k *kernel) row(set uint64) uint64 { return k.adjacent[uint(bits.TrailingZeros64(set))%64] }

// frontRows moves the rows that have all of required and some of p to the front, and returns them.
func frontRows(rows []uint64, required, p uint64) []uint64 {
	kept := 0
	for i, row := range rows {
		rows[i] = rows[kept]
		rows[kept] = row
		kept += branchless.One(row&required == required) & branchless.One(row&p != 0)
	}
	return rows[:kept]
}

// finish emits r with its last vertices, unless one of x or a row is adjacent to those too.
func (k *kernel) finish(r, last, x uint64, outside []uint64) {
	if x != 0 {
		return
	}
	for _, row := range outside {
		if row&last == last {
			return
		}
	}
	k.emit(r | last)
}

func (k *kernel) emit(clique uint64) {
	k.found[bits.OnesCount64(clique)]++
	if k.report != nil {
		k.report(clique)
	}
}
