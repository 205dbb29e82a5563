//go:build linux

package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	sortRecords = 200_000_000
	sortMemory  = 64 << 20
)

// record is the same function as in peers/stxxl_sort.cpp.
func record(i uint64) uint64 {
	x := (i + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

func (b *bench) sortWorker() {
	mach := must(scan.New(scan.Config{Memory: sortMemory, TempDirs: []string{"scratch"}}))
	var digest uint64
	check(mach.Stage(context.Background(), "sort", scan.External, func() error {
		sorter := emsort.New[uint64](mach, mach.Free())
		batch := make([]uint64, 1000)
		for i := uint64(0); i < sortRecords; i += uint64(len(batch)) {
			for j := range batch {
				batch[j] = record(i + uint64(j))
			}
			sorter.Write(batch)
		}
		return scan.Each(sorter.Sort(), func(sorted []uint64) error {
			sum := digest
			for _, x := range sorted {
				sum = sum*31 + x
			}
			digest = sum
			return nil
		})
	}))
	stats := mach.Stats()
	fmt.Println("answer", digest, stats.BytesRead+stats.BytesWritten)
	check(mach.Close())
}

func (b *bench) sort() {
	check(os.WriteFile("stxxl.conf", []byte("disk=scratch/stxxl,0,syscall unlink direct=off\n"), 0o600))
	twice := func(once func() run) run {
		first, second := once(), once()
		if second.wall < first.wall {
			return second
		}
		return first
	}
	ours := twice(func() run { return measure(nil, "./benchmark", "--sort-worker") })
	theirs := twice(func() run {
		return measure([]string{"STXXLCFG=stxxl.conf"}, "./stxxl-sort", strconv.Itoa(sortRecords), strconv.Itoa(sortMemory))
	})
	ourDigest, ourBytes := ours.answer()
	theirDigest, theirBytes := theirs.answer()
	b.agree("the sorted records", ourDigest, theirDigest)
	const model = 2 * 8 * sortRecords // one pass: each record is written and read once
	cached, synced := sequentialSeconds(8*sortRecords, false), sequentialSeconds(8*sortRecords, true)
	table("200 M records of 8 bytes, M = 64 MiB", "Time", "Against emgraph", "Peak memory", "I/O against the model")
	row("emgraph", seconds(ours.wall), "", mib(ours.peak), fmt.Sprintf("%.3f", ourBytes/model))
	row("STXXL", seconds(theirs.wall), times(theirs.wall/ours.wall), mib(theirs.peak), fmt.Sprintf("%.3f", theirBytes/model))
	row("Writing and reading as much, through the page cache", seconds(cached), times(cached/ours.wall), "", "")
	row("The same, synced and read from the disk", seconds(synced), times(synced/ours.wall), "", "")
}

func sequentialSeconds(bytes int64, fromDisk bool) float64 {
	start := time.Now()
	file, block := must(os.Create("scratch/sequential")), make([]byte, 256<<10)
	for i := range block {
		block[i] = byte(record(uint64(i)))
	}
	for left := bytes; left > 0; left -= int64(len(block)) {
		must(file.Write(block))
	}
	if fromDisk {
		check(file.Sync())
		check(unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
	}
	must(file.Seek(0, io.SeekStart))
	for left := bytes; left > 0; left -= int64(len(block)) {
		must(io.ReadFull(file, block))
	}
	check(file.Close())
	check(os.Remove(file.Name()))
	return time.Since(start).Seconds()
}
