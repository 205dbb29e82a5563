package admissibility

import (
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
)

const (
	// A round ends, with vertices left unsearched, once one in eagerShare of those searched can go.
	eagerShare = 16
	// A remainder of fewer than cascadeShare packings has no long cascade.
	cascadeShare = 16
	// scansPerRound is about how often a round reads or writes its remainder.
	scansPerRound = 6
)

// summary is what the bounds say of the remaining vertices, given a guess.
type summary struct {
	low   int64 // how many have at most so many paths
	least int   // every vertex has this many
	// tiers holds the others that may be low, by how far their upper bound is over the guess.
	tiers [4 * 32]demand
}

// tier has four values for each doubling of the excess, which is positive.
func tier(excess uint32) int {
	shift := max(bits.Len32(excess)-3, 0)
	return 4*shift + int(excess>>shift)
}

func (t *trial) summarize(s *flow.Scope) *summary {
	all := &summary{least: math.MaxInt}
	for c := range flow.Scan(s, t.Rest.Bounds).All() {
		all.least = min(all.least, int(c.Least))
		if t.isLow(c) {
			all.low++
		} else if c.undecided(t.Guess) {
			all.tiers[tier(c.Most-uint32(t.Guess))].add(demand{1, c.room(t.Guess), c.room(t.Guess)})
		}
	}
	return all
}

func (t *trial) isLow(c candidate) bool { return int(c.Most) <= t.Guess }

// peelOnDisk takes one step of the trial: it ends it, removes the vertices that are known to be
// low, or searches those that are most likely to be. Hubs thus need no search until all else stays.
func (a *solver) peelOnDisk(s *flow.Scope) {
	t := a.Trial
	known := flow.Stage(s, planScan(s.Mach, stagePackings, candidateBytes*t.Rest.Bounds.Len()), t.summarize)
	next := known.weakest(s.Mach, t.Guess)
	switch staying := t.Rest.Bounds.Len() - known.low; {
	case known.least > t.Guess || staying <= int64(t.Guess)+1:
		a.finishTrial(s, known)
	case next.roots == 0 || known.low*eagerShare >= max(t.Searched, next.roots):
		if !a.beginCascade(s) {
			a.removeLow(s, known.low)
		}
	default:
		a.searchPackings(s, next)
	}
}

// finishTrial ends a trial that is stuck, or in which too few vertices are not low to have more
// than Guess paths.
func (a *solver) finishTrial(s *flow.Scope, known *summary) {
	t := a.Trial
	order := flow.Stage(s, planScan(s.Mach, stageOrdering, (2*candidateBytes+4)*t.Rest.Bounds.Len()), func(s *flow.Scope) ordering {
		low, others := t.Rest.where(s, t.isLow), t.Rest.where(s, func(c candidate) bool { return !t.isLow(c) })
		return t.Rest.Removed.extended(s, low.Then(others))
	})
	a.Rounds++
	switch {
	case known.least <= t.Guess || t.Rest.Bounds.Len() == 0:
		a.proveUpper(t.Guess, order)
		return
	case a.limit == noLimit:
		a.proveLower(known.least, t.Rest.Bounds.Len(), order)
	default: // the bounds of a decision must not depend on how far the searches happened to go
		a.proveLower(t.Guess+1, t.Rest.Bounds.Len(), order)
	}
	a.Base, a.Trial = t.Rest, nil
}

// removeLow ends a round, and notes whether it was slow.
func (a *solver) removeLow(s *flow.Scope, count int64) {
	t, size := a.Trial, a.Trial.Rest.Size()
	rest := flow.Stage(s, planRemove(s.Mach, a.vertices, size, count), func(s *flow.Scope) *remainder {
		return a.without(s, t.Rest, t.Rest.where(s, t.isLow).Store(), t.Guess)
	})
	if staying := rest.Bounds.Len(); staying > cascadeShare*int64(t.Guess) {
		a.Watch.Round(scansPerRound*(s.Mach.Blocks(8*size.Arcs())+1), count, staying)
	} else {
		a.Watch.Reset()
	}
	a.Rounds++
	a.Trial = &trial{Rest: rest, Guess: t.Guess}
}
