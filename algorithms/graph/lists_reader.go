package graph

import (
	"cmp"
	"slices"
	"sync"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// freeReaders is how many threads may decode chunks without being charged to M.
const freeReaders = 4

// ListReader reads [Lists] a chunk at a time. It holds one block of M, and a second once it has
// skipped or if it has less than all vertices. After an error, which fails the stage, it ends.
type ListReader struct {
	mach     *scan.Machine
	lists    *Lists
	mem      *scan.Reservation
	from, to int64 // the vertices wanted
	whole    bool

	data        *scan.Cursor[byte] // nil until the next chunk is asked for
	index       *scan.Cursor[indexEntry]
	offset, end int64 // in the data
	arcsRead    int64 // before the offset
	decoder     decoder
	err         error
}

// decoder is what one thread needs to read chunks.
type decoder struct {
	encoded []byte
	chunk   Chunk
}

// Read returns a reader of the lists of the vertices from from up to, and without, to. A list of
// more than 2048 neighbours comes in pieces. Close it.
func (l *Lists) Read(mach *scan.Machine, from, to int64) *ListReader {
	r := &ListReader{mach: mach, lists: l, mem: mach.Account(), to: to, end: l.Data.Len()}
	if to < l.Vertices {
		entries := scan.NewCursor(l.Index.Scan())
		for entries.Valid() && entries.Value().vertex < to {
			entries.Advance()
		}
		if entries.Valid() {
			r.end = entries.Value().offset
		}
		r.err = entries.Err()
		entries.Close()
	}
	r.SkipTo(from)
	return r
}

// ReadWhole is [Lists.Read] for a reader that never cuts a list. It also holds [Lists.WholeBytes].
func (l *Lists) ReadWhole(mach *scan.Machine, from, to int64) *ListReader {
	r := l.Read(mach, from, to)
	r.whole = true
	r.err = cmp.Or(r.err, mach.Fail(r.mem.Charge(l.WholeBytes())))
	return r
}

// WholeBytes returns what each thread of [Lists.ReadWhole] needs of M for the longest list.
func (l *Lists) WholeBytes() int64 { return 10 * int64(max(l.Longest-chunkArcs, 0)) }

// SkipTo leaves out the lists before that of v, and does not read the blocks that hold only those.
func (r *ListReader) SkipTo(v int64) {
	if v > r.from {
		r.from = v
		r.skipWhile(func(next indexEntry) bool { return next.vertex <= v })
	}
}

// skipWhile moves on to the last chunk of the index that is accepted, unless it is there already.
func (r *ListReader) skipWhile(accept func(indexEntry) bool) {
	if r.index == nil {
		r.index = scan.NewCursor(r.lists.Index.Scan())
	}
	var target indexEntry
	for ; r.index.Valid() && accept(r.index.Value()); r.index.Advance() {
		target = r.index.Value()
	}
	r.err = cmp.Or(r.err, r.index.Err())
	distance := target.offset - r.offset
	if distance <= 0 {
		return
	}
	r.offset, r.arcsRead = target.offset, target.arcsBefore
	if r.data == nil {
		return
	}
	if distance > int64(len(r.data.Rest())+r.mach.BlockSize()) {
		r.data.Close()
		r.data = nil
		return
	}
	for distance > 0 && r.data.Valid() {
		count := min(distance, int64(len(r.data.Rest())))
		r.data.Skip(int(count))
		distance -= count
	}
}

// Next returns the next chunk, which is the caller's until the next call, or nil at the end.
func (r *ListReader) Next() *Chunk {
	for r.fetch(&r.decoder) {
		if chunk := r.decode(&r.decoder); len(chunk.Vertices) > 0 {
			return chunk
		}
	}
	return nil
}

// fetch reads the bytes of the next chunk, and reports whether there is one.
func (r *ListReader) fetch(d *decoder) bool {
	d.encoded = d.encoded[:0]
	for r.offset < r.end && r.err == nil {
		start := len(d.encoded)
		if !r.take(d, headerBytes) || !r.take(d, encodedBytes(d.encoded[start:])-headerBytes) {
			return false
		}
		r.arcsRead += int64(encodedArcs(d.encoded[start:]))
		if !r.whole || !continues(d.encoded[start:]) {
			return true
		}
	}
	return false
}

func (r *ListReader) take(d *decoder, bytes int) bool {
	if r.data == nil {
		r.data = scan.NewCursor(r.lists.Data.ScanRange(r.offset, r.end))
	}
	r.offset += int64(bytes)
	d.encoded = slices.Grow(d.encoded, bytes+padBytes)
	for bytes > 0 && r.data.Valid() {
		count := min(bytes, len(r.data.Rest()))
		d.encoded = append(d.encoded, r.data.Rest()[:count]...)
		r.data.Skip(count)
		bytes -= count
	}
	r.err = r.data.Err()
	return bytes == 0
}

// decode returns the wanted lists among those fetched. It does not change r.
func (r *ListReader) decode(d *decoder) *Chunk {
	c := &d.chunk
	c.decode(d.encoded)
	if int64(c.Vertices[0]) < r.from || int64(c.Vertices[len(c.Vertices)-1]) >= r.to {
		from, _ := slices.BinarySearch(c.Vertices, uint32(r.from))
		to, _ := slices.BinarySearch(c.Vertices, uint32(r.to))
		c.keep(from, max(from, to))
	}
	return c
}

// Each visits the remaining chunks on up to so many threads, in no fixed order unless there is one,
// and closes the reader. Threads beyond the first few need M, and start only if it is free.
func (r *ListReader) Each(workers int, visit func(worker int, chunk *Chunk)) error {
	defer r.Close()
	workers = int(min(int64(workers), 1+r.lists.Count/(4*chunkArcs)))
	for worker := 1; worker < workers; worker++ {
		bytes := int64(branchless.One32(worker >= freeReaders))*chunkBytes + int64(branchless.One32(r.whole))*r.lists.WholeBytes()
		if bytes > 0 && (bytes > beside(r.mach, 1)/2 || r.mem.Charge(bytes) != nil) {
			workers = worker
		}
	}
	var reading sync.Mutex
	fetch := func(d *decoder) bool {
		reading.Lock()
		defer reading.Unlock()
		return r.mach.Err() == nil && r.fetch(d)
	}
	err := Parallel(r.mach, workers, workers, func(worker, _ int) {
		for d := new(decoder); fetch(d); {
			if chunk := r.decode(d); len(chunk.Vertices) > 0 {
				visit(worker, chunk)
			}
		}
	})
	return cmp.Or(err, r.err)
}

// Err returns the error that ended the reader early, if any.
func (r *ListReader) Err() error { return r.err }

// Close gives back the reader's memory. Closing twice does nothing.
func (r *ListReader) Close() {
	if r.data != nil {
		r.data.Close()
	}
	if r.index != nil {
		r.index.Close()
	}
	r.offset, r.decoder = r.end, decoder{}
	r.mem.Release()
}

// Arcs streams all arcs, list after list, in one block of M.
func (l *Lists) Arcs(mach *scan.Machine) scan.Stream[uint64] {
	return l.ArcsOf(mach, 0, l.Vertices)
}

// ArcsOf is [Lists.Arcs] for the vertices from from up to, and without, to. It holds two blocks of M.
func (l *Lists) ArcsOf(mach *scan.Machine, from, to int64) scan.Stream[uint64] {
	r := l.Read(mach, from, to)
	if r.offset < r.end { // takes its block now, before a sorter may take all that is free
		r.data = scan.NewCursor(l.Data.ScanRange(r.offset, r.end))
	}
	return &arcStream{ListReader: r}
}

type arcStream struct {
	*ListReader
	arcs []uint64
}

func (s *arcStream) Next() []uint64 {
	c := s.ListReader.Next()
	for c != nil && len(c.Neighbours) == 0 {
		c = s.ListReader.Next()
	}
	if c == nil {
		return nil
	}
	// Steps between vertices, summed over the arcs, spare a mispredicted branch for each list.
	arcs := slices.Grow(s.arcs[:0], len(c.Neighbours)+1)[:len(c.Neighbours)+1]
	clear(arcs)
	var vertex uint64
	for i, v := range c.Vertices {
		arcs[c.Starts[i]] += uint64(v) - vertex
		vertex = uint64(v)
	}
	vertex = 0
	for i, w := range c.Neighbours {
		vertex += arcs[i]
		arcs[i] = vertex<<32 | uint64(w)
	}
	s.arcs = arcs[:len(c.Neighbours)]
	return s.arcs
}
