package scan

import (
	"errors"

	"golang.org/x/sys/unix"
)

func (osFS) Exchange(a, b string) error {
	err := unix.RenamexNp(a, b, unix.RENAME_SWAP)
	if unsupported(err) {
		return errors.ErrUnsupported
	}
	return err
}

func writableDisk(dir string) bool { return unix.Access(dir, unix.W_OK) == nil }

func startWriteback(Handle, int64, int64) {}
