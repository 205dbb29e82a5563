package search

import (
	"math"
	"slices"
	"sort"
)

// examineLocal is examine for the patterns whose chosen vertices all lie in the closed left
// neighbourhood of root. The rows of its matrix are those vertices, and the columns their distinct
// traces, so the width alone bounds the search.
func (w *worker) examineLocal(root uint32, ceiling int, e effort) int {
	w.root, w.horizon = root, w.graph.Size
	for again := true; again; again = w.grow() {
		w.used, w.overflow = 0, false
		if !w.loadLocal(e.lower+1) && !w.overflow {
			return e.lower
		}
		if !w.overflow {
			if lowered := w.narrow(ceiling, w.worthTheMatrix(e), w.searchLocal); !w.overflow {
				return lowered
			}
		}
	}
	return w.examineOnDisk(ceiling, e)
}

// eachLocalRow visits, in ascending order, the vertices of the root's closed left neighbourhood
// that have the degree for a pattern of that size.
func (w *worker) eachLocalRow(size int, visit func(v uint32)) {
	root, least := w.graph.Vertex(w.root), w.kind.leastDegree(size)
	for at := root.Start; at < root.LeftEnd(); at++ {
		if v := w.graph.Targets.At(at); int64(w.graph.Vertex(v).Degree) >= least {
			visit(v)
		}
	}
	if int64(root.Degree) >= least {
		visit(w.root)
	}
}

// loadLocal is loadMatrix for a local search.
func (w *worker) loadLocal(size int) bool {
	m := &w.matrix
	*m = matrix{}
	w.eachLocalRow(size, func(v uint32) {
		if word, ok := w.take(1); ok {
			word[0] = uint64(v)
		}
	})
	if m.rows = w.arena[:w.used]; w.overflow || len(m.rows) < size {
		return false
	}
	if w.collectTraces(); w.overflow || w.mach.Err() != nil {
		return false
	}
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
	return !w.overflow
}

// traceRecords each describe a vertex: a word with 1 + its row, or 0 if it is none, and then the
// set of the rows that it is adjacent to.
type traceRecords struct{ bitRows }

func (t *traceRecords) Len() int           { return len(t.bits) / t.words }
func (t *traceRecords) Less(i, j int) bool { return slices.Compare(t.row(i), t.row(j)) < 0 }
func (t *traceRecords) Swap(i, j int) {
	a, b := t.row(i), t.row(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

func (t *traceRecords) dropRepeats() {
	sort.Sort(t)
	kept := 0
	for i := range t.Len() {
		if kept == 0 || !slices.Equal(t.row(i), t.row(kept-1)) {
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
		record[0], t.bits = first, w.arena[len(w.matrix.rows):w.used]
	}
	return ok
}

// hubRow returns the row whose list is far longer than all others together, and its length. If
// there is none, it returns −1 and 0.
func (w *worker) hubRow() (hub int, longest int64) {
	total := int64(0)
	for i, v := range w.matrix.rows {
		degree := int64(w.graph.Vertex(uint32(v)).Degree)
		if total += degree; degree > longest {
			hub, longest = i, degree
		}
	}
	if longest <= searchCost*(total-longest) {
		return -1, 0
	}
	return hub, longest
}

// collectTraces finds the distinct traces on the rows. It does not read the list of a hub: the
// vertices that are in no other list are told from its length.
func (w *worker) collectTraces() {
	m, t := &w.matrix, &w.matrix.traces
	t.words = 1 + wordsFor(len(m.rows))
	hub, hubDegree := w.hubRow()
	window := uint32(max(1, min(len(w.hits), w.arenaLimit/2/t.words)))
	hubOnly, strangers := hubDegree, int64(w.horizon)-hubDegree
	for low := uint32(0); low < w.horizon && w.mach.Err() == nil; {
		first, high := t.Len(), low+min(window, w.horizon-low)
		next := w.traceWindow(low, high, hub)
		if w.overflow {
			return
		}
		for i := first; i < t.Len(); i++ {
			record := t.row(i)
			if hub >= 0 && record[1+hub/64]>>(hub%64)&1 == 1 {
				hubOnly--
			} else {
				strangers--
			}
			row, isRow := slices.BinarySearch(m.rows, record[0])
			if record[0] = 0; isRow {
				record[0] = uint64(row + 1)
			}
		}
		t.dropRepeats()
		w.used, low = len(m.rows)+len(t.bits), next
	}
	if hubOnly > 0 && w.addTrace(0) {
		t.set(t.Len()-1, 64+hub)
	}
	if strangers > 0 {
		w.addTrace(0)
	}
}

// traceWindow adds a record, headed by its vertex, for each rank of a window that is a row or is
// adjacent to one other than the hub. It returns the lowest such rank beyond the window.
func (w *worker) traceWindow(low, high uint32, hub int) (next uint32) {
	m, t, targets := &w.matrix, &w.matrix.traces, &w.graph.Targets
	hits, stamp, first := w.hits[:high-low], w.restamp(int(high-low)), t.Len()
	meet := func(v uint32) (record int, ok bool) {
		if v-low >= high-low {
			return 0, false
		}
		if hits[v-low] <= stamp && w.addTrace(uint64(v)) {
			hits[v-low] = stamp + uint32(t.Len()-first)
		}
		return first + int(hits[v-low]-stamp) - 1, !w.overflow
	}
	next = w.horizon
	for i, row := range m.rows {
		if meet(uint32(row)); uint32(row) >= high {
			next = min(next, uint32(row))
		}
		if i == hub {
			continue
		}
		from, to, beyond := w.graph.Span(uint32(row), low, high)
		next = min(next, beyond)
		for run := range targets.Runs(from, to) {
			for _, v := range run {
				if record, ok := meet(v); ok {
					t.set(record, 64+i)
				}
			}
		}
	}
	for record := first; hub >= 0 && record < t.Len(); record++ {
		if w.graph.Adjacent(uint32(t.row(record)[0]), uint32(m.rows[hub])) {
			t.set(record, 64+hub)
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
