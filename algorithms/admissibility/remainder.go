package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// remainder is the part of the graph that paths between the remaining vertices can use. A removed
// vertex stays, as a relay, while it has two remaining neighbours, or one for radius 3.
type remainder struct {
	kernel.Problem
	Removed ordering
	Width   int                   // of that ordering, or more; no relay has more cross arcs than this
	Bounds  *scan.File[candidate] // of the remaining vertices, ascending
}

// candidate is a remaining vertex, with bounds on its largest packing.
type candidate struct {
	Vertex, Degree uint32
	Least, Most    uint32
	Room           uint32 // the slots for its next search, if the usual number was too few
}

// remainderAbove removes the vertices of at most that degree from the whole graph. It scans the
// graph, and sorts only the arcs that stay.
func (a *solver) remainderAbove(s *flow.Scope, degree int) *remainder {
	candidates := flow.Map(s.Values(a.Degrees).Indexed(), func(pairs []uint64, candidates []candidate) []candidate {
		candidates = candidates[:0]
		for _, pair := range pairs {
			if d := scan.Lo(pair); int(d) > degree {
				candidates = append(candidates, candidate{Vertex: scan.Hi(pair), Degree: d, Most: d})
			}
		}
		return candidates
	}).Store()
	r := a.newRemainder(s, candidates, ordering{Cut: degree}, degree)
	a.split(s, r, a.toward(s, s.Edges(a.edges).BothWays(), r.Remaining).Sort())
	a.link(s, r, func() flow.Pairs { return s.Edges(a.edges) }, nil)
	r.updateBounds(s, 0)
	return r
}

// without returns what is left of old when the vertices of order go, each with at most width paths.
// It scans old, and sorts only the links of those vertices.
func (a *solver) without(s *flow.Scope, old *remainder, order *scan.File[uint32], width int) *remainder {
	gone := s.Values(order).Sort().Store()
	candidates := flow.Sub(s, func(s *flow.Scope) *scan.File[candidate] {
		gone := s.Values(gone).Numbered().Rows()
		return flow.Scan(s, old.Bounds).Filter(func(c candidate) bool { return gone.Count(c.Vertex) == 0 }).Store()
	})
	inward := func() flow.Pairs { return s.Arcs(old.Inner).Merge(s.Arcs(old.Cross)) }
	r := a.newRemainder(s, candidates, old.Removed.extended(s, s.Values(order)), width)
	a.split(s, r, a.toward(s, inward(), r.Remaining))
	a.link(s, r, func() flow.Pairs { return a.toward(s, inward(), gone) }, old.Links)
	r.updateBounds(s, uint32(order.Len()))
	return r
}

// newRemainder returns a remainder without arcs, which s keeps while they are added.
func (a *solver) newRemainder(s *flow.Scope, candidates *scan.File[candidate], removed ordering, width int) *remainder {
	r := &remainder{Problem: kernel.Problem{Radius: a.options.Radius, MaxDegree: a.MaxDegree}, Removed: removed, Width: width, Bounds: candidates}
	s.Keep(r)
	r.Remaining = r.where(s, func(candidate) bool { return true }).Store()
	return r
}

// where gives the remaining vertices that pass a test, ascending.
func (r *remainder) where(s *flow.Scope, keep func(candidate) bool) flow.Values {
	return flow.ToValues(flow.Scan(s, r.Bounds), func(candidates []candidate, vertices []uint32) []uint32 {
		vertices = vertices[:0]
		for _, c := range candidates {
			if keep(c) {
				vertices = append(vertices, c.Vertex)
			}
		}
		return vertices
	})
}

// toward keeps the arcs that lead into a set.
func (a *solver) toward(s *flow.Scope, arcs flow.Pairs, set *graph.Set) flow.Pairs {
	return arcs.Toward(a.vertices, s.Values(set))
}

