package admissibility

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// sortPrice is how many arcs can be scanned for the price of sorting one.
	sortPrice = 8
	partBytes = 20
)

// parts divides the selected vertices into ranges, each with the relays' lists that its searches
// can ask for. Where batches are many and neighbourhoods small, as in a mesh, that replaces a scan
// of all lists for each batch by a sort.
type parts struct {
	first        []uint32 // the least vertex of each part
	cross, links partedArcs
}

// partedArcs is the arcs of each part, one part after another.
type partedArcs struct {
	file   *scan.File[uint64]
	starts []int64
}

// partArc is a part, and the two ends of an arc.
type partArc = [3]uint32

func (p *parts) of(v uint32) int {
	i, found := slices.BinarySearch(p.first, v)
	if !found {
		i--
	}
	return i
}

// end returns the vertex after the last of a part.
func (p *parts) end(i int) uint32 {
	if i+1 == len(p.first) {
		return graph.None
	}
	return p.first[i+1]
}

func (p *parts) neighbourhood(s *flow.Scope, r *remainder, i int) neighbourhood {
	if p.cross.file == nil {
		return neighbourhood{r.Cross, r.Links}
	}
	return neighbourhood{p.cross.of(s, i).Lists(r.Cross.Vertices), p.links.of(s, i).Lists(r.Cross.Vertices)}
}

func (p partedArcs) of(s *flow.Scope, part int) flow.Pairs {
	return flow.AsPairs(flow.ScanRange(s, p.file, p.starts[part], p.starts[part+1]))
}

// divide returns parts of about so many slots each, or a single part if that is cheaper.
func (a *solver) divide(s *flow.Scope, r *remainder, selected selection, slotsEach int64) *parts {
	single, batches := &parts{first: []uint32{0}}, selected.slots/slotsEach
	count := min(batches, flow.Room(s.Mach)/16/partBytes)
	if count < 2*sortPrice {
		return single
	}
	s.Charge((count+2)*partBytes + 4*int64(r.Width+1))
	return flow.Sub(s, func(s *flow.Scope) *parts {
		p := &parts{first: make([]uint32, 1, count+1)}
		roots := p.cut(s, r, selected, slotsEach*((batches+count-1)/count))
		firsts := a.toward(s, s.Arcs(r.Cross), roots).Edit(p.targetsToParts).Sorted().Distinct().Lists(a.vertices)
		if sortPrice*copies(s, r, firsts) > float64(batches)*float64(r.Cross.Count+r.Links.Count) {
			return single
		}
		p.distribute(s, r, firsts)
		return p
	})
}

// cut begins a new part after about so many slots, and returns the selected vertices.
func (p *parts) cut(s *flow.Scope, r *remainder, selected selection, slots int64) *graph.Set {
	var taken int64
	return r.where(s, func(c candidate) bool {
		if !selected.has(c) {
			return false
		}
		taken += c.room(selected.guess)
		if taken > slots && len(p.first) < cap(p.first) && c.Vertex > 0 {
			p.first, taken = append(p.first, c.Vertex), c.room(selected.guess)
		}
		return true
	}).Store()
}

// targetsToParts replaces the target of each arc by its part, which keeps sorted arcs sorted.
func (p *parts) targetsToParts(arcs []uint64) []uint64 {
	for i, arc := range arcs {
		arcs[i] = scan.Pair(scan.Hi(arc), uint32(p.of(scan.Lo(arc))))
	}
	return arcs
}

// copies estimates how many arcs the parts would hold in all. Firsts lists, for each relay, the parts
// that it is next to.
func copies(s *flow.Scope, r *remainder, firsts *graph.Lists) float64 {
	var pairs, direct, middles float64
	s.Sub(func(s *flow.Scope) {
		cross, links := s.Arcs(r.Cross).Rows(), s.Arcs(r.Links).Rows()
		s.Arcs(firsts).Groups(nil, func(x uint32, parts int64) {
			pairs += float64(parts)
			direct += float64(parts * cross.Count(x))
			middles += float64(parts * links.Count(x))
		})
	})
	return direct + middles*(2+direct/max(pairs, 1))
}

// distribute gives each part the lists of its firsts, their links, and the lists of the middles
// to which those lead.
func (p *parts) distribute(s *flow.Scope, r *remainder, firsts *graph.Lists) {
	middles := flow.Create[uint64](s) // Pair(middle, part), without repeats
	last := uint64(math.MaxUint64)
	links := product(s, firsts, r.Links, r.Width, func(x, part, y uint32) partArc { return partArc{part, y, x} })
	p.links = p.store(links.Tee(func(links []partArc) {
		for _, link := range links {
			if middle := scan.Pair(link[1], link[0]); middle != last {
				middles.Put(middle)
				last = middle
			}
		}
	}))
	relays := flow.AsPairs(flow.Drain(s, middles.File())).Sort().Merge(s.Arcs(firsts)).Distinct().Lists(firsts.Vertices)
	p.cross = p.store(product(s, r.Cross, relays, r.Width, func(x, w, part uint32) partArc { return partArc{part, x, w} }))
}

// product sorts the arcs that combine makes of each source with a target in few and a target in many.
// No list of few is longer than width.
func product(s *flow.Scope, few, many *graph.Lists, width int, combine func(source, ofFew, ofMany uint32) partArc) flow.Chain[partArc] {
	return flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[partArc]) {
		rows, targets := s.Arcs(few).Rows(), make([]uint32, 0, width+1)
		s.Arcs(many).Groups(func(source uint32, piece []uint64) {
			targets = rows.Append(targets, source)
			for _, pair := range piece {
				for _, target := range targets {
					out.Put(combine(source, target, scan.Lo(pair)))
				}
			}
		}, func(uint32, int64) { targets = targets[:0] })
	})
}

// store writes arcs that are sorted by part.
func (p *parts) store(arcs flow.Chain[partArc]) partedArcs {
	starts := make([]int64, len(p.first)+1)
	file := flow.ToPairs(arcs, func(arcs []partArc, pairs []uint64) []uint64 {
		for i, arc := range arcs {
			starts[arc[0]+1]++
			pairs[i] = scan.Pair(arc[1], arc[2])
		}
		return pairs
	}).Store()
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	return partedArcs{file, starts}
}
