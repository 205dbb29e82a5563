package search

import (
	"math"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A local search needs the trace of every vertex on the rows of a root. Reading the rows' lists
// gives those, but one long list would be read again for each of its many roots. So the search does
// not read the lists of its longest rows, the hubs. The subset counts R tell how many vertices have
// each trace on the hubs (Lemma 9), at a cost that is exponential in their number but free of their
// degrees. A root thus never costs more than about 2^w steps, at width w.

const (
	maxHubs    = 24 // the counts of more would not fit beside a matrix
	subsetCost = 16 // of sorting or finding one subset, in entries of a list
	testCost   = 4  // of one test for an edge
	leastGain  = 4  // the factor by which subset counts must beat reading every list
)

// rootCost predicts the work of a root with so many hubs, whose other rows have so many entries.
func rootCost(hubs int, entries int64) float64 {
	return float64(1+testCost*hubs)*float64(entries) + subsetCost*float64(int(1)<<hubs-1)
}

// PlanHubs prices [HubsToCount] for a graph of n vertices and m edges.
func PlanHubs(mach *scan.Machine, n, m int64) scan.Step {
	return scan.Step{
		Name: "predict the work", Regime: scan.External, MemoryBytes: min(flow.Room(mach), 8*(n+m)),
		PredictedBlocks: mach.Blocks(lists.Bytes(n, m)) + flow.SortBlocks(mach, 1, n+m, 8), ScratchBytes: lists.Bytes(n, m) + 8*(n+m),
	}
}

// HubsToCount returns up to which size the subset counts are worth building for a local search.
// It is 1, for none, unless they save most of the work.
func HubsToCount(s *flow.Scope, g *lists.Graph) int {
	most := min(g.Width+1, maxHubs, 1+int(flow.Room(s.Mach)/8/traces.PagedBytes(s.Mach, 2)))
	forecast := hubForecast{costs: make([]float64, most)}
	s.Stage(PlanHubs(s.Mach, g.Vertices(), g.Edges()), func(s *flow.Scope) {
		rowDegrees(s, g).Groups(forecast.addRows, forecast.endRoot)
	})
	if least := slices.Min(forecast.costs); leastGain*least < forecast.costs[0] {
		return slices.Index(forecast.costs, least) + 1
	}
	return 1
}

// rowDegrees gives a pair of a root and a complemented degree for each row of each root. The pairs
// are sorted, so the longest rows of a root come first.
func rowDegrees(s *flow.Scope, g *lists.Graph) flow.Pairs {
	return flow.AsPairs(flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[uint64]) {
		r := g.Page(s, 0)
		for rank := range r.Size {
			from, to := r.Span(rank)
			key := ^uint32(to - from)
			out.Put(scan.Pair(rank, key))
			for run := range r.Neighbours.Runs(from, to) {
				for _, root := range run {
					if root > rank {
						out.Put(scan.Pair(root, key))
					}
				}
			}
			s.Poll()
		}
	}, s.Mach.Streams(1)))
}

// hubForecast adds up the work of all roots, for each limit on the hubs of one.
type hubForecast struct {
	costs []float64 // with up to 1, 2, … hubs

	// Of the root in hand:
	longest []int64 // the degrees of the rows that may become hubs, descending
	entries int64   // in the lists of all its rows
}

func (f *hubForecast) addRows(_ uint32, rows []uint64) {
	for _, row := range rows {
		degree := int64(^scan.Lo(row))
		f.entries += degree
		if len(f.longest) < len(f.costs) {
			f.longest = append(f.longest, degree)
		}
	}
}

// endRoot adds the cost of searching the root, and that of sorting its left neighbours' subsets.
func (f *hubForecast) endRoot(_ uint32, rows int64) {
	searching, sorting := rootCost(0, f.entries), 0.0
	subsets := 1.0 // of that many left neighbours
	for hubs := 1; hubs <= len(f.costs); hubs++ {
		if hubs <= len(f.longest) {
			f.entries -= f.longest[hubs-1]
			searching = min(searching, rootCost(hubs, f.entries))
		}
		subsets *= float64(max(0, rows-int64(hubs))) / float64(hubs)
		if hubs > 1 { // the count of one vertex is a degree
			sorting += subsetCost * subsets
		}
		f.costs[hubs-1] += searching + sorting
	}
	f.longest, f.entries = f.longest[:0], 0
}

