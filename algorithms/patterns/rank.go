package patterns

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// rankedLists returns the lists that a search reads, from their checkpoint if there is one.
func rankedLists(s *flow.Scope, g *format.Graph, byDegree bool) *lists.Graph {
	return flow.Resume(s, flow.Key{"ranked lists", g.Fingerprint(), byDegree}, func(s *flow.Scope) *lists.Graph {
		return lists.Build(s, lists.Rank(s, g, byDegree))
	})
}

// countedGraph is the ranked graph as a count reads it. It is the state of a checkpoint.
type countedGraph struct {
	Right, All *graph.Lists // the right neighbours of each rank, and all of them
	Work       work
}

// work predicts the cost of each way to count.
type work struct {
	Subsets     [traces.MaxSet + 1]float64 // of left neighbourhoods, by size
	Wedges      float64                    // paths of two edges
	RightWedges float64                    // those whose middle is not their leftmost vertex
	// EndOfLong[k] is the rank after the last one with 2^k neighbours or more.
	EndOfLong [32]int64
}

func (w *work) add(rank uint32, degree, left int64) {
	w.Wedges += traces.Choose(float64(degree), 2)
	w.RightWedges += traces.Choose(float64(degree), 2) - traces.Choose(float64(degree-left), 2)
	for size := 2; size <= min(int(left), traces.MaxSet); size++ {
		w.Subsets[size] += traces.Choose(float64(left), size)
	}
	for k := 0; degree>>k > 0; k++ {
		w.EndOfLong[k] = int64(rank) + 1
	}
}

// endOfLongerThan returns a rank from which on no vertex has more than so many neighbours.
func (w *work) endOfLongerThan(neighbours int64) int64 {
	return w.EndOfLong[min(bits.Len64(uint64(neighbours))-1, len(w.EndOfLong)-1)]
}

// listsToCount returns the lists that a count reads, from their checkpoint if there is one.
func listsToCount(s *flow.Scope, g *format.Graph) countedGraph {
	return flow.Resume(s, flow.Key{"lists to count", g.Fingerprint()}, func(s *flow.Scope) countedGraph {
		ranked := lists.Rank(s, g, false)
		all := s.Symmetric(ranked.Edges())
		return countedGraph{ranked.Later, all, predictWork(s, all)}
	})
}

func predictWork(s *flow.Scope, all *graph.Lists) work {
	return flow.Stage(s, planWork(s.Mach, all.Size(s.Mach)), func(s *flow.Scope) (w work) {
		var left int64
		s.Arcs(all).Groups(func(rank uint32, arcs []uint64) {
			for _, arc := range arcs {
				if scan.Lo(arc) < rank {
					left++
				}
			}
		}, func(rank uint32, degree int64) {
			w.add(rank, degree, left)
			left = 0
		})
		return w
	})
}

func planWork(mach *scan.Machine, all graph.Size) scan.Step {
	return scan.Step{Name: "predict the work", Regime: scan.External, MemoryBytes: mach.Streams(1).Least, PredictedBlocks: all.Blocks}
}
