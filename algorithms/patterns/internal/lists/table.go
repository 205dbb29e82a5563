package lists

import (
	"iter"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

// Table gives one goroutine access by index to records that are in memory, or else in a file of
// which it caches some blocks. After an error, which fails the stage, it yields zeros and empty runs.
type Table[T any] struct {
	resident []T
	pager    *scan.Pager[T]
	perBlock int64
	length   int64
	slots    []slot[T] // block b is cached in slot b mod len(slots)
	memory   *scan.Reservation
	mach     *scan.Machine
}

type slot[T any] struct {
	block   int64
	records []T
}

// Resident returns a table of records in memory, which goroutines may share.
func Resident[T any](records []T) Table[T] { return Table[T]{resident: records} }

// Paged returns a table of a file that holds up to share bytes of M, or two blocks if that is
// more. Close it.
func Paged[T any](mach *scan.Machine, file *scan.File[T], share int64) Table[T] {
	t := Table[T]{pager: file.Pager(), perBlock: int64(file.PerBlock()), length: file.Len(), memory: mach.Account(), mach: mach}
	slotBytes := int64(mach.BlockSize()) + int64(unsafe.Sizeof(slot[T]{}))
	var err error
	t.slots, err = scan.Alloc[slot[T]](t.memory, int(max(1, min(share/slotBytes-1, file.Len()/t.perBlock+1))))
	_ = mach.Fail(err) // the stage reports it
	return t
}

// ReadAll returns the records of a file, charged to memory.
func ReadAll[T any](memory *scan.Reservation, file *scan.File[T]) ([]T, error) {
	records, err := scan.Alloc[T](memory, int(file.Len()))
	if err != nil {
		return nil, err
	}
	rest := records
	return records, scan.Each(file.Scan(), func(batch []T) error {
		rest = rest[copy(rest, batch):]
		return nil
	})
}

// Close gives back the cache.
func (t *Table[T]) Close() {
	if t.pager != nil {
		t.pager.Close()
		t.slots = nil
		t.memory.Release()
	}
}

// At returns one record.
func (t *Table[T]) At(index int64) T {
	if t.pager == nil {
		return t.resident[index]
	}
	return t.pagedAt(index)
}

func (t *Table[T]) pagedAt(index int64) (record T) {
	if run := t.run(index, index+1); len(run) > 0 {
		record = run[0]
	}
	return record
}

// Runs yields the records from index from up to, and without, index to. A run is valid until the
// table is used again.
func (t *Table[T]) Runs(from, to int64) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for from < to {
			run := t.run(from, to)
			if len(run) == 0 || !yield(run) {
				return
			}
			from += int64(len(run))
		}
	}
}

func (t *Table[T]) run(from, to int64) []T {
	if t.pager == nil {
		return t.resident[from:to]
	}
	if len(t.slots) == 0 {
		return nil
	}
	block := from / t.perBlock
	s := &t.slots[block%int64(len(t.slots))]
	if s.records == nil {
		records, err := scan.Alloc[T](t.memory, int(min(t.perBlock, t.length)))
		if t.mach.Fail(err) != nil {
			return nil
		}
		s.block, s.records = -1, records
	}
	if s.block != block {
		s.block, s.records = block, append(s.records[:0], t.pager.Block(block)...)
	}
	first, filled := block*t.perBlock, int64(len(s.records))
	return s.records[min(from-first, filled):min(to-first, filled)]
}

// Search returns the first index in an ascending range whose record is at least x, or to.
func Search(t *Table[uint32], from, to int64, x uint32) int64 {
	if t.pager == nil {
		i, _ := slices.BinarySearch(t.resident[from:to], x)
		return from + int64(i)
	}
	for from < to {
		middle := from + (to-from)/2
		start := max(from, middle-middle%t.perBlock)
		switch run := t.run(start, to); {
		case len(run) == 0:
			return to
		case run[0] >= x:
			to = start
		case run[len(run)-1] < x:
			from = start + int64(len(run))
		default:
			i, _ := slices.BinarySearch(run, x)
			return start + int64(i)
		}
	}
	return from
}
