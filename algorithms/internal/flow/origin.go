package flow

import (
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

// origin describes the steps and the inputs that decide the records of a chain and their order, so that
// the work directory can keep what is made of them. It is asked when the chain runs.
//
// It is nil after any step that does not give one. So a chain with a function of the caller's, which may
// count or write as the records pass, always runs in full.
type origin func() string

func fileOrigin[T any](file *scan.File[T]) origin { return file.Fingerprint }

// from gives c the origin of a step without side effects. Its inputs are origins, numbers and truth values.
func (c Chain[T]) from(step string, inputs ...any) Chain[T] {
	c.origin = nil
	if slices.ContainsFunc(inputs, func(input any) bool { o, is := input.(origin); return is && o == nil }) {
		return c
	}
	c.origin = func() string {
		values := slices.Clone(inputs)
		for i, input := range inputs {
			if o, is := input.(origin); is {
				values[i] = o()
			}
		}
		return fmt.Sprintf("%s:%T%v", step, *new(T), values)
	}
	return c
}

func (p Pairs) from(step string, inputs ...any) Pairs { return Pairs{p.Chain.from(step, inputs...)} }

// key returns the key of a [scan.Memo], or nil without an origin.
func (o origin) key(more ...any) []any {
	if o == nil {
		return nil
	}
	return append(more, o())
}

// memoize returns what the work directory has under the origin of c, or else builds it and offers it there.
func memoize[T, R any](c Chain[T], build func() R) R {
	var state struct{ Value R }
	memo := c.s.Mach.Memo(c.origin.key()...)
	if Must(memo.Load(&state)) {
		return Own(c.s, state.Value)
	}
	state.Value = build()
	Check(memo.Save(&state, true))
	return state.Value
}
