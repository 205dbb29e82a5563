package cliques

import (
	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/ranked"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// listHeader is the words before a list's members: the rank of its root, and their number.
const listHeader = 2

// lists holds, for each root in removal order, the ascending ranks of its later neighbours: the
// candidates P of its subproblem. A vertex without any is the first of no maximal clique, and has
// a list only if it is isolated.
type lists struct {
	File   *scan.File[uint32]
	Width  int     // no list is longer
	Wedges float64 // pairs within lists
}

func (l *lists) remove() { l.File.Remove() }

type listWriter struct {
	*scan.Writer[uint32]
	width  int
	wedges float64
}

func (w *listWriter) put(root uint32, members []uint32) {
	w.Put(root)
	w.Put(uint32(len(members)))
	w.Write(members)
	w.width = max(w.width, len(members))
	w.wedges += float64(len(members) * (len(members) - 1) / 2)
}

func (w *listWriter) finish() (lists, error) {
	file, err := w.Finish()
	return lists{File: file, Width: w.width, Wedges: w.wedges}, err
}

// wordReader cuts a stream into pieces, copying only those that cross a block's end.
type wordReader struct {
	stream scan.Stream[uint32]
	batch  []uint32
	spare  []uint32
	mem    *scan.Reservation
}

func readWords(mach *scan.Machine, stream scan.Stream[uint32], longest int) *wordReader {
	r := &wordReader{stream: stream, mem: mach.Account()}
	var err error
	if r.spare, err = scan.Alloc[uint32](r.mem, max(longest, listHeader)); err != nil {
		stream.Close()
		r.stream = scan.Failed[uint32](mach, err)
	}
	return r
}

// take returns the next n words, valid until the next call, or false if the stream ends first.
func (r *wordReader) take(n int) ([]uint32, bool) {
	if len(r.batch) >= n {
		piece := r.batch[:n]
		r.batch = r.batch[n:]
		return piece, true
	}
	piece := append(r.spare[:0], r.batch...)
	for len(piece) < n {
		if r.batch = r.stream.Next(); len(r.batch) == 0 {
			return nil, false
		}
		used := min(n-len(piece), len(r.batch))
		piece, r.batch = append(piece, r.batch[:used]...), r.batch[used:]
	}
	return piece, true
}

// list returns the next list of a file of lists.
func (r *wordReader) list() (root uint32, members []uint32, ok bool) {
	if b := r.batch; len(b) >= listHeader && len(b)-listHeader >= int(b[1]) {
		end := listHeader + int(b[1])
		r.batch = b[end:]
		return b[0], b[listHeader:end], true
	}
	header, ok := r.take(listHeader)
	if !ok {
		return 0, nil, false
	}
	root = header[0]
	members, ok = r.take(int(header[1]))
	return root, members, ok
}

// chunk is whole lists in memory, and their offsets. A reader's loop over the offsets does not
// wait for each list's length in turn.
type chunk struct {
	words  []uint32
	starts []uint32
}

// chunkWords is the usual size of a chunk.
const chunkWords = 1 << 13

func newChunk(width int) chunk {
	return chunk{words: make([]uint32, 0, max(chunkWords, listHeader+width)), starts: make([]uint32, 0, chunkWords/listHeader+1)}
}

// fill replaces c by the next lists, and reports whether there are any.
func (r *wordReader) fill(c *chunk) bool {
	words, starts := c.words[:0], c.starts[:0]
	for {
		b, end := r.batch[:min(len(r.batch), max(chunkWords-len(words), 0))], 0
		for end+listHeader <= len(b) && end+listHeader+int(b[end+1]) <= len(b) {
			starts = append(starts, uint32(len(words)+end))
			end += listHeader + int(b[end+1])
		}
		words, r.batch = append(words, b[:end]...), r.batch[end:]
		if len(words) > 0 && len(words)+listHeader+len(r.spare) > chunkWords {
			break
		}
		root, members, ok := r.list()
		if !ok {
			break
		}
		starts = append(starts, uint32(len(words)))
		words = append(append(words, root, uint32(len(members))), members...)
	}
	c.words, c.starts = words, starts
	return len(words) > 0
}

func listAt(words []uint32, offset uint32) (root uint32, members []uint32) {
	list := words[offset:]
	return list[0], list[listHeader : listHeader+list[1]]
}

func (r *wordReader) close() {
	r.stream.Close()
	r.batch, r.spare = nil, nil
	r.mem.Release()
}

func (l *lists) read(mach *scan.Machine) *wordReader {
	return readWords(mach, l.File.Scan(), l.Width)
}

// gatherLists turns the oriented edges into lists.
func gatherLists(mach *scan.Machine, g *ranked.Graph) (lists, error) {
	mem := mach.Account()
	defer mem.Release()
	members, err := scan.Alloc[uint32](mem, g.Width)
	if err != nil {
		return lists{}, err
	}
	out := listWriter{Writer: scan.Create[uint32](mach)}
	defer out.Close()
	reached, err := findTargets(mach, mem, g)
	if err != nil {
		return lists{}, err
	}
	defer reached.close()

	var next int64
	addIsolated := func(end int64) {
		for ; next < end; next++ {
			if !reached.has(uint32(next)) {
				out.put(uint32(next), nil)
			}
		}
	}
	members = members[:0]
	err = scan.Groups(g.Later.Scan(), func(_ uint32, edges []uint64) {
		for _, edge := range edges {
			members = append(members, scan.Lo(edge))
		}
	}, func(root uint32, _ int64) {
		addIsolated(int64(root))
		reached.add(members)
		out.put(root, members)
		members, next = members[:0], next+1
	})
	if err != nil {
		return lists{}, err
	}
	addIsolated(g.Vertices)
	return out.finish()
}

// targets tells, for ascending ranks, which have an earlier neighbour: by a bit for each vertex,
// set as the lists go by, or else by a sort made beforehand.
type targets struct {
	bits   bitset
	sorted *scan.Cursor[uint32]
}

func findTargets(mach *scan.Machine, mem *scan.Reservation, g *ranked.Graph) (targets, error) {
	share := mach.Free() - 2*int64(mach.BlockSize())
	if words := g.Vertices/64 + 1; 8*words <= share {
		bits, err := scan.Alloc[uint64](mem, int(words))
		return targets{bits: bits}, err
	}
	sorter := emsort.NewDistinct[uint32](mach, share)
	defer sorter.Close()
	err := scan.Each(g.Later.Scan(), func(edges []uint64) error {
		for _, edge := range edges {
			sorter.Put(scan.Lo(edge))
		}
		return sorter.Err()
	})
	if err != nil {
		return targets{}, err
	}
	return targets{sorted: scan.NewCursor(sorter.Sort())}, nil
}

func (t targets) add(ranks []uint32) {
	if t.sorted == nil {
		for _, rank := range ranks {
			t.bits.add(int(rank))
		}
	}
}

func (t targets) has(rank uint32) bool {
	if t.sorted == nil {
		return t.bits.has(int(rank))
	}
	for t.sorted.Valid() && t.sorted.Value() < rank {
		t.sorted.Advance()
	}
	return t.sorted.Valid() && t.sorted.Value() == rank
}

func (t targets) close() {
	if t.sorted != nil {
		t.sorted.Close()
	}
}

// selection picks roots by the length of their lists and by shard.
type selection struct {
	shortest, longest int
	shard             algorithms.Shard
}

func (s selection) has(root uint32, length int) bool {
	return s.shortest <= length && length <= s.longest && owns(s.shard, root)
}

// pick returns the lists of the selected roots.
func (l *lists) pick(mach *scan.Machine, s selection) (lists, error) {
	if s.shortest == 0 && s.longest >= l.Width && s.shard.Count <= 1 {
		return lists{File: l.File.Share(), Width: l.Width, Wedges: l.Wedges}, nil
	}
	out := listWriter{Writer: scan.Create[uint32](mach)}
	defer out.Close()
	in := l.read(mach)
	defer in.close()
	for root, members, ok := in.list(); ok; root, members, ok = in.list() {
		if s.has(root, len(members)) {
			out.put(root, members)
		}
		// Most lists are another shard's, and are skipped without a call.
		b := in.batch
		for len(b) >= listHeader && len(b)-listHeader >= int(b[1]) && !s.has(b[0], int(b[1])) {
			b = b[listHeader+b[1]:]
		}
		in.batch = b
	}
	return out.finish()
}

// label returns the file of l with the vertex in place of each rank, at the same offsets. The
// lengths are below n too, and are translated along with the rest; nobody reads the result.
func (l *lists) label(mach *scan.Machine, names *scan.File[uint32]) (*scan.File[uint32], error) {
	share := mach.Free() - 3*int64(mach.BlockSize())
	if 4*names.Len() > share {
		return l.labelBySorting(mach, names, share/2)
	}
	mem := mach.Account()
	defer mem.Release()
	table, err := scan.Alloc[uint32](mem, int(names.Len()))
	if err != nil {
		return nil, err
	}
	if err := readAt(names, table, 0); err != nil {
		return nil, err
	}
	return scan.Store(mach, scan.Rewrite(l.File.Scan(), func(words []uint32) []uint32 {
		for i, rank := range words {
			words[i] = table[rank]
		}
		return words
	}))
}

func (l *lists) labelBySorting(mach *scan.Machine, names *scan.File[uint32], share int64) (*scan.File[uint32], error) {
	byRank := emsort.New[[3]uint32](mach, share)
	defer byRank.Close()
	var offset uint64
	if err := scan.Each(l.File.Scan(), func(words []uint32) error {
		for _, rank := range words {
			byRank.Put([3]uint32{rank, scan.Hi(offset), scan.Lo(offset)})
			offset++
		}
		return byRank.Err()
	}); err != nil {
		return nil, err
	}

	table := names.Pager() // read in ascending order
	defer table.Close()
	byOffset := emsort.Sort(mach, share, scan.Rewrite(byRank.Sort(), func(uses [][3]uint32) [][3]uint32 {
		var name [1]uint32
		for i, use := range uses {
			if table.ReadAt(name[:], int64(use[0])) != nil {
				return nil
			}
			uses[i] = [3]uint32{use[1], use[2], name[0]}
		}
		return uses
	}))
	out := scan.Create[uint32](mach)
	defer out.Close()
	if err := scan.Each(byOffset, func(uses [][3]uint32) error {
		for _, use := range uses {
			out.Put(use[2])
		}
		return out.Err()
	}); err != nil {
		return nil, err
	}
	return out.Finish()
}

func readAt[T any](f *scan.File[T], dst []T, offset int64) error {
	pager := f.Pager()
	defer pager.Close()
	return pager.ReadAt(dst, offset)
}
