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

const anotherRun = "another run"

// lock is a file under flock(2), which NFS turns into a lock on the server. It spares a second run
// the work. Nothing else rests on it, since a cluster's file system may refuse the call, or grant
// it to two hosts at once.
type lock struct {
	file    *os.File
	refusal error // of a file system that has no locks
}

// flock is replaced by tests, with the locks of other file systems.
var flock = func(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }

func tryLock(file *os.File) error { return uninterrupted(func() error { return flock(file) }) }

// acquire locks the file at path on behalf of what it guards.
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
		l := &lock{file: file}
		current, err := l.take(guarded)
		if current {
			return l, nil
		}
		_ = file.Close() // it holds no lock and no data
		if err != nil {
			return nil, err
		}
	}
}

// take reports false without an error if the last holder removed the file under our hands.
func (l *lock) take(guarded string) (bool, error) {
	switch err := tryLock(l.file); {
	case errors.Is(err, syscall.EWOULDBLOCK):
		holder := make([]byte, 256)
		n, _ := l.file.ReadAt(holder, 0) // the holder may not have written its name yet
		return false, &LockedError{Path: guarded, Holder: cmp.Or(strings.TrimSpace(string(holder[:n])), anotherRun)}
	case unsupported(err), errors.Is(err, syscall.ENOLCK):
		l.refusal = err
	case err != nil:
		return false, ioError("lock", guarded, err)
	}
	held, err := l.file.Stat()
	var named fs.FileInfo
	if err == nil {
		named, err = os.Stat(l.file.Name())
	}
	if interfered(err) || err == nil && !os.SameFile(held, named) {
		return false, nil
	}
	return err == nil, ioError("lock", guarded, err)
}

// sign writes the holder in the lock.
func (l *lock) sign() error {
	err := l.file.Truncate(0)
	if err == nil {
		host, _ := os.Hostname() // a nameless host still holds the lock
		_, err = fmt.Fprintf(l.file, "process %d on %s since %s\n", os.Getpid(), host, time.Now().Format(time.RFC3339))
	}
	if interfered(err) {
		return nil
	}
	return err
}

// exclusive reports whether holding l proves that no other run does: it is on a disk of this host,
// and a second attempt to take it is refused.
func (l *lock) exclusive() bool {
	if l == nil || !localDisk(l.file.Name()) {
		return false
	}
	second, err := os.Open(l.file.Name())
	if err != nil {
		return false
	}
	defer second.Close() //nolint:errcheck // it holds no data
	return errors.Is(tryLock(second), syscall.EWOULDBLOCK)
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
	if interfered(err) || errors.Is(err, syscall.EPERM) { // another user's, in a sticky directory
		err = nil
	}
	_ = l.file.Close() // it holds no data
	return ioError("unlock", l.file.Name(), err)
}

// Lock claims the output at path until the machine is closed, or returns a [*LockedError]. It
// removes what dead runs left of that output. [Machine.Create] and [Machine.CreateDir] call it;
// call it earlier to fail before the work.
func (m *Machine) Lock(path string) error {
	if isDevice(path) {
		return nil
	}
	target := resolve(path)
	l, err := m.hold(sibling(target, lockSuffix), path)
	if l != nil {
		l.share()
		m.reclaimPartials(target, l)
	}
	return err
}

// hold takes a lock until the machine is closed. It returns nil if the machine has it already.
func (m *Machine) hold(path, guarded string) (*lock, error) {
	l, err := m.holdQuietly(path, guarded)
	if l != nil && l.refusal != nil {
		m.warn("flock", fmt.Sprintf("cannot lock %s (%v): going on without locks, so a second run with the same files will repeat the work", guarded, l.refusal))
	}
	return l, err
}

func (m *Machine) holdQuietly(path, guarded string) (l *lock, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.locks[path] != nil {
		return nil, nil
	}
	err = m.withDescriptor(func() error {
		l, err = acquire(path, guarded)
		return err
	})
	if err != nil {
		return nil, err
	}
	m.locks[path] = l
	return l, ioError("lock", guarded, l.sign())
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
		path = target
		if !filepath.IsAbs(target) {
			path = dir + "/" + target
		}
	}
	return filepath.Clean(path)
}
