package flow

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// TowardRegime returns how [Pairs.Toward] runs on so many vertices. Its bits may take a quarter of M,
// since they are often held beside a sort.
func TowardRegime(mach *scan.Machine, vertices int64) scan.Regime {
	if Fits(mach, 4*graph.BitsBytes(vertices)+mach.Streams(4).Least) {
		return scan.SemiExternal
	}
	return scan.External
}

// Toward keeps each (k, x) whose x is one of the targets, which are some of so many vertices in any
// order. Sorted pairs stay sorted. It is a filter if a bit for each vertex fits. Otherwise it costs
// two sorts, and runs the first at once so that each has all of M.
func (p Pairs) Toward(vertices int64, targets Values) Pairs {
	s := p.s
	if TowardRegime(s.Mach, vertices) == scan.External || !p.fits(graph.BitsBytes(vertices)) {
		set := AsValues(Drain(s, targets.Sort().Store()))
		reversed := p.Swap().Sort().Semijoin(set).Lists(vertices)
		return Pairs{From(s, s.Mach.Streams(1), func(int64) scan.Stream[uint64] {
			defer s.Drop(reversed)
			return reversed.Arcs(s.Mach)
		})}.Swap().Sort()
	}
	return Pairs{step(p.Chain, func(run *Scope, pairs scan.Stream[uint64], shares []int64) scan.Stream[uint64] {
		set := run.Bits(vertices)
		run.Sub(func(s *Scope) {
			visitAll(s, targets.open(s, shares[1:]), func(batch []uint32) {
				for _, v := range batch {
					set.Add(v)
				}
			})
		})
		return scan.Rewrite(pairs, func(batch []uint64) []uint64 {
			kept := 0
			for _, pair := range batch { // without a branch, which would be mispredicted
				batch[kept] = pair
				kept += int(set[scan.Lo(pair)/64] >> (scan.Lo(pair) % 64) & 1)
			}
			return batch[:kept]
		})
	}, append([]scan.Need{scan.Exactly(graph.BitsBytes(vertices))}, targets.needs...)...).inOrder(p.sorted)}
}
