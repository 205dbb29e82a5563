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
		// In a sticky directory, Linux may refuse O_CREATE on another user's file.
		file, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW, 0)
		if errors.Is(err, fs.ErrNotExist) {
			file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|syscall.O_NOFOLLOW, 0o600)
		}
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

// share lets whoever may write the lock's directory take the lock after a dead run, whatever the
// umask. It fails where another user made the file, who has then shared it.
func (l *lock) share() {
	if dir, err := os.Stat(filepath.Dir(l.file.Name())); err == nil {
		_ = l.file.Chmod(0o600 | dir.Mode()&0o066)
	}
}

func (l *lock) release() error {
	err := os.Remove(l.file.Name())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.EPERM) { // another user's, in a sticky directory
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
	return m.hold(sibling(resolve(path), lockSuffix), path, true)
}

func (m *Machine) hold(path, guarded string, shared bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.locks[path] != nil {
		return nil
	}
	l, err := acquire(path, guarded)
	if err != nil {
		return err
	}
	if m.locks[path] = l; shared {
		l.share()
	}
	return nil
}

// abandonLock leaves a lock as a dead run does, so that the next run reclaims what it guards.
func (m *Machine) abandonLock(path string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	_ = m.locks[path].file.Close() // it holds no data
	delete(m.locks, path)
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

// resolve follows links, so that an output replaces a link's target and not the link. It gives
// one name for a file before and after the file exists, or a run would lock itself out.
func resolve(path string) string {
	const mostLinks = 40
	if dir, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		path = dir + "/" + path // not cleaned: ".." after a link is the parent of its target
	}
	for range mostLinks {
		dir, name := filepath.Split(strings.TrimRight(path, "/"))
		dir, err := filepath.EvalSymlinks(dir)
		if err != nil || name == "" {
			break
		}
		target, err := os.Readlink(filepath.Join(dir, name))
		if err != nil {
			return filepath.Join(dir, name)
		}
		if path = target; !filepath.IsAbs(target) {
			path = dir + "/" + target
		}
	}
	return filepath.Clean(path)
}
