package wcol

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/wcol/internal/search"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageOrder   = "wcol: order"
	stageMeasure = "wcol: measure"
	stageJoin    = "wcol: join"
	stageImprove = "wcol: local search"
)

// PlanMeasure returns the stages that [Measure] is expected to run. The cost of a join depends on
// how much the vertices reach, so its step gives a range.
func PlanMeasure(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	steps = append(steps, planCheck(mach, edges.Vertices))
	return append(steps, planWidth(mach, edges, options)...)
}

// PlanFind returns the stages that [Find] is expected to run.
func PlanFind(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	width := planWidth(mach, edges, options)
	steps = append(append(steps, graph.PlanDegrees(mach, edges), graph.PlanOrderBy(mach, edges.Vertices)), width...)
	steps = append(append(steps, degeneracy.PlanExact(mach, g)...), width...)
	if options.Radius == 1 {
		return steps
	}
	known := admissibility.Options{Radius: min(options.Radius, 3), Lower: int(edges.Edges/max(edges.Vertices, 1)) + 1}
	steps = append(append(steps, admissibility.PlanExact(mach, g, known)...), width...)
	if step, fits := planSearch(mach, edges, stageImprove, search.ImproveBytes); fits {
		steps = append(steps, step, planSave(mach, edges.Vertices))
	}
	return steps
}

// planWidth takes each edge of the radius to multiply what is reached by the average degree. It
// may add nothing, or in a network with hubs many times that.
func planWidth(mach *scan.Machine, edges graph.Size, options Options) []scan.Step {
	if step, fits := planSearch(mach, edges, stageMeasure, search.WidthBytes); fits {
		return []scan.Step{step}
	}
	const hubFactor = 16
	n, m := edges.Vertices, edges.Edges
	steps := []scan.Step{graph.PlanRank(mach, edges)}
	if options.Radius > 1 {
		steps = append(steps, graph.PlanSymmetric(mach, graph.ListsSize(mach, n, m)))
	}
	likely, most := m, m
	for radius := 2; radius <= options.Radius; radius++ {
		kept := radius < options.Radius
		step := planJoin(mach, n, m, likely, kept)
		most = grown(n, m, hubFactor*most)
		step.LeastBlocks, step.MostBlocks = graph.ListsSize(mach, n, m).Blocks, planJoin(mach, n, m, most, kept).PredictedBlocks
		steps, likely = append(steps, step), grown(n, m, likely)
	}
	return steps
}

// grown estimates the pairs that a join makes of so many.
func grown(vertices, edges, pairs int64) int64 {
	const beyondAnyDisk = 1 << 48
	n := float64(max(vertices, 1))
	return int64(min(float64(pairs+edges)*math.Max(float64(edges)/n, 1), n*n/2, beyondAnyDisk))
}

// planJoin prices a join of lists with so many reached vertices in all, whose result may be kept.
func planJoin(mach *scan.Machine, vertices, edges, reached int64, kept bool) scan.Step {
	pairs := grown(vertices, edges, reached)
	sorting := flow.SortBlocks(mach, 1, pairs, 8)
	step := scan.Step{
		Name: stageJoin, Regime: scan.External, MemoryBytes: min(flow.Room(mach), 16*pairs), Estimate: true,
		PredictedBlocks: sorting + graph.ListsSize(mach, vertices, 2*edges).Blocks + graph.ListsSize(mach, vertices, reached).Blocks,
		ScratchBytes:    9*pairs + graph.ListsScratch(vertices, 2*edges) + graph.ListsScratch(vertices, reached),
	}
	if kept {
		step.PredictedBlocks += graph.ListsSize(mach, vertices, pairs).Blocks
	}
	return step
}

func (j *joins) plan(mach *scan.Machine, kept bool) scan.Step {
	return planJoin(mach, j.Reach.Vertices, j.Neighbours.Count/2, j.Reach.Count, kept)
}

// loadedBytes is the memory of a graph and an order.
func loadedBytes(edges graph.Size) int64 {
	return graph.CSRBytes(edges.Vertices, 2*edges.Edges) + 4*edges.Vertices
}

// planSearch prices a stage that loads the graph and an order, and needs so many bytes a vertex
// beside them. It reports whether that fits.
func planSearch(mach *scan.Machine, edges graph.Size, name string, vertexBytes int64) (scan.Step, bool) {
	step := scan.Step{
		Name: name, Regime: scan.InMemory, MemoryBytes: loadedBytes(edges) + vertexBytes*(edges.Vertices+1),
		PredictedBlocks: 2*edges.Blocks + mach.Blocks(4*edges.Vertices), ScratchBytes: 8 * edges.Vertices,
	}
	return step, flow.CanAllot(mach, flow.Part{Need: scan.Exactly(step.MemoryBytes)}, flow.Streams(mach, 2))
}

func planCheck(mach *scan.Machine, vertices int64) scan.Step {
	step := graph.PlanOrderBy(mach, vertices)
	step.Name, step.PredictedBlocks = stageOrder, step.PredictedBlocks-mach.Blocks(4*vertices)
	return step
}

func planSave(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{Name: stageOrder, Regime: scan.External, MemoryBytes: 4 * vertices, PredictedBlocks: mach.Blocks(4 * vertices), ScratchBytes: 8 * vertices}
}
