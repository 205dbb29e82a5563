package degeneracy

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageLists        = "cores: list neighbours"
	stagePeel         = "cores: peel"
	stageShrink       = "cores: shrink"
	stageCollectCores = "cores: collect"
)

// Exact returns an order whose width is the degeneracy. Its last Suffix vertices are the top
// core, which proves that no order is narrower. Which such order it is depends on M and B. Close
// the order.
//
// If ctx ends first, the error comes with an order without Vertices, whose Lower is proven.
func Exact(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Order, error) {
	var p peeling
	order, err := flow.Run(ctx, mach, func(s *flow.Scope) *Order {
		p.run(s, flow.Key{"peel", g.Fingerprint()}, s.Undirected(g), false)
		order := p.Order
		order.Vertices = flow.Stage(s, flow.Unpriced(stageCollectCores, scan.External), func(s *flow.Scope) *scan.File[uint32] {
			return flow.AsPairs(p.Removed.Scan(s)).Keys().Store()
		})
		return &order
	})
	if err != nil {
		return p.Order.proven(ctx), err
	}
	return order, nil
}

// peeling removes vertices of degree at most a level, and raises the level when there are none:
// a vertex's core number is the level at which it goes.
//
// It works in epochs, and is the checkpoint between two. Each peels one graph on disk for as long as
// that pays, and leaves the subgraph on the remaining vertices to the next. Where an epoch ends depends
// on block counts and never on time, so a resumed run gives the same order.
type peeling struct {
	Order   Order            // Lower is the level
	Removed flow.Log[uint64] // Pair(name, core number), in removal order
	Rest    *subgraph        // nil before the first epoch and after the last
	Watch   cascade.Watch
	Done    bool

	// due is set where only the core numbers are wanted, so that an epoch may also end for a checkpoint.
	due func(bytes int64) bool
}

// subgraph is the vertices that are left, numbered from 0.
type subgraph struct {
	Lists *graph.Adjacency
	Names *graph.Table[uint32] // in the stored graph; nil while they are the same
	Local bool                 // near vertices have close numbers
}

func (g *subgraph) vertices() int64 { return g.Lists.Starts.Len() - 1 }
func (g *subgraph) edges() int64    { return g.Lists.Neighbours.Len() / 2 }

func subgraphBytes(vertices, edges int64) int64 { return 12*vertices + 8*edges }

func (p *peeling) run(s *flow.Scope, key flow.Key, edges *graph.Edges, anyOrder bool) {
	progress := flow.Restore(s, key, p)
	if anyOrder {
		p.due = progress.Due
	}
	for !p.Done {
		progress.Round(s, func(s *flow.Scope) {
			switch {
			case p.Rest == nil && fitsInMemory(s.Mach, edges.Vertices(), edges.Len()):
				p.finishInMemory(s, func(s *flow.Scope) (*graph.CSR, []uint32) { return s.LoadEdges(edges), nil })
			case p.Rest == nil && p.Watch.Noticed():
				p.Rest = localize(s, edges, s.Degrees(edges), nil)
			case p.Rest == nil:
				p.Rest = listNeighbours(s, edges)
			case fitsInMemory(s.Mach, p.Rest.vertices(), p.Rest.edges()):
				p.finishInMemory(s, p.Rest.load)
			case p.Watch.Noticed() && !p.Rest.Local:
				p.Rest = p.Rest.localized(s, edges)
			default:
				p.epoch(s)
			}
		})
	}
}

func listNeighbours(s *flow.Scope, edges *graph.Edges) *subgraph {
	return flow.Stage(s, flow.Unpriced(stageLists, scan.External), func(s *flow.Scope) *subgraph {
		return &subgraph{Lists: s.Neighbours(edges).Adjacency(edges.Vertices())}
	})
}

// peeler keeps the degrees of the vertices that are left.
type peeler interface {
	// measure returns the least degree and the size of what is left.
	measure() (least uint32, vertices, edges int64)
	// peel removes vertices of degree at most level until there are none, and reports true, or
	// until it is time to stop.
	peel(level uint32) bool
}

// peelLevels runs until no vertex is left or the peeler stops.
func (o *Order) peelLevels(mach *scan.Machine, degrees peeler) {
	for {
		least, vertices, edges := degrees.measure()
		if vertices == 0 || mach.Err() != nil {
			return
		}
		if int(least) > o.Lower || o.Rounds == 0 {
			o.beginRound(vertices, edges)
			o.Lower, o.Width, o.Suffix = int(least), int(least), vertices
		}
		if !degrees.peel(uint32(o.Lower)) {
			return
		}
	}
}

// finishInMemory peels what load returns: a graph, and the names of its vertices unless it is the
// whole graph.
func (p *peeling) finishInMemory(s *flow.Scope, load func(*flow.Scope) (*graph.CSR, []uint32)) {
	s.Stage(flow.Unpriced(stagePeel, scan.InMemory), func(s *flow.Scope) {
		lists, names := load(s)
		peeled := peelInMemory(s, lists, &p.Order)
		p.Removed.Append(s, flow.ToPairs(flow.Of(s, peeled.removed), func(vertices []uint32, removed []uint64) []uint64 {
			for i, v := range vertices {
				name := v
				if names != nil {
					name = names[v]
				}
				removed[i] = scan.Pair(name, peeled.degrees[v])
			}
			return removed
		}).Store())
	})
	p.Rest, p.Done = nil, true
}

// keptShare is the part of the vertices that an epoch must remove, if it ends in a cascade, for its work
// to be kept. Less costs more to cut out of the graph than to remove again.
const keptShare = 8

func (p *peeling) epoch(s *flow.Scope) {
	n, before, sweeping := p.Rest.vertices(), p.Order, !p.Watch.Noticed()
	before.History = slices.Clone(before.History)
	end := p.peelOnDisk(s)
	if sweeping && p.Watch.Noticed() && p.Watch.Failures == 0 && end.removed.Len() < n/keptShare {
		p.Order = before
		return
	}
	p.Rest = flow.Stage(s, flow.Unpriced(stageShrink, flow.InduceRegime(s.Mach, n)), func(s *flow.Scope) *subgraph {
		p.Removed.Append(s, end.removed)
		if end.kept.Len() == 0 {
			return nil
		}
		lists := s.AdjacencyArcs(p.Rest.Lists).Ahead(2*p.Rest.edges()).Induce(n, end.kept).Adjacency(end.kept.Len())
		return &subgraph{lists, s.Values(end.kept).At(p.Rest.Names).Store(), p.Rest.Local}
	})
	p.Done = p.Rest == nil
}

// localized returns g renumbered for following a cascade. It was made from the whole graph.
func (g *subgraph) localized(s *flow.Scope, whole *graph.Edges) *subgraph {
	type input struct {
		edges   *graph.Edges
		degrees *graph.Table[uint32]
	}
	in := flow.Stage(s, flow.Unpriced(stageLists, scan.External), func(s *flow.Scope) input {
		in := input{whole, s.AdjacencyDegrees(g.Lists).Store()}
		if g.Names != nil {
			in.edges = s.AdjacencyArcs(g.Lists).Forward().Graph(g.vertices())
		}
		return in
	})
	return localize(s, in.edges, in.degrees, g.Names)
}

func localize(s *flow.Scope, edges *graph.Edges, degrees, names *graph.Table[uint32]) *subgraph {
	layout := cascade.Arrange(s, edges, degrees)
	return &subgraph{layout.Lists(s, edges), layout.Move(s, names), true}
}
