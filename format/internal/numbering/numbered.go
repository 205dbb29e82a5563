package numbering

import (
	"cmp"
	"errors"
	"math"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// ErrTooManyVertices reports more distinct ids than 32 bits can number.
var ErrTooManyVertices = errors.New("more than the limit of 4294967295 vertices")

// Numbered is a graph whose vertices are known.
type Numbered struct {
	// The ids in the order of the vertices are in one of these two.
	Numbers  *scan.File[uint64]
	Labels   *scan.File[byte]
	Longest  int
	Vertices int64
	Gapless  bool // the ids are consecutive numbers

	// Edges has no loops. If Sorted, it is sorted, without repeats, and still in the user's ids.
	// If not, it is pairs of vertices.
	Edges  *scan.File[uint64]
	Sorted bool
}

// Number finds the vertices, within all of M that is free. The caller must remove the result. It
// removes the files of c as early as it can.
func (c *Collected) Number(mach *scan.Machine, warn func(string)) (*Numbered, error) {
	defer c.Remove()
	n := &Numbered{}
	var err error
	switch {
	case c.Text.Len() > 0:
		err = n.fromText(mach, c, warn)
	case c.Wide.Len() > 0:
		err = n.fromWide(mach, c)
	default:
		err = n.fromNarrow(mach, c)
	}
	if err != nil {
		n.Remove()
		return nil, err
	}
	return n, nil
}

// Remove frees the files.
func (n *Numbered) Remove() {
	n.Numbers.Remove()
	n.Labels.Remove()
	n.Edges.Remove()
}

// DrainEdges streams the edges between vertices, sorted and without repeats, within all of M that
// is free.
func (n *Numbered) DrainEdges(mach *scan.Machine) scan.Stream[uint64] {
	if !n.Sorted {
		return sortDistinct(mach, restShare(mach, 1), pieces[uint64]{n.Edges})
	}
	defer n.Edges.Remove()
	edges := drain(mach, n.Edges.Share())
	// Numbering keeps the order, so where a table of the ids fits, the edges need no further sort.
	table, err := loadTable[uint16](mach, n.Numbers)
	switch {
	case err != nil:
		edges.Close()
		return scan.Failed[uint64](mach, err)
	case table == nil:
		edges.Close()
		return n.renameBySorts(mach)
	}
	return closing{scan.Rewrite(edges, table.rankPairs), table.close}
}

// renameBySorts drains the sorted edges through a join with the ids at each end.
func (n *Numbered) renameBySorts(mach *scan.Machine) scan.Stream[uint64] {
	edges, ids := n.Edges.Fingerprint(), n.Numbers.Fingerprint()
	return emsort.Resume(mach, []any{"rename targets", edges, ids}, func(bySource *emsort.Input[uint64]) error {
		halfRenamed := emsort.Resume(mach, []any{"rename sources", edges, ids}, func(byTarget *emsort.Input[uint64]) error {
			pairs := rankAndSwap(pieces[uint64]{n.Edges}.drain(mach, byTarget.Skip()), n.Numbers)
			return scan.Copy(byTarget.Use(emsort.New[uint64](mach, halfShare(mach, 0))), pairs)
		})
		renamed := rankAndSwap(halfRenamed, n.Numbers)
		return scan.Copy(bySource.Use(emsort.New[uint64](mach, restShare(mach, 0))), renamed)
	})
}

func (n *Numbered) finishNumbers(ids *scan.Writer[uint64]) (err error) {
	n.Vertices = ids.Len()
	if n.Numbers, err = ids.Finish(); err == nil && n.Vertices > math.MaxUint32 {
		return ErrTooManyVertices
	}
	return err
}

// putEdge writes an edge between vertices, unless it is a loop.
func putEdge(w *scan.Writer[uint64], directed bool, u, v uint32) {
	if !directed {
		u, v = min(u, v), max(u, v)
	}
	if u != v {
		w.Put(scan.Pair(u, v))
	}
}

// closing is a stream with one more thing to close.
type closing struct {
	scan.Stream[uint64]
	also func()
}

func (c closing) Close() {
	c.Stream.Close()
	c.also()
}

// ranker gives the vertices of ids that are asked for in ascending order.
type ranker struct {
	ids  *scan.Cursor[uint64]
	rank uint32
}

func newRanker(ids *scan.File[uint64]) *ranker { return &ranker{ids: scan.NewCursor(ids.Scan())} }

func (r *ranker) of(id uint64) uint32 {
	for r.ids.Valid() && r.ids.Value() < id {
		r.ids.Advance()
		r.rank++
	}
	return r.rank
}

// rankAndSwap turns each of the sorted pairs (id, x) into (x, the id's vertex).
func rankAndSwap(pairs scan.Stream[uint64], ids *scan.File[uint64]) scan.Stream[uint64] {
	ranks := newRanker(ids)
	return closing{scan.Rewrite(pairs, func(batch []uint64) []uint64 {
		for i, pair := range batch {
			batch[i] = scan.Pair(scan.Lo(pair), ranks.of(uint64(scan.Hi(pair))))
		}
		if ranks.ids.Err() != nil {
			return nil
		}
		return batch
	}), ranks.ids.Close}
}

// eachNumeric scans the edges whose ids are both numbers, in one block of M.
func (c *Collected) eachNumeric(mach *scan.Machine, visit func(u, v uint64)) error {
	err := scan.Each(c.Narrow.share().drain(mach, 0), func(pairs []uint64) error {
		for _, pair := range pairs {
			visit(uint64(scan.Hi(pair)), uint64(scan.Lo(pair)))
		}
		return nil
	})
	return cmp.Or(err, scan.Each(c.Wide.share().drain(mach, 0), func(edges [][2]uint64) error {
		for _, edge := range edges {
			visit(edge[0], edge[1])
		}
		return nil
	}))
}
