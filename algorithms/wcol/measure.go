package wcol

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/wcol/internal/search"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const noLimit = math.MaxInt

// measure returns the width of an order, or any number from enough on if it is no less than that.
// The identity tells the order's checkpoint from those of others.
func (p *problem) measure(s *flow.Scope, order *scan.File[uint32], identity any, enough int) int {
	if step, fits := planSearch(s.Mach, p.edges.Size(s.Mach), stageMeasure, search.WidthBytes); fits {
		p.inMemory(s, step, order, func(g *search.Search, order []uint32) { p.reached = g.Width(order, enough) })
	} else {
		s.Sub(func(s *flow.Scope) { p.measureByJoins(s, order, identity, enough) })
	}
	return p.reached
}

// inMemory runs a stage with the graph and an order loaded, in the memory of its step.
func (p *problem) inMemory(s *flow.Scope, step scan.Step, order *scan.File[uint32], run func(*search.Search, []uint32)) {
	s.Stage(step, func(s *flow.Scope) {
		lists, loaded := s.LoadEdges(p.edges), flow.Load(s, order)
		s.Charge(step.MemoryBytes - loadedBytes(p.edges.Size(s.Mach)))
		run(search.New(s.Mach, lists, p.Radius, p.Strong), loaded)
	})
}

// joins is the state of a measurement on disk, where a vertex is its rank.
type joins struct {
	Neighbours *graph.Lists
	Reach      *graph.Lists // the others that each vertex weakly reaches within Radius
	Radius     int
	Width      int // at some radius so far
}

func (p *problem) measureByJoins(s *flow.Scope, order *scan.File[uint32], identity any, enough int) {
	var j joins
	defer func() { p.reached = j.Width }()
	progress := flow.Restore(s, flow.Key{"wcol: measure", p.graph.Fingerprint(), p.Radius, p.Strong, identity}, &j)
	for j.Radius < p.Radius && j.Width < enough {
		progress.Round(s, func(s *flow.Scope) {
			switch {
			case j.Radius == 0: // at radius 1 a vertex reaches its later neighbours
				j.Reach = s.Rank(p.edges, order).Later
				j.Radius, j.Width = 1, j.Reach.Longest+1
			case j.Neighbours == nil:
				j.Neighbours = s.Symmetric(&graph.Edges{Lists: j.Reach})
			case j.Radius+1 < p.Radius:
				j.extend(s, p.Strong)
			default:
				j.count(s, p.Strong)
			}
		})
	}
}

// extend adds one to the radius. A vertex weakly reaches the later ones among those that its
// neighbours reach over one edge less.
func (j *joins) extend(s *flow.Scope, strong bool) {
	j.Reach = flow.Stage(s, j.plan(s.Mach, true), func(s *flow.Scope) *graph.Lists { return j.join(s, false).Lists(j.Reach.Vertices) })
	j.Radius++
	if !strong {
		j.Width = j.Reach.Longest + 1
	}
}

// count takes the last step, whose lists need not be kept. A vertex strongly reaches the later
// neighbours of those that weakly reach it over one edge less.
func (j *joins) count(s *flow.Scope, strong bool) {
	others := flow.Stage(s, j.plan(s.Mach, false), func(s *flow.Scope) uint32 { return j.join(s, strong).CountByKey().Seconds().Max() })
	j.Radius, j.Width = j.Radius+1, int(others)+1
}

// join pairs each neighbour v of a vertex with each u that this vertex reaches or is. It gives,
// sorted and distinct, Pair(v, u) where v is the earlier, or if strong Pair(u, v) where u is.
func (j *joins) join(s *flow.Scope, strong bool) flow.Pairs {
	longest := max(min(int64(j.Reach.Longest)+1, flow.Room(s.Mach)/32), 1)
	return flow.AsPairs(flow.GatherDistinct(s, func(s *flow.Scope, pairs *emsort.Sorter[uint64]) {
		reached := flow.Alloc[uint32](s, longest)
		reach, neighbours := s.Arcs(j.Reach).Rows(), s.Arcs(j.Neighbours).Cursor()
		for neighbours.Valid() {
			s.Poll()
			w := scan.Hi(neighbours.Value())
			s.Mach.SetProgress(int64(w), j.Reach.Vertices)
			putProduct(pairs, neighbours, w, reach.Append(append(reached[:0], w), w), strong)
			for reach.Valid() && scan.Hi(reach.Value()) == w { // w reaches more than the buffer holds
				s.Sub(func(s *flow.Scope) {
					putProduct(pairs, j.neighboursOf(s, w).Cursor(), w, reach.Append(reached[:0], w), strong)
				})
			}
		}
	}, scan.Exactly(4*longest)))
}

// neighboursOf starts a chain at the arcs from w.
func (j *joins) neighboursOf(s *flow.Scope, w uint32) flow.Chain[uint64] {
	return flow.From(s, s.Mach.Streams(1), func(int64) scan.Stream[uint64] { return j.Neighbours.ArcsOf(s.Mach, int64(w), int64(w)+1) })
}

// putProduct moves past the neighbours of w, and pairs them with the reached vertices. Both ascend.
func putProduct(pairs *emsort.Sorter[uint64], neighbours *scan.Cursor[uint64], w uint32, reached []uint32, strong bool) {
	before := 0 // how many of the reached are before the neighbour
	for ; neighbours.Valid() && scan.Hi(neighbours.Value()) == w; neighbours.Advance() {
		v := scan.Lo(neighbours.Value())
		for before < len(reached) && reached[before] < v {
			before++
		}
		if strong {
			for _, u := range reached[:before] {
				pairs.Put(scan.Pair(u, v))
			}
			continue
		}
		for _, u := range reached[before:] {
			if u != v {
				pairs.Put(scan.Pair(v, u))
			}
		}
	}
}
