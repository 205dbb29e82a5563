package verify

import (
	"github.com/emgraph/emgraph/scan"
)

// paged is a file as an array. All of it is in memory if it fits the share; otherwise each block
// has one place in a cache. After an I/O error it holds zeros, and the stage has failed.
type paged[T any] struct {
	file     *scan.File[T]
	mem      *scan.Reservation
	pager    *scan.Pager[T]
	records  []T
	slots    []slot // nil if records is the whole file
	perBlock int64
}

type slot struct {
	block int64 // plus one; zero for an empty slot
	dirty bool
}

const slotBytes = 16

// page takes over file.
func page[T any](mach *scan.Machine, file *scan.File[T], share int64) (*paged[T], error) {
	p := &paged[T]{file: file, mem: mach.Account(), pager: file.Pager(), perBlock: int64(file.PerBlock())}
	slots := max(share/int64(mach.BlockSize()+slotBytes)-1, 1)
	var err error
	if file.Len() <= slots*p.perBlock {
		if p.records, err = scan.Alloc[T](p.mem, int(file.Len())); err == nil {
			err = p.pager.ReadAt(p.records, 0)
		}
	} else if p.records, err = scan.Alloc[T](p.mem, int(slots*p.perBlock)); err == nil {
		p.slots, err = scan.Alloc[slot](p.mem, int(slots))
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *paged[T]) at(i int64) T {
	if p.slots != nil {
		i = p.fetch(i, false)
	}
	return p.records[i]
}

func (p *paged[T]) set(i int64, value T) {
	if p.slots != nil {
		i = p.fetch(i, true)
	}
	p.records[i] = value
}

// fetch returns where record i is in the cache.
func (p *paged[T]) fetch(i int64, dirty bool) int64 {
	block := i / p.perBlock
	place := block % int64(len(p.slots))
	s := &p.slots[place]
	if s.block != block+1 {
		cached := p.records[place*p.perBlock:][:p.perBlock]
		if first := (s.block - 1) * p.perBlock; s.dirty {
			_ = p.pager.WriteAt(cached[:min(p.perBlock, p.file.Len()-first)], first) // it fails the stage
		}
		clear(cached[copy(cached, p.pager.Block(block)):])
		*s = slot{block: block + 1}
	}
	s.dirty = s.dirty || dirty
	return place*p.perBlock + i%p.perBlock
}

func (p *paged[T]) close() {
	p.records, p.slots = nil, nil
	p.pager.Close()
	p.mem.Release()
	p.file.Remove()
}

// lists is the sorted neighbours of every vertex.
type lists struct {
	starts     *paged[int64]
	neighbours *paged[uint32]
}

// storeLists turns sorted arcs into lists, and then pages those in share bytes.
func (c *checker) storeLists(arcs scan.Stream[uint64], share int64) (*lists, error) {
	arc := scan.NewCursor(arcs)
	defer arc.Close()
	starts, neighbours := scan.Create[int64](c.mach), scan.Create[uint32](c.mach)
	defer starts.Close()
	defer neighbours.Close()
	for v := range uint32(c.graph.Vertices()) {
		starts.Put(neighbours.Len())
		for ; arc.Valid() && scan.Hi(arc.Value()) == v; arc.Advance() {
			neighbours.Put(scan.Lo(arc.Value()))
		}
	}
	starts.Put(neighbours.Len())
	arc.Close()
	startFile, err := starts.Finish()
	if err != nil {
		return nil, err
	}
	l := &lists{}
	before := c.mach.Free()
	if l.starts, err = page(c.mach, startFile, share/2); err != nil {
		return nil, err
	}
	neighbourFile, err := neighbours.Finish()
	if err == nil {
		l.neighbours, err = page(c.mach, neighbourFile, share-(before-c.mach.Free()))
	}
	if err != nil {
		l.starts.close()
		return nil, err
	}
	return l, nil
}

// of returns the indices of the neighbours of v, for at.
func (l *lists) of(v uint32) (from, to int64) {
	from = l.starts.at(int64(v))
	return from, max(from, l.starts.at(int64(v)+1))
}

func (l *lists) at(i int64) uint32 { return l.neighbours.at(i) }

// search returns the first index from from to to whose neighbour is at least w.
func (l *lists) search(from, to int64, w uint32) int64 {
	for from < to {
		if mid := (from + to) / 2; l.at(mid) < w {
			from = mid + 1
		} else {
			to = mid
		}
	}
	return from
}

func (l *lists) adjacent(v, w uint32) bool {
	from, to := l.of(v)
	i := l.search(from, to, w)
	return i < to && l.at(i) == w
}

func (l *lists) close() {
	l.starts.close()
	l.neighbours.close()
}
