package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/admissibility/internal/local"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// thinWidth is the upper bound up to which a graph is taken to be thin. Networks with hubs and dense
	// cores have hundreds.
	thinWidth = 64
	// thinDegree is the average degree up to which a remainder is taken to be thin. A planar one has 8 at most.
	thinDegree = 8
	// A layout in which over one arc in farShare leaves the caches has found no locality. A sparse random
	// graph has a third to a half of such arcs.
	farShare = 4

	// These are in scans of the graph. A rising peeling may spend creditScans between two checkpoints, and
	// its share of rewardScans for each vertex that it removes.
	creditScans = 24
	rewardScans = 192
	pauseScans  = 32
	// arrangingScans is what slow rounds must have cost before the graph is arranged for them.
	arrangingScans = 8
)

// arranged is the whole graph, renumbered so that near vertices share blocks.
type arranged struct {
	Layout cascade.Layout
	Lists  *graph.Adjacency
	Names  *graph.Table[uint32]
}

// localPeeling removes one vertex at a time from the arranged graph.
//
// A rising one starts from the whole graph, and raises its width whenever it is stuck. All guesses thus
// share one pass, which ends with both proofs. Any other follows a cascade within a trial. It searches
// only near its removals, so it proves nothing about what stays.
type localPeeling struct {
	Rising  bool
	Width   int
	Stuck   bool // it has been, just under Width
	States  *graph.Table[local.State]
	Left    int64
	Removed flow.Log[uint32]
}

// widest is the last guess that can matter.
func (a *solver) widest() int {
	if a.limit != noLimit {
		return a.limit
	}
	return a.Upper - 1
}

// looksThin reports whether to try a rising peeling before rounds on a remainder. It costs about as much
// as five rounds on the whole graph. So the remainder must be half of that, or a guess must have been too
// large already. Where the 2-core is the proof, as on roads, only an ordering is missing, and rounds are
// tried first.
func (a *solver) looksThin(size kernel.Size) bool {
	narrow, large := a.widest() < thinWidth, size.Arcs() >= a.edges.Len()
	guessesFall := a.Base != nil && a.Best.Tail != nil && a.Proven == 0
	sparse := size.Inner+max(size.Cross-2*size.Relays, 0) <= thinDegree*size.Candidates
	return (narrow && large || guessesFall && sparse) && (!a.Degeneracy || a.Lower > 2)
}

// beginRising starts a rising peeling, and reports whether it did. A run has one at most.
func (a *solver) beginRising(s *flow.Scope) bool {
	width := max(a.Lower-1, a.Proven, a.limit)
	if a.HasRisen || width > a.widest() || !local.Fits(s.Mach, a.vertices, width) {
		return false
	}
	a.Local, a.HasRisen = &localPeeling{Rising: true, Width: width, Left: a.vertices}, true
	return true
}

// beginCascade starts to follow the cascade of the trial, and reports whether it did. The slow rounds
// must first have cost enough to pay for it.
func (a *solver) beginCascade(s *flow.Scope) bool {
	t := a.Trial
	if !a.Watch.Noticed() || a.Watch.Blocks < arrangingScans*a.scanBlocks(s) || !local.Fits(s.Mach, a.vertices, t.Guess) {
		return false
	}
	if a.widest() >= thinWidth || !a.beginRising(s) {
		a.Local = &localPeeling{Width: t.Guess, Left: t.Rest.Bounds.Len()}
	}
	return true
}

func (a *solver) scanBlocks(s *flow.Scope) int64 { return scanBlocks(s.Mach, a.edges.Size(s.Mach)) }

// peelLocally takes one step of the local peeling.
func (a *solver) peelLocally(s *flow.Scope) {
	switch g := &a.Arranged; {
	case g.Layout.Positions == nil:
		g.Layout = cascade.Arrange(s, a.edges, a.Degrees)
	case g.Lists == nil:
		lists := g.Layout.Lists(s, a.edges)
		if !mostlyNear(s, lists, g.Layout.Hubs) { // only a long cascade is worth single steps here
			a.Local, a.HasRisen, a.Watch = nil, true, cascade.Watch{Failures: 2}
		}
		g.Lists = lists
	case g.Names == nil:
		g.Names = g.Layout.Move(s, nil)
	case a.Local.States == nil && !a.Local.Rising:
		a.Local.States = a.trialStates(s)
	default:
		a.peelToCheckpoint(s)
	}
}

// mostlyNear reports whether the caches can hold both ends of most edges at once. It leaves out the hubs,
// whose states stay there.
func mostlyNear(s *flow.Scope, lists *graph.Adjacency, hubs int64) bool {
	n, arcs := lists.Starts.Len()-1, lists.Neighbours.Len()
	reach := float64(flow.Room(s.Mach)) / 4 * float64(n) / float64(lists.Bytes()+8*n)
	return flow.Stage(s, planScan(s.Mach, stageCascade, lists.Bytes()), func(s *flow.Scope) bool {
		var far int64
		s.AdjacencyArcs(lists).Forward().Each(func(edges []uint64) {
			for _, edge := range edges {
				if int64(scan.Lo(edge)) < n-hubs && float64(scan.Lo(edge)-scan.Hi(edge)) > reach {
					far += 2
				}
			}
		})
		return far*farShare <= arcs
	})
}

