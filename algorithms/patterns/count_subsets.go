package patterns

import (
	"slices"
	"sort"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// countBySubsets counts each biclique at the side X that lacks its rightmost vertex. X lies in the
// left neighbourhood of that vertex, so a sort of those subsets gives every X, with the number R[X]
// of its common neighbours to the right (Corollary 11). Its other common neighbours are left
// neighbours of its root, which is the rightmost vertex of X.
func (c *counter) countBySubsets(s *flow.Scope) {
	c.lists = lists.Unpack(s, c.ranked.All)
	small, large, subsets, listBytes := c.Shape.rows, len(c.Shape.columns), c.ranked.Work.Subsets, c.lists.Bytes()
	parts, each := c.parts(c.g.Vertices(), c.lists.Edges(), subsets[small]+subsets[large])
	fraction := each / max(subsets[small]+subsets[large], 1)
	c.inParts(s, parts, func(s *flow.Scope, keep func(uint32) bool) {
		var wedges *scan.File[[3]uint32]
		if !fitsInHalf(s.Mach, listBytes) {
			wedges = flow.Stage(s, planLeftWedges(s.Mach, listBytes, fraction*subsets[2]), func(s *flow.Scope) *scan.File[[3]uint32] {
				return c.leftWedges(s, keep)
			})
		}
		for _, size := range slices.Compact([]int{small, large}) {
			step := traces.PlanSubsets(s.Mach, listBytes, size, fraction*subsets[size])
			step.PredictedBlocks += s.Mach.Blocks(listBytes)
			if wedges != nil {
				step.PredictedBlocks += s.Mach.Blocks(12 * wedges.Len())
			}
			s.Stage(step, func(s *flow.Scope) { c.countAtSide(s, size, small+large-size, keep, wedges) })
		}
	})
}

// fitsInHalf reports whether to load so many bytes: the other half of M is for a sort or for workers.
func fitsInHalf(mach *scan.Machine, bytes int64) bool { return flow.Fits(mach, 2*bytes) }

// countAtSide adds, for each X of that size, the choices of the other side among the common
// neighbours of X in which one lies right of all X. Without wedges it loads the lists.
func (c *counter) countAtSide(s *flow.Scope, size, other int, keep func(uint32) bool, wedges *scan.File[[3]uint32]) {
	width := c.lists.Width
	room := flow.Alloc[uint32](s, int64(size*width))
	var reader *lists.Reader
	var caches []flow.Part
	appendAdjacent := func(to, vertices []uint32, _, member uint32) []uint32 {
		return reader.AppendAdjacent(to, vertices, member)
	}
	if wedges == nil {
		reader = c.lists.Load(s, c.lists.Whole())
	} else {
		table := &wedgeTable{length: wedges.Len()}
		caches = []flow.Part{c.lists.Paged(s.Mach, &reader, lists.LeastCache(s.Mach)), flow.Cached(s.Mach, &table.records, wedges)}
		appendAdjacent = table.appendAdjacent
	}
	// Sorted sets share prefixes. common[i] is the left neighbours of X[0] adjacent to X[1] to X[i].
	var common [traces.MaxSet][]uint32
	previous := slices.Repeat([]uint32{graph.None}, size)
	traces.Subsets{Size: size, Keep: keep, Visit: func(set []uint32, right uint32) {
		i := 0
		for set[i] == previous[i] {
			i++
		}
		for copy(previous, set); i < size; i++ {
			if empty := room[i*width : i*width]; i == 0 {
				common[0] = reader.AppendLeft(empty, set[0])
			} else {
				common[i] = appendAdjacent(empty, common[i-1], set[0], set[i])
			}
		}
		left := int64(len(common[size-1]))
		c.total.add(choice{left + int64(right), int64(other)})
		c.total.subtract(choice{left, int64(other)})
	}}.Run(s, c.lists, caches...)
}

// planLeftWedges prices [counter.leftWedges] for lists of so many bytes, whose left neighbourhoods
// have so many pairs. It takes there to be a wedge for each pair.
func planLeftWedges(mach *scan.Machine, listBytes int64, pairs float64) scan.Step {
	step := traces.PlanSubsets(mach, listBytes, 2, pairs)
	ranges, records := listBytes/max(flow.Room(mach)/2, 1)+1, int64(min(pairs, 1<<44))
	step.Name, step.Estimate = "join left wedges", true
	step.PredictedBlocks = 2*step.PredictedBlocks + mach.Blocks(12*records) + ranges*mach.Blocks(listBytes/2+records)
	return step
}

// leftWedges returns, sorted, the records (root, member, middle) in which the middle is a left
// neighbour of the root and adjacent to the member, for each root and other member of a set X.
// It holds the lists of a range of members at a time, and streams the roots past them.
func (c *counter) leftWedges(s *flow.Scope, keep func(uint32) bool) *scan.File[[3]uint32] {
	members, width := c.membersByRoot(s, keep), c.lists.Width
	room := flow.Alloc[uint32](s, int64(2*width))
	var wedges *emsort.Sorter[[3]uint32]
	var roots, inRange *lists.Reader
	var rangeBytes int64
	s.Allot(flow.SorterPart(s.Mach, &wedges), c.lists.Paged(s.Mach, &roots, lists.LeastCache(s.Mach)), flow.Streams(s.Mach, 3), flow.Part{
		Need: scan.Need{Least: 2 * lists.LeastCache(s.Mach)},
		Make: func(s *flow.Scope, bytes int64) { inRange, rangeBytes = c.lists.Page(s, bytes), bytes },
	})
	for low, high := uint32(0), uint32(0); low < inRange.Size; low = high {
		high = inRange.RangeEnd(low, rangeBytes)
		flow.Check(members.Read(s.Mach, int64(low), members.Vertices).Each(1, func(_ int, chunk *graph.Chunk) {
			for i, root := range chunk.Vertices {
				from, _ := slices.BinarySearch(chunk.List(i), low)
				to, _ := slices.BinarySearch(chunk.List(i), high)
				if from == to {
					continue
				}
				left := roots.AppendLeft(room[:0], root)
				for _, member := range chunk.List(i)[from:to] {
					for _, middle := range inRange.AppendAdjacent(room[width:width], left, member) {
						wedges.Put([3]uint32{root, member, middle})
					}
				}
			}
		}))
	}
	return flow.FromSorter(s, wedges).Store()
}

// membersByRoot lists for each root the vertices to its left that share a right neighbour with it.
func (c *counter) membersByRoot(s *flow.Scope, keep func(uint32) bool) *graph.Lists {
	members := s.CreateLists(c.g.Vertices())
	traces.Subsets{Size: 2, Keep: keep, Visit: func(set []uint32, _ uint32) { members.Put(set[0], set[1:]) }}.Run(s, c.lists)
	return members.Lists()
}

// wedgeTable reads the result of [counter.leftWedges] for roots that never fall. It reads each
// block once if the records of one root fit in its cache.
type wedgeTable struct {
	records  *graph.Cache[[3]uint32]
	length   int64
	from, to int64 // the records of the root in hand
}

// appendAdjacent appends those of some ascending left neighbours of a root that are adjacent to a member.
func (t *wedgeTable) appendAdjacent(to, vertices []uint32, root, member uint32) []uint32 {
	for ; t.to < t.length && t.records.At(t.to)[0] <= root; t.to++ {
		if t.records.At(t.to)[0] != t.records.At(t.from)[0] {
			t.from = t.to
		}
	}
	if len(vertices) == 0 || t.from == t.to || t.records.At(t.from)[0] != root {
		return to
	}
	first := sort.Search(int(t.to-t.from), func(i int) bool { return t.records.At(t.from + int64(i))[1] >= member })
	for at := t.from + int64(first); at < t.to && t.records.At(at)[1] == member; at++ {
		middle := t.records.At(at)[2]
		if _, found := slices.BinarySearch(vertices, middle); found {
			to = append(to, middle)
		}
	}
	return to
}
