package verify

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// priced is a stage of sorts and scans that is predicted to move so many blocks.
func priced(name string, blocks int64) scan.Step {
	return scan.Step{Name: "verify: " + name, Regime: scan.External, PredictedBlocks: blocks}
}

// pricedCached is a stage that reads so many bytes in any order, through a cache of a capacity.
func pricedCached(s *flow.Scope, name string, bytes, capacity int64) scan.Step {
	step := scan.Step{Name: "verify: " + name, Regime: scan.InMemory, PredictedBlocks: s.Mach.Blocks(bytes)}
	if bytes > capacity {
		step.Regime, step.Estimate = scan.Paged, true
	}
	return step
}

// wordBlocks returns the blocks of so many 32-bit numbers.
func wordBlocks(s *flow.Scope, count int64) int64 { return s.Mach.Blocks(4 * count) }

// sortRowsStep is a stage around [sortRows] that writes a table. The runs of the sort are written
// while the result is read, which is a stage of its own.
func (c *checker) sortRowsStep(s *flow.Scope, recordBytes int) scan.Step {
	return priced("sort rows", flow.SortBlocks(s.Mach, 3, c.result.Rows(), recordBytes)/2+wordBlocks(s, c.graph.Vertices()))
}

// sortEdgesStep is a stage that looks up a table at the ends of each edge, sorts about so many pairs,
// and writes about so many blocks.
func (c *checker) sortEdgesStep(s *flow.Scope, name string, pairs, written int64) scan.Step {
	lookup := flow.Part{Need: graph.LookupNeed(s.Mach, c.edges.Vertices())}
	sorting, writer := flow.Part{Need: flow.SortNeed(s.Mach)}, flow.Streams(s.Mach, 1)
	blocks, _ := emsort.Cost(s.Mach, flow.Allotted(s.Mach, sorting, lookup, writer), pairs, 8)
	blocks += graph.PlanLookup(s.Mach, c.edges.Size(s.Mach), flow.Allotted(s.Mach, lookup, sorting, writer)).PredictedBlocks
	return priced(name, blocks+written)
}
