package scan

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// FS is every file operation that a machine performs on data. Locks, which hold none, go
// straight to the operating system. The methods are those of package os.
type FS interface {
	OpenFile(path string, flag int, perm fs.FileMode) (Handle, error)
	Mkdir(path string, perm fs.FileMode) error
	Rename(from, to string) error
	RemoveAll(path string) error
	Stat(path string) (fs.FileInfo, error)
	ReadDir(path string) ([]fs.DirEntry, error)
	// Exchange swaps two paths in one step, or returns [errors.ErrUnsupported].
	Exchange(a, b string) error
}

// Handle is an open file or directory of an [FS].
type Handle interface {
	io.ReadWriteCloser
	io.ReaderAt
	io.WriterAt
	Stat() (fs.FileInfo, error)
	Sync() error
}

// OS returns the file system of the operating system.
func OS() FS { return osFS{} }

type osFS struct{}

func (osFS) OpenFile(path string, flag int, perm fs.FileMode) (Handle, error) {
	if path == standardOutput && flag == os.O_WRONLY {
		// Opening it by name would lose its position, and fails if it is a socket.
		fd, err := syscall.Dup(syscall.Stdout)
		if err != nil {
			return nil, err
		}
		return os.NewFile(uintptr(fd), path), nil
	}
	f, err := os.OpenFile(path, flag, perm)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (osFS) Mkdir(path string, perm fs.FileMode) error  { return os.Mkdir(path, perm) }
func (osFS) Rename(from, to string) error               { return os.Rename(from, to) }
func (osFS) RemoveAll(path string) error                { return os.RemoveAll(path) }
func (osFS) Stat(path string) (fs.FileInfo, error)      { return os.Stat(path) }
func (osFS) ReadDir(path string) ([]fs.DirEntry, error) { return os.ReadDir(path) }

// exchange makes the system call behind [FS.Exchange].
func exchange(call func() error) error {
	err := uninterrupted(call)
	if unsupported(err) {
		return errors.ErrUnsupported
	}
	return err
}

// defaultTempDir avoids tmpfs, where scratch would be memory outside M.
func defaultTempDir() string {
	for _, dir := range []string{os.TempDir(), "/var/tmp", "."} {
		if writableDisk(dir) {
			return dir
		}
	}
	return os.TempDir()
}

// sibling names a hidden companion of path, in the same directory.
func sibling(path, suffix string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+suffix)
}

// syncDir makes the names in a directory durable.
func (m *Machine) syncDir(dir string) error {
	f, err := m.openFile(dir, os.O_RDONLY, 0, false)
	if err != nil {
		return ioError("open", dir, err)
	}
	err = f.handle.Sync()
	if unsupported(err) { // some network file systems sync directories unasked, and refuse this
		err = nil
	}
	if closeErr := f.handle.Close(); err == nil {
		err = closeErr
	}
	return ioError("sync", dir, err)
}

// transferVector moves adjacent buffers in one call, and returns the bytes that it moved.
func transferVector(file *os.File, write bool, buffers [][]byte, offset int64) int {
	move := unix.Preadv
	if write {
		move = unix.Pwritev
	}
	n, _ := move(int(file.Fd()), buffers, offset) // the caller tries the rest again
	return max(n, 0)
}
