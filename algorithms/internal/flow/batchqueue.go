package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// BatchQueueRuns is the most files of a [BatchQueue]. Popping takes a stream for each, and one more.
const BatchQueueRuns = 6

// BatchQueue is a priority queue of pairs, least first, that is pushed and popped in batches. It is
// wholly on disk, so a checkpoint can hold it. It must be part of a kept state.
type BatchQueue []queueRun

// queueRun is a sorted file, of which the first Taken records have been popped.
type queueRun struct {
	File  *scan.File[uint64]
	Taken int64
}

func (r queueRun) left() int64 { return r.File.Len() - r.Taken }

// Len returns the number of pairs that wait.
func (q BatchQueue) Len() (pairs int64) {
	for _, r := range q {
		pairs += r.left()
	}
	return pairs
}

// Push runs a sorted chain into the queue, and merges the shortest runs if there are too many.
func (q *BatchQueue) Push(sorted Source[uint64]) {
	s, file := sorted.chain().s, sorted.chain().Store()
	*q = slices.DeleteFunc(append(*q, queueRun{File: file}), func(r queueRun) bool {
		if r.left() > 0 {
			return false
		}
		s.Drop(r)
		return true
	})
	if len(*q) <= BatchQueueRuns {
		return
	}
	runs := *q
	slices.SortStableFunc(runs, func(a, b queueRun) int { return cmp.Compare(b.left(), a.left()) })
	// Runs of like length are merged together, so that a record is merged only a few times.
	keep := len(runs) - 2
	for keep > 0 && runs[keep-1].left() <= runs[keep:].Len() {
		keep--
	}
	merged := slices.Clone(runs[keep:]).PopAll(s).Store()
	s.Drop(runs[keep:])
	*q = append(runs[:keep], queueRun{File: merged})
}

// Pop starts a chain at the pairs up to and with last, which are sorted. Run it to its end before
// the next push.
func (q BatchQueue) Pop(s *Scope, last uint64) Pairs {
	return Pairs{From(s, s.Mach.Streams(len(q)+1), func(int64) scan.Stream[uint64] {
		streams := make([]scan.Stream[uint64], len(q))
		for i, r := range q {
			streams[i] = &popStream{Stream: r.File.ScanRange(r.Taken, r.File.Len()), run: &q[i], last: last}
		}
		return emsort.Merge(s.Mach, int64(s.Mach.BlockSize()), streams...)
	})}.Sorted()
}

// PopAll is [BatchQueue.Pop] for all pairs.
func (q BatchQueue) PopAll(s *Scope) Pairs { return q.Pop(s, math.MaxUint64) }

type popStream struct {
	scan.Stream[uint64]
	run   *queueRun
	last  uint64
	ended bool
}

func (s *popStream) Next() []uint64 {
	if s.ended {
		return nil
	}
	batch := s.Stream.Next()
	if len(batch) > 0 && batch[len(batch)-1] > s.last {
		count, _ := slices.BinarySearch(batch, s.last+1)
		batch, s.ended = batch[:count], true
	}
	s.run.Taken += int64(len(batch))
	return batch
}
