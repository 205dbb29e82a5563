package admissibility

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const noLimit = -1

const (
	stageDegrees   = "adm: degrees"
	stageRemainder = "adm: remainder"
	stageKernel    = "adm: kernel"
	stagePackings  = "adm: packings"
	stageCascade   = "adm: cascade"
	stageRemove    = "adm: remove"
	stageOrdering  = "adm: ordering"
)

// state is all that a checkpoint holds.
type state struct {
	ByDegree *scan.File[uint64] // pairs of degree and vertex, ascending
	Edges    *scan.File[uint64] // those of a directed graph, without directions

	Upper int
	Best  ordering // of width at most Upper

	// Each of the last Suffix vertices of Proof has Proven paths, and those before have fewer.
	Proven int
	Suffix int64
	Proof  ordering
	Joined bool       // Best ends in that suffix too
	Stuck  *remainder // of that suffix: a valid start for every larger guess

	// Trial is what is left so far of removing vertices with at most Guess paths.
	Guess  int
	Trial  *remainder
	Slow   int // its latest rounds that removed little
	Rounds int
}

type solver struct {
	state
	disk
	graph   *format.Graph
	options Options
	limit   int // the p to decide, or noLimit
	unsaved int // a lower bound from a peeling that was cut short
}

func (s *solver) close() {
	s.ByDegree.Remove()
	s.Edges.Remove()
	s.Best.Tail.Remove()
	s.Proof.Tail.Remove()
	s.Stuck.remove()
	s.Trial.remove()
}

// solve tries guesses until the bounds meet. A guess that removes all lowers the upper bound, and
// one that gets stuck raises the lower.
func (s *solver) solve(ctx context.Context) error {
	checkpoint := s.mach.Checkpoint("admissibility", s.graph.Fingerprint(), s.options, s.limit)
	if _, err := checkpoint.Load(ctx, &s.state); err != nil {
		return err
	}
	for s.ByDegree == nil || !s.decided() {
		var err error
		switch {
		case s.ByDegree == nil:
			err = s.sortByDegree(ctx)
		case s.Trial == nil:
			err = s.beginTrial(ctx)
		case s.problem(s.Trial).Fits(s.mach):
			err = s.peelInMemory(ctx)
		default:
			err = s.peelRound(ctx)
		}
		if err != nil {
			return err
		}
		if s.options.Lower > s.Upper {
			return scan.ArgumentError(fmt.Sprintf("%d is not a lower bound: there is an ordering of width %d", s.options.Lower, s.Upper))
		}
		if err := checkpoint.Save(ctx, &s.state); err != nil {
			return err
		}
	}
	return nil
}

func (s *solver) decided() bool {
	if s.limit == noLimit {
		return s.Proven == s.Upper
	}
	return s.Upper <= s.limit || s.Proven > s.limit
}

// beginTrial bisects between the bounds. Until a guess has got stuck it comes down from above,
// because only vertices of a degree over the guess need any search.
func (s *solver) beginTrial(ctx context.Context) error {
	s.Slow = 0
	if s.Stuck != nil {
		s.Guess, s.Trial = (s.Proven+s.Upper-1)/2, s.Stuck.share()
		if s.problem(s.Trial).Fits(s.mach) {
			s.Guess = s.Proven
		}
		return nil
	}
	if s.Guess = s.limit; s.limit == noLimit {
		s.Guess = max(s.Upper*7/10, s.options.Lower-1)
	}
	return s.mach.Stage(ctx, stageRemainder, scan.External, func() error {
		s.Trial = s.remainderAbove(s.Guess)
		return nil
	})
}

func (s *solver) problem(r *remainder) *kernel.Problem {
	return &kernel.Problem{
		Radius: s.options.Radius, Universe: s.graph.Vertices(), Remaining: r.Left.Len(), Relays: r.Relays,
		Vertices: r.vertices, Inner: r.Inner, Spokes: r.Spokes, Links: r.Links,
	}
}

// peelInMemory ends the trial. Where the guess gets stuck it goes on with larger ones.
func (s *solver) peelInMemory(ctx context.Context) error {
	most := s.Upper
	if s.limit != noLimit {
		most = s.limit
	}
	var outcome kernel.Outcome
	order := ordering{Cut: s.Trial.Removed.Cut}
	defer func() { order.Tail.Remove() }()
	err := s.mach.Stage(ctx, stageKernel, scan.InMemory, func() error {
		tail := scan.Create[uint32](s.mach)
		defer tail.Close()
		err := scan.Copy(tail, read(s.Trial.Removed.Tail))
		if err == nil {
			outcome, err = kernel.Peel(s.mach, s.problem(s.Trial), s.Guess, most, tail)
		}
		if err == nil {
			order.Tail, err = tail.Finish()
		}
		return err
	})
	if err != nil {
		if outcome.Stuck > 0 {
			s.unsaved = outcome.Width
		}
		return err
	}
	s.Rounds++
	switch {
	case outcome.Left > 0:
		s.proveLower(outcome.Width+1, outcome.Left, order)
	case outcome.Stuck > 0:
		s.proveLower(outcome.Width, outcome.Stuck, order)
		s.proveUpper(outcome.Width, order)
		s.Joined = true
	default:
		s.proveUpper(outcome.Width, order)
	}
	return nil
}

func (s *solver) proveUpper(width int, order ordering) {
	s.Best.Tail.Remove()
	s.Trial.remove()
	s.Upper, s.Best, s.Trial = width, order.share(), nil
}

func (s *solver) proveLower(paths int, suffix int64, order ordering) {
	s.Proof.Tail.Remove()
	s.Proven, s.Suffix, s.Proof = paths, suffix, order.share()
	s.Stuck.remove()
	if s.Stuck, s.Trial = s.Trial, nil; s.decided() {
		s.Stuck.remove()
		s.Stuck = nil
	}
}
