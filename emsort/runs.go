package emsort

import (
	"cmp"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

const (
	// minBlocks is the least share of a sort: two inputs, an output and room to merge.
	minBlocks = 4
	// maxRuns bounds the list of runs, which would otherwise grow with the input.
	maxRuns = 2048
	// firstBufferBytes bounds the first size of a buffer.
	firstBufferBytes = 16 << 10
	// largeShare is the least share that sets part of itself aside for speed.
	largeShare = 512 << 10
	// growth is the factor by which a buffer grows.
	growth = 8
	// inputOverhead is the bookkeeping of one input of a merge, beside its block.
	inputOverhead = 64
	// blockTrailer is the part of a block that holds no records.
	blockTrailer = 8
)

// run is a sorted file.
type run[T any] struct {
	File   *scan.File[T]
	Passes int // of merging that its records have been through
}

// runs is the part of a sort that is on disk.
type runs[T any] []run[T]

// reserveShare reserves a sorter's share in two parts: its buffers, and the block that it lends
// to the writer of each run.
func reserveShare(mach *scan.Machine, share int64) (buffers, block *scan.Reservation, err error) {
	if block, err = mach.Reserve(int64(mach.BlockSize())); err == nil {
		buffers, err = mach.Reserve(share - int64(mach.BlockSize()))
	}
	if err == nil && share >= largeShare {
		buffers.Lend(share / 16)
	}
	return buffers, block, err
}

// startRun starts a run in the block of M that lent holds, which [runs.add] gives back.
func startRun[T any](mach *scan.Machine, lent *scan.Reservation) *scan.Writer[T] {
	lent.Release()
	return scan.Create[T](mach)
}

// add finishes a run, and reserves the block of its writer.
func (rs *runs[T]) add(mach *scan.Machine, w *scan.Writer[T]) (*scan.Reservation, error) {
	file, err := w.Finish()
	if err != nil {
		return nil, err
	}
	*rs = append(*rs, run[T]{File: file})
	return mach.Reserve(int64(mach.BlockSize()))
}

// firstMerge returns how many of count runs to merge first, so that every later merge takes
// fanIn of them. Like a Huffman code, this moves the fewest records.
func firstMerge(count, fanIn int) int { return (count-2)%(fanIn-1) + 2 }

// reduce merges the shortest runs until at most limit are left. After each merge it tells merged the
// length of the new run.
func (rs *runs[T]) reduce(limit, fanIn int, merge func([]*scan.File[T]) (*scan.File[T], error), merged func(records int64)) error {
	for len(*rs) > limit {
		slices.SortStableFunc(*rs, func(a, b run[T]) int { return cmp.Compare(a.File.Len(), b.File.Len()) })
		count := min(fanIn, len(*rs))
		if limit == fanIn {
			count = firstMerge(len(*rs), fanIn)
		}
		shortest := (*rs)[:count]
		file, err := merge(shortest.files())
		if err != nil {
			return err
		}
		*rs = append((*rs)[count:], run[T]{file, shortest.passes() + 1})
		merged(file.Len())
	}
	return nil
}

func (rs runs[T]) files() []*scan.File[T] {
	files := make([]*scan.File[T], len(rs))
	for i, r := range rs {
		files[i] = r.File
	}
	return files
}

func (rs runs[T]) passes() (most int) {
	for _, r := range rs {
		most = max(most, r.Passes)
	}
	return most
}

func blocksOf[T any](f *scan.File[T]) int64 { return ceilDiv(f.Len(), int64(f.PerBlock())) }

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// drain streams a run and removes it. The prediction for that scan would only echo what the sort
// has written, so it is taken back.
func drain[T any](mach *scan.Machine, f *scan.File[T]) scan.Stream[T] {
	mach.Predict(-blocksOf(f), 0)
	return f.Drain()
}

func (rs *runs[T]) remove() {
	for _, r := range *rs {
		r.File.Remove()
	}
	*rs = nil
}

// nextSize returns the bytes to which a buffer grows on its way to full. Beside a full one there
// is room for only so many bytes, and the last step starts from a buffer that fits there.
func nextSize(have, full, room int64) int64 {
	next := full
	for step := min(room, full/4); step > have && step >= firstBufferBytes/growth; step /= growth {
		next = step
	}
	return next
}

// plan divides a sorter's share.
type plan struct {
	buffers     int   // two when one is sorted while the other fills
	bufferBytes int64 // of each
	workers     int
	spareBytes  int64 // of each worker
	fanIn       int
}

func planFor(mach *scan.Machine, share int64, recordSize int) plan {
	block := int64(mach.BlockSize())
	share = max(share, minBlocks*block)
	p := plan{buffers: 1, workers: 1}
	if mach.Threads() > 1 && share >= largeShare {
		p.buffers, p.workers = 2, int(min(int64(mach.Threads()), share>>18))
	}
	p.spareBytes = min(share/int64(32*p.workers), maxSpareBytes)
	aside := int64(p.workers) * radixBytes(p.spareBytes)
	if share >= largeShare {
		aside += share / 16 // for reading ahead and writing behind
		if p.buffers == 1 {
			aside = share / growth // which also holds the old buffer while it grows to the largest
		}
	}
	p.bufferBytes = (share - block - aside) / int64(p.buffers)
	// A merge needs a block for each input, one for its output, and its chunks.
	perInput := block + inputOverhead + 2*int64(recordSize)
	p.fanIn = int(min(max((share-block-share/8)/perInput, 2), maxRuns/2))
	return p
}

// Cost returns sort(N) as a [Sorter] with that share pays it: the blocks read and written for so
// many records of recordSize bytes, and the merge passes. Both are zero if the records fit. The
// input and the output are streams, and cost nothing here.
func Cost(mach *scan.Machine, share, records int64, recordSize int) (blocks int64, passes int) {
	p := planFor(mach, share, recordSize)
	perRun := max(p.bufferBytes/int64(recordSize), 1)
	if ceilDiv(records, perRun) <= int64(p.buffers) {
		return 0, 0
	}
	return mergeCost(records, perRun, int64((mach.BlockSize()-blockTrailer)/recordSize), int64(p.fanIn))
}

// mergeCost returns the blocks and the passes of writing records in runs and merging those.
func mergeCost(records, perRun, perBlock, fanIn int64) (blocks int64, passes int) {
	// All runs are leaves of the merge tree at depth passes, or one above it.
	count, above := ceilDiv(records, perRun), int64(1)
	for passes = 1; above*fanIn < count; passes++ {
		above *= fanIn
	}
	deepest := max(count-above+ceilDiv(count-above, fanIn-1), 1)
	trips := float64(passes-1) + float64(deepest)/float64(count)
	once := records/perRun*ceilDiv(perRun, perBlock) + ceilDiv(records%perRun, perBlock)
	return int64(2 * trips * float64(once)), passes
}
