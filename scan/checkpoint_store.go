package scan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"
)

// On disk a checkpoint is a directory. Each file of the state is there as its blocks, in sequence, in a
// pack whose name is unique to the run. The file "state" is renamed into place last: eight hexadecimal
// digits of CRC-32C, then a savedState as JSON.
const (
	stateName    = "state"
	maxStateSize = 8 << 20
	sumDigits    = 8
	// ownPackBytes is the size from which a file has a pack to itself. The smaller ones of a state, such
	// as the runs of a sort, share one, which takes one sync.
	ownPackBytes = 4 << 20
)

type savedState struct {
	Checkpoint string
	State      json.RawMessage
	Files      []savedFile
}

type savedFile struct {
	pack
	Offset  int64
	Payload int
	Length  int64
	Seed    uint32 // of the blocks' checksums
	Digest  digest
}

// pack is a file of a checkpoint's directory, as it was when it was written.
type pack struct {
	Name     string
	Size     int64
	Modified int64 // in nanoseconds
}

// savedSize returns the bytes that the blocks with so many bytes of records take in a checkpoint.
// The last is padded, so that it can be read directly.
func (f *blockFile) savedSize(length int64) int64 {
	block := int64(f.mach.config.BlockSize)
	size := length / int64(f.payload) * block
	if rest := length % int64(f.payload); rest > 0 {
		size += rest + checksumSize
	}
	if block%alignment == 0 {
		size = (size + alignment - 1) / alignment * alignment
	}
	return size
}

func (m *Machine) suits(saved savedFile) bool {
	return saved.Length >= 0 && saved.Offset >= 0 && saved.Payload >= m.config.BlockSize/4 && saved.Payload <= m.config.BlockSize-blockTrailer
}

var errUnusable = errors.New("damaged checkpoint")

// copyBuffer returns room for one block of a file of so many bytes. A checkpoint may be due while
// stages hold all of M; a block of up to 1 MiB then comes out of the fixed allowance beside it.
func (m *Machine) copyBuffer(length int64) ([]byte, *Reservation, error) {
	mem, bytes := m.Account(), int(min(max(length, 0)+blockTrailer, int64(m.config.BlockSize)))
	if length >= int64(m.config.BlockSize/4) { // the records of a full block may leave part of it empty
		bytes = m.config.BlockSize
	}
	if err := mem.Charge(int64(bytes)); err != nil && bytes > 1<<20 {
		return nil, mem, err
	}
	return m.newBuffer(bytes), mem, nil
}

// write stores the pending state, unless one of its files has changed since it was offered.
func (c *Checkpoint) write() error {
	m, offered := c.mach, c.pending
	if offered.changed() {
		c.forget()
		return nil
	}
	sum, dir := offered.sum(), c.dir()
	if sum == c.stored && !missing(filepath.Join(dir, stateName)) {
		c.settle()
		return nil
	}
	if err := m.fs.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return ioError("create", dir, err)
	}
	saved, err := c.writeFiles(dir)
	if err != nil {
		return err
	}
	if offered.changed() { // by another goroutine of the stage, during the copy
		c.forget()
		return nil
	}
	record, needed := savedState{Checkpoint: c.name, State: offered.state}, map[string]bool{stateName: true}
	for _, f := range offered.files {
		record.Files, needed[saved[f].Name] = append(record.Files, saved[f]), true
	}
	if err := m.writeState(filepath.Join(dir, stateName), record); err != nil {
		return err
	}
	if err := m.syncDir(m.config.WorkDir); err != nil {
		return err
	}
	m.checkpoints.advanced.Store(true)
	replaced := map[string]bool{}
	for _, f := range c.saved {
		replaced[f.Name] = true
	}
	c.saved, c.stored = saved, sum
	c.settle()
	entries, err := m.fs.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		maker := strings.TrimSuffix(name, partialSuffix)
		maker = maker[strings.LastIndex(maker, ".")+1:]
		if !needed[name] && (replaced[name] || strings.HasPrefix(maker, m.id.String()) || m.ended(maker, nil)) {
			m.checkpoints.stale = append(m.checkpoints.stale, filepath.Join(dir, name))
		}
	}
	return ioError("list", dir, err)
}

