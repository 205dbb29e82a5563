package cycles

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// ranked is a subgraph whose vertices are renamed by their position in some order.
type ranked struct {
	Vertices uint32
	Hubs     uint32             // so many of the last vertices have a high degree
	Top      uint32             // the name of the last vertex
	Digest   uint64             // of Names
	Cover    []uint32           // if not empty, sorted vertices of which every odd cycle has one
	Names    *scan.File[uint32] // the vertex of the stored graph at each rank
	Out      *graph.Adjacency   // an undirected edge both ways; may be nil if there is no arc
	In       *graph.Adjacency   // the arcs reversed; nil if the graph is undirected
}

func (r *ranked) arcs() int64 {
	if r.Out == nil {
		return 0
	}
	return r.Out.Neighbours.Len()
}

// regimeFor returns the regime of a stage that would like four bytes for each vertex, beside a sort.
func regimeFor(mach *scan.Machine, vertices int64) scan.Regime {
	if flow.Fits(mach, 8*vertices) {
		return scan.SemiExternal
	}
	return scan.External
}

// build makes a graph in a stage, and keeps it in the work directory under the stage's name and
// some parameters.
func (f *finder) build(s *flow.Scope, stage string, build func(*flow.Scope) *ranked, parameters ...any) *ranked {
	return flow.Resume(s, f.key(append(parameters, stage)...), func(s *flow.Scope) *ranked {
		return flow.Stage(s, flow.Unpriced(stage, regimeFor(s.Mach, f.g.Vertices())), build)
	})
}

// rank returns the subgraph on the vertices of an order.
func rank(s *flow.Scope, edges *graph.Edges, order flow.Values) *ranked {
	r := &ranked{}
	r.Names = order.Tee(r.count).Store()
	if n := r.Names.Len(); edges.Directed {
		r.Out = s.Ranks(edges, r.Names).Sort().Adjacency(n)
		r.In = s.AdjacencyArcs(r.Out).Swap().Sort().Adjacency(n)
	} else {
		r.Out = s.Ranks(edges, r.Names).BothWays().Sort().Adjacency(n)
	}
	return r
}

// count takes in the next names.
func (r *ranked) count(names []uint32) {
	for _, name := range names {
		r.Digest = (r.Digest ^ r.Digest>>29 ^ scan.Pair(name, r.Vertices)) * 0x9e3779b97f4a7c15
		r.Top, r.Vertices = name, r.Vertices+1
	}
}

// name turns the ranks of a cycle into vertices of the stored graph.
func (r *ranked) name(s *flow.Scope, cycle []uint32) []uint32 {
	if cycle == nil {
		return nil
	}
	return flow.Stage(s, flow.Unpriced(stageName, scan.External), func(s *flow.Scope) []uint32 {
		names, named := flow.Hold(s, r.Names.Pager()), make([]uint32, len(cycle))
		for i, rank := range cycle {
			flow.Check(names.ReadAt(named[i:i+1], int64(rank)))
		}
		return named
	})
}
