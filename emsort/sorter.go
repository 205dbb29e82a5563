package emsort

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/emgraph/emgraph/scan"
)

const (
	firstBufferBytes = 16 << 10
	batchBytes       = 256 << 10
)

// Sorter sorts fixed-size records. Put them in, then call Sort once; defer Close for the paths
// that do not get there. It keeps its first error, as a [scan.Writer] does, and is for one
// goroutine at a time.
//
// With several threads it sorts one half of its share while the other fills. All I/O happens in
// the caller's goroutine.
type Sorter[T Key] struct {
	filling    []T // its capacity is the buffer's
	mach       *scan.Machine
	share      int64
	plan       plan
	unique     bool
	mem        *scan.Reservation
	block      *scan.Reservation // for the writer of a run
	radixes    []*radix[T]
	spareBytes int64       // of each radix
	job        *sortJob[T] // on the other buffer
	stop       atomic.Bool
	runs       runs[T]
	flushed    int64 // records that have left filling
	err        error
}

// New returns a sorter that holds share bytes of M, or four blocks if that is more, from now
// until its output is closed. It allocates them only as records arrive.
func New[T Key](mach *scan.Machine, share int64) *Sorter[T] {
	s := &Sorter[T]{mach: mach, share: max(share, minBlocks*int64(mach.BlockSize()))}
	s.plan = planFor(mach, s.share, sizeOf[T]())
	s.reserve()
	return s
}

// NewDistinct is [New] for a sorter that drops repeated records, as early as it can.
func NewDistinct[T Key](mach *scan.Machine, share int64) *Sorter[T] {
	s := New[T](mach, share)
	s.unique = true
	return s
}

// Sort sorts and closes a stream, in share bytes of M beside it.
func Sort[T Key](mach *scan.Machine, share int64, in scan.Stream[T]) scan.Stream[T] {
	s := New[T](mach, share)
	s.fail(scan.Copy(s, in))
	return s.Sort()
}

func (s *Sorter[T]) fail(err error) { s.err = cmp.Or(s.err, s.mach.Fail(err)) }

func (s *Sorter[T]) reserve() {
	var err error
	s.mem, s.block, err = reserveShare(s.mach, s.share)
	s.fail(err)
}

// Put adds one record.
func (s *Sorter[T]) Put(record T) {
	if len(s.filling) == cap(s.filling) {
		s.makeRoom()
	}
	s.filling = append(s.filling, record)
}

// Write adds records.
func (s *Sorter[T]) Write(records []T) {
	for len(records) > 0 {
		if len(s.filling) == cap(s.filling) {
			s.makeRoom()
		}
		n := min(len(records), cap(s.filling)-len(s.filling))
		s.filling, records = append(s.filling, records[:n]...), records[n:]
	}
}

// Len returns the number of records put in, with repeats.
func (s *Sorter[T]) Len() int64 { return s.flushed + int64(len(s.filling)) }

// Err returns the sorter's first error.
func (s *Sorter[T]) Err() error { return s.err }

func (s *Sorter[T]) makeRoom() {
	full := max(int(s.plan.bufferBytes)/sizeOf[T](), 1)
	if s.err == nil && cap(s.filling) < full {
		s.grow(full)
	} else if s.err == nil {
		s.flushed += int64(len(s.filling))
		s.rotate()
	}
	if s.err != nil { // records go nowhere from here on
		s.filling = slices.Grow(s.filling[:0], 64)
	}
}

// grow enlarges the first buffer in steps, so that a small sort in a large share stays small.
// The last step is taken early enough for the old buffer to fit beside the new one.
func (s *Sorter[T]) grow(full int) {
	next := max(8*cap(s.filling), firstBufferBytes/sizeOf[T]())
	if room := s.share - int64(s.mach.BlockSize()) - s.plan.bufferBytes; next > full/2 || int64(next*sizeOf[T]()) > room || s.flushed > 0 {
		next = full
	}
	larger, err := scan.Alloc[T](s.mem, next)
	if s.fail(err); err == nil {
		larger = append(larger[:0], s.filling...)
		scan.Drop(s.mem, &s.filling)
		s.filling = larger
	}
}

// rotate starts sorting the full buffer, and empties one to fill next.
func (s *Sorter[T]) rotate() {
	sorted := s.finishJob()
	s.startJob(s.filling)
	if s.plan.buffers == 1 {
		sorted = s.finishJob()
	}
	if s.filling = sorted[:0]; sorted == nil && s.err == nil {
		s.grow(cap(s.job.records))
		return
	}
	s.spill(sorted)
	if len(s.runs) >= maxRuns {
		full := cap(sorted)
		s.spill(s.finishJob())
		s.dropBuffers()
		s.fail(s.runs.reduce(maxRuns/2+1, s.plan.fanIn, s.mergeFiles))
		if s.reserve(); s.err == nil {
			s.grow(full)
		}
	}
}

