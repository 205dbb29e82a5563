package maximal

import (
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
)

// solver is one thread. It brings each light node of a batch into the form of the kernel.
type solver struct {
	kernel
	queue     *batchQueue
	batch     *batch
	extractor extractor
	outside   []uint64
	clique    []uint32   // above the kernel, if cliques are listed
	labels    [64]uint32 // of the kernel's candidates
}

func newSolver(q *batchQueue) *solver {
	l := q.layout
	s := &solver{queue: q, extractor: make(extractor, 0, bitset.Words(l.width)), outside: make([]uint64, l.batchWords)}
	s.halted = q.stopped.Load
	if l.listing {
		s.clique, s.report = make([]uint32, 0, l.width+1), s.list
	}
	return s
}

func (s *solver) solve(b *batch) {
	s.batch = b
	rest := b.words
	take := func(n int) (words []uint64) {
		words, rest = rest[:n], rest[n:]
		return words
	}
	listing := branchless.One(s.queue.layout.listing)
	for len(rest) > 0 {
		header := take(groupHeader)
		size, length, above, moves := int(header[0]), int(header[1]), int(header[2]), header[3]
		clique, labels := take(above*listing), take(size*listing)
		rows := take(length - len(labels))
		for range moves {
			if s.halted() {
				return
			}
			m := move{take(bitset.Words(size)), take(bitset.Words(size))}
			if listing == 1 {
				s.setLabels(clique, labels, m)
			}
			s.solveMove(size, rows, m, above+m.add.Count())
		}
	}
}

func (s *solver) setLabels(clique, labels []uint64, m move) {
	s.clique = s.clique[:0]
	for _, v := range clique {
		s.clique = append(s.clique, uint32(v))
	}
	for i := range m.add.Members() {
		s.clique = append(s.clique, uint32(labels[i]))
	}
	kept := s.labels[:0]
	for i := range m.keep.Members() {
		kept = append(kept, uint32(labels[i]))
	}
}

// solveMove searches below a move from a node of size candidates. The clique has above vertices
// after the move.
func (s *solver) solveMove(size int, rows []uint64, m move, above int) {
	kept := m.keep.Count()
	s.least = s.queue.layout.minSize - above
	outside, open := s.load(size, rows, m, bitset.LowBits(kept))
	switch {
	case !open:
		return
	case kept == 0:
		s.emit(0)
	default:
		s.expand(0, bitset.LowBits(kept), 0, outside)
	}
	if sizes := s.batch.sizes; sizes != nil {
		for i := max(s.least, 0); i <= kept; i++ {
			sizes[above+i] += s.found[i]
		}
	}
	clear(s.found[:kept+1])
}

// load fills the kernel's matrix and returns the excluded rows, or false if one of them has all
// candidates.
func (s *solver) load(size int, rows []uint64, m move, all uint64) ([]uint64, bool) {
	words := len(m.keep)
	if words == 1 && m.add[0] == 0 { // the node itself, which is known to be open
		copy(s.adjacent[:], rows[:size])
		return rows[size:], true
	}

	// Gather the rows by one word of what they must have, without a branch, then look closer.
	probe := max(slices.IndexFunc(m.add, func(word uint64) bool { return word != 0 }), 0)
	required, count, outside := m.add[probe], 0, s.outside
	for i := range size {
		outside[count] = uint64(i * words)
		count += branchless.One(rows[i*words+probe]&required == required) &^ int(m.keep[i/64]>>(uint(i)%64))
	}
	for offset := size * words; offset < len(rows); offset += words {
		outside[count] = uint64(offset)
		count += branchless.One(rows[offset+probe]&required == required)
	}
	s.extractor.set(m.keep)
	single, kept := m.add.Count() == 1, 0
	for _, offset := range outside[:count] {
		if single || m.add.Within(rows[offset:]) {
			row := s.extractor.word(rows[offset:])
			if row == all {
				return nil, false
			}
			outside[kept] = row
			kept += branchless.One(row != 0)
		}
	}
	adjacent := s.adjacent[:0]
	for i := range m.keep.Members() {
		adjacent = append(adjacent, s.extractor.word(rows[i*words:]))
	}
	return outside[:kept], true
}

// list appends a clique to the batch. When that is full, it waits for the batch's turn.
func (s *solver) list(candidates uint64) {
	b, count := s.batch, bits.OnesCount64(candidates)
	if count < s.least || s.halted() {
		return
	}
	size := len(s.clique) + count
	if len(b.cliques)+1+size > cap(b.cliques) {
		b.ready <- false
		select {
		case <-b.drained:
			b.cliques = b.cliques[:0]
		case <-s.queue.stop:
			return
		}
	}
	cliques := append(append(b.cliques, uint32(size)), s.clique...)
	for ; candidates != 0; candidates &= candidates - 1 {
		cliques = append(cliques, s.labels[bits.TrailingZeros64(candidates)])
	}
	slices.Sort(cliques[len(cliques)-size:])
	b.cliques = cliques
}
