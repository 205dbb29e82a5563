package format

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// mergeBlocks is what a merge holds beside its sorts and its table: two blocks for the new graph,
// and one each for the events, the gaps, the new ids and the history.
const mergeBlocks = 6

func (u *Updated) merge(g *Graph, log *sortedLog, path string, regime scan.Regime, keepHistory bool) error {
	w, err := createGraph(g.mach, path, g.Directed(), log.Numeric)
	if err != nil {
		return err
	}
	defer w.close()
	if err := mergeIDs(g, log, w); err != nil {
		return err
	}
	mem := g.mach.Account()
	defer mem.Release()
	old := renumbered(g, log.Gaps, regime, mem)
	defer old.Close()
	m := &edgeMerger{mach: g.mach, out: w, summary: &u.Summary, events: scan.NewCursor(log.Events.Scan())}
	defer m.events.Close()
	if keepHistory {
		m.history = scan.Create[Change](g.mach)
		defer m.history.Close()
		m.changes = emsort.New[[2]uint64](g.mach, g.mach.Free())
		defer m.changes.Close()
	}
	if err := m.run(old, g.Edges()); err != nil {
		return err
	}
	if keepHistory {
		if u.History, err = m.finishHistory(); err != nil {
			return err
		}
	}
	u.Graph, err = w.commit()
	return err
}

// mergeIDs writes the old ids, with the new ones in their gaps.
func mergeIDs(g *Graph, log *sortedLog, w *graphWriter) error {
	old, fresh := g.scanIDs(), scan.SplitBytes(g.mach, log.NewIDs.Scan(), log.Longest)
	defer old.Close()
	defer fresh.Close()
	var copied uint32
	copyUpTo := func(end uint32) {
		for ; copied < end && (len(old.numbers) > 0 || len(old.offsets) > 1 || old.refill()); copied++ {
			if log.Numeric {
				w.putNumber(old.numbers[0])
				old.numbers = old.numbers[1:]
			} else {
				id, _ := old.Next()
				w.putText(id)
			}
		}
	}
	err := scan.Each(log.Gaps.Scan(), func(gaps []uint32) error {
		for _, gap := range gaps {
			copyUpTo(gap)
			id, _ := fresh.Next()
			if number, _ := ingest.Number(id); log.Numeric {
				w.putNumber(number)
			} else {
				w.putText(id)
			}
		}
		return w.Err()
	})
	copyUpTo(uint32(g.Vertices()))
	return cmp.Or(err, old.Err(), fresh.Err(), w.Err())
}

// tableShare is the most of M that renumbering keeps to itself.
func tableShare(mach *scan.Machine, heldBlocks int64) int64 {
	return (mach.Free() - (mergeBlocks-heldBlocks)*int64(mach.BlockSize())) / 3 * 2
}

func renumberingRegime(mach *scan.Machine, newVertices int64) scan.Regime {
	if 4*newVertices+64 <= tableShare(mach, 0) {
		return scan.SemiExternal
	}
	return scan.External
}

// renumbered streams the edges of g between the vertices of the new graph. A vertex moves up by
// the number of gaps up to it, which keeps the order of vertices and so that of edges.
func renumbered(g *Graph, gaps *scan.File[uint32], regime scan.Regime, mem *scan.Reservation) scan.Stream[uint64] {
	if gaps.Len() == 0 {
		return g.ScanEdges()
	}
	share := tableShare(g.mach, 2)
	if regime == scan.External {
		return renumberAndSwap(g.mach, share/2, renumberAndSwap(g.mach, share/2, g.ScanEdges(), gaps), gaps)
	}
	table, err := loadGapTable(mem, share, gaps, g.Vertices())
	if err != nil {
		return scan.Failed[uint64](g.mach, err)
	}
	return scan.Rewrite(g.ScanEdges(), table.renumber)
}

// renumberAndSwap renumbers the first ends of sorted edges, and sorts by the second.
func renumberAndSwap(mach *scan.Machine, share int64, edges scan.Stream[uint64], gaps *scan.File[uint32]) scan.Stream[uint64] {
	gap, passed := scan.NewCursor(gaps.Scan()), uint32(0)
	defer gap.Close()
	return emsort.Sort(mach, share, scan.Rewrite(edges, func(batch []uint64) []uint64 {
		for i, edge := range batch {
			for ; gap.Valid() && gap.Value() <= scan.Hi(edge); gap.Advance() {
				passed++
			}
			batch[i] = scan.Pair(scan.Lo(edge), scan.Hi(edge)+passed)
		}
		return batch
	}))
}

// gapTable counts the gaps up to a vertex. Its buckets are ranges of vertices, so many that most
// have no gap inside, if memory allows.
type gapTable struct {
	gaps   []uint32
	before []uint32 // the gaps before each bucket
	shift  int
}

const bucketsPerGap = 32

