package degeneracy

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

// gatherBatch is how many words are loaded ahead in a loop that does nothing else. The cache misses
// of such a loop overlap, and its words are still in the cache when the real work needs them.
const gatherBatch = 512

// rankSet is a set of vertices that knows each member's position, in 1.5 bits a vertex.
type rankSet struct {
	words []rankWord
	size  uint32
}

// rankWord holds 64 vertices, mostly in one cache line.
type rankWord struct {
	low    uint32
	before uint32 // the members in earlier words, if this one has any
	high   uint32
}

func (w *rankWord) bits() uint64 { return scan.Pair(w.high, w.low) }

func rankSetBytes(vertices int64) int64 { return 12 * (vertices/64 + 1) }

func newRankSet(mem *scan.Reservation, vertices int64) (*rankSet, error) {
	words, err := huge.Alloc[rankWord](mem, int(vertices/64+1))
	return &rankSet{words: words}, err
}

// append adds a vertex that is larger than all members.
func (s *rankSet) append(v uint32) {
	w := &s.words[v/64]
	if w.bits() == 0 {
		w.before = s.size
	}
	members := w.bits() | 1<<(v%64)
	w.high, w.low = scan.Hi(members), scan.Lo(members)
	s.size++
}

// bit returns 1 for a member and 0 for any other vertex.
func (s *rankSet) bit(v uint32) uint64 { return s.words[v/64].bits() >> (v % 64) & 1 }

// rank returns the position of a member.
func (s *rankSet) rank(v uint32) uint32 {
	w := &s.words[v/64]
	return w.before + uint32(bits.OnesCount64(w.bits()&(1<<(v%64)-1)))
}

// induce returns in their place the edges between members, with each end renamed to its position.
func (s *rankSet) induce(edges []uint64) []uint64 {
	kept := edges[:0]
	for batch := range slices.Chunk(edges, gatherBatch) {
		words, sum := s.words, uint32(0)
		for _, edge := range batch {
			sum += words[scan.Lo(edge)/64].before
		}
		runtime.KeepAlive(sum)
		for i, edge := range batch {
			batch[i] *= s.bit(scan.Hi(edge)) & s.bit(scan.Lo(edge))
		}
		for _, edge := range withoutZeros(batch) {
			kept = append(kept, scan.Pair(s.rank(scan.Hi(edge)), s.rank(scan.Lo(edge))))
		}
	}
	return kept
}

// orderedSet is a set of vertices that finds the next member in a few steps, however sparse it is.
type orderedSet struct {
	words   []uint64
	summary *orderedSet // the words that are not zero; nil if there is only one
}

func orderedSetBytes(vertices int64) int64 { return vertices/7 + 64 }

func newOrderedSet(vertices int64) *orderedSet {
	s := &orderedSet{words: make([]uint64, vertices/64+1)}
	if len(s.words) > 1 {
		s.summary = newOrderedSet(int64(len(s.words)))
	}
	return s
}

func (s *orderedSet) add(v uint32) {
	for ; s != nil; s, v = s.summary, v/64 {
		old := s.words[v/64]
		if s.words[v/64] = old | 1<<(v%64); old != 0 {
			return
		}
	}
}

func (s *orderedSet) remove(v uint32) {
	for ; s != nil; s, v = s.summary, v/64 {
		if s.words[v/64] &^= 1 << (v % 64); s.words[v/64] != 0 {
			return
		}
	}
}

// next returns the least member that is at least from, which is at most the number of vertices.
func (s *orderedSet) next(from uint32) (v uint32, found bool) {
	if rest := s.words[from/64] >> (from % 64); rest != 0 {
		return from + uint32(bits.TrailingZeros64(rest)), true
	}
	if s.summary == nil {
		return 0, false
	}
	word, found := s.summary.next(from/64 + 1)
	if !found {
		return 0, false
	}
	return 64*word + uint32(bits.TrailingZeros64(s.words[word])), true
}

// take removes and returns the least member from a vertex on, or else the least of all.
func (s *orderedSet) take(from uint32) (v uint32, found bool) {
	if v, found = s.next(from); !found {
		v, found = s.next(0)
	}
	if found {
		s.remove(v)
	}
	return v, found
}
