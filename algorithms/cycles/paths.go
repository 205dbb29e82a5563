package cycles

import (
	"cmp"
	"errors"
	"slices"
	"unsafe"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// path is a simple path from a root: Pair(end, root), then the inner vertices from the root on.
// Sorting brings together the paths with the same ends.
type path interface {
	[2]uint64 | [3]uint64 | [4]uint64 | [6]uint64 | [8]uint64
}

// pathBytes returns the size of the least path type that holds so many edges.
func pathBytes(edges int) int {
	if edges > 7 {
		return 16 * (edges/4 + 1)
	}
	return 8 * max(edges/2+1, 2)
}

// inner returns the inner vertices of a path with so many edges.
func inner[T path](p *T, edges int) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(p)), unsafe.Sizeof(*p)/4)[2 : edges+1]
}

// errTooManyPaths says that a range of roots must be split.
var errTooManyPaths = errors.New("too many paths")

// joiner finds the cycles of one pass, for a range of roots at a time, by joining paths with arcs.
type joiner[T path] struct {
	*pass
	family    *family     // serves one chain at a time
	limit     int64       // on the bytes of paths of one length
	peak      int64       // the most such bytes so far
	next      T           // the path being made
	shortEnds bloomFilter // of the ends of the short halves, once they are known
}

// joinRoots returns a cycle of the pass whose root is from first up to end, if there is one, and
// the most bytes that the paths of one length took. It fails with errTooManyPaths at limit bytes.
func joinRoots(s *flow.Scope, p *pass, first, end uint32, limit int64) (cycle []uint32, peak int64) {
	switch pathBytes(p.long.edges) {
	case 16:
		return joinAs[[2]uint64](s, p, first, end, limit)
	case 24:
		return joinAs[[3]uint64](s, p, first, end, limit)
	case 32:
		return joinAs[[4]uint64](s, p, first, end, limit)
	case 48:
		return joinAs[[6]uint64](s, p, first, end, limit)
	default:
		return joinAs[[8]uint64](s, p, first, end, limit)
	}
}

func joinAs[T path](s *flow.Scope, p *pass, first, end uint32, limit int64) (cycle []uint32, peak int64) {
	j := &joiner[T]{pass: p, limit: limit, family: newFamily(s, p.length())}
	cycle = j.search(s, first, end)
	if p.reversed {
		slices.Reverse(cycle)
	}
	return cycle, j.peak
}

// search builds both halves of the cycles from their root, and looks for two that end at the same
// vertex and share no other.
func (j *joiner[T]) search(s *flow.Scope, first, end uint32) []uint32 {
	along, against := j.graph.Out, cmp.Or(j.graph.In, j.graph.Out)
	if j.reversed {
		along, against = against, along
	}
	mirrored := along == against && j.long.descents == j.short.descents
	if mirrored && j.long.edges == j.short.edges {
		return j.meetEachOther(s, j.grow(s, j.roots(s, first, end), 0, j.short, against))
	}
	short := flow.Sub(s, func(s *flow.Scope) *scan.File[T] {
		return j.represent(j.grow(s, j.roots(s, first, end), 0, j.short, against), j.short.edges).Store()
	})
	if short.Len() == 0 {
		return nil
	}
	if j.filter {
		j.noteEnds(s, short)
	}
	if mirrored {
		return j.meet(s, j.grow(s, flow.Scan(s, short), j.short.edges, j.long, along), short)
	}
	return j.meet(s, j.grow(s, j.roots(s, first, end), 0, j.long, along), short)
}

// noteEnds lets the last join drop most long halves that no short one meets, before it sorts them.
// The filter has up to 16 bits for each short half, in half of the room at most.
func (j *joiner[T]) noteEnds(s *flow.Scope, short *scan.File[T]) {
	const leastBits = 2 // for each; with fewer, most halves would pass
	words := min(short.Len()/4+1, flow.Room(s.Mach)/2/8)
	if 64*words < leastBits*short.Len() || !flow.Fits(s.Mach, 8*words+s.Mach.Streams(10).Least) {
		return
	}
	j.shortEnds = flow.Alloc[uint64](s, words)
	flow.Scan(s, short).Each(func(paths []T) {
		for i := range paths {
			j.shortEnds.add(paths[i][0])
		}
	})
}

// grow extends sorted paths, which have so many edges and need no thinning, to a whole half.
func (j *joiner[T]) grow(s *flow.Scope, paths flow.Chain[T], edges int, h half, arcs *graph.Adjacency) flow.Chain[T] {
	lists := s.AscendingLists(arcs)
	for ; edges < h.edges; edges++ {
		paths = j.extend(s, paths, edges, lists, edges < h.descents)
		if edges+1 < h.edges {
			paths = j.represent(paths, edges+1)
		}
	}
	return paths
}

// extend joins sorted paths with the arcs from their ends: at most a scan, and a sort.
func (j *joiner[T]) extend(s *flow.Scope, paths flow.Chain[T], edges int, lists *graph.AdjacencyReader, descend bool) flow.Chain[T] {
	return flow.Emit(paths, func(batch []T, longer *emsort.Sorter[T]) {
		for len(batch) > 0 {
			end, n := scan.Hi(batch[0][0]), 1
			for n < len(batch) && scan.Hi(batch[n][0]) == end {
				n++
			}
			for piece := range lists.Neighbours.Runs(lists.Span(end)) {
				j.extendAll(s, batch[:n], edges, piece, descend, longer)
				if piece[len(piece)-1] >= j.limitOf(batch[n-1][0], descend) {
					break
				}
			}
			batch = batch[n:]
		}
	})
}

