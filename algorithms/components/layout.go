package components

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// mostScans is the most ranges that each scan all edges. More ranges get them from a queue.
const mostScans = 8

// layout cuts the vertices in ranges that fit in M. Range 0 has the largest vertices.
type layout struct {
	mach      *scan.Machine
	vertices  int64
	span      int64 // the vertices in a range; the last may have fewer
	sortBytes int64 // what a sort has beside a range, for the prices
}

func layoutFor(mach *scan.Machine, vertices int64) layout {
	block := int64(mach.BlockSize())
	words := flow.Part{Need: scan.Need{Least: block, Most: max(4*vertices, block), Weight: 6}}
	sorting, streams := besideRange(mach)
	l := layout{mach: mach, vertices: vertices, span: flow.Allotted(mach, words, sorting, streams) / 4}
	if ranges := l.ranges(); ranges > 0 {
		l.span = (vertices + ranges - 1) / ranges
	}
	l.sortBytes = flow.Allotted(mach, sorting, streams, flow.Part{Need: scan.Exactly(4 * l.span)})
	return l
}

// besideRange is the room for popping one queue into a sort, and for pushing that to another.
func besideRange(mach *scan.Machine) (sorting, streams flow.Part) {
	return flow.Part{Need: flow.SortNeed(mach)}, flow.Streams(mach, flow.BatchQueueRuns+5)
}

// words returns a word for each vertex of a range.
func (l layout) words(s *flow.Scope) (words []uint32) {
	count := min(l.span, l.vertices)
	sorting, streams := besideRange(l.mach)
	s.Allot(sorting, streams, flow.Part{Need: scan.Exactly(4 * count), Make: func(s *flow.Scope, _ int64) {
		words = flow.AllocHuge[uint32](s, count)
	}})
	return words
}

func (l layout) ranges() int64 { return (l.vertices + l.span - 1) / l.span }

// bounds returns the first vertex of a range, and the one after its last.
func (l layout) bounds(index int64) (from, to int64) {
	to = l.vertices - index*l.span
	return max(to-l.span, 0), to
}

// encode replaces edges with u < v by codes that sort by the range of v, then by u. A code is below n².
func (l layout) encode(edges []uint64) []uint64 {
	for i, edge := range edges {
		u, v := scan.Hi(edge), scan.Lo(edge)
		index := int64((uint32(l.vertices) - 1 - v) / uint32(l.span))
		from, _ := l.bounds(index)
		edges[i] = l.firstCode(index) + uint64(u)*uint64(l.span) + uint64(v) - uint64(from)
	}
	return edges
}

// decode undoes encode for the codes of one range.
func (l layout) decode(index int64, codes flow.Pairs) flow.Pairs {
	from, _ := l.bounds(index)
	first, span := l.firstCode(index), uint64(l.span)
	return codes.Edit(func(batch []uint64) []uint64 {
		for i, code := range batch {
			batch[i] = scan.Pair(uint32((code-first)/span), uint32(uint64(from)+(code-first)%span))
		}
		return batch
	})
}

func (l layout) firstCode(index int64) uint64 {
	return uint64(min(index*l.span, l.vertices)) * uint64(l.vertices)
}

// lastCode returns the largest code of a range.
func (l layout) lastCode(index int64) uint64 {
	if index == l.ranges()-1 {
		return math.MaxUint64
	}
	return l.firstCode(index+1) - 1
}

// queueBlocks prices so many records through a queue, pushed in a sort for each range.
func (l layout) queueBlocks(records int64) int64 {
	ranges := max(l.ranges(), 1)
	sorting, _ := emsort.Cost(l.mach, l.sortBytes, records/ranges, 8)
	merges := int64(math.Log(float64(ranges)) / math.Log(flow.BatchQueueRuns))
	return ranges*sorting + 2*(1+merges)*l.mach.Blocks(8*records)
}

// planDown prices the sweep down. How many edges are handed on depends on the graph.
func (l layout) planDown(edges graph.Size, numbers bool) scan.Step {
	n, ranges := l.vertices, l.ranges()
	step := scan.Step{
		Name: "components: unite", Regime: scan.SemiExternal, MemoryBytes: 4 * l.span,
		PredictedBlocks: edges.Blocks + 4*l.mach.Blocks(4*n), ScratchBytes: 4*l.span + 8*n,
	}
	if numbers {
		step.PredictedBlocks += l.mach.Blocks(4*n) + l.queueBlocks(n) - l.mach.Blocks(8*n)
		step.ScratchBytes += 16 * n
	}
	if ranges <= 1 {
		return step
	}
	step.Regime, step.MemoryBytes, step.Estimate = scan.External, l.mach.Free(), true
	if ranges <= mostScans {
		step.PredictedBlocks += (ranges - 1) * edges.Blocks * 2 / 3
	} else {
		step.PredictedBlocks += l.queueBlocks(edges.Edges)
		step.ScratchBytes += 16 * edges.Edges
	}
	// A range hands on at most one edge for each vertex below it.
	handed := min((ranges-1)*n/2, int64(float64(edges.Edges)*math.Log(float64(ranges))))
	handing := 2*l.mach.Blocks(8*handed) + l.queueBlocks(handed) + l.queueBlocks(n)
	step.LeastBlocks, step.MostBlocks = step.PredictedBlocks, step.PredictedBlocks+2*handing
	step.PredictedBlocks += handing / 2
	step.ScratchBytes += 24 * min(n, edges.Edges)
	return step
}

func (l layout) planSizes(count int64, numbers bool) scan.Step {
	step := scan.Step{Name: "components: sizes", Regime: scan.External, PredictedBlocks: l.mach.Blocks(8 * count), Estimate: true}
	if numbers {
		sorting, _ := emsort.Cost(l.mach, l.sortBytes, count, 8)
		step.PredictedBlocks += sorting + l.mach.Blocks(8*count)
	}
	return step
}

func (l layout) planUp() scan.Step {
	n := l.vertices
	step := scan.Step{
		Name: "components: number", Regime: scan.SemiExternal, MemoryBytes: 4 * l.span,
		PredictedBlocks: l.mach.Blocks(12 * n), ScratchBytes: 20 * n,
	}
	if l.ranges() > 1 {
		step.Regime, step.Estimate = scan.External, true
		step.PredictedBlocks += l.queueBlocks(n / 3)
	}
	return step
}
