package graph

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
)

// On disk a chunk is a header and four columns:
//
//	header    the bytes in all, the lists and the arcs (2 bytes each); the widths of the next two
//	          columns, and whether the last list goes on (1 each); the first vertex (4)
//	vertices  for each further list, the vertices skipped before it, bit-packed
//	lengths   for each list, bit-packed
//	controls  for each neighbour, its bytes less one, in 2 bits
//	steps     for each neighbour, its zigzag-coded difference from the one before, in 1 to 4 bytes
//
// The steps run on across the ends of lists, so that one loop without branches decodes them all.
const (
	chunkArcs   = 2048 // the most arcs in a chunk, and the most lists
	headerBytes = 13
	// padBytes is how far beyond a chunk the codec may read or write.
	padBytes = 32
	// chunkBytes is about what a reader or a writer of chunks holds beside M.
	chunkBytes = 48 << 10
)

// Chunk is a few adjacency lists in memory, in the order of their vertices. A vertex that is not
// listed has no neighbours.
type Chunk struct {
	Vertices   []uint32
	Starts     []uint32 // of each list among the neighbours, and then their number
	Neighbours []uint32
	// Continues says that the last list is only a piece, and goes on in the next chunk.
	Continues bool
}

// List returns the neighbours of Vertices[i].
func (c *Chunk) List(i int) []uint32 { return c.Neighbours[c.Starts[i]:c.Starts[i+1]] }

func (c *Chunk) reset() {
	*c = Chunk{Vertices: c.Vertices[:0], Starts: append(c.Starts[:0], 0), Neighbours: c.Neighbours[:0]}
}

// keep drops all lists but those from index from up to, and without, index to.
func (c *Chunk) keep(from, to int) {
	c.Continues = c.Continues && to == len(c.Vertices)
	first := c.Starts[from]
	c.Vertices = append(c.Vertices[:0], c.Vertices[from:to]...)
	c.Neighbours = append(c.Neighbours[:0], c.Neighbours[first:c.Starts[to]]...)
	c.Starts = append(c.Starts[:0], c.Starts[from:to+1]...)
	for i := range c.Starts {
		c.Starts[i] -= first
	}
}

// encode returns the chunk's bytes, in buffer if that is large enough.
func (c *Chunk) encode(buffer []byte) []byte {
	lists, arcs := len(c.Vertices), len(c.Neighbours)
	out := slices.Grow(buffer[:0], headerBytes+8*lists+5*arcs+padBytes)
	out = out[:cap(out)]
	skipWidth, at := packSteps(out, headerBytes, c.Vertices, 1)
	lengthWidth, at := packSteps(out, at, c.Starts, 0)
	at += encodeSteps(out[at:], c.Neighbours)
	binary.LittleEndian.PutUint16(out, uint16(at))
	binary.LittleEndian.PutUint16(out[2:], uint16(lists))
	binary.LittleEndian.PutUint16(out[4:], uint16(arcs))
	out[6], out[7], out[8] = skipWidth, lengthWidth, byte(branchless.One32(c.Continues))
	binary.LittleEndian.PutUint32(out[9:], c.Vertices[0])
	return out[:at]
}

func encodedBytes(header []byte) int { return int(binary.LittleEndian.Uint16(header)) }
func encodedArcs(header []byte) int  { return int(binary.LittleEndian.Uint16(header[4:])) }
func continues(header []byte) bool   { return header[8] != 0 }

