package numbering

import (
	"bytes"
	"hash/maphash"
	"math/bits"

	"github.com/emgraph/emgraph/scan"
)

// labelOverhead is what a dictionary needs for a label beside its text: an end and 1.5 slots.
const labelOverhead = 4 + 12

// dictionary numbers labels as they first appear. Its hashes decide only where a label is kept.
type dictionary struct {
	mem   *scan.Reservation
	seed  maphash.Seed
	slots []uint64 // 32 bits of hash, then the number plus one; zero if empty
	ends  []uint32 // label i is text[ends[i]:ends[i+1]]
	text  []byte
}

// reset empties the dictionary, and gives it room for so many labels and bytes of them.
func (d *dictionary) reset(labels, textBytes int) (err error) {
	if labels+1 != cap(d.ends) || textBytes != cap(d.text) {
		d.close()
		if err := d.mem.Charge(int64(labels*labelOverhead + textBytes + labelOverhead)); err != nil {
			return err
		}
		d.slots, d.ends, d.text = make([]uint64, labels+labels/2+1), make([]uint32, 1, labels+1), make([]byte, 0, textBytes)
		return nil
	}
	clear(d.slots)
	d.ends, d.text = d.ends[:1], d.text[:0]
	return nil
}

func (d *dictionary) len() int { return len(d.ends) - 1 }

// holds reports whether there is room for so many more labels and bytes of them.
func (d *dictionary) holds(labels, textBytes int) bool {
	return len(d.ends)+labels <= cap(d.ends) && len(d.text)+textBytes <= cap(d.text)
}

// number returns a label's number, and whether it is new. There must be room for it.
func (d *dictionary) number(label []byte) (number uint32, added bool) {
	hash := maphash.Bytes(d.seed, label)
	at, _ := bits.Mul64(hash, uint64(len(d.slots)))
	for ; d.slots[at] != 0; at++ {
		if slot := d.slots[at]; scan.Hi(slot) == uint32(hash) {
			if known := scan.Lo(slot) - 1; bytes.Equal(d.text[d.ends[known]:d.ends[known+1]], label) {
				return known, false
			}
		}
		if at == uint64(len(d.slots)-1) {
			at = ^uint64(0) // wraps to the first slot
		}
	}
	d.text = append(d.text, label...)
	d.ends = append(d.ends, uint32(len(d.text)))
	d.slots[at] = scan.Pair(uint32(hash), uint32(d.len()))
	return uint32(d.len() - 1), true
}

func (d *dictionary) close() {
	d.slots, d.ends, d.text = nil, nil, nil
	d.mem.Release()
}
