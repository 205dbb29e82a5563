package cycles

import (
	"math"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// relinksPerArc bounds the work of a contraction, which a bad order could make quadratic.
const relinksPerArc = 16

// sides is a union-find forest that also knows on which side of its component each vertex is.
type sides struct {
	up  []uint32 // twice the parent, plus 1 if that is on the other side
	odd bitset   // the roots of the components that have an odd cycle
	any bool     // there is one
}

// sidesIn returns how many vertices a forest holds in so many bytes.
func sidesIn(bytes int64) int64 { return min((bytes-8)*8/33, math.MaxInt32) }

func newSides(mem *scan.Reservation, vertices uint32) (s *sides, err error) {
	s = &sides{}
	if s.up, err = scan.Alloc[uint32](mem, int(vertices)); err == nil {
		s.odd, err = scan.Alloc[uint64](mem, int(vertices/64+1))
	}
	for v := range s.up {
		s.up[v] = 2 * uint32(v)
	}
	return s, err
}

func (s *sides) find(v uint32) (root, side uint32) {
	for s.up[v]/2 != v {
		s.up[v] = s.up[s.up[v]/2] ^ s.up[v]&1
		v, side = s.up[v]/2, side^s.up[v]&1
	}
	return v, side
}

// link records that u and v are on different sides if across is 1, and on the same if it is 0.
func (s *sides) link(u, v, across uint32) {
	u, uSide := s.find(u)
	v, vSide := s.find(v)
	across ^= uSide ^ vSide
	low, high := min(u, v), max(u, v)
	if low != high {
		s.up[low] = 2*high + across
	}
	if low == high && across == 1 || s.odd.has(low) {
		s.odd.add(high)
		s.any = true
	}
}

// oddPart fills r with g less arcs that are on no odd cycle: those of its bipartite components if a
// word for each vertex fits, and otherwise all or none.
func (f *finder) oddPart(r, g *ranked) error {
	*r = ranked{Vertices: g.Vertices, Top: g.Top, Digest: g.Digest, Names: g.Names.Share()}
	mem := f.mach.Account()
	defer mem.Release()
	held := uint32(sidesIn(2 * sortShare(f.mach)))
	if held < g.Vertices {
		held /= 2
	}
	held = min(held, g.Vertices)
	forest, err := newSides(mem, held)
	if err != nil {
		return err
	}
	var keep func(arc uint64) bool
	if held == g.Vertices {
		err = eachEdge(g, func(u, v uint32) { forest.link(u, v, 1) })
		keep = func(arc uint64) bool {
			root, _ := forest.find(scan.Hi(arc))
			return forest.odd.has(root)
		}
	} else {
		err = f.contract(g, forest)
	}
	part := func(arcs *scan.File[uint64]) (*scan.File[uint64], error) {
		switch {
		case !forest.any:
			return scan.Create[uint64](f.mach).Finish()
		case keep == nil:
			return arcs.Share(), nil
		default:
			return scan.Store(f.mach, filter(arcs.Scan(), keep))
		}
	}
	if err == nil {
		r.Out, err = part(g.Out)
	}
	if err == nil && g.In != nil {
		r.In, err = part(g.In)
	}
	return err
}

func eachEdge(g *ranked, visit func(u, v uint32)) error {
	return scan.Each(g.Out.Scan(), func(batch []uint64) error {
		for _, arc := range batch {
			if u, v := scan.Hi(arc), scan.Lo(arc); u < v || g.In != nil {
				visit(u, v)
			}
		}
		return nil
	})
}

// contract sets forest.any unless it proves g bipartite. The forest holds only the last vertices.
// Each of the others in turn is merged into its last neighbour, and its edges move there through
// a priority queue (the node reduction of Dementiev, Sanders, Schultes and Sibeyn).
func (f *finder) contract(g *ranked, forest *sides) error {
	queue := emsort.NewQueue[[3]uint32](f.mach, f.mach.Free()-2*int64(f.mach.BlockSize()))
	defer queue.Close()
	floor := g.Vertices - uint32(len(forest.up))
	link := func(u, v, across uint32) {
		if min(u, v) >= floor {
			forest.link(u-floor, v-floor, across)
		} else {
			queue.Push([3]uint32{min(u, v), ^max(u, v), across})
		}
	}
	if err := eachEdge(g, func(u, v uint32) { link(u, v, 1) }); err != nil {
		return err
	}
	merge := [3]uint32{math.MaxUint32} // the edge along which the current vertex is merged
	previous := merge
	for work := relinksPerArc * g.Out.Len(); !forest.any && f.mach.Err() == nil; work-- {
		edge, ok := queue.Pop()
		if !ok {
			break
		}
		f.mach.SetProgress(int64(edge[0]), int64(floor))
		switch {
		case edge == previous:
		case edge[0] != merge[0]:
			merge = edge
		case edge[1] == previous[1] || work < 0:
			forest.any = true
		default:
			link(^edge[1], ^merge[1], edge[2]^merge[2])
		}
		previous = edge
	}
	return f.mach.Err()
}
