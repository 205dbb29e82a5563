package scan

import (
	"fmt"
	"reflect"
	"unsafe"
)

// File is a sequence of records on scratch. T is any type without pointers. A file holds none
// of M while nothing reads it, and any number of streams may read it at once.
type File[T any] struct {
	raw *blockFile
}

// Len returns the number of records.
func (f *File[T]) Len() int64 { return f.raw.length / int64(sizeOf[T]()) }

// PerBlock returns the number of records in every block but the last.
func (f *File[T]) PerBlock() int { return f.raw.payload / sizeOf[T]() }

// Share returns a second handle on the same records, to be removed on its own.
func (f *File[T]) Share() *File[T] {
	f.raw.refs.Add(1)
	return &File[T]{f.raw}
}

// Remove frees the file's scratch once its open streams are closed. Removing twice, or removing
// nil, does nothing.
func (f *File[T]) Remove() {
	if f != nil && f.raw != nil {
		f.raw.release()
		f.raw = nil
	}
}

// Scan streams all records in the order written.
func (f *File[T]) Scan() Stream[T] { return f.ScanRange(0, f.Len()) }

// ScanRange streams the records from index from up to, and without, index to.
func (f *File[T]) ScanRange(from, to int64) Stream[T] {
	s := &fileStream[T]{pager: f.Pager(), next: from, end: min(to, f.Len())}
	if per := int64(f.PerBlock()); s.next < s.end {
		f.raw.mach.Predict((s.end-1)/per-s.next/per+1, 0)
	}
	return s
}

// Drain streams all records and removes the file.
func (f *File[T]) Drain() Stream[T] {
	defer f.Remove()
	return f.Scan()
}

type fileStream[T any] struct {
	pager     *Pager[T]
	next, end int64
}

func (s *fileStream[T]) Next() []T {
	if s.next >= s.end {
		return nil
	}
	block := s.next / s.pager.perBlock
	records := s.pager.load(block)
	if records == nil {
		return nil
	}
	first := block * s.pager.perBlock
	records = records[s.next-first : min(int64(len(records)), s.end-first)]
	s.next += int64(len(records))
	return records
}

func (s *fileStream[T]) Err() error { return s.pager.err }

func (s *fileStream[T]) Close() {
	s.next = s.end
	s.pager.Close()
}

// blockBuffer is one block of M, seen both as bytes and as records.
type blockBuffer[T any] struct {
	mem     *Reservation
	bytes   []byte
	records []T
}

// newBlockBuffer charges a whole block, but has room for only so many bytes of records. Clearing
// large blocks for short files would be most of a run on a small graph.
func newBlockBuffer[T any](m *Machine, room int64) (blockBuffer[T], error) {
	b := blockBuffer[T]{mem: m.Account()}
	if err := b.mem.Charge(int64(m.config.BlockSize)); err != nil {
		return blockBuffer[T]{}, m.Fail(err)
	}
	b.grow(int(min(room+blockTrailer, int64(m.config.BlockSize))))
	return b, nil
}

// grow makes the buffer so many bytes long, with the trailer.
func (b *blockBuffer[T]) grow(bytes int) {
	start := unsafe.Pointer(unsafe.SliceData(make([]uint64, (bytes+7)/8)))
	records := unsafe.Slice((*T)(start), (bytes-blockTrailer)/sizeOf[T]())
	copy(records, b.records)
	b.bytes, b.records = unsafe.Slice((*byte)(start), bytes), records
}

func (b *blockBuffer[T]) release() {
	mem := b.mem
	*b = blockBuffer[T]{}
	mem.Release()
}

func perBlock[T any](m *Machine) int { return (m.config.BlockSize - blockTrailer) / sizeOf[T]() }

// Pager reads and overwrites single blocks of a file, in any order. It holds one block of M.
// The model predicts one transfer for each block that it touches.
type Pager[T any] struct {
	raw      *blockFile
	buf      blockBuffer[T]
	perBlock int64
	loaded   int64
	records  []T
	err      error
}

// Pager returns a pager on f. Close it.
func (f *File[T]) Pager() *Pager[T] {
	f.raw.refs.Add(1)
	p := &Pager[T]{raw: f.raw, perBlock: int64(f.PerBlock()), loaded: -1}
	p.buf, p.err = newBlockBuffer[T](f.raw.mach, f.raw.length+int64(sizeOf[T]()))
	return p
}

// Block returns the records of a block, valid until the next call, or nil after an error. Asking
// for the same block again costs nothing.
func (p *Pager[T]) Block(index int64) []T {
	if index != p.loaded {
		p.raw.mach.Predict(1, 0)
	}
	return p.load(index)
}

func (p *Pager[T]) load(index int64) []T {
	if p.err != nil {
		return nil
	}
	if index != p.loaded {
		var filled int
		if filled, p.err = p.raw.read(index, p.buf.bytes); p.err != nil {
			return nil
		}
		p.loaded, p.records = index, p.buf.records[:filled/sizeOf[T]()]
	}
	return p.records
}

