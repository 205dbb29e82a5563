package format

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/scan"
)

// idRanges names vertices by numeric ids that do not fit in M, without a sort. It deals the
// vertices to ranges whose ids do fit, names each range in place, and gathers them back in the
// order dealt. That takes a block for each range, so it serves up to about M²/16B vertices.
type idRanges struct {
	graph *Graph
	shift int // a vertex's range is its high bits
	count int

	order    *scan.File[uint16] // the range of each vertex, as they came
	vertices []*scan.File[uint32]
	ids      []*scan.File[uint64]
}

// planIDRanges returns nil if the free part of M does not allow the method.
func (g *Graph) planIDRanges() *idRanges {
	const overhead = 256 // of an open file, beside its block
	free, block := g.mach.Free(), int64(g.mach.BlockSize())
	if !g.manifest.NumericIDs || free < 4*block {
		return nil
	}
	shift := bits.Len64(uint64(free-2*block)/8) - 1
	count := g.Vertices()>>shift + 1
	if count > math.MaxUint16 || (count+1)*(block+overhead) > free {
		return nil
	}
	return &idRanges{graph: g, shift: shift, count: int(count)}
}

func (r *idRanges) name(vertices scan.Stream[uint32], total int64, sink idSink) error {
	defer r.remove()
	if err := r.deal(vertices, total); err != nil {
		return err
	}
	if err := r.nameRanges(); err != nil {
		return err
	}
	return r.gather(total, sink)
}

func (r *idRanges) deal(vertices scan.Stream[uint32], total int64) error {
	mach := r.graph.mach
	order, ranges := scan.Create[uint16](mach), make([]*scan.Writer[uint32], r.count)
	defer order.Close()
	for i := range ranges {
		ranges[i] = scan.Create[uint32](mach)
		defer ranges[i].Close()
	}
	err := scan.Each(vertices, func(batch []uint32) error {
		for _, v := range batch {
			order.Put(uint16(v >> r.shift))
			ranges[v>>r.shift].Put(v)
		}
		mach.SetProgress(order.Len(), 2*total)
		return order.Err()
	})
	for _, w := range ranges {
		file, finishErr := w.Finish()
		r.vertices, err = append(r.vertices, file), cmp.Or(err, finishErr)
	}
	if err == nil {
		r.order, err = order.Finish()
	}
	return err
}

func (r *idRanges) nameRanges() error {
	mach, ids := r.graph.mach, r.graph.scanIDs()
	defer ids.Close()
	mem := mach.Account()
	defer mem.Release()
	table, err := scan.Alloc[uint64](mem, 1<<r.shift)
	for i := 0; i < r.count && err == nil; i++ {
		if err = ids.fill(table); err == nil {
			err = r.nameRange(r.vertices[i].Drain(), table)
		}
	}
	return err
}

// fill reads the next numeric ids, until table is full or they end.
func (s *idStream) fill(table []uint64) error {
	for len(table) > 0 && (len(s.numbers) > 0 || s.refill()) {
		n := copy(table, s.numbers)
		table, s.numbers = table[n:], s.numbers[n:]
	}
	return s.Err()
}

func (r *idRanges) nameRange(vertices scan.Stream[uint32], table []uint64) error {
	out := scan.Create[uint64](r.graph.mach)
	defer out.Close()
	if err := scan.Each(vertices, func(batch []uint32) error {
		for _, v := range batch {
			out.Put(table[int(v)&(len(table)-1)])
		}
		return out.Err()
	}); err != nil {
		return err
	}
	file, err := out.Finish()
	r.ids = append(r.ids, file)
	return err
}

func (r *idRanges) gather(total int64, sink idSink) error {
	mach, ranges, done := r.graph.mach, make([]*scan.Cursor[uint64], r.count), total
	for i := range ranges {
		ranges[i] = scan.NewCursor(r.ids[i].Drain())
		defer ranges[i].Close()
	}
	return scan.Each(r.order.Drain(), func(batch []uint16) error {
		for _, i := range batch {
			if !ranges[i].Valid() {
				return ranges[i].Err()
			}
			sink.Number(ranges[i].Value())
			ranges[i].Advance()
		}
		done += int64(len(batch))
		mach.SetProgress(done, 2*total)
		return nil
	})
}

func (r *idRanges) remove() {
	r.order.Remove()
	for _, file := range r.vertices {
		file.Remove()
	}
	for _, file := range r.ids {
		file.Remove()
	}
}
