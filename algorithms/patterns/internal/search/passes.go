package search

import (
	"context"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/scan"
)

const (
	firstBudget = 1 << 16 // steps for a root in its first pass
	firstRoots  = 1 << 9  // of the first pass
	growth      = 8       // of the budget and of the roots, from pass to pass
)

// Search looks for the largest pattern of a kind.
//
// Every root has a ceiling: a size that none of its patterns exceeds. A root is open while its
// ceiling is above the largest size found. The search examines the open roots in passes with a
// growing budget of steps, so that easy roots raise the lower bound before hard ones take their
// time. Large patterns lie among the low ranks, so those join the passes first.
type Search struct {
	Graph *lists.Graph
	Kind  Kind
	Shard algorithms.Shard
	// Local seeks only the patterns whose chosen vertices lie in the closed left neighbourhood of a
	// root. The bounds are those of such patterns.
	Local    bool
	Subsets  traces.Dictionary // of a local search: see [HubsToCount]
	Known    int               // a pattern of this size is known; it is at least what Seed finds
	Limit    int               // no pattern is larger
	AllRoots bool              // every root joins the first pass
	Passes   int               // zero: as many as it takes
	Key      flow.Key          // of its checkpoint; optional
	Progress func(lower, upper int)

	state state
	saved *flow.Progress
}

// state is what a checkpoint keeps of a search.
type state struct {
	Best     Pattern            // in ranks
	BestRoot uint32             // the root of Best
	Ceilings *scan.File[uint32] // by rank
	Pass     int
	Next     int64      // the first root that this pass has not finished
	Stopped  *batchGoal // the batch that Next is in the middle of, if any
}

// Run passes to report the largest pattern found, if it is larger than the known one, and a size that
// none in the shard exceeds. If the context ends, it reports what is proven by then, and then fails.
func (x *Search) Run(s *flow.Scope, report func(best Pattern, upper int)) {
	s.Sub(func(s *flow.Scope) {
		x.saved = flow.Restore(s, x.Key, &x.state)
		if x.state.Ceilings == nil {
			x.state.Ceilings = flow.Stage(s, PlanCeilings(s.Mach, x.Graph.Vertices()), x.firstCeilings)
		}
		stop := s.Try(x.runPasses)
		if s.Ctx.Err() == nil {
			flow.Check(stop)
		}
		best, upper := Pattern{slices.Clone(x.state.Best.A), slices.Clone(x.state.Best.B)}, 0
		stageDespiteStop(s, PlanBounds(s.Mach, x.Graph.Vertices()), func(s *flow.Scope) {
			x.Graph.Rename(s, best.A, best.B)
			upper, _ = x.scanCeilings(s)
		})
		report(best, upper)
		flow.Check(stop)
	})
}

// stageDespiteStop runs a stage even if the context has ended.
func stageDespiteStop(s *flow.Scope, step scan.Step, steps func(s *flow.Scope)) {
	s.Sub(func(s *flow.Scope) {
		s.Ctx = context.WithoutCancel(s.Ctx)
		s.Stage(step, steps)
	})
}

// firstCeilings bounds each root of the shard by its numbers of neighbours.
func (x *Search) firstCeilings(s *flow.Scope) *scan.File[uint32] {
	return flow.Zip(s.AdjacencyDegrees(x.Graph.Lists), s.Values(x.Graph.Left), func(first int64, degrees, lefts, ceilings []uint32) []uint32 {
		for i, degree := range degrees {
			ceilings[i] = uint32(x.firstCeiling(first+int64(i), degree, lefts[i]))
		}
		return ceilings
	}).Store()
}

// PlanCeilings prices the first stage of a search of so many vertices.
func PlanCeilings(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{
		Name: "bound roots by degrees", Regime: scan.External, MemoryBytes: mach.Streams(3).Least,
		PredictedBlocks: mach.Blocks(16 * vertices), ScratchBytes: 4 * vertices,
	}
}