// hubs are the rows of a root of which only the left neighbours are read.
type hubs struct {
	rows []uint64 // their indices in the matrix, ascending
	// unrecorded counts, for each subset of the hubs, the vertices without a trace record that have
	// just those among their left neighbours. Such a vertex has no other row as a neighbour.
	unrecorded []uint64
}

// chooseHubs takes as many of the longest rows as is cheapest, and counts the traces on them.
func (w *worker) chooseHubs() (h hubs) {
	byLength, _ := w.take(len(w.matrix.rows)) // pairs of a complemented degree and an index
	entries := int64(0)
	for i := range byLength {
		degree := w.graph.Degree(uint32(w.matrix.rows[i]))
		byLength[i] = scan.Pair(^uint32(degree), uint32(i))
		entries += degree
	}
	slices.Sort(byLength)
	h.rows = byLength[:w.cheapestHubCount(byLength, entries)]
	for i, row := range h.rows {
		h.rows[i] = uint64(scan.Lo(row))
	}
	slices.Sort(h.rows)
	h.unrecorded, _ = w.take(1 << len(h.rows))
	if !w.overflow {
		w.countTraces(h)
	}
	return h
}

// cheapestHubCount returns how many of the longest rows to make hubs. Their subsets must be in
// the dictionary, and their counts must leave most of the arena free.
func (w *worker) cheapestHubCount(byLength []uint64, entries int64) (best int) {
	least := math.Inf(1)
	for count := 0; count <= min(len(byLength), w.subsets.Size()) && 1<<count <= max(2, w.arenaLimit/4); count++ {
		if count > 0 {
			entries -= int64(^scan.Hi(byLength[count-1]))
		}
		if cost := rootCost(count, entries); cost < least {
			best, least = count, cost
		}
	}
	return best
}

// countTraces fills h.unrecorded, as it is before any vertex has a record.
func (w *worker) countTraces(h hubs) {
	clear(h.unrecorded)
	h.unrecorded[0] = uint64(w.horizon)
	for subset := uint(1); subset < uint(len(h.unrecorded)); subset++ {
		if smaller := subset & (subset - 1); h.unrecorded[smaller] > 0 {
			h.unrecorded[subset] = w.commonRightNeighbours(h, subset)
		}
	}
	traces.Invert(h.unrecorded)
}

// commonRightNeighbours returns R of a subset of the hubs.
func (w *worker) commonRightNeighbours(h hubs, subset uint) uint64 {
	var room [maxHubs]uint32
	set := room[:0]
	for rest := subset; rest != 0; rest &= rest - 1 {
		set = append(set, uint32(w.matrix.rows[h.rows[bits.TrailingZeros(rest)]]))
	}
	if len(set) == 1 {
		_, leftEnd, end := w.graph.LeftSpan(set[0])
		return uint64(end - leftEnd)
	}
	slices.Reverse(set)
	return uint64(w.subsets.Count(set))
}

// addHubEdges completes the record of a vertex with its edges to the hubs, and takes the vertex
// from the unrecorded ones.
func (w *worker) addHubEdges(h hubs, record int) {
	records := &w.matrix.traces
	v, leftHubs := uint32(records.row(record)[0]), 0
	for i, row := range h.rows {
		hub := uint32(w.matrix.rows[row])
		if !w.graph.Adjacent(v, hub) {
			continue
		}
		records.setAdjacent(record, int(row))
		if hub < v {
			leftHubs |= 1 << i
		}
	}
	h.unrecorded[leftHubs]--
}

// addUnrecorded adds up to so many records for each trace of the unrecorded vertices.
func (w *worker) addUnrecorded(h hubs, copies int) {
	records := &w.matrix.traces
	for subset, vertices := range h.unrecorded {
		for range min(vertices, uint64(copies)) {
			if !w.addTrace(0) {
				return
			}
			for rest := uint(subset); rest != 0; rest &= rest - 1 {
				records.setAdjacent(records.Len()-1, int(h.rows[bits.TrailingZeros(rest)]))
			}
		}
	}
}
