package table

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/scan"
)

// maxViewBuffers limits the buffers of text behind one column of views in one batch.
const maxViewBuffers = 4096

// arrowBuffer is one buffer of a batch. A compressed one is held whole; a plain one is read
// through a window, so it may have any size.
type arrowBuffer struct {
	fileAt, length int64
	window         []byte
	windowAt       int64
}

// arrayReader yields the values of one column, a batch at a time.
type arrayReader struct {
	*file
	column     arrowColumn
	dictionary dictionary
	stored     *[]byte // a compressed buffer; shared with the other column

	layout    arrowLayout   // of the array being read
	buffers   []arrowBuffer // validity, then the values
	used      int           // of those
	hasNulls  bool
	at, count int64
}

// take prepares to read a record batch, or adds a dictionary batch to the dictionary.
func (r *arrayReader) take(m arrowMessage) error {
	hasDictionary := r.column.indices.class != unreadable
	switch {
	case m.kind == headerBatch && hasDictionary:
		return r.start(m, m.header, r.column.indices, r.column.place)
	case m.kind == headerBatch:
		return r.start(m, m.header, r.column.values, r.column.place)
	case m.kind != headerDictionary:
		return errArrowMetadata()
	case !hasDictionary || m.header.Number(0, 8) != r.column.dictionaryID:
		return nil
	}
	if isDelta := m.header.Number(2, 1) != 0; !isDelta {
		r.dictionary.data, r.dictionary.places = r.dictionary.data[:0], r.dictionary.places[:0]
	}
	err := r.start(m, m.header.Table(1), r.column.values, batchPlace{})
	for err == nil && r.at < r.count {
		err = r.addToDictionary()
	}
	if err != nil {
		return fmt.Errorf("the dictionary of column %q: %w", r.column.name, err)
	}
	return nil
}

func (r *arrayReader) addToDictionary() error {
	value, err := r.value()
	if err != nil {
		return err
	}
	var word [8]byte
	d := &r.dictionary
	if d.typ.class != text {
		return r.extend(&d.data, binary.LittleEndian.AppendUint64(word[:0], value.bits)[:d.typ.width])
	}
	place := binary.LittleEndian.AppendUint64(word[:0], scan.Pair(uint32(len(d.data)), uint32(len(value.text))))
	return cmp.Or(r.extend(&d.places, place), r.extend(&d.data, value.text))
}

// pairAt returns an item of a vector of two 64-bit numbers.
func pairAt(vector []byte, index int64) (first, second int64) {
	item := vector[index*pairBytes:]
	return int64(binary.LittleEndian.Uint64(item)), int64(binary.LittleEndian.Uint64(item[8:]))
}

func (r *arrayReader) start(m arrowMessage, batch arrowio.Flat, layout arrowLayout, place batchPlace) error {
	nodes, buffers, viewCounts := batch.Vector(1, pairBytes), batch.Vector(2, pairBytes), byteCursor{rest: batch.Vector(4, 8)}
	first, count := int64(place.buffers), int64(2)
	for range place.views {
		first += int64(min(viewCounts.number(8), math.MaxInt32))
	}
	if layout.offsetBytes == viewBytes {
		count += int64(min(viewCounts.number(8), math.MaxInt32))
	} else if layout.class == text {
		count++
	}
	compression := batch.Table(3)
	codec := map[int64]int64{0: codecLZ4Frame, 1: codecZstd}[compression.Number(0, 1)]
	if place.nodes >= len(nodes)/pairBytes || first+count > int64(len(buffers)/pairBytes) || count > maxViewBuffers {
		return errArrowMetadata()
	}
	length, nulls := pairAt(nodes, int64(place.nodes))
	if length != batch.Number(0, 8) || length < 0 || batch.Damaged() || viewCounts.short {
		return errArrowMetadata()
	}
	r.layout, r.used, r.hasNulls, r.at, r.count = layout, int(count), nulls != 0, 0, length
	for i := range count {
		offset, size := pairAt(buffers, first+i)
		if offset < 0 || size < 0 || offset > m.bodyBytes || size > m.bodyBytes-offset {
			return damaged("a buffer is outside its batch")
		}
		if int(i) == len(r.buffers) {
			r.buffers = append(r.buffers, arrowBuffer{})
		}
		b := &r.buffers[i]
		*b = arrowBuffer{fileAt: m.bodyAt + offset, length: size, window: b.window[:0]}
		if compression.Exists() && size > 0 && (i > 0 || r.hasNulls) {
			if err := r.inflate(b, codec); err != nil {
				return err
			}
		}
	}
	return nil
}

