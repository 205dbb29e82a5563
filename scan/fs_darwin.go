package scan

import (
	"os"

	"golang.org/x/sys/unix"
)

func (osFS) Exchange(a, b string) error {
	return exchange(func() error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) })
}

func writableDisk(dir string) bool { return unix.Access(dir, unix.W_OK) == nil }

func startWriteback(Handle, int64, int64) {}

func processTable() string {
	boot, _ := unix.Sysctl("kern.bootsessionuuid") // without it, the host's name must do
	return boot
}

func localDisk(path string) bool {
	var stat unix.Statfs_t
	return unix.Statfs(path, &stat) == nil && stat.Flags&unix.MNT_LOCAL != 0
}

// macOS has no flag for open, but F_NOCACHE, which needs no alignment.
const directFlag = 0

func confirmDirect(file *os.File) error {
	_, err := unix.FcntlInt(file.Fd(), unix.F_NOCACHE, 1)
	return err
}

func clearDirect(*os.File) bool { return true }

func dropPages(file *os.File, _ int64, _ bool) error {
	_ = confirmDirect(file) // the nearest that there is, and only advice
	return nil
}
