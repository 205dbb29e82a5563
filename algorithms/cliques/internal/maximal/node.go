package maximal

import (
	"iter"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// node is a call of Bron–Kerbosch as a sequence of words: the vertex of each candidate if cliques
// are listed, a row for each candidate, then a row for each excluded vertex. A row is the bitset
// of the adjacent candidates. Excluded vertices without any are left out.
type node struct {
	size   int // candidates
	words  int // in a row
	labels int // size or zero
	length int64

	serial uint64             // tells nodes apart
	offset int                // in the arena,
	file   *scan.File[uint64] // or else on disk
}

// nodeStack holds the nodes on the path of the search: in memory while they fit, then on disk.
// After an I/O error it reads zeros.
type nodeStack struct {
	mach     *scan.Machine
	mem      *scan.Reservation
	labelled bool
	arena    []uint64
	limit    int // of the arena, in words
	serial   uint64
	writer   *scan.Writer[uint64] // of the newest node, once it has outgrown the arena

	window []uint64 // for reading from disk
	pager  *scan.Pager[uint64]
	paged  *scan.File[uint64]
}

// begin starts a node, which write fills and end completes.
func (s *nodeStack) begin(size int) node {
	s.serial++
	return node{size: size, words: bitset.Words(size), labels: size * branchless.One(s.labelled), serial: s.serial, offset: len(s.arena)}
}

func (s *nodeStack) write(n *node, words []uint64) {
	n.length += int64(len(words))
	if needed := len(s.arena) + len(words); s.writer == nil && needed > cap(s.arena) && !s.grow(needed) {
		s.writer = scan.Create[uint64](s.mach)
		s.writer.Write(s.arena[n.offset:])
		s.arena = s.arena[:n.offset]
	}
	if s.writer != nil {
		s.writer.Write(words)
	} else {
		s.arena = append(s.arena, words...)
	}
}

func (s *nodeStack) grow(needed int) bool {
	if needed > s.limit {
		return false
	}
	larger, err := scan.Alloc[uint64](s.mem, min(max(2*needed, 4096), s.limit))
	if s.mach.Fail(err) != nil {
		return false
	}
	larger = append(larger[:0], s.arena...)
	scan.Drop(s.mem, &s.arena)
	s.arena = larger
	return true
}

// end reports whether the node can be read. Either way, pop it.
func (s *nodeStack) end(n *node) bool {
	if s.writer == nil {
		return true
	}
	var err error
	n.file, err = s.writer.Finish()
	s.writer = nil
	return err == nil
}

func (s *nodeStack) pop(n *node) {
	s.arena = s.arena[:n.offset]
	s.discard(n)
}

func (s *nodeStack) discard(n *node) {
	if n.file != nil && n.file == s.paged {
		s.Close()
	}
	n.file.Remove()
}

// Close gives back the block that reads a node on disk. The next read takes another.
func (s *nodeStack) Close() {
	if s.pager != nil {
		s.pager.Close()
	}
	s.pager, s.paged = nil, nil
}

// read returns words of n, at most a window of them, valid until the next call.
func (s *nodeStack) read(n *node, from int64, count int) []uint64 {
	if n.file == nil {
		return s.arena[n.offset+int(from):][:count]
	}
	if s.paged != n.file {
		s.Close()
		s.pager, s.paged = n.file.Pager(), n.file
	}
	if s.pager.ReadAt(s.window[:count], from) != nil {
		clear(s.window)
	}
	return s.window[:count]
}

func (s *nodeStack) row(n *node, index int64) bitset.Set {
	return s.read(n, int64(n.labels)+index*int64(n.words), n.words)
}

// label returns the vertex of a candidate, or zero if cliques are only counted.
func (s *nodeStack) label(n *node, candidate int) uint32 {
	if n.labels == 0 {
		return 0
	}
	return uint32(s.read(n, int64(candidate), 1)[0])
}

// arcs returns twice the edges among some candidates of n.
func (s *nodeStack) arcs(n *node, among bitset.Set) (arcs int) {
	if n.file != nil {
		for i := range among.Members() {
			arcs += among.Common(s.row(n, int64(i)))
		}
		return arcs
	}
	rows := s.arena[n.offset+n.labels:]
	for i := range among.Members() {
		arcs += among.Common(rows[i*n.words:])
	}
	return arcs
}

// chunks yields the rows of n, several at a time, with the index of the first.
func (s *nodeStack) chunks(n *node) iter.Seq2[int64, []uint64] {
	return func(yield func(int64, []uint64) bool) {
		rows, step := (n.length-int64(n.labels))/int64(n.words), int64(len(s.window)/n.words)
		for first := int64(0); first < rows; first += step {
			if !yield(first, s.read(n, int64(n.labels)+first*int64(n.words), int(min(step, rows-first))*n.words)) {
				return
			}
		}
	}
}

// appendTo appends all words of n to dst, which has room for them.
func (s *nodeStack) appendTo(dst []uint64, n *node) []uint64 {
	for from := int64(0); from < n.length; from += int64(len(s.window)) {
		dst = append(dst, s.read(n, from, int(min(int64(len(s.window)), n.length-from)))...)
	}
	return dst
}
