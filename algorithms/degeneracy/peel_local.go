package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

// localPeeler follows a cascade through a graph in which near vertices share blocks. It removes one
// vertex at a time, and changes the degrees in a cache.
type localPeeler struct {
	*epoch
	scope   *flow.Scope
	file    *graph.Table[uint32]
	degrees *graph.Cache[uint32]
	due     *cascade.Agenda
	losers  *cascade.Messages // each has lost a neighbour with a long list
	budget  cascade.Budget
	level   uint32
}

func newLocalPeeler(s *flow.Scope, e *epoch) diskPeeler {
	n := e.rest.vertices()
	p := &localPeeler{epoch: e, scope: s, file: s.AdjacencyDegrees(e.rest.Lists).Store(), budget: e.watch.Budget()}
	var agenda, messages flow.Part
	p.losers, messages = cascade.NewMessages(s.Mach)
	p.due, agenda = cascade.NewAgenda(s.Mach, n)
	// The steps move among a few dozen places, so each file needs about as many blocks as any other.
	parts := []flow.Part{
		agenda.Weight(2), messages, flow.Cached(s.Mach, &p.degrees, p.file).Weight(5), flow.Streams(s.Mach, 2),
		flow.CachedLists(s.Mach, &e.lists, e.rest.Lists).Weight(9),
	}
	if e.rest.Names != nil {
		parts = append(parts, flow.Cached(s.Mach, &e.names, e.rest.Names).Weight(3))
	}
	s.Allot(parts...)
	return p
}

func (p *localPeeler) all() flow.Values {
	flow.Check(p.degrees.Flush())
	p.otherWork += p.mach.Blocks(4 * p.file.Len())
	return p.scope.Values(p.file)
}

func (p *localPeeler) measure() (least uint32, vertices, edges int64) { return measureDegrees(p.all()) }

func (p *localPeeler) left(*flow.Scope) flow.Values { return p.all().Where(isLeft) }

func (p *localPeeler) peel(level uint32) bool {
	if p.mach.Err() != nil || p.worthShrinking() {
		return false
	}
	p.level = level
	for v := range p.all().Where(func(degree uint32) bool { return degree <= level }).All() {
		p.due.Add(v)
	}
	start, before := p.transfers(), p.removed.Len()
	for more := true; more; more = p.losers.Deliver(p.lower) {
		for v := range p.due.All() {
			p.take(v)
			if p.removed.Len()%256 == 0 && !p.affordable(p.transfers()-start, p.removed.Len()-before) {
				p.watch.Fail()
				return false
			}
		}
	}
	p.watch.Reset()
	return true
}

func (p *localPeeler) take(v uint32) {
	p.degrees.Set(int64(v), goneWord)
	if from, to := p.lists.Span(v); to-from < cascade.LongList {
		p.remove(v, p.level, p.lower)
	} else {
		p.remove(v, p.level, p.losers.Send)
	}
}

func (p *localPeeler) affordable(blocks, removed int64) bool {
	p.scope.Poll()
	p.mach.SetProgress(p.removed.Len(), p.rest.vertices())
	return p.budget.Covers(blocks, removed)
}

func (p *localPeeler) transfers() int64 { return p.work() + p.degrees.Transfers() + p.due.Transfers() }

func (p *localPeeler) lower(neighbours []uint32) {
	for _, w := range neighbours {
		if degree := p.degrees.At(int64(w)); degree != goneWord {
			p.degrees.Set(int64(w), degree-1)
			p.lostEdges++
			if degree == p.level+1 {
				p.due.Add(w)
			}
		}
	}
}
