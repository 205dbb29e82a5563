package flow

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// SorterPart is a sorter for a kernel that fills it beside caches. A cache takes its memory as it
// fills, so it must be allotted together with the sorter, which [Gather] cannot do.
func SorterPart[T emsort.Key](mach *scan.Machine, sorter **emsort.Sorter[T]) Part {
	return Part{SortNeed(mach), func(s *Scope, bytes int64) { *sorter = Hold(s, emsort.New[T](mach, bytes)) }}
}

// FromSorter starts a chain at the sorted records of a [SorterPart]. Its steps have only the room that
// the other parts left for them.
func FromSorter[T emsort.Key](s *Scope, sorter *emsort.Sorter[T]) Chain[T] {
	return From(s, scan.Need{}, func(int64) scan.Stream[T] { return sorter.Sort() }).inOrder(true)
}
