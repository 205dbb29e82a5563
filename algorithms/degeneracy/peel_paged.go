package degeneracy

import (
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// pagedPeeler peels a graph with nothing in memory for each vertex. It holds one window of
// vertices, a block of their degrees, and peels it to a standstill. A neighbour outside the window
// gets a message through a priority queue: in this sweep if it lies ahead, or else in the next.
// After the first sweep of a level, only windows with messages are read.
//
// A degree on disk is never too low, so a vertex may go before all its messages have come.
type pagedPeeler struct {
	*epoch
	scope    *flow.Scope
	degrees  *scan.File[uint32]
	pager    *scan.Pager[uint32]
	messages *emsort.Queue[uint64] // Pair(sweep, vertex): it has lost a neighbour
	window   []uint32
	first    uint32 // the vertex of window[0]
	due      *orderedSet
	sweep    uint32
	level    uint32
	changed  bool
}

func newPagedPeeler(s *flow.Scope, e *epoch) diskPeeler {
	e.openSweepCaches(s)
	p := &pagedPeeler{epoch: e, scope: s, degrees: s.AdjacencyDegrees(e.rest.Lists).Store()}
	span := int64(p.degrees.PerBlock())
	s.Charge(orderedSetBytes(span))
	p.window, p.due, p.pager = flow.Alloc[uint32](s, span), newOrderedSet(span), flow.Hold(s, p.degrees.Pager())
	s.Allot(flow.Queue(s.Mach, &p.messages), flow.Part{Need: scan.Exactly(epochBytes(s.Mach))}) // the caches fill later
	return p
}

func (p *pagedPeeler) measure() (least uint32, vertices, edges int64) {
	p.otherWork += p.mach.Blocks(4 * p.degrees.Len())
	return measureDegrees(p.scope.Values(p.degrees))
}

func (p *pagedPeeler) left(s *flow.Scope) flow.Values { return s.Values(p.degrees).Where(isLeft) }

func isLeft(degree uint32) bool { return degree != goneWord }

func measureDegrees(degrees flow.Values) (least uint32, vertices, edges int64) {
	least = goneWord
	var ends int64
	for degree := range degrees.All() {
		if isLeft(degree) {
			least, vertices, ends = min(least, degree), vertices+1, ends+int64(degree)
		}
	}
	return least, vertices, ends / 2
}

func (p *pagedPeeler) peel(level uint32) bool {
	p.level, p.sweep = level, 0
	span := int64(cap(p.window))
	for block := int64(0); block*span < p.degrees.Len(); block++ {
		p.peelWindow(block, true)
		if p.stalled() || p.over() {
			return false
		}
	}
	for message, found := p.messages.Peek(); found; message, found = p.messages.Peek() {
		p.sweep = scan.Hi(message)
		p.peelWindow(int64(scan.Lo(message))/span, false)
		if p.stalled() || p.over() {
			return false
		}
	}
	return true
}

func (p *pagedPeeler) peelWindow(block int64, firstSweep bool) {
	p.first, p.window = uint32(block*int64(cap(p.window))), append(p.window[:0], p.pager.Block(block)...)
	p.otherWork, p.changed = p.otherWork+1, false
	if firstSweep {
		for i, degree := range p.window {
			if degree <= p.level {
				p.due.add(uint32(i))
			}
		}
	}
	for {
		message, found := p.messages.Peek()
		if !found || scan.Hi(message) != p.sweep || !p.lowerInWindow(scan.Lo(message)) {
			break
		}
		p.messages.Pop()
	}
	lower := p.lower
	for i, found := p.due.take(0); found; i, found = p.due.take(i &^ (p.segment - 1)) {
		p.window[i], p.changed = goneWord, true
		p.remove(p.first+i, p.level, lower)
	}
	if p.changed {
		p.otherWork++
		_ = p.pager.WriteAt(p.window, int64(p.first)) // a failure is the stage's
	}
}

// lowerInWindow takes a neighbour from v, or reports false if v is not in the window.
func (p *pagedPeeler) lowerInWindow(v uint32) bool {
	i := v - p.first
	if i >= uint32(len(p.window)) {
		return false
	}
	if p.window[i] != goneWord {
		p.changed, p.lostEdges = true, p.lostEdges+1
		p.window[i]--
		if p.window[i] == p.level {
			p.due.add(i)
		}
	}
	return true
}

func (p *pagedPeeler) lower(neighbours []uint32) {
	for _, w := range neighbours {
		if !p.lowerInWindow(w) {
			p.messages.Push(scan.Pair(p.sweep+branchless.One32(w < p.first), w))
		}
	}
}
