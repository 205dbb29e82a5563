package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Plan returns the stages of [Decompose]. The number of sweeps depends on the graph, so they have a range.
func Plan(mach *scan.Machine, g *format.Graph) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	n := edges.Vertices
	return append(steps, graph.PlanDegrees(mach, edges), graph.PlanOrderBy(mach, n), graph.PlanRank(mach, edges),
		planLists(mach, graph.ListsSize(mach, n, edges.Edges)), planSweeps(mach, edges), planCollect(mach, edges))
}

// heldBytes is the lists, the bounds and the names.
func heldBytes(edges graph.Size) int64 { return 12*edges.Vertices + 16*edges.Edges }

func planLists(mach *scan.Machine, later graph.Size) scan.Step {
	step := graph.PlanSymmetric(mach, later)
	lists := 8 * (later.Vertices + later.Edges)
	step.PredictedBlocks += mach.Blocks(lists) - graph.ListsSize(mach, later.Vertices, 2*later.Edges).Blocks
	step.ScratchBytes += lists
	return step
}

func planSweeps(mach *scan.Machine, edges graph.Size) scan.Step {
	const likelySweeps, mostSweeps = 4, 64 // of all edges; later ones have fewer
	held := heldBytes(edges)
	step := scan.Step{
		Name: "truss: lower bounds", Regime: scan.InMemory, MemoryBytes: min(mach.Free(), 4*held),
		PredictedBlocks: mach.Blocks(held + 16*edges.Edges), ScratchBytes: held + 16*edges.Edges,
	}
	if !resident(mach, held) {
		batches := (16*edges.Edges+requestBytes*edges.Edges)/max(mach.Free()/2, 1) + 1
		sweep := (batches/2 + 3) * mach.Blocks(held)
		step.Regime, step.Estimate = scan.External, true
		step.PredictedBlocks, step.LeastBlocks, step.MostBlocks = likelySweeps*sweep, sweep/2, mostSweeps*sweep
	}
	return step
}

func planCollect(mach *scan.Machine, edges graph.Size) scan.Step {
	sorting := flow.SortBlocks(mach, 2, edges.Edges, 12)
	least := edges.Blocks + mach.Blocks(heldBytes(edges)+4*edges.Vertices+12*edges.Edges)
	return scan.Step{
		Name: "truss: collect", Regime: scan.External, MemoryBytes: min(mach.Free(), 24*edges.Edges), Estimate: sorting > 0,
		PredictedBlocks: least + sorting, LeastBlocks: least, MostBlocks: least + 2*sorting, ScratchBytes: heldBytes(edges) + 25*edges.Edges,
	}
}
