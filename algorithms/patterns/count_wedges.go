package patterns

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A wedge is a path a – middle – b with a left of b. Two vertices with k wedges between them are
// one side of C(k, t) bicliques K(2, t). A 4-cycle is counted at its leftmost vertex a, so it takes
// only the wedges whose middle is right of a, and there are at most 2mw of those (Chiba and
// Nishizeki, 1985). A shard has the occurrences of its own vertices b.

// indexBytes is what a [wedgeIndex] takes for an arc: the arc, and its share of the directory.
const indexBytes = 10

// wedges describes those that a count needs.
type wedges struct {
	middles, all graph.Size // the lists of the middles of each a, and of all neighbours
	count        float64
}

func (c *counter) middles() *graph.Lists {
	if len(c.Shape.columns) == 2 {
		return c.ranked.Right
	}
	return c.ranked.All
}

func (c *counter) wedges(mach *scan.Machine) wedges {
	w := wedges{c.middles().Size(mach), c.ranked.All.Size(mach), c.ranked.Work.Wedges}
	if len(c.Shape.columns) == 2 {
		w.count = c.ranked.Work.RightWedges
	}
	return w
}

// rangeExtra is what a range needs beyond the words of a [graph.CSR]: each worker has two words
// for each vertex.
func rangeExtra(workers int) graph.Extra {
	return graph.Extra{Vertex: 8*int64(workers) - 4, Arc: indexBytes - 4}
}

// planRanges prices the count by ranges. A range needs the lists from its own first vertex on.
func (w wedges) planRanges(mach *scan.Machine) scan.Step {
	step := graph.PlanRanges(mach, w.middles, graph.Pass{Name: "count wedges", Extra: rangeExtra(min(mach.Threads(), 2))})
	ranges := max(step.PredictedBlocks/(w.middles.Blocks+w.middles.Blocks/64+8), 1)
	step.PredictedBlocks = w.middles.Blocks + (ranges+1)*w.all.Blocks/2
	step.ScratchBytes = graph.ListsScratch(w.all.Vertices, w.all.Edges+w.middles.Edges)
	return step
}

// planSort prices a sort of so many of the wedges.
func (w wedges) planSort(mach *scan.Machine, count float64) scan.Step {
	records, bytes := int64(min(count, 1<<44)), lists.Bytes(w.all.Vertices, w.all.Edges/2)
	return scan.Step{
		Name: "sort wedges", Regime: scan.External, MemoryBytes: min(flow.Room(mach), 8*records),
		PredictedBlocks: mach.Blocks(bytes) + flow.SortBlocks(mach, 1, records, 8), ScratchBytes: bytes + 8*records,
	}
}

// cheaperInRanges compares the methods. Ranges cost a scan each, and a sort grows with the wedges.
func (w wedges) cheaperInRanges(mach *scan.Machine) bool {
	return w.planRanges(mach).PredictedBlocks <= lists.PlanUnpack(mach, w.all).PredictedBlocks+w.planSort(mach, w.count).PredictedBlocks
}

// countByWedges sorts the wedges of the first vertices a, and counts the others a range at a time.
// The first are all vertices if a sort is cheaper, and else those whose lists no range can hold.
func (c *counter) countByWedges(s *flow.Scope) {
	w, n := c.wedges(s.Mach), c.g.Vertices()
	scanner := flow.NewListScanner(s.Mach, c.ranked.All, 0)
	scanner.Workers = min(scanner.Workers, 1+int(flow.Room(s.Mach)/lists.WorkerBytes(s.Mach)))
	ranges := flow.Ranges{Lists: c.middles(), Extra: rangeExtra(scanner.Workers)}
	// A range need not hold the longest list, since the wedges of long lists are sorted.
	s.Allot(flow.Part{Need: scan.Need{Least: 1 << 10}, Make: ranges.Part().Make}, scanner.Part())
	if started := c.state.Next > 0 || c.state.NextRange > 0; !started {
		c.state.Sorted = n
		if w.cheaperInRanges(s.Mach) {
			c.state.Sorted = c.ranked.Work.endOfLongerThan(ranges.Bytes / (indexBytes + 1))
		}
		c.state.NextRange = c.state.Sorted
	}
	if c.state.Sorted > 0 {
		c.sortWedges(s, w)
	}
	if c.state.NextRange == n {
		return
	}
	s.Stage(w.planRanges(s.Mach), func(s *flow.Scope) {
		for s, span := range ranges.All(s, c.state.NextRange, n) {
			c.round(s, func(s *flow.Scope) {
				if span.Arcs > 0 {
					c.countRange(s, scanner, span)
				}
				c.state.NextRange = span.To
			})
		}
	})
}

// wedgeIndex finds the vertices of a range that have a given middle.
type wedgeIndex struct {
	arcs      []uint64 // Pair(middle, a − the range's first vertex), sorted
	directory []uint32 // where the arcs begin for each value of middle >> shift
	shift     int
}

