package search

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A local search does not read the lists of its longest rows, the hubs. The subset counts R tell
// the traces on those (Lemma 9), at a cost that is exponential in their number but free of their
// degrees. So a root never costs more than about 2^w, which is the paper's bound.

const (
	maxHubs    = 24 // the counts of more would not fit beside a matrix
	subsetCost = 16 // of sorting or finding one subset, in entries of a list
	testCost   = 4  // of one test for an edge
)

// rowsCost predicts the work of a root with so many hubs, whose other rows have rest entries.
func rowsCost(hubs int, rest int64) float64 {
	return float64(1+testCost*hubs)*float64(rest) + subsetCost*float64(int(1)<<hubs-1)
}

// HubsToCount returns up to which size the subset counts are worth building for a local search.
// It is 1, for none, unless they save most of the work.
func HubsToCount(ctx context.Context, mach *scan.Machine, g *lists.Graph) (int, error) {
	var cost [maxHubs + 1]float64 // by the size
	most := min(g.Width+1, maxHubs, 1+int(mach.Free()/8/traces.PagedBytes(mach, 2)))
	err := mach.Stage(ctx, "predict the work", scan.External, func() error {
		var longest []int64
		var rest int64
		return scan.Groups(rowDegrees(mach, g), func(_ uint32, rows []uint64) {
			for _, row := range rows {
				degree := int64(^scan.Lo(row))
				if rest += degree; len(longest) < most {
					longest = append(longest, degree)
				}
			}
		}, func(_ uint32, rows int64) {
			search, counting, subsets := rowsCost(0, rest), 0.0, 1.0
			for size := 1; size <= most; size++ {
				if size <= len(longest) {
					rest -= longest[size-1]
					search = min(search, rowsCost(size, rest))
				}
				if subsets *= float64(max(0, rows-int64(size))) / float64(size); size > 1 {
					counting += subsetCost * subsets
				}
				cost[size] += search + counting
			}
			longest, rest = longest[:0], 0
		})
	})
	if err != nil || most < 2 {
		return 1, err
	}
	if least := slices.Min(cost[1 : most+1]); 4*least < cost[1] {
		return slices.Index(cost[:], least), nil
	}
	return 1, nil
}

// rowDegrees streams a pair of a root and a complemented degree for each row of each root, sorted.
func rowDegrees(mach *scan.Machine, g *lists.Graph) scan.Stream[uint64] {
	sorter := emsort.New[uint64](mach, lists.SortShare(mach))
	defer sorter.Close()
	r := g.Page(mach, 0)
	defer r.Close()
	for rank := uint32(0); rank < r.Size && mach.Err() == nil; rank++ {
		v := r.Vertex(rank)
		sorter.Put(scan.Pair(rank, ^v.Degree))
		for run := range r.Targets.Runs(v.LeftEnd(), v.End()) {
			for _, root := range run {
				sorter.Put(scan.Pair(root, ^v.Degree))
			}
		}
	}
	return sorter.Sort()
}

// hubs are rows of which only the left neighbours are read.
type hubs struct {
	rows []uint64 // ascending
	// unseen counts, for each subset of the hubs, the vertices without a record that have just those
	// among their left neighbours. Such a vertex has no other row as a neighbour.
	unseen []uint64
}

// chooseHubs takes as many of the longest rows as is cheapest, and counts the traces on them.
func (w *worker) chooseHubs() (h hubs) {
	rows := w.matrix.rows
	longest, _ := w.take(len(rows))
	rest := int64(0)
	for i := range longest {
		degree := w.graph.Vertex(uint32(rows[i])).Degree
		longest[i], rest = scan.Pair(^degree, uint32(i)), rest+int64(degree)
	}
	slices.Sort(longest)
	chosen, least := 0, math.Inf(1)
	for size := 0; size <= min(len(longest), w.subsets.Size()) && 1<<size <= max(2, w.arenaLimit/4); size++ {
		if size > 0 {
			rest -= int64(^scan.Hi(longest[size-1]))
		}
		if cost := rowsCost(size, rest); cost < least {
			chosen, least = size, cost
		}
	}
	h.rows = longest[:chosen]
	for i, row := range h.rows {
		h.rows[i] = uint64(scan.Lo(row))
	}
	slices.Sort(h.rows)
	if h.unseen, _ = w.take(1 << chosen); !w.overflow {
		w.countTraces(h)
	}
	return h
}

func (w *worker) countTraces(h hubs) {
	var members [maxHubs]uint32
	h.unseen[0] = uint64(w.horizon)
	for subset := uint(1); subset < uint(len(h.unseen)); subset++ {
		if h.unseen[subset] = 0; h.unseen[subset&(subset-1)] == 0 {
			continue
		}
		set := members[:bits.OnesCount(subset)]
		for i, rest := len(set)-1, subset; rest != 0; i, rest = i-1, rest&(rest-1) {
			set[i] = uint32(w.matrix.rows[h.rows[bits.TrailingZeros(rest)]])
		}
		if len(set) > 1 {
			h.unseen[subset] = uint64(w.subsets.Count(set))
		} else {
			v := w.graph.Vertex(set[0])
			h.unseen[subset] = uint64(v.Degree - v.Left)
		}
	}
	traces.Invert(h.unseen)
}

// see completes a vertex's record with its edges to the hubs, and takes it from the unseen.
func (w *worker) see(h hubs, record int) {
	t := &w.matrix.traces
	v, onLeft := uint32(t.row(record)[0]), 0
	for i, row := range h.rows {
		if hub := uint32(w.matrix.rows[row]); w.graph.Adjacent(v, hub) {
			if t.set(record, 64+int(row)); hub < v {
				onLeft |= 1 << i
			}
		}
	}
	h.unseen[onLeft]--
}

// addUnseen adds up to so many copies of each trace of the unseen vertices.
func (w *worker) addUnseen(h hubs, copies int) {
	t := &w.matrix.traces
	for subset, vertices := range h.unseen {
		for range min(vertices, uint64(copies)) {
			if !w.addTrace(0) {
				return
			}
			for rest := uint(subset); rest != 0; rest &= rest - 1 {
				t.set(t.Len()-1, 64+int(h.rows[bits.TrailingZeros(rest)]))
			}
		}
	}
}