// decode replaces c by the encoded chunks, which have padBytes of capacity after them. It joins
// the pieces of a list.
func (c *Chunk) decode(encoded []byte) {
	c.reset()
	for len(encoded) > 0 {
		in := encoded[:cap(encoded)]
		lists, arcs := int(binary.LittleEndian.Uint16(in[2:])), encodedArcs(in)
		oldLists, oldArcs := len(c.Vertices)-int(branchless.One32(c.Continues)), len(c.Neighbours)
		joinedStart := c.Starts[oldLists]
		c.Vertices = slices.Grow(c.Vertices[:oldLists], lists)[:oldLists+lists]
		c.Starts = slices.Grow(c.Starts[:oldLists], lists+1)[:oldLists+lists+1]
		c.Neighbours = slices.Grow(c.Neighbours, arcs+3)[:oldArcs+arcs]

		c.Vertices[oldLists], c.Starts[oldLists] = binary.LittleEndian.Uint32(in[9:]), uint32(oldArcs)
		at := unpackSteps(in, headerBytes, c.Vertices[oldLists:], in[6], 1)
		at = unpackSteps(in, at, c.Starts[oldLists:], in[7], 0)
		decodeSteps(in[at:], c.Neighbours[oldArcs:][:(arcs+3)&^3])
		c.Starts[oldLists], c.Continues = joinedStart, continues(in)
		encoded = encoded[encodedBytes(in):]
	}
}

// packSteps writes the differences of ascending values, each less least, in as many bits as the
// largest takes. It returns that width, and where the column ends.
func packSteps(out []byte, at int, values []uint32, least uint32) (width byte, end int) {
	var all uint32
	for i := 1; i < len(values); i++ {
		all |= values[i] - values[i-1] - least
	}
	width = byte(bits.Len32(all))
	var pending uint64
	var filled byte
	for i := 1; i < len(values); i++ {
		pending |= uint64(values[i]-values[i-1]-least) << (filled & 63)
		filled += width
		if filled >= 32 {
			binary.LittleEndian.PutUint32(out[at:], uint32(pending))
			at, pending, filled = at+4, pending>>32, filled-32
		}
	}
	binary.LittleEndian.PutUint32(out[at:], uint32(pending))
	return width, at + int(filled+7)/8
}

// unpackSteps fills in the values after the first, and returns where the column ends.
func unpackSteps(in []byte, at int, values []uint32, width byte, least uint32) int {
	value, mask, position := values[0], uint32(1<<width-1), uint(8*at)
	for i := 1; i < len(values); i++ {
		value += uint32(binary.LittleEndian.Uint64(in[position/8:])>>(position%8))&mask + least
		values[i] = value
		position += uint(width)
	}
	return int(position+7) / 8
}

// encodeSteps writes the controls and the steps, and returns their bytes.
func encodeSteps(out []byte, values []uint32) int {
	at := (len(values) + 3) / 4
	var previous uint32
	var control byte
	for i, value := range values {
		step := value - previous
		zigzag := step<<1 ^ uint32(int32(step)>>31)
		extra := (bits.Len32(zigzag|1) - 1) / 8
		binary.LittleEndian.PutUint32(out[at:], zigzag)
		control = control>>2 | byte(extra)<<6
		out[i/4] = control
		at, previous = at+extra+1, value
	}
	if rest := len(values) % 4; rest != 0 {
		out[len(values)/4] >>= 8 - 2*rest
	}
	return at
}

var stepMasks = [4]uint32{0xff, 0xffff, 0xffffff, 0xffffffff}

// decodeSteps fills values, whose length is rounded up to a multiple of four.
func decodeSteps(in []byte, values []uint32) {
	at := len(values) / 4
	var value uint32
	for i, control := range in[:at] {
		steps, group := (*[16]byte)(in[at:]), (*[4]uint32)(values[4*i:])
		a, b, c, d := uint(control&3), uint(control>>2&3), uint(control>>4&3), uint(control>>6)
		value += unzigzag(binary.LittleEndian.Uint32(steps[:]) & stepMasks[a])
		group[0] = value
		value += unzigzag(binary.LittleEndian.Uint32(steps[a+1:]) & stepMasks[b])
		group[1] = value
		value += unzigzag(binary.LittleEndian.Uint32(steps[a+b+2:]) & stepMasks[c])
		group[2] = value
		value += unzigzag(binary.LittleEndian.Uint32(steps[a+b+c+3:]) & stepMasks[d])
		group[3] = value
		at += int(a + b + c + d + 4)
	}
}

func unzigzag(z uint32) uint32 { return z>>1 ^ -(z & 1) }
