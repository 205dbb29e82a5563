package scan

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/dustin/go-humanize"
)

// MemoryError reports that the budget M cannot hold what a stage must keep in memory.
type MemoryError struct {
	Stage  string // the stage that asked, if any
	Memory int64  // the budget, in bytes
	Needed int64  // a budget that is enough for the stage
}

func (e *MemoryError) Error() string {
	what := "this run"
	if e.Stage != "" {
		what = fmt.Sprintf("stage %q", e.Stage)
	}
	kib := (e.Needed + 1023) >> 10
	enough := fmt.Sprintf("%dKiB", kib)
	if kib > 8<<10 {
		enough = fmt.Sprintf("%dMiB", (kib+1023)>>10)
	}
	return fmt.Sprintf("a memory budget of %s is too small for %s: give it at least %s", size(e.Memory), what, enough)
}

// ArgumentError reports a parameter outside its documented range.
type ArgumentError string

func (e ArgumentError) Error() string { return string(e) }

// IOError reports a failed operation on a file.
type IOError struct {
	Op    string // such as "read" or "sync"
	Path  string
	Input bool // the file is an input of the run, not scratch or output
	Err   error
}

func (e *IOError) Error() string {
	err := e.Err
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // only a bare one repeats the path and adds nothing
		err = pathErr.Err
	}
	return fmt.Sprintf("%s %s: %v", e.Op, e.Path, err)
}

func (e *IOError) Unwrap() error { return e.Err }

// LockedError reports that a live run holds an output or a work directory.
type LockedError struct {
	Path   string
	Holder string // the host, process and start time of that run
}

func (e *LockedError) Error() string {
	return fmt.Sprintf("%s is in use by %s: try again when that run has ended", e.Path, e.Holder)
}

var errChecksum = errors.New("checksum mismatch: the storage returned damaged data")

// ioError wraps err, if any, dropping the operation and path that package os has put in it.
func ioError(op, path string, err error) error {
	if err == nil {
		return nil
	}
	return &IOError{Op: op, Path: path, Err: cause(err)}
}

func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func outOfSpace(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
