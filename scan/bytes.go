package scan

import (
	"cmp"
	"encoding/binary"
)

// BytesStream yields records of any length, such as labels, one at a time.
type BytesStream interface {
	// Next returns the next record, valid until the next call, or false at the end and after an
	// error.
	Next() ([]byte, bool)
	// Err returns the error that ended the stream early, if any.
	Err() error
	// Close gives back the stream's memory. Closing twice does nothing.
	Close()
}

// PutBytes appends a record of any length to a file of bytes: its length as a uvarint, then the
// record. [SplitBytes] reads such a file.
func PutBytes(w *Writer[byte], record []byte) {
	length := uint64(len(record))
	for ; length >= 0x80; length >>= 7 {
		w.Put(byte(length) | 0x80)
	}
	w.Put(byte(length))
	w.Write(record)
}

// SplitBytes splits the stream of a file written by [PutBytes] into its records. Beside s, it
// holds the longest record that crosses a block's end, and reserves longest bytes for that now.
func SplitBytes(m *Machine, s Stream[byte], longest int) BytesStream {
	mem, err := m.Reserve(int64(longest))
	return &bytesStream{mach: m, in: s, mem: mem, err: m.Fail(err)}
}

type bytesStream struct {
	mach   *Machine
	in     Stream[byte]
	rest   []byte
	mem    *Reservation
	joined []byte
	err    error
}

func (s *bytesStream) Next() ([]byte, bool) {
	length, n := binary.Uvarint(s.rest)
	if end := uint64(n) + length; n > 0 && end <= uint64(len(s.rest)) {
		record := s.rest[n:end:end]
		s.rest = s.rest[end:]
		return record, true
	}
	return s.acrossBlocks()
}

func (s *bytesStream) acrossBlocks() ([]byte, bool) {
	length := 0
	for shift, more := 0, true; more; shift += 7 {
		if !s.fill() {
			return nil, false
		}
		length |= int(s.rest[0]&0x7f) << shift
		more, s.rest = s.rest[0] >= 0x80, s.rest[1:]
	}
	if length > len(s.joined) {
		Drop(s.mem, &s.joined)
		if s.joined, s.err = Alloc[byte](s.mem, length); s.mach.Fail(s.err) != nil {
			s.rest = nil
			return nil, false
		}
	}
	for have := 0; have < length; {
		if !s.fill() {
			return nil, false
		}
		n := copy(s.joined[have:length], s.rest)
		have, s.rest = have+n, s.rest[n:]
	}
	return s.joined[:length], true
}

func (s *bytesStream) fill() bool {
	if len(s.rest) == 0 && s.err == nil {
		s.rest = s.in.Next()
	}
	return len(s.rest) > 0
}

func (s *bytesStream) Err() error { return cmp.Or(s.err, s.in.Err()) }

func (s *bytesStream) Close() {
	s.rest, s.joined = nil, nil
	s.mem.Release()
	s.in.Close()
}
