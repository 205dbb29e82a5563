package table

// maxDeltaBlock is far above the 128 to 2,048 values that writers put in a block.
const maxDeltaBlock = 1 << 16

// hybridReader reads Parquet's hybrid of repeated numbers and packed groups of numbers.
type hybridReader struct {
	in    byteCursor
	width uint64 // bits of a number
	left  uint64 // numbers in the current run
	// A run is of one repeated number, or else of packed ones, the next of which is at a bit.
	repeats     bool
	number, bit uint64
	packed      []byte
}

// next returns the next number and how often it stands there, up to most times. The count is zero
// if the data has ended.
func (h *hybridReader) next(most int64) (number uint64, count int64) {
	for h.left == 0 {
		if !h.startRun() {
			return 0, 0
		}
	}
	if h.repeats {
		count = min(most, int64(h.left))
		h.left -= uint64(count)
		return h.number, count
	}
	if h.bit+h.width > 8*uint64(len(h.packed)) {
		return 0, 0
	}
	number = littleEndian(h.packed[h.bit/8:]) >> (h.bit % 8) & (1<<h.width - 1)
	h.bit, h.left = h.bit+h.width, h.left-1
	return number, 1
}

func (h *hybridReader) startRun() bool {
	header := h.in.uvarint()
	run := min(header>>1, 1<<40)
	if h.repeats = header&1 == 0; h.repeats {
		h.number = h.in.number((h.width + 7) / 8)
	} else { // some writers leave out the padding of the last group
		h.packed, h.bit, run = h.in.take(min(run*h.width, uint64(len(h.in.rest)))), 0, 8*run
	}
	if h.in.short || h.width > 32 {
		return false
	}
	h.left = run
	return true
}

// skipDeltas moves past count numbers in DELTA_BINARY_PACKED, and reports whether they are there.
func skipDeltas(in *byteCursor, count int64) bool {
	perBlock, miniblocks, total := in.uvarint(), in.uvarint(), in.uvarint()
	in.uvarint() // the first value
	if total != uint64(count) || miniblocks == 0 || perBlock == 0 || max(perBlock, miniblocks) > maxDeltaBlock || perBlock%(8*miniblocks) != 0 {
		return false
	}
	for left := total - 1; left > 0 && !in.short; {
		in.uvarint() // the least difference
		for _, width := range in.take(miniblocks) {
			if left == 0 {
				break
			}
			values := min(left, perBlock/miniblocks)
			needed, padded := (values*uint64(width)+7)/8, perBlock/miniblocks*uint64(width)/8
			in.take(max(needed, min(padded, uint64(len(in.rest)))))
			in.short = in.short || width > 64
			left -= values
		}
	}
	return !in.short
}

// joinStreams turns BYTE_STREAM_SPLIT, which the library lacks, into plain values. That encoding
// has the first bytes of all values, then the second.
func joinStreams(values, spare []byte, count int) {
	copy(spare, values)
	width := len(values) / count
	for i := range width {
		for at, octet := range spare[i*count:][:count] {
			values[at*width+i] = octet
		}
	}
}
