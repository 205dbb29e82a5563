package scan

import (
	"crypto/rand"
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

func (osFS) Exchange(a, b string) error {
	return exchange(func() error { return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE) })
}

// syncFileRange is replaced by tests, with the answers of other file systems.
var syncFileRange = unix.SyncFileRange

func syncRange(file *os.File, offset, bytes int64, flags int) error {
	return uninterrupted(func() error { return syncFileRange(int(file.Fd()), offset, bytes, flags) })
}

func writableDisk(dir string) bool {
	var stat unix.Statfs_t
	return unix.Access(dir, unix.W_OK) == nil && unix.Statfs(dir, &stat) == nil &&
		stat.Type != unix.TMPFS_MAGIC && stat.Type != unix.RAMFS_MAGIC
}

// startWriteback does not wait. What goes wrong is reported by the sync that follows.
func startWriteback(h Handle, offset, bytes int64) {
	if file, ok := h.(*os.File); ok {
		_ = syncRange(file, offset, bytes, unix.SYNC_FILE_RANGE_WRITE)
	}
}

// processTable names the table in which this process's id has its meaning.
func processTable() string {
	boot, bootErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, namespaceErr := os.Readlink("/proc/self/ns/pid")
	if bootErr != nil || namespaceErr != nil {
		return rand.Text() // no other run can claim to share it
	}
	return string(boot) + namespace
}

// localDisk reports whether path is on a file system that only this host can have mounted.
func localDisk(path string) bool {
	const zfs = 0x2fc12fc1
	var stat unix.Statfs_t
	return unix.Statfs(path, &stat) == nil && slices.Contains([]uint32{
		unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, zfs,
		unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC,
	}, uint32(stat.Type))
}

const directFlag = unix.O_DIRECT

// confirmDirect returns why a file that opened with O_DIRECT will not bypass the page cache. A file
// system may take the flag and ignore it, or do so for transfers that it finds misaligned.
func confirmDirect(file *os.File) error {
	var system unix.Statfs_t
	if unix.Fstatfs(int(file.Fd()), &system) == nil && system.Type == unix.TMPFS_MAGIC {
		return errors.New("tmpfs is memory")
	}
	var stat unix.Statx_t
	if unix.Statx(int(file.Fd()), "", unix.AT_EMPTY_PATH, unix.STATX_DIOALIGN, &stat) != nil || stat.Mask&unix.STATX_DIOALIGN == 0 {
		return nil //nolint:nilerr // before Linux 6.1 only a transfer can tell
	}
	if stat.Dio_offset_align == 0 || max(stat.Dio_offset_align, stat.Dio_mem_align) > alignment {
		return errors.New("the file system has none for blocks of 4096 bytes")
	}
	return nil
}

func clearDirect(file *os.File) bool {
	flags, err := unix.FcntlInt(file.Fd(), unix.F_GETFL, 0)
	if err == nil {
		_, err = unix.FcntlInt(file.Fd(), unix.F_SETFL, flags&^unix.O_DIRECT)
	}
	return err == nil
}

// dropPages drops the pages before end, or all if that is zero. Only clean ones can go, so it first
// waits for those written. That wait uses up an error of the disk, which a sync would not repeat.
func dropPages(file *os.File, end int64, written bool) error {
	if written {
		if err := syncRange(file, 0, end, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT); err != nil && !unsupported(err) {
			return err
		}
	}
	_ = unix.Fadvise(int(file.Fd()), 0, end, unix.FADV_DONTNEED) // it is only advice
	return nil
}
