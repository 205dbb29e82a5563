package search

import (
	"math"
	"slices"
	"sort"
)

// A local search seeks the patterns whose chosen vertices all lie in the closed left neighbourhood
// of the root. The rows of its matrix are those vertices, and the columns their distinct traces, so
// the width alone bounds the search.

// eachLocalRow visits, in ascending order, the vertices of the root's closed left neighbourhood
// that have the degree for a pattern of that size.
func (w *worker) eachLocalRow(size int, visit func(v uint32)) {
	first, leftEnd, end := w.graph.LeftSpan(w.root)
	least := w.kind.leastDegree(size)
	for at := first; at < leftEnd; at++ {
		if v := w.graph.Neighbours.At(at); w.graph.Degree(v) >= least {
			visit(v)
		}
	}
	if end-first >= least {
		visit(w.root)
	}
}

// loadRows starts a matrix, and reports whether it has enough rows for a pattern of that size.
func (w *worker) loadRows(size int) bool {
	w.matrix = matrix{}
	w.eachLocalRow(size, func(v uint32) {
		if word, ok := w.take(1); ok {
			word[0] = uint64(v)
		}
	})
	w.matrix.rows = w.arena[:w.used]
	return !w.overflow && w.used >= size
}

// loadLocal is loadMatrix for a local search.
func (w *worker) loadLocal(size int) bool {
	if !w.loadRows(size) {
		return false
	}
	w.collectTraces(w.chooseHubs())
	if w.overflow || w.mach.Err() != nil {
		return false
	}
	m := &w.matrix
	m.columns = m.traces.Len()
	m.adjacent, m.apart = w.takeRows(len(m.rows), m.columns), w.takeRows(len(m.rows), m.columns)
	for column := 0; column < m.columns && !w.overflow; column++ {
		record := m.traces.row(column)
		for i := range m.rows {
			if record[1+i/64]>>(i%64)&1 == 1 {
				m.adjacent.set(i, column)
			} else if record[0] != uint64(i+1) {
				m.apart.set(i, column)
			}
		}
	}
	if w.kind == Biclique && !w.overflow {
		w.transpose()
	}
	return !w.overflow
}

// traceRecords each describe a vertex: a word with 1 + its row, or 0 if it is none, and then the
// set of the rows that it is adjacent to.
type traceRecords struct{ bitRows }

func (t *traceRecords) setAdjacent(record, row int) { t.set(record, 64+row) }