// split sets the inner arcs, cross arcs and relays of r, from all sorted arcs that lead to its
// remaining vertices.
func (a *solver) split(s *flow.Scope, r *remainder, arcs flow.Pairs) {
	s.Sub(func(s *flow.Scope) {
		remaining := s.Values(r.Remaining).Numbered().Rows()
		inner, cross, relays := s.CreateLists(a.vertices), s.CreateLists(a.vertices), flow.Create[uint32](s)
		var held []uint64 // the first arc of a removed vertex, which may be its only one
		var remains, isRelay bool
		arcs.Groups(func(v uint32, piece []uint64) {
			remains = remains || remaining.Count(v) > 0
			switch {
			case remains:
				inner.Write(piece)
			case isRelay:
				cross.Write(piece)
			case len(held)+len(piece) == 1 && r.Radius == 2:
				held = append(held, piece[0])
			default:
				isRelay = true
				relays.Put(v)
				cross.Write(held)
				cross.Write(piece)
			}
		}, func(uint32, int64) { held, remains, isRelay = held[:0], false, false })
		r.Inner, r.Cross, r.Relays = inner.Lists(), cross.Lists(), relays.File()
	})
}

// link sets the links of r: the old ones and, both ways, the sorted fresh arcs, as far as they
// join its relays. Radius 2 has no links, and does not ask for the fresh arcs.
func (a *solver) link(s *flow.Scope, r *remainder, fresh func() flow.Pairs, old *graph.Lists) {
	if r.Radius == 2 {
		r.Links = s.Arcs(nil).Lists(a.vertices)
		return
	}
	amongRelays := func(arcs flow.Pairs) flow.Pairs { return a.toward(s, arcs.Semijoin(s.Values(r.Relays)), r.Relays) }
	forward := amongRelays(fresh()).Lists(a.vertices)
	r.Links = s.Arcs(forward).Swap().Sort().Merge(s.Arcs(forward), amongRelays(s.Arcs(old))).Distinct().Lists(a.vertices)
	s.Drop(forward)
	if r.Cross.Count < 2*r.Relays.Len() && r.Links.Count < r.Relays.Len() {
		s.Sub(r.dropDeadEnds)
	}
}

// dropDeadEnds takes out the relays that have one cross arc and no link.
func (r *remainder) dropDeadEnds(s *flow.Scope) {
	links := s.Arcs(r.Links).Rows()
	cross, relays := s.CreateLists(r.Cross.Vertices), flow.Create[uint32](s)
	s.EachChunk(r.Cross, 0, r.Cross.Vertices, 1, func(_ int, chunk *graph.Chunk) {
		for i, x := range chunk.Vertices {
			if len(chunk.List(i)) > 1 || links.Count(x) > 0 {
				cross.Put(x, chunk.List(i))
				relays.Put(x)
			}
		}
	})
	s.Drop(r.Cross, r.Relays)
	r.Cross, r.Relays = cross.Lists(), relays.File()
}

// updateBounds replaces the bounds that the vertices of r had before so many others went. A vertex
// that goes ends at most one path of a packing.
func (r *remainder) updateBounds(s *flow.Scope, lost uint32) {
	r.Bounds = flow.Sub(s, func(s *flow.Scope) *scan.File[candidate] {
		// No vertex has more paths than neighbours here. That is worth a sort only if many have few.
		others, toRelays := r.Remaining.Len()-1, s.Pairs(nil)
		counted := r.Cross.Count <= int64(r.Width)*others
		if counted {
			toRelays = s.Arcs(r.Cross).Swap().Sort()
		}
		relays, inner := toRelays.Rows(), s.Arcs(r.Inner).Rows()
		return flow.Scan(s, r.Bounds).Edit(func(candidates []candidate) []candidate {
			for i := range candidates {
				c := &candidates[i]
				direct := uint32(inner.Count(c.Vertex))
				if counted {
					c.Most = min(c.Most, direct+uint32(relays.Count(c.Vertex)))
				}
				c.Least, c.Most = max(direct, c.Least-min(c.Least, lost)), min(c.Most, uint32(others))
			}
			return candidates
		}).Store()
	})
}
