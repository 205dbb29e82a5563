package admissibility

import (
	"context"
	"math"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/cascade"
	"github.com/emgraph/emgraph/scan"
)

const (
	// A round is slow if it removes under one in slowShare of a remainder that is larger than
	// slowShare packings. After slowRounds of those in a row a cascade is followed, and at once
	// after one that removes under one in crawlShare.
	slowShare  = 16
	crawlShare = 1024
	slowRounds = 4
	// scansPerRound is about how often a round reads or writes its remainder.
	scansPerRound = 6
)

// verdict is what a round knows of the remaining vertices, given its guess.
type verdict struct {
	left  *scan.File[candidate]
	low   *scan.File[uint32] // the vertices with at most so many paths
	least int                // every vertex has this many paths
}

// peelRound removes all vertices with at most Guess paths, or ends the trial if none or all do.
func (s *solver) peelRound(ctx context.Context) error {
	var v verdict
	defer func() { v.left.Remove(); v.low.Remove() }()
	err := s.mach.Stage(ctx, stagePackings, scan.External, func() error {
		searched, err := s.searchPackings(s.Trial)
		defer searched.Remove()
		if err == nil {
			v = s.judge(s.Trial, searched)
		}
		return err
	})
	if err != nil {
		return err
	}
	s.Rounds++
	s.Trial.learn(v.left)
	if s.Stuck != nil && s.Stuck.Left.Len() == v.left.Len() {
		s.Stuck.learn(v.left)
	}
	switch staying := v.left.Len() - v.low.Len(); {
	case v.least > s.Guess || staying == 0:
		return s.finishTrial(ctx, v)
	case v.low.Len() == 0:
		return nil // a hub needs more room
	case s.Slow >= slowRounds || v.low.Len()*crawlShare < staying && staying > slowShare*int64(s.Guess):
		if err := s.followCascade(ctx, &v); err != nil {
			return err
		}
	case v.low.Len()*slowShare < staying && staying > slowShare*int64(s.Guess):
		s.Slow++
	default:
		s.Slow = 0
	}
	var next *remainder
	err = s.mach.Stage(ctx, stageRemove, scan.External, func() error {
		next = s.without(s.Trial, v.low)
		return nil
	})
	if err == nil {
		s.Trial, next = next, s.Trial
	}
	next.remove()
	return err
}

// learn replaces the bounds of the remaining vertices by better ones.
func (r *remainder) learn(left *scan.File[candidate]) {
	r.Left.Remove()
	r.Left = left.Share()
}

// judge merges the bounds of the searched vertices into those of all.
func (s *solver) judge(r *remainder, searched *scan.File[candidate]) verdict {
	updates := scan.NewCursor(read(searched))
	defer updates.Close()
	left, low, least := scan.Create[candidate](s.mach), scan.Create[uint32](s.mach), math.MaxInt
	each(read(r.Left), func(c candidate) {
		if updates.Valid() && updates.Value().Vertex == c.Vertex {
			c = updates.Value()
			updates.Advance()
		}
		if left.Put(c); int(c.Most) <= s.Guess {
			low.Put(c.Vertex)
		}
		least = min(least, int(c.Least))
	})
	return verdict{finish(left), finish(low), least}
}

func (s *solver) finishTrial(ctx context.Context, v verdict) error {
	var order ordering
	defer func() { order.Tail.Remove() }()
	err := s.mach.Stage(ctx, stageOrdering, scan.External, func() error {
		order = s.extended(s.Trial.Removed, s.Trial.vertices())
		return nil
	})
	switch {
	case err != nil:
	case v.low.Len() == v.left.Len():
		s.proveUpper(s.Guess, order)
	case s.limit == noLimit:
		s.proveLower(v.least, v.left.Len(), order)
	default: // the bounds of a decision must not depend on how far the searches happened to go
		s.proveLower(s.Guess+1, v.left.Len(), order)
	}
	return err
}

// followCascade adds to the low vertices those that their removal frees in turn, for as long as
// reading single lists removes vertices more cheaply than rounds did.
func (s *solver) followCascade(ctx context.Context, v *verdict) error {
	s.Slow = 0
	r := s.Trial
	round := scansPerRound * (s.mach.Blocks(8*(r.Inner.Len()+r.Spokes.Len()+r.Links.Len())) + 1)
	return s.mach.Stage(ctx, stageCascade, scan.External, func() error {
		arcs := s.merged(s.sorted(swapped(read(r.Spokes))), read(r.Inner), read(r.Spokes), read(r.Links))
		order, err := cascade.Follow(s.mach, cascade.Problem{
			Radius: s.options.Radius, Width: s.Guess, Universe: s.universe,
			Arcs: arcs, Remaining: r.vertices(), Low: v.low,
			Credit: float64(slowRounds * round), Reward: float64(round) / float64(v.low.Len()),
		})
		if err == nil {
			v.low.Remove()
			v.low = order
		}
		return err
	})
}
