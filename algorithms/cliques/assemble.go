package cliques

import "github.com/emgraph/emgraph/scan"

// nodeWriter gathers the rows of a new node, and drops the excluded ones that cannot matter.
type nodeWriter struct {
	stack   *nodeStack
	buffer  []uint64
	node    node
	least   int  // candidates in the smallest clique that counts
	covered bool // an excluded vertex is adjacent to all candidates, so no clique here is maximal
	kept    int  // excluded rows
	recent  repeats
}

// fewRows is the number of excluded rows from which it pays to look for repeats.
const fewRows = 32

func (w *nodeWriter) begin(size, least int) {
	w.node, w.least, w.covered, w.kept = w.stack.begin(size), max(least, 1), false, 0
}

// next returns room for words at the end of the node.
func (w *nodeWriter) next(words int) bitset {
	if len(w.buffer)+words > cap(w.buffer) {
		w.flush()
	}
	w.buffer = w.buffer[:len(w.buffer)+words]
	return w.buffer[len(w.buffer)-words:]
}

func (w *nodeWriter) flush() {
	w.stack.write(&w.node, w.buffer)
	w.buffer = w.buffer[:0]
}

// exclude judges the last row, which is that of an excluded vertex.
func (w *nodeWriter) exclude(row bitset) {
	degree := row.count()
	w.covered = w.covered || degree == w.node.size
	if degree < w.least || w.kept > fewRows && len(row) == 1 && w.recent.seen(row[0]) {
		w.buffer = w.buffer[:len(w.buffer)-len(row)]
	} else if w.kept++; w.kept == fewRows {
		w.recent = repeats{}
	}
}

// end returns the node, to be popped, and whether it has to be searched.
func (w *nodeWriter) end() (node, bool) {
	w.flush()
	ok := w.stack.end(&w.node)
	return w.node, ok && !w.covered
}

// assemble pushes the subproblem of a root, from its pieces.
func (w *walker) assemble(r subproblem) (node, bool) {
	root, size, labels, pieces := r.root, r.size, r.labels, r.pieces
	out := &w.out
	out.begin(size, w.minSize-1)
	for i, room := 0, out.next(len(labels)); i < len(labels); i++ {
		room[i] = uint64(labels[i])
	}
	words := out.node.words
	if size*words <= len(w.matrix) {
		matrix := bitset(w.matrix[:size*words])
		for i := range size {
			readRow(matrix[i*words:][:words], scan.Pair(root, uint32(i)), pieces)
		}
		for i := size - 1; i >= 0; i-- { // from the last, so that row i has only its own half yet
			for j := range matrix[i*words:][:words].members() {
				matrix[j*words:].add(i)
			}
		}
		out.flush()
		w.stack.write(&out.node, matrix)
	} else {
		w.mirrorOnDisk(root, pieces)
	}
	for rows := 1; !out.covered && pieces.Valid() && scan.Hi(pieces.Value()[0]) == root; rows++ {
		row := out.next(words)
		readRow(row, pieces.Value()[0], pieces)
		if out.exclude(row); rows%4096 == 0 && w.halted() {
			break
		}
	}
	return out.end()
}

// mirrorOnDisk adds the candidates' rows when they do not fit in the walker's matrix. It writes
// out the upper triangle, and scans it once for each band of rows that does fit.
func (w *walker) mirrorOnDisk(root uint32, pieces *scan.Cursor[piece]) {
	size, words := w.out.node.size, w.out.node.words
	file := scan.Create[uint64](w.mach)
	defer file.Close()
	for i := range size {
		readRow(w.matrix[:words], scan.Pair(root, uint32(i)), pieces)
		file.Write(w.matrix[:words])
	}
	upper := node{size: size, words: words, length: file.Len()}
	var err error
	if upper.file, err = file.Finish(); err != nil {
		w.out.covered = true // the stage has failed, and the node must not be read
		return
	}
	defer w.stack.discard(&upper)

	w.out.flush()
	for from, step := 0, len(w.matrix)/words; from < size; from += step {
		to := min(from+step, size)
		band := bitset(w.matrix[:(to-from)*words])
		clear(band)
		for i := range to {
			row := w.stack.row(&upper, int64(i))
			for j := max(from, i+1); j < to; j++ {
				band[(j-from)*words+i/64] |= uint64(oneIf(row.has(j))) << (i % 64)
			}
			for k := 0; i >= from && k < words; k++ {
				band[(i-from)*words+k] |= row[k]
			}
		}
		if w.stack.write(&w.out.node, band); w.halted() {
			w.out.covered = true
			return
		}
	}
}

func readRow(row bitset, key uint64, pieces *scan.Cursor[piece]) {
	if row[0] = 0; len(row) > 1 {
		clear(row)
	}
	for ; pieces.Valid() && pieces.Value()[0] == key; pieces.Advance() {
		chunk, columns := scan.Hi(pieces.Value()[1]), scan.Lo(pieces.Value()[1])
		row[chunk/2] |= uint64(columns) << (chunk % 2 * pieceColumns)
	}
}

// project pushes the node that a move leads to. It costs two scans of n at most.
func (w *walker) project(n *node, m move) (node, bool) {
	out := &w.out
	out.begin(m.keep.count(), w.minSize-len(w.clique)-m.add.count())
	if n.labels > 0 {
		labels := w.stack.read(n, 0, n.labels)
		for i := range m.keep.members() {
			out.next(1)[0] = labels[i]
		}
	}
	w.squeezer.set(m.keep)
	for i := range m.keep.members() {
		room := out.next(out.node.words)
		w.squeezer.into(room, w.stack.row(n, int64(i)))
	}
	for index, rows := range w.stack.chunks(n) {
		for ; len(rows) > 0; index, rows = index+1, rows[n.words:] {
			if m.add.within(rows) && (index >= int64(n.size) || !m.keep.has(int(index))) {
				room := out.next(out.node.words)
				w.squeezer.into(room, rows)
				out.exclude(room)
			}
		}
		if out.covered || w.halted() {
			break
		}
	}
	return out.end()
}
