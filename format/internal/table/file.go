package table

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/emgraph/emgraph/scan"
)

const (
	// maxBufferBytes limits one page, dictionary or compressed buffer.
	maxBufferBytes = 1 << 30
	// besideBytes of buffers are not charged to M, so that files with pages of the usual 1 MiB
	// are read under any budget.
	besideBytes = 10 << 20
	// largeBuffers is how many may be held at once: for each end a page, a dictionary and its
	// decoded values, and one page that is still compressed.
	largeBuffers = 7
	windowBytes  = 32 << 10 // of a buffered read
)

func damaged(what string) error { return fmt.Errorf("the file is damaged: %s", what) }

// file is an input, and the account of the buffers that hold its parts.
type file struct {
	mach  *scan.Machine
	in    io.ReaderAt
	size  int64
	mem   *scan.Reservation // nil for a sample, which must fit beside M
	held  int64
	fault error
	// largest is the longest buffer asked for, or about to be.
	largest int64
	codecs  codecs
	stored  []byte // a page or buffer that is still compressed
}

func (f *file) holds(offset, length int64) bool {
	return offset >= 0 && length >= 0 && offset <= f.size && length <= f.size-offset
}

func (f *file) read(dst []byte, offset int64) error {
	if !f.holds(offset, int64(len(dst))) {
		return damaged("it ends early")
	}
	if n, err := f.ReadAt(dst, offset); n < len(dst) {
		return err
	}
	return nil
}

// ReadAt remembers a fault of the disk, which the library would pass off as damage.
func (f *file) ReadAt(dst []byte, offset int64) (int, error) {
	n, err := f.in.ReadAt(dst, offset)
	if err != io.EOF {
		f.fault = cmp.Or(f.fault, err)
	}
	return n, err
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
	change := max(f.held+bytes, besideBytes) - max(f.held, besideBytes)
	if f.mem == nil {
		if change > 0 {
			return errSampleEnds
		}
	} else if change < 0 {
		f.mem.Refund(-change)
	} else if err := f.mem.Charge(change); err != nil {
		return err
	}
	f.held += bytes
	return nil
}

// expect notes the length of a buffer, so that a refusal can name an M that holds its like.
func (f *file) expect(length int64) { f.largest = max(f.largest, min(length, maxBufferBytes)) }

// admit holds a buffer to the limit.
func (f *file) admit(length int64) error {
	if length < 0 || length > maxBufferBytes {
		return fmt.Errorf("a page or batch declares %d bytes, and the limit is 1 GiB: the file is damaged, or must be written with smaller ones", length)
	}
	f.expect(length)
	return nil
}

// resize gives a buffer a length, and may lose its content.
func (f *file) resize(buffer *[]byte, length int64) error {
	if err := f.admit(length); err != nil {
		return err
	}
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

// allow raises what is charged for memory that the library allocates.
func (f *file) allow(charged *int64, bytes int64) error {
	if bytes <= *charged {
		return nil
	}
	if err := f.admit(bytes); err != nil {
		return err
	}
	if err := f.account(bytes - *charged); err != nil {
		return err
	}
	*charged = bytes
	return nil
}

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

// littleEndian returns the number in up to eight bytes.
func littleEndian(p []byte) uint64 {
	if len(p) >= 8 {
		return binary.LittleEndian.Uint64(p)
	}
	var word [8]byte
	copy(word[:], p)
	return binary.LittleEndian.Uint64(word[:])
}
