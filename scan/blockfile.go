package scan

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"path/filepath"
	"strconv"
	"sync/atomic"
)

const (
	blockTrailer = 8 // room for the checksum that keeps blocks aligned
	checksumSize = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// blockFile is a scratch file without a record type.
type blockFile struct {
	mach    *Machine
	id      uint32
	payload int   // bytes of records in a full block
	length  int64 // bytes of records in all
	onDisk  int64
	stripes []stripe
	refs    atomic.Int32
	edits   atomic.Int64 // blocks overwritten
}

func (m *Machine) newBlockFile(payload int) *blockFile {
	f := &blockFile{mach: m, id: m.scratch.newID(), payload: payload, stripes: make([]stripe, len(m.scratch.dirs))}
	for i, dir := range m.scratch.dirs {
		f.stripes[i].path = filepath.Join(dir, strconv.FormatUint(uint64(f.id), 10))
	}
	f.refs.Store(1)
	return f
}

func (f *blockFile) blocks() int64 { return (f.length + int64(f.payload) - 1) / int64(f.payload) }

// filled returns the bytes of records in a block.
func (f *blockFile) filled(block int64) int {
	return int(min(int64(f.payload), f.length-block*int64(f.payload)))
}

// extent returns the bytes on disk of a block with so many bytes of records.
func (f *blockFile) extent(filled int) int {
	if filled == f.payload {
		return f.mach.config.BlockSize
	}
	return filled + checksumSize
}

func (f *blockFile) checksum(block int64, records []byte) uint32 {
	return crc32.Update(f.id*0x9e3779b1+uint32(block), castagnoli, records)
}

// transfer reads or writes one block where it belongs.
func (f *blockFile) transfer(op string, block int64, buf []byte, count *traffic, move func(Handle, []byte, int64) (int, error)) error {
	m, disks := f.mach, int64(len(f.stripes))
	if err := m.Err(); err != nil {
		return err
	}
	if disks == 0 {
		return m.Fail(ioError(op, "scratch", fs.ErrClosed))
	}
	st := &f.stripes[(block+int64(f.id))%disks]
	h, err := m.pin(st)
	if err != nil {
		return m.Fail(m.scratchError("open", st.path, err))
	}
	n, err := move(h, buf, block/disks*int64(m.config.BlockSize))
	m.unpin(st)
	count.add(1, n)
	if errors.Is(err, io.EOF) || err == nil && n < len(buf) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return m.Fail(m.scratchError(op, st.path, err))
	}
	return nil
}

// write stores the first filled bytes of buf, which has room for a whole block.
func (f *blockFile) write(block int64, buf []byte, filled int) error {
	binary.LittleEndian.PutUint32(buf[filled:], f.checksum(block, buf[:filled]))
	return f.transfer("write", block, buf[:f.extent(filled)], &f.mach.counters().written, Handle.WriteAt)
}

// append adds a block. All before it are full.
func (f *blockFile) append(buf []byte, filled int) error {
	extent := int64(f.extent(filled))
	if err := f.mach.occupy(extent); err != nil {
		return f.mach.Fail(err)
	}
	f.onDisk += extent
	if err := f.write(f.blocks(), buf, filled); err != nil {
		return err
	}
	f.length += int64(filled)
	return nil
}

// read fills buf, which has room for a whole block, and returns the bytes of records in it.
func (f *blockFile) read(block int64, buf []byte) (int, error) {
	filled := f.filled(block)
	if err := f.transfer("read", block, buf[:f.extent(filled)], &f.mach.counters().read, Handle.ReadAt); err != nil {
		return 0, err
	}
	if binary.LittleEndian.Uint32(buf[filled:]) != f.checksum(block, buf[:filled]) {
		return 0, f.mach.Fail(ioError("read", f.stripes[(block+int64(f.id))%int64(len(f.stripes))].path, errChecksum))
	}
	return filled, nil
}

// release drops a reference, and with the last one the file.
func (f *blockFile) release() {
	if f.refs.Add(-1) != 0 {
		return
	}
	for i := range f.stripes {
		f.mach.tidied(f.mach.removeStripe(&f.stripes[i]))
	}
	_ = f.mach.occupy(-f.onDisk) // freeing cannot fail
}
