package flow

import "github.com/emgraph/emgraph/scan"

// Limit ends the chain after so many records, and reads no further.
func (c Chain[T]) Limit(count int64) Chain[T] {
	return step(c, func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[T] { return &limited[T]{in, count} }).inOrder(c.sorted)
}

type limited[T any] struct {
	scan.Stream[T]
	left int64
}

func (s *limited[T]) Next() []T {
	if s.left <= 0 {
		return nil
	}
	batch := s.Stream.Next()
	batch = batch[:min(s.left, int64(len(batch)))]
	s.left -= int64(len(batch))
	return batch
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
