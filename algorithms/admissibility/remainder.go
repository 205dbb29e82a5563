package admissibility

import (
	"sort"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// remainder is the part of the graph that paths between the remaining vertices can use. A removed
// vertex stays, as a relay, while it has two remaining neighbours, or one for radius 3. It never
// has more than the guess at which it went.
type remainder struct {
	Removed ordering
	Left    *scan.File[candidate] // the remaining vertices, ascending
	Relays  int64

	// Sorted arcs.
	Inner  *scan.File[uint64] // between remaining vertices, both ways
	Spokes *scan.File[uint64] // from relays to remaining vertices
	Links  *scan.File[uint64] // for radius 3: from relays to relays, and to a few former ones
}

// candidate is a remaining vertex, with bounds on its largest packing.
type candidate struct {
	Vertex, Degree uint32
	Least, Most    uint32
	Room           uint32 // the slots for its next search, if the usual number was too few
}

func (r *remainder) share() *remainder {
	return &remainder{r.Removed.share(), share(r.Left), r.Relays, share(r.Inner), share(r.Spokes), share(r.Links)}
}

func (r *remainder) remove() {
	if r != nil {
		r.Removed.Tail.Remove()
		r.Left.Remove()
		r.Inner.Remove()
		r.Spokes.Remove()
		r.Links.Remove()
	}
}

// vertices streams the remaining vertices.
func (r *remainder) vertices() scan.Stream[uint32] {
	return &vertexStream{candidates: scan.NewCursor(read(r.Left))}
}

type vertexStream struct {
	candidates *scan.Cursor[candidate]
	batch      [256]uint32
}

func (s *vertexStream) Next() []uint32 {
	batch := s.batch[:0]
	for ; s.candidates.Valid() && len(batch) < cap(batch); s.candidates.Advance() {
		batch = append(batch, s.candidates.Value().Vertex)
	}
	return batch
}

func (s *vertexStream) Err() error { return s.candidates.Err() }
func (s *vertexStream) Close()     { s.candidates.Close() }

// remainderAbove removes the vertices of at most that degree from the whole graph. It scans the
// graph, and sorts only the arcs that stay.
func (s *solver) remainderAbove(degree int) *remainder {
	r := &remainder{Removed: ordering{Cut: s.countUpTo(degree)}}
	w := scan.Create[candidate](s.mach)
	each(s.sorted(swapped(s.ByDegree.ScanRange(r.Removed.Cut, s.universe))), func(pair uint64) {
		w.Put(candidate{Vertex: scan.Hi(pair), Degree: scan.Lo(pair), Most: scan.Lo(pair)})
	})
	r.Left = finish(w)
	left := store(s.mach, r.vertices())
	defer left.Remove()

	outward := s.outOf(left, bothWays(s.edges()))
	inward := store(s.mach, s.sorted(swapped(read(outward))))
	outward.Remove()
	defer inward.Remove()
	r.Inner = store(s.mach, scan.Semijoin(read(inward), read(left)))
	relays := s.keepRelays(r, scan.Antijoin(read(inward), read(left)))
	defer relays.Remove()

	links := scan.FromSlice[uint64](nil)
	if s.options.Radius == 3 {
		down := s.outOf(relays, scan.Semijoin(s.edges(), read(relays)))
		defer down.Remove()
		links = s.merged(s.sorted(swapped(read(down))), read(down))
	}
	r.Links = store(s.mach, links)
	unbounded := r.Left
	defer unbounded.Remove()
	r.Left = s.rebound(r, unbounded, nil)
	return r
}

// countUpTo returns the number of vertices of at most that degree.
func (s *solver) countUpTo(degree int) int64 {
	pager := s.ByDegree.Pager()
	defer pager.Close()
	return int64(sort.Search(int(s.universe), func(i int) bool {
		var pair [1]uint64
		return pager.ReadAt(pair[:], int64(i)) != nil || int(scan.Hi(pair[0])) > degree
	}))
}

// bothWays yields every batch of edges, and then its reverse.
func bothWays(edges scan.Stream[uint64]) scan.Stream[uint64] { return &twoWayStream{Stream: edges} }

type twoWayStream struct {
	scan.Stream[uint64]
	rest  []uint64
	batch [1024]uint64
}

func (s *twoWayStream) Next() []uint64 {
	if len(s.rest) == 0 {
		s.rest = s.Stream.Next()
	}
	n := min(len(s.rest), len(s.batch)/2)
	for i, edge := range s.rest[:n] {
		s.batch[2*i], s.batch[2*i+1] = edge, scan.Swap(edge)
	}
	s.rest = s.rest[n:]
	return s.batch[:2*n]
}

// keepRelays sets the spokes of r from the sorted arcs that lead from removed to remaining
// vertices, and returns the relays.
func (s *solver) keepRelays(r *remainder, arcs scan.Stream[uint64]) *scan.File[uint32] {
	spokes, relays := scan.Create[uint64](s.mach), scan.Create[uint32](s.mach)
	var held uint64 // the first arc of a vertex, which may be its only one
	_ = scan.Groups(arcs, func(_ uint32, piece []uint64) {
		if held == 0 {
			held, piece = piece[0], piece[1:]
		}
		if held != written && (len(piece) > 0 || s.options.Radius == 3) {
			spokes.Put(held)
			relays.Put(scan.Hi(held))
			held = written
		}
		spokes.Write(piece)
	}, func(uint32, int64) { held = 0 })
	r.Spokes, r.Relays = finish(spokes), relays.Len()
	return finish(relays)
}

// written is no arc, since it would be a loop.
const written = ^uint64(0)

// rebound returns the candidates that are not gone, with bounds that hold in r. A vertex that
// goes ends at most one path of a packing.
func (s *solver) rebound(r *remainder, candidates *scan.File[candidate], gone *scan.File[uint32]) *scan.File[candidate] {
	inner, unwanted := scan.NewCursor(read(r.Inner)), scan.NewCursor(read(gone))
	defer inner.Close()
	defer unwanted.Close()
	w, lost, others := scan.Create[candidate](s.mach), uint32(length(gone)), uint32(length(candidates)-length(gone)-1)
	each(read(candidates), func(c candidate) {
		if unwanted.Valid() && unwanted.Value() == c.Vertex {
			unwanted.Advance()
			return
		}
		direct := uint32(skipRow(inner, c.Vertex))
		c.Least, c.Most = max(direct, c.Least-min(c.Least, lost)), min(c.Most, others)
		if r.Relays == 0 {
			c.Most = direct
		}
		w.Put(c)
	})
	return finish(w)
}

// without returns what is left of r when the vertices of order go. It scans r a few times, and
// sorts only arcs of those vertices.
func (s *solver) without(r *remainder, order *scan.File[uint32]) *remainder {
	next := &remainder{Removed: s.extended(r.Removed, read(order))}
	gone := store(s.mach, emsort.Sort(s.mach, s.mach.Free()/2, read(order)))
	defer gone.Remove()

	inward := store(s.mach, s.avoiding(gone, r.Inner))
	defer inward.Remove()
	next.Inner = store(s.mach, scan.Antijoin(read(inward), read(gone)))
	relays := s.keepRelays(next, s.merged(s.avoiding(gone, r.Spokes), scan.Semijoin(read(inward), read(gone))))
	defer relays.Remove()

	links := scan.FromSlice[uint64](nil)
	if s.options.Radius == 3 {
		toRelays, among := s.outOf(gone, read(r.Spokes)), s.outOf(gone, scan.Semijoin(read(r.Inner), read(gone)))
		defer toRelays.Remove()
		defer among.Remove()
		all := s.merged(s.sorted(swapped(read(toRelays))), read(toRelays), read(among), read(r.Links))
		links = s.sifted(scan.Semijoin(all, read(relays)), relays)
	}
	next.Links = store(s.mach, links)
	next.Left = s.rebound(next, r.Left, gone)
	return next
}

func (s *solver) extended(o ordering, more scan.Stream[uint32]) ordering {
	w := scan.Create[uint32](s.mach)
	each(read(o.Tail), w.Put)
	each(more, w.Put)
	return ordering{o.Cut, finish(w)}
}
