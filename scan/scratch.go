package scan

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
)

const (
	scratchPrefix = "emgraph-scratch-"
	lockSuffix    = ".lock"
)

// scratch is the private directories of a run, the space used in them, and its open files.
type scratch struct {
	dirs  []string
	files openFiles

	mu         sync.Mutex
	used, peak int64
	lastID     uint32
}

func (m *Machine) openScratch() error {
	s := &m.scratch
	s.files.init(len(m.config.TempDirs))
	for _, parent := range m.config.TempDirs {
		m.reclaimScratch(parent)
		dir := filepath.Join(parent, scratchPrefix+m.uniqueName())
		// The lock comes first and goes last, so no run sees live scratch without one.
		if _, err := m.hold(dir+lockSuffix, parent); err != nil {
			return err
		}
		if err := m.fs.Mkdir(dir, 0o700); err != nil {
			return ioError("create scratch in", parent, err)
		}
		s.dirs = append(s.dirs, dir)
	}
	return nil
}

func (m *Machine) closeScratch() error {
	s := &m.scratch
	errs := []error{s.files.shutAll()}
	for _, dir := range s.dirs {
		if err := m.fs.RemoveAll(dir); err != nil {
			errs = append(errs, ioError("remove", dir, err))
			_ = m.fs.RemoveAll(dir) // NFS can refuse once, while it forgets files just closed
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
	err := m.book(bytes)
	if err != nil && m.forgetMemos() {
		return m.book(bytes)
	}
	return err
}

func (m *Machine) book(bytes int64) error {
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