// limitOf returns the least vertex to which a path with those ends may not go on.
func (j *joiner[T]) limitOf(ends uint64, descend bool) uint32 {
	if descend {
		return min(j.bound(scan.Lo(ends)), scan.Hi(ends))
	}
	return j.bound(scan.Lo(ends))
}

// extendAll extends paths with one end by each of some neighbours of that end.
func (j *joiner[T]) extendAll(s *flow.Scope, paths []T, edges int, neighbours []uint32, descend bool, longer *emsort.Sorter[T]) {
	filter := j.shortEnds != nil && edges+1 == j.long.edges
	next := &j.next
	for _, p := range paths {
		*next = p
		root, limit, taken := scan.Lo(p[0]), j.limitOf(p[0], descend), inner(next, edges+1)
		if edges > 0 {
			taken[edges-1] = scan.Hi(p[0])
		}
		for _, v := range neighbours {
			if v >= limit {
				break
			}
			(*next)[0] = scan.Pair(v, root)
			if v != root && !slices.Contains(taken, v) && (!filter || j.shortEnds.mayHave((*next)[0])) {
				longer.Put(*next)
			}
		}
		if j.peak = max(j.peak, longer.Len()*int64(unsafe.Sizeof(p))); j.peak > j.limit {
			flow.Check(errTooManyPaths)
		}
		if len(neighbours) > 64 {
			s.Poll()
		}
	}
}

// alone reports whether path i is surely the last with its ends.
func alone[T path](batch []T, i int) bool { return i+1 < len(batch) && batch[i+1][0] != batch[i][0] }

// represent keeps a representative of the paths between each two ends, if the pass asks for that.
// Whatever closes a dropped path to a cycle also closes a kept one.
func (j *joiner[T]) represent(paths flow.Chain[T], edges int) flow.Chain[T] {
	if !j.thin || edges < 2 {
		return paths
	}
	var ends uint64 // no path has both at vertex 0
	return paths.Edit(func(batch []T) []T {
		kept := batch[:0]
		for i := range batch {
			if batch[i][0] != ends {
				if alone(batch, i) {
					kept = append(kept, batch[i])
					continue
				}
				ends = batch[i][0]
				j.family.reset(edges-1, j.length()-edges-1)
			}
			if j.family.add(inner(&batch[i], edges)) {
				kept = append(kept, batch[i])
			}
		}
		return kept
	})
}

// meet is findDisjoint for all pairs of ends in one merge: it builds the representative of the
// short halves, and queries it with each long one.
func (j *joiner[T]) meet(s *flow.Scope, long flow.Chain[T], short *scan.File[T]) []uint32 {
	longs, shorts := long.Cursor(), flow.Scan(s, short).Cursor()
	for longs.Valid() && shorts.Valid() {
		switch ends, other := longs.Rest()[0][0], shorts.Rest()[0][0]; {
		case ends < other:
			longs.Advance()
		case ends > other:
			shorts.Advance()
		default:
			j.family.reset(j.short.edges-1, j.long.edges-1)
			for ; shorts.Valid() && shorts.Rest()[0][0] == ends; shorts.Advance() {
				j.family.add(inner(&shorts.Rest()[0], j.short.edges))
			}
			for ; longs.Valid() && longs.Rest()[0][0] == ends; longs.Advance() {
				if cycle := j.closeCycle(&longs.Rest()[0]); cycle != nil {
					return cycle
				}
			}
		}
	}
	s.Poll()
	return nil
}

// meetEachOther is meet where both halves are the same paths.
func (j *joiner[T]) meetEachOther(s *flow.Scope, halves flow.Chain[T]) []uint32 {
	var ends uint64
	for paths := halves.Cursor(); paths.Valid(); paths.Skip(len(paths.Rest())) {
		batch := paths.Rest()
		for i := range batch {
			if batch[i][0] != ends {
				if alone(batch, i) {
					continue
				}
				ends = batch[i][0]
				j.family.reset(j.long.edges-1, j.long.edges-1)
			}
			if cycle := j.closeCycle(&batch[i]); cycle != nil {
				return cycle
			}
			j.family.add(inner(&batch[i], j.long.edges))
		}
	}
	s.Poll()
	return nil
}

// closeCycle returns the cycle that a long half makes with a short one of the family, if any.
func (j *joiner[T]) closeCycle(long *T) []uint32 {
	there := inner(long, j.long.edges)
	back, found := j.family.findDisjoint(there)
	if !found {
		return nil
	}
	slices.Reverse(back)
	return slices.Concat([]uint32{scan.Lo((*long)[0])}, there, []uint32{scan.Hi((*long)[0])}, back)
}

// roots gives the paths without edges at the shard's roots from first up to end.
func (j *joiner[T]) roots(s *flow.Scope, first, end uint32) flow.Chain[T] {
	return flow.Map(s.Range(int64(first), int64(end)).Filter(j.owns), func(roots []uint32, paths []T) []T {
		clear(paths)
		for i, root := range roots {
			paths[i][0] = scan.Pair(root, root)
		}
		return paths
	})
}
