// Package subgraph cuts a part out of a graph and stores it as a graph of its own, within any memory
// budget. The part keeps the user's ids and the directions of its arcs.
//
// Each function finds a set of vertices, induces the subgraph on it, and hands both to
// [format.Subgraph]. An empty path makes a temporary graph in scratch. Close the result.
package subgraph

import (
	"context"
	"errors"

	"github.com/emgraph/emgraph/algorithms/components"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/truss"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

var stageSelect = flow.Unpriced("subgraph: select", scan.External)

// Induced stores the vertices of a set, and all edges between them.
func Induced(ctx context.Context, mach *scan.Machine, g *format.Graph, path string, set *graph.Set) (*format.Graph, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *format.Graph { return store(s, g, path, set, g.ScanEdges) })
}

// Core stores the k-core: the largest subgraph in which every vertex has k neighbours.
func Core(ctx context.Context, mach *scan.Machine, g *format.Graph, path string, k int) (*format.Graph, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *format.Graph {
		cores := flow.Own(s, flow.Must(degeneracy.Cores(ctx, mach, g)))
		set := where(s, cores.Numbers, func(pair uint64) bool { return int64(scan.Lo(pair)) >= int64(k) })
		return store(s, g, path, set, g.ScanEdges)
	})
}

// LargestComponent stores the component with the most vertices, and among those the least id.
func LargestComponent(ctx context.Context, mach *scan.Machine, g *format.Graph, path string) (*format.Graph, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *format.Graph {
		found := flow.Own(s, flow.Must(components.Find(ctx, mach, g, components.Options{Numbers: true})))
		set := where(s, found.Numbers, func(number uint32) bool { return number == 0 })
		return store(s, g, path, set, g.ScanEdges)
	})
}

// where returns the vertices whose values in a table pass a test.
func where[T any](s *flow.Scope, table *graph.Table[T], keep func(T) bool) *graph.Set {
	return flow.Stage(s, stageSelect, func(s *flow.Scope) *graph.Set { return flow.Where(flow.Scan(s, table), keep).Store() })
}

// Truss stores the k-truss: the edges whose truss number is at least k, and their ends.
func Truss(ctx context.Context, mach *scan.Machine, g *format.Graph, path string, k int) (*format.Graph, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *format.Graph {
		found := flow.Own(s, flow.Must(truss.Decompose(ctx, mach, g)))
		part := flow.Stage(s, stageSelect, func(s *flow.Scope) edgePart {
			edges := func() flow.Pairs { return atLeast(s, found.Edges, k) }
			ends := edges().BothWays().Keys().Distinct().Store()
			if g.Directed() {
				return edgePart{ends, repeated(edges().Swap().Sort().Merge(edges(), s.Edges(graph.Stored(g)))).Store()}
			}
			return edgePart{ends, edges().Store()}
		})
		return store(s, g, path, part.ends, part.arcs.Scan)
	})
}

// edgePart is some arcs of a graph, sorted, and their ends.
type edgePart struct {
	ends *graph.Set
	arcs *scan.File[uint64]
}

// atLeast starts a chain at the edges whose truss number is at least k.
func atLeast(s *flow.Scope, edges *scan.File[truss.Edge], k int) flow.Pairs {
	return flow.ToPairs(flow.Scan(s, edges), func(numbered []truss.Edge, pairs []uint64) []uint64 {
		pairs = pairs[:0]
		for _, e := range numbered {
			if int64(e.Number) >= int64(k) {
				pairs = append(pairs, scan.Pair(e.U, e.V))
			}
		}
		return pairs
	})
}

// repeated keeps the arcs that come twice in a row: of two merged sets, their intersection.
func repeated(arcs flow.Pairs) flow.Pairs {
	var last uint64 // a loop, and so no arc
	return arcs.Edit(func(arcs []uint64) []uint64 {
		kept := arcs[:0]
		for _, arc := range arcs {
			if arc == last {
				kept = append(kept, arc)
			}
			last = arc
		}
		return kept
	})
}

// store writes the graph of a set and of those arcs that have both ends in it. Package format opens
// the arcs within a stage of its own, so they are a stream and not a chain.
func store(s *flow.Scope, g *format.Graph, path string, set *graph.Set, arcs func() scan.Stream[uint64]) *format.Graph {
	return flow.Must(format.Subgraph(s.Ctx, s.Mach, path, g, set, func() scan.Stream[uint64] {
		return graph.InduceArcs(s.Mach, flow.Allotted(s.Mach, flow.Part{}, flow.Streams(s.Mach, 5)), g.Vertices(), arcs(), set)
	}))
}

// ReadSet returns the vertices of g that a file names: an id on each line, or a result such as a
// clique. They may repeat. An id that g does not have is a [*format.InputError] that names its line.
func ReadSet(ctx context.Context, mach *scan.Machine, g *format.Graph, path string) (*graph.Set, error) {
	rows, err := format.OpenResult(ctx, mach, path, g, format.ResultOrder)
	if _, refused := errors.AsType[*format.InputError](err); refused {
		if result, otherErr := format.OpenResult(ctx, mach, path, g, ""); otherErr == nil {
			rows, err = result, nil
		}
	}
	if err != nil {
		return nil, err
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *graph.Set {
		var set *graph.Set
		s.Keep(&set)
		err := s.Try(func(s *flow.Scope) { set = membersOf(s, rows) })
		flow.Check(errors.Join(err, rows.Close()))
		return set
	})
}

func membersOf(s *flow.Scope, rows *format.ResultReader) *graph.Set {
	return flow.Stage(s, stageSelect, func(s *flow.Scope) *graph.Set {
		reading := scan.Need{Weight: 3}
		return flow.GatherDistinct(s, func(s *flow.Scope, members *emsort.Sorter[uint32]) {
			flow.Check(rows.Each(s.Ctx, flow.Room(s.Mach), func(row []uint32, _ uint64) error {
				members.Write(row)
				return members.Err()
			}))
		}, reading).Store()
	})
}

// PlanInduced returns the stages of [Induced], which also end the other functions. The size of the
// part is not known, so they have a range.
func PlanInduced(mach *scan.Machine, g *format.Graph) []scan.Step {
	n := g.Vertices()
	step := graph.PlanInduce(mach, graph.Size{Vertices: n, Edges: g.Edges(), Blocks: g.ScanBlocks()}, n/2)
	step.Name, step.LeastBlocks, step.MostBlocks = "store subgraph", g.ScanBlocks(), 2*step.PredictedBlocks+mach.Blocks(32*n)
	step.PredictedBlocks += mach.Blocks(8 * n)
	selecting := stageSelect
	selecting.PredictedBlocks, selecting.Estimate = mach.Blocks(10*n), true
	return []scan.Step{selecting, step}
}