// inflate replaces a buffer by what it decompresses to. It starts with that length, or with −1 if
// it is stored plain after all.
func (r *arrayReader) inflate(b *arrowBuffer, codec int64) error {
	var word [8]byte
	if err := r.read(word[:], b.fileAt); err != nil || b.length < 8 {
		return cmp.Or(err, errArrowMetadata())
	}
	b.fileAt, b.length = b.fileAt+8, b.length-8
	length := int64(binary.LittleEndian.Uint64(word[:]))
	if length == -1 {
		return nil
	}
	r.expect(length)
	if err := r.load(r.stored, b.fileAt, b.length); err != nil {
		return err
	}
	b.length = length
	return r.decompress(codec, &b.window, length, *r.stored)
}

// slice returns a part of a buffer, valid until the next call for that buffer.
func (r *arrayReader) slice(buffer int, at, length int64) ([]byte, error) {
	b := &r.buffers[buffer]
	switch {
	case at < 0 || length < 0 || at > b.length || length > b.length-at:
		return nil, damaged("a value is outside its buffer")
	case length > maxTextBytes:
		return nil, errLongText
	case length == 0:
		return nil, nil
	case at < b.windowAt || at+length > b.windowAt+int64(len(b.window)):
		from, size := at, min(max(length, windowBytes), b.length-at)
		if at < b.windowAt { // views in no order would otherwise read a window each
			from, size = 0, b.length
		}
		if err := r.load(&b.window, b.fileAt+from, size); err != nil {
			return nil, err
		}
		b.windowAt = from
	}
	return b.window[at-b.windowAt:][:length], nil
}

func (r *arrayReader) next() (rawValue, error) {
	value, err := r.value()
	if err != nil || r.column.indices.class == unreadable {
		return value, err
	}
	if r.layout.class == signed && value.bits>>(8*r.layout.width-1) != 0 {
		return value, damaged("an index is negative")
	}
	return r.dictionary.at(value.bits)
}

func (r *arrayReader) value() (value rawValue, err error) {
	i := r.at
	if r.at++; r.hasNulls {
		if valid, err := r.slice(0, i/8, 1); err != nil || valid[0]>>(i%8)&1 == 0 {
			return value, cmp.Or(err, errNull)
		}
	}
	if width := int64(r.layout.width); r.layout.class != text {
		bits, err := r.slice(1, i*width, width)
		return rawValue{bits: littleEndian(bits)}, err
	}
	if r.layout.offsetBytes == viewBytes {
		value.text, err = r.view(i)
		return value, err
	}
	width := int64(r.layout.offsetBytes)
	offsets, err := r.slice(1, i*width, 2*width)
	if err != nil {
		return value, err
	}
	from, to := int64(littleEndian(offsets[:width])), int64(littleEndian(offsets[width:]))
	value.text, err = r.slice(2, from, to-from)
	return value, err
}

// view reads a length, then up to 12 bytes of text, or else a prefix, a buffer and an offset.
func (r *arrayReader) view(i int64) ([]byte, error) {
	view, err := r.slice(1, i*viewBytes, viewBytes)
	if err != nil {
		return nil, err
	}
	length, buffer := int64(littleEndian(view[:4])), 2+int(littleEndian(view[8:12]))
	if length <= viewBytes-4 {
		return view[4:][:length], nil
	} else if buffer >= r.used {
		return nil, damaged("a view names no buffer")
	}
	return r.slice(buffer, int64(littleEndian(view[12:])), length)
}
