package emsort

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/emgraph/emgraph/scan"
)

const (
	batchBytes = 256 << 10
	pieceBytes = 64 << 10 // of a run that is written while its buffer fills again
)

// Sorter sorts fixed-size records. Put them in, then call Sort once; defer Close for the paths
// that do not get there. It keeps its first error, as a [scan.Writer] does, and is for one
// goroutine at a time.
//
// With several threads it sorts one half of its share while the other fills. A sorted buffer is
// written just ahead of the records that take its place, so the disks work while the caller does.
type Sorter[T Key] struct {
	filling    []T // the start of buffer; its capacity ends where unwritten begins
	buffer     []T
	unwritten  []T             // the rest of the run that was sorted in buffer
	run        *scan.Writer[T] // of that run, or nil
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
	flushed    int64   // records that have left filling
	sorted     int64   // of those, the ones whose buffers are sorted
	keeper     *keeper // nil unless the runs go to the work directory
	skip       int64   // records to come that the runs of an earlier run already hold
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
	switch {
	case s.err != nil:
	case s.skip > 0:
		s.skipMore()
	case s.run != nil:
		s.writePiece()
	case len(s.buffer) < s.fullLength():
		room := s.share - int64(s.mach.BlockSize()) - s.plan.bufferBytes
		s.grow(int(nextSize(int64((len(s.buffer)+1)*sizeOf[T]()), s.plan.bufferBytes, room)) / sizeOf[T]())
	default:
		s.flushed += int64(len(s.filling))
		s.rotate()
	}
	if s.err != nil { // records go nowhere from here on
		s.filling = slices.Grow(s.filling[:0], 64)
	}
}

func (s *Sorter[T]) fullLength() int { return max(int(s.plan.bufferBytes)/sizeOf[T](), 1) }

// grow moves the records to a buffer of that length.
func (s *Sorter[T]) grow(length int) {
	larger, err := scan.Alloc[T](s.mem, max(length, 1))
	s.fail(err)
	if err == nil {
		s.filling = append(larger[:0], s.filling...)
		scan.Drop(s.mem, &s.buffer)
		s.buffer = larger
	}
}

// rotate starts sorting the full buffer, and starts to empty one that is sorted.
func (s *Sorter[T]) rotate() {
	sorted := s.finishJob()
	s.startJob(s.filling)
	if s.plan.buffers == 1 {
		sorted = s.finishJob()
	}
	s.buffer, s.filling = sorted[:cap(sorted)], nil
	switch {
	case s.err != nil:
	case sorted == nil:
		s.grow(s.fullLength())
	case len(s.runs)+1 < maxRuns:
		s.run, s.unwritten = startRun[T](s.mach, s.block), sorted
		s.writePiece()
	default:
		s.spill(sorted)
		s.spill(s.finishJob())
		s.dropBuffers()
		s.fail(s.runs.reduce(maxRuns/2+1, s.plan.fanIn, s.mergeFiles, s.offer))
		s.reserve()
		if s.err == nil {
			s.grow(s.fullLength())
		}
	}
}

// writePiece writes more of the run, and lets filling grow over it.
func (s *Sorter[T]) writePiece() {
	n := min(len(s.unwritten), pieceBytes/sizeOf[T]())
	s.run.Write(s.unwritten[:n])
	s.unwritten = s.unwritten[n:]
	s.filling = s.buffer[: len(s.filling) : cap(s.filling)+n]
	if len(s.unwritten) == 0 {
		s.finishRun()
		s.filling = s.buffer[:len(s.filling)]
	}
}

// finishRun writes the rest of the run, if one is open.
func (s *Sorter[T]) finishRun() {
	if s.run == nil {
		return
	}
	var err error
	s.run.Write(s.unwritten)
	s.block, err = s.runs.add(s.mach, s.run)
	s.run, s.unwritten = nil, nil
	s.fail(err)
	if err == nil {
		s.offer(s.runs[len(s.runs)-1].File.Len())
	}
}

func (s *Sorter[T]) startJob(records []T) {
	workers := s.plan.workers
	if s.flushed == 0 { // these are all the records
		workers = min(workers, 1+len(records)/parallelMin)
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
	s.sorted += int64(len(job.records))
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
	s.run, s.unwritten = startRun[T](s.mach, s.block), sorted
	s.finishRun()
}

func (s *Sorter[T]) dropBuffers() {
	s.filling, s.buffer, s.radixes = nil, nil, nil
	s.mem.Release()
	s.block.Release()
}

// Sort returns the records in ascending order, and closes the sorter. The stream holds no more
// of M than it needs: the records, if they never left memory, or else the last merge.
func (s *Sorter[T]) Sort() scan.Stream[T] {
	defer s.Close()
	s.endSkip()
	s.finishRun()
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
	s.offerWhole()
	if s.err == nil {
		s.fail(s.runs.reduce(s.plan.fanIn, s.plan.fanIn, s.mergeFiles, s.offer))
	}
	s.offerWhole()
	if s.err != nil {
		return scan.Failed[T](s.mach, s.err)
	}
	model, _ := Cost(s.mach, s.share, s.flushed, sizeOf[T]())
	s.mach.Predict(model, s.runs.passes()+1)
	return s.merged(s.runs.files())
}

func (s *Sorter[T]) fromMemory(first, second []T) scan.Stream[T] {
	s.mem.Refund(int64(len(s.radixes)) * radixBytes(s.spareBytes))
	s.mem.Trim()
	mem := s.mem
	s.mem = nil
	s.dropBuffers()
	if first == nil {
		return holding[T]{&memoryStream[T]{mach: s.mach, records: second}, s.mach, mem}
	}
	merged := merge(s.mach, s.mergeRoom(), scan.FromSlice(first), scan.FromSlice(second))
	return holding[T]{s.distinct(merged), s.mach, mem}
}

// mergeRoom is what the merge of the two buffers may take: no more than the radixes had.
func (s *Sorter[T]) mergeRoom() int64 { return s.share - s.share/16 - 2*s.plan.bufferBytes }

func (s *Sorter[T]) distinct(sorted scan.Stream[T]) scan.Stream[T] {
	if s.unique {
		return distinct(sorted)
	}
	return sorted
}

// merged streams the merge of files, and removes each as it ends.
func (s *Sorter[T]) merged(files []*scan.File[T]) scan.Stream[T] {
	inputs := make([]scan.Stream[T], len(files))
	for i, f := range files {
		inputs[i] = drain(s.mach, f)
	}
	block := int64(s.mach.BlockSize())
	return s.distinct(merge(s.mach, s.share-block-int64(len(files))*(block+inputOverhead), inputs...))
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
	if s.run != nil {
		s.run.Close()
		s.run, s.unwritten = nil, nil
	}
	s.dropBuffers()
	s.runs.remove()
}
