package graph

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// Lists is adjacency lists on disk, in the order of their vertices. An arc takes from 1.25 bytes,
// where neighbours have close numbers, to 4.25. The two files have no promised layout; they are
// exported so that a checkpoint finds them.
type Lists struct {
	Vertices int64
	Count    int64 // of arcs
	Longest  int   // no list is longer
	Data     *scan.File[byte]
	Index    *scan.File[indexEntry]
}

// indexEntry places a chunk that begins with the start of a list.
type indexEntry struct{ vertex, offset, arcsBefore int64 }

// Share returns a second handle on the same lists, to be removed on its own.
func (l *Lists) Share() *Lists {
	shared := *l
	shared.Data, shared.Index = l.Data.Share(), l.Index.Share()
	return &shared
}

// Remove frees the scratch. Removing twice, or removing nil, does nothing.
func (l *Lists) Remove() {
	if l != nil {
		l.Data.Remove()
		l.Index.Remove()
	}
}

// Fingerprint identifies the lists in the key of a [scan.Memo].
func (l *Lists) Fingerprint() string { return fmt.Sprintf("%d %s", l.Vertices, l.Data.Fingerprint()) }

// Size returns the size of the lists, with arcs for edges.
func (l *Lists) Size(mach *scan.Machine) Size {
	return Size{Vertices: l.Vertices, Edges: l.Count, Blocks: mach.Blocks(l.Data.Len())}
}

// ListsSize estimates the size of lists whose neighbours are spread evenly.
func ListsSize(mach *scan.Machine, vertices, arcs int64) Size {
	step := vertices / max(arcs/max(vertices, 1), 1)
	return Size{Vertices: vertices, Edges: arcs, Blocks: mach.Blocks(listsBytes(min(vertices, arcs), arcs, step))}
}

// ListsScratch returns the most scratch that lists of so many vertices and arcs take.
func ListsScratch(vertices, arcs int64) int64 {
	return listsBytes(2*min(vertices, arcs), arcs, vertices) * 33 / 32
}

func listsBytes(lists, arcs, step int64) int64 {
	return lists + arcs/4 + arcs*int64(bits.Len64(uint64(step))/8+1)
}

// ListWriter fills new [Lists]. It holds two blocks of M, and keeps its first error.
type ListWriter struct {
	// Written, if set, sees each chunk on its way to disk.
	Written func(*Chunk)

	mach    *scan.Machine
	lists   Lists
	data    *scan.Writer[byte]
	index   *scan.Writer[indexEntry]
	chunk   Chunk // without the end of its last list
	vertex  int64 // of the last list, or −1
	earlier int   // neighbours of that vertex in chunks already written
	encoded []byte
	err     error
}

// NewListWriter starts the lists of so many vertices. End with Finish, and defer Close.
func NewListWriter(mach *scan.Machine, vertices int64) *ListWriter {
	return &ListWriter{
		mach: mach, lists: Lists{Vertices: vertices}, vertex: -1,
		data: scan.Create[byte](mach), index: scan.Create[indexEntry](mach),
	}
}

// Put appends neighbours to the list of v, and lists v even without any. Vertices must not fall.
// Neighbours may come in any order, which they keep.
func (w *ListWriter) Put(v uint32, neighbours []uint32) {
	if int64(v) != w.vertex {
		w.begin(v)
	}
	for c := &w.chunk; len(neighbours) > 0; {
		if len(c.Neighbours) == chunkArcs {
			w.makeRoom()
		}
		count := min(len(neighbours), chunkArcs-len(c.Neighbours))
		c.Neighbours, neighbours = append(c.Neighbours, neighbours[:count]...), neighbours[count:]
	}
}

// Write appends arcs, which are sorted by their first ends.
func (w *ListWriter) Write(arcs []uint64) {
	for c := &w.chunk; len(arcs) > 0; {
		if int64(scan.Hi(arcs[0])) != w.vertex {
			w.begin(scan.Hi(arcs[0]))
		}
		if len(c.Neighbours) == chunkArcs {
			w.makeRoom()
		}
		count := min(len(arcs), chunkArcs-len(c.Neighbours), chunkArcs-len(c.Vertices)+1)
		w.append(arcs[:count])
		arcs = arcs[count:]
	}
}

