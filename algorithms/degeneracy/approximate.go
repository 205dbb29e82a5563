package degeneracy

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageSelect  = "order: select vertices"
	stageRemove  = "order: remove edges"
	stageFinish  = "order: finish"
	stageCollect = "order: collect"
	stageWidth   = "order: measure width"

	defaultEpsilon, minEpsilon, maxEpsilon = 0.5, 0.001, 1000

	// pollEvery is the number of cheap steps between two looks for a failed stage.
	pollEvery = 1 << 16
)

// Method says which vertices a round of [Approximate] removes.
type Method string

const (
	// Fast removes every vertex whose degree is at most 1+ε/2 times the largest average degree of
	// any round so far.
	Fast Method = "fast"
	// Paper removes the ⌈nε/(2+ε)⌉ vertices of least degree, out of the n that are left.
	Paper Method = "paper"
)

// Options are the parameters of [Approximate]. The zero value is the default.
type Options struct {
	// Epsilon is ε, from 0.001 to 1000. Zero means 0.5.
	Epsilon float64
	// Method is [Fast] if empty.
	Method Method
}

func (o Options) withDefaults() Options {
	return Options{cmp.Or(o.Epsilon, defaultEpsilon), cmp.Or(o.Method, Fast)}
}

// Validate returns a [scan.ArgumentError] if an option is out of range.
func (o Options) Validate() error {
	o = o.withDefaults()
	if math.IsNaN(o.Epsilon) || o.Epsilon < minEpsilon || o.Epsilon > maxEpsilon {
		return scan.ArgumentError(fmt.Sprintf("epsilon %v: use a number from %v to %v", o.Epsilon, minEpsilon, maxEpsilon))
	}
	if o.Method != Fast && o.Method != Paper {
		return scan.ArgumentError(fmt.Sprintf("method %q: use %s or %s", o.Method, Fast, Paper))
	}
	return nil
}

// quota returns how many of so many vertices a round of [Paper] removes.
func (o Options) quota(vertices int64) int64 {
	return int64(math.Ceil(float64(vertices) * o.Epsilon / (2 + o.Epsilon)))
}

// Approximate returns an order in which no vertex has more than (2+ε)d later neighbours
// (Goodrich and Pszona, Algorithm 1). It costs O(sort(m)) I/Os. A round's vertices go by degree,
// then by number, so the result is the same for every M, B and thread count. Close the order.
//
// If ctx ends first, the error comes with an order without Vertices, whose Lower is proven.
func Approximate(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Order, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	a := &approximation{options: options.withDefaults(), approximationState: approximationState{Left: g.Vertices()}}
	order, err := flow.Run(ctx, mach, func(s *flow.Scope) *Order {
		return flow.Resume(s, flow.Key{"order", g.Fingerprint(), a.options}, func(s *flow.Scope) *Order { return a.run(s, g) })
	})
	if err != nil {
		return a.Order.proven(ctx), err
	}
	return order, nil
}

// approximation is a run of [Approximate].
//
// The vertices that are left are numbered from 0 in their first order. The key of one is
// Pair(degree, vertex), and a round removes those with keys up to its cut.
type approximation struct {
	options Options
	whole   *graph.Edges
	approximationState
}

// approximationState is the checkpoint between two rounds.
type approximationState struct {
	Order   Order
	Removed flow.Log[uint32]
	Left    int64
	Names   *graph.Table[uint32] // of the vertices that are left; nil before the first round
	Edges   *graph.Edges         // likewise
	// Threshold is the largest degree that a round of [Fast] removes.
	Threshold uint32
	// A round without room to count later neighbours leaves the width open: the first Unmeasured
	// vertices of the order are only known to have at most UnmeasuredWidth.
	Unmeasured      int64
	UnmeasuredWidth int
}

func (a *approximation) run(s *flow.Scope, g *format.Graph) *Order {
	a.whole = s.Undirected(g)
	progress := flow.Restore(s, flow.Key{"order: rounds", g.Fingerprint(), a.options}, &a.approximationState)
	for a.Left > 0 {
		if roundsFit(s.Mach, a.Left, a.rest().Len()) {
			progress.Round(s, a.finishInMemory)
		} else {
			progress.Round(s, a.round)
		}
	}
	order := a.Order
	if len(a.Removed) == 1 {
		order.Vertices = a.Removed[0]
	} else {
		order.Vertices = flow.Stage(s, flow.Unpriced(stageCollect, scan.External), a.Removed.File)
	}
	if a.UnmeasuredWidth > order.Width {
		order.Width = max(order.Width, a.measureWidth(s, order.Vertices))
	}
	return &order
}

// rest returns the graph that is left.
func (a *approximation) rest() *graph.Edges { return cmp.Or(a.Edges, a.whole) }

// beginRound notes what is left, and returns the cut of [Fast]. No subgraph has more than d edges
// a vertex, which gives both the lower bound and the bound (2+ε)d on the threshold.
func (a *approximation) beginRound(vertices, edges int64) (cut uint64) {
	a.Order.beginRound(vertices, edges)
	a.Order.Lower = max(a.Order.Lower, int((edges+vertices-1)/vertices))
	threshold := (2 + a.options.Epsilon) * float64(edges) / float64(vertices)
	a.Threshold = max(a.Threshold, uint32(min(threshold, math.MaxUint32)))
	return scan.Pair(a.Threshold, math.MaxUint32)
}

// measureWidth returns the most later neighbours of a vertex whose round could not count them. It is
// needed only if one of those rounds removed a degree above the width of all the others.
func (a *approximation) measureWidth(s *flow.Scope, order *scan.File[uint32]) int {
	return flow.Stage(s, flow.Unpriced(stageWidth, scan.External), func(s *flow.Scope) int {
		earlierEnds := s.Ranks(a.whole, order).Undirect().Keys().Filter(func(rank uint32) bool { return int64(rank) < a.Unmeasured })
		return int(earlierEnds.Sort().Numbered().CountByKey().Seconds().Max())
	})
}
