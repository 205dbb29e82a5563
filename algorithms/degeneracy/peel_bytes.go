package degeneracy

import (
	"math"
	"runtime"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

const (
	goneByte = 254 // the vertex is removed
	hubByte  = 255 // its degree is in a word

	goneWord = math.MaxUint32

	// gatherBatch is how many degrees are loaded in a loop of their own, whose cache misses overlap.
	gatherBatch = 512
)

// bytePeeler peels a graph on disk with its degrees in memory, in a byte for all but hubs.
//
// It sweeps the due vertices in ascending order, so a sweep costs at most a scan, and stays in a
// segment until none there is due.
type bytePeeler struct {
	*epoch
	degrees    []uint8
	hubs       *graph.RankSet
	hubDegrees []uint32
	due        *orderedSet
	level      uint32

	// waiting are neighbours of removed vertices, whose degrees are still to be lowered.
	waiting []uint32
}

func mostHubs(vertices, edges int64) int64 { return min(vertices, 2*edges/goneByte) }

func bytePeelerBytes(vertices, edges int64) int64 {
	return vertices + graph.RankSetBytes(vertices) + orderedSetBytes(vertices) + 4*mostHubs(vertices, edges)
}

func newBytePeeler(s *flow.Scope, e *epoch) diskPeeler {
	n, m := e.rest.vertices(), e.rest.edges()
	e.openSweepCaches(s)
	s.Charge(orderedSetBytes(n))
	p := &bytePeeler{
		epoch: e, degrees: flow.AllocHuge[uint8](s, n)[:0], due: newOrderedSet(n), waiting: make([]uint32, 0, gatherBatch),
		hubs: flow.Must(graph.NewRankSet(s.Memory(), n)), hubDegrees: flow.Alloc[uint32](s, mostHubs(n, m))[:0],
	}
	s.AdjacencyDegrees(e.rest.Lists).Each(p.addVertices)
	return p
}

func (p *bytePeeler) addVertices(degrees []uint32) {
	for _, degree := range degrees {
		if degree >= goneByte {
			p.hubs.Append(uint32(len(p.degrees)))
			p.hubDegrees, degree = append(p.hubDegrees, degree), hubByte
		}
		p.degrees = append(p.degrees, uint8(degree))
	}
}

func (p *bytePeeler) measure() (least uint32, vertices, edges int64) {
	p.otherWork += p.mach.Blocks(int64(len(p.degrees))) // no I/O, but time that a smaller graph would save
	var counts [256]int64
	for _, degree := range p.degrees {
		counts[degree]++
	}
	least = goneWord
	var ends int64
	for degree, count := range counts[:goneByte] {
		if count > 0 {
			least, vertices, ends = min(least, uint32(degree)), vertices+count, ends+count*int64(degree)
		}
	}
	for _, degree := range p.hubDegrees {
		if degree != goneWord {
			least, vertices, ends = min(least, degree), vertices+1, ends+int64(degree)
		}
	}
	return least, vertices, ends / 2
}

func (p *bytePeeler) peel(level uint32) bool {
	p.level = level
	limit := uint8(min(level, goneByte-1))
	for v, degree := range p.degrees {
		if degree <= limit || degree == hubByte && *p.hubDegree(uint32(v)) <= level {
			p.due.add(uint32(v))
		}
	}
	wait := p.wait
	for v, found := p.due.take(0); found; v, found = p.takeAfter(v) {
		if p.degrees[v] == hubByte {
			*p.hubDegree(v) = goneWord
		}
		p.degrees[v] = goneByte
		p.remove(v, level, wait)
		if p.work() != p.checked && (p.stalled() || p.over()) {
			p.lowerWaiting()
			return false
		}
	}
	return true
}

// takeAfter takes a due vertex of v's segment, or else the next.
func (p *bytePeeler) takeAfter(v uint32) (next uint32, found bool) {
	first := v &^ (p.segment - 1)
	if next, found = p.due.next(first); found && next-first < p.segment {
		p.due.remove(next)
		return next, true
	}
	p.lowerWaiting()
	return p.due.take(first)
}

func (p *bytePeeler) wait(neighbours []uint32) {
	for len(neighbours) > 0 {
		count := min(len(neighbours), gatherBatch-len(p.waiting))
		p.waiting, neighbours = append(p.waiting, neighbours[:count]...), neighbours[count:]
		if len(p.waiting) == gatherBatch {
			p.lowerWaiting()
		}
	}
}

func (p *bytePeeler) hubDegree(v uint32) *uint32 { return &p.hubDegrees[p.hubs.Rank(v)] }

func (p *bytePeeler) lowerWaiting() {
	degrees, neighbours, lost, sum := p.degrees, p.waiting, uint32(0), uint8(0)
	for _, w := range neighbours {
		sum += degrees[w]
	}
	runtime.KeepAlive(sum)
	p.waiting = neighbours[:0]
	critical := uint8(hubByte) // the degree from which a vertex falls to the level
	if p.level+1 < goneByte {
		critical = uint8(p.level + 1)
	}
	for _, w := range neighbours {
		degree := degrees[w]
		present := branchless.One32(degree < goneByte)
		degrees[w], lost = degree-uint8(present), lost+present
		switch degree {
		case hubByte:
			word := p.hubDegree(w)
			*word, lost = *word-1, lost+1
			if *word == p.level {
				p.due.add(w)
			}
		case critical:
			p.due.add(w)
		}
	}
	p.lostEdges += int64(lost)
}

func (p *bytePeeler) left(s *flow.Scope) flow.Values {
	return flow.Where(flow.Of(s, p.degrees), func(degree uint8) bool { return degree != goneByte })
}
