package kernel

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

// search grows the packing of one vertex, the root, by augmenting paths (Pothen and Fan's phases
// of depth-first searches with lookahead). A path is root, first, [middle,] end: first is a
// removed neighbour of the root, middle is a removed vertex that is not, and end remains.
type search[T index] struct {
	root    T
	reached []T // the ends of the paths
	// before is the vertex before each on its path. It is free for those on none, and closed for
	// the root and for its neighbours that are in use.
	before []T
	seen   []uint16
	stamp  uint16 // of the current phase
	// barren is the first stamp of this search. A middle seen since then has no free end.
	barren uint16
}

func free[T index]() T   { return ^T(0) }
func closed[T index]() T { return ^T(0) - 1 }

func newSearch[T index](vertices, candidates int) search[T] {
	return search[T]{
		reached: make([]T, 0, candidates),
		before:  slices.Repeat([]T{free[T]()}, vertices),
		seen:    make([]uint16, vertices),
	}
}

func (s *search[T]) nextStamp() {
	if s.stamp == math.MaxUint16 {
		clear(s.seen)
		s.barren, s.stamp = 1, 1
	}
	s.stamp++
}

func (s *search[T]) begin(root T, direct []T) {
	s.root, s.before[root] = root, closed[T]()
	for _, w := range direct {
		s.before[w] = closed[T]()
	}
	s.nextStamp()
	s.barren = s.stamp
}

func (s *search[T]) end(root T, direct []T) {
	s.before[root] = free[T]()
	for _, w := range direct {
		s.before[w] = free[T]()
	}
	for _, w := range s.reached {
		first, last := s.path(w)
		s.before[first], s.before[last], s.before[w] = free[T](), free[T](), free[T]()
	}
	s.reached = s.reached[:0]
}

// path returns the inner vertices of the path to w, which are equal if it has only one.
func (s *search[T]) path(w T) (first, last T) {
	if last = s.before[w]; s.before[last] == closed[T]() {
		return last, last
	}
	return s.before[last], last
}

func (s *search[T]) add(first, last, w T) {
	s.before[w], s.before[last] = last, first
	s.before[first] = closed[T]()
	s.reached = append(s.reached, w)
}

// grow adds paths through firsts until there are needed, or that is ruled out. A pass that gets
// there goes on up to wanted. Passes start at firsts[at], and grow returns where the last one
// stopped, so that a hub does not try the same spent neighbours every time.
func (s *search[T]) grow(g *graph[T], firsts []T, at uint32, needed, wanted int, mach *scan.Machine) uint32 {
	greedyPasses := g.radius - 1
	for pass := 0; len(s.reached) < needed && mach.Err() == nil; pass++ {
		had, failed := len(s.reached), 0
		s.nextStamp()
		for range firsts {
			x := firsts[at]
			if at++; int(at) == len(firsts) {
				at = 0
			}
			if s.before[x] == closed[T]() || g.radius == 2 && g.split[x] < 2 {
				continue
			}
			var found bool
			switch {
			case pass == 0:
				found = s.takeFreeEnd(g, x)
			case pass < greedyPasses:
				found = s.takeFreeMiddle(g, x)
			default:
				found = s.reroute(g, x, true)
			}
			if !found {
				failed++
			} else if s.before[x] = closed[T](); len(s.reached) >= wanted {
				return at
			}
		}
		if len(s.reached)+failed < needed || pass >= greedyPasses && len(s.reached) == had {
			break
		}
	}
	return at
}

func (s *search[T]) takeFreeEnd(g *graph[T], u T) bool {
	before := s.before
	for _, w := range g.ends(u) {
		if before[w] == free[T]() {
			before[w], s.seen[w] = u, s.stamp
			s.reached = append(s.reached, w)
			return true
		}
	}
	return false
}

func (s *search[T]) takeFreeMiddle(g *graph[T], x T) bool {
	for _, y := range g.relays(x) {
		if s.seen[y] >= s.barren || s.before[y] != free[T]() {
			continue
		}
		if s.seen[y] = s.barren; !slices.Contains(g.ends(y), s.root) && s.takeFreeEnd(g, y) {
			s.before[y], s.seen[y] = x, s.stamp
			return true
		}
	}
	return false
}

// reroute finds a new way on for u, a first or a middle, and moves other paths aside for it.
// The recursion is at most twice as deep as the packing has paths.
func (s *search[T]) reroute(g *graph[T], u T, isFirst bool) bool {
	if s.takeFreeEnd(g, u) {
		return true
	}
	viaMiddles := isFirst && g.radius == 3
	if viaMiddles && s.takeFreeMiddle(g, u) {
		return true
	}
	for _, w := range g.ends(u) {
		if rival := s.before[w]; rival != closed[T]() && s.seen[w] != s.stamp {
			if s.seen[w] = s.stamp; s.reroute(g, rival, s.before[rival] == closed[T]()) {
				s.before[w] = u
				return true
			}
		}
	}
	if viaMiddles {
		return s.rerouteByMiddle(g, u)
	}
	if !isFirst && s.seen[u] != s.stamp { // the middle may leave its path instead
		if s.seen[u] = s.stamp; s.reroute(g, s.before[u], true) {
			s.before[u] = free[T]()
			return true
		}
	}
	return false
}

func (s *search[T]) rerouteByMiddle(g *graph[T], x T) bool {
	for _, y := range g.relays(x) {
		if s.seen[y] == s.stamp {
			continue
		}
		s.seen[y] = s.stamp
		var found bool
		switch rival := s.before[y]; rival {
		case closed[T]():
		case free[T]():
			found = !slices.Contains(g.ends(y), s.root) && s.reroute(g, y, false)
		default:
			found = s.reroute(g, rival, true)
		}
		if found {
			s.before[y] = x
			return true
		}
	}
	return false
}