func (x *Search) firstCeiling(rank int64, degree, left uint32) int {
	switch {
	case lists.ShardOf(uint32(rank), x.Shard.Count) != x.Shard.Index:
		return 0
	case x.Local && x.Kind != Biclique:
		return min(x.Limit, int(left)+1)
	default:
		return min(x.Limit, x.Kind.ceiling(rank, degree, left, x.Graph.Width))
	}
}

// pass is the work of one pass.
type pass struct {
	upper    int          // the highest ceiling
	end      int64        // the rank after its last root
	resident lists.Prefix // the part of the graph that it holds in memory
}

func (x *Search) runPasses(s *flow.Scope) {
	for x.Passes == 0 || x.state.Pass < x.Passes {
		p := flow.Stage(s, PlanBounds(s.Mach, x.Graph.Vertices()), x.nextPass)
		if x.Progress != nil {
			x.Progress(x.lower(), p.upper)
		}
		if p.end == 0 {
			break
		}
		x.searchRoots(s, pass{p.upper, min(p.end, p.resident.Vertices), p.resident}) // in memory
		x.searchRoots(s, pass{upper: p.upper, end: p.end})                           // on disk
		x.state.Pass++
		x.state.Next, x.state.Stopped = 0, nil
	}
	x.saved.Round(s, func(*flow.Scope) {})
}

func (x *Search) nextPass(s *flow.Scope) (p pass) {
	p.upper, p.end = x.scanCeilings(s)
	if !x.AllRoots {
		p.end = min(p.end, grown(firstRoots, x.state.Pass))
	}
	p.resident = x.residentPrefix(s, p.end)
	return p
}

// PlanBounds prices the scan of so many ceilings that comes before each pass, and after the last.
func PlanBounds(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{Name: "collect bounds", Regime: scan.External, MemoryBytes: mach.Streams(1).Least, PredictedBlocks: mach.Blocks(4 * vertices)}
}

// grown returns what a first value has become after so many passes.
func grown(first float64, passes int) int64 {
	return int64(min(first*math.Pow(growth, float64(passes)), 1<<62))
}

// nextEffort returns what to ask of the roots from Next on. Their budget has grown with each pass
// that they took part in.
func (x *Search) nextEffort() effort {
	if stopped := x.state.Stopped; stopped != nil {
		return effort{stopped.Lower, stopped.Budget}
	}
	passes := x.state.Pass
	for rank := x.state.Next; rank >= firstRoots && passes > 0 && !x.AllRoots; rank /= growth {
		passes--
	}
	return effort{x.lower(), grown(firstBudget, passes)}
}

func (x *Search) lower() int { return max(x.Known, x.state.Best.Size()) }

// scanCeilings returns the upper bound, and the rank after the last open root.
func (x *Search) scanCeilings(s *flow.Scope) (upper int, end int64) {
	lower, root := x.nextEffort().lower, int64(0)
	upper = x.lower()
	s.Values(x.state.Ceilings).Each(func(ceilings []uint32) {
		for _, ceiling := range ceilings {
			root++
			upper = max(upper, int(ceiling))
			if int(ceiling) > lower {
				end = root
			}
		}
	})
	return upper, end
}

// residentPrefix returns the part of the graph to hold in memory for the roots below end. Where
// patterns lie left of their roots, any prefix serves its own roots; a prefix of the ranks is a
// core of the graph, to within the factor of the ordering.
func (x *Search) residentPrefix(s *flow.Scope, end int64) lists.Prefix {
	switch capacity := ResidentBytes(s.Mach); {
	case x.Kind.leftOfRoot() && !x.Local:
		return x.Graph.LongestPrefix(s, end, capacity)
	case x.Graph.Bytes() <= capacity:
		return x.Graph.Whole()
	default:
		return lists.Prefix{}
	}
}

// ResidentBytes returns the size of the largest graph that is searched in memory. The workers get the
// rest of M.
func ResidentBytes(mach *scan.Machine) int64 {
	return flow.Allotted(mach, flow.Part{}.Weight(5), flow.Part{}.Weight(3))
}
