// Package bitset has the sets and matrices of bits on which the searches for cliques run.
package bitset

import (
	"iter"
	"math/bits"
)

// Set has a bit for each number from 0 on.
type Set []uint64

// Words returns the length of a set of so many bits, which is never empty.
func Words(size int) int { return max((size+63)/64, 1) }

// LowBits returns a word with its n ≤ 64 lowest bits set.
func LowBits(n int) uint64 { return 1<<uint(n) - 1 }

// Add makes i a member.
func (s Set) Add(i int) { s[uint(i)/64] |= 1 << (uint(i) % 64) }

// Has reports whether i is a member.
func (s Set) Has(i int) bool { return s[uint(i)/64]>>(uint(i)%64)&1 != 0 }

// Fill makes s the numbers below size.
func (s Set) Fill(size int) {
	for i := range s {
		s[i] = LowBits(min(size-64*i, 64))
	}
}

// Count returns the number of members.
func (s Set) Count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// Common returns the size of the intersection with a set that is at least as long.
func (s Set) Common(other []uint64) (n int) {
	for i, word := range s {
		n += bits.OnesCount64(word & other[i])
	}
	return n
}

// Within reports whether s is a subset of a set that is at least as long.
func (s Set) Within(other []uint64) bool {
	for i, word := range s {
		if word&^other[i] != 0 {
			return false
		}
	}
	return true
}

// Members yields the members in ascending order.
func (s Set) Members() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Remove takes i out of the set.
func (s Set) Remove(i int) { s[uint(i)/64] &^= 1 << (uint(i) % 64) }

// Intersect makes s what a and b have in common. Both are at least as long as s.
func (s Set) Intersect(a, b []uint64) {
	a, b = a[:len(s)], b[:len(s)]
	for i := range s {
		s[i] = a[i] & b[i]
	}
}

// Last returns the largest member, or −1.
func (s Set) Last() int {
	for i := len(s) - 1; i >= 0; i-- {
		if s[i] != 0 {
			return 64*i + bits.Len64(s[i]) - 1
		}
	}
	return -1
}