// ReadAt fills dst with the records from index on, all of which must exist.
func (p *Pager[T]) ReadAt(dst []T, index int64) error {
	for len(dst) > 0 {
		records := p.Block(index / p.perBlock)
		if records == nil {
			return p.err
		}
		n := copy(dst, records[index%p.perBlock:])
		dst, index = dst[n:], index+int64(n)
	}
	return nil
}

// WriteAt overwrites the records from index on, all of which must exist. It first reads each
// block that it changes only in part. Other open pagers do not see changes to their block.
func (p *Pager[T]) WriteAt(src []T, index int64) error {
	for len(src) > 0 && p.err == nil {
		block, offset := index/p.perBlock, index%p.perBlock
		filled := p.raw.filled(block)
		if count := filled / sizeOf[T](); offset == 0 && len(src) >= count {
			p.loaded, p.records = block, p.buf.records[:count]
		} else if p.Block(block) == nil {
			break
		}
		n := copy(p.records[offset:], src)
		p.raw.edits.Add(1)
		p.raw.mach.Predict(1, 0)
		p.err = p.raw.write(block, p.buf.bytes, filled)
		src, index = src[n:], index+int64(n)
	}
	return p.err
}

// Err returns the pager's first error.
func (p *Pager[T]) Err() error { return p.err }

// Close gives the pager's block back. Closing twice does nothing.
func (p *Pager[T]) Close() {
	if p.raw != nil {
		p.records = nil
		p.buf.release()
		p.raw.release()
		p.raw = nil
	}
}

// largeBlock is the size from which a writer starts with a small part of its block.
const largeBlock = 256 << 10

// Writer fills a new [File]. It holds one block of M.
type Writer[T any] struct {
	buf   blockBuffer[T]
	used  int
	raw   *blockFile
	count int64 // records in full blocks
	err   error
}

// Create starts a scratch file. End with Finish, and defer Close for the paths that do not.
// It panics if T has pointers or does not fit in the smallest block.
func Create[T any](m *Machine) *Writer[T] {
	if t := reflect.TypeFor[T](); !plain(t) || t.Size() == 0 || t.Size() > minBlock-blockTrailer {
		panic(fmt.Sprintf("scan: %v is not a record: it must have no pointers and take 1 to %d bytes", t, minBlock-blockTrailer))
	}
	w := &Writer[T]{raw: m.newBlockFile(perBlock[T](m) * sizeOf[T]())}
	room := int64(m.config.BlockSize)
	if room >= largeBlock {
		room = largeBlock / 16
	}
	if w.buf, w.err = newBlockBuffer[T](m, room); w.err != nil {
		w.buf.records = make([]T, 1) // lets Put go on without a check
	}
	return w
}

func plain(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return plain(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if !plain(field.Type) {
				return false
			}
		}
		return true
	default:
		return reflect.Bool <= t.Kind() && t.Kind() <= reflect.Complex128
	}
}

// Put appends one record.
func (w *Writer[T]) Put(record T) {
	w.buf.records[w.used] = record
	w.used++
	if w.used == len(w.buf.records) {
		w.makeRoom()
	}
}

// Write appends records.
func (w *Writer[T]) Write(records []T) {
	for len(records) > 0 {
		n := copy(w.buf.records[w.used:], records)
		records = records[n:]
		if w.used += n; w.used == len(w.buf.records) {
			w.makeRoom()
		}
	}
}

func (w *Writer[T]) makeRoom() {
	if block := w.raw.mach.config.BlockSize; w.err == nil && len(w.buf.bytes) < block {
		w.buf.grow(block)
	} else {
		w.flush()
	}
}

func (w *Writer[T]) flush() {
	if w.err == nil && w.used > 0 {
		w.raw.mach.Predict(1, 0)
		w.err = w.raw.append(w.buf.bytes, w.used*sizeOf[T]())
	}
	w.count += int64(w.used)
	w.used = 0
}

// Len returns the number of records so far.
func (w *Writer[T]) Len() int64 { return w.count + int64(w.used) }

// Err returns the writer's first error.
func (w *Writer[T]) Err() error { return w.err }

// Finish closes the writer and returns the file, which the caller must remove. It refuses to
// return one from a failed stage, whose streams may have ended early.
func (w *Writer[T]) Finish() (*File[T], error) {
	defer w.Close()
	if w.flush(); w.err == nil {
		w.err = w.raw.mach.Err()
	}
	if w.err != nil {
		return nil, w.err
	}
	return (&File[T]{w.raw}).Share(), nil
}

// Close discards the file, unless Finish has returned it.
func (w *Writer[T]) Close() {
	if w.raw != nil {
		w.buf.release()
		w.raw.release()
		w.raw = nil
	}
}

// Store writes all of s to a new file and closes s.
func Store[T any](m *Machine, s Stream[T]) (*File[T], error) {
	w := Create[T](m)
	defer w.Close()
	if err := Copy(w, s); err != nil {
		return nil, err
	}
	return w.Finish()
}
