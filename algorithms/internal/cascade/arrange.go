package cascade

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageContract = "cascade: contract"
	stageSizes    = "cascade: count subtrees"
	stageNumber   = "cascade: number"
	stageRename   = "cascade: rename"
)

// Layout is a numbering of the vertices in which near ones are mostly close. A checkpoint can hold it.
type Layout struct {
	Positions *graph.Table[uint32] // of each vertex
	// Hubs are so many of the last positions. They are few enough for a word each to stay in a cache.
	Hubs int64
}

// Arrange returns a layout of a graph with those degrees. It costs O(sort(n + m)).
//
// In a pseudo-random order, each vertex is merged into the neighbour to which it has most edges, and hands its
// edges on to that through a priority queue (the node reduction of Dementiev, Sanders, Schultes and
// Sibeyn, 2004). That gives a forest in which every subtree is a connected piece of the graph, and the
// layout is its preorder. Hubs would make all vertices near, so their turns come last, and a piece is
// merged into one only when it has no other neighbour.
func Arrange(s *flow.Scope, edges *graph.Edges, degrees *graph.Table[uint32]) Layout {
	plan, n := PlanArrange(s.Mach, edges.Size(s.Mach)), edges.Vertices()
	return flow.Sub(s, func(s *flow.Scope) Layout {
		var state struct {
			Forest   forest
			Branches *scan.File[branch]
			Layout   Layout
		}
		f, progress := &state.Forest, flow.Restore(s, flow.Key{"cascade: arrange", edges.Fingerprint(), flow.Room(s.Mach)}, &state)
		round := func(step scan.Step, run func(s *flow.Scope)) {
			progress.Round(s, func(s *flow.Scope) { s.Stage(step, run) })
		}
		if f.Hubs == nil {
			round(plan[0], func(s *flow.Scope) {
				f.Hubs = chooseHubs(s, degrees, edges.Len())
				f.Parents = contract(s, edges, loadTurns(s, n, f.Hubs))
			})
		}
		if f.Parents != nil {
			round(plan[1], func(s *flow.Scope) { state.Branches, f.Parents = f.branches(s), nil })
		}
		if state.Branches != nil {
			round(plan[2], func(s *flow.Scope) {
				state.Layout, state.Branches = Layout{preorder(s, state.Branches, loadTurns(s, n, f.Hubs)).Seconds().Store(), f.Hubs.Len()}, nil
			})
		}
		return state.Layout
	})
}

// Lists returns the sorted lists of all neighbours, with each vertex renamed to its position.
func (l Layout) Lists(s *flow.Scope, edges *graph.Edges) *graph.Adjacency {
	return flow.Resume(s, flow.Key{stageRename, edges.Fingerprint(), l.Positions.Fingerprint()}, func(s *flow.Scope) *graph.Adjacency {
		return flow.Stage(s, PlanLists(s.Mach, edges.Size(s.Mach)), func(s *flow.Scope) *graph.Adjacency {
			return s.Renamed(edges, l.Positions).BothWays().Sort().Adjacency(edges.Vertices())
		})
	})
}

// Move returns a table in the order of the positions. A nil table gives each vertex itself, so the
// result leads from positions back to vertices.
func (l Layout) Move(s *flow.Scope, table *graph.Table[uint32]) *graph.Table[uint32] {
	n := l.Positions.Len()
	step := scan.Step{Name: stageRename, Regime: scan.External, PredictedBlocks: s.Mach.Blocks(12*n) + flow.SortBlocks(s.Mach, 1, n, 8)}
	return flow.Stage(s, step, func(s *flow.Scope) *graph.Table[uint32] {
		return s.Values(l.Positions).With(s.Range(0, n).At(table)).Sort().Seconds().Store()
	})
}

// PlanArrange prices the stages of [Arrange]. It takes each edge to be handed on once.
func PlanArrange(mach *scan.Machine, edges graph.Size) []scan.Step {
	n, m := edges.Vertices, edges.Edges
	step := func(name string, blocks, scratch int64) scan.Step {
		return scan.Step{Name: name, Regime: scan.External, MemoryBytes: flow.Room(mach), PredictedBlocks: blocks, ScratchBytes: scratch, Estimate: true}
	}
	return []scan.Step{
		step(stageContract, edges.Blocks+mach.Blocks(12*n)+2*flow.SortBlocks(mach, 2, m, 8), 12*m+8*n),
		step(stageSizes, mach.Blocks(16*n)+flow.SortBlocks(mach, 2, n, 12), 28*n),
		step(stageNumber, mach.Blocks(16*n)+2*flow.SortBlocks(mach, 2, n, 8), 28*n),
	}
}

// PlanLists prices [Layout.Lists].
func PlanLists(mach *scan.Machine, edges graph.Size) scan.Step {
	n, m := edges.Vertices, edges.Edges
	step := graph.PlanRelabel(mach, edges, flow.Room(mach)/2)
	step.Name, step.Regime, step.Estimate = stageRename, scan.External, true
	step.PredictedBlocks += flow.SortBlocks(mach, 2, 2*m, 8) + mach.Blocks(8*(n+m))
	step.ScratchBytes = 12*n + 24*m
	return step
}
