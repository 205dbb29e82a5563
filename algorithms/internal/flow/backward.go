package flow

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Backward starts a chain at the records of a file, from the last to the first.
func Backward[T any](s *Scope, file *scan.File[T]) Chain[T] {
	return From(s, s.Mach.Streams(1), func(int64) scan.Stream[T] {
		perBlock := int64(file.PerBlock())
		return &backwardStream[T]{file.Pager(), (file.Len() + perBlock - 1) / perBlock}
	})
}

type backwardStream[T any] struct {
	*scan.Pager[T]
	blocksLeft int64
}

func (s *backwardStream[T]) Next() []T {
	if s.blocksLeft == 0 {
		return nil
	}
	s.blocksLeft--
	block := s.Block(s.blocksLeft)
	slices.Reverse(block)
	return block
}

// ArcsBackward is [Scope.Arcs] from the last arc to the first.
func (s *Scope) ArcsBackward(lists *graph.Lists) Pairs {
	need := scan.Exactly(s.Mach.Streams(2).Least + 2*lists.WholeBytes())
	return Pairs{From(s, need, func(int64) scan.Stream[uint64] { return lists.ArcsBackward(s.Mach) })}
}
