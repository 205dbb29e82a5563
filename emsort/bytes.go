package emsort

import (
	"cmp"
	"fmt"

	"github.com/emgraph/emgraph/scan"
)

// BytesSorter sorts records of any length under 16 MiB, in the order of [bytes.Compare]. It is
// used as a [Sorter] is. Its share must hold four blocks and three of the longest records.
type BytesSorter struct {
	mach           *scan.Machine
	share          int64
	mem            *scan.Reservation
	block          *scan.Reservation // for the writer of a run
	arena          arena
	longest        int
	records, bytes int64
	runs           runs[byte]
	err            error
}

// NewBytes returns a sorter that holds share bytes of M, or four blocks if that is more, from
// now until its output is closed.
func NewBytes(mach *scan.Machine, share int64) *BytesSorter {
	s := &BytesSorter{mach: mach, share: max(share, minBlocks*int64(mach.BlockSize()))}
	s.reserve()
	return s
}

func (s *BytesSorter) fail(err error) { s.err = cmp.Or(s.err, s.mach.Fail(err)) }

func (s *BytesSorter) reserve() {
	var err error
	s.mem, s.block, err = reserveShare(s.mach, s.share)
	s.fail(err)
}

// Put adds a copy of record.
func (s *BytesSorter) Put(record []byte) {
	if len(record) > maxRecordBytes {
		s.fail(scan.ArgumentError(fmt.Sprintf("a record of %d bytes is too long to sort", len(record))))
	}
	for s.err == nil && !s.arena.add(record) {
		s.makeRoom()
	}
	s.longest, s.records, s.bytes = max(s.longest, len(record)), s.records+1, s.bytes+int64(len(record))
}

// Err returns the sorter's first error.
func (s *BytesSorter) Err() error { return s.err }

func (s *BytesSorter) spareBytes() int64 { return min(s.share/32, maxSpareBytes) }

// workspace is the room of the radix, which also holds the old arena while it moves to the largest.
func (s *BytesSorter) workspace() int64 { return max(radixBytes(s.spareBytes()), s.share/16) }

func (s *BytesSorter) arenaBytes() int64 { return s.share - int64(s.mach.BlockSize()) - s.workspace() }

func (s *BytesSorter) fanIn() int {
	block := int64(s.mach.BlockSize())
	return int(min((s.share-block)/(block+inputOverhead+int64(s.longest)), maxRuns/2))
}

// cost is sort(N) for records of the average length, each with a byte for that length on disk.
func (s *BytesSorter) cost() int64 {
	stored, held := s.bytes+s.records, s.bytes+s.records*entryBytes
	perRun := int64(float64(s.arenaBytes()) * float64(stored) / float64(held))
	blocks, _ := mergeCost(stored, perRun, int64(s.mach.BlockSize()-blockTrailer), int64(s.fanIn()))
	return blocks
}

func (s *BytesSorter) makeRoom() {
	workspace, full := s.workspace(), int(s.arenaBytes()/entryBytes)
	switch have := len(s.arena.slots); {
	case have < full:
		next := max(8*have, firstBufferBytes/entryBytes)
		if int64(next*entryBytes) > workspace || len(s.runs) > 0 {
			next = full
		}
		slots, err := scan.Alloc[entry](s.mem, next)
		if s.fail(err); err == nil {
			old := s.arena.moveTo(slots)
			scan.Drop(s.mem, &old)
		}
	case s.arena.count == 0:
		s.fail(s.mach.TooSmall(2 * s.mach.Memory()))
	default:
		if s.spill(); len(s.runs) >= maxRuns {
			s.dropBuffers()
			s.reduce(maxRuns/2 + 1)
			s.reserve()
		}
	}
}

func (s *BytesSorter) sortArena() {
	spare := min(s.spareBytes(), int64(s.arena.count*entryBytes))
	if s.fail(s.mem.Charge(radixBytes(spare))); s.err == nil {
		s.arena.sort(s.arena.entries(), 0, newRadix[entry](spare), s.mach)
		s.mem.Refund(radixBytes(spare))
		s.fail(s.mach.Err())
	}
}

func (s *BytesSorter) spill() {
	if s.sortArena(); s.err != nil {
		return
	}
	s.fail(s.runs.add(s.mach, &s.block, func(w *scan.Writer[byte]) {
		for _, e := range s.arena.entries() {
			scan.PutBytes(w, s.arena.record(e))
		}
	}))
	s.arena.used, s.arena.count = 0, 0
}

func (s *BytesSorter) dropBuffers() {
	s.arena = arena{}
	s.mem.Release()
	s.block.Release()
}

// reduce merges runs until at most limit are left, or one merge takes them all if limit is zero.
func (s *BytesSorter) reduce(limit int) {
	fanIn := s.fanIn()
	if fanIn < 2 {
		s.fail(s.mach.TooSmall(4 * s.mach.Memory()))
	}
	if s.err != nil {
		return
	}
	s.fail(s.runs.reduce(cmp.Or(limit, fanIn), fanIn, func(files []*scan.File[byte]) (*scan.File[byte], error) {
		merged := mergeBytes(s.mach, files, s.longest)
		defer merged.Close()
		w := scan.Create[byte](s.mach)
		defer w.Close()
		for record, ok := merged.Next(); ok; record, ok = merged.Next() {
			scan.PutBytes(w, record)
		}
		if err := merged.Err(); err != nil {
			return nil, err
		}
		return w.Finish()
	}))
}

// Sort returns the records in ascending order, and closes the sorter.
func (s *BytesSorter) Sort() scan.BytesStream {
	defer s.Close()
	if s.err == nil && len(s.runs) == 0 {
		if s.sortArena(); s.err == nil {
			out := &arenaStream{mach: s.mach, arena: s.arena, mem: s.mem}
			s.mem.Trim()
			s.mem = nil
			return out
		}
	}
	if s.err == nil && s.arena.count > 0 {
		s.spill()
	}
	s.dropBuffers()
	if s.reduce(0); s.err != nil {
		return scan.SplitBytes(s.mach, scan.Failed[byte](s.mach, s.err), 0)
	}
	s.runs.predict(s.mach, s.cost())
	return mergeBytes(s.mach, s.runs.files(), s.longest)
}

// Close discards what the sorter holds. It does not touch the stream that Sort returned.
func (s *BytesSorter) Close() {
	s.dropBuffers()
	s.runs.remove()
}
