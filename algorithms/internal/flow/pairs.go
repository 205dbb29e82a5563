package flow

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/scan"
)

// Pairs is a chain of [scan.Pair] records: arcs, or keys with values. Here (k, x) stands for one.
//
// A step that needs its pairs sorted by key does not sort them, so that every sort can be seen. It
// fails if they are not.
type Pairs struct{ Chain[uint64] }

// AsPairs gives a chain the steps of pairs.
func AsPairs(from Source[uint64]) Pairs { return Pairs{from.chain()} }

// ToPairs is [Map] to pairs.
func ToPairs[T any](from Source[T], convert func(batch []T, pairs []uint64) []uint64) Pairs {
	return Pairs{Map(from, convert)}
}

// Pairs starts a chain at a file. A nil file is empty.
func (s *Scope) Pairs(file *scan.File[uint64]) Pairs { return Pairs{Scan(s, file)} }

// Edit is [Chain.Edit].
func (p Pairs) Edit(edit func(pairs []uint64) []uint64) Pairs { return Pairs{p.Chain.Edit(edit)} }

// Filter is [Chain.Filter].
func (p Pairs) Filter(keep func(pair uint64) bool) Pairs { return Pairs{p.Chain.Filter(keep)} }

// Tee is [Chain.Tee].
func (p Pairs) Tee(see func(pairs []uint64)) Pairs { return Pairs{p.Chain.Tee(see)} }

// Then is [Chain.Then].
func (p Pairs) Then(next Pairs) Pairs { return Pairs{p.Chain.Then(next)} }

// Beside is [Chain.Beside].
func (p Pairs) Beside(needs ...scan.Need) Pairs { return Pairs{p.Chain.Beside(needs...)} }

// Sorted says that the pairs are sorted already.
func (p Pairs) Sorted() Pairs { return Pairs{p.inOrder(true)} }

// Sort is [Sort].
func (p Pairs) Sort() Pairs { return Pairs{Sort(p)} }

// Distinct is [Distinct].
func (p Pairs) Distinct() Pairs { return Pairs{Distinct(p)} }

// Merge is [Merge].
func (p Pairs) Merge(others ...Source[uint64]) Pairs { return Pairs{Merge(p, others...)} }

// Ahead runs the steps so far on a second core, if about so many pairs make that pay. Those steps
// must share nothing with the later ones, take no more of M as they go, and not call [Check].
func (p Pairs) Ahead(pairs int64) Pairs {
	return Pairs{step(p.Chain, func(run *Scope, in scan.Stream[uint64], _ []int64) scan.Stream[uint64] {
		return Hold(run, ahead.Read(run.Mach, pairs, in))
	}).inOrder(p.sorted).from("same", p.origin)}
}

// Swap turns (k, x) into (x, k).
func (p Pairs) Swap() Pairs { return p.Edit(graph.SwapAll).from("swap", p.origin) }

// Undirect puts the smaller number of each pair first.
func (p Pairs) Undirect() Pairs { return p.Edit(graph.Undirect).from("undirect", p.origin) }

// WithoutLoops drops each (k, k).
func (p Pairs) WithoutLoops() Pairs {
	return Pairs{p.Edit(func(pairs []uint64) []uint64 {
		return slices.DeleteFunc(pairs, func(pair uint64) bool { return scan.Hi(pair) == scan.Lo(pair) })
	}).inOrder(p.sorted)}.from("without loops", p.origin)
}

// Forward keeps each (k, x) with k < x: of arcs both ways, each edge once.
func (p Pairs) Forward() Pairs {
	return Pairs{p.Edit(func(pairs []uint64) []uint64 {
		return slices.DeleteFunc(pairs, func(pair uint64) bool { return scan.Hi(pair) >= scan.Lo(pair) })
	}).inOrder(p.sorted)}.from("forward", p.origin)
}

// BothWays adds (x, k) to each (k, x).
func (p Pairs) BothWays() Pairs {
	return Pairs{step(p.Chain, func(_ *Scope, in scan.Stream[uint64], _ []int64) scan.Stream[uint64] { return &twoWays{Stream: in} })}.
		from("both ways", p.origin)
}

type twoWays struct {
	scan.Stream[uint64]
	rest  []uint64
	batch [2048]uint64
}

func (s *twoWays) Next() []uint64 {
	if len(s.rest) == 0 {
		s.rest = s.Stream.Next()
	}
	count := min(len(s.rest), len(s.batch)/2)
	for i, pair := range s.rest[:count] {
		s.batch[2*i], s.batch[2*i+1] = pair, scan.Swap(pair)
	}
	s.rest = s.rest[count:]
	return s.batch[:2*count]
}

// Keys turns (k, x) into k.
func (p Pairs) Keys() Values { return Values{p.Swap().Seconds().inOrder(p.sorted)} }

// Seconds turns (k, x) into x.
func (p Pairs) Seconds() Values {
	return Values{step(p.Chain, func(_ *Scope, in scan.Stream[uint64], _ []int64) scan.Stream[uint32] { return graph.Seconds(in) }).
		from("seconds", p.origin)}
}

