package search

import (
	"slices"
)

// viable reports whether the classes of the chosen vertices, in the whole graph, are large enough
// for a pattern of the size sought. If all are chosen, it keeps that pattern.
func (w *worker) viable() bool {
	defer func(used int) { w.used = used }(w.used)
	chosen := len(w.chosen)
	classes := w.kind.classes(chosen)
	words, ok := w.take(2 * classes)
	if !ok {
		return false
	}
	clear(words)
	sizes, witnesses := words[:classes], words[classes:]
	w.trace(sizes, witnesses)
	for class, members := range sizes {
		if members < w.kind.leastMembers(class, chosen, w.size) {
			w.misses++
			return false
		}
	}
	if w.mach.Err() != nil {
		return false
	}
	if chosen == w.size {
		w.keep(witnesses)
	}
	return true
}

// trace counts the members of each class and notes its lowest. It reads the lists of the chosen
// twice, one window of ranks after another.
func (w *worker) trace(sizes, witnesses []uint64) {
	chosen, unlabelled := len(w.chosen), uint64(w.horizon)
	unlabelledClass, unlabelledFound := w.kind.classOf(0, chosen), false
	classify := func(v uint32, label uint64) {
		unlabelled--
		class := w.kind.classOf(label, chosen)
		if class < 0 {
			return
		}
		if w.kind == Biclique { // all its witnesses are of one class
			witnesses[min(sizes[class], uint64(chosen))] = uint64(v)
		} else if sizes[class] == 0 || uint64(v) < witnesses[class] {
			witnesses[class] = uint64(v)
		}
		sizes[class]++
	}
	for low := uint32(0); low < w.horizon && w.mach.Err() == nil; {
		high := low + min(w.horizon-low, uint32(len(w.labels)))
		labels := w.labels[:high-low]
		next := w.label(low, high)
		if unlabelledClass >= 0 && !unlabelledFound {
			if at := slices.Index(labels, 0); at >= 0 {
				witnesses[unlabelledClass], unlabelledFound = uint64(low)+uint64(at), true
			} else {
				next = high
			}
		}
		for _, a := range w.chosen {
			if low <= a && a < high && labels[a-low] >= notWitness {
				unlabelled--
				labels[a-low] = 0
			}
			from, to, _ := w.graph.Window(a, low, high)
			for run := range w.graph.Neighbours.Runs(from, to) {
				for _, v := range run {
					if at := v - low; at < high-low && labels[at] != 0 {
						classify(v, labels[at])
						labels[at] = 0
					}
				}
			}
		}
		low = max(next, high)
	}
	if unlabelledClass >= 0 {
		sizes[unlabelledClass] = unlabelled
	}
}

// label labels one window, and returns the lowest rank beyond it that would get a label.
func (w *worker) label(low, high uint32) (next uint32) {
	next = w.horizon
	labels := w.labels[:high-low]
	for position, a := range w.chosen {
		weight := w.kind.weight(position)
		from, to, beyond := w.graph.Window(a, low, high)
		next = min(next, beyond)
		w.steps -= 4 * (to - from)
		for run := range w.graph.Neighbours.Runs(from, to) {
			for _, v := range run {
				if at := v - low; at < high-low {
					labels[at] += weight
				}
			}
		}
		switch {
		case w.kind == Shattered: // a witness may lie in the shattered set
		case a >= high:
			next = min(next, a)
		case a >= low:
			labels[a-low] |= notWitness
		}
	}
	return next
}

// keep makes the chosen vertices and their witnesses the best pattern, unless that is better.
func (w *worker) keep(witnesses []uint64) {
	if w.size < w.best.Size() || w.size == w.best.Size() && w.root > w.bestRoot {
		return
	}
	if w.kind != Shattered {
		witnesses = witnesses[:w.size]
	}
	w.best, w.bestRoot = Pattern{append(w.best.A[:0], w.chosen...), w.best.B[:0]}, w.root
	for _, v := range witnesses {
		w.best.B = append(w.best.B, uint32(v))
	}
	if w.kind == Ladder { // chosen from a_t down
		slices.Reverse(w.best.A)
		slices.Reverse(w.best.B)
	}
}

// complete reports whether the chosen vertices give a pattern. A ladder still lacks a_1, which has
// no edge in it: any vertex may do, and those of high rank have the fewest neighbours.
func (w *worker) complete() bool {
	if !w.viable() {
		return false
	}
	chosen := w.chosen
	if len(chosen) == w.size {
		return true
	}
	defer func() { w.chosen = chosen }()
	for v := w.graph.Size; v > 0 && !w.stopped(); v-- {
		w.chosen = append(chosen, v-1)
		if !slices.Contains(chosen, v-1) && w.viable() {
			return true
		}
	}
	return false
}
