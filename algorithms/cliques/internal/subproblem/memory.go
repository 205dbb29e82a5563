package subproblem

import (
	"errors"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// WithMargin runs steps, and doubles the M that their error asks for. Of a larger M, the caller may hold
// a quarter, and blocks and buffers grow with it too.
func WithMargin[T any](s *flow.Scope, steps func(s *flow.Scope) T) T {
	result, err := flow.Run(s.Ctx, s.Mach, steps)
	if tooSmall, ok := errors.AsType[*scan.MemoryError](err); ok {
		tooSmall.Needed *= 2
	}
	return flow.Own(s, flow.Must(result, err))
}

// sorter is the part of a kernel that collects records for [sorted].
func sorter[T emsort.Key](mach *scan.Machine, out **emsort.Sorter[T]) flow.Part {
	return flow.Part{Need: flow.SortNeed(mach), Make: func(s *flow.Scope, bytes int64) {
		*out = flow.Hold(s, emsort.New[T](mach, bytes))
	}}
}

// sorted starts a chain at the records of a sorter, which has its memory already.
func sorted[T emsort.Key](s *flow.Scope, records *emsort.Sorter[T]) flow.Chain[T] {
	return flow.From(s, scan.Need{Most: 1}, func(int64) scan.Stream[T] { return records.Sort() })
}
