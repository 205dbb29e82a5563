package scan

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// lock is a file under flock(2), which NFS turns into a lock on the server. The kernel drops it
// when its holder dies, so no clock or process table decides whether a run is alive.
type lock struct{ file *os.File }

// acquire locks the file at path on behalf of what it guards, and writes the holder in it.
func acquire(path, guarded string) (*lock, error) {
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|syscall.O_NOFOLLOW, 0o666)
		if err != nil {
			return nil, ioError("write", guarded, err)
		}
		current, err := take(file, guarded)
		if current {
			return &lock{file}, nil
		}
		_ = file.Close() // it holds no lock and no data
		if err != nil {
			return nil, err
		}
	}
}

// take reports false without an error if the last holder removed the file under our hands.
func take(file *os.File, guarded string) (bool, error) {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		holder := make([]byte, 256)
		n, _ := file.ReadAt(holder, 0) // the holder may not have written its name yet
		return false, &LockedError{Path: guarded, Holder: cmp.Or(strings.TrimSpace(string(holder[:n])), "another run")}
	}
	if err != nil {
		return false, ioError("lock", guarded, fmt.Errorf("%w (the file system must support flock)", err))
	}
	held, err := file.Stat()
	if err != nil {
		return false, ioError("lock", guarded, err)
	}
	named, err := os.Stat(file.Name())
	if errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(held, named) {
		return false, nil
	}
	if err == nil {
		err = file.Truncate(0)
	}
	if err == nil {
		host, _ := os.Hostname() // a nameless host still holds the lock
		_, err = fmt.Fprintf(file, "process %d on %s since %s\n", os.Getpid(), host, time.Now().Format(time.RFC3339))
	}
	return err == nil, ioError("lock", guarded, err)
}

func (l *lock) release() error {
	err := os.Remove(l.file.Name())
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return ioError("unlock", l.file.Name(), errors.Join(err, l.file.Close()))
}

// Lock claims the output at path until the machine is closed, or returns a [*LockedError].
// [Machine.Create] and [Machine.CreateDir] call it; call it earlier to fail before the work.
func (m *Machine) Lock(path string) error {
	if isDevice(path) {
		return nil
	}
	return m.hold(sibling(resolve(path), ".lock"), path)
}

func (m *Machine) hold(path, guarded string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.locks[path] != nil {
		return nil
	}
	l, err := acquire(path, guarded)
	if err == nil {
		m.locks[path] = l
	}
	return err
}

func (m *Machine) unlockAll() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	var errs []error
	for _, l := range m.locks {
		errs = append(errs, l.release())
	}
	clear(m.locks)
	return errors.Join(errs...)
}

// resolve follows links, so that an output replaces a link's target and not the link.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return filepath.Clean(path)
}
