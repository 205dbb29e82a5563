package degeneracy

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// planner adds up the stages that a run is expected to take.
type planner struct {
	mach  *scan.Machine
	steps []scan.Step
	// scanBlocks is the cost of one scan of the edges that are left.
	scanBlocks int64
}

func newPlanner(mach *scan.Machine, g *format.Graph) *planner {
	p := &planner{mach: mach, scanBlocks: g.ScanBlocks()}
	if m := g.Edges(); g.Directed() {
		p.add(stageUndirect, scan.External, 8*m, p.scanBlocks+p.sort(m)+mach.Blocks(8*m), 16*m)
		p.scanBlocks = mach.Blocks(8 * m)
	}
	return p
}

func (p *planner) add(name string, regime scan.Regime, memory, blocks, scratch int64) {
	for i := range p.steps {
		if step := &p.steps[i]; step.Name == name && step.Regime == regime {
			step.PredictedBlocks += blocks
			return
		}
	}
	p.steps = append(p.steps, scan.Step{
		Name: name, Regime: regime, MemoryBytes: min(memory, p.mach.Free()),
		PredictedBlocks: blocks, ScratchBytes: scratch, Estimate: regime != scan.InMemory || len(p.steps) > 0,
	})
}

func (p *planner) sort(pairs int64) int64 {
	blocks, _ := emsort.Cost(p.mach, spare(p.mach, streamBlocks), pairs, 8)
	return blocks
}

// count returns the cost of countDegrees.
func (p *planner) count(n, m int64) int64 {
	uncounted := 1 - float64(countingShare(n, spare(p.mach, 2)))/float64(max(n, 1))
	return p.scanBlocks + p.sort(int64(uncounted*float64(n+m)))
}

// PlanApproximate returns the stages that [Approximate] is expected to run. It assumes that a
// round of [Fast] leaves a quarter of the vertices and half of the edges, and that one of [Paper]
// removes half as large a part of the edges as of the vertices.
func PlanApproximate(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	if options.Validate() != nil {
		return nil
	}
	options = options.withDefaults()
	p := newPlanner(mach, g)
	n, m := g.Vertices(), g.Edges()
	for n > 0 && finishBytes(n, m) > spare(mach, 2) {
		keptVertices, keptEdges, selecting := n/4, m/2, int64(0)
		if options.Method == Paper {
			keptVertices, selecting = n-options.quota(n), mach.Blocks(4*n)+p.sort(n)
			keptEdges = int64(float64(m) * float64(n+keptVertices) / float64(2*n))
		}
		p.add(stageDegrees, countingRegime(mach, n), n+8*m, p.count(n, m)+mach.Blocks(4*n), 12*n+8*m)
		p.add(stageSelect, scan.External, 8*n, selecting+p.sort(n-keptVertices)+mach.Blocks(12*n+8*keptVertices), 16*n)
		removing := p.scanBlocks + mach.Blocks(8*(keptVertices+keptEdges))
		if inducingRegime(mach, n) == scan.External {
			removing += p.sort((m + keptEdges) / 2)
		}
		p.add(stageRemove, inducingRegime(mach, n), 9*n, removing, 16*(n+m))
		n, m, p.scanBlocks = keptVertices, keptEdges, mach.Blocks(8*keptEdges)
	}
	p.add(stageFinish, scan.InMemory, finishBytes(n, m), p.scanBlocks+mach.Blocks(4*n), 4*n)
	if n < g.Vertices() {
		p.add(stageCollect, scan.External, 2*int64(mach.BlockSize()), 2*mach.Blocks(4*g.Vertices()), 8*g.Vertices())
	}
	return p.steps
}

// PlanExact returns the stages that [Exact] and [Cores] are expected to run. It assumes that each
// epoch halves the graph in eight scans, and so that no cascade calls for clustering.
func PlanExact(mach *scan.Machine, g *format.Graph) []scan.Step {
	const epochScans = 8
	p := newPlanner(mach, g)
	n, m := g.Vertices(), g.Edges()
	loading := 2 * p.scanBlocks
	if size := adjacencyBytes(n, m); !fitsInMemory(mach, n, m) {
		p.add(stageLists, scan.External, 8*m, loading+p.sort(m)+mach.Blocks(size), 8*m+size)
	}
	for ; n > 0 && !fitsInMemory(mach, n, m); n, m = n/2, m/2 {
		size, regime := adjacencyBytes(n, m), peelingRegime(mach, n, m)
		peeling, shrinking, memory := epochScans*mach.Blocks(size), mach.Blocks(3*size/2), bytePeelerBytes(n, m)
		if regime == scan.External {
			peeling += p.sort(m)
		}
		if inducingRegime(mach, n) == scan.External {
			shrinking += p.sort(m)
		}
		p.add(stagePeel, regime, memory, peeling, size+8*n)
		p.add(stageShrink, inducingRegime(mach, n), rankSetBytes(n), shrinking, 3*size/2+8*n)
		loading = mach.Blocks(size / 2)
	}
	p.add(stagePeel, scan.InMemory, memoryPeelerBytes(n, m), loading+mach.Blocks(8*n), 8*n)
	n = g.Vertices()
	p.add(stageCollectCores, scan.External, 8*n, 2*mach.Blocks(8*n)+p.sort(n), 16*n)
	return p.steps
}

// PlanDegrees returns the stages that [Degrees] is expected to run.
func PlanDegrees(mach *scan.Machine, g *format.Graph) []scan.Step {
	p := newPlanner(mach, g)
	n, m := g.Vertices(), g.Edges()
	if countingRegime(mach, n) == scan.SemiExternal {
		p.add(stageDistribution, scan.SemiExternal, n+m/16, p.count(n, m), 0)
	} else {
		p.add(stageDistribution, scan.External, mach.Free(), p.count(n, m), 8*(n+m))
	}
	return p.steps
}
