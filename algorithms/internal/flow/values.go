package flow

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Values is a chain of numbers: a table with a value for each vertex, or a list of vertices.
type Values struct{ Chain[uint32] }

// AsValues gives a chain the steps of values.
func AsValues(from Source[uint32]) Values { return Values{from.chain()} }

// ToValues is [Map] to values.
func ToValues[T any](from Source[T], convert func(batch []T, values []uint32) []uint32) Values {
	return Values{Map(from, convert)}
}

// Values starts a chain at a table, a set or an order. A nil file is empty.
func (s *Scope) Values(file *scan.File[uint32]) Values { return Values{Scan(s, file)} }

// Range starts a chain of the vertices from from up to, and without, to.
func (s *Scope) Range(from, to int64) Values {
	return Values{s.series(to-from, uint32(from), 1).inOrder(true)}
}

// Repeat starts a chain of so many copies of a value.
func (s *Scope) Repeat(count int64, value uint32) Values { return Values{s.series(count, value, 0)} }

func (s *Scope) series(count int64, first, stride uint32) Chain[uint32] {
	return Chain[uint32]{s: s, open: func(*Scope, []int64) scan.Stream[uint32] {
		return &series{left: max(count, 0), next: first, stride: stride}
	}}.from("series", count, first, stride)
}

type series struct {
	left         int64
	next, stride uint32
	batch        [1024]uint32
}

func (s *series) Next() []uint32 {
	batch := s.batch[:min(s.left, int64(len(s.batch)))]
	for i := range batch {
		batch[i] = s.next + uint32(i)*s.stride
	}
	s.left, s.next = s.left-int64(len(batch)), s.next+uint32(len(batch))*s.stride
	return batch
}

func (s *series) Err() error { return nil }
func (s *series) Close()     { s.left = 0 }

// Edit is [Chain.Edit].
func (v Values) Edit(edit func(values []uint32) []uint32) Values { return Values{v.Chain.Edit(edit)} }

// Filter is [Chain.Filter].
func (v Values) Filter(keep func(value uint32) bool) Values { return Values{v.Chain.Filter(keep)} }

// Tee is [Chain.Tee].
func (v Values) Tee(see func(values []uint32)) Values { return Values{v.Chain.Tee(see)} }

// Then is [Chain.Then].
func (v Values) Then(next Values) Values { return Values{v.Chain.Then(next)} }

// Sort is [Sort].
func (v Values) Sort() Values { return Values{Sort(v)} }

// Distinct is [Distinct].
func (v Values) Distinct() Values { return Values{Distinct(v)} }

// Numbered turns the value x at each position i into (x, i).
func (v Values) Numbered() Pairs {
	return Pairs{step(v.Chain, func(_ *Scope, in scan.Stream[uint32], _ []int64) scan.Stream[uint64] {
		return graph.Numbered(in)
	}).inOrder(v.sorted).from("numbered", v.origin)}
}

// Indexed turns the value x at each position i into (i, x).
func (v Values) Indexed() Pairs { return v.Numbered().Swap().Sorted() }

// With turns the values k and x at each position of two chains into (k, x).
func (v Values) With(seconds Values) Pairs {
	return Pairs{Zip(v, seconds, func(_ int64, keys, seconds []uint32, pairs []uint64) []uint64 {
		for i, key := range keys {
			pairs[i] = scan.Pair(key, seconds[i])
		}
		return pairs
	})}.from("with", v.origin, seconds.origin)
}

// Where gives the positions of the records that pass a test: of a table, a set of vertices.
func Where[T any](table Source[T], keep func(record T) bool) Values {
	var position uint32
	return Values{Map(table, func(records []T, kept []uint32) []uint32 {
		kept = kept[:0]
		for _, record := range records {
			if keep(record) {
				kept = append(kept, position)
			}
			position++
		}
		return kept
	}).inOrder(true)}
}

// Where is [Where].
func (v Values) Where(keep func(value uint32) bool) Values { return Where(v, keep) }

// At turns vertices that never fall into their values in a table.
func At[T any](vertices Values, table *graph.Table[T]) Chain[T] {
	return Along(vertices, table, func(vertices []uint32, table *graph.TableReader[T], values []T) []T {
		for i, v := range vertices {
			values[i] = table.At(v)
		}
		return values
	}).from("at", vertices.origin, fileOrigin(table))
}

// At is [At]. A nil table gives each vertex itself, as the names of a graph that was never renamed.
func (v Values) At(table *graph.Table[uint32]) Values {
	if table == nil {
		return v
	}
	return Values{At(v, table)}
}

// Overlay replaces the value of a table at each k by x, for pairs (k, x) that are sorted by key.
func (v Values) Overlay(pairs Pairs) Values {
	return Values{Update(v, pairs, func(first uint32, values []uint32, pairs []uint64) {
		for _, pair := range pairs {
			values[scan.Hi(pair)-first] = scan.Lo(pair)
		}
	}).from("overlay", v.origin, pairs.origin)}
}

// Max runs the chain, and returns its largest value, or zero if it has none.
func (v Values) Max() (largest uint32) {
	v.Each(func(values []uint32) {
		for _, value := range values {
			largest = max(largest, value)
		}
	})
	return largest
}
