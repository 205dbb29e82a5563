package scan

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
)

const (
	partialSuffix  = ".partial"
	standardOutput = "/dev/stdout"
)

// Output is a counted file that appears whole or not at all. It is written beside its path, then
// synced and renamed. It does not buffer.
type Output struct {
	mach     *Machine
	path     string // as the user knows it
	aside    string // where it is written, if it must be renamed or removed
	target   string
	dir      *OutputDir // that it is part of, if any
	handle   Handle
	durable  bool
	written  int64
	flushing int64 // the bytes that are on their way to the disk
	err      error
}

// writebackBytes is how much output is sent to the disk at a time, so that little is left to sync.
const writebackBytes = 4 << 20

// isDevice reports whether path is a pipe or a device, which cannot be replaced.
func isDevice(path string) bool {
	info, err := os.Stat(path)
	return path == standardOutput || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Create locks path and starts its new content. End with Commit, and defer Close for the paths
// that do not. A pipe or a device is written directly.
func (m *Machine) Create(path string) (*Output, error) {
	o := &Output{mach: m, path: path}
	if isDevice(path) {
		return o.open(path, os.O_WRONLY)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, ioError("write", path, syscall.EISDIR)
	}
	if err := m.Lock(path); err != nil {
		return nil, err
	}
	return m.createAside(path, resolve(path))
}

// createAside starts a file that the caller has the sole right to write.
func (m *Machine) createAside(path, target string) (*Output, error) {
	o := &Output{mach: m, path: path, target: target, aside: sibling(target, partialSuffix), durable: true}
	if err := m.fs.RemoveAll(o.aside); err != nil { // left by a dead run
		return nil, ioError("write", path, err)
	}
	return o.open(o.aside, os.O_WRONLY|os.O_CREATE|os.O_EXCL)
}

func (o *Output) open(path string, flag int) (*Output, error) {
	var err error
	if o.handle, err = o.mach.fs.OpenFile(path, flag, 0o666); err != nil {
		return nil, o.wrap("create", err)
	}
	return o, nil
}

func (o *Output) wrap(op string, err error) error {
	if outOfSpace(err) {
		err = fmt.Errorf("%w in %s, after %s", cause(err), filepath.Dir(o.path), size(o.written))
	}
	return ioError(op, o.path, err)
}

// Write implements [io.Writer]. After an error the output cannot be committed.
func (o *Output) Write(p []byte) (int, error) {
	m := o.mach
	if o.err == nil {
		o.err = m.Err()
	}
	if o.err == nil && o.dir != nil {
		o.err = m.Fail(o.dir.grow(int64(len(p))))
	}
	if o.err != nil {
		return 0, o.err
	}
	n, err := o.handle.Write(p)
	blocks := m.Blocks(o.written+int64(n)) - m.Blocks(o.written)
	if o.written += int64(n); o.durable && o.written-o.flushing >= writebackBytes {
		startWriteback(o.handle, o.flushing, o.written-o.flushing)
		o.flushing = o.written
	}
	m.Predict(blocks, 0)
	m.counters().written.add(blocks, n)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	o.err = m.Fail(o.wrap("write", err))
	return n, o.err
}

// Commit makes the file durable and puts it in place. It refuses in a failed stage.
func (o *Output) Commit() error {
	defer o.Close()
	if o.err == nil {
		o.err = o.mach.Err()
	}
	if o.err == nil {
		o.err = o.mach.Fail(o.commit())
	}
	return o.err
}

func (o *Output) commit() error {
	if o.durable {
		if err := o.handle.Sync(); err != nil {
			return o.wrap("sync", err)
		}
	}
	err := o.handle.Close()
	o.handle = nil
	if err != nil || o.aside == "" {
		return o.wrap("close", err)
	}
	if err := o.mach.fs.Rename(o.aside, o.target); err != nil {
		return o.wrap("replace", err)
	}
	o.aside = ""
	return o.mach.syncDir(filepath.Dir(o.target))
}

// Close discards the output, unless it is committed. What it cannot remove, the next run does.
func (o *Output) Close() {
	if o.handle != nil {
		o.mach.tidied(o.wrap("close", o.handle.Close()))
		o.handle = nil
	}
	if o.aside != "" {
		o.mach.tidied(ioError("remove", o.aside, o.mach.fs.RemoveAll(o.aside)))
		o.aside = ""
	}
}

// OutputDir is a directory of outputs that appears whole or not at all.
type OutputDir struct {
	mach      *Machine
	path      string
	aside     string
	target    string // empty for a directory in scratch
	committed bool
	occupied  atomic.Int64 // of scratch
}

// CreateDir locks path and starts a directory that will replace whatever is there. End with
// Commit, and defer Close.
func (m *Machine) CreateDir(path string) (*OutputDir, error) {
	if err := m.Lock(path); err != nil {
		return nil, err
	}
	target := resolve(path)
	d := &OutputDir{mach: m, path: path, target: target, aside: sibling(target, partialSuffix)}
	if err := m.fs.RemoveAll(d.aside); err != nil { // left by a dead run
		return nil, ioError("write", path, err)
	}
	if err := m.fs.Mkdir(d.aside, 0o777); err != nil {
		return nil, ioError("create", path, err)
	}
	return d, nil
}

// TempDir starts a directory in scratch. It is never synced, and Close removes it even after
// Commit.
func (m *Machine) TempDir() (*OutputDir, error) {
	path := filepath.Join(m.scratch.dirs[0], "dir"+strconv.FormatUint(uint64(m.scratch.newID()), 10))
	if err := m.fs.Mkdir(path, 0o700); err != nil {
		return nil, m.scratchError("create", path, err)
	}
	return &OutputDir{mach: m, path: path, aside: path}, nil
}

// Path returns where the directory is once it is committed.
func (d *OutputDir) Path() string { return d.path }

// Create starts a file in the directory. Commit it before the directory. Each file may be written by
// a goroutine of its own.
func (d *OutputDir) Create(name string) (*Output, error) {
	o := &Output{mach: d.mach, path: filepath.Join(d.path, name), dir: d, durable: d.target != ""}
	return o.open(filepath.Join(d.aside, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL)
}

func (d *OutputDir) grow(bytes int64) error {
	if d.target != "" {
		return nil
	}
	err := d.mach.occupy(bytes)
	if err == nil {
		d.occupied.Add(bytes)
	}
	return err
}

// Commit makes the directory durable and puts it in place. It refuses in a failed stage.
//
// Where the file system cannot swap two directories, as on NFS, the old one first moves aside;
// [Machine.FindDir] finds it there if the run dies before the new one is in place.
func (d *OutputDir) Commit() error {
	m := d.mach
	if err := m.Err(); err != nil || d.target == "" {
		return err
	}
	if err := m.syncDir(d.aside); err != nil {
		return m.Fail(err)
	}
	if err := d.replace(); err != nil {
		return m.Fail(ioError("replace", d.path, err))
	}
	d.committed = true
	if err := m.syncDir(filepath.Dir(d.target)); err != nil {
		return m.Fail(err)
	}
	return m.Fail(ioError("remove the old", d.path, errors.Join(m.fs.RemoveAll(d.aside), m.fs.RemoveAll(previous(d.target)))))
}

func (d *OutputDir) replace() error {
	files := d.mach.fs
	if _, err := files.Stat(d.target); errors.Is(err, fs.ErrNotExist) {
		return files.Rename(d.aside, d.target)
	} else if err != nil {
		return err
	}
	if err := files.Exchange(d.aside, d.target); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	old := previous(d.target)
	if err := files.RemoveAll(old); err != nil {
		return err
	}
	if err := files.Rename(d.target, old); err != nil {
		return err
	}
	if err := files.Rename(d.aside, d.target); err != nil {
		return errors.Join(err, files.Rename(old, d.target))
	}
	return nil
}

func previous(path string) string { return sibling(path, ".previous") }

// FindDir returns where to read the directory committed at path: path itself, unless a
// replacement is under way or was cut short.
func (m *Machine) FindDir(path string) string {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if old := previous(resolve(path)); isDir(old) {
			return old
		}
	}
	return path
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// Close discards the directory, unless it is committed outside scratch. What it cannot remove,
// the next run does.
func (d *OutputDir) Close() {
	if !d.committed && d.aside != "" {
		d.mach.tidied(ioError("remove", d.aside, d.mach.fs.RemoveAll(d.aside)))
		_ = d.mach.occupy(-d.occupied.Swap(0)) // freeing cannot fail
		d.aside = ""
	}
}
