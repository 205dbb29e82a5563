package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	headBytes = 16
	// cachedBlocks is the most blocks of one file that a [pages] holds.
	cachedBlocks = 4
)

// adjacency is a graph on disk in which any vertex's neighbours can be looked up.
type adjacency struct {
	Heads      *scan.File[head]
	Neighbours *scan.File[uint32] // the lists, one after another
}

// head describes one vertex.
type head struct {
	start  int64 // of its list
	degree uint32
	name   uint32 // in the stored graph
}

func adjacencyBytes(vertices, edges int64) int64 { return headBytes*vertices + 8*edges }

func (a *adjacency) vertices() int64 { return a.Heads.Len() }
func (a *adjacency) edges() int64    { return a.Neighbours.Len() / 2 }

func (a *adjacency) remove() {
	if a != nil {
		a.Heads.Remove()
		a.Neighbours.Remove()
	}
}

// writeAdjacency stores the arcs that produce passes to its argument: each edge in both
// directions, sorted by first end. Meanwhile it holds three blocks of M. The file of names is
// that of a [nameReader].
func writeAdjacency(mach *scan.Machine, vertices int64, names *scan.File[uint64], produce func(write func(arcs []uint64)) error) (*adjacency, error) {
	reader := readNames(names)
	defer reader.close()
	heads, neighbours := scan.Create[head](mach), scan.Create[uint32](mach)
	defer heads.Close()
	defer neighbours.Close()
	var v, start int64
	advanceTo := func(next, end int64) {
		for ; v < next; v, start = v+1, end {
			heads.Put(head{start, uint32(end - start), reader.next()})
		}
	}
	var buffer [1024]uint32
	err := produce(func(arcs []uint64) {
		mach.SetProgress(v, vertices)
		for len(arcs) > 0 {
			count, written := min(len(arcs), len(buffer)), neighbours.Len()
			for i, arc := range arcs[:count] {
				if buffer[i] = scan.Lo(arc); int64(scan.Hi(arc)) != v {
					advanceTo(int64(scan.Hi(arc)), written+int64(i))
				}
			}
			neighbours.Write(buffer[:count])
			arcs = arcs[count:]
		}
	})
	if err != nil {
		return nil, err
	}
	advanceTo(vertices, neighbours.Len())
	a := &adjacency{}
	if a.Heads, err = heads.Finish(); err == nil {
		a.Neighbours, err = neighbours.Finish()
	}
	if err != nil {
		a.remove()
		return nil, err
	}
	return a, nil
}

// listNeighbours sorts the edges by their larger ends, and merges them with the edges as stored.
func listNeighbours(mach *scan.Machine, whole undirected) (*adjacency, error) {
	n := whole.g.Vertices()
	return writeAdjacency(mach, n, nil, func(write func([]uint64)) error {
		merging := max(min(mach.Free()/32, 1<<20), int64(mach.BlockSize()))
		backward := emsort.Sort(mach, spare(mach, 1)-merging, scan.Rewrite(whole.scan(), func(batch []uint64) []uint64 {
			mach.SetProgress(int64(scan.Hi(batch[0])), n)
			return turnRound(batch)
		}))
		return each(ahead.Read(mach, whole.edges(), emsort.Merge(mach, merging, backward, whole.scan())), write)
	})
}

func turnRound(pairs []uint64) []uint64 {
	for i, pair := range pairs {
		pairs[i] = scan.Swap(pair)
	}
	return pairs
}

// subgraph returns the graph on the vertices in kept, which holds Pair(vertex, name), sorted.
func (a *adjacency) subgraph(mach *scan.Machine, kept *scan.File[uint64]) (*adjacency, error) {
	return writeAdjacency(mach, kept.Len(), kept, func(write func([]uint64)) error {
		arcs := ahead.Read(mach, a.Neighbours.Len(), a.scanArcs())
		return induce(mach, spare(mach, 1), a.vertices(), arcs, kept, write)
	})
}

// scanArcs streams each edge in both directions, sorted by first end, in two blocks of M.
func (a *adjacency) scanArcs() scan.Stream[uint64] {
	s := &arcStream{heads: scan.NewCursor(a.Heads.Scan()), neighbours: scan.NewCursor(a.Neighbours.Scan())}
	s.left = int(s.heads.Value().degree)
	return s
}

type arcStream struct {
	heads      *scan.Cursor[head]
	neighbours *scan.Cursor[uint32]
	vertex     uint32
	left       int // of its neighbours
	buffer     [2048]uint64
}

func (s *arcStream) Next() []uint64 {
	ends := s.neighbours.Rest()
	ends = ends[:min(len(ends), len(s.buffer))]
	vertex, left := s.vertex, s.left
	for i, end := range ends {
		for ; left == 0; vertex++ {
			if s.heads.Advance(); !s.heads.Valid() {
				return nil
			}
			left = int(s.heads.Value().degree)
		}
		s.buffer[i] = scan.Pair(vertex, end)
		left--
	}
	s.vertex, s.left = vertex, left
	s.neighbours.Skip(len(ends))
	return s.buffer[:len(ends)]
}

func (s *arcStream) Err() error {
	if err := s.heads.Err(); err != nil {
		return err
	}
	return s.neighbours.Err()
}

func (s *arcStream) Close() {
	s.heads.Close()
	s.neighbours.Close()
}

// pages reads a file at any index, through a cache of a few blocks.
type pages[T any] struct {
	slots    []page[T] // block i goes in slot i mod their number
	perBlock int64
	first    int64 // the index of current[0]
	current  []T
	reads    *int64
}

type page[T any] struct {
	pager *scan.Pager[T]
	block int64
}

func openPages[T any](file *scan.File[T], blocks int64, reads *int64) *pages[T] {
	p := &pages[T]{perBlock: int64(file.PerBlock()), reads: reads}
	for range blocks {
		p.slots = append(p.slots, page[T]{file.Pager(), -1})
	}
	return p
}

// from returns the records from index to the end of their block, or none after an error.
func (p *pages[T]) from(index int64) []T {
	if uint64(index-p.first) >= uint64(len(p.current)) {
		block := index / p.perBlock
		slot := &p.slots[block%int64(len(p.slots))]
		if slot.block != block {
			slot.block = block
			*p.reads++
		}
		if p.first, p.current = block*p.perBlock, slot.pager.Block(block); p.current == nil {
			return nil
		}
	}
	return p.current[index-p.first:]
}

func (p *pages[T]) close() {
	p.current = nil
	for _, slot := range p.slots {
		slot.pager.Close()
	}
}
