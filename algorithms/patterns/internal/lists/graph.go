// Package lists holds the ordered graph of the pattern algorithms: a [graph.Adjacency] whose vertices
// are renamed by rank, densest first. That is the order of Drange et al., the reverse of a removal
// order: a vertex has few left neighbours, those of lower rank.
package lists

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Graph is an ordered graph on disk. It can be the state of a checkpoint.
type Graph struct {
	Lists *graph.Adjacency     // sorted, so the left neighbours come first
	Left  *graph.Table[uint32] // the number of left neighbours, for scans that do not read the lists
	Names *graph.Table[uint32] // from rank to vertex of the stored graph
	Width int                  // the most left neighbours, so at least the degeneracy
}

// Bytes returns the size of the lists of n vertices and m edges, on disk or in memory.
func Bytes(n, m int64) int64 { return 8*(n+1) + 8*m }

// Vertices returns the number of vertices.
func (g *Graph) Vertices() int64 { return g.Left.Len() }

// Edges returns the number of edges.
func (g *Graph) Edges() int64 { return g.Lists.Neighbours.Len() / 2 }

// Bytes returns the memory that all lists take.
func (g *Graph) Bytes() int64 { return g.Lists.Bytes() }

// Build writes the lists of a ranked graph. It costs a sort of the edges.
func Build(s *flow.Scope, ranked *graph.Ranked) *Graph {
	edges := ranked.Edges()
	return flow.Stage(s, PlanBuild(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) *Graph {
		return store(s, s.Neighbours(edges), edges.Vertices(), ranked.Names)
	})
}

// PlanBuild prices [Build].
func PlanBuild(mach *scan.Machine, ranked graph.Size) scan.Step {
	n, m := ranked.Vertices, ranked.Edges
	step := graph.PlanSymmetric(mach, ranked)
	step.Name = "write ranked lists"
	step.PredictedBlocks += mach.Blocks(storedBytes(n, m)) - graph.ListsSize(mach, n, 2*m).Blocks
	step.ScratchBytes += storedBytes(n, m)
	return step
}

// Unpack copies compressed lists of all neighbours to a graph without names.
func Unpack(s *flow.Scope, all *graph.Lists) *Graph {
	return flow.Stage(s, PlanUnpack(s.Mach, all.Size(s.Mach)), func(s *flow.Scope) *Graph {
		return store(s, s.Arcs(all), all.Vertices, nil)
	})
}

// PlanUnpack prices [Unpack].
func PlanUnpack(mach *scan.Machine, all graph.Size) scan.Step {
	bytes := storedBytes(all.Vertices, all.Edges/2)
	return scan.Step{
		Name: "unpack lists", Regime: scan.External, MemoryBytes: mach.Streams(4).Least,
		PredictedBlocks: all.Blocks + mach.Blocks(bytes), ScratchBytes: bytes + graph.ListsScratch(all.Vertices, all.Edges),
	}
}

// storedBytes is [Bytes] with the numbers of left neighbours.
func storedBytes(n, m int64) int64 { return Bytes(n, m) + 4*n }

// store writes the graph of some sorted arcs, and counts the left neighbours on the way.
func store(s *flow.Scope, arcs flow.Pairs, vertices int64, names *graph.Table[uint32]) *Graph {
	g, counts := &Graph{Names: names}, flow.Create[uint32](s)
	var rank, left uint32
	moveTo := func(next uint32) {
		for ; rank < next; rank, left = rank+1, 0 {
			counts.Put(left)
			g.Width = max(g.Width, int(left))
		}
	}
	g.Lists = arcs.Tee(func(arcs []uint64) {
		s.Mach.SetProgress(int64(rank), vertices)
		for _, arc := range arcs {
			if scan.Hi(arc) != rank {
				moveTo(scan.Hi(arc))
			}
			if scan.Lo(arc) < rank {
				left++
			}
		}
	}).Adjacency(vertices)
	moveTo(uint32(vertices))
	g.Left = counts.File()
	return g
}

// Rename replaces ranks by the vertices of the stored graph.
func (g *Graph) Rename(s *flow.Scope, sides ...[]uint32) {
	s.Sub(func(s *flow.Scope) {
		names := flow.Hold(s, graph.NewCache(s.Mach, g.Names, 0))
		for _, ranks := range sides {
			for i, rank := range ranks {
				ranks[i] = names.At(int64(rank))
			}
		}
	})
}

// ShardOf assigns ranks to the shards in ascending and descending order by turns. Close ranks have
// like degrees, which predict their work, so every shard gets the same mix.
func ShardOf(rank uint32, shards int) int {
	if shards <= 1 {
		return 0
	}
	position := int(rank % uint32(2*shards))
	return min(position, 2*shards-1-position)
}
