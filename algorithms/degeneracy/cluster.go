package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// maxContractions is far more than the expected logarithm of the number of vertices.
const maxContractions = 64

// clustered returns the same graph, renumbered so that near vertices tend to share a block. A
// cascade then runs for many steps within the blocks that are loaded.
//
// Hubs would make all vertices near, so they are left out: vertices that go at this level have at
// most twice as many neighbours among themselves on average.
func (g *subgraph) clustered(s *flow.Scope, level int) *subgraph {
	n := g.vertices()
	ordinary := s.AdjacencyDegrees(g.Lists).Where(func(degree uint32) bool { return int(degree) <= 3*level+2 })
	withoutHubs := flow.ToPairs(ordinary, identities).Tabulate(n, graph.None).Store()
	edges := s.AdjacencyArcs(g.Lists).Forward().Graph(n)
	positions := s.Positions(n, arrange(s, contract(s, edges, withoutHubs).Lists(n), 0))
	names := s.Values(positions).With(s.Range(0, n).At(g.Names)).Sort().Seconds().Store()
	return &subgraph{contract(s, edges, positions).Adjacency(n), names}
}

func identities(vertices []uint32, pairs []uint64) []uint64 {
	for i, v := range vertices {
		pairs[i] = scan.Pair(v, v)
	}
	return pairs
}

// contract gives the renamed edges both ways and sorted, without loops and repeats.
func contract(s *flow.Scope, edges *graph.Edges, names *graph.Table[uint32]) flow.Pairs {
	return s.Renamed(edges, names).WithoutLoops().BothWays().Distinct()
}

// arrange returns an order of the vertices in which near ones are mostly close. It finds clusters of
// a few vertices, arranges those, and puts each cluster's members in its place. On paths and meshes the
// graphs shrink geometrically, and the whole costs O(sort(m)).
func arrange(s *flow.Scope, arcs *graph.Lists, depth uint32) *scan.File[uint32] {
	return flow.Sub(s, func(s *flow.Scope) *scan.File[uint32] {
		members, clusters := gather(s, arcs, depth)
		if s.Mach.Blocks(8*arcs.Count) <= 1 || depth == maxContractions {
			return s.Pairs(members).Seconds().Store()
		}
		clusterOf := s.Pairs(members).Swap().Sort().Seconds().Store()
		between := contract(s, s.Arcs(arcs).Forward().Graph(arcs.Vertices), clusterOf).Lists(clusters)
		positions := s.Positions(clusters, arrange(s, between, depth+1))
		return s.Pairs(members).Through(positions).Swap().Sort().Seconds().Store()
	})
}

// gather returns Pair(cluster, vertex), sorted, and the number of clusters. Vertices form a
// cluster if the same vertex has the least hash in their closed neighbourhoods. Those without
// neighbours form one too.
func gather(s *flow.Scope, arcs *graph.Lists, seed uint32) (members *scan.File[uint64], clusters int64) {
	leaders := flow.Update(s.Repeat(arcs.Vertices, graph.None), s.Arcs(arcs), func(first uint32, leaders []uint32, arcs []uint64) {
		for _, arc := range arcs {
			least := min(hashed(seed, scan.Hi(arc)), hashed(seed, scan.Lo(arc)))
			if leader := &leaders[scan.Hi(arc)-first]; *leader == graph.None || least < hashed(seed, *leader) {
				*leader = scan.Lo(least)
			}
		}
	})
	members = flow.AsValues(leaders).Numbered().Sort().NumberKeys(&clusters).Store()
	return members, clusters
}

// hashed returns Pair(hash, v).
func hashed(seed, v uint32) uint64 {
	x := scan.Pair(seed+1, v) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return scan.Pair(scan.Hi(x), v)
}
