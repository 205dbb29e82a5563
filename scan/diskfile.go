package scan

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	// alignment of the address, offset and length of a direct transfer. open(2) leaves it to the
	// file system; a page suits disks with sectors of 512 and of 4096 bytes.
	alignment = 4096
	// dropBytes is how much of a file passes through the page cache before its pages are dropped.
	dropBytes = 1 << 20
)

// diskFile is an open file that may bypass the page cache. It is safe for concurrent use.
type diskFile struct {
	mach   *Machine
	path   string
	flag   int
	bypass bool // directly, or else by dropping pages

	mu     sync.RWMutex // held for writing to replace the handle
	handle Handle
	direct bool

	undropped atomic.Int64
}

// openDisk opens a file. With bypass, every transfer must be aligned if the machine is.
func (m *Machine) openDisk(path string, flag int, perm fs.FileMode, bypass bool) (*diskFile, error) {
	f := &diskFile{mach: m, path: path, flag: flag, bypass: bypass && m.config.DirectIO}
	var err error
	if f.bypass && m.aligned {
		f.handle, err = m.fs.OpenFile(path, flag|directFlag, perm)
		f.direct = err == nil
	}
	if unsupported(err) {
		f.warnCached(err)
		flag, err = flag&^os.O_EXCL, nil // the refused call may have made the file
	}
	if err == nil && !f.direct {
		f.handle, err = m.fs.OpenFile(path, flag, perm)
	}
	if err != nil {
		return nil, err
	}
	if file, ok := f.handle.(*os.File); ok && f.direct {
		if refusal := confirmDirect(file); refusal != nil && clearDirect(file) {
			f.direct = false
			f.warnCached(refusal)
		}
	}
	return f, nil
}

func (f *diskFile) warnCached(reason error) {
	f.mach.warnCached(fmt.Sprintf("in %s (%v)", filepath.Dir(filepath.Dir(f.path)), cause(reason)))
}

func (m *Machine) warnCached(why string) {
	m.warn("direct I/O", "no direct I/O "+why+": going through the page cache, and dropping pages after use")
}

// native reports whether the file is the operating system's own, without an [FS] around it.
func (f *diskFile) native() bool {
	_, ok := f.handle.(*os.File)
	return ok
}

func (f *diskFile) name() string { return f.path }

// transfer reads or writes adjacent buffers from offset on.
func (f *diskFile) transfer(write bool, buffers [][]byte, offset int64) (int, error) {
	n, direct, err := f.attempt(write, buffers, offset)
	if direct && unsupported(err) {
		if !write && n%alignment != 0 { // the file has ended, and only the read beyond was refused
			return n, io.EOF
		}
		f.warnCached(err)
		if err := f.useCache(); err != nil {
			return 0, err
		}
		n, direct, err = f.attempt(write, buffers, offset)
	}
	if !direct && err == nil {
		err = f.passed(n, offset)
	}
	return n, err
}

func (f *diskFile) attempt(write bool, buffers [][]byte, offset int64) (total int, direct bool, err error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	move, done := Handle.ReadAt, 0
	if write {
		move = Handle.WriteAt
	}
	if file, ok := f.handle.(*os.File); ok && len(buffers) > 1 {
		done = transferVector(file, write, buffers, offset)
	}
	for _, buf := range buffers {
		n := len(buf)
		if total+n > done { // what the vector left undone goes singly, and so gets its error
			n, err = move(f.handle, buf, offset+int64(total))
		}
		total += n
		if err != nil || n < len(buf) {
			break
		}
	}
	return total, f.direct, err
}

// useCache ends direct I/O, so that transfers need no alignment.
func (f *diskFile) useCache() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if file, ok := f.handle.(*os.File); !f.direct || ok && clearDirect(file) {
		f.direct = false
		return nil
	}
	cached, err := f.mach.fs.OpenFile(f.path, f.flag&^(os.O_CREATE|os.O_EXCL), 0)
	if err != nil {
		return err
	}
	err = f.handle.Close()
	f.handle, f.direct = cached, false
	return err
}

// passed notes bytes that went through the page cache, and now and then drops the pages up to them.
func (f *diskFile) passed(bytes int, offset int64) error {
	if f.bypass && f.undropped.Add(int64(bytes)) >= dropBytes {
		return f.dropPages(offset + int64(bytes))
	}
	return nil
}

// dropPages drops the pages before end, or all of them if end is zero.
func (f *diskFile) dropPages(end int64) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if file, ok := f.handle.(*os.File); ok && f.bypass && !f.direct {
		f.undropped.Store(0)
		return dropPages(file, end, f.flag&(os.O_WRONLY|os.O_RDWR) != 0)
	}
	return nil
}

// pad returns the length of the transfer that holds so many bytes.
func (m *Machine) pad(bytes int) int {
	if m.aligned {
		return (bytes + alignment - 1) / alignment * alignment
	}
	return bytes
}

// newBuffer returns room for so many bytes, that suits any record and any transfer.
func (m *Machine) newBuffer(bytes int) []byte {
	bytes = m.pad(bytes)
	allocate := func(bytes int) ([]byte, int) {
		start := unsafe.Pointer(unsafe.SliceData(make([]uint64, (bytes+7)/8)))
		return unsafe.Slice((*byte)(start), bytes), int(-uintptr(start) % alignment)
	}
	buf, skip := allocate(bytes)
	if skip == 0 || !m.aligned { // Go aligns nearly all sizes that are whole pages
		return buf
	}
	buf, skip = allocate(bytes + alignment)
	return buf[skip : skip+bytes : skip+bytes]
}

// unit returns the bytes in which an input or an output is buffered, beside M.
func (m *Machine) unit() int { return min(m.config.BlockSize, 1<<20) }
