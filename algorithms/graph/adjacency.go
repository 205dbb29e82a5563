package graph

import "github.com/emgraph/emgraph/scan"

// Adjacency is sorted adjacency lists on disk, uncompressed, so that any neighbour has an index.
// It is for searches that no sort can replace; [Lists] is smaller and faster for all others.
type Adjacency struct {
	Starts     *scan.File[int64] // the index of each vertex's first neighbour, and then their number
	Neighbours *scan.File[uint32]
}

// StoreAdjacency writes the lists of so many vertices from sorted arcs, in two blocks of M.
func StoreAdjacency(mach *scan.Machine, vertices int64, arcs scan.Stream[uint64]) (*Adjacency, error) {
	starts, neighbours := scan.Create[int64](mach), scan.Create[uint32](mach)
	defer starts.Close()
	defer neighbours.Close()
	startThrough := func(v int64) {
		for starts.Len() <= v {
			starts.Put(neighbours.Len())
		}
	}
	err := scan.Groups(arcs, func(v uint32, piece []uint64) {
		startThrough(int64(v))
		for _, arc := range piece {
			neighbours.Put(scan.Lo(arc))
		}
	}, nil)
	if err != nil {
		return nil, err
	}
	startThrough(vertices)
	a := &Adjacency{}
	if a.Starts, err = starts.Finish(); err == nil {
		a.Neighbours, err = neighbours.Finish()
	}
	if err != nil {
		a.Remove()
		return nil, err
	}
	return a, nil
}

// Bytes returns the size of the lists, on disk or in memory.
func (a *Adjacency) Bytes() int64 { return 8*a.Starts.Len() + 4*a.Neighbours.Len() }

// Remove frees the scratch. Removing nil does nothing.
func (a *Adjacency) Remove() {
	if a != nil {
		a.Starts.Remove()
		a.Neighbours.Remove()
	}
}

// AdjacencyReader looks lists up through a [Cache] of each file.
type AdjacencyReader struct {
	Starts     *Cache[int64]
	Neighbours *Cache[uint32]
}

// Open returns a reader that holds share bytes of M at most, or four blocks if that is more.
// Close it.
func (a *Adjacency) Open(mach *scan.Machine, share int64) *AdjacencyReader {
	block := int64(mach.BlockSize())
	forStarts := 8*a.Starts.Len() + block
	if a.Bytes()+2*block > share {
		forStarts = min(forStarts, share*2/5)
	}
	return &AdjacencyReader{NewCache(mach, a.Starts, forStarts), NewCache(mach, a.Neighbours, share-forStarts)}
}

// Span returns the indices of the neighbours of v: from the first up to, and without, to.
func (r *AdjacencyReader) Span(v uint32) (from, to int64) {
	from = r.Starts.At(int64(v))
	return from, max(from, r.Starts.At(int64(v)+1)) // zero after an error
}

// Has reports whether w is in the list of v.
func (r *AdjacencyReader) Has(v, w uint32) bool {
	from, to := r.Span(v)
	at := Search(r.Neighbours, from, to, w)
	return at < to && r.Neighbours.At(at) == w
}

// Close gives back the caches.
func (r *AdjacencyReader) Close() {
	r.Starts.Close()
	r.Neighbours.Close()
}

// Arcs streams all arcs, list after list, in two blocks of M.
func (a *Adjacency) Arcs() scan.Stream[uint64] {
	s := &adjacencyStream{starts: scan.NewCursor(a.Starts.ScanRange(1, a.Starts.Len()))}
	var v uint32
	var index int64
	s.Stream = Map(a.Neighbours.Scan(), func(neighbours []uint32, arcs []uint64) []uint64 {
		for i, w := range neighbours {
			for ; s.starts.Valid() && s.starts.Value() <= index; s.starts.Advance() {
				v++
			}
			arcs[i] = scan.Pair(v, w)
			index++
		}
		return arcs
	})
	return s
}

type adjacencyStream struct {
	scan.Stream[uint64]
	starts *scan.Cursor[int64]
}

func (s *adjacencyStream) Close() {
	s.Stream.Close()
	s.starts.Close()
}
