package admissibility

import (
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageDegrees   = "adm: degrees"
	stageRemainder = "adm: remainder"
	stageKernel    = "adm: kernel"
	stagePackings  = "adm: packings"
	stageCascade   = "adm: cascade"
	stageRemove    = "adm: remove"
	stageOrdering  = "adm: ordering"

	candidateBytes = int64(unsafe.Sizeof(candidate{}))
)

// PlanExact returns the stages that [Exact] is expected to run. Only the first and the last depend
// on the size of g alone. The others assume a network with hubs, and give a range.
func PlanExact(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	const searches, removals, edgesPerHub = 16, 12, 4096
	steps, edges := graph.PlanUndirected(mach, g)
	n, m := edges.Vertices, edges.Edges
	size := sizeAbove(edges, options.Radius, n, level{Vertices: min(n, m/edgesPerHub+16), Arcs: m / 3})
	steps = append(steps, planDegrees(mach, edges))
	if !onDisk(mach, size) {
		steps = append(steps, repeated(planRemainder(mach, edges, size), 2), repeated(planKernel(mach, n, size), 2))
		return append(steps, planOrdering(mach, n, 0))
	}
	if wantsDegeneracy(mach, edges, size, options.Lower, int(n)) {
		steps = append(steps, degeneracy.PlanCores(mach, g)...)
	}
	for _, step := range append(cascade.PlanArrange(mach, edges), cascade.PlanLists(mach, edges), planCascade(mach, edges)) {
		steps = append(steps, flow.Optional(step))
	}
	return append(steps, repeated(planRemainder(mach, edges, size), 1), repeated(planPackings(mach, n, size, demand{}), searches),
		repeated(planRemove(mach, n, size, size.Candidates/removals), removals), flow.Optional(planKernel(mach, n, size)), planOrdering(mach, n, 0))
}

// repeated is a step that runs about so many times, as the answer has it.
func repeated(step scan.Step, times int64) scan.Step {
	const spread = 8
	step.PredictedBlocks *= times
	step.Estimate, step.LeastBlocks, step.MostBlocks = true, step.PredictedBlocks/spread, step.PredictedBlocks*spread
	return step
}

func sortBlocks(mach *scan.Machine, pairs int64) int64 { return flow.SortBlocks(mach, 1, pairs, 8) }

// listBlocks is a scan of so many arcs, in the lists of a remainder.
func listBlocks(mach *scan.Machine, vertices, arcs int64) int64 {
	return graph.ListsSize(mach, vertices, arcs).Blocks
}

// filterBlocks is what [flow.Pairs.Toward] adds to a scan of so many arcs.
func filterBlocks(mach *scan.Machine, vertices, arcs int64) int64 {
	if flow.TowardRegime(mach, vertices) != scan.External {
		return 0
	}
	return 2 * (sortBlocks(mach, arcs) + listBlocks(mach, vertices, arcs))
}

func planScan(mach *scan.Machine, name string, bytes int64) scan.Step {
	return scan.Step{Name: name, Regime: scan.External, MemoryBytes: 2 * int64(mach.BlockSize()), PredictedBlocks: mach.Blocks(bytes)}
}

// planOn is a step that works on a remainder, and may sort all its arcs beside two more remainders.
func planOn(mach *scan.Machine, name string, vertices int64, size kernel.Size, blocks int64) scan.Step {
	return scan.Step{
		Name: name, Regime: scan.External, MemoryBytes: min(flow.Room(mach), 16*size.Arcs()), PredictedBlocks: blocks,
		ScratchBytes: 4*vertices + 8*size.Arcs() + 3*(graph.ListsScratch(vertices, size.Arcs())+candidateBytes*size.Candidates),
	}
}

func planDegrees(mach *scan.Machine, edges graph.Size) scan.Step {
	step := graph.PlanDegrees(mach, edges)
	step.Name, step.PredictedBlocks = stageDegrees, step.PredictedBlocks+mach.Blocks(4*edges.Vertices)
	return step
}

func planRemainder(mach *scan.Machine, edges graph.Size, size kernel.Size) scan.Step {
	n, inward := edges.Vertices, size.Inner+size.Cross
	blocks := edges.Blocks + filterBlocks(mach, n, 2*edges.Edges) + sortBlocks(mach, inward) + listBlocks(mach, n, inward)
	if size.Radius == 3 {
		blocks += edges.Blocks + filterBlocks(mach, n, edges.Edges) + sortBlocks(mach, size.Links/2) + 5*listBlocks(mach, n, size.Links/2)
	}
	return planOn(mach, stageRemainder, n, size, blocks+mach.Blocks(4*n+4*candidateBytes*size.Candidates))
}

func planKernel(mach *scan.Machine, vertices int64, size kernel.Size) scan.Step {
	const searchesEach = 3
	step := planOn(mach, stageKernel, vertices, size, listBlocks(mach, vertices, size.Arcs())+mach.Blocks(12*size.Candidates))
	step.Regime = size.Regime(mach)
	step.MemoryBytes = size.Bytes(step.Regime)
	if step.Regime == scan.Paged {
		step.PredictedBlocks += (1+searchesEach)*mach.Blocks(4*size.Cross) + size.Candidates
	}
	return step
}

func planPackings(mach *scan.Machine, vertices int64, size kernel.Size, d demand) scan.Step {
	batches := min(1+d.bytes()/max(flow.Room(mach), 1), 2*sortPrice)
	scans := batches * int64(2*size.Radius-1)
	return planOn(mach, stagePackings, vertices, size, scans*listBlocks(mach, vertices, size.Arcs())+mach.Blocks(candidateBytes*(3*size.Candidates+2*d.roots)))
}

func planRemove(mach *scan.Machine, vertices int64, size kernel.Size, low int64) scan.Step {
	blocks := 2*listBlocks(mach, vertices, size.Arcs()) + filterBlocks(mach, vertices, size.Arcs()) + mach.Blocks(6*candidateBytes*size.Candidates)
	if size.Radius == 3 {
		inward := size.Inner + size.Cross
		blocks += listBlocks(mach, vertices, inward) + sortBlocks(mach, inward/size.Candidates*low)
	}
	return planOn(mach, stageRemove, vertices, size, blocks)
}

// scanBlocks is the unit in which local peelings are paid.
func scanBlocks(mach *scan.Machine, edges graph.Size) int64 {
	return mach.Blocks(8*edges.Edges + 4*edges.Vertices)
}

// planCascade prices a local peeling up to its next checkpoint.
func planCascade(mach *scan.Machine, edges graph.Size) scan.Step {
	return scan.Step{
		Name: stageCascade, Regime: scan.Paged, MemoryBytes: flow.Room(mach), Estimate: true,
		PredictedBlocks: creditScans * scanBlocks(mach, edges), ScratchBytes: 36*edges.Vertices + 16*edges.Edges,
	}
}

// planOrdering prices listing all vertices, and moving so many of them.
func planOrdering(mach *scan.Machine, vertices, moved int64) scan.Step {
	step := planScan(mach, stageOrdering, 8*vertices+12*moved)
	step.PredictedBlocks += filterBlocks(mach, vertices, moved)
	step.ScratchBytes = 8*vertices + 12*moved
	return step
}
