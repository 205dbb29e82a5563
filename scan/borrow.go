package scan

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
)

// borrow makes f read its blocks from a file of a checkpoint, where they lie. Damage inside a block
// shows when that block is read. A file of the run's own work directory is read through at once if
// its time shows that it was copied or changed.
func (f *blockFile) borrow(dir string, saved *savedFile, own bool) error {
	m, path := f.mach, filepath.Join(dir, saved.Name)
	info, err := m.fs.Stat(path)
	if err != nil {
		return ioError("read", path, err)
	}
	f.seed, f.length, f.digest = saved.Seed, saved.Length, saved.Digest
	if !m.suits(*saved) || info.Size() != saved.Size || saved.Offset+f.savedSize(f.length) > saved.Size {
		return errUnusable
	}
	f.lender, f.lentAt = &stripe{mach: m, path: path, created: true, readOnly: true}, saved.Offset
	f.borrowed.Store(true)
	if !own {
		return nil
	}
	if modified := info.ModTime().UnixNano(); modified != saved.Modified {
		if err := f.verify(); err != nil {
			return err
		}
		saved.Modified = modified
	}
	m.checkpoints.lent.Store(f, nil)
	return nil
}

// verify reads a borrowed file through. Unlike a scan, it does not fail the stage on damage.
func (f *blockFile) verify() error {
	m := f.mach
	buf, mem, err := m.copyBuffer(f.length)
	if err != nil {
		return err
	}
	defer mem.Release()
	m.Predict(f.blocks(), 0)
	var sum digest
	for block := range f.blocks() {
		filled := f.filled(block)
		e := f.locate(block, filled)
		m.counters().read.add(1, e.length)
		if err := e.whole(m.pool.now(false, e, buf)); err != nil {
			return ioError("read", f.lender.path, err)
		}
		if !f.intact(block, buf, filled) {
			return errUnusable
		}
		sum.add(buf[:filled])
	}
	if sum != f.digest {
		return errUnusable
	}
	return m.Err()
}

// failRead is fail for a block that could not be read. If that lies in the work directory, the
// checkpoint is of no use, and the next run must not load it again.
func (f *blockFile) failRead(where place, err error) error {
	if err == nil {
		return nil
	}
	m := f.mach
	_, lent := m.checkpoints.lent.Load(f)
	switch {
	case !lent || where != place(f.lender):
	case interfered(err):
		return m.Fail(&LockedError{Path: m.config.WorkDir, Holder: anotherRun})
	case errors.Is(err, errChecksum), errors.Is(err, io.ErrUnexpectedEOF):
		if m.fs.RemoveAll(filepath.Join(filepath.Dir(f.lender.path), stateName)) == nil {
			err = fmt.Errorf("%w; this checkpoint is now removed, so run the command again", err)
		}
	}
	return f.fail("read", where, err)
}

// own copies a borrowed file to scratch, so that its blocks can be overwritten.
func (f *blockFile) own() error {
	f.owning.Lock()
	defer f.owning.Unlock()
	if !f.borrowed.Load() {
		return nil
	}
	m := f.mach
	buf, mem, err := m.copyBuffer(f.length)
	if err != nil {
		return m.Fail(err)
	}
	defer mem.Release()
	blocks := f.cursor(f.blocks())
	defer blocks.ahead.close()
	for block := range f.blocks() {
		filled, err := blocks.read(block, &buf)
		if err != nil {
			return err
		}
		if err := f.occupy(filled); err != nil {
			return err
		}
		e := f.onScratch(block, filled)
		m.counters().written.add(1, e.length)
		if err := e.whole(m.pool.now(true, e, buf)); err != nil {
			return f.fail("write", e.place, err)
		}
	}
	f.borrowed.Store(false)
	m.checkpoints.lent.Delete(f)
	return nil
}
