package emsort_test

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// run runs one stage on a machine of 64 KiB.
func run(stage func(*scan.Machine) error) {
	mach, err := scan.New(scan.Config{Memory: 64 << 10})
	if err != nil {
		panic(err)
	}
	err = mach.Stage(context.Background(), "example", scan.External, func() error { return stage(mach) })
	if closeErr := mach.Close(); err != nil || closeErr != nil {
		panic(fmt.Sprint(err, closeErr))
	}
}

// Count the in-degrees of a graph with twelve times more edges than fit in memory.
func ExampleSorter() {
	run(func(mach *scan.Machine) error {
		byTarget := emsort.New[uint64](mach, mach.Free())
		for source := range uint32(100_000) {
			byTarget.Put(scan.Pair(source%3, source))
		}
		return scan.Groups(byTarget.Sort(), nil, func(target uint32, sources int64) {
			fmt.Println(target, sources)
		})
	})
	// Output:
	// 0 33334
	// 1 33333
	// 2 33333
}

func ExampleBytesSorter() {
	run(func(mach *scan.Machine) error {
		names := emsort.NewBytes(mach, mach.Free())
		for _, name := range []string{"larch", "ash", "beech"} {
			names.Put([]byte(name))
		}
		sorted := names.Sort()
		defer sorted.Close()
		for name, ok := sorted.Next(); ok; name, ok = sorted.Next() {
			fmt.Println(string(name))
		}
		return sorted.Err()
	})
	// Output:
	// ash
	// beech
	// larch
}

func ExampleQueue() {
	run(func(mach *scan.Machine) error {
		events := emsort.NewQueue[uint64](mach, mach.Free())
		defer events.Close()
		for time := uint64(50_000); time > 0; time-- {
			events.Push(time)
		}
		fmt.Println(events.Pop())
		return events.Err()
	})
	// Output: 1 true
}

func ExampleMerge() {
	run(func(mach *scan.Machine) error {
		merged := emsort.Merge(mach, mach.Free(), scan.FromSlice([]uint32{1, 3, 4}), scan.FromSlice([]uint32{2, 3}))
		return scan.Each(emsort.Distinct(merged), func(batch []uint32) error {
			for _, n := range batch {
				fmt.Print(n)
			}
			return nil
		})
	})
	// Output: 1234
}
