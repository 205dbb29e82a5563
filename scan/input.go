package scan

import (
	"cmp"
	"errors"
	"io"
	"os"
	"sync/atomic"
)

// Input is a counted file that the run reads but does not own. It does not buffer. A read
// counts the blocks that it touches, less the one in which the read before it ended.
type Input struct {
	mach   *Machine
	path   string
	handle Handle
	size   int64
	end    atomic.Int64 // of the last ReadAt
}

// Open opens a file or a pipe for reading.
func (m *Machine) Open(path string) (*Input, error) {
	in := &Input{mach: m, path: path, size: -1}
	var err error
	if in.handle, err = m.fs.OpenFile(path, os.O_RDONLY, 0); err != nil {
		return nil, in.wrap("open", err)
	}
	info, err := in.handle.Stat()
	if err != nil {
		return nil, errors.Join(in.wrap("open", err), in.Close())
	}
	if info.Mode().IsRegular() {
		in.size = info.Size()
	}
	return in, nil
}

func (in *Input) wrap(op string, err error) error {
	if err == nil || err == io.EOF { //nolint:errorlint // readers must see io.EOF itself
		return err
	}
	return &IOError{Op: op, Path: in.path, Input: true, Err: cause(err)}
}

// Size returns the length in bytes, or −1 for a pipe.
func (in *Input) Size() int64 { return in.size }

// Reader returns a reader from the first byte, for which the model predicts one scan. A pipe can
// be read only once.
func (in *Input) Reader() io.Reader {
	if in.size < 0 {
		return in.mach.CountReads(in.path, in.handle)
	}
	in.mach.Predict(in.mach.Blocks(in.size), 0)
	return &countedReader{in: in, source: io.NewSectionReader(in.handle, 0, in.size)}
}

// ReadAt implements [io.ReaderAt].
func (in *Input) ReadAt(p []byte, offset int64) (int, error) {
	m := in.mach
	if err := m.Err(); err != nil {
		return 0, err
	}
	n, err := in.handle.ReadAt(p, offset)
	if n > 0 {
		first := offset / int64(m.config.BlockSize)
		if in.end.Swap(offset+int64(n)) == offset {
			first = m.Blocks(offset)
		}
		blocks := m.Blocks(offset+int64(n)) - first
		m.Predict(blocks, 0)
		m.counters().read.add(blocks, n)
	}
	return n, in.failRead(err)
}

func (in *Input) failRead(err error) error {
	if err = in.wrap("read", err); err == io.EOF { //nolint:errorlint // as in wrap
		return err
	}
	if err != nil { // a source may fail because the stage is cancelled
		err = cmp.Or(in.mach.Err(), err)
	}
	return in.mach.Fail(err)
}

// Close closes the file.
func (in *Input) Close() error { return in.wrap("close", in.handle.Close()) }

// CountReads counts what is read from a source that the caller opened, such as standard input.
func (m *Machine) CountReads(name string, source io.Reader) io.Reader {
	return &countedReader{in: &Input{mach: m, path: name, size: -1}, source: source}
}

type countedReader struct {
	in     *Input
	source io.Reader
	offset int64
}

func (r *countedReader) Read(p []byte) (int, error) {
	m := r.in.mach
	if err := m.Err(); err != nil {
		return 0, err
	}
	n, err := r.source.Read(p)
	blocks := m.Blocks(r.offset+int64(n)) - m.Blocks(r.offset)
	r.offset += int64(n)
	m.counters().read.add(blocks, n)
	if r.in.size < 0 {
		m.Predict(blocks, 0)
	}
	return n, r.in.failRead(err)
}
