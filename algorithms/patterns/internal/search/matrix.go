package search

import (
	"math"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
)

// searchCost is about how many entries of a list can be read in the time of one search in it.
const searchCost = 16

// bitRows is a matrix of bits.
type bitRows struct {
	bits  []uint64
	words int // of a row
}

func (b bitRows) row(i int) []uint64 { return b.bits[i*b.words : (i+1)*b.words] }

func (b bitRows) set(i, j int) { b.bits[i*b.words+j/64] |= 1 << (j % 64) }

// matrix is the subproblem of a root.
type matrix struct {
	rows     []uint64 // their vertices, ascending
	columns  int      // the first so many neighbours of the root
	left     int      // of those, left of the root
	adjacent bitRows
	apart    bitRows      // crowns and ladders: neither adjacent nor the same vertex
	byColumn bitRows      // bicliques and ladders: adjacent, transposed
	traces   traceRecords // a local search: its columns
}

// othersToChoose returns how many vertices of a pattern, beside the root, are rows.
func (w *worker) othersToChoose(size int) int {
	if w.kind == Ladder {
		return size - 2
	}
	return size - 1
}

// restamp returns a stamp above which so many values of hits are unused.
func (w *worker) restamp(values int) uint32 {
	if int64(w.stamp)+int64(values) >= math.MaxUint32 {
		clear(w.hits)
		w.stamp = 0
	}
	w.stamp += uint32(values)
	return w.stamp - uint32(values)
}

// eachRow visits every vertex that sees enough of the root's probes to be chosen with it in a
// pattern of at least that size, and perhaps others.
func (w *worker) eachRow(size int, visit func(v uint32)) {
	first, end, listEnd := w.graph.LeftSpan(w.root)
	limit := w.root
	switch w.kind {
	case Shattered:
		end = listEnd
	case Ladder:
		limit = w.graph.Size
	}
	hubs := w.hubsToSkip(first, end, w.kind.leastHits(size), limit)
	least := w.kind.leastHits(size) - hubs
	for low := uint32(0); low < limit && w.mach.Err() == nil; {
		high, next := low+min(limit-low, uint32(len(w.hits))), limit
		hits, stamp := w.hits[:high-low], w.restamp(least)
		enough := stamp + uint32(least)
		for probe := first + int64(hubs); probe < end && w.mach.Err() == nil; probe++ {
			from, to, beyond := w.graph.Window(w.graph.Neighbours.At(probe), low, high)
			next = min(next, beyond)
			for run := range w.graph.Neighbours.Runs(from, to) {
				for _, v := range run {
					if at := v - low; at < uint32(len(hits)) && hits[at] < enough {
						hits[at] = max(hits[at], stamp) + 1
						if hits[at] == enough && v != w.root {
							visit(v)
						}
					}
				}
			}
		}
		low = max(next, high)
	}
}

// hubsToSkip returns how many first probes to count as hits unread, because the list of each is
// far longer than those of all later probes together.
func (w *worker) hubsToSkip(first, end int64, leastHits int, limit uint32) (hubs int) {
	later := int64(0)
	for probe := end - 1; probe >= first && leastHits > 1; probe-- {
		length := min(w.graph.Degree(w.graph.Neighbours.At(probe)), int64(limit))
		if probe-first < int64(leastHits)-1 && length > searchCost*later {
			return int(probe-first) + 1
		}
		later += length
	}
	return 0
}

// loadMatrix builds the matrix for patterns of at least that size. It reports false if there are
// too few rows for one, or the arena overflows.
func (w *worker) loadMatrix(size int) bool {
	first, leftEnd, end := w.graph.LeftSpan(w.root)
	m := &w.matrix
	*m = matrix{columns: int(end - first), left: int(leftEnd - first)}
	if w.kind.leftOfRoot() {
		m.columns = m.left
	}
	w.eachRow(size, func(v uint32) {
		if word, ok := w.take(1); ok {
			word[0] = uint64(v)
		}
	})
	m.rows = w.arena[:w.used]
	if w.overflow || len(m.rows) < w.othersToChoose(size) {
		return false
	}
	slices.Sort(m.rows)
	m.adjacent = w.takeRows(len(m.rows), m.columns)
	if w.overflow {
		return false
	}
	w.fill(first)
	if w.kind == Biclique || w.kind == Ladder {
		w.transpose()
	}
	if w.kind == Crown || w.kind == Ladder {
		w.complement(first)
	}
	return !w.overflow
}

func (w *worker) takeRows(rows, columns int) bitRows {
	b := bitRows{words: wordsFor(columns)}
	b.bits, _ = w.take(rows * b.words)
	clear(b.bits)
	return b
}

