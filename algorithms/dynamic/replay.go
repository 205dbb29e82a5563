package dynamic

import (
	"errors"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageHistory = "measure history"
	stageReplay  = "replay updates"
)

// Bounds on what a structure holds. The upper ones cover the algorithm that takes most, with every table
// just grown and the pools keeping all that were outgrown.
const (
	leastVertexBytes, mostVertexBytes = 24, 400
	leastEdgeBytes, mostEdgeBytes     = 5, 200
)

// history is the updates of a simple undirected graph, from none of its edges to all.
type history struct {
	changes                        *scan.File[format.Change]
	vertices, maxDegree, mostEdges int64
}

// replayed measures the history of g, and calls replay with it in a stage. If M is too small for
// either, the error names an M that is enough for both.
func replayed[T any](s *flow.Scope, g *format.Graph, given *scan.File[format.Change], replay func(*flow.Scope, *history) T) T {
	h := &history{vertices: g.Vertices(), mostEdges: g.Edges()}
	if g.Directed() {
		h.mostEdges /= 2
	}
	var result T
	s.Keep(&result)
	err := s.Try(func(s *flow.Scope) {
		h.changes = flow.Stage(s, flow.Unpriced(stageHistory, scan.SemiExternal), func(s *flow.Scope) *scan.File[format.Change] {
			h.refuseIfTooLarge(s)
			changes := undirectedChanges(s, g, given)
			h.measure(s, changes)
			return changes
		})
		result = flow.Stage(s, flow.Unpriced(stageReplay, scan.InMemory), func(s *flow.Scope) T {
			h.refuseIfTooLarge(s)
			return replay(s, h)
		})
	})
	if tooSmall := new(scan.MemoryError); errors.As(err, &tooSmall) {
		edges := max(h.mostEdges, g.Edges())
		if given != nil && h.maxDegree == 0 { // not measured
			edges = given.Len()
		}
		tooSmall.Needed = max(tooSmall.Needed, s.Mach.Memory()+mostVertexBytes*h.vertices+mostEdgeBytes*edges)
	}
	return flow.Must(result, err)
}

// refuseIfTooLarge fails at once if no structure could hold the graph in M.
func (h *history) refuseIfTooLarge(s *flow.Scope) {
	if !flow.CanAllot(s.Mach, flow.Part{Need: scan.Exactly(leastVertexBytes*h.vertices + leastEdgeBytes*h.mostEdges)}) {
		flow.Check(s.Mach.TooSmall(0))
	}
}

// measure finds Δ, and the most edges at one time.
func (h *history) measure(s *flow.Scope, changes *scan.File[format.Change]) {
	degrees, edges := flow.Alloc[int64](s, h.vertices), int64(0)
	for c := range flow.Scan(s, changes).All() {
		if int64(max(c.U, c.V)) >= h.vertices {
			flow.Check(scan.ArgumentError("the history is that of another graph"))
		}
		step := 1 - 2*int64(bit(c.Deleted))
		degrees[c.U] += step
		degrees[c.V] += step
		edges += step
		h.maxDegree, h.mostEdges = max(h.maxDegree, degrees[c.U], degrees[c.V]), max(h.mostEdges, edges)
	}
}

// undirectedChanges returns the given history without directions, or else an insertion of each edge.
func undirectedChanges(s *flow.Scope, g *format.Graph, given *scan.File[format.Change]) *scan.File[format.Change] {
	switch {
	case given == nil:
		return flow.Map(flow.From(s, flow.SortNeed(s.Mach), g.ScanUndirected), func(edges []uint64, changes []format.Change) []format.Change {
			for i, edge := range edges {
				changes[i] = format.Change{U: scan.Hi(edge), V: scan.Lo(edge)}
			}
			return changes
		}).Store()
	case g.Directed():
		return withoutDirections(s, given)
	}
	return given
}

// withoutDirections keeps the changes of arcs that change the undirected graph: those made while
// the opposite arc is absent. An event is an edge and a time, whose lowest bit marks a deletion.
func withoutDirections(s *flow.Scope, arcs *scan.File[format.Change]) *scan.File[format.Change] {
	byEdge := flow.Emit(flow.Scan(s, arcs), func(changes []format.Change, out *emsort.Sorter[[2]uint64]) {
		for _, c := range changes {
			out.Put([2]uint64{undirected(c.U, c.V), uint64(out.Len())<<1 | bit(c.Deleted)})
		}
	})
	var edge, present uint64
	byTime := flow.Emit(byEdge, func(events [][2]uint64, out *emsort.Sorter[[2]uint64]) {
		for _, event := range events {
			if event[0] != edge {
				edge, present = event[0], 0
			}
			before := present
			present += 1 - 2*(event[1]&1)
			if before == 0 || present == 0 {
				out.Put([2]uint64{event[1], edge})
			}
		}
	})
	return flow.Map(byTime, func(events [][2]uint64, changes []format.Change) []format.Change {
		for i, event := range events {
			changes[i] = format.Change{U: scan.Hi(event[1]), V: scan.Lo(event[1]), Deleted: event[0]&1 == 1}
		}
		return changes
	}).Store()
}

func (h *history) play(s *flow.Scope, apply func([]format.Change) (int, error)) {
	const betweenPolls = 1024
	var done int64
	flow.Scan(s, h.changes).Each(func(batch []format.Change) {
		for changes := range slices.Chunk(batch, betweenPolls) {
			flow.Must(apply(changes))
			s.Poll()
			done += int64(len(changes))
			s.Mach.SetProgress(done, h.changes.Len())
		}
	})
}

func replayColoring(s *flow.Scope, g *format.Graph, options Options) *Colors {
	return replayed(s, g, options.History, func(s *flow.Scope, h *history) *Colors {
		coloring := flow.Hold(s, flow.Must(NewColoring(s.Mach, options.Algorithm, h.vertices, h.maxDegree, options.Seed)))
		h.play(s, coloring.Apply)
		colors := flow.AsValues(flow.Of(s, coloring.palette.colors)).Indexed().Store()
		return &Colors{Of: colors, Limit: coloring.palette.size}
	})
}

func replayMatching(s *flow.Scope, g *format.Graph, options Options) *scan.File[uint64] {
	return replayed(s, g, options.History, func(s *flow.Scope, h *history) *scan.File[uint64] {
		fillKeys := func(keys []uint64) error { return loadKeys(g, options.Seed, keys) }
		matching := flow.Hold(s, flow.Must(newMatching(s.Mach, options.Algorithm, h.vertices, options.Seed, fillKeys)))
		h.play(s, matching.Apply)
		mates := flow.AsValues(flow.Of(s, matching.pairs.mate)).Indexed()
		return mates.Filter(func(pair uint64) bool { return scan.Lo(pair) != none }).Forward().Store()
	})
}
