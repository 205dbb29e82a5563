package dynamic

import "syscall"

// adviseHugePages asks for huge pages under memory that is read at random, where a miss in the
// TLB costs more than the miss in the cache, or takes that advice back.
func adviseHugePages(memory []byte, huge bool) {
	advice := syscall.MADV_NOHUGEPAGE
	if huge {
		advice = syscall.MADV_HUGEPAGE
	}
	_ = syscall.Madvise(memory, advice) // a kernel without them refuses, and nothing is lost
}
