package chains

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// noEnds is the pair of a vertex at which no edge waits. An end enters it from the right, so the
// left half is a vertex only if there are two.
const noEnds = ^uint64(0)

// sweep takes the vertices of degree 2 or less out of a multigraph.
type sweep struct {
	branches *graph.RankSet
	span     uint32
	from     uint32                // the first vertex of the loaded range
	ends     []uint64              // for each of its vertices, the other ends of the edges that wait there
	waiting  []flow.Writer[uint64] // for each later range, Pair(vertex, other end)
	rest     flow.Writer[uint64]   // edges between branches, by their ranks
}

// spliced is what a sweep leaves.
type spliced struct {
	ends *scan.File[uint64] // the two that each vertex joined
	rest *scan.File[uint64] // the multigraph on the branches
}

func splice(s *flow.Scope, vertices, span int64, edges flow.Pairs, branches *graph.Set) spliced {
	return flow.Sub(s, func(s *flow.Scope) spliced {
		w := &sweep{
			span: uint32(span), rest: flow.Create[uint64](s),
			branches: flow.Must(graph.LoadSet(s.Memory(), vertices, branches)), ends: flow.AllocHuge[uint64](s, span),
		}
		for from := int64(0); from < vertices; from += span {
			w.waiting = append(w.waiting, flow.Create[uint64](s))
		}
		log := flow.Create[uint64](s)
		for i, waiting := range w.waiting {
			w.from = uint32(int64(i) * span)
			s.Mach.SetProgress(int64(w.from), vertices)
			w.ends = w.ends[:min(span, vertices-int64(w.from))]
			for j := range w.ends {
				w.ends[j] = noEnds
			}
			if i == 0 {
				edges.Each(w.routeAll)
			} else {
				flow.Drain(s, waiting.File()).Each(w.holdAll)
			}
			for j := range w.ends {
				if pair := w.ends[j]; scan.Hi(pair) != graph.None && scan.Hi(pair) != w.from+uint32(j) {
					w.route(pair)
				}
			}
			log.Write(w.ends)
		}
		return spliced{log.File(), w.rest.File()}
	})
}

func (s *sweep) routeAll(edges []uint64) {
	for _, edge := range edges {
		s.route(edge)
	}
}

func (s *sweep) holdAll(edges []uint64) {
	for _, edge := range edges {
		s.hold(edge)
	}
}

// route sends an edge to its first end that is no branch.
func (s *sweep) route(edge uint64) {
	u, v := scan.Hi(edge), scan.Lo(edge)
	keyed := min(edge|s.ifBranch(u), scan.Swap(edge)|s.ifBranch(v))
	switch {
	case keyed == noEnds:
		s.rest.Put(scan.Pair(s.branches.Rank(u), s.branches.Rank(v)))
	case scan.Hi(keyed)-s.from < s.span:
		s.hold(keyed)
	default:
		s.waiting[scan.Hi(keyed)/s.span].Put(keyed)
	}
}

// ifBranch returns all ones for a branch, and otherwise zero.
func (s *sweep) ifBranch(v uint32) (mask uint64) {
	if s.branches.Has(v) {
		mask = noEnds
	}
	return mask
}

// hold keeps an edge at its first end, which is in the loaded range. A loop is there twice.
func (s *sweep) hold(edge uint64) {
	ends := &s.ends[scan.Hi(edge)-s.from]
	*ends = *ends<<32 | uint64(scan.Lo(edge))
	if scan.Hi(edge) == scan.Lo(edge) {
		*ends = edge
	}
}