func (s *Sorter[T]) startJob(records []T) {
	workers := s.plan.workers
	if len(records) < parallelMin && s.flushed == 0 {
		workers = 1
	}
	for len(s.radixes) < workers && s.err == nil {
		s.spareBytes = min(s.plan.spareBytes, int64(cap(records)*sizeOf[T]()))
		s.fail(s.mem.Charge(radixBytes(s.spareBytes)))
		s.radixes = append(s.radixes, newRadix[T](s.spareBytes))
	}
	if s.err == nil {
		s.job = &sortJob[T]{records: records, stop: &s.stop}
		s.job.start(s.radixes[1:workers])
	}
}

// finishJob returns the sorted buffer, or nil if none was being sorted.
func (s *Sorter[T]) finishJob() []T {
	job := s.job
	if job == nil {
		return nil
	}
	s.job = nil
	if len(job.records) >= 1<<24 {
		defer s.stopWithStage()()
	}
	job.finish(s.radixes[0])
	if s.stop.Load() {
		s.fail(s.mach.Err())
	}
	if s.unique {
		return compact(job.records)
	}
	return job.records
}

// stopWithStage interrupts a long sort in memory when its stage is cancelled.
func (s *Sorter[T]) stopWithStage() (end func()) {
	done, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		for tick := time.Tick(50 * time.Millisecond); s.mach.Err() == nil; {
			select {
			case <-done:
				return
			case <-tick:
			}
		}
		s.stop.Store(true)
	}()
	return func() { close(done); <-ended }
}

func (s *Sorter[T]) spill(sorted []T) {
	if s.err != nil || len(sorted) == 0 {
		return
	}
	s.fail(s.runs.add(s.mach, &s.block, func(w *scan.Writer[T]) { w.Write(sorted) }))
}

func (s *Sorter[T]) dropBuffers() {
	s.filling, s.radixes = nil, nil
	s.mem.Release()
	s.block.Release()
}

// Sort returns the records in ascending order, and closes the sorter. The stream holds no more
// of M than it needs: the records, if they never left memory, or else the last merge.
func (s *Sorter[T]) Sort() scan.Stream[T] {
	defer s.Close()
	first := s.finishJob()
	s.startJob(s.filling)
	s.flushed += int64(len(s.filling))
	if len(s.runs) == 0 {
		if second := s.finishJob(); s.err == nil {
			return s.fromMemory(first, second)
		}
	}
	s.spill(first)
	s.spill(s.finishJob())
	s.dropBuffers()
	if s.err == nil {
		s.fail(s.runs.reduce(s.plan.fanIn, s.plan.fanIn, s.mergeFiles))
	}
	if s.err != nil {
		return scan.Failed[T](s.mach, s.err)
	}
	model, _ := Cost(s.mach, s.share, s.flushed, sizeOf[T]())
	s.runs.predict(s.mach, model)
	return s.merged(s.runs.files())
}

func (s *Sorter[T]) fromMemory(first, second []T) scan.Stream[T] {
	s.mem.Refund(int64(len(s.radixes)) * radixBytes(s.spareBytes))
	s.mem.Trim()
	mem := s.mem
	s.mem = nil
	s.dropBuffers()
	if first == nil {
		return holding[T]{&memoryStream[T]{mach: s.mach, records: second}, mem}
	}
	merged := Merge[T](s.mach, s.share-2*s.plan.bufferBytes, scan.FromSlice(first), scan.FromSlice(second))
	return holding[T]{s.distinct(merged), mem}
}

func (s *Sorter[T]) distinct(sorted scan.Stream[T]) scan.Stream[T] {
	if s.unique {
		return Distinct(sorted)
	}
	return sorted
}

// merged streams the merge of files, and removes each as it ends.
func (s *Sorter[T]) merged(files []*scan.File[T]) scan.Stream[T] {
	inputs := make([]scan.Stream[T], len(files))
	for i, f := range files {
		inputs[i] = f.Drain()
	}
	block := int64(s.mach.BlockSize())
	return s.distinct(Merge(s.mach, s.share-block-int64(len(files))*(block+inputOverhead), inputs...))
}

func (s *Sorter[T]) mergeFiles(files []*scan.File[T]) (*scan.File[T], error) {
	return scan.Store(s.mach, s.merged(files))
}

// Close discards what the sorter holds. It does not touch the stream that Sort returned.
func (s *Sorter[T]) Close() {
	if s.job != nil {
		s.stop.Store(true)
		s.job.workers.Wait()
		s.job = nil
	}
	s.dropBuffers()
	s.runs.remove()
}

// memoryStream hands out sorted records in batches small enough to notice a cancelled stage.
type memoryStream[T Key] struct {
	mach    *scan.Machine
	records []T
	err     error
}

func (s *memoryStream[T]) Next() []T {
	if s.err = cmp.Or(s.err, s.mach.Err()); s.err != nil {
		return nil
	}
	n := min(len(s.records), batchBytes/sizeOf[T]())
	batch := s.records[:n]
	s.records = s.records[n:]
	return batch
}

func (s *memoryStream[T]) Err() error { return s.err }

func (s *memoryStream[T]) Close() { s.records = nil }

// holding is a stream that gives back a reservation when it is closed.
type holding[T Key] struct {
	scan.Stream[T]
	mem *scan.Reservation
}

func (h holding[T]) Close() {
	h.Stream.Close()
	h.mem.Release()
}
