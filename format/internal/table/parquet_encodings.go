package table

import (
	"encoding/binary"
	"errors"
)

// maxTextBytes bounds a value that is not a part of its page. It is above the limit on ids.
const maxTextBytes = 64 << 10

var errLongText = errors.New("the value is too long for an id")

// byteCursor reads a buffer that may be damaged. Past the end it reads nothing, and sets short.
type byteCursor struct {
	rest  []byte
	short bool
}

func (c *byteCursor) take(length uint64) (taken []byte) {
	if length > uint64(len(c.rest)) {
		c.rest, c.short = nil, true
		return nil
	}
	taken, c.rest = c.rest[:length], c.rest[length:]
	return taken
}

func (c *byteCursor) number(width uint64) uint64 { return littleEndian(c.take(width)) }

func (c *byteCursor) uvarint() uint64 {
	value, n := binary.Uvarint(c.rest)
	if n <= 0 {
		c.rest, c.short = nil, true
		return 0
	}
	c.rest = c.rest[n:]
	return value
}

// bitRun is numbers of one width up to 64, packed from the lowest bit.
type bitRun struct {
	packed    []byte
	at, width uint64
}

// takeBits takes a run of count numbers. Some writers leave out the padding of the last one.
func (c *byteCursor) takeBits(count, width uint64) bitRun {
	if count > 1<<40 || width > 64 {
		c.rest, c.short = nil, true
	}
	return bitRun{packed: c.take(min(count*width/8, uint64(len(c.rest)))), width: width}
}

func (b *bitRun) next(owner *byteCursor) uint64 {
	first, shift := b.at/8, b.at%8
	if b.at += b.width; b.at > 8*uint64(len(b.packed)) {
		owner.short = true
		return 0
	}
	value := littleEndian(b.packed[first:min(first+8, uint64(len(b.packed)))]) >> shift
	if shift+b.width > 64 {
		value |= uint64(b.packed[first+8]) << (64 - shift)
	}
	return value & (1<<b.width - 1)
}

// runDecoder reads the hybrid of repeated values and packed groups.
type runDecoder struct {
	in       *byteCursor
	width    uint64
	left     uint64 // in the run
	repeated bool
	value    uint64
	bits     bitRun
}

func (d *runDecoder) next() uint64 {
	for d.left == 0 && !d.in.short {
		header := d.in.uvarint()
		if d.left, d.repeated = header>>1, header&1 == 0; d.repeated {
			d.value = d.in.number((d.width + 7) / 8)
		} else {
			d.left *= 8
			d.bits = d.in.takeBits(d.left, d.width)
		}
	}
	if d.left--; d.repeated {
		return d.value
	}
	return d.bits.next(d.in)
}

// countOnes returns how many of the next values, up to limit, are 1 before one is not.
func (d *runDecoder) countOnes(limit int64) (count int64) {
	for count < limit && d.next() == 1 && !d.in.short {
		if count++; d.repeated {
			count, d.left = count+int64(min(d.left, uint64(limit-count))), 0
		}
	}
	return count
}

// deltaDecoder reads DELTA_BINARY_PACKED: blocks of differences, in miniblocks of one width each.
type deltaDecoder struct {
	in                       *byteCursor
	miniblocks, perMiniblock uint64
	left, leftInMiniblock    uint64
	started                  bool
	value, least             uint64
	widths                   []byte
	bits                     bitRun
}

func newDeltaDecoder(in *byteCursor) *deltaDecoder {
	d := &deltaDecoder{in: in}
	perBlock := in.uvarint()
	d.miniblocks, d.left, d.value = in.uvarint(), in.uvarint(), uint64(unzigzag(in.uvarint()))
	if d.perMiniblock = perBlock / max(d.miniblocks, 1); d.miniblocks == 0 || d.perMiniblock == 0 || d.perMiniblock%8 != 0 {
		in.short = true
	}
	return d
}

func (d *deltaDecoder) startMiniblock() {
	if len(d.widths) == 0 {
		d.least, d.widths = uint64(unzigzag(d.in.uvarint())), d.in.take(d.miniblocks)
	}
	if d.leftInMiniblock = d.perMiniblock; len(d.widths) > 0 {
		d.bits, d.widths = d.in.takeBits(d.perMiniblock, uint64(d.widths[0])), d.widths[1:]
	}
}

func (d *deltaDecoder) next() uint64 {
	if d.left == 0 || d.in.short {
		d.in.short = true
		return 0
	}
	if d.left--; !d.started {
		d.started = true
		return d.value
	}
	if d.leftInMiniblock == 0 {
		d.startMiniblock()
	}
	d.leftInMiniblock--
	d.value += d.least + d.bits.next(d.in)
	return d.value
}

// length is next for a 32-bit length, which passes any damage on to the cursor of the text.
func (d *deltaDecoder) length(text *byteCursor) uint64 {
	length := uint64(uint32(d.next()))
	text.short = text.short || d.in.short
	return length
}

// splitDeltas returns a decoder of the numbers at the cursor, and moves the cursor past them.
func splitDeltas(in *byteCursor) *deltaDecoder {
	numbers := newDeltaDecoder(new(*in))
	skipper := newDeltaDecoder(in)
	for left := max(skipper.left, 1) - 1; left > 0 && !in.short; left -= min(left, skipper.perMiniblock) {
		skipper.startMiniblock()
	}
	return numbers
}

// frontCodedDecoder reads DELTA_BYTE_ARRAY, where each value starts as the one before it does.
// Some writers carry that across pages, so the caller keeps it.
func frontCodedDecoder(in *byteCursor, last *[]byte) func() (rawValue, error) {
	prefixes := splitDeltas(in)
	suffixes := splitDeltas(in)
	return func() (rawValue, error) {
		prefix, suffix := prefixes.length(in), in.take(suffixes.length(in))
		if prefix > uint64(len(*last)) {
			return rawValue{}, damaged("a prefix is longer than the value before it")
		} else if int(prefix)+len(suffix) > maxTextBytes {
			return rawValue{}, errLongText
		}
		*last = append((*last)[:prefix], suffix...)
		return rawValue{text: *last}, nil
	}
}

// streamSplitDecoder reads BYTE_STREAM_SPLIT: the first bytes of all values, then the second.
func streamSplitDecoder(in *byteCursor, width int) func() (rawValue, error) {
	count, at := len(in.rest)/width, 0
	return func() (value rawValue, err error) {
		if at == count || len(in.rest)%width != 0 {
			in.short = true
			return value, nil
		}
		for i := range width {
			value.bits |= uint64(in.rest[i*count+at]) << (8 * i)
		}
		at++
		return value, nil
	}
}
