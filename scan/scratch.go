package scan

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

const (
	scratchPrefix = "emgraph-scratch-"
	lockSuffix    = ".lock"
	// spareFiles is how many descriptors scratch leaves for inputs, outputs and locks.
	spareFiles   = 32
	maxOpenFiles = 512
)

// scratch is the private directories of a run, the space used in them, and its open files.
type scratch struct {
	dirs []string

	mu         sync.Mutex
	used, peak int64
	lastID     uint32
	open       map[*stripe]struct{}
	openLimit  int
}

// stripe is the part of a block file on one disk. It is closed when descriptors run short, and
// opened again on demand.
type stripe struct {
	path    string
	created bool
	handle  Handle
	users   int
}

func (m *Machine) openScratch() error {
	s := &m.scratch
	s.open = map[*stripe]struct{}{}
	s.openLimit = maxOpenFiles
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) == nil && limit.Cur < maxOpenFiles+spareFiles {
		s.openLimit = max(int(limit.Cur)-spareFiles-len(m.config.TempDirs), 4)
	}
	for _, parent := range m.config.TempDirs {
		reclaim(parent)
		dir := filepath.Join(parent, scratchPrefix+rand.Text())
		// The lock comes first and goes last, so no run sees live scratch without one.
		if err := m.hold(dir+lockSuffix, parent, false); err != nil {
			return err
		}
		if err := m.fs.Mkdir(dir, 0o700); err != nil {
			return ioError("create scratch in", parent, err)
		}
		s.dirs = append(s.dirs, dir)
	}
	return nil
}

// reclaim removes the scratch of this user's dead runs. What it cannot remove stays for the next
// run to try: it is no fault of this one.
func reclaim(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		name, isLock := strings.CutSuffix(entry.Name(), lockSuffix)
		if !isLock || !strings.HasPrefix(name, scratchPrefix) || !ownedByUser(entry) {
			continue
		}
		dir := filepath.Join(parent, name)
		if info, err := entry.Info(); err != nil || info.Size() == 0 && !isDir(dir) {
			continue // its run may be between creating the lock and taking it
		}
		if l, err := acquire(dir+lockSuffix, dir); err == nil {
			if os.RemoveAll(dir) == nil {
				_ = l.release()
			} else {
				_ = l.file.Close()
			}
		}
	}
}

func ownedByUser(entry os.DirEntry) bool {
	info, err := entry.Info()
	if err != nil {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Getuid()
}

func (m *Machine) closeScratch() error {
	s := &m.scratch
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	for st := range s.open {
		errs = append(errs, s.shut(st))
	}
	for _, dir := range s.dirs {
		if err := m.fs.RemoveAll(dir); err != nil {
			errs = append(errs, ioError("remove", dir, err))
			if m.fs.RemoveAll(dir) != nil { // NFS can refuse once, while it forgets files just closed
				m.abandonLock(dir + lockSuffix)
			}
		}
	}
	s.dirs = nil
	return errors.Join(errs...)
}

func (s *scratch) newID() uint32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastID++
	return s.lastID
}

func (s *scratch) peakBytes() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.peak
}

// occupy books scratch before it is written, or frees it if bytes is negative.
func (m *Machine) occupy(bytes int64) error {
	s := &m.scratch
	s.mu.Lock()
	defer s.mu.Unlock()
	if limit := m.MaxScratch(); limit > 0 && s.used+bytes > limit {
		return ioError("write scratch in", strings.Join(m.config.TempDirs, ", "),
			fmt.Errorf("%s in use, and more would pass the limit of %s: raise the limit or the memory budget", size(s.used), size(limit)))
	}
	s.used += bytes
	s.peak = max(s.peak, s.used)
	return nil
}

// scratchError says, for a full disk, which directory it is and how much this run holds.
func (m *Machine) scratchError(op, path string, err error) error {
	if !outOfSpace(err) {
		return ioError(op, path, err)
	}
	m.scratch.mu.Lock()
	defer m.scratch.mu.Unlock()
	return ioError("write scratch in", filepath.Dir(filepath.Dir(path)),
		fmt.Errorf("%w, with %s of scratch in use: free some space or add a scratch directory", cause(err), size(m.scratch.used)))
}

// pin opens st and keeps it open until unpin.
func (m *Machine) pin(st *stripe) (Handle, error) {
	s := &m.scratch
	s.mu.Lock()
	defer s.mu.Unlock()
	if st.handle == nil {
		for other := range s.open {
			if len(s.open) < s.openLimit {
				break
			}
			if other.users == 0 {
				if err := s.shut(other); err != nil {
					return nil, err
				}
			}
		}
		flag := os.O_RDWR
		if !st.created {
			flag |= os.O_CREATE | os.O_EXCL
		}
		h, err := m.fs.OpenFile(st.path, flag, 0o600)
		if err != nil {
			return nil, err
		}
		st.handle, st.created = h, true
		s.open[st] = struct{}{}
	}
	st.users++
	return st.handle, nil
}

func (m *Machine) unpin(st *stripe) {
	m.scratch.mu.Lock()
	defer m.scratch.mu.Unlock()
	st.users--
}

// shut is called with s locked.
func (s *scratch) shut(st *stripe) error {
	if st.handle == nil {
		return nil
	}
	err := st.handle.Close()
	st.handle = nil
	delete(s.open, st)
	return ioError("close", st.path, err)
}

func (m *Machine) removeStripe(st *stripe) error {
	m.scratch.mu.Lock()
	err := m.scratch.shut(st)
	m.scratch.mu.Unlock()
	if !st.created {
		return err
	}
	return errors.Join(err, ioError("remove", st.path, m.fs.RemoveAll(st.path)))
}