// settle lets go of the pending state, which the work directory now has, and of the memos that it
// supersedes.
func (c *Checkpoint) settle() {
	cs := &c.mach.checkpoints
	c.forget()
	cs.retired = slices.DeleteFunc(cs.retired, func(memo *Checkpoint) bool {
		if memo.heir == c {
			cs.stale = append(cs.stale, memo.dir())
		}
		return memo.heir == c
	})
}

// removeStale removes the stale paths from which no file is borrowed any more.
func (m *Machine) removeStale() (err error) {
	cs, inUse := &m.checkpoints, map[string]bool{}
	for f := range cs.lent.Range {
		path := f.(*blockFile).lender.path
		inUse[path], inUse[filepath.Dir(path)] = true, true
	}
	slices.Sort(cs.stale)
	cs.stale = slices.DeleteFunc(slices.Compact(cs.stale), func(path string) bool {
		if inUse[path] {
			return false
		}
		if failure := m.fs.RemoveAll(path); err == nil && !interfered(failure) {
			err = ioError("remove", path, failure)
		}
		return true
	})
	return err
}

// writeFiles copies those files of the pending state that dir lacks, and returns where all are.
func (c *Checkpoint) writeFiles(dir string) (map[fileVersion]savedFile, error) {
	saved, gone := map[fileVersion]savedFile{}, map[string]bool{}
	packs := [][]fileVersion{nil}
	for _, f := range c.pending.files {
		if _, twice := saved[f]; twice {
			continue
		}
		copied, ok := c.saved[f]
		if _, known := gone[copied.Name]; ok && !known { // a run that shares the directory may have removed it
			gone[copied.Name] = missing(filepath.Join(dir, copied.Name))
		}
		saved[f] = copied
		switch {
		case ok && !gone[copied.Name]:
		case f.raw.length < ownPackBytes:
			packs[0] = append(packs[0], f)
		default:
			packs = append(packs, []fileVersion{f})
		}
	}
	for _, files := range packs {
		if len(files) == 0 {
			continue
		}
		if err := c.mach.writePack(dir, files, saved); err != nil {
			return nil, err
		}
	}
	return saved, nil
}

// writePack copies files into a new pack, and notes their places in saved.
func (m *Machine) writePack(dir string, files []fileVersion, saved map[fileVersion]savedFile) error {
	name := m.uniqueName()
	path := filepath.Join(dir, name)
	out, err := m.createAside(path, path)
	if err != nil {
		return err
	}
	defer out.Close()
	copies := make([]savedFile, len(files))
	for i, f := range files {
		copies[i] = savedFile{Offset: out.written, Payload: f.raw.payload, Length: f.raw.length, Seed: f.raw.seed}
		if copies[i].Digest, err = f.raw.copyTo(out); err != nil {
			return err
		}
	}
	if err := out.Commit(); err != nil {
		return err
	}
	// With an earlier time, even a change within the same tick of the file system's clock shows.
	_ = os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute))
	info, err := m.fs.Stat(path)
	if err != nil {
		return ioError("read", path, err)
	}
	for i, f := range files {
		copies[i].pack = pack{name, out.written, info.ModTime().UnixNano()}
		saved[f] = copies[i]
	}
	return nil
}

func (m *Machine) writeState(path string, record savedState) error {
	encoded, err := json.Marshal(record)
	if err != nil {
		return fmt.Errorf("checkpoint state: %w", err)
	}
	out, err := m.createAside(path, path)
	if err != nil {
		return err
	}
	defer out.Close()
	if _, err := fmt.Fprintf(out, "%s%s", stateSum(encoded), encoded); err != nil {
		return err
	}
	return out.Commit()
}

func stateSum(encoded []byte) string {
	return fmt.Sprintf("%0*x", sumDigits, crc32.Checksum(encoded, castagnoli))
}

