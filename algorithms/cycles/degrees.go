package cycles

import (
	"cmp"
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// degrees is Pair(vertex, degree), sorted, for some vertices.
type degrees struct {
	pairs   *scan.File[uint64]
	omitted int64 // the sum of the other vertices' degrees
}

// allDegrees returns the degrees of the vertices that have edges.
func allDegrees(s *flow.Scope, edges *graph.Edges) *scan.File[uint64] {
	return s.Edges(edges).Degrees(edges.Vertices()).Indexed().Filter(func(pair uint64) bool { return scan.Lo(pair) > 0 }).Store()
}

// passableDegrees returns those of the vertices that a cycle can pass: one edge leads in, and
// another out.
func passableDegrees(s *flow.Scope, edges *graph.Edges) (d degrees) {
	n := edges.Vertices()
	leaving := s.Repeat(n, 1) // of undirected edges, any one can
	if edges.Directed {
		leaving = flow.AsPairs(flow.Drain(s, s.Edges(edges).CountByKey().Store())).Tabulate(n, 0)
	}
	d.pairs = flow.Zip(s.Edges(edges).Degrees(n), leaving, func(first int64, degrees, leaving []uint32, pairs []uint64) []uint64 {
		pairs = pairs[:0]
		for i, degree := range degrees {
			if 0 < leaving[i] && leaving[i] < degree {
				pairs = append(pairs, scan.Pair(uint32(first)+uint32(i), degree))
			} else {
				d.omitted += int64(degree)
			}
		}
		return pairs
	}).Store()
	return d
}

// byDegree gives Pair(key, vertex) in ascending order of degree, but with the vertex that the
// cycle must pass at the end, and just before it the favoured ones, which are sorted.
func (f *finder) byDegree(degrees flow.Pairs, favoured []uint32) flow.Pairs {
	return degrees.Edit(func(batch []uint64) []uint64 {
		for i, pair := range batch {
			v, key := scan.Hi(pair), min(scan.Lo(pair), math.MaxInt32)
			for len(favoured) > 0 && favoured[0] < v {
				favoured = favoured[1:]
			}
			if f.Through != nil && v == *f.Through {
				key = math.MaxUint32
			} else if len(favoured) > 0 && favoured[0] == v {
				key += math.MaxInt32
			}
			batch[i] = scan.Pair(key, v)
		}
		return batch
	}).Sort()
}

// trim drops vertices that no cycle can pass, round by round towards the 2-core, and returns the
// rest, ranked by degree. It stops when a round would drop under a sixteenth of the edges, so all rounds
// together cost O(sort(m)) even on a long path.
func (f *finder) trim(s *flow.Scope) *ranked {
	var left struct{ Edges *graph.Edges } // nil before the first round
	progress := flow.Restore(s, f.key("trim"), &left)
	for {
		edges := cmp.Or(left.Edges, graph.Stored(f.g))
		passable := passableDegrees(s, edges)
		if passable.omitted <= edges.Len()/16 {
			return rank(s, edges, f.byDegree(s.Pairs(passable.pairs), nil).Seconds())
		}
		progress.Round(s, func(s *flow.Scope) {
			vertices := flow.AsPairs(flow.Drain(s, passable.pairs)).Keys().Store()
			left.Edges = s.Edges(edges).Among(edges.Vertices(), vertices).Graph(edges.Vertices())
			left.Edges.Directed = edges.Directed
		})
	}
}
