package huge

import (
	"syscall"
	"unsafe"
)

const hugePage = 2 << 20

// useHugePages moves zeroed memory to huge pages. It takes its advice back at once, or the kernel
// could make the memory resident again when it is no longer charged. A kernel without huge pages
// refuses, and nothing is lost.
func useHugePages(memory []byte) {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) % hugePage)
	if len(memory) < 4*hugePage { // each call leaves a mapping, and a process has few
		return
	}
	memory = memory[skip:][:(len(memory)-skip)&^(hugePage-1)]
	if syscall.Madvise(memory, syscall.MADV_HUGEPAGE) != nil {
		return
	}
	_ = syscall.Madvise(memory, syscall.MADV_DONTNEED) // the runtime may have cleared it in small pages
	for page := 0; page < len(memory); page += hugePage {
		memory[page] = 0
	}
	_ = syscall.Madvise(memory, syscall.MADV_NOHUGEPAGE)
}
