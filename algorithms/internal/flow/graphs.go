package flow

import (
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Undirected is [graph.Undirected]. Like the other methods that are named after a stage of that
// package, it is a stage of its own.
func (s *Scope) Undirected(g *format.Graph) *graph.Edges {
	return Own(s, Must(graph.Undirected(s.Ctx, s.Mach, g)))
}

// Degrees is [graph.Degrees].
func (s *Scope) Degrees(e *graph.Edges) *graph.Table[uint32] {
	return Own(s, Must(graph.Degrees(s.Ctx, s.Mach, e)))
}

// OrderBy is [graph.OrderBy].
func (s *Scope) OrderBy(values *graph.Table[uint32]) *scan.File[uint32] {
	return Own(s, Must(graph.OrderBy(s.Ctx, s.Mach, values)))
}

// Induce is [graph.Induce].
func (s *Scope) Induce(e *graph.Edges, set *graph.Set) *graph.Edges {
	return Own(s, Must(graph.Induce(s.Ctx, s.Mach, e, set)))
}

// Rank is [graph.Rank].
func (s *Scope) Rank(e *graph.Edges, order *scan.File[uint32]) *graph.Ranked {
	return Own(s, Must(graph.Rank(s.Ctx, s.Mach, e, order)))
}

// Orient is [graph.Orient].
func (s *Scope) Orient(e *graph.Edges, keys *graph.Table[uint32]) *graph.Lists {
	return Own(s, Must(graph.Orient(s.Ctx, s.Mach, e, keys)))
}

// Symmetric is [graph.Symmetric].
func (s *Scope) Symmetric(e *graph.Edges) *graph.Lists {
	return Own(s, Must(graph.Symmetric(s.Ctx, s.Mach, e)))
}

// Positions is [graph.Positions], in the caller's stage.
func (s *Scope) Positions(vertices int64, order *scan.File[uint32]) *graph.Table[uint32] {
	return Own(s, Must(graph.Positions(s.Mach, vertices, order)))
}

// LoadEdges is [graph.Edges.Load], for use until s ends.
func (s *Scope) LoadEdges(e *graph.Edges) *graph.CSR { return Must(e.Load(s.Mach, s.Memory())) }

// Edges starts a chain at the edges of a graph, which are sorted.
func (s *Scope) Edges(e *graph.Edges) Pairs {
	return Pairs{From(s, s.Mach.Streams(1), func(int64) scan.Stream[uint64] { return e.Scan(s.Mach) })}.Sorted().
		from("edges", origin(e.Fingerprint))
}

// Neighbours starts a chain at each edge in both directions, sorted. It costs two scans and a sort of
// the edges.
func (s *Scope) Neighbours(e *graph.Edges) Pairs {
	return s.Edges(e).Swap().Sort().Merge(s.Edges(e)).Ahead(e.Len())
}

// Arcs starts a chain at the arcs of lists, which are sorted by key. Nil lists are empty.
func (s *Scope) Arcs(lists *graph.Lists) Pairs {
	if lists == nil {
		return s.Pairs(nil)
	}
	return Pairs{From(s, s.Mach.Streams(1), func(int64) scan.Stream[uint64] { return lists.Arcs(s.Mach) })}.
		from("arcs", origin(lists.Fingerprint))
}

// AdjacencyArcs starts a chain at the arcs of lists for look-ups, which are sorted.
func (s *Scope) AdjacencyArcs(lists *graph.Adjacency) Pairs {
	return Pairs{From(s, s.Mach.Streams(2), func(int64) scan.Stream[uint64] { return lists.Arcs() })}.Sorted().
		from("adjacency", fileOrigin(lists.Starts), fileOrigin(lists.Neighbours))
}

// AdjacencyDegrees starts a chain at the length of each list.
func (s *Scope) AdjacencyDegrees(lists *graph.Adjacency) Values {
	var start int64
	return ToValues(ScanRange(s, lists.Starts, 1, lists.Starts.Len()), func(ends []int64, degrees []uint32) []uint32 {
		for i, end := range ends {
			degrees[i], start = uint32(end-start), end
		}
		return degrees
	})
}

// AscendingLists returns a reader of lists for vertices that seldom fall, which holds four blocks until
// s ends. It reads the lists once if most are wanted, and skips ahead if few are.
func (s *Scope) AscendingLists(lists *graph.Adjacency) *graph.AdjacencyReader {
	reader := Hold(s, lists.Open(s.Mach, 0))
	if lists.Neighbours.Len() > 0 { // takes its blocks now, before a sort takes all that is free
		reader.Starts.At(0)
		reader.Neighbours.At(0)
	}
	return reader
}

// Lookup starts a chain at what convert makes of the edges, and the pairs of a table's values at
// their ends. It is [graph.Lookup], so the edges come in order only if the table fits.
func (s *Scope) Lookup(e *graph.Edges, table *graph.Table[uint32], convert func(edges, values []uint64) []uint64) Pairs {
	return Pairs{Generate(s, graph.LookupNeed(s.Mach, table.Len()), func(s *Scope, bytes int64, emit func([]uint64)) {
		Check(graph.Lookup(s.Mach, bytes, e, table, func(edges, values []uint64) { emit(convert(edges, values)) }))
	})}
}

// Renamed starts a chain at the edges with each end replaced by its name in a table, in no order. It
// drops those with an end whose name is [graph.None], and keeps directions.
func (s *Scope) Renamed(e *graph.Edges, names *graph.Table[uint32]) Pairs {
	return Pairs{Generate(s, graph.LookupNeed(s.Mach, names.Len()), func(s *Scope, bytes int64, emit func([]uint64)) {
		Check(graph.Relabel(s.Mach, bytes, e, names, emit))
	})}
}

// Ranks is [Scope.Renamed] by the positions in an order of some of the vertices. It takes one scan of
// the edges if the order fits in M beside 1.5 bits a vertex.
func (s *Scope) Ranks(e *graph.Edges, order *scan.File[uint32]) Pairs {
	n, bytes := e.Vertices(), graph.RankSetBytes(e.Vertices())+4*order.Len()
	fits := Fits(s.Mach, 2*bytes)
	if order.Len() == n || !fits && order.Len() > n/2 {
		return s.Renamed(e, s.Positions(n, order))
	}
	ranks := s.Values(order).Numbered().Sort().Store()
	if !fits {
		return s.Edges(e).Join(s.Pairs(ranks)).Sort().Join(s.Pairs(ranks))
	}
	return Pairs{step(s.Edges(e).Chain, func(run *Scope, edges scan.Stream[uint64], _ []int64) scan.Stream[uint64] {
		members, names := Must(graph.NewRankSet(run.Memory(), n)), Alloc[uint32](run, order.Len())[:0]
		for pair := range Drain(run, ranks).All() {
			members.Append(scan.Hi(pair))
			names = append(names, scan.Lo(pair))
		}
		return scan.Rewrite(edges, func(batch []uint64) []uint64 {
			batch = members.Induce(batch)
			for i, edge := range batch {
				batch[i] = scan.Pair(names[scan.Hi(edge)], names[scan.Lo(edge)])
			}
			return batch
		})
	}, scan.Exactly(bytes), s.Mach.Streams(1))}
}

// InduceRegime returns how [Pairs.Induce] runs on so many vertices.
func InduceRegime(mach *scan.Machine, vertices int64) scan.Regime {
	if Fits(mach, graph.RankSetBytes(vertices)+mach.Streams(2).Least) {
		return scan.SemiExternal
	}
	return scan.External
}

// Induce keeps those of some sorted arcs that have both ends in a set of some of so many vertices, and
// renames each end to its position there. They stay sorted. It costs two sorts unless 1.5 bits a
// vertex fit.
func (p Pairs) Induce(vertices int64, set *graph.Set) Pairs {
	s := p.s
	if InduceRegime(s.Mach, vertices) == scan.External || !p.fits(graph.RankSetBytes(vertices)) {
		return p.Join(s.Values(set).Numbered()).Sort().Join(s.Values(set).Numbered()).Sort()
	}
	return Pairs{step(p.Chain, func(run *Scope, arcs scan.Stream[uint64], shares []int64) scan.Stream[uint64] {
		return Hold(run, graph.InduceArcs(s.Mach, shares[0], vertices, arcs, set))
	}, scan.Exactly(graph.RankSetBytes(vertices)+s.Mach.Streams(1).Least)).inOrder(p.sorted)}.from("induce", p.origin, vertices, fileOrigin(set))
}

// Among is [Pairs.Induce] without the renaming. It costs two sorts unless a bit a vertex fits.
func (p Pairs) Among(vertices int64, set *graph.Set) Pairs {
	s, bytes := p.s, graph.BitsBytes(vertices)+p.s.Mach.Streams(1).Least
	if !p.fits(bytes) {
		return p.Semijoin(s.Values(set)).Swap().Sort().Semijoin(s.Values(set)).Swap().Sort()
	}
	return Pairs{step(p.Chain, func(run *Scope, arcs scan.Stream[uint64], _ []int64) scan.Stream[uint64] {
		members := run.Bits(vertices)
		for v := range run.Values(set).All() {
			members.Add(v)
		}
		return scan.Rewrite(arcs, func(batch []uint64) []uint64 {
			return slices.DeleteFunc(batch, func(arc uint64) bool { return !members.Has(scan.Hi(arc)) || !members.Has(scan.Lo(arc)) })
		})
	}, scan.Exactly(bytes)).inOrder(p.sorted)}.from("among", p.origin, fileOrigin(set))
}

// Degrees gives, for each of so many vertices, how many ends of the pairs it is. It is
// [graph.CountDegrees].
func (p Pairs) Degrees(vertices int64) Values {
	mach := p.s.Mach
	return Values{step(p.Chain, func(run *Scope, pairs scan.Stream[uint64], shares []int64) scan.Stream[uint32] {
		return Generate(run, scan.Need{}, func(_ *Scope, _ int64, emit func([]uint32)) {
			Check(graph.CountDegrees(mach, shares[0], vertices, pairs, emit))
		}).open(run, shares)
	}, scan.Need{Least: mach.Streams(8).Least}).from("degrees", p.origin, vertices)}
}

// Lists runs the chain, which is sorted by key, into the lists of so many vertices.
func (p Pairs) Lists(vertices int64) *graph.Lists {
	return memoize(p.Chain.from("lists", p.origin, vertices), func() *graph.Lists {
		return Into(p, 2, func(arcs scan.Stream[uint64]) (*graph.Lists, error) {
			return graph.StoreLists(p.s.Mach, vertices, arcs)
		})
	})
}

// Graph runs a chain of sorted edges, each once from its smaller end, into a graph of so many vertices.
func (p Pairs) Graph(vertices int64) *graph.Edges { return &graph.Edges{Lists: p.Lists(vertices)} }

// Adjacency runs the chain, which is sorted, into lists of so many vertices for look-ups.
func (p Pairs) Adjacency(vertices int64) *graph.Adjacency {
	return memoize(p.Chain.from("store adjacency", p.origin, vertices), func() *graph.Adjacency {
		return Into(p, 2, func(arcs scan.Stream[uint64]) (*graph.Adjacency, error) {
			return graph.StoreAdjacency(p.s.Mach, vertices, arcs)
		})
	})
}
