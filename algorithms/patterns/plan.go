package patterns

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// PlanLargest returns the stages that [Largest] is expected to run. How many passes the search
// takes cannot be told from the graph's size: it is shown as one, with a range.
func PlanLargest(mach *scan.Machine, g *format.Graph, options Options) ([]scan.Step, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	n, m := g.Vertices(), g.Edges()
	var steps []scan.Step
	if options.samples(mach, g) {
		steps = planSearchOfSample(mach, g, options.Kind)
	}
	steps = append(steps, lists.PlanRank(mach, g, options.byDegree())...)
	steps = append(steps, lists.PlanBuild(mach, graph.ListsSize(mach, n, m)))
	if options.Approximate {
		steps = append(steps, search.PlanHubs(mach, n, m))
	}
	bytes := lists.Bytes(n, m)
	roots := search.PlanRoots(mach, bytes, bytes <= search.ResidentBytes(mach))
	if !options.samples(mach, g) { // or else the sample has given a first pattern
		steps = append(steps, search.PlanSeed(mach, bytes))
	}
	return append(steps, search.PlanCeilings(mach, n), withRange(search.PlanBounds(mach, n), m), withRange(roots, m)), nil
}

// planSearchOfSample prices the stages that are the sample's own, if a hub has eight edges in it.
func planSearchOfSample(mach *scan.Machine, g *format.Graph, kind Kind) []scan.Step {
	m := min(g.Edges(), sampleCapacity(mach, kind))
	n := min(g.Vertices(), m/4)
	steps := append([]scan.Step{planSample(mach, g, kind)}, lists.PlanOrderByDegree(mach, graph.ListsSize(mach, n, m))...)
	steps = append(steps, planNames(mach, n), search.PlanSeed(mach, lists.Bytes(n, m)))
	for i := range steps {
		steps[i].Estimate = true
	}
	return steps
}

// mostPasses is more than a search can finish: the budget of a root grows eightfold in each.
const mostPasses = 12

// withRange gives a range to a step of a search of lists of m edges. In each pass it may
// run again, or if it is paged, read a block for each arc.
func withRange(step scan.Step, m int64) scan.Step {
	step.Estimate, step.LeastBlocks, step.MostBlocks = true, 1, mostPasses*max(step.PredictedBlocks, 1)
	if step.Regime == scan.Paged {
		step.MostBlocks += mostPasses * 2 * m
	}
	return step
}

// PlanCount returns the stages that [Count] is expected to run. The cost of the last ones depends
// on the degrees, so they have a range. It runs from a graph with equal degrees to one whose edges
// form a single clique, and the prediction is for left neighbourhoods of twice the average size.
func PlanCount(mach *scan.Machine, g *format.Graph, options CountOptions) ([]scan.Step, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	n, m := g.Vertices(), g.Edges()
	steps := lists.PlanRank(mach, g, false)
	steps = append(steps, graph.PlanSymmetric(mach, graph.ListsSize(mach, n, m)), planWork(mach, graph.ListsSize(mach, n, 2*m)))
	average := float64(m) / float64(max(n, 1))
	counting := options.planCounting(mach, n, m, 2*average)
	least, most := totalBlocks(options.planCounting(mach, n, m, average)), totalBlocks(options.planCounting(mach, n, m, math.Sqrt(2*float64(m))))
	total, last := totalBlocks(counting), &counting[len(counting)-1]
	if last.Regime == scan.Paged {
		most += withRange(*last, m).MostBlocks
	}
	if least != most {
		last.Estimate = true
		last.LeastBlocks, last.MostBlocks = max(last.PredictedBlocks-max(total-least, 0), 0), last.PredictedBlocks+max(most-total, 0)
	}
	steps = append(steps, counting...)
	for i := len(steps) - len(counting) - 2; i < len(steps); i++ {
		steps[i].Estimate = true // at least of how well the lists compress
	}
	return steps, nil
}

func totalBlocks(steps []scan.Step) (blocks int64) {
	for _, step := range steps {
		blocks += step.PredictedBlocks
	}
	return blocks
}

// planCounting prices the count itself, if each edge is in a left neighbourhood of that size.
func (o CountOptions) planCounting(mach *scan.Machine, n, m int64, left float64) []scan.Step {
	var w work
	for size := range w.Subsets {
		w.Subsets[size] = float64(m) / max(left, 1) * traces.Choose(left, size)
	}
	w.Wedges, w.RightWedges = 4*w.Subsets[2], 3*w.Subsets[2]
	s, t, bytes := o.Shape.rows, len(o.Shape.columns), lists.Bytes(n, m)
	all := graph.ListsSize(mach, n, 2*m)
	paths := wedges{all, all, w.Wedges}
	if t == 2 {
		paths = wedges{graph.ListsSize(mach, n, m), all, w.RightWedges}
	}
	steps := []scan.Step{lists.PlanUnpack(mach, all)}
	addParts := func(parts int64, step scan.Step) {
		step.PredictedBlocks = int64(min(float64(parts)*float64(step.PredictedBlocks), 1<<44))
		step.Estimate = true
		steps = append(steps, step)
	}
	switch o.chooseMethod(w, paths.cheaperInRanges(mach)) {
	case byWedges:
		if paths.cheaperInRanges(mach) {
			if flow.Fits(mach, 2*(indexBytes+1)*min(n, m)) { // a range holds any list
				return []scan.Step{paths.planRanges(mach)}
			}
			return []scan.Step{flow.Optional(steps[0]), flow.Optional(paths.planSort(mach, paths.count)), paths.planRanges(mach)}
		}
		parts, each := o.parts(n, m, paths.count)
		addParts(parts, paths.planSort(mach, each))
	case bySubsets:
		parts, each := o.parts(n, m, w.Subsets[s]+w.Subsets[t])
		fraction := each / max(w.Subsets[s]+w.Subsets[t], 1)
		if !fitsInHalf(mach, bytes) {
			addParts(parts, planLeftWedges(mach, bytes, fraction*w.Subsets[2]))
		}
		for _, size := range slices.Compact([]int{s, t}) {
			addParts(parts, traces.PlanSubsets(mach, bytes, size, fraction*w.Subsets[size]))
		}
	case byTraces:
		for size := 2; size <= s; size++ {
			addParts(1, traces.PlanSubsets(mach, bytes, size, w.Subsets[size]))
			bytes += int64(min(4*float64(size)*w.Subsets[size], 1<<48))
		}
		steps = append(steps, planTraces(mach, bytes))
	}
	return steps
}
