package truss

import (
	"cmp"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// The word of a wedge. That of an edge is its triangles that are left, and then gone plus its level.
const (
	wholeTriangle = graph.None - 1
	noTriangle    = graph.None
)

// incidence is a graph whose nodes are the edges and wedges of an arranged graph, with each triangle
// joined to its edges. Each list of the arranged graph has a run of nodes: its wedges, and then its arcs.
type incidence struct {
	Lists   *graph.Adjacency
	Words   *graph.Table[uint32]
	Indices *scan.File[uint32] // of each arc, among the edges in ascending order
	Level   uint32             // no edge that is left has a lower one
	Left    int64              // edges
}

// followCascades takes the next step of peeling a thin graph.
func (st *state) followCascades(s *flow.Scope) {
	switch rest := st.Rest; {
	case st.Incidence != nil:
		st.Levels, st.Done = st.Incidence.levels(s, cmp.Or(st.Bands, &bands{}).High), true
	case st.Arranged != nil:
		st.Incidence, st.Arranged = listTriangles(s, *st.Arranged), nil
		st.TooManyWedges = st.Incidence == nil
	case st.Layout != nil:
		st.Arranged, st.Layout = new(st.Layout.Orient(s, rest.Edges, rest.Degrees, cmp.Or(st.Bands, &bands{}).Indices)), nil
	default:
		st.Layout = new(cascade.Arrange(s, rest.Edges, rest.Degrees))
	}
}

// nodes is the run of a list.
type nodes struct {
	first  int64
	length int // of the list
}

// next moves on to a list of that length.
func (r *nodes) next(length int) { r.first, r.length = r.first+pairsOf(r.length+1), length }

// wedge returns the node of two arcs, with i < j.
func (r *nodes) wedge(i, j int) uint32 { return uint32(r.first+pairsOf(j)) + uint32(i) }
func (r *nodes) arc(i int) uint32      { return r.wedge(i, r.length) }

// listTriangles returns nil if the nodes are too many to number.
func listTriangles(s *flow.Scope, g cascade.Oriented) *incidence {
	return flow.Stage(s, flow.Unpriced(stageTriangles, scan.External), func(s *flow.Scope) *incidence {
		if g.Lists.Count >= int64(gone) || g.Lists.Count+countWedges(s, g.Lists) >= graph.None {
			return nil
		}
		starts, neighbours, words := flow.Create[int64](s), flow.Create[uint32](s), flow.Create[uint32](s)
		supports := flow.Alloc[uint32](s, int64(g.Lists.Longest))
		indices, left := s.Values(g.Values).Cursor(), int64(0)
		closed := closingArcs(s, g.Lists).Beside(wholeList(g.Lists), s.Mach.Streams(2)).Cursor()
		// begin starts the list of a node with the links of closingArcs, and counts them.
		begin := func(node uint32) (count uint32) {
			starts.Put(neighbours.Len())
			for ; closed.Valid() && scan.Hi(closed.Value()) == node; closed.Advance() {
				neighbours.Put(scan.Lo(closed.Value()))
				count++
			}
			return count
		}
		run, least := nodes{}, gone
		eachList(s, g.Lists, func(_ uint32, later []uint32) {
			run.next(len(later))
			clear(supports[:len(later)])
			for j := range later {
				for i := range j {
					if begin(run.wedge(i, j)) == 0 {
						words.Put(noTriangle)
						continue
					}
					words.Put(wholeTriangle)
					neighbours.Put(run.arc(i))
					neighbours.Put(run.arc(j))
					supports[i]++
					supports[j]++
				}
			}
			for i := range later {
				support := begin(run.arc(i)) + supports[i]
				if indices.Value() == pinned {
					support = gone // so it never fires, and its triangles last as long as their other edges
				} else {
					left++
				}
				indices.Advance()
				words.Put(support)
				least = min(least, support)
				for j := range later { // a message to a wedge that is open does nothing
					if j != i && supports[i] > 0 && supports[j] > 0 {
						neighbours.Put(run.wedge(min(i, j), max(i, j)))
					}
				}
			}
		})
		starts.Put(neighbours.Len())
		return &incidence{&graph.Adjacency{Starts: starts.File(), Neighbours: neighbours.File()}, words.File(), g.Values, least, left}
	})
}

// closingArcs gives the links between the nodes of each wedge and the arc that closes it, both ways, sorted.
func closingArcs(s *flow.Scope, lists *graph.Lists) flow.Pairs {
	byEnds := func(put func(out *emsort.Sorter[valued], run *nodes, u uint32, later []uint32)) flow.Chain[valued] {
		return flow.Gather(s, func(s *flow.Scope, out *emsort.Sorter[valued]) {
			var run nodes
			eachList(s, lists, func(u uint32, later []uint32) {
				run.next(len(later))
				put(out, &run, u, later)
			})
		}, wholeList(lists))
	}
	arcs := flow.Drain(s, byEnds(func(out *emsort.Sorter[valued], run *nodes, u uint32, later []uint32) {
		for i, v := range later {
			out.Put(valued{min(u, v), max(u, v), run.arc(i)})
		}
	}).Store()).Cursor()
	wedges := byEnds(func(out *emsort.Sorter[valued], run *nodes, _ uint32, later []uint32) {
		for j, w := range later {
			for i, v := range later[:j] {
				out.Put(valued{v, w, run.wedge(i, j)})
			}
		}
	})
	return flow.ToPairs(wedges, func(wedges []valued, links []uint64) []uint64 {
		links = links[:0]
		for _, wedge := range wedges {
			for arcs.Valid() && ends(arcs.Value()) < ends(wedge) {
				arcs.Advance()
			}
			if arcs.Valid() && ends(arcs.Value()) == ends(wedge) {
				links = append(links, scan.Pair(wedge[2], arcs.Value()[2]))
			}
		}
		return links
	}).BothWays().Sort()
}

func ends(e valued) uint64 { return scan.Pair(e[0], e[1]) }

// peel removes edges level by level. An edge that goes tells its triangles, and each of those tells its
// edges once.
func (g *incidence) peel(s *flow.Scope, progress *flow.Progress, proven *Result) {
	s.Stage(flow.Unpriced(stageCascade, scan.Paged), func(s *flow.Scope) {
		words, level, left, next := g.Words, g.Level, g.Left, gone
		if progress.Enabled() { // the checkpoint's file must stay as it is
			words = s.Values(words).Store()
		}
		start := func(word uint32) (uint32, bool) {
			if word <= level {
				left--
				return gone | level, true
			}
			next = min(next, word)
			return word, false
		}
		receive := func(word uint32) (uint32, bool) {
			if word == wholeTriangle {
				return noTriangle, true
			} else if word >= gone {
				return word, false
			}
			return start(word - 1)
		}
		for propagation := cascade.OpenPropagation(s, g.Lists, words); left > 0; {
			fired := propagation.Run(start, receive)
			if fired {
				proven.Lower = max(proven.Lower, int(level)+2)
			}
			// The edge that had next triangles may have gone since, so that level may be empty.
			if level, next = next, gone; left == 0 || fired && progress.Due(4*words.Len()) {
				progress.Round(s, func(s *flow.Scope) {
					if g.Words, g.Level, g.Left = words, level, left; left > 0 {
						g.Words = s.Values(words).Store()
					}
				})
			}
		}
	})
}

// levels returns the level of each edge, once all have gone, beside those of a high band if there is one.
func (g *incidence) levels(s *flow.Scope, high *scan.File[uint64]) *scan.File[uint32] {
	return flow.Stage(s, flow.Unpriced(stageCollect, scan.External), func(s *flow.Scope) *scan.File[uint32] {
		levels := s.Values(g.Words).Edit(func(words []uint32) []uint32 {
			levels := words[:0]
			for _, word := range words {
				if word < wholeTriangle {
					levels = append(levels, word-gone)
				}
			}
			return levels
		})
		return s.Values(g.Indices).With(levels).Filter(func(pair uint64) bool { return scan.Hi(pair) != pinned }).Sort().Merge(s.Pairs(high)).Seconds().Store()
	})
}
