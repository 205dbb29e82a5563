package graph

import (
	"cmp"
	"fmt"
	"iter"
	"math/bits"
	"runtime"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/huge"
	"github.com/emgraph/emgraph/scan"
)

// Set holds some vertices, ascending. It is also the [Table] that leads from the subgraph which
// [Induce] makes of it back to the graph.
type Set = scan.File[uint32]

// Select returns the vertices whose values in table satisfy keep.
func Select[T any](mach *scan.Machine, table *Table[T], keep func(T) bool) (*Set, error) {
	var v uint32
	return scan.Store(mach, Map(table.Scan(), func(values []T, members []uint32) []uint32 {
		members = members[:0]
		for _, value := range values {
			if keep(value) {
				members = append(members, v)
			}
			v++
		}
		return members
	}))
}

// members streams a set of some of so many vertices, and ends with an error if it is not one. Closed
// early, it checks the rest too, since a member out of order changes the position of every other.
func members(vertices int64, set *Set) scan.Stream[uint32] {
	return &memberStream{vertices: vertices, Stream: scan.Ordered(set.Scan(), "graph.Set", "vertices, which must differ,", func(batch []uint32) int {
		for i := 1; i < len(batch); i++ {
			if batch[i] <= batch[i-1] {
				return i
			}
		}
		return len(batch)
	})}
}

type memberStream struct {
	scan.Stream[uint32]
	vertices int64
	err      error
}

func (s *memberStream) Next() []uint32 {
	batch := s.Stream.Next()
	if len(batch) > 0 && int64(batch[len(batch)-1]) >= s.vertices && s.err == nil {
		s.err = s.Fail(scan.ArgumentError(fmt.Sprintf("a graph.Set has vertex %d, and its graph only %d vertices", batch[len(batch)-1], s.vertices)))
	}
	if s.err != nil {
		return nil
	}
	return batch
}

func (s *memberStream) Err() error { return cmp.Or(s.err, s.Stream.Err()) }

func (s *memberStream) Fail(err error) error {
	return s.Stream.(interface{ Fail(error) error }).Fail(err)
}

func (s *memberStream) Close() {
	for len(s.Next()) > 0 { //nolint:revive // reading is the check
	}
	s.Stream.Close()
}

// Complement returns those of so many vertices that are not in set.
func Complement(mach *scan.Machine, vertices int64, set *Set) (*Set, error) {
	members, others := scan.NewCursor(members(vertices, set)), scan.Create[uint32](mach)
	defer members.Close()
	defer others.Close()
	for v := int64(0); v < vertices && others.Err() == nil; v++ {
		if members.Valid() && members.Value() == uint32(v) {
			members.Advance()
		} else {
			others.Put(uint32(v))
		}
	}
	members.Close()
	if err := members.Err(); err != nil {
		return nil, err
	}
	return others.Finish()
}

// Bits is a set in memory, with a bit for each vertex.
type Bits []uint64

// BitsBytes returns the memory of [Bits] for so many vertices.
func BitsBytes(vertices int64) int64 { return 8 * (vertices/64 + 1) }

// NewBits returns an empty set for so many vertices, charged to mem.
func NewBits(mem *scan.Reservation, vertices int64) (Bits, error) {
	return huge.Alloc[uint64](mem, int(vertices/64+1))
}

// Add puts v in the set.
func (b Bits) Add(v uint32) { b[v/64] |= 1 << (v % 64) }

// Remove takes v out of the set.
func (b Bits) Remove(v uint32) { b[v/64] &^= 1 << (v % 64) }

// Has reports whether v is in the set.
func (b Bits) Has(v uint32) bool { return b[v/64]>>(v%64)&1 != 0 }

// Count returns the number of members.
func (b Bits) Count() (count int) {
	for _, word := range b {
		count += bits.OnesCount64(word)
	}
	return count
}

// All yields the members, ascending.
func (b Bits) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(uint32(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// RankSet is a set in memory that knows each member's position, in 1.5 bits a vertex.
type RankSet struct {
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

// RankSetBytes returns the memory of a [RankSet] for so many vertices.
func RankSetBytes(vertices int64) int64 { return 12 * (vertices/64 + 1) }

// NewRankSet returns an empty set for so many vertices, charged to mem.
func NewRankSet(mem *scan.Reservation, vertices int64) (*RankSet, error) {
	words, err := huge.Alloc[rankWord](mem, int(vertices/64+1))
	return &RankSet{words: words}, err
}

// LoadSet returns a set of some of so many vertices in memory, charged to mem.
func LoadSet(mem *scan.Reservation, vertices int64, set *Set) (*RankSet, error) {
	loaded, err := NewRankSet(mem, vertices)
	if err != nil {
		return nil, err
	}
	return loaded, scan.Each(members(vertices, set), func(batch []uint32) error {
		for _, v := range batch {
			loaded.Append(v)
		}
		return nil
	})
}

// Append adds a vertex that is larger than all members.
func (s *RankSet) Append(v uint32) {
	w := &s.words[v/64]
	if w.bits() == 0 {
		w.before = s.size
	}
	members := w.bits() | 1<<(v%64)
	w.high, w.low = scan.Hi(members), scan.Lo(members)
	s.size++
}

// Len returns the number of members.
func (s *RankSet) Len() int64 { return int64(s.size) }

// Has reports whether v is in the set.
func (s *RankSet) Has(v uint32) bool { return s.bit(v) != 0 }

func (s *RankSet) bit(v uint32) uint64 { return s.words[v/64].bits() >> (v % 64) & 1 }

// Rank returns the position of a member.
func (s *RankSet) Rank(v uint32) uint32 {
	w := &s.words[v/64]
	return w.before + uint32(bits.OnesCount64(w.bits()&(1<<(v%64)-1)))
}

// gatherBatch is how many words are loaded ahead in a loop that does nothing else. The cache misses
// of such a loop overlap, and its words are still in the cache when the real work needs them.
const gatherBatch = 512

// Induce returns in their place the arcs between members, with each end renamed to its position.
func (s *RankSet) Induce(arcs []uint64) []uint64 {
	kept := arcs[:0]
	for batch := range slices.Chunk(arcs, gatherBatch) {
		words, sum := s.words, uint32(0)
		for _, arc := range batch {
			sum += words[scan.Lo(arc)/64].before
		}
		runtime.KeepAlive(sum)
		inside := 0
		for _, arc := range batch {
			batch[inside] = arc
			inside += int(s.bit(scan.Hi(arc)) & s.bit(scan.Lo(arc)))
		}
		for _, arc := range batch[:inside] {
			kept = append(kept, scan.Pair(s.Rank(scan.Hi(arc)), s.Rank(scan.Lo(arc))))
		}
	}
	return kept
}
