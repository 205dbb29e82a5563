package scan

import "cmp"

// Pair packs two numbers in one record that sorts by hi, then lo. An edge is the pair of its
// source and its target.
func Pair(hi, lo uint32) uint64 { return uint64(hi)<<32 | uint64(lo) }

// Hi returns the first number of a pair: its key.
func Hi(pair uint64) uint32 { return uint32(pair >> 32) }

// Lo returns the second number of a pair.
func Lo(pair uint64) uint32 { return uint32(pair) }

// Swap returns a pair the other way round.
func Swap(pair uint64) uint64 { return pair<<32 | pair>>32 }

// Join turns each pair (k, x) into (x, y), where (k, y) is in table, and drops the pairs whose
// key is not there. Both streams are sorted by key, and table has each key once. Joining edges
// with a table of new names, sorting, and joining again renames both ends.
func Join(pairs, table Stream[uint64]) Stream[uint64] {
	rows := NewCursor(table)
	return joined(pairs, rows, func(batch []uint64) []uint64 {
		kept := batch[:0]
		for _, pair := range batch {
			for rows.Valid() && Hi(rows.Value()) < Hi(pair) {
				rows.Advance()
			}
			if rows.Valid() && Hi(rows.Value()) == Hi(pair) {
				kept = append(kept, Pair(Lo(pair), Lo(rows.Value())))
			}
		}
		return kept
	})
}

// Semijoin keeps the pairs whose key is in keys. Both streams are sorted by key.
func Semijoin(pairs Stream[uint64], keys Stream[uint32]) Stream[uint64] {
	return filterByKey(pairs, keys, true)
}

// Antijoin keeps the pairs whose key is not in keys. Both streams are sorted by key.
func Antijoin(pairs Stream[uint64], keys Stream[uint32]) Stream[uint64] {
	return filterByKey(pairs, keys, false)
}

func filterByKey(pairs Stream[uint64], keys Stream[uint32], present bool) Stream[uint64] {
	key := NewCursor(keys)
	return joined(pairs, key, func(batch []uint64) []uint64 {
		kept := batch[:0]
		for _, pair := range batch {
			for key.Valid() && key.Value() < Hi(pair) {
				key.Advance()
			}
			if (key.Valid() && key.Value() == Hi(pair)) == present {
				kept = append(kept, pair)
			}
		}
		return kept
	})
}

func joined[T any](pairs Stream[uint64], other *Cursor[T], edit func([]uint64) []uint64) Stream[uint64] {
	return &joinStream[T]{Rewrite(pairs, edit), other}
}

type joinStream[T any] struct {
	pairs Stream[uint64]
	other *Cursor[T]
}

func (s *joinStream[T]) Next() []uint64 {
	if batch := s.pairs.Next(); s.other.Err() == nil {
		return batch
	}
	return nil
}

func (s *joinStream[T]) Err() error { return cmp.Or(s.pairs.Err(), s.other.Err()) }

func (s *joinStream[T]) Close() {
	s.pairs.Close()
	s.other.Close()
}

// Groups walks pairs, which are sorted by key, and closes them. A group may be larger than
// memory, so visit gets it in one or more pieces; end follows the last with the group's size.
// Either function may be nil.
func Groups(pairs Stream[uint64], visit func(key uint32, piece []uint64), end func(key uint32, size int64)) error {
	var key uint32
	var size int64
	finish := func() {
		if size > 0 && end != nil {
			end(key, size)
		}
		size = 0
	}
	err := Each(pairs, func(batch []uint64) error {
		for len(batch) > 0 {
			if Hi(batch[0]) != key {
				finish()
				key = Hi(batch[0])
			}
			n := 1
			for n < len(batch) && Hi(batch[n]) == key {
				n++
			}
			if visit != nil {
				visit(key, batch[:n])
			}
			size += int64(n)
			batch = batch[n:]
		}
		return nil
	})
	if err == nil {
		finish()
	}
	return err
}
