package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// sweeps is a dense graph with an upper bound on the level of each edge. A vertex is its rank by degree.
//
// A sweep lowers the bound of each edge in doubt to the h-index of its triangles, where a triangle counts
// as much as the lower of its other two edges. The edges that may have lost support are in doubt in the
// next sweep. When none is, the bounds are exact.
type sweeps struct {
	Names   *graph.Table[uint32]
	Lists   *graph.Adjacency
	Ceiling uint32             // no bound is higher
	Bounds  *scan.File[uint32] // of each arc, the same both ways
	Blocks  int64              // that the sweeps after the first have moved
	Levels  int64              // the different bounds after the last sweep
	Swept   bool               // the bounds are at most the triangles
	Settled bool
}

// prepareSweeps starts each edge at its triangles, or at the ceiling if supports is nil.
func prepareSweeps(s *flow.Scope, g *rest, supports *scan.File[uint32], ceiling uint32) *sweeps {
	names := s.OrderBy(g.Degrees)
	return flow.Stage(s, planLists(s.Mach, g.Edges.Size(s.Mach)), func(s *flow.Scope) *sweeps {
		n, first := names.Len(), s.Values(supports)
		if supports == nil {
			first = s.Repeat(g.Edges.Len(), ceiling)
		}
		ranks, bounds := s.Positions(n, names), flow.Create[uint32](s)
		arcs := flow.Emit(renamed(withValues(s.Edges(g.Edges), first), ranks), func(edges []valued, out *emsort.Sorter[valued]) {
			for _, e := range edges {
				out.Put(e)
				out.Put(valued{e[1], e[0], e[2]})
			}
		})
		lists := flow.ToPairs(arcs, func(arcs []valued, pairs []uint64) []uint64 {
			for i, arc := range arcs {
				pairs[i] = ends(arc)
				bounds.Put(min(arc[2], ceiling))
			}
			return pairs
		}).Adjacency(n)
		return &sweeps{Names: names, Lists: lists, Ceiling: ceiling, Bounds: bounds.File(), Swept: supports != nil}
	})
}

// levels returns the settled bounds in the order of the edges.
func (st *sweeps) levels(s *flow.Scope) *scan.File[uint32] {
	return flow.Stage(s, flow.Unpriced(stageCollect, scan.External), func(s *flow.Scope) *scan.File[uint32] {
		edges := withValues(s.AdjacencyArcs(st.Lists), s.Values(st.Bounds)).Filter(func(arc valued) bool { return arc[0] < arc[1] })
		return flow.ToValues(flow.Sort(renamed(edges, st.Names)), func(edges []valued, levels []uint32) []uint32 {
			for i, e := range edges {
				levels[i] = e[2]
			}
			return levels
		}).Store()
	})
}

func withValues(edges flow.Pairs, values flow.Values) flow.Chain[valued] {
	return flow.Zip(edges, values, func(_ int64, edges []uint64, values []uint32, out []valued) []valued {
		for i, edge := range edges {
			out[i] = valued{scan.Hi(edge), scan.Lo(edge), values[i]}
		}
		return out
	})
}

// renamed gives sorted edges the names of their ends in a table, the smaller first. It costs a sort.
func renamed(edges flow.Chain[valued], names *graph.Table[uint32]) flow.Chain[valued] {
	halfNamed := flow.Along(edges, names, func(edges []valued, names *graph.TableReader[uint32], out []valued) []valued {
		for i, e := range edges {
			out[i] = valued{e[1], names.At(e[0]), e[2]}
		}
		return out
	})
	return flow.Along(flow.Sort(halfNamed), names, func(edges []valued, names *graph.TableReader[uint32], out []valued) []valued {
		for i, e := range edges {
			v := names.At(e[0])
			out[i] = valued{min(v, e[1]), max(v, e[1]), e[2]}
		}
		return out
	})
}