// append adds arcs for which the chunk has room, the first of them to its last list. It has no
// branch for a new list, which would be mispredicted.
func (w *ListWriter) append(arcs []uint64) {
	c := &w.chunk
	lists, first := uint32(len(c.Vertices)), len(c.Neighbours)
	vertices, starts := slices.Grow(c.Vertices, len(arcs))[:int(lists)+len(arcs)], slices.Grow(c.Starts, len(arcs))[:int(lists)+len(arcs)]
	c.Neighbours = slices.Grow(c.Neighbours, len(arcs))[:first+len(arcs)]
	neighbours, last := c.Neighbours[first:], uint32(w.vertex)
	for i, arc := range arcs {
		neighbours[i], vertices[lists], starts[lists] = scan.Lo(arc), scan.Hi(arc), uint32(first+i)
		lists += branchless.One32(scan.Hi(arc) != last)
		last = scan.Hi(arc)
	}
	for _, v := range vertices[len(c.Vertices):lists] {
		if int64(v) < w.vertex || int64(v) >= w.lists.Vertices {
			w.refuse(v)
		}
		w.vertex = int64(v)
	}
	c.Vertices, c.Starts = vertices[:lists], starts[:lists]
}

func (w *ListWriter) refuse(v uint32) {
	w.err = cmp.Or(w.err, w.mach.Fail(scan.ArgumentError(fmt.Sprintf(
		"graph.ListWriter needs ascending vertices below %d, but %d follows %d", w.lists.Vertices, v, w.vertex))))
}

func (w *ListWriter) begin(v uint32) {
	if int64(v) < w.vertex || int64(v) >= w.lists.Vertices {
		w.refuse(v)
	}
	c := &w.chunk
	if len(c.Vertices) == chunkArcs {
		w.flush(len(c.Vertices))
	}
	c.Vertices, c.Starts, w.vertex = append(c.Vertices, v), append(c.Starts, uint32(len(c.Neighbours))), int64(v)
}

// makeRoom writes all lists but the last. It cuts that one only if it fills a chunk alone.
func (w *ListWriter) makeRoom() {
	if whole := len(w.chunk.Vertices) - 1; whole > 0 {
		w.flush(whole)
	}
	if len(w.chunk.Neighbours) == chunkArcs {
		w.chunk.Continues = true
		w.flush(1)
		w.chunk.Vertices, w.chunk.Starts = append(w.chunk.Vertices, uint32(w.vertex)), append(w.chunk.Starts, 0)
	}
}

// flush writes the first so many lists of the chunk.
func (w *ListWriter) flush(count int) {
	c := &w.chunk
	c.Starts = append(c.Starts, uint32(len(c.Neighbours)))
	out := Chunk{c.Vertices[:count], c.Starts[:count+1], c.Neighbours[:c.Starts[count]], c.Continues}
	if w.earlier == 0 {
		w.index.Put(indexEntry{int64(out.Vertices[0]), w.data.Len(), w.lists.Count})
	}
	for i := range count {
		w.earlier += len(out.List(i))
		w.lists.Longest = max(w.lists.Longest, w.earlier)
		w.earlier *= int(branchless.One32(c.Continues))
	}
	if w.Written != nil {
		w.Written(&out)
	}
	w.encoded = out.encode(w.encoded)
	w.data.Write(w.encoded)
	w.lists.Count += int64(len(out.Neighbours))
	c.keep(count, len(c.Vertices))
	c.Starts, c.Continues = c.Starts[:len(c.Vertices)], false
}

// Err returns the writer's first error.
func (w *ListWriter) Err() error { return cmp.Or(w.err, w.data.Err(), w.index.Err()) }

// Finish closes the writer and returns the lists, which the caller must remove.
func (w *ListWriter) Finish() (*Lists, error) {
	defer w.Close()
	if count := len(w.chunk.Vertices); count > 0 {
		w.flush(count)
	}
	lists, err := w.lists, w.err
	if err == nil {
		lists.Data, err = w.data.Finish()
	}
	if err == nil {
		lists.Index, err = w.index.Finish()
	}
	if err != nil {
		lists.Remove()
		return nil, err
	}
	return &lists, nil
}

// Close discards the lists, unless Finish has returned them.
func (w *ListWriter) Close() {
	w.data.Close()
	w.index.Close()
}

// StoreLists writes the lists of so many vertices from arcs that are sorted by their first ends.
func StoreLists(mach *scan.Machine, vertices int64, arcs scan.Stream[uint64]) (*Lists, error) {
	w := NewListWriter(mach, vertices)
	defer w.Close()
	if err := scan.Copy(w, arcs); err != nil {
		return nil, err
	}
	return w.Finish()
}
