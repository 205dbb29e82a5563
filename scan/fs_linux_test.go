package scan

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// interruptedTwice returns a system call that ends with last at its third attempt.
func interruptedTwice(last error) func() error {
	attempts := 0
	return func() error {
		if attempts++; attempts < 3 {
			return syscall.EINTR
		}
		return last
	}
}

func TestCallsAreRepeatedAfterASignal(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	file, err := os.Create(path)
	must(t, err)
	kernelLock, kernelSync := flock, syncFileRange
	t.Cleanup(func() { flock, syncFileRange = kernelLock, kernelSync })
	for _, c := range []struct{ last, ofExchange, ofOthers error }{
		{nil, nil, nil},
		{syscall.EIO, syscall.EIO, syscall.EIO},
		{syscall.ENOTSUP, errors.ErrUnsupported, nil},
		{kernelNotSupported, errors.ErrUnsupported, nil},
	} {
		if err := exchange(interruptedTwice(c.last)); !errors.Is(err, c.ofExchange) {
			t.Errorf("renameat2 ends with %v: got %v", c.last, err)
		}
		lockCall, syncCall := interruptedTwice(c.last), interruptedTwice(c.last)
		flock = func(*os.File) error { return lockCall() }
		syncFileRange = func(int, int64, int64, int) error { return syncCall() }
		if _, err := (&lock{file: file}).take(path); !errors.Is(err, c.ofOthers) {
			t.Errorf("flock ends with %v: got %v", c.last, err)
		}
		if err := dropPages(file, 0, true); !errors.Is(err, c.ofOthers) {
			t.Errorf("sync_file_range ends with %v: got %v", c.last, err)
		}
	}
	must(t, file.Close())
}