func (c *counter) indexRange(s *flow.Scope, span graph.Span) (x wedgeIndex) {
	n := c.g.Vertices()
	for n>>x.shift > max(span.Arcs/2-2, 0) {
		x.shift++
	}
	x.arcs, x.directory = flow.Alloc[uint64](s, span.Arcs)[:0], flow.Alloc[uint32](s, n>>x.shift+2)
	flow.Check(c.middles().Read(s.Mach, span.From, span.To).Each(1, func(_ int, chunk *graph.Chunk) {
		for i, a := range chunk.Vertices {
			for _, middle := range chunk.List(i) {
				x.arcs = append(x.arcs, scan.Pair(middle, a-uint32(span.From)))
			}
		}
	}))
	emsort.Slice(x.arcs)
	for _, arc := range x.arcs {
		x.directory[scan.Hi(arc)>>x.shift+1]++
	}
	for i := range x.directory[1:] {
		x.directory[i+1] += x.directory[i]
	}
	return x
}

// from returns the arcs from the first one of a middle on, up to the end of its part of the directory.
func (x *wedgeIndex) from(middle uint32) []uint64 {
	low, end := x.directory[middle>>x.shift], x.directory[middle>>x.shift+1]
	for high := end; low < high && scan.Hi(x.arcs[low]) < middle; {
		if probe := low + (high-low)/2; scan.Hi(x.arcs[probe]) < middle {
			low = probe + 1
		} else {
			high = probe
		}
	}
	return x.arcs[low:end]
}

// wedgeCounts are those of one worker, between the vertex b in hand and each a of the range.
type wedgeCounts struct {
	counts  []uint32
	touched []uint32 // the a whose count is not zero
	sum     tally
}

// countRange holds the first edges of the wedges of a range of a in memory, and streams the second
// edges past them.
func (c *counter) countRange(s *flow.Scope, scanner flow.ListScanner, span graph.Span) {
	index := c.indexRange(s, span)
	length, workers := span.To-span.From, make([]wedgeCounts, scanner.Workers)
	for i := range workers {
		words := flow.Alloc[uint32](s, 2*length)
		workers[i].counts, workers[i].touched = words[:length], words[length:length]
	}
	side := int64(len(c.Shape.columns))
	scanner.Each(s, span.From+1, c.g.Vertices(), func(worker int, b uint32, middles []uint32, last bool) {
		if !c.mine(b) {
			return
		}
		w := &workers[worker]
		w.add(&index, b-uint32(span.From), middles)
		if last {
			w.finish(side)
		}
	})
	for i := range workers {
		workers[i].sum.drainInto(&c.total)
	}
}

// add counts the wedges through some middles to the vertices of the range that are left of b.
func (w *wedgeCounts) add(index *wedgeIndex, b uint32, middles []uint32) {
	counts, touched := w.counts, w.touched
	for _, middle := range middles {
		for _, arc := range index.from(middle) {
			if arc >= scan.Pair(middle, b) {
				break
			}
			a := scan.Lo(arc)
			if counts[a] == 0 {
				touched = append(touched, a)
			}
			counts[a]++
		}
	}
	w.touched = touched
}

// finish adds the choices of the other side among the middles of each a, and clears the counts.
func (w *wedgeCounts) finish(side int64) {
	for _, a := range w.touched {
		if middles := int64(w.counts[a]); middles >= side {
			w.sum.add(choice{middles, side})
		}
		w.counts[a] = 0
	}
	w.touched = w.touched[:0]
}

// sortWedges counts the wedges of the first vertices a by sorting their ends.
func (c *counter) sortWedges(s *flow.Scope, w wedges) {
	c.lists = lists.Unpack(s, c.ranked.All)
	// No vertex has more wedges than the graph has arcs.
	parts, each := c.parts(c.g.Vertices(), c.lists.Edges(), min(w.count, float64(c.state.Sorted)*float64(w.all.Edges)))
	c.inParts(s, parts, func(s *flow.Scope, keep func(uint32) bool) {
		s.Stage(w.planSort(s.Mach, each), func(s *flow.Scope) {
			side, middles := int64(len(c.Shape.columns)), int64(0)
			var ends uint64
			c.wedgeEnds(s, keep).Each(func(wedges []uint64) {
				for _, wedge := range wedges {
					if wedge != ends {
						c.total.add(choice{middles, side})
						ends, middles = wedge, 0
					}
					middles++
				}
			})
			c.total.add(choice{middles, side})
		})
	})
}

// wedgeEnds gives Pair(b, a), sorted, for each wedge of the first vertices a whose b is kept.
func (c *counter) wedgeEnds(s *flow.Scope, keep func(uint32) bool) flow.Chain[uint64] {
	var ends *emsort.Sorter[uint64]
	var firsts, seconds *lists.Reader
	s.Allot(flow.SorterPart(s.Mach, &ends).Weight(15), c.lists.Paged(s.Mach, &firsts, 0), c.lists.Paged(s.Mach, &seconds, 0), flow.Streams(s.Mach, 1))
	for middle := range firsts.Size {
		from, to := firsts.Span(middle)
		limit := uint32(c.state.Sorted)
		if len(c.Shape.columns) == 2 {
			limit = min(limit, middle)
		}
		end := graph.Search(firsts.Neighbours, from, to, limit)
		for at := from + 1; end > from && at < to; at++ {
			b := seconds.Neighbours.At(at)
			if !keep(b) {
				continue
			}
			for run := range firsts.Neighbours.Runs(from, min(at, end)) {
				for _, a := range run {
					ends.Put(scan.Pair(b, a))
				}
			}
		}
		s.Poll()
	}
	return flow.FromSorter(s, ends)
}
