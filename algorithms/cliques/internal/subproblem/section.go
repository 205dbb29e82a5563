package subproblem

import (
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// A piece is 32 columns of one row of a subproblem: Pair(root, row), then Pair(column / 32, bits).
// The columns are the root's p candidates. Row i < p is candidate i, and row p + u is the earlier
// neighbour of rank u; a bit is an edge. Row i has only the columns after i. Pieces without bits
// are left out, and pieces of the same place add up.
type piece = [2]uint64

const (
	pieceBytes   = 16
	pieceColumns = 32
)

func pieceOf(root, row, column uint32) piece {
	return piece{scan.Pair(root, row), scan.Pair(column/pieceColumns, 1<<(column%pieceColumns))}
}

// Section is the subproblems of the roots that were selected from an interval of ranks.
type Section struct {
	End     int64              // of the interval
	Roots   *scan.File[uint64] // Pair(root, candidates), sorted
	Pieces  *scan.File[piece]  // sorted
	Labels  *scan.File[uint32] // only to list: for each root its vertex, then those of its candidates
	Weights *scan.File[uint64] // only if shards share it: Pair(root, predicted work), sorted
}

// Drop frees the scratch of a section that has been searched, and leaves it empty.
func (x *Section) Drop(s *flow.Scope) {
	s.Drop(x)
	*x = Section{}
}

// Step returns a stage of a name that reads the section once.
func (x *Section) Step(mach *scan.Machine, name string) scan.Step {
	blocks := mach.Blocks(8*x.Roots.Len()) + mach.Blocks(pieceBytes*x.Pieces.Len())
	if x.Labels != nil {
		blocks += mach.Blocks(4 * x.Labels.Len())
	}
	return scan.Step{Name: name, Regime: scan.External, PredictedBlocks: blocks}
}

// Reader is a cursor on the subproblems of a section.
type Reader struct {
	Root   uint32
	Size   int      // candidates
	Labels []uint32 // the root's vertex, then those of the candidates; nil if the section has no labels

	roots    *scan.Cursor[uint64]
	pieces   *scan.Cursor[piece]
	vertices *scan.Cursor[uint32]
	from     int64
	halted   func() bool
}

// Read returns a reader of the roots from a rank on, for use until s ends. To list, it holds a word for
// each candidate.
func (x *Section) Read(s *flow.Scope, from int64, halted func() bool) *Reader {
	r := &Reader{roots: flow.Scan(s, x.Roots).Cursor(), pieces: flow.Scan(s, x.Pieces).Cursor(), from: from, halted: halted}
	if x.Labels != nil {
		r.vertices = flow.Scan(s, x.Labels).Cursor()
	}
	return r
}

// Next moves to the next root, and reports false at the end or after a halt.
func (r *Reader) Next() bool {
	for r.roots.Valid() {
		if len(r.roots.Rest())%256 == 1 && r.halted() {
			return false
		}
		r.Root, r.Size = scan.Hi(r.roots.Value()), int(scan.Lo(r.roots.Value()))
		r.roots.Advance()
		if r.vertices != nil {
			r.Labels = take(r.vertices, r.Labels[:0], 1+r.Size)
		}
		if int64(r.Root) >= r.from {
			return (r.vertices == nil || len(r.Labels) > r.Size) && r.skipEarlierPieces()
		}
	}
	return false
}

// take appends the next count words to buffer, or as many as there are.
func take(words *scan.Cursor[uint32], buffer []uint32, count int) []uint32 {
	for count > 0 && words.Valid() {
		part := words.Rest()[:min(count, len(words.Rest()))]
		buffer, count = append(buffer, part...), count-len(part)
		words.Skip(len(part))
	}
	return buffer
}

func (r *Reader) skipEarlierPieces() bool {
	for r.pieces.Valid() && scan.Hi(r.pieces.Value()[0]) < r.Root {
		if len(r.pieces.Rest()) == 1 && r.halted() {
			return false
		}
		r.pieces.Advance()
	}
	return true
}

// HasRows reports whether the root has pieces left. It has none at all if it is in no triangle.
func (r *Reader) HasRows() bool {
	return r.pieces.Valid() && scan.Hi(r.pieces.Value()[0]) == r.Root
}

// NextRow returns the number of the row that the next piece is in.
func (r *Reader) NextRow() uint32 { return scan.Lo(r.pieces.Value()[0]) }

// AddRow adds the pieces of a row, if they are next, to its bits.
func (r *Reader) AddRow(bits bitset.Set, row uint32) {
	for key := scan.Pair(r.Root, row); r.pieces.Valid() && r.pieces.Value()[0] == key; r.pieces.Advance() {
		group, columns := scan.Hi(r.pieces.Value()[1]), scan.Lo(r.pieces.Value()[1])
		bits[group/2] |= uint64(columns) << (group % 2 * pieceColumns)
	}
}

// UpperMatrix reads the candidates' rows into room. The matrix has yet to be mirrored.
func (r *Reader) UpperMatrix(room []uint64) bitset.Matrix {
	m := bitset.NewMatrix(room, r.Size)
	for r.HasRows() && int(r.NextRow()) < r.Size {
		r.AddRow(m.Row(int(r.NextRow())), r.NextRow())
	}
	return m
}
