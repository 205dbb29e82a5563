package maximal

import (
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/scan"
)

// nodeMaker pushes new nodes on a stack. It drops the excluded rows that cannot matter.
type nodeMaker struct {
	stack     *nodeStack
	halted    func() bool
	buffer    []uint64 // the end of the new node
	room      []uint64 // for a root's matrix, or a band of its rows
	extractor extractor

	node   node
	least  int  // candidates in the smallest clique that counts
	closed bool // the node needs no search, as when an excluded vertex is adjacent to all candidates
	kept   int  // excluded rows
	recent repeats
}

// assemble pushes the subproblem of the reader's root. A clique counts if it has least candidates.
// It returns the node, to be popped, and whether that has to be searched.
func (b *nodeMaker) assemble(in *subproblem.Reader, least int) (node, bool) {
	b.begin(in.Size, least)
	for i := range b.node.labels {
		b.extend(1)[0] = uint64(in.Labels[1+i])
	}
	b.flush()
	if bitset.MatrixWords(in.Size) <= len(b.room) {
		m := in.UpperMatrix(b.room)
		m.Mirror()
		b.stack.write(&b.node, m.Bits)
	} else {
		b.mirrorOnDisk(in)
	}
	for rows := 1; !b.closed && in.HasRows(); rows++ {
		row := b.extend(b.node.words)
		clear(row)
		in.AddRow(row, in.NextRow())
		b.judgeExcluded(row)
		b.closed = b.closed || rows%4096 == 0 && b.halted()
	}
	return b.end()
}

// mirrorOnDisk adds the candidates' rows when their matrix does not fit in the room. It writes
// out the upper triangle, and scans it once for each band of rows that does fit.
func (b *nodeMaker) mirrorOnDisk(in *subproblem.Reader) {
	size, words := b.node.size, b.node.words
	out := scan.Create[uint64](b.stack.mach)
	defer out.Close()
	for i := range size {
		clear(b.room[:words])
		in.AddRow(b.room[:words], uint32(i))
		out.Write(b.room[:words])
	}
	file, err := out.Finish()
	b.closed = err != nil // the stage has failed
	upper := node{size: size, words: words, file: file}
	defer b.stack.discard(&upper)

	for from, step := 0, len(b.room)/words; from < size && !b.closed; from += step {
		to := min(from+step, size)
		band := bitset.Set(b.room[:(to-from)*words])
		clear(band)
		for i := range to {
			row := b.stack.row(&upper, int64(i))
			for j := max(from, i+1); j < to; j++ {
				band[(j-from)*words+i/64] |= uint64(branchless.One(row.Has(j))) << (i % 64)
			}
			for k := 0; i >= from && k < words; k++ {
				band[(i-from)*words+k] |= row[k]
			}
		}
		b.stack.write(&b.node, band)
		b.closed = b.halted()
	}
}

// project is assemble for the node that a move leads to. It costs two scans of n at most.
func (b *nodeMaker) project(n *node, m move, least int) (node, bool) {
	b.begin(m.keep.Count(), least)
	if n.labels > 0 {
		labels := b.stack.read(n, 0, n.labels)
		for i := range m.keep.Members() {
			b.extend(1)[0] = labels[i]
		}
	}
	b.extractor.set(m.keep)
	for i := range m.keep.Members() {
		b.extractor.into(b.extend(b.node.words), b.stack.row(n, int64(i)))
	}
	for index, rows := range b.stack.chunks(n) {
		for ; len(rows) > 0; index, rows = index+1, rows[n.words:] {
			if m.add.Within(rows) && (index >= int64(n.size) || !m.keep.Has(int(index))) {
				row := b.extend(b.node.words)
				b.extractor.into(row, rows)
				b.judgeExcluded(row)
			}
		}
		if b.closed || b.halted() {
			break
		}
	}
	return b.end()
}

func (b *nodeMaker) begin(size, least int) {
	b.node, b.least, b.closed, b.kept = b.stack.begin(size), max(least, 1), false, 0
}

// extend returns room for so many words at the end of the node.
func (b *nodeMaker) extend(words int) bitset.Set {
	if len(b.buffer)+words > cap(b.buffer) {
		b.flush()
	}
	b.buffer = b.buffer[:len(b.buffer)+words]
	return b.buffer[len(b.buffer)-words:]
}

func (b *nodeMaker) flush() {
	b.stack.write(&b.node, b.buffer)
	b.buffer = b.buffer[:0]
}

func (b *nodeMaker) end() (node, bool) {
	b.flush()
	ok := b.stack.end(&b.node)
	return b.node, ok && !b.closed
}

// fewRows is the number of excluded rows from which it pays to look for repeats.
const fewRows = 32

// judgeExcluded keeps or drops the last row, which is that of an excluded vertex.
func (b *nodeMaker) judgeExcluded(row bitset.Set) {
	degree := row.Count()
	b.closed = b.closed || degree == b.node.size
	if degree < b.least || b.kept > fewRows && len(row) == 1 && b.recent.seen(row[0]) {
		b.buffer = b.buffer[:len(b.buffer)-len(row)]
		return
	}
	b.kept++
	if b.kept == fewRows {
		b.recent = repeats{}
	}
}

// repeats drops most repeated rows of one word, as a hub has by the million.
type repeats [256]uint64

// seen takes a row that is not zero.
func (r *repeats) seen(row uint64) bool {
	slot := &r[row*0x9e3779b97f4a7c15>>56]
	seen := *slot == row
	*slot = row
	return seen
}
