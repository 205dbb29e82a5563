// Package table reads two columns of any tool's Parquet or Arrow IPC file, and writes Parquet
// edge tables.
//
// It stands in for the Arrow library, which allocates whatever a damaged length asks for, can
// panic, and holds a whole footer. Here every length is checked against the file and charged to M
// first, and columns that are not asked for are never read.
package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/emgraph/emgraph/scan"
)

const (
	maxColumns   = 10_000
	maxNameBytes = 256
	maxNesting   = 32
	// maxBufferBytes limits one page, dictionary or compressed buffer.
	maxBufferBytes = 1 << 30
	// besideBytes of buffers are not charged to M, so that files with pages of the usual 1 MiB
	// are read under any budget.
	besideBytes = 6 << 20
	// largeBuffers is how many may be held at once: the values and the dictionary of each end, and
	// one that is still compressed.
	largeBuffers = 5
)

var errNull = errors.New("the value is null, and an edge needs both its ends")

func damaged(what string) error { return fmt.Errorf("the file is damaged: %s", what) }

// value is one end of an edge: a whole number from 0, or else text.
type value struct {
	number  uint64
	text    []byte
	numeric bool
}

// reader is an open file. Errors that are not the machine's are about its content.
type reader interface {
	// names returns the names of the top-level columns.
	names() []string
	// each calls visit with two columns of every row, until either fails. Text is valid during
	// the call.
	each(source, target int, visit func(u, v value) error) error
}

// open reads the schema.
func (f *file) open() (reader, error) {
	var start [8]byte
	if err := f.read(start[:], 0); err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(start[:], []byte(parquetMagic)):
		return openParquet(f)
	case bytes.HasPrefix(start[:], []byte("PARE")):
		return nil, errors.New("the Parquet file is encrypted: write it again without encryption")
	case bytes.HasPrefix(start[:], []byte("FEA1")):
		return nil, errors.New("this is Feather version 1: write it again as version 2, which is Arrow IPC")
	}
	return openArrow(f, bytes.HasPrefix(start[:], []byte(arrowMagic)))
}

// file is an input, and the account of the buffers that hold its parts.
type file struct {
	mach *scan.Machine
	in   io.ReaderAt
	size int64
	mem  *scan.Reservation
	held int64
	// largest is the longest buffer asked for, or about to be.
	largest int64
	codecs  codecs
}

func (f *file) holds(offset, length int64) bool {
	return offset >= 0 && length >= 0 && offset <= f.size && length <= f.size-offset
}

func (f *file) read(dst []byte, offset int64) error {
	if !f.holds(offset, int64(len(dst))) {
		return damaged("it ends early")
	}
	if n, err := f.in.ReadAt(dst, offset); n < len(dst) {
		return err
	}
	return nil
}

// load reads a part of the file into a buffer.
func (f *file) load(buffer *[]byte, offset, length int64) error {
	if !f.holds(offset, length) {
		return damaged("it ends early")
	}
	if err := f.resize(buffer, length); err != nil {
		return err
	}
	return f.read(*buffer, offset)
}

// account records that so many more bytes, or fewer, are held.
func (f *file) account(bytes int64) error {
	if change := max(f.held+bytes, besideBytes) - max(f.held, besideBytes); change < 0 {
		f.mem.Refund(-change)
	} else if err := f.mem.Charge(change); err != nil {
		return err
	}
	f.held += bytes
	return nil
}

// expect notes the length of a buffer, so that a refusal can name an M that holds its like.
func (f *file) expect(length int64) { f.largest = max(f.largest, min(length, maxBufferBytes)) }

// resize gives a buffer a length, and may lose its content.
func (f *file) resize(buffer *[]byte, length int64) error {
	if length < 0 || length > maxBufferBytes {
		return fmt.Errorf("a page or batch declares %d bytes, and the limit is 1 GiB: the file is damaged, or must be written with smaller ones", length)
	}
	f.expect(length)
	if old := int64(cap(*buffer)); length > old {
		*buffer = nil
		roomy := length + length/16 // so that pages of about one size share a buffer
		if err := cmp.Or(f.account(-old), f.account(roomy)); err != nil {
			return err
		}
		*buffer = make([]byte, roomy)
	}
	*buffer = (*buffer)[:length]
	return nil
}