// trialStates returns the states of the trial's vertices. Those that are not known to be low are taken to
// have one path too many, so the first removal nearby makes them due.
func (a *solver) trialStates(s *flow.Scope) *graph.Table[local.State] {
	t, step := a.Trial, planScan(s.Mach, stageCascade, 8*a.vertices)
	byName := flow.Stage(s, step, func(s *flow.Scope) *graph.Table[uint32] {
		relays := s.Arcs(t.Rest.Cross).CountByKey().Edit(func(counts []uint64) []uint64 {
			for i, count := range counts {
				counts[i] = scan.Pair(scan.Hi(count), uint32(local.Removed(int(scan.Lo(count)))))
			}
			return counts
		})
		remaining := flow.ToPairs(flow.Scan(s, t.Rest.Bounds), func(candidates []candidate, states []uint64) []uint64 {
			for i, c := range candidates {
				states[i] = scan.Pair(c.Vertex, uint32(local.Remaining(min(int(c.Most), t.Guess+1), 0)))
			}
			return states
		})
		return relays.Tabulate(a.vertices, uint32(local.Removed(0))).Overlay(remaining).Store()
	})
	moved := a.Arranged.Layout.Move(s, byName)
	return flow.Stage(s, step, func(s *flow.Scope) *graph.Table[local.State] {
		return toStates(s.Values(moved), func(word uint32) local.State { return local.State(word) }).Store()
	})
}

func toStates(values flow.Values, convert func(uint32) local.State) flow.Chain[local.State] {
	return flow.Map(values, func(values []uint32, states []local.State) []local.State {
		for i, value := range values {
			states[i] = convert(value)
		}
		return states
	})
}

// localEnd is how far a local peeling has come at a checkpoint.
type localEnd struct {
	localPeeling
	stop   local.Stop
	suffix int64    // the vertices that were left when it last got stuck, if that was since the last checkpoint
	order  ordering // of all vertices, if it proves a bound
}

// peelToCheckpoint goes on with the local peeling, and keeps what that proves.
func (a *solver) peelToCheckpoint(s *flow.Scope) {
	end := flow.Stage(s, planCascade(s.Mach, a.edges.Size(s.Mach)), func(s *flow.Scope) *localEnd {
		end := &localEnd{localPeeling: *a.Local}
		end.States = a.localStates(s).Store() // the checkpoint keeps the old ones
		end.Removed.Append(s, flow.Sub(s, func(s *flow.Scope) *scan.File[uint32] { return a.runPeeler(s, end) }))
		if end.Rising && end.Left == 0 {
			end.order = ordering{Cut: -1, Tail: end.Removed.File(s)}
		} else if end.suffix > 0 {
			left := flow.Where(flow.Scan(s, end.States), local.State.Remains).At(a.Arranged.Names)
			end.order = ordering{Cut: -1, Tail: end.Removed.Scan(s).Then(left).Store()}
		}
		return end
	})
	if end.stop != local.Paused && !end.Rising {
		a.Trial = &trial{Rest: a.removeAll(s, end.Removed), Guess: end.Width}
	}
	a.Rounds++
	if end.suffix > 0 {
		a.proveLower(end.Width, end.suffix, end.order)
		a.Trial = nil // its guess may be too small now
	}
	if end.Rising && end.Left == 0 {
		a.proveUpper(end.Width, end.order)
		a.Joined = end.Stuck
	}
	a.Local = nil
	switch end.stop {
	case local.Paused:
		a.Local = &end.localPeeling
	case local.OverBudget:
		a.Watch.Fail()
	default:
		a.Watch.Reset()
	}
}

// localStates gives the states with which the local peeling goes on.
func (a *solver) localStates(s *flow.Scope) flow.Chain[local.State] {
	if a.Local.States != nil {
		return flow.Scan(s, a.Local.States)
	}
	return toStates(s.AdjacencyDegrees(a.Arranged.Lists), func(degree uint32) local.State { return local.Remaining(0, int(degree)) })
}

// runPeeler peels until it is time to stop, and returns the removed vertices.
func (a *solver) runPeeler(s *flow.Scope, end *localEnd) *scan.File[uint32] {
	size := a.scanBlocks(s)
	problem := local.Problem{
		Radius: a.options.Radius, Lists: a.Arranged.Lists, Names: a.Arranged.Names, MaxDegree: a.MaxDegree,
		Left: end.Left, Width: end.Width, Widest: end.Width, Budget: a.Watch.Budget(), Pause: pauseScans * size,
	}
	if end.Rising {
		problem.Widest, problem.Budget = a.widest(), cascade.NewBudget(creditScans*size, rewardScans*size, a.vertices)
	}
	p := local.New(s, problem, end.States)
	for end.Width <= problem.Widest {
		least := p.Wake(end.Width)
		end.stop = p.Peel()
		if end.stop != local.Settled || p.Left == 0 || !end.Rising {
			break
		}
		end.Width, end.suffix, end.Stuck = min(max(least, end.Width+1), problem.Widest+1), p.Left, true
		a.Lower = max(a.Lower, end.Width) // this bound holds even if the stage is stopped
	}
	end.Left = p.Left
	return p.Finish()
}

// removeAll returns what is left of the trial's remainder when some vertices go.
func (a *solver) removeAll(s *flow.Scope, gone flow.Log[uint32]) *remainder {
	t := a.Trial
	return flow.Stage(s, planRemove(s.Mach, a.vertices, t.Rest.Size(), gone.Len()), func(s *flow.Scope) *remainder {
		return a.without(s, t.Rest, gone.File(s), t.Guess)
	})
}
