package verify

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// lookUp checks centres from the last on, by looking up the lists around each. Where near vertices are
// far apart in the ordering, that costs blocks for every centre. It then leaves the others to [packingCheck.join].
func (c *packingCheck) lookUp(s *flow.Scope, p *packer, all *graph.Adjacency) {
	const patienceScans = 4 // after which the joins are priced, by one scan
	reader, centres, price := p.lists.reader, c.to-c.from, int64(-1)
	transfers := func() int64 { return reader.Starts.Transfers() + reader.Neighbours.Transfers() }
	start := transfers()
	p.lists.eachCentre(&c.centres, func(v uint32) {
		s.Mach.SetProgress(centres-(int64(v)-c.from), centres)
		c.check(p, v)
	}, func() bool {
		used, left := transfers()-start, float64(c.to-c.from)
		if price < 0 && used > patienceScans*(s.Mach.Blocks(all.Bytes())+8) {
			price = c.priceJoins(s, reader)
		}
		return price < 0 || used < price/4 || float64(used)*left < float64(price)*(float64(centres)-left)
	})
}

// priceJoins estimates the blocks of [packingCheck.join] from the number of paths through each vertex.
func (c *packingCheck) priceJoins(s *flow.Scope, reader *graph.AdjacencyReader) int64 {
	var halves, paths float64
	for v := range c.firstTarget(uint32(c.to - 1)) {
		from, to := reader.Span(v)
		later := float64(to - graph.Search(reader.Neighbours, from, to, max(v, uint32(c.from))))
		halves, paths = halves+later, paths+later*(later-1)/2
		if others := float64(to - from - 1); c.radius == 3 { // taking each neighbour to be like v
			halves, paths = halves+later*others/2, paths+later*later*others/4
		}
	}
	return flow.SortBlocks(s.Mach, 2, int64(min(halves, 1<<50)), 12) + flow.SortBlocks(s.Mach, 2, int64(min(paths, 1<<50)), 16) + c.to/64
}

// path is Pair(centre, gate), and then Pair(the last inner vertex, target). That vertex is the gate again
// if there is no relay.
type path = [2]uint64

// join checks the centres by writing out all their paths, in two sorts. Those are few in a thin graph,
// however it is ordered.
func (c *packingCheck) join(s *flow.Scope, all *graph.Adjacency) {
	s.Stage(flow.Unpriced("verify: join paths", scan.External), func(s *flow.Scope) {
		var arcs []uint64
		l := &lists{arcs: all.Neighbours.Len(), reader: s.AscendingLists(all)}
		s.Allot(flow.Buffer(&arcs, 16, 1<<20), flow.Buffer(&l.arena, 64, 1<<22).Weight(2), flow.Part{}.Weight(29))
		p := newPacker(s, l, c.radius, all.Starts.Len()-1)
		paths := c.paths(s, all).Beside(scan.Need{Least: 4 * bytesPerPath, Most: flow.Room(s.Mach) / 8}).Cursor()
		for v := uint32(c.from); int64(v) < c.to; v++ {
			s.Mach.SetProgress(int64(v), c.to)
			l.hold(v, takeArcs(paths, v, arcs[:0:min(cap(arcs), cap(l.arena)/3-1)]))
			c.check(p, v)
		}
	})
}

// paths gives all paths of two or three edges from the centres, sorted.
func (c *packingCheck) paths(s *flow.Scope, all *graph.Adjacency) flow.Chain[path] {
	reader := s.AscendingLists(all)
	// later visits the neighbours of an inner vertex that may be centres or targets.
	later := func(inner, least uint32, visit func(w uint32)) {
		from, to := reader.Span(inner)
		for at := graph.Search(reader.Neighbours, from, to, least); at < to; at++ {
			visit(reader.Neighbours.At(at))
		}
	}
	halves := flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[[3]uint32]) { // the last inner vertex, the centre, the gate
		for gate := range s.Range(0, int64(c.firstTarget(uint32(c.to-1)))).All() {
			later(gate, uint32(c.from), func(v uint32) {
				if first := c.firstTarget(v); gate < first && int64(v) < c.to {
					out.Put([3]uint32{gate, v, gate})
					for at, to := reader.Span(gate); c.radius == 3 && at < to && reader.Neighbours.At(at) < first; at++ {
						out.Put([3]uint32{reader.Neighbours.At(at), v, gate})
					}
				}
			})
		}
	})
	return flow.Emit(halves, func(batch [][3]uint32, out *emsort.Sorter[path]) {
		for _, half := range batch {
			if last, v, gate := half[0], half[1], half[2]; last == gate || !reader.Has(last, v) { // or else the relay is a gate itself
				later(last, c.firstTarget(v), func(target uint32) {
					if target != v {
						out.Put(path{scan.Pair(v, gate), scan.Pair(last, target)})
					}
				})
			}
		}
	})
}

// takeArcs moves past the paths of a centre, and returns their arcs beyond the gates, sorted. It returns
// nil if there is no room for them in arcs.
func takeArcs(paths *scan.Cursor[path], v uint32, arcs []uint64) []uint64 {
	for ; paths.Valid() && scan.Hi(paths.Value()[0]) == v; paths.Advance() {
		if len(arcs)+2 > cap(arcs) {
			arcs = nil
			continue
		}
		gate, last := scan.Lo(paths.Value()[0]), paths.Value()[1]
		if arcs = append(arcs, last); scan.Hi(last) != gate {
			arcs = append(arcs, scan.Pair(gate, scan.Hi(last)))
		}
	}
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

// hold makes some sorted arcs all the lists beyond a centre's own. With nil, the lists are looked up.
func (l *lists) hold(centre uint32, arcs []uint64) {
	l.levels, l.complete = l.levels[:0], none
	if arcs == nil {
		return
	}
	count := len(arcs)
	l.arena = l.arena[:3*count+1]
	held := level{vertices: l.arena[count:count], starts: l.arena[2*count : 2*count]}
	for i, arc := range arcs {
		if l.arena[i] = scan.Lo(arc); i == 0 || scan.Hi(arc) != scan.Hi(arcs[i-1]) {
			held.vertices, held.starts = append(held.vertices, scan.Hi(arc)), append(held.starts, uint32(i))
		}
	}
	held.starts = append(held.starts, uint32(count))
	l.levels, l.complete = append(l.levels, held), centre
}
