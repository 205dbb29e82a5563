package flow

import (
	"errors"
	"iter"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Chain is records on their way through some steps. Nothing is read until a last step, such as
// [Chain.Store] or [Chain.Each], runs the chain. It runs once.
//
// A batch that a step is given is its own to change, until it returns.
type Chain[T any] struct {
	s *Scope
	// needs are those of the steps that hold memory while records come out: the steps from the last
	// sort on.
	needs []scan.Need
	// open starts the steps, with a share of M for each need. They last as long as run.
	open   func(run *Scope, shares []int64) scan.Stream[T]
	sorted bool
	origin origin
}

// Source is a [Chain], [Pairs] or [Values].
type Source[T any] interface{ chain() Chain[T] }

func (c Chain[T]) chain() Chain[T] { return c }

// From starts a chain at a stream, which is opened in the bytes that it gets for its need.
func From[T any](s *Scope, need scan.Need, open func(bytes int64) scan.Stream[T]) Chain[T] {
	return Chain[T]{s: s, needs: []scan.Need{need}, open: func(run *Scope, shares []int64) scan.Stream[T] {
		return Hold(run, open(shares[0]))
	}}
}

// Of starts a chain at records in memory, which its steps may change.
func Of[T any](s *Scope, records []T) Chain[T] {
	return Chain[T]{s: s, open: func(*Scope, []int64) scan.Stream[T] { return scan.FromSlice(records) }}
}

// Scan starts a chain at a file. A nil file is empty.
func Scan[T any](s *Scope, file *scan.File[T]) Chain[T] {
	if file == nil {
		return Of[T](s, nil)
	}
	return ScanRange(s, file, 0, file.Len())
}

// ScanRange is [Scan] for the records from index from up to, and without, index to.
func ScanRange[T any](s *Scope, file *scan.File[T], from, to int64) Chain[T] {
	return From(s, s.Mach.Streams(1), func(int64) scan.Stream[T] { return file.ScanRange(from, to) }).from("scan", fileOrigin(file), from, to)
}

// Drain is [Scan] for a file that is not needed again. Its scratch is free once it has been read.
func Drain[T any](s *Scope, file *scan.File[T]) Chain[T] {
	return From(s, s.Mach.Streams(1), func(int64) scan.Stream[T] {
		defer s.Drop(file)
		return file.Scan()
	}).from("drain", fileOrigin(file))
}

// errAbandoned unwinds a generator whose records are no longer wanted.
var errAbandoned = errors.New("flow: the chain has ended")

// Generate starts a chain at the batches that a function emits, in the bytes that it gets for its
// need. The function has a scope of its own, and begins no stage.
func Generate[T any](s *Scope, need scan.Need, generate func(s *Scope, bytes int64, emit func(batch []T))) Chain[T] {
	return From(s, need, func(bytes int64) scan.Stream[T] {
		g := &generator[T]{mach: s.Mach}
		g.next, g.stop = iter.Pull(func(yield func([]T) bool) {
			err := (&Scope{Ctx: s.Ctx, Mach: s.Mach}).Try(func(s *Scope) {
				generate(s, bytes, func(batch []T) {
					if len(batch) > 0 && !yield(batch) {
						Check(errAbandoned)
					}
				})
			})
			if !errors.Is(err, errAbandoned) {
				g.err = g.Fail(err)
			}
		})
		return g
	})
}

type generator[T any] struct {
	mach *scan.Machine
	next func() ([]T, bool)
	stop func()
	err  error
}

func (g *generator[T]) Next() []T {
	batch, _ := g.next()
	return batch
}

func (g *generator[T]) Err() error           { return g.err }
func (g *generator[T]) Fail(err error) error { return g.mach.Fail(err) }
func (g *generator[T]) Close()               { g.stop() }

// step returns the chain that a step makes of c. It is opened after c, with a share for each need.
func step[T, U any](c Chain[T], open func(run *Scope, in scan.Stream[T], shares []int64) scan.Stream[U], needs ...scan.Need) Chain[U] {
	return Chain[U]{s: c.s, needs: slices.Concat(c.needs, needs), open: func(run *Scope, shares []int64) scan.Stream[U] {
		return open(run, c.open(run, shares[:len(c.needs)]), shares[len(c.needs):])
	}}
}

// step2 is [step] for a step with a second input.
func step2[T, V, U any](c Chain[T], other Chain[V], open func(in scan.Stream[T], other scan.Stream[V]) scan.Stream[U]) Chain[U] {
	return step(c, func(run *Scope, in scan.Stream[T], shares []int64) scan.Stream[U] {
		return open(in, other.open(run, shares))
	}, other.needs...)
}

func (c Chain[T]) inOrder(sorted bool) Chain[T] {
	c.sorted = sorted
	return c
}

// Map turns each batch into records of another type. It calls convert with a batch and as many
// records to fill, and passes on those that convert returns.
func Map[T, U any](from Source[T], convert func(batch []T, out []U) []U) Chain[U] {
	return step(from.chain(), func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[U] { return graph.Map(in, convert) })
}

// Edit passes each batch to a function that changes or drops records in place, and returns those
// that stay.
func (c Chain[T]) Edit(edit func(batch []T) []T) Chain[T] {
	return step(c, func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[T] { return scan.Rewrite(in, edit) })
}

// Filter keeps the records that pass a test. It costs a call for each, so [Chain.Edit] suits the
// arcs of a whole graph better.
func (c Chain[T]) Filter(keep func(record T) bool) Chain[T] {
	return c.Edit(func(batch []T) []T {
		kept := batch[:0]
		for _, record := range batch {
			if keep(record) {
				kept = append(kept, record)
			}
		}
		return kept
	}).inOrder(c.sorted)
}

// Tee shows each batch to a function that leaves it as it is.
func (c Chain[T]) Tee(see func(batch []T)) Chain[T] {
	return c.Edit(func(batch []T) []T {
		see(batch)
		return batch
	}).inOrder(c.sorted)
}

// Skip drops so many first records.
func (c Chain[T]) Skip(count int64) Chain[T] {
	return c.Edit(func(batch []T) []T {
		skipped := min(count, int64(len(batch)))
		count -= skipped
		return batch[skipped:]
	}).inOrder(c.sorted)
}

// Limit ends the chain after so many records, and reads no further.
func (c Chain[T]) Limit(count int64) Chain[T] {
	return step(c, func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[T] { return &limited[T]{in, count} }).inOrder(c.sorted)
}

type limited[T any] struct {
	scan.Stream[T]
	left int64
}

func (s *limited[T]) Next() []T {
	if s.left <= 0 {
		return nil
	}
	batch := s.Stream.Next()
	batch = batch[:min(s.left, int64(len(batch)))]
	s.left -= int64(len(batch))
	return batch
}

// Then appends the records of another chain.
func (c Chain[T]) Then(next Source[T]) Chain[T] {
	return step2(c, next.chain(), func(first, second scan.Stream[T]) scan.Stream[T] { return &joinedEnds[T]{first, second} }).
		from("then", c.origin, next.chain().origin)
}

type joinedEnds[T any] struct {
	scan.Stream[T]
	second scan.Stream[T]
}

func (s *joinedEnds[T]) Next() []T {
	batch := s.Stream.Next()
	if len(batch) == 0 && s.second != nil && s.Err() == nil {
		s.Close()
		s.Stream, s.second = s.second, nil
		return s.Stream.Next()
	}
	return batch
}

// Beside leaves room for what the later steps open or allocate as they go.
func (c Chain[T]) Beside(needs ...scan.Need) Chain[T] {
	return step(c, func(_ *Scope, in scan.Stream[T], _ []int64) scan.Stream[T] { return in }, needs...).inOrder(c.sorted).from("same", c.origin)
}

// fits is [Fits] for a further step, beside those that run with it.
func (c Chain[T]) fits(bytes int64) bool {
	for _, need := range c.needs {
		bytes += need.Least
	}
	return Fits(c.s.Mach, bytes)
}

// start divides M, and opens the chain for as long as run.
func (c Chain[T]) start(run *Scope) scan.Stream[T] {
	return c.open(run, Must(run.Mach.Divide(c.needs...)))
}

// Into runs the chain into a function that takes a stream, and opens up to so many streams of its own.
func Into[T, R any](from Source[T], streams int, consume func(records scan.Stream[T]) (R, error)) R {
	c := from.chain().Beside(from.chain().s.Mach.Streams(streams))
	return Sub(c.s, func(run *Scope) R {
		result := Own(run, Must(consume(c.start(run))))
		run.Poll()
		return result
	})
}

// Store runs the chain into a file.
func (c Chain[T]) Store() *scan.File[T] {
	return memoize(c.from("store", c.origin), func() *scan.File[T] {
		return Into(c, 1, func(records scan.Stream[T]) (*scan.File[T], error) { return scan.Store(c.s.Mach, records) })
	})
}

// Load runs a chain of up to so many records into memory, for use until its scope ends.
func (c Chain[T]) Load(most int64) []T {
	records := Alloc[T](c.s, most)[:0]
	c.Each(func(batch []T) { records = append(records, batch...) })
	return records
}

// Each runs the chain, and visits each batch.
func (c Chain[T]) Each(visit func(batch []T)) {
	c.s.Sub(func(run *Scope) { visitAll(run, c.start(run), visit) })
}

func visitAll[T any](run *Scope, records scan.Stream[T], visit func(batch []T)) {
	Check(scan.Each(records, func(batch []T) error {
		visit(batch)
		return run.Mach.Err()
	}))
	run.Poll()
}

// All runs the chain for a loop over single records, which may break off.
func (c Chain[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		c.s.Sub(func(run *Scope) {
			records := c.start(run)
			for batch := records.Next(); len(batch) > 0; batch = records.Next() {
				for _, record := range batch {
					if !yield(record) {
						return
					}
				}
				run.Poll()
			}
			Check(records.Err())
			run.Poll()
		})
	}
}

// Cursor runs the chain for a kernel that takes records as it has room for them. The cursor lasts as
// long as the chain's scope, and leaves room for a few streams. An error ends it early, and fails the
// stage.
func (c Chain[T]) Cursor() *scan.Cursor[T] {
	return scan.NewCursor(c.Beside(scan.Need{Most: c.s.Mach.Streams(fewStreams).Least, Weight: 1 << 10}).start(c.s))
}
