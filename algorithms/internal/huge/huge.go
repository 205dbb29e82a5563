// Package huge allocates arrays that are read at random, where a miss in the TLB costs more than
// the miss in the cache.
package huge

import (
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

// Alloc is [scan.Alloc] on huge pages, where the system has them. A large array is resident at once.
func Alloc[T any](r *scan.Reservation, n int) ([]T, error) {
	values, err := scan.Alloc[T](r, n)
	useHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), uintptr(len(values))*unsafe.Sizeof(values[0])))
	return values, err
}
