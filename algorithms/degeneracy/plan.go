package degeneracy

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/degeneracy/internal/chains"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// planner adds up the stages that a run is expected to take.
type planner struct {
	mach  *scan.Machine
	steps []scan.Step
	held  int64 // scratch that all further steps hold
}

func newPlanner(mach *scan.Machine, g *format.Graph) (*planner, graph.Size) {
	steps, edges := graph.PlanUndirected(mach, g)
	return &planner{mach, steps, int64(len(steps)) * graph.ListsScratch(edges.Vertices, edges.Edges)}, edges
}

// add appends a step, or adds it to an earlier run of the same stage.
func (p *planner) add(next scan.Step) {
	for i := range p.steps {
		if step := &p.steps[i]; step.Name == next.Name && step.Regime == next.Regime {
			step.PredictedBlocks += next.PredictedBlocks
			step.Estimate = true
			return
		}
	}
	next.MemoryBytes, next.ScratchBytes = min(next.MemoryBytes, p.mach.Free()), next.ScratchBytes+p.held
	p.steps = append(p.steps, next)
}

func (p *planner) guess(name string, regime scan.Regime, memory, blocks, scratch int64) {
	p.add(scan.Step{
		Name: name, Regime: regime, MemoryBytes: memory, PredictedBlocks: blocks, ScratchBytes: scratch * 33 / 32,
		Estimate: regime != scan.InMemory || len(p.steps) > 0,
	})
}

func (p *planner) sort(pairs int64) int64 {
	return flow.SortBlocks(p.mach, 1, pairs, 8)
}

// PlanApproximate returns the stages that [Approximate] is expected to run. It assumes that a
// round of [Fast] leaves a quarter of the vertices and half of the edges, and that one of [Paper]
// removes half as large a part of the edges as of the vertices.
func PlanApproximate(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	if options.Validate() != nil {
		return nil
	}
	options = options.withDefaults()
	p, rest := newPlanner(mach, g)
	for rest.Vertices > 0 && !roundsFit(mach, rest.Vertices, rest.Edges) {
		n, m := rest.Vertices, rest.Edges
		kept, selecting := graph.ListsSize(mach, n/4, m/2), int64(0)
		if options.Method == Paper {
			left := n - options.quota(n)
			kept, selecting = graph.ListsSize(mach, left, int64(float64(m)*float64(n+left)/float64(2*n))), mach.Blocks(4*n)+p.sort(n)
		}
		p.add(graph.PlanDegrees(mach, rest))
		p.guess(stageSelect, scan.External, 8*n, selecting+p.sort(n-kept.Vertices)+mach.Blocks(12*n+4*kept.Vertices), 16*n)
		removing, scratch := rest.Blocks+mach.Blocks(4*kept.Vertices)+kept.Blocks, 12*n+graph.ListsScratch(n, m)*3/2
		if flow.InduceRegime(mach, n) == scan.External {
			removing, scratch = removing+2*p.sort((m+kept.Edges)/2), scratch+8*m
		}
		p.guess(stageRemove, flow.InduceRegime(mach, n), 9*n, removing, scratch)
		rest = kept
	}
	p.guess(stageFinish, scan.InMemory, finishBytes(rest.Vertices, rest.Edges), rest.Blocks+mach.Blocks(4*rest.Vertices), 4*rest.Vertices)
	if n := g.Vertices(); rest.Vertices < n {
		p.guess(stageCollect, scan.External, 2*int64(mach.BlockSize()), 2*mach.Blocks(4*n), 8*n)
		if !flow.Fits(mach, 9*n) { // the first round has no room to count later neighbours
			p.add(flow.Optional(scan.Step{Name: stageWidth, Regime: scan.External, PredictedBlocks: g.ScanBlocks() + mach.Blocks(16*n) + p.sort(n) + 2*p.sort(g.Edges())}))
		}
	}
	return p.steps
}

// PlanExact returns the stages that [Exact] is expected to run. It assumes that each epoch halves
// the graph in eight scans, and so that there is no cascade.
func PlanExact(mach *scan.Machine, g *format.Graph) []scan.Step {
	p, edges := newPlanner(mach, g)
	p.peel(edges)
	return p.steps
}

