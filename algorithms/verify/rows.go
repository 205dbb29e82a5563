package verify

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// The checks of cliques and of triangles both ask which vertices are adjacent to all of a row: a
// clique, or an edge. One member of each row is its anchor, and only the anchor's neighbours can be.
// So a batch of rows is held in memory by anchor, and all lists stream past it. Each list is marked
// in a bit set, and tested against the rows of the anchors in it. Anchors have low degree, which
// keeps the tests few.

// rowFile holds rows by ascending anchor: the anchor, the number of other members, and those, ascending.
type rowFile struct {
	words   *scan.File[uint32]
	longest int
}

// rowBatch is consecutive rows of a file in memory.
type rowBatch struct {
	first  uint32   // anchor
	starts []uint32 // of the rows of each anchor from first on, and then the end
	rows   []uint32 // for each, the number of other members, and their names
	// vertices, if not nil, is all other members, ascending, and a name is a position there.
	// Otherwise a vertex is its own name.
	vertices []uint32
}

// load fills the arena with as many rows as fit. The rows grow from its start, and the starts from its end.
func (b *rowBatch) load(file *scan.Cursor[uint32], arena []uint32, longest int) {
	next := func() uint32 {
		defer file.Advance()
		return file.Value()
	}
	b.first, b.rows = file.Value(), arena[:0]
	anchors := 0
	for file.Valid() && len(b.rows)+longest+int(file.Value()-b.first)+2 <= len(arena) {
		for anchor := next(); anchors <= int(anchor-b.first); anchors++ {
			arena[len(arena)-1-anchors] = uint32(len(b.rows))
		}
		others := next()
		b.rows = append(b.rows, others)
		for range others {
			b.rows = append(b.rows, next())
		}
	}
	b.starts = arena[len(arena)-1-anchors:]
	b.starts[0] = uint32(len(b.rows))
	slices.Reverse(b.starts)
}

// rename gives the members small names, for a graph with more vertices than M has bits.
func (b *rowBatch) rename(room []uint32) {
	b.vertices = room[:0]
	for rest := b.rows; len(rest) > 0; rest = rest[1+rest[0]:] {
		b.vertices = append(b.vertices, rest[1:1+rest[0]]...)
	}
	emsort.Slice(b.vertices)
	b.vertices = slices.Compact(b.vertices)
	for rest := b.rows; len(rest) > 0; rest = rest[1+rest[0]:] {
		for i, v := range rest[1 : 1+rest[0]] {
			rest[1+i] = b.name(v)
		}
	}
}

// name returns the name of a vertex. Those in no row share one that no member has.
func (b *rowBatch) name(v uint32) uint32 {
	if b.vertices == nil {
		return v
	}
	if i, found := slices.BinarySearch(b.vertices, v); found {
		return uint32(i)
	}
	return uint32(len(b.vertices))
}

func (b *rowBatch) vertex(name uint32) uint32 {
	if b.vertices == nil {
		return name
	}
	return b.vertices[name]
}

func (b *rowBatch) hasAnchor(v uint32) bool { return v-b.first < uint32(len(b.starts)-1) }

func (b *rowBatch) rowsOf(anchor uint32) []uint32 {
	return b.rows[b.starts[anchor-b.first]:b.starts[anchor-b.first+1]]
}

// probe is the list of one vertex, as one worker tests it against a batch.
type probe struct {
	*rowBatch
	worker     int
	centre     uint32
	neighbours graph.Bits // by name
	// anchors is those neighbours that have rows, as far as the pieces of a long list have shown them.
	anchors graph.Bits
	cut     bool // the list came in pieces
}

// rowTest is what to do with the lists and the rows.
type rowTest struct {
	name  string
	lists *graph.Lists // of all neighbours
	// test gets the rows of an anchor that is adjacent to the centre. With own, it also gets those
	// of the centre itself.
	test func(p *probe, anchor uint32, rows []uint32)
	own  bool
	// endList and endBatch are optional.
	endList  func(p *probe)
	endBatch func(b *rowBatch) error
}

