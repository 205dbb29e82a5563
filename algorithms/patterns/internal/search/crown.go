package search

import (
	"slices"
)

// crown chooses so many more candidates for a crown. The first class holds the columns adjacent to
// all chosen rows, and each other one those that miss just one.
func (w *worker) crown(classes, candidates []uint64, remaining int) bool {
	if remaining == 0 {
		return w.complete()
	}
	used := w.used
	defer func() { w.used = used }()
	m := &w.matrix
	words := m.adjacent.words
	next, ok := w.take(len(classes) + words)
	if !ok {
		return false
	}
	candidates = w.crownCandidates(classes, candidates, remaining, next[:words])
	if len(candidates) < remaining {
		return false
	}
	slices.Sort(candidates)
	node := branch{misses: w.misses}
	for i := remaining - 1; i < len(candidates); i++ {
		row := rowOf(candidates[i])
		for at := 0; at < len(classes); at += words {
			intersect(next[at:at+words], classes[at:], m.adjacent.row(row))
		}
		intersect(next[len(classes):], classes, m.apart.row(row))
		w.choose(row)
		if w.crown(next, candidates[:i], remaining-1) {
			return true
		}
		if w.abandon(&node) {
			break
		}
	}
	return false
}

// crownCandidates returns the candidates that keep every class alive and start one of their own.
// A common column that none of them misses witnesses nothing, so it is dropped, which may rule out
// more of them.
func (w *worker) crownCandidates(classes, candidates []uint64, remaining int, missed []uint64) []uint64 {
	m := &w.matrix
	common, others := classes[:len(missed)], classes[len(missed):]
	kept, ok := w.take(len(candidates))
	for size := count(common); ok && size >= remaining; others = nil {
		w.steps -= int64(len(candidates)*(2*len(common)+2) + len(classes))
		kept = kept[:0]
		clear(missed)
		for _, c := range candidates {
			adjacent, apart := m.adjacent.row(rowOf(c)), m.apart.row(rowOf(c))
			if hits := countBoth(common, adjacent); hits >= remaining-1 && intersects(common, apart) && meetsAll(adjacent, others) {
				kept = append(kept, candidate(rowOf(c), hits))
				for i, word := range apart {
					missed[i] |= word
				}
			}
		}
		intersect(common, common, missed)
		before := size
		candidates, size = kept, count(common)
		if size == before || len(kept) < remaining {
			return kept
		}
	}
	return nil
}