func (p *planner) peel(edges graph.Size) {
	const epochScans = 8
	mach, n, m := p.mach, edges.Vertices, edges.Edges
	loading := 2 * edges.Blocks
	if size := subgraphBytes(n, m); !fitsInMemory(mach, n, m) {
		p.guess(stageLists, scan.External, 8*m, loading+p.sort(m)+mach.Blocks(size), 8*m+size)
	}
	for ; n > 0 && !fitsInMemory(mach, n, m); n, m = n/2, m/2 {
		size, regime := subgraphBytes(n, m), peelingRegime(mach, n, m)
		peeling, shrinking, scratch := epochScans*mach.Blocks(size), mach.Blocks(3*size/2), 2*size+16*n
		if regime == scan.External {
			peeling += p.sort(m)
		}
		if flow.InduceRegime(mach, n) == scan.External {
			shrinking, scratch = shrinking+2*p.sort(m), scratch+16*m
		}
		p.guess(stagePeel, regime, bytePeelerBytes(n, m), peeling, size+12*n)
		p.guess(stageShrink, flow.InduceRegime(mach, n), graph.RankSetBytes(n), shrinking, scratch)
		loading = mach.Blocks(size / 2)
	}
	p.guess(stagePeel, scan.InMemory, memoryPeelerBytes(n, m), loading+mach.Blocks(8*n), 8*n)
	n = edges.Vertices
	p.guess(stageCollectCores, scan.External, 8*n, 2*mach.Blocks(8*n)+p.sort(n), 16*n)
}

// PlanCores returns the stages that [Cores] is expected to run.
func PlanCores(mach *scan.Machine, g *format.Graph) []scan.Step {
	p, edges := newPlanner(mach, g)
	switch n, m := edges.Vertices, edges.Edges; chooseMethod(mach, edges, 0) {
	case inMemory:
		p.add(planInMemory(mach, edges))
	case byContraction:
		p.add(graph.PlanDegrees(mach, edges))
		p.add(chains.Plan(mach, edges))
		p.add(graph.PlanInduce(mach, edges, n/4))
		p.add(planCollect(mach, n))
	case byBounds:
		p.add(planLists(mach, edges))
		p.add(planRefine(mach, graph.ListsSize(mach, n, 2*m), 0))
	case byPeeling:
		p.peel(edges)
	}
	return p.steps
}

func planInMemory(mach *scan.Machine, edges graph.Size) scan.Step {
	n, m := edges.Vertices, edges.Edges
	step := scan.Step{
		Name: stagePeel, Regime: scan.InMemory, MemoryBytes: memoryPeelerBytes(n, m),
		PredictedBlocks: edges.Blocks + mach.Blocks(8*n), ScratchBytes: 8 * n * 33 / 32,
	}
	if !flow.Fits(mach, graph.CSRBytes(n, 2*m)+8*m) {
		step.PredictedBlocks += edges.Blocks
	}
	return step
}

func planLists(mach *scan.Machine, edges graph.Size) scan.Step {
	step := graph.PlanSymmetric(mach, edges)
	step.PredictedBlocks += mach.Blocks(4 * edges.Vertices)
	step.ScratchBytes += 4 * edges.Vertices * 33 / 32
	return step
}

// planRefine takes the vertices in doubt to fall to a third with each scan, until they are fewer
// than the blocks.
func planRefine(mach *scan.Machine, lists graph.Size, floor uint32) scan.Step {
	n := lists.Vertices
	scans := 1 + math.Log(1+float64(n)/float64(max(lists.Blocks, 1)))/math.Log(3)
	tables := mach.Blocks(12 * n)
	if floor > 0 {
		tables = mach.Blocks(8 * n)
	}
	return scan.Step{
		Name: "cores: lower bounds", Regime: scan.SemiExternal, MemoryBytes: boundsBytes(n, 2), Estimate: true,
		PredictedBlocks: int64(scans*float64(lists.Blocks)) + tables,
		LeastBlocks:     lists.Blocks + tables, MostBlocks: (mostRefiningScans+1)*lists.Blocks + tables,
		ScratchBytes: graph.ListsScratch(n, lists.Edges) + 12*n*33/32,
	}
}

func planCollect(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{Name: stageCollectCores, Regime: scan.External, PredictedBlocks: mach.Blocks(14 * vertices), ScratchBytes: 16 * vertices}
}
