package wcol

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// ReadOrder returns the order in a result file, or in another tool's file with an id on each line.
// One that does not list every vertex of g once is a [*format.InputError]. Remove the order.
func ReadOrder(ctx context.Context, mach *scan.Machine, g *format.Graph, path string) (*scan.File[uint32], error) {
	order, err := flow.Run(ctx, mach, func(s *flow.Scope) *scan.File[uint32] {
		order := readRows(s, flow.Must(format.OpenResult(ctx, mach, path, g, format.ResultOrder)))
		checkOrder(s, g.Vertices(), order)
		return order
	})
	if fault, found := errors.AsType[*orderFault](err); found {
		return nil, fault.inFile(ctx, mach, g, path)
	}
	return order, err
}

// readRows returns the vertices of all rows, and closes the file.
func readRows(s *flow.Scope, rows *format.ResultReader) *scan.File[uint32] {
	var order *scan.File[uint32]
	err := s.Try(func(*flow.Scope) {
		order = flow.Stage(s, flow.Unpriced(stageOrder, scan.External), func(s *flow.Scope) *scan.File[uint32] {
			w := flow.Create[uint32](s)
			flow.Check(rows.Each(s.Ctx, flow.Room(s.Mach), func(row []uint32, _ uint64) error {
				w.Write(row)
				return w.Err()
			}))
			return w.File()
		})
	})
	flow.Check(errors.Join(err, rows.Close()))
	return order
}

// orderFault is a vertex that an order does not list exactly once.
type orderFault struct {
	vertex uint32
	cause  string
}

func (f *orderFault) Error() string { return fmt.Sprintf("vertex %d %s", f.vertex, f.cause) }
func (f *orderFault) Unwrap() error { return scan.ArgumentError(f.Error()) }

// inFile returns the fault in the user's ids.
func (f *orderFault) inFile(ctx context.Context, mach *scan.Machine, g *format.Graph, path string) error {
	return mach.Stage(ctx, "name vertices", scan.External, func() error {
		ids, err := g.IDs([]uint32{f.vertex})
		if err != nil {
			return err
		}
		return &format.InputError{File: path, Err: fmt.Errorf("vertex %.80q %s: an order lists every vertex once", ids[0], f.cause)}
	})
}

// checkOrder fails unless order lists each of so many vertices once. It returns a hash of the order.
func checkOrder(s *flow.Scope, vertices int64, order *scan.File[uint32]) uint64 {
	return flow.Stage(s, planCheck(s.Mach, order.Len()), func(s *flow.Scope) (hash uint64) {
		var next int64 // the least vertex that has not been met
		var previous uint64
		for row := range s.Values(order).Numbered().Sort().All() {
			v := int64(scan.Hi(row))
			if v > next && next < vertices {
				break
			}
			switch {
			case v < next:
				flow.Check(&orderFault{uint32(v), fmt.Sprintf("is in rows %d and %d of the order", scan.Lo(previous)+1, scan.Lo(row)+1)})
			case next == vertices:
				flow.Check(&orderFault{uint32(v), "of the order is not in the graph"})
			}
			next, previous, hash = next+1, row, (hash^hash>>32^row)*0x9e3779b97f4a7c15
		}
		if next < vertices {
			flow.Check(&orderFault{uint32(next), "is missing from the order"})
		}
		return hash
	})
}
