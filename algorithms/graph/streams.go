package graph

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// mapBatch is the records that a [Map] holds, beside M.
const mapBatch = 1024

// Map streams records of another type. It calls convert with a batch of s and as many records to
// fill, and yields those that convert returns.
func Map[From, To any](s scan.Stream[From], convert func(from []From, to []To) []To) scan.Stream[To] {
	return &mapStream[From, To]{source: scan.NewCursor(s), convert: convert}
}

type mapStream[From, To any] struct {
	source  *scan.Cursor[From]
	convert func([]From, []To) []To
	buffer  [mapBatch]To
}

func (s *mapStream[From, To]) Next() []To {
	for s.source.Valid() {
		count := min(len(s.source.Rest()), mapBatch)
		batch := s.convert(s.source.Rest()[:count], s.buffer[:count])
		s.source.Skip(count)
		if len(batch) > 0 {
			return batch
		}
	}
	return nil
}

func (s *mapStream[From, To]) Err() error { return s.source.Err() }
func (s *mapStream[From, To]) Close()     { s.source.Close() }

// Numbered streams Pair(x, i) for the number x at each position i of s.
func Numbered(s scan.Stream[uint32]) scan.Stream[uint64] {
	var position uint32
	return Map(s, func(values []uint32, pairs []uint64) []uint64 {
		for i, x := range values {
			pairs[i] = scan.Pair(x, position)
			position++
		}
		return pairs
	})
}

// Seconds streams the second number of each pair.
func Seconds(pairs scan.Stream[uint64]) scan.Stream[uint32] {
	return Map(pairs, func(pairs []uint64, seconds []uint32) []uint32 {
		for i, pair := range pairs {
			seconds[i] = scan.Lo(pair)
		}
		return seconds
	})
}

// Swapped streams each pair the other way round.
func Swapped(pairs scan.Stream[uint64]) scan.Stream[uint64] { return scan.Rewrite(pairs, SwapAll) }

// SwapAll turns each pair round in place, and returns the slice.
func SwapAll(pairs []uint64) []uint64 {
	for i, pair := range pairs {
		pairs[i] = scan.Swap(pair)
	}
	return pairs
}

// Undirect puts the smaller end of each pair first, in place, and returns the slice.
func Undirect(pairs []uint64) []uint64 {
	for i, pair := range pairs {
		pairs[i] = min(pair, scan.Swap(pair))
	}
	return pairs
}

// beside returns the free memory less so many open streams. It is the share of a stage's only sort.
func beside(mach *scan.Machine, streams int) int64 {
	shares, _ := mach.Divide(scan.Need{}, mach.Streams(streams)) // too little fails where it is reserved
	return shares[0]
}

// sortKept is [emsort.Sort] of the stream that open returns, whose records and order the key decides.
// The work directory keeps its runs.
func sortKept[T emsort.Key](mach *scan.Machine, share int64, key []any, open func() scan.Stream[T]) scan.Stream[T] {
	return emsort.Resume(mach, key, func(in *emsort.Input[T]) error {
		records := open()
		return scan.Copy(in.Use(emsort.New[T](mach, share)), records)
	})
}

func sortBlocks(mach *scan.Machine, share, records int64, recordSize int) int64 {
	blocks, _ := emsort.Cost(mach, share, records, recordSize)
	return blocks
}

// sortScratch returns the scratch of a sort: its runs, with the blocks' checksums, and in a sort of
// several passes the longer runs that are being made of them.
func sortScratch(mach *scan.Machine, share, records int64, recordSize int) int64 {
	_, passes := emsort.Cost(mach, share, records, recordSize)
	return int64(min(passes, 2)) * records * int64(recordSize) * 33 / 32
}
