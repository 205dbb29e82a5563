package cliques

import (
	"math"
	"math/bits"
	"runtime"
	"slices"
	"sync"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// markSlots is the size of the table in which a streamed list is looked up. The dense part of
	// a graph has consecutive ranks, which do not collide.
	markSlots = 1 << 14
	// hitBatch rows are made together, so that their cache misses overlap.
	hitBatch   = 256
	pieceBatch = 1024

	rowMakerBytes = 8*markSlots + (4+2)*chunkWords + 12*hitBatch + pieceBytes*pieceBatch
	// freeRowMakers, under 1 MiB in all, are fixed buffers beside M.
	freeRowMakers = 4
)

// rangePass is one scan of all lists past a loaded range, shared by the threads. The pieces are
// sorted afterwards, so it does not matter who makes which.
type rangePass struct {
	mach    *scan.Machine
	loaded  *loadedRange
	minSize int
	shard   algorithms.Shard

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
	chunk   chunk
	hits    [hitBatch]hit
	waiting int // hits
	made    []piece

	u        uint32
	later    []uint32
	collided bool
	marks    [markSlots]uint64 // Pair(u, w) for w in later, at w mod markSlots
}

func newRowMaker(width int) *rowMaker {
	return &rowMaker{chunk: newChunk(width), made: make([]piece, 0, pieceBatch)}
}

func (m *rowMaker) run(pass *rangePass) {
	m.rangePass = pass
	defer func() { m.rangePass = nil }()
	for m.mach.Err() == nil {
		m.reading.Lock()
		more := m.in.fill(&m.chunk)
		m.reading.Unlock()
		if !more {
			break
		}
		m.findCandidates()
		m.findExcluded()
		m.makeRows()
	}
	m.flush()
}

// findCandidates matches the streamed lists with the loaded ones that mention their roots.
func (m *rowMaker) findCandidates() {
	words, starts := m.chunk.words, m.chunk.starts
	first, _ := slices.BinarySearch(m.loaded.mentions, scan.Pair(words[0], 0))
	last := words[starts[len(starts)-1]]
	for _, mention := range m.loaded.mentions[first:] {
		if scan.Hi(mention) > last {
			break
		}
		for words[starts[0]] < scan.Hi(mention) {
			starts = starts[1:]
		}
		if words[starts[0]] == scan.Hi(mention) {
			m.add(hit{starts[0], scan.Lo(mention), false})
		}
	}
}

// findExcluded matches the streamed lists with the loaded ones of their members. Lists are short
// and matches are often rare, so it first tests every word of the chunk, without a branch.
func (m *rowMaker) findExcluded() {
	words, starts := m.chunk.words, m.chunk.starts
	first, least := m.loaded.first, uint32(min(max(m.minSize, 2), math.MaxInt32))
	for from := 0; from < len(words); from += 64 {
		for found := m.sift(words[from:min(from+64, len(words))]); found != 0; found &= found - 1 {
			at := uint32(from + bits.TrailingZeros64(found))
			for len(starts) > 1 && starts[1] <= at {
				starts = starts[1:]
			}
			// An excluded vertex matters only if it can extend a clique of the least size, or of two.
			if members := starts[0] + listHeader; at >= members && members+words[members-1]-at >= least && m.loaded.roots.has(int(words[at]-first)) {
				m.add(hit{starts[0], words[at] - first, true})
			}
		}
	}
}

// sift returns a bit for each of up to 64 ranks that is in the loaded range and in the shard. That
// is arithmetic, where the set of roots would be a cache miss.
func (p *rangePass) sift(ranks []uint32) (found uint64) {
	first, span, shard := p.loaded.first, 64*uint64(len(p.loaded.roots)), p.shard
	for i := len(ranks) - 1; i >= 0; i-- {
		found = 2*found + uint64(oneIf(uint64(ranks[i]-first) < span)&oneIf(owns(shard, ranks[i])))
	}
	return found
}

func (m *rowMaker) add(h hit) {
	m.hits[m.waiting] = h
	if m.waiting++; m.waiting == hitBatch {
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
	touched, last := uint32(0), uint32(len(r.words)-1)
	for _, h := range hits { // a prefetch, which Go has no word for
		touched += r.words[h.loaded>>rowBits] + r.words[min(h.loaded>>rowBits+16, last)]
	}
	runtime.KeepAlive(touched)

	marked := ^uint32(0)
	for _, h := range hits {
		if h.streamed != marked {
			marked = h.streamed
			m.mark(listAt(m.chunk.words, marked))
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
