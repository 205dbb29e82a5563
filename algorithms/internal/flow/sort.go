package flow

import (
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// SortNeed is what a sort asks of M.
func SortNeed(mach *scan.Machine) scan.Need { return scan.Need{Least: mach.Streams(4).Least} }

// sorting returns the chain that comes out of a sorter. The steps before a sort and those after it
// do not run at once, so each side has M to divide with it. fill opens the steps before, in the
// shares of their needs, and then asks for the sorter. If the records have an origin, the work
// directory keeps the runs.
func sorting[T emsort.Key](s *Scope, distinct bool, records origin, needs []scan.Need, fill func(s *Scope, shares []int64, sorter func() *emsort.Sorter[T])) Chain[T] {
	own := SortNeed(s.Mach)
	sorted := Chain[T]{s: s, needs: []scan.Need{own}, sorted: true}.from("sort", records, distinct)
	sorted.open = func(run *Scope, after []int64) scan.Stream[T] {
		shares := Must(s.Mach.Divide(append(slices.Clone(needs), scan.Need{Least: own.Least, Most: after[0]})...))
		create := emsort.New[T]
		if distinct {
			create = emsort.NewDistinct[T]
		}
		return Hold(run, emsort.Resume(s.Mach, sorted.origin.key(after[0]), func(in *emsort.Input[T]) error {
			run.Sub(func(s *Scope) {
				fill(s, shares[:len(needs)], func() *emsort.Sorter[T] { return in.Use(create(s.Mach, shares[len(needs)])) })
			})
			return nil
		}))
	}
	return sorted
}

func emit[T any, U emsort.Key](c Chain[T], distinct bool, records origin, put func(batch []T, out *emsort.Sorter[U])) Chain[U] {
	return sorting(c.s, distinct, records, c.needs, func(s *Scope, shares []int64, sorter func() *emsort.Sorter[U]) {
		in := c.open(s, shares)
		out := sorter()
		visitAll(s, in, func(batch []T) {
			put(batch, out)
			Check(out.Err())
		})
	})
}

// Emit sorts the records that put makes of each batch, however many they are.
func Emit[T any, U emsort.Key](from Source[T], put func(batch []T, out *emsort.Sorter[U])) Chain[U] {
	return emit(from.chain(), false, nil, put)
}

// EmitDistinct is [Emit] without repeated records.
func EmitDistinct[T any, U emsort.Key](from Source[T], put func(batch []T, out *emsort.Sorter[U])) Chain[U] {
	return emit(from.chain(), true, nil, put)
}

func gather[T emsort.Key](s *Scope, distinct bool, put func(s *Scope, out *emsort.Sorter[T]), beside []scan.Need) Chain[T] {
	return sorting(s, distinct, nil, append(slices.Clone(beside), s.Mach.Streams(fewStreams)), func(s *Scope, _ []int64, sorter func() *emsort.Sorter[T]) {
		put(s, sorter())
		s.Poll()
	})
}

// Gather starts a chain at the sorted records that a function puts. The sort leaves it room for a few
// streams, and for some needs.
func Gather[T emsort.Key](s *Scope, put func(s *Scope, out *emsort.Sorter[T]), beside ...scan.Need) Chain[T] {
	return gather(s, false, put, beside)
}

// GatherDistinct is [Gather] without repeated records.
func GatherDistinct[T emsort.Key](s *Scope, put func(s *Scope, out *emsort.Sorter[T]), beside ...scan.Need) Chain[T] {
	return gather(s, true, put, beside)
}

func writeAll[T emsort.Key](batch []T, out *emsort.Sorter[T]) { out.Write(batch) }

// Sort sorts the records. It is free if they are known to be sorted.
func Sort[T emsort.Key](from Source[T]) Chain[T] {
	if c := from.chain(); c.sorted {
		return c
	}
	return emit(from.chain(), false, from.chain().origin, writeAll[T])
}

// Distinct is [Sort] without repeated records.
func Distinct[T emsort.Key](from Source[T]) Chain[T] {
	if c := from.chain(); c.sorted {
		return step(c, func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[T] { return emsort.Distinct(in) }).
			inOrder(true).from("distinct", c.origin)
	}
	return emit(from.chain(), true, from.chain().origin, writeAll[T])
}

// mostMergeBytes is where a merge's chunks leave the cores' caches.
const mostMergeBytes = 1 << 20

// Merge merges sorted chains. One that is not sorted is a [scan.OrderError].
func Merge[T emsort.Key](first Source[T], others ...Source[T]) Chain[T] {
	mach := first.chain().s.Mach
	block := int64(mach.BlockSize())
	inputs, needs := []Chain[T]{first.chain()}, slices.Clone(first.chain().needs)
	origins := []any{first.chain().origin}
	for _, other := range others {
		origins = append(origins, other.chain().origin)
		inputs, needs = append(inputs, other.chain()), append(needs, other.chain().needs...)
	}
	needs = append(needs, scan.Need{Least: block, Most: max(min(mach.Free()/32, mostMergeBytes), block)})
	return Chain[T]{s: inputs[0].s, needs: needs, sorted: true, open: func(run *Scope, shares []int64) scan.Stream[T] {
		var streams []scan.Stream[T]
		for _, in := range inputs {
			streams, shares = append(streams, in.open(run, shares[:len(in.needs)])), shares[len(in.needs):]
		}
		return Hold(run, emsort.Merge(mach, shares[0], streams...))
	}}.from("merge", origins...)
}
