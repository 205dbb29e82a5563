// Package emsort sorts more records than fit in memory, on a [scan.Machine].
//
// A [Sorter] takes fixed-size records, and a [BytesSorter] records of any length. Each works
// within the share of M that it is given, stays off the disks if its records fit there, and
// streams its last merge straight to the caller. A [Queue] is a priority queue of any size.
//
// There are no comparison functions: records sort as their numbers do. Put the fields to sort by
// first, and complement a number to reverse its order.
package emsort

import "unsafe"

// Key is a record that sorts by its first number, then its second, and so on. Pack an even count
// of 32-bit numbers with [scan.Pair].
type Key interface {
	~uint32 | ~[3]uint32 | ~[5]uint32 | ~[7]uint32 |
		~uint64 | ~[2]uint64 | ~[3]uint64 | ~[4]uint64 | ~[5]uint64 | ~[6]uint64 | ~[7]uint64 | ~[8]uint64
}

// The compiler makes a copy of these functions for each size of record, in which the tests on
// that size are gone.

func sizeOf[T Key]() int {
	var record T
	return int(unsafe.Sizeof(record))
}

// words returns how many numbers a record has.
func words[T Key]() int {
	var record T
	if unsafe.Sizeof(record)%8 != 0 {
		return int(unsafe.Sizeof(record) / 4)
	}
	return int(unsafe.Sizeof(record) / 8)
}

// word returns number w of a record.
func word[T Key](record *T, w int) uint64 {
	if unsafe.Sizeof(*record)%8 != 0 {
		return uint64(*(*uint32)(unsafe.Add(unsafe.Pointer(record), 4*w)))
	}
	return *(*uint64)(unsafe.Add(unsafe.Pointer(record), 8*w))
}

// at returns &base[i] without a bounds check.
func at[T Key](base *T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(base), uintptr(i)*unsafe.Sizeof(*base)))
}

func less[T Key](a, b *T) bool {
	for w := range words[T]() {
		if x, y := word(a, w), word(b, w); x != y {
			return x < y
		}
	}
	return false
}

// bit turns a comparison into arithmetic, which no branch can mispredict.
func bit(b bool) int {
	var i int
	if b {
		i = 1
	}
	return i
}
