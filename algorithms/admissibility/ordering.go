package admissibility

import (
	"context"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// hurriedJoin is the most vertices that a run still sorts for its proof after its time is up.
const hurriedJoin = 1 << 22

// ordering is the first Cut vertices by degree, and then Tail, if there is one.
type ordering struct {
	Cut  int64
	Tail *scan.File[uint32]
}

func (o ordering) share() ordering { return ordering{o.Cut, share(o.Tail)} }

// copyOrdering writes the vertices of o from a position on, which is not in its tail.
func (s *solver) copyOrdering(put func(uint32), o ordering, from int64) {
	each(s.ByDegree.ScanRange(from, o.Cut), func(pair uint64) { put(scan.Lo(pair)) })
	each(read(o.Tail), put)
}

// conclude makes one ordering of the two proofs: that of the lower bound up to its suffix, and
// then the suffix in the best order. No vertex has more after it than in one of the two, so none
// has more paths.
func (s *solver) conclude(ctx context.Context) error {
	if s.Joined || s.Suffix == 0 {
		return nil
	}
	var tail *scan.File[uint32]
	err := s.mach.Stage(ctx, stageOrdering, scan.External, func() error {
		quarter, before := s.mach.Free()/4, s.Proof.Tail.Len()-s.Suffix
		positions, position := emsort.New[uint64](s.mach, quarter), uint32(0)
		s.copyOrdering(func(v uint32) {
			positions.Put(scan.Pair(v, position))
			position++
		}, s.Best, min(s.Best.Cut, s.Proof.Cut))
		suffix := emsort.Sort(s.mach, quarter, s.Proof.Tail.ScanRange(before, s.Proof.Tail.Len()))
		sorted := emsort.Sort(s.mach, quarter, swapped(scan.Semijoin(positions.Sort(), suffix)))
		w := scan.Create[uint32](s.mach)
		each(s.Proof.Tail.ScanRange(0, before), w.Put)
		each(sorted, func(pair uint64) { w.Put(scan.Lo(pair)) })
		tail = finish(w)
		return nil
	})
	if err != nil {
		tail.Remove()
		return err
	}
	s.Best.Tail.Remove()
	s.Best, s.Joined = ordering{s.Proof.Cut, tail}, true
	return nil
}

func (s *solver) result(ctx context.Context, interrupted bool) (*Result, error) {
	r := &Result{Lower: max(s.Proven, s.unsaved, s.options.Lower), Upper: s.Upper, Rounds: s.Rounds}
	if interrupted && r.Lower == s.Proven && s.graph.Vertices()-min(s.Best.Cut, s.Proof.Cut) <= hurriedJoin {
		if err := s.conclude(ctx); err != nil {
			return nil, err
		}
	}
	if s.Joined && r.Lower == s.Proven {
		r.Suffix = s.Suffix
	}
	err := s.mach.Stage(ctx, stageOrdering, scan.External, func() error {
		w := scan.Create[uint32](s.mach)
		s.copyOrdering(w.Put, s.Best, 0)
		r.Order = finish(w)
		return nil
	})
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}
