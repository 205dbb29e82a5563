package cascade

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Oriented is a graph whose vertices are their positions, with each edge at its end of lower degree.
// So the edges of a hub lie among their other ends. A checkpoint can hold it.
type Oriented struct {
	Lists  *graph.Lists
	Values *scan.File[uint32] // of each arc
}

// Orient renames and orients a graph with those degrees. Each edge takes a value along: from a file in
// the order of the edges, or its index if that is nil. The zero layout renames nothing.
func (l Layout) Orient(s *flow.Scope, edges *graph.Edges, degrees *graph.Table[uint32], values *scan.File[uint32]) Oriented {
	return flow.Stage(s, PlanOrient(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) Oriented {
		n := edges.Vertices()
		keys := s.Values(degrees).With(s.Range(0, n).At(l.Positions)).Store()
		valued := flow.Zip(s.Edges(edges), s.Range(0, edges.Len()).At(values), func(_ int64, edges []uint64, values []uint32, out [][3]uint32) [][3]uint32 {
			for i, edge := range edges {
				out[i] = [3]uint32{scan.Hi(edge), scan.Lo(edge), values[i]}
			}
			return out
		})
		halfKeyed := flow.Along(valued, keys, func(edges [][3]uint32, keys *graph.TableReader[uint64], out [][2]uint64) [][2]uint64 {
			for i, e := range edges {
				out[i] = [2]uint64{scan.Pair(e[1], e[2]), keys.At(e[0])}
			}
			return out
		})
		arcs := flow.Along(flow.Sort(halfKeyed), keys, func(edges [][2]uint64, keys *graph.TableReader[uint64], out [][3]uint32) [][3]uint32 {
			for i, e := range edges {
				key := keys.At(scan.Hi(e[0]))
				out[i] = [3]uint32{scan.Lo(min(key, e[1])), scan.Lo(max(key, e[1])), scan.Lo(e[0])}
			}
			return out
		})
		moved := flow.Create[uint32](s)
		lists := flow.ToPairs(flow.Sort(arcs), func(arcs [][3]uint32, pairs []uint64) []uint64 {
			for i, arc := range arcs {
				pairs[i] = scan.Pair(arc[0], arc[1])
				moved.Put(arc[2])
			}
			return pairs
		}).Lists(n)
		return Oriented{lists, moved.File()}
	})
}

// PlanOrient prices [Layout.Orient].
func PlanOrient(mach *scan.Machine, edges graph.Size) scan.Step {
	n, m := edges.Vertices, edges.Edges
	return scan.Step{
		Name: stageRename, Regime: scan.External, MemoryBytes: flow.Room(mach), Estimate: true, ScratchBytes: 8*n + 28*m,
		PredictedBlocks: edges.Blocks + mach.Blocks(32*n+8*m) + flow.SortBlocks(mach, 2, m, 16) + flow.SortBlocks(mach, 2, m, 12),
	}
}
