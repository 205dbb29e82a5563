package truss

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// mostStreamedArcs are taken at a time, unless one list is longer.
	mostStreamedArcs = 1 << 17
	// streamedTaskLists are taken by a thread at a time.
	streamedTaskLists = 16
)

// supportExtra is a counter beside each loaded arc.
var supportExtra = graph.Extra{Arc: 4}

// rangeCounts is the triangles whose middle vertices are below Next, at each arc of some oriented lists.
type rangeCounts struct {
	Next     int64
	Loaded   flow.Log[uint32]   // of the arcs from middle vertices, for the lists below Next
	Streamed *scan.File[uint32] // of the arcs from first vertices, for all lists
}

// addRange loads as many lists as fit, and streams all past them.
func (c *rangeCounts) addRange(s *flow.Scope, lists *graph.Lists) {
	var b streamedLists
	longest, ranges := int64(lists.Longest), flow.Ranges{Lists: lists, Extra: supportExtra}
	workers := graph.Workers(s.Mach, flow.Room(s.Mach)/8, countersPart(nil, 1, longest).Need.Least)
	s.Allot(ranges.Part().Weight(12), countersPart(&b.counters, workers, longest), b.part(lists), flow.Streams(s.Mach, 4), flow.Part{Need: wholeList(lists)})
	s.Mach.SetProgress(c.Next, lists.Vertices)
	span := flow.Must(lists.Fit(s.Mach, c.Next, ranges.Bytes, supportExtra))
	loaded := &loadedLists{CSR: s.LoadSpan(lists, span)}
	loaded.supports = flow.Alloc[uint32](s, int64(len(loaded.Neighbours)))
	streamed := flow.Sub(s, func(s *flow.Scope) *scan.File[uint32] {
		before, after, reader := s.Values(c.Streamed).Cursor(), flow.Create[uint32](s), flow.Hold(s, lists.ReadWhole(s.Mach, 0, lists.Vertices))
		for chunk := reader.Next(); chunk != nil; chunk = reader.Next() {
			for i := range chunk.Vertices {
				if len(chunk.List(i)) > cap(b.neighbours)-len(b.neighbours) {
					after.Write(b.count(s, loaded, before))
				}
				b.add(chunk.List(i))
			}
		}
		after.Write(b.count(s, loaded, before))
		return after.File()
	})
	c.Loaded.Append(s, flow.Of(s, loaded.supports).Store())
	c.Next, c.Streamed = span.To, streamed
}

// streamedLists is a batch of lists on their way past the loaded ones.
type streamedLists struct {
	counters                     []*counter
	starts, neighbours, supports []uint32
}

func (b *streamedLists) part(lists *graph.Lists) flow.Part {
	least := int64(lists.Longest) + 1
	return flow.Part{Need: scan.Need{Least: 12 * least, Most: 12 * (least + min(lists.Count, mostStreamedArcs))}, Make: func(s *flow.Scope, bytes int64) {
		arcs := bytes / 12
		b.starts, b.neighbours, b.supports = flow.Alloc[uint32](s, arcs)[:1], flow.Alloc[uint32](s, arcs-1)[:0], flow.Alloc[uint32](s, arcs)
	}}
}

func (b *streamedLists) add(list []uint32) {
	if len(list) > 0 {
		b.neighbours = append(b.neighbours, list...)
		b.starts = append(b.starts, uint32(len(b.neighbours)))
	}
}

// count empties the batch. It returns the triangles at its arcs, added to the next ones of earlier ranges.
func (b *streamedLists) count(s *flow.Scope, loaded *loadedLists, earlier *scan.Cursor[uint32]) []uint32 {
	lists, supports := len(b.starts)-1, b.supports[:len(b.neighbours)]
	clear(supports)
	for rest := supports; len(rest) > 0 && earlier.Valid(); {
		copied := copy(rest, earlier.Rest())
		earlier.Skip(copied)
		rest = rest[copied:]
	}
	s.Parallel(len(b.counters), (lists+streamedTaskLists-1)/streamedTaskLists, func(worker, task int) {
		for i := task * streamedTaskLists; i < min((task+1)*streamedTaskLists, lists); i++ {
			for j, amount := range b.counters[worker].count(loaded, b.neighbours[b.starts[i]:b.starts[i+1]]) {
				supports[int(b.starts[i])+j] += amount
			}
		}
	})
	b.starts, b.neighbours = b.starts[:1], b.neighbours[:0]
	return supports
}

// supported returns the edges in a triangle and the triangles at each, once all ranges are counted.
func (c *rangeCounts) supported(s *flow.Scope, lists *graph.Lists) (*graph.Edges, *scan.File[uint32]) {
	sums := flow.Zip(s.Values(c.Streamed), c.Loaded.Scan(s), func(_ int64, streamed, loaded, sums []uint32) []uint32 {
		for i := range streamed {
			sums[i] = streamed[i] + loaded[i]
		}
		return sums
	})
	sorted := flow.Sort(withValues(s.Arcs(lists).Undirect(), flow.AsValues(sums)).Filter(func(e valued) bool { return e[2] > 0 }))
	supports := flow.Create[uint32](s)
	edges := flow.ToPairs(sorted, func(sorted []valued, edges []uint64) []uint64 {
		for i, e := range sorted {
			edges[i] = ends(e)
			supports.Put(e[2])
		}
		return edges
	}).Graph(lists.Vertices)
	return edges, supports.File()
}
