package scan_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgraph/emgraph/scan"
)

// Write a file twelve times the size of memory, and keep the pairs with one of two keys.
func Example() {
	mach, err := scan.New(scan.Config{Memory: 64 << 10, BlockSize: 1024})
	if err != nil {
		panic(err)
	}
	err = mach.Stage(context.Background(), "select", scan.External, func() error {
		w := scan.Create[uint64](mach)
		defer w.Close()
		for i := range uint32(100_000) {
			w.Put(scan.Pair(i/10, i))
		}
		pairs, err := w.Finish()
		if err != nil {
			return err
		}
		selected := scan.Semijoin(pairs.Drain(), scan.FromSlice([]uint32{7, 9000}))
		return scan.Groups(selected, nil, func(key uint32, size int64) { fmt.Println(key, size) })
	})
	stats := mach.Stats()
	fmt.Println(stats.BlocksWritten, stats.BlocksRead, errors.Join(err, mach.Close()))
	// Output:
	// 7 10
	// 9000 10
	// 788 788 <nil>
}
