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

	warmed uint64 // keeps the loads of warm from being optimised away
}

// reset empties the dictionary, and gives it room for so many labels and bytes of them.
func (d *dictionary) reset(labels, textBytes int) error {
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

func (d *dictionary) hash(label []byte) uint64 { return maphash.Bytes(d.seed, label) }

func (d *dictionary) home(hash uint64) uint64 {
	at, _ := bits.Mul64(hash, uint64(len(d.slots)))
	return at
}

// warm loads the slots of some hashes all at once, so that their cache misses overlap.
func (d *dictionary) warm(hashes []uint64) {
	var sum uint64
	for _, hash := range hashes {
		sum += d.slots[d.home(hash)]
	}
	d.warmed = sum
}

// number returns a label's number, and whether it is new. There must be room for it.
func (d *dictionary) number(label []byte, hash uint64) (number uint32, added bool) {
	at := d.home(hash)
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
