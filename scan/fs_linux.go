package scan

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func (osFS) Exchange(a, b string) error {
	err := unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
	if unsupported(err) {
		return errors.ErrUnsupported
	}
	return err
}

func writableDisk(dir string) bool {
	var stat unix.Statfs_t
	return unix.Access(dir, unix.W_OK) == nil && unix.Statfs(dir, &stat) == nil &&
		stat.Type != unix.TMPFS_MAGIC && stat.Type != unix.RAMFS_MAGIC
}

// startWriteback does not wait. What goes wrong is reported by the sync that follows.
func startWriteback(h Handle, offset, bytes int64) {
	if file, ok := h.(*os.File); ok {
		_ = unix.SyncFileRange(int(file.Fd()), offset, bytes, unix.SYNC_FILE_RANGE_WRITE)
	}
}