// extend appends to a buffer.
func (f *file) extend(buffer *[]byte, more []byte) error {
	if old := *buffer; len(old)+len(more) > cap(old) {
		var larger []byte
		if err := f.resize(&larger, int64(len(old)+len(old)/2+len(more))); err != nil {
			return err
		}
		*buffer = append(larger[:0], old...)
		if err := f.account(-int64(cap(old))); err != nil {
			return err
		}
	}
	*buffer = append(*buffer, more...)
	return nil
}

// valueType says how to read the values of a column.
type valueType struct {
	class valueClass
	width int // bytes of a number
}

type valueClass int

const (
	unreadable valueClass = iota
	signed
	unsigned
	float
	text
)

func errUnreadable(name string) error {
	return fmt.Errorf("column %q holds neither integers nor strings: choose other columns, or cast it", name)
}

// rawValue is the bits of a number, or text.
type rawValue struct {
	bits uint64
	text []byte
}

func littleEndian(p []byte) uint64 {
	switch len(p) {
	case 8:
		return binary.LittleEndian.Uint64(p)
	case 4:
		return uint64(binary.LittleEndian.Uint32(p))
	}
	var word [8]byte
	copy(word[:], p)
	return binary.LittleEndian.Uint64(word[:])
}

// end reads one column as ends of edges.
type end struct {
	name   string
	typ    valueType
	values interface{ next() (rawValue, error) }
	digits [20]byte
}

func (e *end) next(row int64) (value, error) {
	raw, err := e.values.next()
	unused := 64 - 8*e.typ.width
	number := int64(raw.bits) << unused >> unused
	switch {
	case err != nil:
		return value{}, fmt.Errorf("row %d, column %q: %w", row, e.name, err)
	case e.typ.class == text:
		return value{text: raw.text}, nil
	case e.typ.class == unsigned:
		return value{number: raw.bits << unused >> unused, numeric: true}, nil
	case e.typ.class == float:
		x, exact := math.Float64frombits(raw.bits), float64(1<<53)
		if e.typ.width == 4 {
			x, exact = float64(math.Float32frombits(uint32(raw.bits))), 1<<24
		}
		if x != math.Trunc(x) || math.Abs(x) >= exact {
			return value{}, fmt.Errorf("row %d, column %q: the float %v is not an exact whole number, so it names no vertex", row, e.name, x)
		}
		number = int64(x)
	}
	if number < 0 {
		return value{text: strconv.AppendInt(e.digits[:0], number, 10)}, nil
	}
	return value{number: uint64(number), numeric: true}, nil
}

// edgeReader walks two columns in step.
type edgeReader struct {
	mach  *scan.Machine
	ends  [2]end
	row   int64
	visit func(u, v value) error
}

func (r *edgeReader) read(rows int64) error {
	for ; rows > 0; rows-- {
		if r.row++; r.row%4096 == 0 && r.mach.Err() != nil {
			return r.mach.Err()
		}
		u, err := r.ends[0].next(r.row)
		if err != nil {
			return err
		}
		v, err := r.ends[1].next(r.row)
		if err != nil {
			return err
		}
		if err := r.visit(u, v); err != nil {
			return err
		}
	}
	return nil
}

// dictionary is the values that indices stand for. Numbers lie side by side in data. Text has,
// in places, its offset in data and its length, 4 bytes each.
type dictionary struct {
	typ          valueType
	data, places []byte
}

func (d *dictionary) at(index uint64) (rawValue, error) {
	if width := uint64(d.typ.width); d.typ.class != text && index < uint64(len(d.data))/width {
		return rawValue{bits: littleEndian(d.data[index*width:][:width])}, nil
	}
	if index >= uint64(len(d.places)/8) {
		return rawValue{}, damaged("an index is outside its dictionary")
	}
	place := binary.LittleEndian.Uint64(d.places[8*index:])
	return rawValue{text: d.data[scan.Hi(place):][:scan.Lo(place)]}, nil
}

func errTooWide() error {
	return fmt.Errorf("the table is over the limit of %d columns, nested %d deep", maxColumns, maxNesting)
}
