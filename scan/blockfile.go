package scan

import (
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"path/filepath"
	"strconv"
	"sync"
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
	behind  writeBehind
	refs    atomic.Int32
	edits   atomic.Int64 // blocks overwritten
	seed    uint32       // of the checksums
	digest  digest       // of the records that were appended, if the machine has a work directory

	lender   *stripe     // a file of a checkpoint, if any
	lentAt   int64       // the offset of the first block there
	borrowed atomic.Bool // the blocks are still the lender's
	owning   sync.Mutex
}

func (m *Machine) newBlockFile(payload int) *blockFile {
	f := &blockFile{mach: m, id: m.scratch.newID(), payload: payload, stripes: make([]stripe, len(m.scratch.dirs))}
	for i, dir := range m.scratch.dirs {
		f.stripes[i] = stripe{mach: m, path: filepath.Join(dir, strconv.FormatUint(uint64(f.id), 10))}
	}
	f.behind = writeBehind{pool: &m.pool, disks: len(f.stripes)}
	f.seed = f.id * 0x9e3779b1
	f.refs.Store(1)
	return f
}

func (f *blockFile) blocks() int64 { return (f.length + int64(f.payload) - 1) / int64(f.payload) }

// filled returns the bytes of records in a block.
func (f *blockFile) filled(block int64) int {
	return int(min(int64(f.payload), f.length-block*int64(f.payload)))
}

// stored returns the bytes on disk of a block with so many bytes of records.
func (f *blockFile) stored(filled int) int {
	if filled == f.payload {
		return f.mach.config.BlockSize
	}
	return filled + checksumSize
}

func (f *blockFile) checksum(block int64, records []byte) uint32 {
	return crc32.Update(f.seed+uint32(block), castagnoli, records)
}

func (f *blockFile) intact(block int64, buf []byte, filled int) bool {
	return binary.LittleEndian.Uint32(buf[filled:]) == f.checksum(block, buf[:filled])
}

// locate returns where a block with so many bytes of records lies.
func (f *blockFile) locate(block int64, filled int) extent {
	if f.borrowed.Load() {
		return extent{f.lender, 0, f.lentAt + block*int64(f.mach.config.BlockSize), f.mach.pad(f.stored(filled))}
	}
	return f.onScratch(block, filled)
}

func (f *blockFile) onScratch(block int64, filled int) extent {
	disks := int64(len(f.stripes))
	disk := int((block + int64(f.id)) % disks)
	return extent{&f.stripes[disk], disk, block / disks * int64(f.mach.config.BlockSize), f.mach.pad(f.stored(filled))}
}

// ready returns why no block may move, if so.
func (f *blockFile) ready(op string) error {
	if len(f.stripes) == 0 {
		return f.mach.Fail(ioError(op, "scratch", fs.ErrClosed))
	}
	return f.mach.Err()
}

func (f *blockFile) fail(op string, where place, err error) error {
	if err == nil {
		return nil
	}
	return f.mach.Fail(f.mach.scratchError(op, where.name(), err))
}

// seal readies the first filled bytes of buf, which has room for a whole block, to be written.
func (f *blockFile) seal(block int64, buf []byte, filled int) extent {
	binary.LittleEndian.PutUint32(buf[filled:], f.checksum(block, buf[:filled]))
	e := f.locate(block, filled)
	f.mach.counters().written.add(1, e.length)
	return e
}

// occupy books the scratch of one more block.
func (f *blockFile) occupy(filled int) error {
	stored := int64(f.stored(filled))
	if err := f.mach.occupy(stored); err != nil {
		return f.mach.Fail(err)
	}
	f.onDisk += stored
	return nil
}

// append adds a block, and may leave another buffer in *buf. All blocks before it are full. End
// with finish.
func (f *blockFile) append(buf *[]byte, filled int) error {
	if err := f.ready("write"); err != nil {
		return err
	}
	if err := f.occupy(filled); err != nil {
		return err
	}
	if f.mach.config.WorkDir != "" {
		f.digest.add((*buf)[:filled])
	}
	if where, err := f.behind.write(f.seal(f.blocks(), *buf, filled), buf); err != nil {
		_ = f.finish() // it can only find this error again
		return f.fail("write", where, err)
	}
	f.length += int64(filled)
	return nil
}

// finish waits for the blocks that were appended.
func (f *blockFile) finish() error {
	where, err := f.behind.wait()
	f.behind.used = false // so that release does not report the error again
	for i := 0; i < len(f.stripes) && err == nil; i++ {
		where, err = &f.stripes[i], f.stripes[i].dropPages()
	}
	return f.fail("write", where, err)
}

// blockCursor reads and overwrites blocks for one goroutine, and counts those out of sequence.
type blockCursor struct {
	file                *blockFile
	ahead               readAhead
	nextRead, nextWrite int64
	edits               int64 // of the file, when it last looked
}

// cursor returns a cursor for a scan of the blocks before end. Close its readAhead.
func (f *blockFile) cursor(end int64) blockCursor {
	locate := func(block int64) extent { return f.locate(block, f.filled(block)) }
	return blockCursor{file: f, edits: f.edits.Load(), ahead: readAhead{pool: &f.mach.pool, locate: locate, disks: len(f.stripes), end: end}}
}

func (c *blockCursor) follow(next *int64, block int64) {
	if block != *next {
		c.file.mach.counters().random.Add(1)
	}
	*next = block + 1
}

// read returns the bytes of records in a block. It fills *buf, which has room for the block, or
// puts another buffer in its place.
func (c *blockCursor) read(block int64, buf *[]byte) (int, error) {
	f := c.file
	if err := f.ready("read"); err != nil {
		return 0, err
	}
	if edits := f.edits.Load(); edits != c.edits {
		c.edits = edits
		c.ahead.reset()
	}
	filled := f.filled(block)
	e := f.locate(block, filled)
	c.follow(&c.nextRead, block)
	f.mach.counters().read.add(1, e.length)
	err := e.whole(c.ahead.read(block, buf))
	if err == nil && !f.intact(block, *buf, filled) {
		err = errChecksum
	}
	return filled, f.failRead(e.place, err)
}

// overwrite replaces a block at once, so that every later read sees it.
func (c *blockCursor) overwrite(block int64, buf []byte) error {
	f := c.file
	if err := f.ready("write"); err != nil {
		return err
	}
	if err := f.own(); err != nil {
		return err
	}
	defer f.edits.Add(1)
	c.follow(&c.nextWrite, block)
	e := f.seal(block, buf, f.filled(block))
	return f.fail("write", e.place, e.whole(f.mach.pool.now(true, e, buf)))
}

// release drops a reference, and with the last one the file.
func (f *blockFile) release() {
	if f.refs.Add(-1) != 0 {
		return
	}
	if where, err := f.behind.wait(); err != nil {
		f.mach.tidied(f.mach.scratchError("write", where.name(), err))
	}
	for i := range f.stripes {
		f.mach.tidied(f.mach.removeStripe(&f.stripes[i]))
	}
	if f.lender != nil {
		f.mach.checkpoints.lent.Delete(f)
		f.mach.tidied(f.mach.removeStripe(f.lender))
	}
	_ = f.mach.occupy(-f.onDisk) // freeing cannot fail
}
