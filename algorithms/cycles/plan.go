package cycles

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// PlanFind returns the stages that [Find] runs if there is no such cycle, or the error with which
// it refuses the options. [Auto] ends before it trims the graph if a small part has the cycle. Paths
// are counted as if all vertices had the same degree, so hubs make that figure too low.
func PlanFind(mach *scan.Machine, g *format.Graph, options Options) ([]scan.Step, error) {
	f, err := newFinder(mach, g, options, options.Length)
	if err != nil {
		return nil, err
	}
	p := &planner{finder: f, mach: mach, n: g.Vertices(), m: g.Edges()}
	if f.Method == Auto {
		p.auto()
		return p.steps, nil
	}
	if f.needsOrder() && f.Order == nil {
		p.steps = degeneracy.PlanApproximate(mach, g, degeneracy.Options{})
	}
	p.add(stageRank, regimeFor(mach, p.n), p.degrees()+p.rank(), p.rankScratch())
	p.joins(stageThrough, f.Length-1, 1) // from the vertex to pass, or else from a few hubs
	if f.Through == nil {
		p.joins(stagePaths, (f.Length+1)/2, float64(p.n))
	}
	return p.steps, nil
}

type planner struct {
	*finder
	mach  *scan.Machine
	n, m  int64
	steps []scan.Step
}

func (p *planner) add(name string, regime scan.Regime, blocks, scratch int64) {
	p.steps = append(p.steps, scan.Step{
		Name: name, Regime: regime, MemoryBytes: min(p.mach.Memory(), 16*(p.n+p.m)+familyBytes(p.Length)),
		PredictedBlocks: blocks, ScratchBytes: scratch, Estimate: true,
	})
}

func (p *planner) auto() {
	regime := regimeFor(p.mach, p.n)
	dense := min(16*p.m, 8*denseVertices*8)
	p.add(stageDense, regime, p.degrees()+p.g.ScanBlocks()+p.mach.Blocks(8*p.n+dense), 24*p.n+4*p.m)
	p.add(stageProbe, scan.InMemory, 2*p.mach.Blocks(dense), dense)
	if p.patchesPay(p.mach) {
		p.add(stagePatches, scan.SemiExternal, int64(p.Length/2+1)*p.g.ScanBlocks()+2*p.mach.Blocks(dense), 2*dense)
	}
	p.add(stageTrim, regime, 2*p.degrees()+p.mach.Blocks(4*p.m)+p.rank(), p.rankScratch())
	if p.Length%2 == 1 {
		p.add(stageBipartite, regime, 3*p.mach.Blocks(8*(p.n+p.m)), 32*p.m)
	}
	p.add(stageKernel, scan.InMemory, p.mach.Blocks(8*(p.n+p.m)), 16*p.m)
	edges := (p.Length + 1) / 2
	roots := float64(p.n) / float64(edges+1) // the root is the top vertex of so few paths
	if p.Through != nil {
		roots = 1
	}
	p.joins(stagePaths, edges, roots)
	// A kernel leaves to the joins only the roots that it gives up. Without room for one, the trimmed
	// graph may still fit.
	unlikely := &p.steps[len(p.steps)-2]
	if kernelFits(p.mach, p.n, p.arcs(), p.g.Directed()) {
		unlikely = &p.steps[len(p.steps)-1]
	}
	*unlikely = flow.Optional(*unlikely)
}

func (p *planner) sort(records int64, size int) int64 {
	return flow.SortBlocks(p.mach, 2, records, size)
}

func (p *planner) degrees() int64 {
	edges := graph.Size{Vertices: p.n, Edges: p.m, Blocks: p.g.ScanBlocks()}
	return graph.PlanDegrees(p.mach, edges).PredictedBlocks + p.mach.Blocks(12*p.n)
}

func (p *planner) rank() int64 {
	blocks := 2*p.sort(p.n, 8) + p.g.ScanBlocks() + p.sort(2*p.m, 8) + p.mach.Blocks(28*p.n+8*p.m)
	if regimeFor(p.mach, p.n) == scan.External {
		blocks += p.sort(p.m, 8)
	}
	return blocks
}

func (p *planner) rankScratch() int64 { return 20*p.n + 40*p.m }

// joins adds the cost of the paths of up to so many edges from so many roots.
func (p *planner) joins(stage string, edges int, roots float64) {
	size, target := pathBytes(edges), float64(batchBytes(p.mach, p.arcs()))
	degree := float64(p.arcs()) / float64(max(p.n, 1))
	paths, blocks := roots/float64(max(p.Shard.Count, 1)), 0.0
	for range edges {
		paths = min(paths*degree, roots*float64(p.arcs())*float64(p.Length))
		batches := math.Ceil(paths*float64(size)/target + 1e-9)
		blocks += batches * float64(p.sort(int64(paths/batches), size)+min(p.mach.Blocks(8*p.n+4*p.arcs()), int64(paths)))
	}
	p.add(stage, scan.External, int64(min(blocks, 1<<62)), 16*p.m+int64(2*min(target, paths*float64(size))))
}
