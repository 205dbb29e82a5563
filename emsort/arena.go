package emsort

import (
	"cmp"
	"encoding/binary"
	"sync/atomic"
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

const (
	lengthBits     = 24
	maxRecordBytes = 1<<lengthBits - 1
	entryBytes     = 16
	prefixBytes    = 7
)

// entry is seven bytes of a record and how many of them exist, then its offset and its length.
type entry = [2]uint64

// arena holds records from its front and their entries from its back, so that it fills up
// whatever their lengths.
type arena struct {
	slots []entry
	data  []byte // the same memory
	used  int    // bytes of records
	count int
}

func (a *arena) add(record []byte) bool {
	if a.used+len(record)+(a.count+1)*entryBytes > len(a.data) {
		return false
	}
	a.count++
	a.slots[len(a.slots)-a.count] = entry{prefix(record, 0), uint64(a.used)<<lengthBits | uint64(len(record))}
	a.used += copy(a.data[a.used:], record)
	return true
}

func (a *arena) entries() []entry { return a.slots[len(a.slots)-a.count:] }

func (a *arena) record(e entry) []byte { return a.data[e[1]>>lengthBits:][:e[1]&maxRecordBytes] }

// moveTo moves the contents to larger slots, and returns the old ones.
func (a *arena) moveTo(slots []entry) []entry {
	old := *a
	a.slots, a.data = slots, unsafe.Slice((*byte)(unsafe.Pointer(&slots[0])), len(slots)*entryBytes)
	copy(a.data, old.data[:old.used])
	copy(a.entries(), old.entries())
	return old.slots
}

// prefix returns the bytes of record from depth on as a number that sorts as they do: seven
// bytes, then their count, which is 8 if more follow.
func prefix(record []byte, depth int) uint64 {
	rest := record[depth:]
	if len(rest) > prefixBytes {
		return binary.BigEndian.Uint64(rest)&^0xff | 8
	}
	var padded [8]byte
	copy(padded[:], rest)
	return binary.BigEndian.Uint64(padded[:]) | uint64(len(rest))
}

// sort sorts entries whose records agree in their first depth bytes.
func (a *arena) sort(entries []entry, depth int, r *radix[entry], mach *scan.Machine) {
	var never atomic.Bool
	for len(entries) > 1 && mach.Err() == nil {
		if depth > 0 {
			for i := range entries {
				entries[i][0] = prefix(a.record(entries[i]), depth)
			}
		}
		r.sort(entries, span{0, len(entries), 0}, &never)
		depth += prefixBytes
		// Recursing on all ties but the largest keeps the stack shallow.
		var largest []entry
		for len(entries) > 0 {
			n := 1
			for n < len(entries) && entries[n][0] == entries[0][0] {
				n++
			}
			if tied := entries[:n]; n > 1 && tied[0][0]&0xff > prefixBytes {
				if n > len(largest) {
					tied, largest = largest, tied
				}
				a.sort(tied, depth, r, mach)
			}
			entries = entries[n:]
		}
		entries = largest
	}
}

// arenaStream streams the records of a sorted arena.
type arenaStream struct {
	mach  *scan.Machine
	mem   *scan.Reservation
	arena arena
	err   error
}

func (s *arenaStream) Next() ([]byte, bool) {
	if s.arena.count%4096 == 0 {
		s.err = cmp.Or(s.err, s.mach.Err())
	}
	if s.arena.count == 0 || s.err != nil {
		return nil, false
	}
	record := s.arena.record(s.arena.entries()[0])
	s.arena.count--
	return record, true
}

func (s *arenaStream) Err() error { return s.err }

func (s *arenaStream) Close() {
	s.arena = arena{}
	s.mem.Release()
}
