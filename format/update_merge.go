package format

import (
	"cmp"
	"math"

	"golang.org/x/sync/errgroup"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// mergeBlocks is what a merge holds beside its sorts, its table and one id: two blocks for the new
// graph, and one each for the events, the new ids and their gaps, and the history or the gaps again.
const mergeBlocks = 6

func (u *Updated) merge(g *Graph, log *sortedLog, path string, share int64, keepHistory bool) error {
	w, err := createGraph(g.mach, path, g.Directed(), log.Numeric)
	if err != nil {
		return err
	}
	defer w.close()
	w.declaredDirected = g.DeclaredDirected()
	gaps, fresh := log.Gaps.Scan(), scan.SplitBytes(g.mach, log.NewIDs.Scan(), log.Longest)
	var beside errgroup.Group
	beside.Go(func() error { return mergeIDs(g, gaps, fresh, &w.ids) })
	if g.mach.Threads() == 1 || renumberingRegime(share, log) == scan.External || keepHistory {
		_ = beside.Wait() // the sorts take their shares of what the ids give back; the error comes again
	}
	if err := cmp.Or(u.mergeEdges(g, log, w, share, keepHistory), beside.Wait()); err != nil {
		return err
	}
	u.Graph, err = w.commit()
	return err
}

// mergeIDs writes the old ids, with the fresh ones in their gaps, and closes the streams.
func mergeIDs(g *Graph, gaps scan.Stream[uint32], fresh scan.BytesStream, w *idWriter) error {
	old := g.scanIDs()
	defer old.Close()
	defer fresh.Close()
	var copied uint32
	copyUpTo := func(end uint32) {
		for ; copied < end && old.more(); copied++ {
			if w.numeric {
				w.putNumber(old.numbers[0])
				old.numbers = old.numbers[1:]
			} else {
				id, _ := old.Next()
				w.putText(id)
			}
		}
	}
	err := scan.Each(gaps, func(gaps []uint32) error {
		for _, gap := range gaps {
			copyUpTo(gap)
			id, _ := fresh.Next()
			w.put(id)
		}
		return w.Err()
	})
	copyUpTo(uint32(g.Vertices()))
	return cmp.Or(err, old.Err(), fresh.Err(), w.Err())
}

// more reports whether there is another id, and loads it.
func (s *idStream) more() bool { return len(s.numbers) > 0 || len(s.offsets) > 1 || s.refill() }

func (u *Updated) mergeEdges(g *Graph, log *sortedLog, w *graphWriter, share int64, keepHistory bool) (err error) {
	mem := g.mach.Account()
	defer mem.Release()
	m := &edgeMerger{mach: g.mach, summary: &u.Summary, total: g.Edges(), merged: make([]uint64, 0, min(g.Edges()+log.Events.Len(), batchRows))}
	m.old, m.events = scan.NewCursor(renumbered(g, log, share, mem)), scan.NewCursor(log.Events.Scan())
	if !keepHistory {
		return w.edges.copy(m)
	}
	m.history = scan.Create[Change](g.mach)
	defer m.history.Close()
	m.changes = emsort.New[[2]uint64](g.mach, sortShare(g.mach, 1, 0))
	defer m.changes.Close()
	if err := w.edges.copy(m); err != nil {
		return err
	}
	u.History, err = m.finishHistory()
	return err
}

// edgeMerger streams the old edges with the events merged in. Like a stream of stored edges, it
// holds one batch beside M.
type edgeMerger struct {
	mach        *scan.Machine
	old         *scan.Cursor[uint64]
	events      *scan.Cursor[[2]uint64]
	summary     *UpdateSummary
	merged      []uint64
	done, total int64 // of the old edges

	// Both are nil unless the history is kept. A change is a tag, then its edge.
	history *scan.Writer[Change]
	changes *emsort.Sorter[[2]uint64]
}

func (m *edgeMerger) Next() []uint64 {
	m.mach.SetProgress(m.done, m.total)
	for m.merged = m.merged[:0]; len(m.merged) < cap(m.merged) && (m.old.Valid() || m.events.Valid()); {
		next, old := m.nextEdge(), m.old.Rest()
		before := 0
		for room := min(len(old), cap(m.merged)-len(m.merged)); before < room && old[before] < next; {
			before++
		}
		switch {
		case before > 0:
			m.merged = append(m.merged, old[:before]...)
			m.pass(old[:before])
		case len(old) > 0 && old[0] == next:
			m.pass(old[:1])
			m.settle(true)
		default:
			m.settle(false)
		}
	}
	if m.Err() != nil {
		return nil
	}
	return m.merged
}

func (m *edgeMerger) Err() error { return cmp.Or(m.old.Err(), m.events.Err()) }

func (m *edgeMerger) Close() {
	m.old.Close()
	m.events.Close()
}

// pass moves past the next old edges.
func (m *edgeMerger) pass(edges []uint64) {
	for i := 0; i < len(edges) && m.history != nil; i++ {
		m.history.Put(Change{U: scan.Hi(edges[i]), V: scan.Lo(edges[i])})
	}
	m.done += int64(len(edges))
	m.old.Skip(len(edges))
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

// settle plays all events of the next edge, and adds the edge if it is there at the end.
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
	if kept != 0 {
		m.merged = append(m.merged, edge)
	}
}

func afterEvent(kept int, tag uint64) int {
	named, forgotten := keptAsEdge, keptAsEdge|keptForward|keptBackward
	if tag&tagOneWay != 0 {
		named = keptForward
		if tag&tagSecond != 0 {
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
