package admissibility

import (
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// PlanExact returns the stages that [Exact] is expected to run. Only the first and the last depend on
// the size of g alone; for the others it assumes a network with hubs.
func PlanExact(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	const (
		rounds        = 40
		spokesPerEdge = 0.15
		linksPerEdge  = 1.0
	)
	n, m, free := g.Vertices(), g.Edges(), mach.Free()
	sort := func(records int64, size int) int64 {
		blocks, _ := emsort.Cost(mach, free/2, records, size)
		return blocks
	}
	edges, counting := g.ScanBlocks(), int64(0)
	if g.Directed() {
		edges = mach.Blocks(8 * m)
		counting = g.ScanBlocks() + sort(m, 8) + edges
	}
	span, regime := countingSpan(mach, n)
	if span > 0 {
		counting += (n + span - 1) / span * edges
	} else {
		counting += edges + sort(2*m, 4)
	}
	spokes, links := int64(spokesPerEdge*float64(m)), int64(0)
	building := edges + 2*sort(spokes, 8) + 6*mach.Blocks(8*spokes)
	if options.Radius == 3 {
		links = int64(linksPerEdge * float64(m))
		building += edges + 2*sort(links/2, 8) + 5*mach.Blocks(4*links)
	}
	arcs := 8 * (spokes + links)
	steps := []scan.Step{
		{Name: stageDegrees, Regime: regime, MemoryBytes: min(free, 16*n), PredictedBlocks: counting + 3*mach.Blocks(8*n) + sort(n, 8), ScratchBytes: 24 * n},
		{Name: stageRemainder, Regime: scan.External, MemoryBytes: min(free, 2*arcs), PredictedBlocks: building, ScratchBytes: 8*n + 3*arcs, Estimate: true},
	}
	if kernel := arcs + 4*n; kernel <= free {
		steps = append(steps, scan.Step{Name: stageKernel, Regime: scan.InMemory, MemoryBytes: kernel, PredictedBlocks: 2 * mach.Blocks(arcs), ScratchBytes: 8*n + arcs, Estimate: true})
	} else {
		for _, name := range []string{stagePackings, stageRemove} {
			steps = append(steps, scan.Step{Name: name, Regime: scan.External, MemoryBytes: free, PredictedBlocks: rounds * scansPerRound / 2 * mach.Blocks(arcs), ScratchBytes: 8*n + 3*arcs, Estimate: true})
		}
	}
	return append(steps, scan.Step{Name: stageOrdering, Regime: scan.External, MemoryBytes: 2 * int64(mach.BlockSize()), PredictedBlocks: mach.Blocks(12 * n), ScratchBytes: 12 * n})
}
