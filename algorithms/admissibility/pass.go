package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

// passingArcs is about how many arcs the threads get at a time. They lie beside M, as a decoder's
// do.
const passingArcs = 1 << 16

// passing is some relays with their lists, which every thread reads.
type passing struct {
	visits []relayVisit
	arcs   []uint32
}

// relayVisit is a relay, and where its lists are among the arcs.
type relayVisit struct{ relay, endsFrom, endsTo, linksFrom, linksTo uint32 }

// pass shows each thread all relays in ascending order, with their remaining neighbours: once
// without links, and then once with each piece of those.
func (b *batch) pass(s *flow.Scope, around neighbourhood, visit func(worker int, y uint32, ends, links []uint32)) {
	p := &b.passing
	flush := func() {
		_ = graph.Parallel(s.Mach, len(b.requests), len(b.requests), func(_, worker int) { // the poll at the end finds a failure
			for _, v := range p.visits {
				visit(worker, v.relay, p.arcs[v.endsFrom:v.endsTo], p.arcs[v.linksFrom:v.linksTo])
			}
		})
		p.visits, p.arcs = p.visits[:0], p.arcs[:0]
	}
	add := func(list []uint32) (from, to uint32) {
		p.arcs = append(p.arcs, list...)
		return uint32(len(p.arcs) - len(list)), uint32(len(p.arcs))
	}
	var reader *graph.ListReader
	var links *graph.Chunk
	if around.links != nil {
		reader = around.links.Read(s.Mach, 0, around.links.Vertices)
		defer reader.Close()
		links = reader.Next()
	}
	next := 0 // among the lists of links
	s.EachChunk(around.cross, 0, around.cross.Vertices, 1, func(_ int, cross *graph.Chunk) {
		for i, y := range cross.Vertices {
			v := relayVisit{relay: y}
			v.endsFrom, v.endsTo = add(cross.List(i))
			p.visits = append(p.visits, v)
			for links != nil && links.Vertices[next] == y {
				v.linksFrom, v.linksTo = add(links.List(next))
				p.visits, next = append(p.visits, v), next+1
				if next == len(links.Vertices) {
					links, next = reader.Next(), 0
				}
				if len(p.arcs) >= 2*passingArcs { // a hub among the relays
					flush()
					v.endsFrom, v.endsTo = add(cross.List(i))
				}
			}
			if len(p.arcs)+4*len(p.visits) >= passingArcs {
				flush()
			}
		}
	})
	flush()
	s.Poll()
}
