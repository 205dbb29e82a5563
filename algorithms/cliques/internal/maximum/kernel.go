package maximum

import (
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
)

// kernel decides whether a matrix has a clique of a given size, by branch and bound. It
// reduces each node by degrees (Chang, 2019) and bounds it by a colouring. What it finds depends on
// the matrix and the size alone.
type kernel struct {
	bitset.Matrix          // the part of the given one that is searched, in removal order
	room          []uint64 // for that matrix
	original      []int32  // for each of its vertices, the one of the given matrix
	degrees       []int32
	levels        []uint64 // two sets for each level of the search
	clique        []int32
	coloring      coloring
	halted        func() bool
}

// levelWords is the room for the levels. Each drops a vertex and two that are not adjacent to it.
func levelWords(size int) int { return 2 * (size/3 + 2) * bitset.Words(size) }

func kernelBytes(size int) int64 {
	return int64(8*(bitset.MatrixWords(size)+levelWords(size)) + (3*4+coloringBytes)*(size+1))
}

func newKernel(size int, halted func() bool) *kernel {
	return &kernel{
		room: make([]uint64, bitset.MatrixWords(size)), levels: make([]uint64, levelWords(size)),
		original: make([]int32, size), degrees: make([]int32, size), clique: make([]int32, size),
		coloring: newColoring(size), halted: halted,
	}
}

// find returns a clique of m with at least size vertices, valid until the next call.
func (k *kernel) find(m bitset.Matrix, size int) (clique []int32, found bool) {
	k.Matrix, k.clique = m, k.clique[:0]
	candidates, branches := bitset.Set(k.levels[:m.Words]), bitset.Set(k.levels[m.Words:][:m.Words])
	candidates.Fill(m.Size)
	// Most matrices fail this test, which costs less than putting them in order.
	if !k.narrow(candidates, branches, size) {
		return k.clique, len(k.clique) >= size
	}
	taken := len(k.clique)
	k.reorder(candidates)
	bitset.Set(k.levels[:k.Words]).Fill(k.Size)
	if !k.expand(k.levels, size) {
		return nil, false
	}
	for i, v := range k.clique[taken:] {
		k.clique[taken+i] = k.original[v]
	}
	return k.clique, true
}

// expand extends the clique to size vertices from the candidates, which are the first set of
// levels. If it cannot, it leaves the clique as it was.
func (k *kernel) expand(levels []uint64, size int) bool {
	candidates, branches, below := bitset.Set(levels[:k.Words]), bitset.Set(levels[k.Words:][:k.Words]), levels[2*k.Words:]
	before := len(k.clique)
	if k.narrow(candidates, branches, size) {
		for v := range branches.Members() {
			candidates.Remove(v)
			bitset.Set(below[:k.Words]).Intersect(candidates, k.Row(v))
			k.clique = append(k.clique, int32(v))
			if k.expand(below, size) {
				return true
			}
			k.clique = k.clique[:len(k.clique)-1]
		}
	}
	if len(k.clique) >= size {
		return true
	}
	k.clique = k.clique[:before]
	return false
}

// narrow reduces a node, and reports whether it needs a search. If so, every clique of the size
// has a vertex among the branches.
func (k *kernel) narrow(candidates, branches bitset.Set, size int) bool {
	left := k.reduce(candidates, size)
	missing := size - len(k.clique)
	if left == 0 || left < missing || k.halted() {
		return false
	}
	copy(branches, candidates)
	k.coloring.trim(k.Matrix, branches, max(missing-1, 0))
	return branches.Last() >= 0
}

// reduce drops the candidates with too few neighbours, and takes those that are adjacent to all
// others but one: some largest clique has them. It returns the number of candidates left.
func (k *kernel) reduce(candidates bitset.Set, size int) int {
	left := candidates.Count()
	for before := 0; left != before && len(k.clique)+left >= size; {
		before = left
		for v := range candidates.Members() {
			if !candidates.Has(v) {
				continue
			}
			switch degree := candidates.Common(k.Row(v)); {
			case len(k.clique)+1+degree < size:
				candidates.Remove(v)
				left--
			case degree >= left-2:
				candidates.Intersect(candidates, k.Row(v))
				k.clique, left = append(k.clique, int32(v)), degree
			}
		}
	}
	return left
}

// reorder replaces the matrix by that of the candidates, which it uses up. Each has the least degree
// among itself and those after it, so a colouring from the last vertex down needs few colours.
func (k *kernel) reorder(candidates bitset.Set) {
	order := k.original[:0]
	for v := range candidates.Members() {
		order, k.degrees[v] = append(order, int32(v)), int32(candidates.Common(k.Row(v)))
	}
	ordered := bitset.NewMatrix(k.room, len(order))
	for i := range order {
		least := i
		for j := i + 1; j < len(order); j++ {
			if k.degrees[order[j]] < k.degrees[order[least]] {
				least = j
			}
		}
		order[i], order[least] = order[least], order[i]
		row := k.Row(int(order[i]))
		for _, v := range order[i+1:] {
			k.degrees[v] -= int32(branchless.One(row.Has(int(v))))
		}
	}
	for i, u := range order {
		from, to := k.Row(int(u)), ordered.Row(i)
		for j := i + 1; j < len(order); j++ {
			to[j/64] |= uint64(branchless.One(from.Has(int(order[j])))) << (j % 64)
		}
	}
	ordered.Mirror()
	k.Matrix = ordered
}
