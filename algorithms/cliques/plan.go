package cliques

import (
	"github.com/emgraph/emgraph/algorithms/internal/ranked"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// PlanCount returns the stages that [Count] is expected to run. Before the graph is ordered its
// wedges and triangles are unknown: the plan assumes lists of geometrically distributed length,
// and a row of a subproblem for every edge.
func PlanCount(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	return plan(mach, g, options, false)
}

// PlanList is [PlanCount] for [List], without the cost of the cliques themselves.
func PlanList(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	return plan(mach, g, options, true)
}

func plan(mach *scan.Machine, g *format.Graph, options Options, listing bool) []scan.Step {
	n, m, shards := g.Vertices(), g.Edges(), int64(max(options.Shard.Count, 1))
	all := listHeader*n + m
	own, pieces := all/shards, m/shards
	steps := append(ranked.Plan(mach, g, options.Order), scan.Step{
		Name: stageLists, Regime: scan.External, MemoryBytes: min(mach.Free(), n/8+2*int64(mach.BlockSize())),
		PredictedBlocks: mach.Blocks(8*m) + mach.Blocks(4*all), ScratchBytes: 4*n + 8*m + 4*all,
	})
	held := 4*n + 4*all
	if listing {
		held += 4 * own
		step := scan.Step{
			Name: stageLabels, Regime: scan.External, MemoryBytes: min(mach.Free(), 4*n),
			PredictedBlocks: mach.Blocks(4*n) + 2*mach.Blocks(4*own), ScratchBytes: held,
		}
		if 4*n > mach.Free() {
			sorting, _ := emsort.Cost(mach, mach.Free()/2, own, 12)
			step.PredictedBlocks, step.ScratchBytes = step.PredictedBlocks+2*sorting, held+2*12*own
		}
		steps = append(steps, step)
	}

	build := costOfRanges(mach, all, own)
	wedges := float64(m) * float64(m) / float64(max(n, 1)) * min(1, 2/float64(shards))
	if other := costOfWedges(mach, all, wedges); other.cheaper(mach, build) {
		build = other
	}
	if build.Regime == scan.InMemory {
		build.MemoryBytes = min(build.MemoryBytes, own*rangeBytesPerWord+pieces*pieceBytes)
	}
	sorting, _ := emsort.Cost(mach, mach.Free()/4, pieces, pieceBytes)
	build.PredictedBlocks += sorting + mach.Blocks(pieces*pieceBytes)
	build.ScratchBytes += held + pieces*pieceBytes
	build.Estimate = true
	return append(steps, build.Step, scan.Step{
		Name: stageSearch, Regime: scan.External, MemoryBytes: mach.Free(), Estimate: true,
		PredictedBlocks: mach.Blocks(4*own)*int64(1+oneIf(listing)) + mach.Blocks(pieces*pieceBytes),
		ScratchBytes:    held + pieces*pieceBytes,
	})
}
