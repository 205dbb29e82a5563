package arrowio

import "encoding/binary"

// Flat is a table of a flatbuffer that may be damaged. Unlike the flatbuffers library it never
// reads out of bounds: it returns zeros, and Damaged says so afterwards.
type Flat struct {
	buffer *flatBuffer
	at     int64 // zero for a table that is absent
}

type flatBuffer struct {
	data    []byte
	damaged bool
}

// Root returns the root table of data.
func Root(data []byte) Flat {
	b := &flatBuffer{data: data}
	return Flat{b, b.follow(0)}
}

func (b *flatBuffer) slice(at, length int64) []byte {
	if at < 0 || length < 0 || at+length > int64(len(b.data)) {
		b.damaged = true
		return nil
	}
	return b.data[at : at+length]
}

func (b *flatBuffer) number(at int64, size int) int64 {
	var word [8]byte
	copy(word[:], b.slice(at, int64(size)))
	return int64(binary.LittleEndian.Uint64(word[:]))
}

func (b *flatBuffer) follow(at int64) int64 {
	distance := b.number(at, 4)
	b.damaged = b.damaged || distance == 0
	return at + distance
}

// Damaged reports whether any read of the flatbuffer has gone astray.
func (f Flat) Damaged() bool { return f.buffer.damaged }

// Exists reports whether the table is present.
func (f Flat) Exists() bool { return f.at != 0 }

// field returns the place of a field, or zero if it is absent.
func (f Flat) field(slot int) int64 {
	if f.at == 0 {
		return 0
	}
	slots, entry := f.at-int64(int32(f.buffer.number(f.at, 4))), int64(4+2*slot)
	if entry >= f.buffer.number(slots, 2) {
		return 0
	}
	if distance := f.buffer.number(slots+entry, 2); distance != 0 {
		return f.at + distance
	}
	return 0
}

// Number returns a field of size bytes, or zero if it is absent.
func (f Flat) Number(slot, size int) int64 {
	if at := f.field(slot); at != 0 {
		return f.buffer.number(at, size)
	}
	return 0
}

// Table returns a field that is a table.
func (f Flat) Table(slot int) Flat {
	if at := f.field(slot); at != 0 {
		return Flat{f.buffer, f.buffer.follow(at)}
	}
	return Flat{buffer: f.buffer}
}

// Vector returns the bytes of a string, or of a vector whose items take size bytes.
func (f Flat) Vector(slot, size int) []byte {
	vector := f.Table(slot)
	if !vector.Exists() {
		return nil
	}
	return f.buffer.slice(vector.at+4, f.buffer.number(vector.at, 4)*int64(size))
}

// Len returns the length of a vector of tables.
func (f Flat) Len(slot int) int { return len(f.Vector(slot, 4)) / 4 }

// Item returns a table from a vector of tables.
func (f Flat) Item(slot, index int) Flat {
	return Flat{f.buffer, f.buffer.follow(f.Table(slot).at + 4 + 4*int64(index))}
}