func (t *traceRecords) Len() int           { return len(t.bits) / t.words }
func (t *traceRecords) Less(i, j int) bool { return slices.Compare(t.row(i), t.row(j)) < 0 }
func (t *traceRecords) Swap(i, j int) {
	a, b := t.row(i), t.row(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

// dropRepeats sorts the records, and keeps up to so many copies of each.
func (t *traceRecords) dropRepeats(copies int) {
	sort.Sort(t)
	kept := 0
	for i := range t.Len() {
		if kept < copies || !slices.Equal(t.row(i), t.row(kept-copies)) {
			copy(t.row(kept), t.row(i))
			kept++
		}
	}
	t.bits = t.bits[:kept*t.words]
}

// addTrace appends a record without neighbours. The records are the top of the arena.
func (w *worker) addTrace(first uint64) bool {
	t := &w.matrix.traces
	record, ok := w.take(t.words)
	if ok {
		clear(record)
		record[0], t.bits = first, w.arena[w.used-len(t.bits)-t.words:w.used]
	}
	return ok
}

// collectTraces finds the distinct traces on the rows. The witnesses of a biclique are alike, so it
// gets as many of each trace as it can use.
func (w *worker) collectTraces(h hubs) {
	m, t := &w.matrix, &w.matrix.traces
	copies := 1
	if w.kind == Biclique {
		copies = len(m.rows)
	}
	t.words = 1 + wordsFor(len(m.rows))
	window := uint32(max(1, min(len(w.hits), w.arenaLimit/2/t.words)))
	for low, base := uint32(0), w.used; low < w.horizon && !w.overflow && w.mach.Err() == nil; {
		first := t.Len()
		low = w.traceWindow(low, low+min(window, w.horizon-low), h)
		for i := first; i < t.Len(); i++ {
			w.addHubEdges(h, i)
			record := t.row(i)
			row, isRow := slices.BinarySearch(m.rows, record[0])
			record[0] = 0
			if isRow {
				record[0] = uint64(row + 1)
			}
		}
		t.dropRepeats(copies)
		w.used = base + len(t.bits)
	}
	if !w.overflow {
		w.addUnrecorded(h, copies)
	}
}

// traceWindow adds a record, headed by its vertex, for each rank of a window that is a row, a left
// neighbour of a hub, or a neighbour of another row. It returns the lowest such rank beyond the window.
func (w *worker) traceWindow(low, high uint32, h hubs) (next uint32) {
	m, t, neighbours := &w.matrix, &w.matrix.traces, w.graph.Neighbours
	hits, stamp, first := w.hits[:high-low], w.restamp(int(high-low)), t.Len()
	recordOf := func(v uint32) (record int, ok bool) {
		if v-low >= high-low {
			return 0, false
		}
		if hits[v-low] <= stamp && w.addTrace(uint64(v)) {
			hits[v-low] = stamp + uint32(t.Len()-first)
		}
		return first + int(hits[v-low]-stamp) - 1, !w.overflow
	}
	next = w.horizon
	for i, word := range m.rows {
		row, end := uint32(word), high
		recordOf(row)
		if row >= high {
			next = min(next, row)
		}
		if slices.Contains(h.rows, uint64(i)) {
			end = min(high, row)
			if end <= low {
				continue
			}
		}
		from, to, beyond := w.graph.Window(row, low, end)
		if end == high {
			next = min(next, beyond)
		}
		for run := range neighbours.Runs(from, to) {
			for _, v := range run {
				if record, ok := recordOf(v); ok {
					t.setAdjacent(record, i)
				}
			}
		}
	}
	return max(next, high)
}

// searchLocal is searchMatrix for a local search, in which the root need not be chosen.
func (w *worker) searchLocal() bool {
	columns, candidates := w.takeAll()
	switch {
	case w.overflow:
		return false
	case w.kind == Shattered:
		return w.shatter(columns, candidates, w.size)
	case w.kind == Biclique:
		return w.hasBiclique(w.size, w.size) && w.complete()
	case w.kind == Crown:
		return w.crown(columns, candidates, w.size)
	default:
		return w.localLadder(columns, candidates, w.size)
	}
}

// localLadder is ladder down to a_1, with no root to break the symmetry.
func (w *worker) localLadder(classes, candidates []uint64, remaining int) bool {
	if remaining == 0 {
		return w.complete()
	}
	defer func(used int) { w.used = used }(w.used)
	m, words := &w.matrix, w.matrix.adjacent.words
	next, _ := w.take(len(classes) + words)
	kept, _ := w.take(len(candidates))
	if w.overflow {
		return false
	}
	kept = kept[:0]
	w.steps -= int64(len(candidates) * (len(next) + 2))
	for _, c := range candidates {
		if row := rowOf(c); meetsAll(m.apart.row(row), classes) {
			kept = append(kept, candidate(row, countBoth(classes[:words], m.adjacent.row(row))))
		}
	}
	slices.Sort(kept)
	reaches := func(i, hits int) bool { return i < len(kept) && kept[i] <= candidate(math.MaxInt32, hits) }
	for i := range remaining {
		if !reaches(i, remaining-1-i) {
			return false
		}
	}
	for i := 0; reaches(i, remaining-1) && !w.stopped(); i++ {
		w.addRung(next, classes, rowOf(kept[i]))
		if w.localLadder(next, kept, remaining-1) {
			return true
		}
		w.chosen = w.chosen[:len(w.chosen)-1]
	}
	return false
}
