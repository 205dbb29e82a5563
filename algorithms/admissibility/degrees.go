package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// level counts the vertices of more than some degree, and the sum of their degrees.
type level struct{ Degree, Vertices, Arcs int64 }

// countDegrees finds the first upper bound: the least p such that at most p + 1 vertices have more
// than p neighbours. Those go last, and none has more paths than vertices after it.
func (a *solver) countDegrees(s *flow.Scope) {
	a.state = flow.Stage(s, planDegrees(s.Mach, a.edges.Size(s.Mach)), func(s *flow.Scope) state {
		first := state{Lower: a.options.Lower, Upper: int(a.vertices)}
		first.Degrees = s.Edges(a.edges).Degrees(a.vertices).Store()
		first.Levels = levels(histogram(s, first.Degrees)).Store()
		for l := range flow.Scan(s, first.Levels).All() {
			first.MaxDegree = max(first.MaxDegree, l.Degree)
			first.Upper = min(first.Upper, int(max(l.Degree, l.Vertices-1)))
		}
		first.Best = ordering{Cut: first.Upper}
		return first
	})
}

// histogram gives Pair(^degree, count), sorted, for 0 and each degree that occurs. The count of a
// large degree is spread over several pairs.
func histogram(s *flow.Scope, degrees *graph.Table[uint32]) flow.Chain[uint64] {
	return flow.Gather(s, func(s *flow.Scope, counts *emsort.Sorter[uint64]) {
		var small [256]uint32
		for degree := range s.Values(degrees).All() {
			if int(degree) < len(small) {
				small[degree]++
			} else {
				counts.Put(scan.Pair(^degree, 1))
			}
		}
		for degree, count := range small {
			if count > 0 || degree == 0 {
				counts.Put(scan.Pair(^uint32(degree), count))
			}
		}
	})
}

// levels gives a level for each degree of a histogram, descending.
func levels(histogram flow.Chain[uint64]) flow.Chain[level] {
	above := level{Degree: -1}
	return flow.Map(histogram, func(pairs []uint64, levels []level) []level {
		levels = levels[:0]
		for _, pair := range pairs {
			degree, count := int64(^scan.Hi(pair)), int64(scan.Lo(pair))
			if degree != above.Degree {
				above.Degree = degree
				levels = append(levels, above)
			}
			above.Vertices, above.Arcs = above.Vertices+count, above.Arcs+count*degree
		}
		return levels
	})
}

// sizeAbove estimates the remainder of a level.
func sizeAbove(edges graph.Size, radius int, maxDegree int64, l level) kernel.Size {
	size := kernel.Size{Radius: radius, Candidates: l.Vertices, Relays: min(edges.Vertices-l.Vertices, l.Arcs/4), Cross: l.Arcs, MaxDegree: maxDegree}
	if radius == 3 {
		size.Relays, size.Links = min(edges.Vertices-l.Vertices, l.Arcs), max(min(edges.Edges-l.Arcs, 4*l.Arcs), 0)
	}
	return size
}

func (a *solver) sizeAbove(s *flow.Scope, l level) kernel.Size {
	return sizeAbove(a.edges.Size(s.Mach), a.options.Radius, a.MaxDegree, l)
}

// chooseLevel returns the degree above which vertices stay for the next guesses. It is under the
// upper bound, since all others need no search, and far enough under it that few levels are tried.
func (a *solver) chooseLevel(s *flow.Scope) (chosen level) {
	const descent, growth = 0.7, 2
	lowest, first := int64(max(a.Lower-1, a.Proven)), level{Degree: -1}
	tooHigh := func(l level) bool {
		return l.Degree >= int64(a.Upper) || a.limit != noLimit && l.Degree > int64(a.limit)
	}
	leavesMemory := func(l level) bool { return !onDisk(s.Mach, a.sizeAbove(s, first)) && onDisk(s.Mach, a.sizeAbove(s, l)) }
	nearUpper := func(l level) bool { return l.Degree >= int64(descent*float64(a.Upper)) }
	addsLittle := func(l level) bool { return 8*first.Arcs > s.Mach.Memory()/2 && l.Arcs <= growth*first.Arcs }
	for l := range flow.Scan(s, a.Levels).All() {
		switch {
		case tooHigh(l):
		case first.Degree < 0:
			first, chosen = l, l
		case a.limit != noLimit || chosen.Degree <= lowest || leavesMemory(l):
		case nearUpper(l) || addsLittle(l):
			chosen = l
		}
	}
	chosen.Degree = max(chosen.Degree, lowest)
	return chosen
}
