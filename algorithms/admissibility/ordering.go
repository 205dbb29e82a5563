package admissibility

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// hurriedJoin is the most vertices that a run still reorders for its proof after its time is up.
const hurriedJoin = 1 << 22

// ordering is the vertices of degree at most Cut, and then Tail. Without a tail, the other
// vertices follow by number.
type ordering struct {
	Cut  int
	Tail *scan.File[uint32]
}

// extended returns the ordering with more vertices at the end of its tail.
func (o ordering) extended(s *flow.Scope, more flow.Values) ordering {
	return ordering{o.Cut, s.Values(o.Tail).Then(more).Store()}
}

// listAbove returns the vertices of more than some degree, and perhaps a few others, in the order o.
func (a *solver) listAbove(s *flow.Scope, degree int, o ordering) *scan.File[uint32] {
	if degree >= o.Cut && o.Tail != nil {
		return o.Tail
	}
	head, tail := s.Values(a.Degrees).Where(func(d uint32) bool { return int(d) > degree && int(d) <= o.Cut }), s.Values(o.Tail)
	if o.Tail == nil {
		tail = s.Values(a.Degrees).Where(func(d uint32) bool { return int(d) > o.Cut })
	}
	return head.Then(tail).Store()
}

// join makes one ordering of the two proofs: that of the lower bound up to its suffix, and then
// the suffix in the best order. No vertex has more after it than in one of the two, so none has
// more paths.
func (a *solver) join(s *flow.Scope) {
	if a.Joined || a.Suffix == 0 {
		return
	}
	proof, start := a.Proof.Tail, a.Proof.Tail.Len()-a.Suffix
	joined := flow.Stage(s, planOrdering(s.Mach, a.vertices, proof.Len()), func(s *flow.Scope) ordering {
		prefix, suffix := flow.AsValues(flow.ScanRange(s, proof, 0, start)), flow.AsValues(flow.ScanRange(s, proof, start, proof.Len()))
		reordered := s.Values(a.listAbove(s, a.Proof.Cut, a.Best)).Indexed().Toward(a.vertices, suffix).Seconds()
		return ordering{a.Proof.Cut, prefix.Then(reordered).Store()}
	})
	a.Best, a.Joined = joined, true
}

func (a *solver) result(s *flow.Scope, stopped bool) *Result {
	r := &Result{Lower: max(a.Proven, a.Lower), Upper: a.Upper, Rounds: a.Rounds}
	if stopped && a.vertices > 0 {
		r.Lower = max(r.Lower, int((a.edges.Len()+a.vertices-1)/a.vertices))
	}
	if r.Lower == a.Proven && a.Suffix > 0 && (!stopped || a.Proof.Tail.Len() <= hurriedJoin) {
		a.join(s)
		r.Suffix = a.Suffix
	}
	r.Order = flow.Stage(s, planOrdering(s.Mach, a.vertices, 0), func(s *flow.Scope) *scan.File[uint32] { return a.listAbove(s, -1, a.Best) })
	return r
}
