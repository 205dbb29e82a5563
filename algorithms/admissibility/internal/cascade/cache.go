package cascade

import (
	"unsafe"

	"github.com/emgraph/emgraph/scan"
)

// ways is the number of frames in which a block may lie. They are kept in the order of last use.
const ways = 8

// cache reads and changes single records of a file. After an error, which fails the stage, all
// records are zero. Changes that are still in the cache when it is closed are lost.
type cache[T any] struct {
	mach      *scan.Machine
	mem       *scan.Reservation
	pager     *scan.Pager[T]
	length    int64
	perBlock  int64
	frames    []frame[T]
	ways      int64
	last      *frame[T]
	transfers int64
}

type frame[T any] struct {
	records []T
	first   int64 // the index of records[0] in the file
	dirty   bool
}

func newCache[T any](mach *scan.Machine, f *scan.File[T], bytes int64) *cache[T] {
	c := &cache[T]{mach: mach, mem: mach.Account(), pager: f.Pager(), length: f.Len(), perBlock: int64(f.PerBlock()), last: &frame[T]{}}
	block, frameBytes := int64(mach.BlockSize()), int64(unsafe.Sizeof(frame[T]{}))
	frames := max(min((bytes-block)/(block+frameBytes), c.length/c.perBlock+ways), 1)
	c.ways = min(frames, ways)
	var err error
	c.frames, err = scan.Alloc[frame[T]](c.mem, int(frames-frames%c.ways))
	_ = mach.Fail(err)
	return c
}

func (c *cache[T]) close() {
	c.frames, c.last = nil, nil
	c.pager.Close()
	c.mem.Release()
}

func (c *cache[T]) get(i int64) (record T) {
	if c.last.holds(i) || c.fetch(i) {
		record = c.last.records[i-c.last.first]
	}
	return record
}

func (c *cache[T]) set(i int64, record T) {
	if c.last.holds(i) || c.fetch(i) {
		c.last.records[i-c.last.first], c.last.dirty = record, true
	}
}

func (f *frame[T]) holds(i int64) bool { return uint64(i-f.first) < uint64(len(f.records)) }

// fetch makes the block of record i the last one used.
func (c *cache[T]) fetch(i int64) bool {
	if len(c.frames) == 0 || i >= c.length {
		return false
	}
	block := i / c.perBlock
	set := c.frames[block%(int64(len(c.frames))/c.ways)*c.ways:][:c.ways]
	for way := range set {
		if set[way].holds(i) || way == len(set)-1 {
			for ; way > 0; way-- {
				set[way], set[way-1] = set[way-1], set[way]
			}
			break
		}
	}
	c.last = &set[0]
	return c.last.holds(i) || c.mach.Fail(c.replace(c.last, block)) == nil
}

func (c *cache[T]) replace(f *frame[T], block int64) (err error) {
	if f.dirty {
		c.transfers++
		err = c.pager.WriteAt(f.records, f.first)
	}
	if err == nil && f.records == nil {
		f.records, err = scan.Alloc[T](c.mem, int(c.perBlock))
	}
	f.records, f.first, f.dirty = f.records[:0], block*c.perBlock, false
	if err != nil {
		return err
	}
	c.transfers++
	f.records = append(f.records, c.pager.Block(block)...)
	return c.pager.Err()
}