// copyTo writes the blocks as a checkpoint holds them, and returns the digest of their records.
func (f *blockFile) copyTo(w io.Writer) (sum digest, err error) {
	buf, mem, err := f.mach.copyBuffer(f.length)
	if err != nil {
		return sum, err
	}
	defer mem.Release()
	blocks := f.cursor(f.blocks())
	defer blocks.ahead.close()
	padding := f.savedSize(f.length)
	for block := range f.blocks() {
		filled, err := blocks.read(block, &buf)
		if err != nil {
			return sum, err
		}
		sum.add(buf[:filled])
		stored := buf[:f.stored(filled)]
		clear(stored[filled+checksumSize:])
		if _, err := w.Write(stored); err != nil {
			return sum, err
		}
		padding -= int64(len(stored))
	}
	_, err = w.Write(make([]byte, padding))
	return sum, err
}

// Load replaces *state by the last one written, with files for the caller to remove. It reports
// false, and leaves *state alone, if there is none or it is damaged.
//
// The files are read where they lie. One of the work directory is checked here only if its time has
// changed. Other damage is an error of the scan that meets it, which also removes the checkpoint,
// unless that is in [Config.PreparedDir].
func (c *Checkpoint) Load(ctx context.Context, state any) (bool, error) {
	m := c.mach
	m.checkpoints.mu.Lock()
	defer m.checkpoints.mu.Unlock()
	m.checkpoints.watch(ctx)
	for _, parent := range []string{m.config.WorkDir, m.config.PreparedDir} {
		if parent == "" || c.memo && parent != m.config.WorkDir {
			continue
		}
		dir := filepath.Join(parent, c.name)
		if _, err := m.fs.Stat(filepath.Join(dir, stateName)); interfered(err) {
			continue
		} else if err != nil {
			return false, ioError("read", dir, err)
		}
		own := parent == m.config.WorkDir
		err := m.runStage(ctx, Step{Name: "resume", Regime: External}, false, c.memo, func() error { return c.read(dir, state, own) })
		if errors.Is(err, errUnusable) || interfered(err) {
			continue
		}
		if own && err == nil {
			m.checkpoints.resumed.Store(true)
		}
		return err == nil, err
	}
	return false, nil
}

func (c *Checkpoint) read(dir string, state any, own bool) error {
	record, err := c.mach.readState(filepath.Join(dir, stateName))
	if err != nil {
		return err
	}
	loaded := reflect.New(reflect.TypeOf(state).Elem())
	if record.Checkpoint != c.name || json.Unmarshal(record.State, loaded.Interface()) != nil {
		return errUnusable
	}
	files := filesIn(loaded, nil)
	if len(files) != len(record.Files) {
		return errUnusable
	}
	saved, found := map[fileVersion]savedFile{}, &snapshot{state: record.State}
	for i, f := range files {
		raw := c.mach.newBlockFile(record.Files[i].Payload)
		err := raw.borrow(dir, &record.Files[i], own)
		*f.handle(), saved[fileVersion{raw: raw}] = raw, record.Files[i]
		found.files = append(found.files, fileVersion{raw: raw})
		if err != nil {
			for f := range saved {
				f.raw.release()
			}
			return err
		}
	}
	if own {
		c.saved, c.stored = saved, found.sum()
	}
	reflect.ValueOf(state).Elem().Set(loaded.Elem())
	return nil
}

func (m *Machine) readState(path string) (record savedState, err error) {
	in, err := m.Open(path)
	if err != nil {
		return record, err
	}
	defer func() { err = errors.Join(err, m.Fail(in.Close())) }()
	if in.Size() < sumDigits || in.Size() > maxStateSize {
		return record, errUnusable
	}
	data := make([]byte, in.Size())
	if _, err := io.ReadFull(in.Reader(), data); err != nil {
		return record, ioError("read", path, err)
	}
	if string(data[:sumDigits]) != stateSum(data[sumDigits:]) || json.Unmarshal(data[sumDigits:], &record) != nil {
		return record, errUnusable
	}
	return record, nil
}
