package table

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"math"
)

// The types of Thrift's compact protocol, in which Parquet describes itself.
const (
	thriftTrue = iota + 1
	thriftFalse
	thriftByte
	thriftI16
	thriftI32
	thriftI64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	thriftMap
	thriftStruct
)

// thriftReader streams a structure, and holds none of it. After its first error it reads zeros,
// which end every structure.
type thriftReader struct {
	in      *bufio.Reader
	pending byte // the type of the value that comes next, or zero once it is read
	depth   int
	err     error
}

func (t *thriftReader) fail(err error) {
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // wrapped, they are faults of the disk
		err = damaged("its Parquet metadata ends early")
	}
	t.err = cmp.Or(t.err, err)
}

func (t *thriftReader) check(valid bool) {
	if !valid && t.err == nil {
		t.err = damaged("bad Parquet metadata")
	}
}

func (t *thriftReader) byte() byte {
	if t.err != nil {
		return 0
	}
	b, err := t.in.ReadByte()
	t.fail(err)
	return b
}

func (t *thriftReader) uvarint() (value uint64) {
	for shift := 0; shift < 64; shift += 7 {
		b := t.byte()
		if value |= uint64(b&0x7f) << shift; b < 0x80 {
			return value
		}
	}
	t.check(false)
	return 0
}

func unzigzag(value uint64) int64 { return int64(value>>1) ^ -int64(value&1) }

// take consumes the pending type, which must be within a range.
func (t *thriftReader) take(least, most byte) (kind byte) {
	kind, t.pending = t.pending, 0
	t.check(least <= kind && kind <= most)
	return kind
}

func (t *thriftReader) integer() int64 {
	t.take(thriftI16, thriftI64)
	return unzigzag(t.uvarint())
}

func (t *thriftReader) boolean() bool { return t.take(thriftTrue, thriftFalse) == thriftTrue }

// text returns the first bytes of a string, up to a limit.
func (t *thriftReader) text(limit uint64) string {
	t.take(thriftBinary, thriftBinary)
	length := t.uvarint()
	if t.check(length <= math.MaxInt32); t.err != nil {
		return ""
	}
	start, err := t.in.Peek(int(min(length, limit)))
	kept := string(start)
	if t.fail(err); err == nil {
		_, err = t.in.Discard(int(length))
		t.fail(err)
	}
	return kept
}

// root is fields for a structure that is inside no other.
func (t *thriftReader) root(visit func(id int64)) error {
	t.pending = thriftStruct
	t.fields(visit)
	return t.err
}

// fields calls visit on each field of a structure, and skips those that it does not read.
func (t *thriftReader) fields(visit func(id int64)) {
	t.take(thriftStruct, thriftStruct)
	t.depth++
	t.check(t.depth < maxNesting)
	for id, header := int64(0), t.byte(); header != 0; header = t.byte() {
		if id += int64(header >> 4); header>>4 == 0 {
			id = unzigzag(t.uvarint())
		}
		t.element(header&15, func() { visit(id) })
	}
	t.depth--
}

func (t *thriftReader) element(kind byte, visit func()) {
	t.check(kind != 0)
	if t.pending = kind; t.err == nil {
		visit()
		t.skip()
	}
}

// items calls visit on each item of a list, and skips those that it does not read.
func (t *thriftReader) items(visit func(index int)) {
	t.take(thriftList, thriftSet)
	header := t.byte()
	count := uint64(header >> 4)
	if count == 15 {
		count = t.uvarint()
	}
	t.collection(count, visit, header&15)
}

func (t *thriftReader) collection(count uint64, visit func(index int), kinds ...byte) {
	t.depth++
	t.check(t.depth < maxNesting)
	for i := 0; uint64(i) < count && t.err == nil; i++ {
		for _, kind := range kinds {
			if kind == thriftTrue || kind == thriftFalse {
				kind = thriftByte // outside a field's header, a bool takes a byte
			}
			t.element(kind, func() { visit(i) })
		}
	}
	t.depth--
}

func (t *thriftReader) skip() {
	switch t.pending {
	case 0, thriftTrue, thriftFalse:
	case thriftByte:
		t.byte()
	case thriftDouble:
		for range 8 {
			t.byte()
		}
	case thriftBinary:
		t.text(0)
	case thriftList, thriftSet:
		t.items(func(int) {})
	case thriftMap:
		if count := t.uvarint(); count > 0 {
			kinds := t.byte()
			t.collection(count, func(int) {}, kinds>>4, kinds&15)
		}
	case thriftStruct:
		t.fields(func(int64) {})
	default:
		t.integer()
	}
	t.pending = 0
}

// thriftWriter builds structures. Each field is given by the step from the id before it.
type thriftWriter []byte

func (t thriftWriter) field(step, kind byte) thriftWriter { return append(t, step<<4|kind) }

func (t thriftWriter) integer(step, kind byte, value int64) thriftWriter {
	return binary.AppendVarint(t.field(step, kind), value)
}

// list begins a list in the very next field.
func (t thriftWriter) list(kind byte, count int64) thriftWriter {
	if t = t.field(1, thriftList); count < 15 {
		return t.field(byte(count), kind)
	}
	return binary.AppendUvarint(t.field(15, kind), uint64(count))
}

func (t thriftWriter) text(value string) thriftWriter {
	return append(binary.AppendUvarint(t, uint64(len(value))), value...)
}

func (t thriftWriter) stop() thriftWriter { return append(t, 0) }
