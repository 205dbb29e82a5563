package search

import (
	"slices"
)

// lacksLadderCorner reports whether the root is proven to be in no biclique of the upper rungs with
// the first columns. That search is far cheaper than one for the ladder, and gets half the budget.
func (w *worker) lacksLadderCorner() bool {
	used, saved, columns := w.used, w.steps/2, w.size/2
	w.steps -= saved
	lacks := !w.hasBiclique(w.size-columns-1, columns) && !w.stopped()
	w.used, w.chosen, w.steps = used, w.chosen[:1], max(w.steps, 0)+saved
	return lacks
}

// ladder chooses so many more rows for a ladder, from a_t down to a_2. The first class holds the
// columns adjacent to all chosen rows. Each other one holds the choices for one b_j, which every
// later row must miss.
//
// Most rows see few columns and can only be low rungs, so the candidates are just those that see
// at least floor common columns. When the next rung is lower than that, all rows are looked at again.
func (w *worker) ladder(classes, candidates []uint64, remaining int, all []uint64, floor int) bool {
	if remaining == 0 {
		return w.complete()
	}
	used := w.used
	defer func() { w.used = used }()
	if remaining < floor {
		candidates, floor = all, (remaining+1)/2
	}
	m := &w.matrix
	words := m.adjacent.words
	candidates, tops := w.rungs(classes, candidates, remaining, floor)
	next, ok := w.take(len(classes) + words)
	if !ok {
		return false
	}
	slices.Sort(candidates[:tops])
	node := branch{misses: w.misses}
	for _, c := range candidates[:tops] {
		w.addRung(next, classes, rowOf(c))
		if w.ladder(next, candidates, remaining-1, all, floor) {
			return true
		}
		if w.abandon(&node) {
			break
		}
	}
	return false
}

// addRung chooses a row, and writes the classes that it leaves to next.
func (w *worker) addRung(next, classes []uint64, row int) {
	m, words := &w.matrix, w.matrix.adjacent.words
	intersect(next[:words], classes, m.adjacent.row(row))
	for at := words; at < len(next); at += words {
		intersect(next[at:at+words], classes[at%len(classes):], m.apart.row(row))
	}
	w.choose(row)
}

// rungs returns the candidates that can still be rungs, of which the first tops can be the next.
// There are no tops unless the rungs from floor up can all be filled: the one at height h sees at
// least h common columns, b_1 among them.
func (w *worker) rungs(classes, candidates []uint64, remaining, floor int) (kept []uint64, tops int) {
	m := &w.matrix
	common, others := classes[:m.adjacent.words], classes[m.adjacent.words:]
	firsts, _ := w.take(wordsFor(m.left)) // the choices for b_1
	byHeight, _ := w.take(remaining + 1)
	kept, _ = w.take(len(candidates))
	if w.overflow {
		return nil, 0
	}
	setFirst(firsts, m.left)
	intersect(firsts, firsts, common)
	clear(byHeight)
	kept = kept[:0]
	w.steps -= int64(len(candidates)*(len(common)+2) + len(classes) + remaining)
	size, heights := count(common), uint64(0) // the heights below 64 that some row can take
	for _, c := range candidates {
		row := rowOf(c)
		hits := countBoth(common, m.adjacent.row(row))
		if hits < floor || hits == size || !intersects(firsts, m.adjacent.row(row)) {
			continue
		}
		if apart := m.apart.row(row); !intersects(common, apart) || !meetsAll(apart, others) {
			continue
		}
		byHeight[min(hits, remaining)]++
		lowest := max(1, remaining+1-(size-hits)) // below it, the row would miss too few
		heights |= 1<<min(hits+1, 64) - 1<<min(lowest, 64)
		kept = append(kept, candidate(row, hits))
		if hits >= remaining {
			kept[tops], kept[len(kept)-1] = kept[len(kept)-1], kept[tops]
			tops++
		}
	}
	w.used -= len(candidates) - len(kept)
	for height, rows := remaining, 0; height >= floor; height-- {
		rows += int(byHeight[height])
		if rows <= remaining-height || height < 64 && heights>>height&1 == 0 {
			return nil, 0
		}
	}
	return kept, tops
}
