package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageCount     = "truss: count triangles"
	stageShrink    = "truss: shrink"
	stagePeel      = "truss: peel"
	stageTriangles = "truss: list triangles"
	stageCascade   = "truss: follow cascades"
	stageLists     = "truss: list neighbours"
	stageSweeps    = "truss: lower bounds"
	stageCollect   = "truss: collect"
)

var stageBands = flow.Unpriced("truss: cut into bands", scan.External)

// A thin graph has at most so many wedges for each edge, and most of its edges have so few levels.
const thinWedges, thinLevels = 4, 4

// Plan returns the stages of [Decompose]. What follows the count of triangles depends on it, so those
// stages have a range from zero. The prediction is that of a thin graph with every edge in a triangle.
func Plan(mach *scan.Machine, g *format.Graph) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	if fitsInMemory(mach, edges) {
		return append(steps, planMemory(mach, edges), planCollect(mach, edges))
	}
	n, m := edges.Vertices, edges.Edges
	lists := graph.ListsSize(mach, n, m)
	steps = append(steps, graph.PlanDegrees(mach, edges), graph.PlanOrient(mach, edges), planCount(mach, lists))
	shrinking := graph.PlanInduce(mach, lists, n)
	shrinking.Name = stageShrink
	for _, step := range append([]scan.Step{graph.PlanDegrees(mach, lists), shrinking}, planCascades(mach, lists, m, 1)...) {
		step.Estimate, step.LeastBlocks, step.MostBlocks = true, 0, thinWedges*max(step.PredictedBlocks, 1)
		step.ScratchBytes += 2 * graph.ListsScratch(n, m)
		steps = append(steps, step)
	}
	cutting := stageBands
	cutting.PredictedBlocks = 6*lists.Blocks + 3*flow.SortBlocks(mach, 2, m, 8)
	for _, step := range []scan.Step{planMemory(mach, lists), cutting, graph.PlanOrderBy(mach, n), planLists(mach, lists), planSweeps(mach, lists)} {
		step.MemoryBytes = min(step.MemoryBytes, mach.Free())
		steps = append(steps, flow.Optional(step))
	}
	return append(steps, planCollect(mach, edges))
}

// memoryBytes is what peeling in memory takes with one thread, if every edge is in a triangle.
func memoryBytes(edges graph.Size) int64 {
	return 40*edges.Edges + 8*sortedEdges(edges.Edges) + 16*edges.Vertices + marksBytes(edges.Vertices) + 8*leastSlots
}

func fitsInMemory(mach *scan.Machine, edges graph.Size) bool {
	return edges.Edges < int64(going) && edges.Vertices < graph.None && flow.Fits(mach, memoryBytes(edges))
}

// cascadesPay reports whether following cascades should settle the rest, and not sweeps. It starts if it
// is likely to be cheaper. It takes over once sweeps have moved its price, which they reach in a cascade.
func (st *state) cascadesPay(mach *scan.Machine) bool {
	size, wedges, levels := st.Rest.Edges.Size(mach), st.Supported.Wedges, int64(st.Ceiling)
	price := func(levels int64) (blocks int64) {
		for _, step := range planCascades(mach, size, wedges, levels) {
			blocks += step.PredictedBlocks
		}
		return blocks
	}
	switch {
	case st.TooManyWedges || size.Edges+wedges >= graph.None:
		return false
	case st.Sweeps != nil:
		return !st.Sweeps.Settled && st.Sweeps.Blocks > price(st.Sweeps.Levels)
	case wedges <= thinWedges*size.Edges:
		return levels <= 2*thinLevels || price(thinLevels) <= planSweeps(mach, size).PredictedBlocks
	}
	return price(levels) <= planSweeps(mach, size).PredictedBlocks
}

func planMemory(mach *scan.Machine, edges graph.Size) scan.Step {
	levels := mach.Blocks(4 * edges.Edges)
	return scan.Step{
		Name: stagePeel, Regime: scan.InMemory, MemoryBytes: memoryBytes(edges), ScratchBytes: 4 * edges.Edges, Estimate: true,
		PredictedBlocks: 2*edges.Blocks + levels, LeastBlocks: edges.Blocks + levels, MostBlocks: 2*edges.Blocks + levels,
	}
}

// wedgesPrice is the blocks of finding the triangles by sorting so many wedges, if few of them close.
func wedgesPrice(mach *scan.Machine, lists graph.Size, wedges int64) int64 {
	return 2*lists.Blocks + flow.SortBlocks(mach, 2, wedges, 12)
}

