package maximal

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
)

// extractor keeps some columns of a row and closes the gaps between them.
type extractor []wordExtractor

// wordExtractor is a parallel bit extract with the moves worked out beforehand (Warren, Hacker's
// Delight, 7-4).
type wordExtractor struct {
	mask   uint64
	moves  [6]uint64 // the bits that move right by 1, 2, 4, ... places
	source uint32    // word of the row
	target uint32    // column of the result
}

const wordExtractorBytes = 64

// set makes s keep the columns in keep. Its capacity is at least the length of keep.
func (s *extractor) set(keep bitset.Set) {
	*s = (*s)[:0]
	target := 0
	for source, mask := range keep {
		if mask == 0 {
			continue
		}
		part := wordExtractor{mask: mask, source: uint32(source), target: uint32(target)}
		target += bits.OnesCount64(mask)
		gaps := ^mask << 1
		for i := 0; mask&(mask+1) != 0; i++ {
			odd := gaps ^ gaps<<1 // ends as: an odd number of gaps lies below
			odd ^= odd << 2
			odd ^= odd << 4
			odd ^= odd << 8
			odd ^= odd << 16
			odd ^= odd << 32
			part.moves[i] = odd & mask
			mask = mask&^odd | part.moves[i]>>(1<<i)
			gaps &^= odd
		}
		*s = append(*s, part)
	}
}

func (w *wordExtractor) extract(x uint64) uint64 {
	x &= w.mask
	x = x&^w.moves[0] | x&w.moves[0]>>1
	x = x&^w.moves[1] | x&w.moves[1]>>2
	x = x&^w.moves[2] | x&w.moves[2]>>4
	x = x&^w.moves[3] | x&w.moves[3]>>8
	x = x&^w.moves[4] | x&w.moves[4]>>16
	return x&^w.moves[5] | x&w.moves[5]>>32
}

// word extracts at most 64 columns.
func (s extractor) word(row []uint64) (packed uint64) {
	for i := range s {
		packed |= s[i].extract(row[s[i].source]) << (s[i].target % 64)
	}
	return packed
}

func (s extractor) into(dst, row []uint64) {
	if len(dst) == 1 {
		dst[0] = s.word(row)
		return
	}
	clear(dst)
	for i := range s {
		x, word, shift := s[i].extract(row[s[i].source]), s[i].target/64, s[i].target%64
		dst[word] |= x << shift
		if rest := x >> (64 - shift); rest != 0 {
			dst[word+1] |= rest
		}
	}
}