// testRows costs a scan of the lists for each batch of rows.
func testRows(s *flow.Scope, file rowFile, t rowTest) {
	n, marked := t.lists.Vertices, graph.BitsBytes(t.lists.Vertices)
	renamed := !flow.Fits(s.Mach, 4*marked)
	if renamed {
		marked = 0
	}
	scanner := flow.NewListScanner(s.Mach, t.lists, marked)
	bitsForWord := int64(32 + scanner.Workers) // of the arena, with the bits of the probes
	if renamed {
		bitsForWord *= 2
	}
	bytes := func(words int64) int64 { return words*bitsForWord/8 + 64*int64(scanner.Workers) }
	least := int64(file.longest) + 3
	var words int64 // of the arena
	s.Allot(scanner.Part(), flow.Streams(s.Mach, 1), flow.Part{
		Need: scan.Need{Least: bytes(least), Most: bytes(min(file.words.Len()+n+least, 1<<31))},
		Make: func(_ *flow.Scope, allotted int64) { words = max((allotted-bytes(0))*8/bitsForWord, least) },
	})
	batches := (file.words.Len()/4*3+n)/words + 1
	s.Stage(priced(t.name, wordBlocks(s, file.words.Len())+batches*t.lists.Size(s.Mach).Blocks), func(s *flow.Scope) {
		s.Charge(bytes(words) + int64(scanner.Workers)*marked)
		arena, names := make([]uint32, words), n
		var room []uint32
		if renamed {
			room, names = make([]uint32, words), words
		}
		batch, probes := &rowBatch{}, make([]*probe, scanner.Workers)
		for i := range probes {
			probes[i] = &probe{rowBatch: batch, worker: i, neighbours: make(graph.Bits, names/64+1), anchors: make(graph.Bits, min(words, n)/64+1)}
		}
		for rows := s.Values(file.words).Cursor(); rows.Valid(); {
			s.Mach.SetProgress(int64(rows.Value()), n)
			batch.load(rows, arena, file.longest)
			if renamed {
				batch.rename(room)
			}
			scanner.Each(s, 0, n, func(worker int, v uint32, piece []uint32, last bool) { probes[worker].take(&t, v, piece, last) })
			if t.endBatch != nil {
				flow.Check(t.endBatch(batch))
			}
		}
	})
}

// take tests a list, or notes a piece of it until the last comes.
func (p *probe) take(t *rowTest, centre uint32, piece []uint32, last bool) {
	p.centre, p.cut = centre, p.cut || !last
	anchors, own := p.anchorsIn(piece), t.own && p.hasAnchor(centre)
	if len(anchors) == 0 && !own && !p.cut {
		return
	}
	for _, w := range piece {
		p.neighbours.Add(p.name(w))
	}
	if !last {
		for _, anchor := range anchors {
			p.anchors.Add(anchor - p.first)
		}
		return
	}
	if own {
		t.test(p, centre, p.rowsOf(centre))
	}
	if p.cut {
		for offset := range p.anchors.All() {
			t.test(p, p.first+offset, p.rowsOf(p.first+offset))
		}
	}
	for _, anchor := range anchors {
		t.test(p, anchor, p.rowsOf(anchor))
	}
	if t.endList != nil {
		t.endList(p)
	}
	p.clear(piece)
}

// anchorsIn returns the part of an ascending list that is in the batch's range of anchors.
func (p *probe) anchorsIn(list []uint32) []uint32 {
	from, _ := slices.BinarySearch(list, p.first)
	to := from
	for to < len(list) && p.hasAnchor(list[to]) {
		to++
	}
	return list[from:to]
}

func (p *probe) clear(list []uint32) {
	if p.cut {
		clear(p.neighbours)
		clear(p.anchors)
		p.cut = false
		return
	}
	for _, w := range list {
		p.neighbours.Remove(p.name(w))
	}
}
