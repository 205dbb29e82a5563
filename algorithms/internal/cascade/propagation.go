package cascade

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// Rule changes the word of a vertex, and says whether the vertex now fires.
type Rule func(word uint32) (changed uint32, fires bool)

// Propagation follows a cascade in which each vertex has a word, and one that fires sends a message to all
// in its list. The outcome must not depend on the order of the messages.
//
// A message to a close number is delivered at once, through a cache. Any other waits in a priority
// queue for a sweep over the vertices. So where the layout has found no locality, the cost is that of
// rounds of scans, and not a block for each message. That makes a [Budget] needless.
type Propagation struct {
	s     *flow.Scope
	lists graph.AdjacencyReader
	words *graph.Cache[uint32]
	count int64
	due   *Agenda
	far   *emsort.Queue[uint64] // Pair(sweep, receiver)
	reach int64                 // the distance from which a message waits
	fired int64
}

// OpenPropagation takes the free memory until s ends. It changes the words in their file.
func OpenPropagation(s *flow.Scope, lists *graph.Adjacency, words *graph.Table[uint32]) *Propagation {
	p := &Propagation{s: s, count: words.Len()}
	var agenda flow.Part
	p.due, agenda = NewAgenda(s.Mach, p.count)
	// The vertices within reach on both sides fill about a third of the caches.
	p.reach = max(flow.Room(s.Mach)/8/(lists.Bytes()/max(p.count, 1)+4), 1)
	s.Allot(agenda, flow.Queue(s.Mach, &p.far).Weight(12), flow.Streams(s.Mach, 2),
		flow.Cached(s.Mach, &p.words, words).Weight(12),
		flow.Cached(s.Mach, &p.lists.Starts, lists.Starts).Weight(8),
		flow.Cached(s.Mach, &p.lists.Neighbours, lists.Neighbours).Weight(16))
	return p
}

// Run applies start to every word, and then receive for each message until none is left. It leaves the
// words in their file, and reports whether any vertex fired.
func (p *Propagation) Run(start, receive Rule) bool {
	before := p.fired
	for v := range p.count {
		p.apply(start, uint32(v))
	}
	p.settle(receive, 0)
	for message, found := p.far.Pop(); found; message, found = p.far.Pop() {
		p.apply(receive, scan.Lo(message))
		p.settle(receive, message)
	}
	flow.Check(p.words.Flush())
	p.s.Poll()
	return p.fired > before
}

func (p *Propagation) apply(rule Rule, v uint32) {
	word := p.words.At(int64(v))
	changed, fires := rule(word)
	if changed != word {
		p.words.Set(int64(v), changed)
	}
	if fires {
		p.due.Add(v)
	}
}

// settle fires the vertices that are due, while the sweeps have come as far as a message.
func (p *Propagation) settle(receive Rule, now uint64) {
	for v := range p.due.All() {
		if p.fired++; p.fired%256 == 0 {
			p.s.Poll()
			p.s.Mach.SetProgress(p.fired, p.count)
		}
		for piece := range p.lists.Neighbours.Runs(p.lists.Span(v)) {
			for _, w := range piece {
				if distance := int64(w) - int64(v); max(distance, -distance) < p.reach {
					p.apply(receive, w)
				} else {
					p.far.Push(scan.Pair(scan.Hi(now)+branchless.One32(w < scan.Lo(now)), w))
				}
			}
		}
	}
}