func loadGapTable(mem *scan.Reservation, share int64, gaps *scan.File[uint32], vertices int64) (*gapTable, error) {
	buckets := max(min(bucketsPerGap*gaps.Len(), share/4-gaps.Len()-2), 1)
	t := &gapTable{shift: bits.Len64(uint64(vertices / buckets))}
	var err error
	if t.gaps, err = scan.Alloc[uint32](mem, int(gaps.Len())); err != nil {
		return nil, err
	}
	if t.before, err = scan.Alloc[uint32](mem, int(vertices>>t.shift)+2); err != nil {
		return nil, err
	}
	t.gaps = t.gaps[:0]
	err = scan.Each(gaps.Scan(), func(batch []uint32) error {
		t.gaps = append(t.gaps, batch...)
		return nil
	})
	for _, gap := range t.gaps {
		t.before[gap>>t.shift+1]++
	}
	for i := range t.before[1:] {
		t.before[i+1] += t.before[i]
	}
	return t, err
}

func (t *gapTable) renumber(edges []uint64) []uint64 {
	before, shift := t.before, uint(t.shift)&63
	for i, edge := range edges {
		u, v := edge>>32, uint64(scan.Lo(edge))
		atU, atV := before[u>>shift:][:2], before[v>>shift:][:2]
		upU, upV := atU[0], atV[0]
		if upU != atU[1] {
			upU += countUpTo(t.gaps[upU:atU[1]], uint32(u))
		}
		if upV != atV[1] {
			upV += countUpTo(t.gaps[upV:atV[1]], uint32(v))
		}
		edges[i] = edge + scan.Pair(upU, upV)
	}
	return edges
}

func countUpTo(gaps []uint32, v uint32) uint32 {
	count, _ := slices.BinarySearch(gaps, v+1)
	return uint32(count)
}

// edgeMerger merges the events into the old edges.
type edgeMerger struct {
	mach    *scan.Machine
	out     scan.Sink[uint64]
	summary *UpdateSummary
	events  *scan.Cursor[[2]uint64]
	edge    [1]uint64

	// Both are nil unless the history is kept. A change is a tag, then its edge.
	history *scan.Writer[Change]
	changes *emsort.Sorter[[2]uint64]
}

func (m *edgeMerger) run(old scan.Stream[uint64], total int64) error {
	var done int64
	err := scan.Each(old, func(edges []uint64) error {
		done += int64(len(edges))
		m.mach.SetProgress(done, total)
		for i := 0; i < len(edges) && m.history != nil; i++ {
			m.history.Put(Change{U: scan.Hi(edges[i]), V: scan.Lo(edges[i])})
		}
		for len(edges) > 0 && m.nextEdge() <= edges[len(edges)-1] {
			before, stored := slices.BinarySearch(edges, m.nextEdge())
			m.out.Write(edges[:before])
			if edges = edges[before:]; stored {
				edges = edges[1:]
			}
			m.settle(stored)
		}
		m.out.Write(edges)
		return m.out.Err()
	})
	for err == nil && m.events.Valid() {
		m.settle(false)
	}
	return cmp.Or(err, m.mach.Err())
}

func (m *edgeMerger) nextEdge() uint64 {
	if !m.events.Valid() {
		return math.MaxUint64 // a loop, so no edge
	}
	return m.events.Value()[0]
}

// What keeps an edge in the graph. A log of arcs keeps an undirected edge while it keeps either
// arc; what it knows nothing of goes with the first deletion.
const (
	keptAsEdge = 1 << iota
	keptForward
	keptBackward
)

// settle plays all events of the next edge, and writes the edge if it is there at the end.
func (m *edgeMerger) settle(stored bool) {
	edge, kept := m.nextEdge(), 0
	if stored {
		kept = keptAsEdge
	}
	for ; m.nextEdge() == edge; m.events.Advance() {
		tag, was := m.events.Value()[1], kept != 0
		switch kept = afterEvent(kept, tag); {
		case was != (kept != 0):
			if m.changes != nil {
				m.changes.Put([2]uint64{tag, edge})
			}
		case !was:
			m.summary.AlreadyAbsent++
		case tag&tagDeleted == 0:
			m.summary.AlreadyPresent++
		}
	}
	switch {
	case kept != 0 && !stored:
		m.summary.Inserted++
	case kept == 0 && stored:
		m.summary.Deleted++
	}
	if m.edge[0] = edge; kept != 0 {
		m.out.Write(m.edge[:])
	}
}

func afterEvent(kept int, tag uint64) int {
	named, forgotten := keptAsEdge, keptAsEdge|keptForward|keptBackward
	if tag&tagOneWay != 0 {
		if named = keptForward; tag&tagSecond != 0 {
			named = keptBackward
		}
		forgotten = keptAsEdge | named
	}
	if tag&tagDeleted != 0 {
		return kept &^ forgotten
	}
	return kept | named
}

func (m *edgeMerger) finishHistory() (*scan.File[Change], error) {
	if err := scan.Each(m.changes.Sort(), func(batch [][2]uint64) error {
		for _, change := range batch {
			m.history.Put(Change{U: scan.Hi(change[1]), V: scan.Lo(change[1]), Deleted: change[0]&tagDeleted != 0})
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return m.history.Finish()
}
