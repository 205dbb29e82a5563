package search

import (
	"slices"

	"github.com/emgraph/emgraph/scan"
)

// diskBlocks is what examineOnDisk holds of M, in blocks.
const diskBlocks = 1

// examineOnDisk is examine for a root whose matrix does not fit. Its rows go to a file, and every
// choice is tested on the lists themselves. It runs on a worker's thread, and so without a scope.
func (w *worker) examineOnDisk(ceiling int, e effort) int {
	w.used, w.overflow = 0, false
	out := scan.Create[uint32](w.mach)
	defer out.Close()
	if w.local {
		w.eachLocalRow(e.lower+1, out.Put)
	} else {
		w.eachRow(e.lower+1, out.Put)
	}
	file, err := out.Finish()
	if err != nil {
		return ceiling
	}
	defer file.Remove()
	rows := file.Pager()
	defer rows.Close()
	ceiling = w.narrow(ceiling, e, func() bool { return w.extend(rows, 0, file.Len()) })
	if w.overflow { // the classes of one pattern do not fit
		// They take two words each, and the arenas of all workers get over a sixteenth of M.
		more := 16 * 16 * int64(w.kind.classes(ceiling)) * int64(w.mach.Threads())
		_ = w.mach.Fail(w.mach.TooSmall(w.mach.Memory() + more)) // the stage reports it
	}
	return ceiling
}

// extend completes the chosen vertices with rows in a range of the file.
func (w *worker) extend(rows *scan.Pager[uint32], from, to int64) bool {
	chosen := w.chosen
	if len(chosen) == w.size || !w.local && len(chosen) > w.othersToChoose(w.size) {
		return w.complete()
	}
	if len(chosen) > 0 && !w.viable() {
		return false
	}
	var row [1]uint32
	for i := from; i < to && !w.stopped() && rows.ReadAt(row[:], i) == nil; i++ {
		if slices.Contains(chosen, row[0]) {
			continue
		}
		after := i + 1
		if w.kind == Ladder { // the order of its rungs matters
			after = 0
		}
		w.chosen = append(chosen, row[0])
		if w.extend(rows, after, to) {
			return true
		}
	}
	w.chosen = chosen
	return false
}
