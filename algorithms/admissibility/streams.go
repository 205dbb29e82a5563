package admissibility

import (
	"math/bits"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// The helpers here leave errors to the stage, which keeps the first. After one, a file is nil,
// and a nil file is empty, so a pipeline runs dry to its end and the stage reports why.

func read[T any](f *scan.File[T]) scan.Stream[T] {
	if f == nil {
		return scan.FromSlice[T](nil)
	}
	return f.Scan()
}

func length[T any](f *scan.File[T]) int64 {
	if f == nil {
		return 0
	}
	return f.Len()
}

func share[T any](f *scan.File[T]) *scan.File[T] {
	if f == nil {
		return nil
	}
	return f.Share()
}

func finish[T any](w *scan.Writer[T]) *scan.File[T] {
	f, _ := w.Finish()
	return f
}

func store[T any](mach *scan.Machine, s scan.Stream[T]) *scan.File[T] {
	f, _ := scan.Store(mach, s)
	return f
}

func each[T any](s scan.Stream[T], visit func(T)) {
	_ = scan.Each(s, func(batch []T) error {
		for _, record := range batch {
			visit(record)
		}
		return nil
	})
}

func swapped(arcs scan.Stream[uint64]) scan.Stream[uint64] {
	return scan.Rewrite(arcs, func(batch []uint64) []uint64 {
		for i, arc := range batch {
			batch[i] = scan.Swap(arc)
		}
		return batch
	})
}

// closing is a stream that has more to give back when it is closed.
type closing[T any] struct {
	scan.Stream[T]
	also func()
}

func (c closing[T]) Close() {
	c.Stream.Close()
	c.also()
}

// minus drops from sorted arcs the sorted others, all of which are among them.
func minus(arcs, others scan.Stream[uint64]) scan.Stream[uint64] {
	unwanted := scan.NewCursor(others)
	return closing[uint64]{scan.Rewrite(arcs, func(batch []uint64) []uint64 {
		kept := batch[:0]
		for _, arc := range batch {
			if arc == unwanted.Value() { // no arc is zero
				unwanted.Advance()
			} else {
				kept = append(kept, arc)
			}
		}
		return kept
	}), unwanted.Close}
}

// row appends to ends the targets of the arcs from v, and moves the cursor past them.
func row(arcs *scan.Cursor[uint64], v uint32, ends []uint32) []uint32 {
	for ; arcs.Valid() && scan.Hi(arcs.Value()) <= v; arcs.Advance() {
		if scan.Hi(arcs.Value()) == v {
			ends = append(ends, scan.Lo(arcs.Value()))
		}
	}
	return ends
}

// skipRow moves the cursor past the arcs from v, and counts them.
func skipRow(arcs *scan.Cursor[uint64], v uint32) (count int64) {
	for ; arcs.Valid() && scan.Hi(arcs.Value()) <= v; arcs.Advance() {
		if scan.Hi(arcs.Value()) == v {
			count++
		}
	}
	return count
}

// sieve holds a set of vertices and perhaps others, unless it has a bit for every vertex.
type sieve []uint64

// sieveWords returns the size of a sieve for so many vertices in so many bytes: a power of two.
func sieveWords(vertices, bytes int64) int {
	return 1 << min(bits.Len64(uint64(vertices/64)), bits.Len64(uint64(bytes/16)))
}

func (s sieve) add(v uint32) { s[int(v>>6)&(len(s)-1)] |= 1 << (v & 63) }

func (s sieve) has(v uint32) bool { return s[int(v>>6)&(len(s)-1)]>>(v&63)&1 != 0 }

// disk runs the pipelines over sorted files of arcs.
type disk struct {
	mach     *scan.Machine
	universe int64 // the number of vertices
}

// sorted sorts in half of what is free, which leaves as much to the rest of the pipeline.
func (d disk) sorted(arcs scan.Stream[uint64]) scan.Stream[uint64] {
	return emsort.Sort(d.mach, d.mach.Free()/2, arcs)
}

func (d disk) merged(arcs ...scan.Stream[uint64]) scan.Stream[uint64] {
	return emsort.Merge(d.mach, d.mach.Free()/8, arcs...)
}

// sifted keeps the arcs whose target is in set, and as few others as its memory allows.
func (d disk) sifted(arcs scan.Stream[uint64], set *scan.File[uint32]) scan.Stream[uint64] {
	mem := d.mach.Account()
	words, err := scan.Alloc[uint64](mem, sieveWords(d.universe, d.mach.Free()/4))
	if err != nil {
		arcs.Close()
		return scan.Failed[uint64](d.mach, err)
	}
	each(read(set), sieve(words).add)
	return closing[uint64]{scan.Rewrite(arcs, func(batch []uint64) []uint64 {
		kept, targets := batch[:0], sieve(words)
		for _, arc := range batch {
			if targets.has(scan.Lo(arc)) {
				kept = append(kept, arc)
			}
		}
		return kept
	}), func() { scan.Drop(mem, &words) }}
}

// outOf returns, reversed and sorted, the arcs whose target is in set. It sorts little else.
func (d disk) outOf(set *scan.File[uint32], arcs scan.Stream[uint64]) *scan.File[uint64] {
	return store(d.mach, scan.Semijoin(d.sorted(swapped(d.sifted(arcs, set))), read(set)))
}

// avoiding keeps the arcs of a file whose target is not in set.
func (d disk) avoiding(set *scan.File[uint32], arcs *scan.File[uint64]) scan.Stream[uint64] {
	reversed := d.outOf(set, read(arcs))
	defer reversed.Remove()
	return minus(read(arcs), d.sorted(swapped(read(reversed))))
}
