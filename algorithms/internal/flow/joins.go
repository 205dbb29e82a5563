package flow

import (
	"cmp"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Along is [Map] for records that ask a table for the values of vertices, which never fall.
func Along[T, V, U any](from Source[T], table *graph.Table[V], convert func(batch []T, table *graph.TableReader[V], out []U) []U) Chain[U] {
	c := from.chain()
	return step(c, func(run *Scope, in scan.Stream[T], _ []int64) scan.Stream[U] {
		reader := Hold(run, graph.Ascending(table))
		return graph.Map(in, func(batch []T, out []U) []U { return convert(batch, reader, out) })
	}, c.s.Mach.Streams(1))
}

// Zip is [Map] for two chains of one length, such as two tables. The batches are equally long, and
// first is the position of their first records.
func Zip[A, B, U any](a Source[A], b Source[B], convert func(first int64, a []A, b []B, out []U) []U) Chain[U] {
	return step2(a.chain(), b.chain(), func(in scan.Stream[A], other scan.Stream[B]) scan.Stream[U] {
		var first int64
		var aligned []B
		j := &sideBySide[U, B]{other: scan.NewCursor(other), mach: a.chain().s.Mach}
		j.Stream = graph.Map(in, func(batch []A, out []U) []U {
			for aligned = aligned[:0]; len(aligned) < len(batch) && j.other.Valid(); {
				count := min(len(batch)-len(aligned), len(j.other.Rest()))
				aligned = append(aligned, j.other.Rest()[:count]...)
				j.other.Skip(count)
			}
			if len(aligned) < len(batch) {
				j.refuse(fmt.Sprintf("flow.Zip: its second input ends after %d records, before the first", first+int64(len(aligned))))
				return nil
			}
			first += int64(len(batch))
			return convert(first-int64(len(batch)), batch, aligned, out)
		})
		return j
	})
}

// Update walks a table beside pairs that are sorted by key, which is a vertex. It calls apply with
// the rows from a first vertex on and pairs of those vertices, until it has had all pairs.
func Update[T any](table Source[T], pairs Pairs, apply func(first uint32, rows []T, pairs []uint64)) Chain[T] {
	return step2(table.chain(), pairs.Chain, func(in scan.Stream[T], other scan.Stream[uint64]) scan.Stream[T] {
		var first int64
		j := &sideBySide[T, uint64]{other: scan.NewCursor(other), mach: pairs.s.Mach}
		j.Stream = scan.Rewrite(in, func(rows []T) []T {
			for end := first + int64(len(rows)); j.other.Valid() && int64(scan.Hi(j.other.Value())) < end; {
				rest, count := j.other.Rest(), 0
				for count < len(rest) && uint64(int64(scan.Hi(rest[count]))-first) < uint64(len(rows)) {
					count++
				}
				if count == 0 {
					j.refuse("flow.Update: its pairs are not sorted by key")
					return nil
				}
				apply(uint32(first), rows, rest[:count])
				j.other.Skip(count)
			}
			first += int64(len(rows))
			return rows
		})
		return j
	})
}

// sideBySide is a stream that also reads a second one, and ends with the errors of both.
type sideBySide[T, V any] struct {
	scan.Stream[T]
	other *scan.Cursor[V]
	mach  *scan.Machine
	err   error
}

func (s *sideBySide[T, V]) refuse(message string) {
	s.err = cmp.Or(s.Err(), s.Fail(scan.ArgumentError(message)))
}

func (s *sideBySide[T, V]) Err() error           { return cmp.Or(s.Stream.Err(), s.other.Err(), s.err) }
func (s *sideBySide[T, V]) Fail(err error) error { return s.mach.Fail(err) }

// Rows reads pairs that are sorted by key, for a kernel that asks for keys that never fall.
type Rows struct{ *scan.Cursor[uint64] }

// Rows is [Chain.Cursor] for pairs that are sorted by key.
func (p Pairs) Rows() Rows { return Rows{p.Cursor()} }

// Append appends the second numbers of the pairs with a key, up to the capacity of row.
func (r Rows) Append(row []uint32, key uint32) []uint32 {
	for ; r.Valid() && scan.Hi(r.Value()) <= key; r.Advance() {
		if scan.Hi(r.Value()) == key {
			if len(row) == cap(row) {
				break
			}
			row = append(row, scan.Lo(r.Value()))
		}
	}
	return row
}

// Count moves past the pairs with a key, and counts them.
func (r Rows) Count(key uint32) (count int64) {
	for ; r.Valid() && scan.Hi(r.Value()) <= key; r.Advance() {
		if scan.Hi(r.Value()) == key {
			count++
		}
	}
	return count
}

// Minus keeps the pairs that another chain does not have. Both are sorted.
func (p Pairs) Minus(other Pairs) Pairs {
	return Pairs{step2(p.Chain, other.Chain, func(in, other scan.Stream[uint64]) scan.Stream[uint64] {
		j := &sideBySide[uint64, uint64]{other: scan.NewCursor(other), mach: p.s.Mach}
		j.Stream = scan.Rewrite(in, func(pairs []uint64) []uint64 {
			kept := pairs[:0]
			for _, pair := range pairs {
				for j.other.Valid() && j.other.Value() < pair {
					j.other.Advance()
				}
				if !j.other.Valid() || j.other.Value() != pair {
					kept = append(kept, pair)
				}
			}
			return kept
		})
		return j
	})}.Sorted()
}
