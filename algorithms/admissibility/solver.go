package admissibility

import (
	"fmt"

	"github.com/emgraph/emgraph/algorithms/admissibility/internal/kernel"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const noLimit = -1

// state is all that a checkpoint holds.
type state struct {
	Degrees   *graph.Table[uint32]
	Levels    *scan.File[level]
	MaxDegree int64

	Lower      int  // a bound that has no suffix to prove it
	Degeneracy bool // has been found, and Lower is no less
	Upper      int
	Best       ordering // of width at most Upper

	// Each of the last Suffix vertices of Proof has Proven paths, and those before have fewer.
	Proven int
	Suffix int64
	Proof  ordering
	Joined bool // Best ends in that suffix too

	Base   *remainder // a valid start for every guess from its Width on
	Trial  *trial
	Rounds int

	Watch    cascade.Watch // of the trial's rounds
	Arranged arranged
	Local    *localPeeling
	HasRisen bool // a rising local peeling has been tried
}

// trial is the removal of all vertices with at most Guess paths, as far as it has come.
type trial struct {
	Rest     *remainder
	Guess    int
	Searched int64 // vertices, since the last removal
}

// solver tries guesses until the bounds meet. A guess that removes all vertices lowers the upper
// bound, and one that gets stuck raises the lower. The state changes only between stages, so its
// bounds hold wherever a run is stopped.
type solver struct {
	state
	graph    *format.Graph
	edges    *graph.Edges
	vertices int64
	options  Options
	limit    int // the p to decide, or noLimit
}

func newSolver(s *flow.Scope, g *format.Graph, options Options, limit int) *solver {
	return &solver{graph: g, edges: s.Undirected(g), vertices: g.Vertices(), options: options, limit: limit}
}

// step goes from one checkpoint to the next.
func (a *solver) step(s *flow.Scope) {
	switch {
	case a.Degrees == nil:
		a.countDegrees(s)
	case a.Local != nil:
		a.peelLocally(s)
	case a.Base == nil:
		a.makeBase(s)
	case a.Trial == nil:
		if inRounds := onDisk(s.Mach, a.Base.Size()); !inRounds || !a.looksThin(a.Base.Size()) || !a.beginRising(s) {
			a.beginTrial(inRounds)
		}
	case onDisk(s.Mach, a.Trial.Rest.Size()):
		a.peelOnDisk(s)
	default:
		a.peelInMemory(s)
	}
	if a.options.Lower > a.Upper {
		flow.Check(scan.ArgumentError(fmt.Sprintf("%d is not a lower bound: there is an ordering of width %d", a.options.Lower, a.Upper)))
	}
}

// onDisk chooses the method for a remainder of some size: rounds on disk, or else the kernel.
func onDisk(mach *scan.Machine, size kernel.Size) bool { return size.Regime(mach) == scan.External }

func (a *solver) decided() bool {
	switch {
	case a.Degrees == nil:
		return false
	case a.limit == noLimit:
		return a.Proven == a.Upper
	}
	return a.Upper <= a.limit || a.Proven > a.limit
}

// makeBase removes the vertices whose degree is too low to matter to the next guesses.
func (a *solver) makeBase(s *flow.Scope) {
	chosen := flow.Stage(s, planScan(s.Mach, stageDegrees, 24*a.Levels.Len()), a.chooseLevel)
	if a.limit == noLimit && !a.Degeneracy && wantsDegeneracy(s.Mach, a.edges.Size(s.Mach), a.sizeAbove(s, chosen), a.Lower, a.Upper) {
		a.boundByDegeneracy(s)
		return
	}
	if size := a.sizeAbove(s, chosen); onDisk(s.Mach, size) && a.looksThin(size) && a.beginRising(s) {
		return
	}
	if a.limit != noLimit {
		chosen.Degree = int64(a.limit)
	}
	a.Base = flow.Stage(s, planRemainder(s.Mach, a.edges.Size(s.Mach), a.sizeAbove(s, chosen)), func(s *flow.Scope) *remainder {
		return a.remainderAbove(s, int(chosen.Degree))
	})
}

// beginTrial chooses a guess. In memory it is the lowest, since the kernel makes its own.
func (a *solver) beginTrial(inRounds bool) {
	guess := max(a.Base.Width, a.Proven)
	if a.limit == noLimit && inRounds {
		if a.Proven > a.Base.Width || a.Best.Tail == nil {
			guess += (a.Upper - 1 - guess) / 2
		} else {
			guess += (a.Upper - 1 - guess) / 4
		}
	}
	rest := *a.Base
	a.Trial = &trial{Rest: &rest, Guess: guess}
	a.Watch.Reset()
}

// peelInMemory ends the trial. Where the guess gets stuck it goes on with larger ones.
func (a *solver) peelInMemory(s *flow.Scope) {
	rest, most := a.Trial.Rest, a.Upper
	if a.limit != noLimit {
		most = a.limit
	}
	var outcome kernel.Outcome
	step := planKernel(s.Mach, a.vertices, rest.Size())
	order := flow.Stage(s, step, func(s *flow.Scope) ordering {
		tail := flow.Create[uint32](s)
		s.Values(rest.Removed.Tail).Each(tail.Write)
		var err error
		outcome, err = kernel.Peel(s.Mach, &rest.Problem, step.Regime, a.Trial.Guess, most, tail.Writer)
		if outcome.Stuck > 0 { // this bound holds even if the kernel was stopped
			a.Lower = max(a.Lower, outcome.Width)
		}
		flow.Check(err)
		return ordering{rest.Removed.Cut, tail.File()}
	})
	a.Rounds++
	if outcome.Left > 0 {
		a.proveLower(outcome.Width+1, outcome.Left, order)
		return
	}
	if outcome.Stuck > 0 {
		a.proveLower(outcome.Width, outcome.Stuck, order)
		a.Joined = true
	}
	a.proveUpper(outcome.Width, order)
}

// proveUpper ends a trial that removed all vertices.
func (a *state) proveUpper(width int, order ordering) {
	a.Upper, a.Best, a.Trial = width, order, nil
	if a.Base != nil && a.Base.Width >= width {
		a.Base = nil
	}
}

func (a *state) proveLower(paths int, suffix int64, order ordering) {
	a.Proven, a.Suffix, a.Proof = paths, suffix, order
}
