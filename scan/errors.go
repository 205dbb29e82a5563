package scan

import (
	"cmp"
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
	Needed int64  // a budget that is enough for the stage or, if Least is set, one to try
	Least  int64  // if not zero, all that is known: the stage needs this budget or more
}

func (e *MemoryError) Error() string {
	what := "this run"
	if e.Stage != "" {
		what = fmt.Sprintf("stage %q", e.Stage)
	}
	text := fmt.Sprintf("a memory budget of %s is too small for %s: give it at least %s", size(e.Memory), what, asBudget(cmp.Or(e.Least, e.Needed)))
	if e.Least > 0 {
		text += " (only a lower bound)"
	}
	if e.Least > 0 && e.Needed > e.Least {
		text += ", and try " + asBudget(e.Needed)
	}
	return text
}

// asBudget rounds bytes up to what a user would type.
func asBudget(bytes int64) string {
	kib := (bytes + 1023) >> 10
	if kib > 8<<10 {
		return fmt.Sprintf("%dMiB", (kib+1023)>>10)
	}
	return fmt.Sprintf("%dKiB", kib)
}

// ErrUnobtainable is wrapped by the error of a charge that fits in M, but not in
// [Config.Obtainable].
var ErrUnobtainable = errors.New("the process cannot have that much memory")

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
	if errors.Is(err, syscall.EMFILE) {
		return fmt.Sprintf("%s %s: %v: raise the limit with `ulimit -n`, to 64 or more", e.Op, e.Path, err)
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

// interfered reports whether err is what comes of another run removing or filling the same path.
func interfered(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrExist) || errors.Is(err, syscall.ESTALE)
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

// kernelNotSupported is Linux's own ENOTSUPP, which some network file systems return.
const kernelNotSupported = syscall.Errno(524)

func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) || errors.Is(err, kernelNotSupported)
}

// uninterrupted repeats a system call that a signal has interrupted, as package os does for its
// own. The Go runtime sends signals itself, and network file systems do not restart their calls.
func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, syscall.EINTR) {
			return err
		}
	}
}
