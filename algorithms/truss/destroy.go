package truss

import (
	"sync/atomic"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

const (
	// peelTaskEdges are taken by a thread at a time, with the others of the last one's head.
	peelTaskEdges = 64
	// searchSteps is what a search in a list costs, in arcs marked.
	searchSteps = 8
	// pieceArcs of a list are looked up at a time, so that their cache misses overlap.
	pieceArcs = 256
)

// marks is one thread's copy of the list of a head, for look-ups.
type marks struct {
	has  graph.Bits
	arcs []markedArc // to each marked vertex
	// losers are the marked vertices whose arcs have lost triangles. Adding those up spares atomic writes.
	losers  []uint32
	found   [pieceArcs]uint64
	words   [pieceArcs][2]uint32
	fetched uint64 // keeps the reads that only fill the cache
}

type markedArc struct{ edge, lost uint32 }

func marksBytes(vertices int64) int64 { return graph.BitsBytes(vertices) + 12*vertices + 4 }

func newMarks(s *flow.Scope, vertices int64) *marks {
	return &marks{has: s.Bits(vertices), arcs: flow.AllocHuge[markedArc](s, vertices), losers: flow.Alloc[uint32](s, vertices+1)[:0]}
}

// destroyTriangles takes the triangles of some edges that are going from the edges that stay.
func (p *peeler) destroyTriangles(s *flow.Scope, due []uint32) {
	sorted := p.sorted[:0]
	for _, e := range due {
		// If neither end keeps an edge, no triangle has one that stays. So a clique goes without a search.
		if p.words[e] > going && p.lists[p.tails[e]].left|p.lists[p.heads[e]].left > 0 {
			sorted = append(sorted, scan.Pair(p.heads[e], e))
		}
	}
	emsort.Slice(sorted)
	groupFrom := func(i int) int {
		for i > 0 && i < len(sorted) && scan.Hi(sorted[i]) == scan.Hi(sorted[i-1]) {
			i++
		}
		return min(i, len(sorted))
	}
	if len(sorted) <= peelTaskEdges {
		p.destroyByHead(p.marks[0], sorted)
		return
	}
	s.Parallel(len(p.marks), (len(sorted)+peelTaskEdges-1)/peelTaskEdges, func(worker, task int) {
		from, to := task*peelTaskEdges, min((task+1)*peelTaskEdges, len(sorted))
		if from == 0 || scan.Hi(sorted[from-1]) != scan.Hi(sorted[to-1]) {
			p.destroyByHead(p.marks[worker], sorted[groupFrom(from):groupFrom(to)])
		}
	})
}

// destroyByHead takes sorted Pair(head, edge). It marks a head's list, unless searching it is cheaper.
func (p *peeler) destroyByHead(m *marks, sorted []uint64) {
	for _, pair := range sorted[:min(len(sorted), 2*peelTaskEdges)] {
		e := scan.Lo(pair)
		m.fetched += p.arcs[p.lists[p.tails[e]].start] + p.arcs[p.lists[scan.Hi(pair)].start] + uint64(p.words[e])
	}
	for len(sorted) > 0 {
		head, count, steps := scan.Hi(sorted[0]), 0, 0
		for ; count < len(sorted) && scan.Hi(sorted[count]) == head; count++ {
			steps += searchSteps * int(p.lists[p.tails[scan.Lo(sorted[count])]].length)
		}
		if arcs := p.list(head); steps >= len(arcs) {
			p.destroyByMarks(m, sorted[:count], arcs)
		} else {
			for _, pair := range sorted[:count] {
				p.destroyBySearch(scan.Lo(pair), arcs)
			}
		}
		sorted = sorted[count:]
	}
}

// loses returns 1 if the edge with a word loses a triangle that e, which is going, has with it and a
// third edge. Of two edges that are going, the one of lower index sees to that.
func loses(word, e, third, thirdWord uint32) uint32 {
	return uint32(branchless.One(word < going) & (branchless.One(thirdWord < going) | branchless.One(thirdWord < gone)&branchless.One(e < third)))
}

func (p *peeler) word(e uint32) uint32 { return atomic.LoadUint32(&p.words[e]) }

func (p *peeler) destroyBySearch(e uint32, atHead []uint64) {
	for _, arc := range p.list(p.tails[e]) {
		atHead = atHead[gallop(atHead, scan.Pair(scan.Hi(arc), 0)):]
		if len(atHead) > 0 && scan.Hi(atHead[0]) == scan.Hi(arc) {
			a, b := scan.Lo(arc), scan.Lo(atHead[0])
			if loses(p.word(a), e, b, p.word(b)) > 0 {
				p.lower(a, 1)
			}
			if loses(p.word(b), e, a, p.word(a)) > 0 {
				p.lower(b, 1)
			}
		}
	}
}

func (p *peeler) destroyByMarks(m *marks, sorted, atHead []uint64) {
	for _, arc := range atHead {
		m.has.Add(scan.Hi(arc))
		m.arcs[scan.Hi(arc)] = markedArc{edge: scan.Lo(arc)}
	}
	for i, pair := range sorted {
		if i%16 == 0 {
			for _, pair := range sorted[i:min(i+16, len(sorted))] {
				arcs := p.list(p.tails[scan.Lo(pair)])
				m.fetched += arcs[0] + arcs[len(arcs)/2] + arcs[len(arcs)-1]
			}
		}
		e := scan.Lo(pair)
		for arcs := p.list(p.tails[e]); len(arcs) > 0; arcs = arcs[min(len(arcs), pieceArcs):] {
			p.destroyFound(m, e, m.find(arcs[:min(len(arcs), pieceArcs)]))
		}
	}
	for _, w := range m.losers {
		p.lower(m.arcs[w].edge, m.arcs[w].lost)
	}
	m.losers = m.losers[:0]
	for _, arc := range atHead {
		m.has[scan.Hi(arc)/64] = 0
	}
}

// find returns those of up to pieceArcs arcs that lead to a marked vertex. Like [peeler.destroyFound], it
// has no branch to mispredict.
func (m *marks) find(arcs []uint64) []uint64 {
	has, count := m.has, uint64(0)
	for _, arc := range arcs {
		m.found[count%pieceArcs] = arc
		count += has[scan.Hi(arc)/64] >> (scan.Hi(arc) % 64) & 1
	}
	return m.found[:count]
}

// destroyFound destroys the triangles that e has with some arcs of its tail.
func (p *peeler) destroyFound(m *marks, e uint32, found []uint64) {
	words := m.words[:len(found)]
	for i, arc := range found {
		words[i] = [2]uint32{p.word(scan.Lo(arc)), p.word(m.arcs[scan.Hi(arc)].edge)}
	}
	losers, atHead, atTail := m.losers[:cap(m.losers)], uint32(len(m.losers)), uint32(0)
	for i, arc := range found {
		marked := &m.arcs[scan.Hi(arc)]
		lost := loses(words[i][1], e, scan.Lo(arc), words[i][0])
		losers[atHead], found[atTail] = scan.Hi(arc), arc
		atHead += lost & uint32(branchless.One(marked.lost == 0))
		atTail += loses(words[i][0], e, marked.edge, words[i][1])
		marked.lost += lost
	}
	m.losers = losers[:atHead]
	for _, arc := range found[:atTail] {
		p.lower(scan.Lo(arc), 1)
	}
}

// lower takes so many triangles from an edge that stays in this round.
func (p *peeler) lower(e, lost uint32) {
	word := atomic.AddUint32(&p.words[e], -lost)
	if p.limit-word < lost {
		p.near.add(e)
	}
	if p.level-word < lost {
		p.queue.add(e)
	}
}
