package ofsize

import (
	"math/big"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
)

// pivotCounter counts the cliques of one size in a matrix without visiting them (Jain and
// Seshadhri, 2020). A path of the search takes some vertices and passes some pivots. Any subset of
// the pivots extends the clique, so a leaf stands for a binomial coefficient of cliques.
type pivotCounter struct {
	bitset.Matrix
	levels []uint64 // a set for each level of the search
	total  binomialSum
	halted func() bool
}

// pivotLevelWords is the room for the levels. Each drops a vertex and one that is not adjacent to it.
func pivotLevelWords(size int) int { return (size/2 + 2) * bitset.Words(size) }

func pivotCounterBytes(size int) int64 {
	return 8*int64(pivotLevelWords(size)) + binomialTermBytes*int64(recentTerms(size))
}

func newPivotCounter(size int, halted func() bool) pivotCounter {
	return pivotCounter{levels: make([]uint64, pivotLevelWords(size)), total: binomialSum{recent: make([]binomialTerm, recentTerms(size))}, halted: halted}
}

// count adds the cliques of m that have size ≥ 2 vertices to the total.
func (c *pivotCounter) count(m bitset.Matrix, size int) {
	c.Matrix = m
	bitset.Set(c.levels[:m.Words]).Fill(m.Size)
	c.expand(c.levels, size, 0)
}

// expand counts the ways to choose missing ≥ 2 vertices from the pivots and from a clique among
// the candidates, which are the first set of levels.
func (c *pivotCounter) expand(levels []uint64, missing, pivots int) {
	candidates, below := bitset.Set(levels[:c.Words]), levels[c.Words:]
	next := bitset.Set(below[:c.Words])
	size := candidates.Count()
	if size+pivots < missing || c.halted() {
		return
	}
	copy(next, candidates)
	pivot, most, arcs, universal := 0, -1, 0, 0
	for v := range next.Members() {
		degree := next.Common(c.Row(v))
		arcs += degree
		if degree == size-1 {
			candidates.Remove(v)
			universal++
		} else if degree > most {
			pivot, most = v, degree
		}
	}
	// Vertices that are adjacent to all others are pivots without a branch.
	edges := arcs/2 - universal*(size-universal) - universal*(universal-1)/2
	size, pivots = size-universal, pivots+universal
	if missing == 2 || edges <= 1 {
		c.total.add(pivots, missing, 1)
		c.total.add(pivots, missing-1, size)
		c.total.add(pivots, missing-2, edges)
		return
	}

	next.Intersect(candidates, c.Row(pivot))
	c.expand(below, missing, pivots+1)
	candidates.Remove(pivot)
	for i, adjacent := range c.Row(pivot) {
		for rest := candidates[i] &^ adjacent; rest != 0; rest &= rest - 1 {
			v := 64*i + bits.TrailingZeros64(rest)
			candidates.Remove(v)
			next.Intersect(candidates, c.Row(v))
			c.expand(below, missing-1, pivots)
		}
	}
}

// binomialSum is a sum of binomial coefficients. It counts how often each recent one was added,
// which keeps big numbers out of the search.
type binomialSum struct {
	recent []binomialTerm // a power of two
	sum    big.Int
}

type binomialTerm struct {
	n, k  int32
	times int64
}

const binomialTermBytes = 16

// recentTerms grows with the size of the matrix, as the number of different terms does.
func recentTerms(size int) int { return 4 << bits.Len(uint(max(size, 64))) }

func (s *binomialSum) add(n, k, times int) {
	if k > n {
		return
	}
	term := &s.recent[(45*n+k)&(len(s.recent)-1)]
	if term.n != int32(n) || term.k != int32(k) || term.times >= 1<<62 {
		s.settle(term)
		term.n, term.k = int32(n), int32(k)
	}
	term.times += int64(times)
}

func (s *binomialSum) settle(term *binomialTerm) {
	if term.times > 0 {
		value := new(big.Int).Binomial(int64(term.n), int64(term.k))
		s.sum.Add(&s.sum, value.Mul(value, big.NewInt(term.times)))
		term.times = 0
	}
}

// moveTo adds the sum to total, and starts again from zero.
func (s *binomialSum) moveTo(total *big.Int) {
	for i := range s.recent {
		s.settle(&s.recent[i])
	}
	total.Add(total, &s.sum)
	s.sum.SetInt64(0)
}
