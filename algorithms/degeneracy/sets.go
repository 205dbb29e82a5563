package degeneracy

import (
	"math/bits"

	"github.com/emgraph/emgraph/scan"
)

// rankSet is a set of vertices that knows each member's position, in 1.5 bits a vertex.
type rankSet struct {
	words  []uint64
	before []uint32 // the members before each word that has any
	size   uint32
}

func rankSetBytes(vertices int64) int64 { return 12 * (vertices/64 + 1) }

func newRankSet(mem *scan.Reservation, vertices int64) (*rankSet, error) {
	if err := mem.Charge(rankSetBytes(vertices)); err != nil {
		return nil, err
	}
	return &rankSet{words: make([]uint64, vertices/64+1), before: make([]uint32, vertices/64+1)}, nil
}

// append adds a vertex that is larger than all members.
func (s *rankSet) append(v uint32) {
	if s.words[v/64] == 0 {
		s.before[v/64] = s.size
	}
	s.words[v/64] |= 1 << (v % 64)
	s.size++
}

// bit returns 1 for a member and 0 for any other vertex.
func (s *rankSet) bit(v uint32) uint64 { return s.words[v/64] >> (v % 64) & 1 }

// rank returns the position of a member.
func (s *rankSet) rank(v uint32) uint32 {
	return s.before[v/64] + uint32(bits.OnesCount64(s.words[v/64]&(1<<(v%64)-1)))
}
