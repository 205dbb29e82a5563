package cliques

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// markSlots is the size of the table in which a streamed list is looked up. The dense part of
	// a graph has consecutive ranks, which do not collide.
	markSlots = 1 << 14
	// chunkWords is how much of the streamed lists a thread takes at a time.
	chunkWords = 1 << 13
	// hitBatch rows are made together, so that their cache misses overlap.
	hitBatch   = 256
	pieceBatch = 1024

	rowMakerBytes = 8*markSlots + 4*chunkWords + 12*hitBatch + pieceBytes*pieceBatch
	// freeRowMakers, under 1 MiB in all, are fixed buffers beside M.
	freeRowMakers = 4
)

// rangePass is one scan of all lists past a loaded range, shared by the threads. The pieces are
// sorted afterwards, so it does not matter who makes which.
type rangePass struct {
	mach    *scan.Machine
	loaded  *loadedRange
	minSize int

	reading sync.Mutex
	in      *wordReader
	writing sync.Mutex
	pieces  *emsort.Sorter[piece]
}

// hit is a streamed list that gives a row to a loaded one.
type hit struct {
	streamed uint32 // offset in the chunk
	loaded   uint32 // the low half of a mention; for an excluded vertex, first the root's place
	excluded bool
}

// rowMaker is one thread of a pass.
type rowMaker struct {
	*rangePass
	chunk   []uint32
	hits    [hitBatch]hit
	waiting int // hits
	made    []piece
	touched uint32

	u        uint32
	later    []uint32
	collided bool
	marks    [markSlots]uint64 // Pair(u, w) for w in later, at w mod markSlots
}

func newRowMaker(width int) *rowMaker {
	return &rowMaker{chunk: make([]uint32, 0, max(chunkWords, listHeader+width)), made: make([]piece, 0, pieceBatch)}
}

func (m *rowMaker) run(pass *rangePass) {
	m.rangePass = pass
	defer func() { m.rangePass = nil }()
	for m.mach.Err() == nil {
		m.reading.Lock()
		m.chunk = m.in.appendLists(m.chunk[:0])
		m.reading.Unlock()
		if len(m.chunk) == 0 {
			break
		}
		m.findHits()
	}
	m.flush()
}

func (m *rowMaker) findHits() {
	r, chunk := m.loaded, m.chunk
	first, _ := slices.BinarySearch(r.mentions, scan.Pair(chunk[0], 0))
	mentions, roots, least := r.mentions[first:], r.roots, max(m.minSize, 2)
	for offset := uint32(0); int(offset) < len(chunk); {
		u, later := listAt(chunk, offset)

		// u is a candidate of the roots that mention it.
		for ; len(mentions) > 0 && scan.Hi(mentions[0]) <= u; mentions = mentions[1:] {
			m.offer(hit{offset, scan.Lo(mentions[0]), false}, oneIf(scan.Hi(mentions[0]) == u))
		}

		// u is excluded at its later neighbours. It matters there only if it can extend a clique of
		// two or more vertices, and of the least size.
		for _, root := range later[:max(len(later)+1-least, 0)] {
			if place := root - r.first; int(place/64) < len(roots) {
				m.offer(hit{offset, place, true}, int(roots[place/64]>>(place%64)&1))
			}
		}
		offset += listHeader + uint32(len(later))
	}
	m.makeRows()
}

// offer keeps a hit if wanted is 1.
func (m *rowMaker) offer(h hit, wanted int) {
	m.hits[uint8(m.waiting)] = h
	if m.waiting += wanted; m.waiting == hitBatch {
		m.makeRows()
	}
}

func (m *rowMaker) makeRows() {
	r, hits := m.loaded, m.hits[:m.waiting]
	m.waiting = 0
	for i, h := range hits {
		if h.excluded {
			word, place := h.loaded/64, h.loaded%64
			hits[i].loaded = r.offsets[int(r.before[word])+bits.OnesCount64(r.roots[word]<<(63-place)<<1)] << rowBits
		}
	}
	touched, last := m.touched, uint32(len(r.words)-1)
	for _, h := range hits { // a prefetch, which Go has no word for
		touched += r.words[h.loaded>>rowBits] + r.words[min(h.loaded>>rowBits+16, last)]
	}
	m.touched = touched

	marked := ^uint32(0)
	for _, h := range hits {
		if h.streamed != marked {
			marked = h.streamed
			m.mark(listAt(m.chunk, marked))
		}
		root, candidates := listAt(r.words, h.loaded>>rowBits)
		if h.excluded {
			m.addRow(root, uint32(len(candidates))+m.u, candidates, 0)
			continue
		}
		row := int(h.loaded & farRow)
		if row == farRow {
			row, _ = slices.BinarySearch(candidates, m.u)
		}
		m.addRow(root, uint32(row), candidates, row+1)
	}
}

// addRow writes which of the candidates, from one on, are later neighbours of u.
func (m *rowMaker) addRow(root, row uint32, candidates []uint32, from int) {
	for from < len(candidates) {
		chunk := from / pieceColumns
		end := min((chunk+1)*pieceColumns, len(candidates))
		if found := m.among(candidates[from:end]) << (from % pieceColumns); found != 0 {
			if m.made = append(m.made, piece{scan.Pair(root, row), scan.Pair(uint32(chunk), found)}); len(m.made) == pieceBatch {
				m.flush()
			}
		}
		from = end
	}
}

func (m *rowMaker) flush() {
	m.writing.Lock()
	defer m.writing.Unlock()
	m.pieces.Write(m.made)
	m.made = m.made[:0]
}

func (m *rowMaker) mark(u uint32, later []uint32) {
	collisions := 0
	for _, w := range later {
		old, mark := m.marks[w%markSlots], scan.Pair(u, w)
		collisions |= oneIf(scan.Hi(old) == u) & oneIf(old != mark)
		m.marks[w%markSlots] = mark
	}
	m.u, m.later, m.collided = u, later, collisions != 0
}

// among returns a bit for each of up to 32 ascending ranks that is a later neighbour of u.
func (m *rowMaker) among(ranks []uint32) (found uint32) {
	if m.collided {
		later := m.later
		at, _ := slices.BinarySearch(later, ranks[0])
		for i := 0; i < len(ranks) && at < len(later); {
			a, b := ranks[i], later[at]
			found |= uint32(oneIf(a == b)) << (uint(i) % pieceColumns)
			i, at = i+oneIf(a <= b), at+oneIf(b <= a)
		}
		return found
	}
	key, marks := scan.Pair(m.u, 0), &m.marks
	for i := len(ranks) - 1; i >= 0; i-- {
		found = 2*found + uint32(oneIf(marks[ranks[i]%markSlots] == key|uint64(ranks[i])))
	}
	return found
}
