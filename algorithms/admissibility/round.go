package admissibility

import (
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// A round ends, with vertices left unsearched, once one in eagerShare of those searched can go.
	eagerShare = 16
	// A round is slow if it removes under one in slowShare of a remainder that is larger than
	// slowShare packings. After slowRounds of those in a row a cascade is followed, and at once
	// after one that removes under one in crawlShare.
	slowShare  = 16
	crawlShare = 1024
	slowRounds = 4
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
		a.removeLow(s, known.low)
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

// removeLow ends a round. If rounds have become slow, it also follows the cascade that they cause.
func (a *solver) removeLow(s *flow.Scope, count int64) {
	t, slow := a.Trial, 0
	if staying := t.Rest.Bounds.Len() - count; staying > slowShare*int64(t.Guess) && count*slowShare < staying {
		slow = t.Slow + 1
		if count*crawlShare < staying {
			slow = slowRounds + 1
		}
	}
	rest := flow.Stage(s, planRemove(s.Mach, a.vertices, t.Rest.Size(), count), func(s *flow.Scope) *remainder {
		low := t.Rest.where(s, t.isLow).Store()
		if max(slow, t.Slow) > slowRounds {
			low, slow = a.followCascade(s, low), 0
		}
		return a.without(s, t.Rest, low, t.Guess)
	})
	a.Rounds++
	a.Trial = &trial{Rest: rest, Guess: t.Guess, Slow: slow}
}

// followCascade returns the low vertices and those that their removal frees in turn, for as long as
// reading single lists removes vertices more cheaply than rounds did.
func (a *solver) followCascade(s *flow.Scope, low *scan.File[uint32]) *scan.File[uint32] {
	r := a.Trial.Rest
	round := scansPerRound * (s.Mach.Blocks(8*r.Size().Arcs()) + 1)
	return flow.Stage(s, planCascade(s.Mach, a.vertices, r.Size(), slowRounds*round), func(s *flow.Scope) *scan.File[uint32] {
		lists := s.Arcs(r.Cross).Swap().Sort().Merge(s.Arcs(r.Inner), s.Arcs(r.Cross), s.Arcs(r.Links)).Adjacency(a.vertices)
		return cascade.Follow(s, cascade.Problem{
			Radius: r.Radius, Width: a.Trial.Guess, Vertices: a.vertices, Lists: lists, Remaining: r.Remaining, Low: low,
			Credit: float64(slowRounds * round), Reward: float64(round) / float64(low.Len()),
		})
	})
}