// fill sets the bits of the edges, for one window of rows after another.
func (w *worker) fill(firstColumn int64) {
	m, neighbours := &w.matrix, w.graph.Neighbours
	for done := 0; done < len(m.rows); {
		low := uint32(m.rows[done])
		count, _ := slices.BinarySearch(m.rows[done:], uint64(low)+uint64(len(w.hits)))
		rows, stamp := m.rows[done:done+count], w.restamp(count)
		hits := w.hits[:uint32(rows[count-1])+1-low]
		for i, v := range rows {
			hits[uint32(v)-low] = stamp + uint32(i) + 1
		}
		for column := 0; column < m.columns && w.mach.Err() == nil; column++ {
			from, to, _ := w.graph.Window(neighbours.At(firstColumn+int64(column)), low, low+uint32(len(hits)))
			if to-from > searchCost*int64(count) {
				for i, v := range rows {
					from = graph.Search(neighbours, from, to, uint32(v))
					if from < to && neighbours.At(from) == uint32(v) {
						m.adjacent.set(done+i, column)
					}
				}
				continue
			}
			for run := range neighbours.Runs(from, to) {
				for _, v := range run {
					if at := v - low; at < uint32(len(hits)) && hits[at] > stamp {
						m.adjacent.set(done+int(hits[at]-stamp-1), column)
					}
				}
			}
		}
		done += count
	}
}

func (w *worker) transpose() {
	m := &w.matrix
	m.byColumn = w.takeRows(m.columns, len(m.rows))
	if w.overflow {
		return
	}
	for i := range m.rows {
		for at, word := range m.adjacent.row(i) {
			for ; word != 0; word &= word - 1 {
				m.byColumn.set(at*64+bits.TrailingZeros64(word), i)
			}
		}
	}
}

func (w *worker) complement(firstColumn int64) {
	m := &w.matrix
	m.apart = w.takeRows(len(m.rows), m.columns)
	if w.overflow {
		return
	}
	for i, word := range m.adjacent.bits {
		m.apart.bits[i] = ^word
	}
	for column := range m.columns {
		if i, found := slices.BinarySearch(m.rows, uint64(w.graph.Neighbours.At(firstColumn+int64(column)))); found {
			m.apart.row(i)[column/64] &^= 1 << (column % 64)
		}
	}
}

// searchMatrix reports whether the root has a pattern of the size sought.
func (w *worker) searchMatrix() bool {
	others := w.othersToChoose(w.size)
	if w.kind == Biclique {
		return w.hasBiclique(others, w.size) && w.complete()
	}
	if w.kind == Ladder && w.lacksLadderCorner() {
		return false
	}
	columns, candidates := w.takeAll()
	if w.overflow {
		return false
	}
	switch w.kind {
	case Shattered:
		return w.shatter(columns, candidates, others)
	case Crown:
		return w.crown(columns, candidates, others)
	default:
		return w.ladder(columns, candidates, others, candidates, (others+1)/2)
	}
}

// takeAll returns the set of all columns, and all rows as candidates.
func (w *worker) takeAll() (columns, candidates []uint64) {
	columns, _ = w.take(w.matrix.adjacent.words)
	candidates, _ = w.take(len(w.matrix.rows))
	setFirst(columns, w.matrix.columns)
	for i := range candidates {
		candidates[i] = uint64(i)
	}
	return columns, candidates
}

// A candidate is a row below a score, such that the most promising sorts first.
func candidate(row, score int) uint64 { return uint64(math.MaxUint32-uint32(score))<<32 | uint64(row) }

func rowOf(candidate uint64) int { return int(uint32(candidate)) }

func (w *worker) choose(row int) { w.chosen = append(w.chosen, uint32(w.matrix.rows[row])) }

func wordsFor(members int) int { return (members + 63) / 64 }

// setFirst makes set the numbers below n.
func setFirst(set []uint64, n int) {
	for i := range set {
		set[i] = 1<<min(64, max(0, n-64*i)) - 1
	}
}

func count(set []uint64) (n int) {
	for _, word := range set {
		n += bits.OnesCount64(word)
	}
	return n
}

func countBoth(a, b []uint64) (n int) {
	b = b[:len(a)]
	for i, word := range a {
		n += bits.OnesCount64(word & b[i])
	}
	return n
}

func intersects(a, b []uint64) bool {
	b = b[:len(a)]
	for i, word := range a {
		if word&b[i] != 0 {
			return true
		}
	}
	return false
}

func intersect(both, a, b []uint64) {
	for i := range both {
		both[i] = a[i] & b[i]
	}
}

// meetsAll reports whether a row intersects each of the sets, which lie one after another. The
// last are the newest and tend to be the smallest.
func meetsAll(row, sets []uint64) bool {
	for end := len(sets); end > 0; end -= len(row) {
		if !intersects(row, sets[end-len(row):end]) {
			return false
		}
	}
	return true
}
