package cycles

import "math/bits"

// bloomFilter has three bits in one word for each key. It never misses a key that it
// was given, so it can save work but not change an answer.
type bloomFilter []uint64

func (s bloomFilter) place(key uint64) (word *uint64, mask uint64) {
	high, low := bits.Mul64(key^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	hash := high ^ low
	index, _ := bits.Mul64(hash, uint64(len(s)))
	return &s[index], 1<<(hash%64) | 1<<(hash>>6%64) | 1<<(hash>>12%64)
}

func (s bloomFilter) add(key uint64) {
	word, mask := s.place(key)
	*word |= mask
}

func (s bloomFilter) mayHave(key uint64) bool {
	word, mask := s.place(key)
	return *word&mask == mask
}
