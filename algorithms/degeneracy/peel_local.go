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
	budget  cascade.Budget
	level   uint32
}

func newLocalPeeler(s *flow.Scope, e *epoch) diskPeeler {
	n, m := e.rest.vertices(), e.rest.edges()
	p := &localPeeler{epoch: e, scope: s, file: s.AdjacencyDegrees(e.rest.Lists).Store(), budget: e.watch.Budget()}
	var agenda flow.Part
	p.due, agenda = cascade.NewAgenda(s.Mach, n)
	// Each file gets room by its size, but the degrees more: a change costs a write, and reaches further.
	parts := []flow.Part{
		agenda, flow.Cached(s.Mach, &p.degrees, p.file).Weight(16), flow.Streams(s.Mach, 2),
		flow.Cached(s.Mach, &e.lists.Starts, e.rest.Lists.Starts).Weight(8),
		flow.Cached(s.Mach, &e.lists.Neighbours, e.rest.Lists.Neighbours).Weight(int(min(8*m/n+1, 32))),
	}
	if e.rest.Names != nil {
		parts = append(parts, flow.Cached(s.Mach, &e.names, e.rest.Names).Weight(4))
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
	if p.over() {
		return false
	}
	p.level = level
	for v := range p.all().Where(func(degree uint32) bool { return degree <= level }).All() {
		p.due.Add(v)
	}
	lower, start, before := p.lower, p.transfers(), p.removed.Len()
	for v := range p.due.All() {
		p.degrees.Set(int64(v), goneWord)
		p.remove(v, level, lower)
		if p.removed.Len()%256 == 0 {
			p.scope.Poll()
			p.mach.SetProgress(p.removed.Len(), p.rest.vertices())
			if !p.budget.Covers(p.transfers()-start, p.removed.Len()-before) {
				p.watch.Fail()
				return false
			}
		}
	}
	p.watch.Reset()
	return true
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