// Join turns (k, x) into (x, y) where the other chain has (k, y), and drops it where that has no k.
// Both are sorted by key, and the other has each key once.
func (p Pairs) Join(other Pairs) Pairs {
	return Pairs{step2(p.Chain, other.Chain, scan.Join)}.from("join", p.origin, other.origin)
}

// Through is [Pairs.Join] with a table: (k, x) becomes (x, table[k]), unless that is [graph.None].
func (p Pairs) Through(table *graph.Table[uint32]) Pairs {
	return Pairs{Along(p.byKey("flow.Through"), table, func(pairs []uint64, table *graph.TableReader[uint32], out []uint64) []uint64 {
		out = out[:0]
		for _, pair := range pairs {
			if value := table.At(scan.Hi(pair)); value != graph.None {
				out = append(out, scan.Pair(scan.Lo(pair), value))
			}
		}
		return out
	})}.from("through", p.origin, fileOrigin(table))
}

// Semijoin keeps the pairs, which are sorted by key, whose keys are among some sorted ones.
func (p Pairs) Semijoin(keys Values) Pairs {
	return Pairs{step2(p.Chain, keys.Chain, scan.Semijoin).inOrder(p.sorted)}.from("semijoin", p.origin, keys.origin)
}

// Antijoin keeps the pairs that [Pairs.Semijoin] drops.
func (p Pairs) Antijoin(keys Values) Pairs {
	return Pairs{step2(p.Chain, keys.Chain, scan.Antijoin).inOrder(p.sorted)}.from("antijoin", p.origin, keys.origin)
}

// byKey checks that the pairs are sorted by key, unless that is known.
func (p Pairs) byKey(operator string) Pairs {
	if p.sorted {
		return p
	}
	return Pairs{step(p.Chain, func(_ *Scope, in scan.Stream[uint64], _ []int64) scan.Stream[uint64] {
		return scan.Ordered(in, operator, "pairs", func(pairs []uint64) int {
			for i := 1; i < len(pairs); i++ {
				if scan.Hi(pairs[i]) < scan.Hi(pairs[i-1]) {
					return i
				}
			}
			return len(pairs)
		})
	})}
}

// FirstByKey keeps the first pair of each key. Of sorted pairs, that has the least value.
func (p Pairs) FirstByKey() Pairs {
	last := int64(-1)
	return p.byKey("flow.FirstByKey").Edit(func(pairs []uint64) []uint64 {
		kept := pairs[:0]
		for _, pair := range pairs {
			if key := int64(scan.Hi(pair)); key != last {
				kept, last = append(kept, pair), key
			}
		}
		return kept
	}).Sorted().from("first by key", p.origin)
}

// CountByKey gives (k, the number of pairs with k) for each key of pairs that are sorted by key.
func (p Pairs) CountByKey() Pairs {
	return Pairs{step(p.byKey("flow.CountByKey").Chain, func(_ *Scope, in scan.Stream[uint64], _ []int64) scan.Stream[uint64] {
		return &keyCounts{Stream: in}
	})}.Sorted().from("count by key", p.origin)
}

type keyCounts struct {
	scan.Stream[uint64]
	open  uint64 // the last key and its count so far, which is zero only at the start and the end
	final [1]uint64
}

func (s *keyCounts) Next() []uint64 {
	for pairs := s.Stream.Next(); len(pairs) > 0; pairs = s.Stream.Next() {
		counts := pairs[:0]
		for _, pair := range pairs {
			if scan.Hi(pair) != scan.Hi(s.open) {
				if scan.Lo(s.open) > 0 {
					counts = append(counts, s.open)
				}
				s.open = scan.Pair(scan.Hi(pair), 0)
			}
			s.open++
		}
		if len(counts) > 0 {
			return counts
		}
	}
	s.final[0], s.open = s.open, 0
	return s.final[:min(scan.Lo(s.final[0]), 1)]
}

// NumberKeys replaces the keys of pairs that are sorted by key by 0, 1, 2 and so on. It counts them
// in keys as the chain runs.
func (p Pairs) NumberKeys(keys *int64) Pairs {
	last := int64(-1)
	return Pairs{p.byKey("flow.NumberKeys").Edit(func(pairs []uint64) []uint64 {
		for i, pair := range pairs {
			if key := int64(scan.Hi(pair)); key != last {
				*keys, last = *keys+1, key
			}
			pairs[i] = scan.Pair(uint32(*keys-1), scan.Lo(pair))
		}
		return pairs
	}).inOrder(p.sorted)}
}

// Tabulate gives a value for each of so many vertices from pairs that are sorted by key: x for
// the first (k, x), and missing for a vertex without a pair.
func (p Pairs) Tabulate(vertices int64, missing uint32) Values {
	return p.s.Repeat(vertices, missing).Overlay(p.FirstByKey())
}

// Groups runs the chain, which is sorted by key. A group may be larger than memory, so visit gets it
// in one or more pieces; end follows the last with the group's size. Either function may be nil.
func (p Pairs) Groups(visit func(key uint32, piece []uint64), end func(key uint32, size int64)) {
	Into(p, 0, func(pairs scan.Stream[uint64]) (struct{}, error) { return struct{}{}, scan.Groups(pairs, visit, end) })
}