// rangesPrice is the blocks of finding them in ranges, which get about four fifths of M.
func rangesPrice(mach *scan.Machine, lists graph.Size) int64 {
	ranges := supportExtra.Bytes(graph.Span{To: lists.Vertices, Arcs: lists.Edges})/max(4*flow.Room(mach)/5, 1) + 1
	return ranges * (lists.Blocks + mach.Blocks(8*lists.Edges))
}

func planCount(mach *scan.Machine, lists graph.Size) scan.Step {
	ranges, edges := rangesPrice(mach, lists), 2*lists.Blocks+flow.SortBlocks(mach, 1, lists.Edges, 12)
	return scan.Step{
		Name: stageCount, Regime: scan.External, MemoryBytes: flow.Room(mach), ScratchBytes: 32 * lists.Edges, Estimate: true,
		PredictedBlocks: min(ranges, wedgesPrice(mach, lists, lists.Edges)) + edges, LeastBlocks: lists.Blocks, MostBlocks: 2*ranges + 8*edges,
	}
}

// planCascades prices the peeling of a graph with so many wedges and levels, if all wedges close.
func planCascades(mach *scan.Machine, edges graph.Size, wedges, levels int64) []scan.Step {
	m := edges.Edges
	held := 16*m + 36*wedges
	passes := 1 + levels // each may touch most blocks
	sorts := flow.SortBlocks(mach, 1, m, 12) + flow.SortBlocks(mach, 2, wedges, 12) + flow.SortBlocks(mach, 2, 2*wedges, 8)
	step := func(name string, regime scan.Regime, blocks int64) scan.Step {
		return scan.Step{Name: name, Regime: regime, MemoryBytes: flow.Room(mach), PredictedBlocks: blocks, ScratchBytes: held + 16*wedges, Estimate: true}
	}
	return append(cascade.PlanArrange(mach, edges), cascade.PlanOrient(mach, edges),
		step(stageTriangles, scan.External, 4*edges.Blocks+sorts+mach.Blocks(24*m+held)),
		step(stageCascade, scan.Paged, passes*mach.Blocks(held)))
}

// heldBytes is what sweeps work on: the lists, the bounds and the names.
func heldBytes(edges graph.Size) int64 { return 12*edges.Vertices + 16*edges.Edges }

func planLists(mach *scan.Machine, edges graph.Size) scan.Step {
	sorts := flow.SortBlocks(mach, 2, edges.Edges, 12) + flow.SortBlocks(mach, 2, 2*edges.Edges, 12)
	return scan.Step{
		Name: stageLists, Regime: scan.External, MemoryBytes: flow.Room(mach), ScratchBytes: heldBytes(edges) + 24*edges.Edges, Estimate: true,
		PredictedBlocks: edges.Blocks + sorts + mach.Blocks(heldBytes(edges)+12*edges.Vertices+4*edges.Edges),
	}
}

func planSweeps(mach *scan.Machine, edges graph.Size) scan.Step {
	const likelySweeps, mostSweeps = 4, 64 // of all edges; later ones have fewer
	held := heldBytes(edges)
	step := scan.Step{
		Name: stageSweeps, Regime: scan.InMemory, MemoryBytes: min(mach.Free(), 4*held),
		PredictedBlocks: mach.Blocks(held + 16*edges.Edges), ScratchBytes: held + 16*edges.Edges,
	}
	if !staysInMemory(mach, held) {
		batches := (16*edges.Edges+requestBytes*edges.Edges)/max(mach.Free()/2, 1) + 1
		sweep := (batches/2 + 3) * mach.Blocks(held)
		step.Regime, step.Estimate = scan.External, true
		step.PredictedBlocks, step.LeastBlocks, step.MostBlocks = likelySweeps*sweep, sweep/2, mostSweeps*sweep
	}
	return step
}

func planCollect(mach *scan.Machine, edges graph.Size) scan.Step {
	least := edges.Blocks + mach.Blocks(12*edges.Edges)
	step := scan.Step{Name: stageCollect, Regime: scan.External, PredictedBlocks: least + mach.Blocks(4*edges.Edges), ScratchBytes: 16 * edges.Edges}
	if !fitsInMemory(mach, edges) { // the levels may have to be sorted
		step.Estimate, step.LeastBlocks = true, least
		step.MostBlocks = step.PredictedBlocks + edges.Blocks + 2*mach.Blocks(heldBytes(edges)) + 2*flow.SortBlocks(mach, 2, edges.Edges, 12)
	}
	return step
}
