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
	spilled        int64 // the first records, which the runs hold; those of an earlier run may be still to come
	keeper         *keeper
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
	s.longest, s.records, s.bytes = max(s.longest, len(record)), s.records+1, s.bytes+int64(len(record))
	for s.err == nil && s.records > s.spilled && !s.arena.add(record) {
		s.makeRoom()
	}
}

// Err returns the sorter's first error.
func (s *BytesSorter) Err() error { return s.err }

func (s *BytesSorter) spareBytes() int64 { return min(s.share/32, maxSpareBytes) }

// workspace is the room of the radix, which also holds the old arena while it moves to the largest.
func (s *BytesSorter) workspace() int64 {
	if s.share >= largeShare {
		return s.share / growth
	}
	return radixBytes(s.spareBytes())
}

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
	full := s.arenaBytes() / entryBytes * entryBytes
	switch have := int64(len(s.arena.data)); {
	case have < full:
		next := full
		if len(s.runs) == 0 {
			next = nextSize(have+entryBytes, full, s.workspace())
		}
		slots, err := scan.Alloc[entry](s.mem, int(next/entryBytes))
		s.fail(err)
		if err == nil {
			old := s.arena.moveTo(slots)
			scan.Drop(s.mem, &old)
		}
	case s.arena.count == 0:
		s.fail(s.mach.NeedsAtLeast(s.mach.Memory() + s.leastShare() - s.share)) // longer records may follow
	default:
		s.spill()
		if len(s.runs) >= maxRuns {
			s.dropBuffers()
			s.reduce(maxRuns/2 + 1)
			s.reserve()
		}
	}
}

// leastShare is the share that can merge the longest record so far.
func (s *BytesSorter) leastShare() int64 {
	return 3*int64(s.mach.BlockSize()) + 2*(inputOverhead+int64(s.longest))
}

func (s *BytesSorter) sortArena() {
	spare := min(s.spareBytes(), int64(s.arena.count*entryBytes))
	s.fail(s.mem.Charge(radixBytes(spare)))
	if s.err == nil {
		s.arena.sort(s.arena.entries(), 0, newRadix[entry](spare), s.mach)
		s.mem.Refund(radixBytes(spare))
		s.fail(s.mach.Err())
	}
}

func (s *BytesSorter) spill() {
	s.sortArena()
	if s.err != nil {
		return
	}
	w := startRun[byte](s.mach, s.block)
	for _, e := range s.arena.entries() {
		scan.PutBytes(w, s.arena.record(e))
	}
	var err error
	s.block, err = s.runs.add(s.mach, w)
	s.fail(err)
	s.spilled += int64(s.arena.count)
	s.arena.used, s.arena.count = 0, 0
	if err == nil {
		s.offer(s.runs[len(s.runs)-1].File.Len())
	}
}

func (s *BytesSorter) dropBuffers() {
	s.arena = arena{}
	s.mem.Release()
	s.block.Release()
}

// reduce merges runs until at most limit are left, or one merge takes them all if limit is zero.
func (s *BytesSorter) reduce(limit int) {
	fanIn := s.fanIn()
	if fanIn < 2 && limit > 0 {
		s.fail(s.mach.NeedsAtLeast(s.mach.Memory() + s.leastShare() - s.share))
	} else if fanIn < 2 { // every record is in, and a share grows with M
		s.fail(s.mach.TooSmall(s.mach.Memory() * ceilDiv(s.leastShare(), s.share)))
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
	}, s.offer))
}

// Sort returns the records in ascending order, and closes the sorter.
func (s *BytesSorter) Sort() scan.BytesStream {
	defer s.Close()
	if s.err == nil && len(s.runs) == 0 {
		s.sortArena()
		if s.err == nil {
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
	s.offerWhole()
	s.reduce(0)
	s.offerWhole()
	if s.err != nil {
		return scan.SplitBytes(s.mach, scan.Failed[byte](s.mach, s.err), 0)
	}
	s.mach.Predict(s.cost(), s.runs.passes()+1)
	return mergeBytes(s.mach, s.runs.files(), s.longest)
}

// Close discards what the sorter holds. It does not touch the stream that Sort returned.
func (s *BytesSorter) Close() {
	s.dropBuffers()
	s.runs.remove()
}
