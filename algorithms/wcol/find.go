package wcol

import (
	"cmp"
	"context"
	"errors"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/wcol/internal/search"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Result is an order and its width, which is an upper bound for the graph. Close it.
type Result struct {
	// Order has every vertex, the first removed first.
	Order *scan.File[uint32]
	Width int
	// Lower is a width that no order of the graph is under.
	Lower int
	// Method says what gave the order: "degree", "degeneracy", "admissibility" or "local search".
	Method string
}

// Close removes the result's scratch. Closing nil does nothing.
func (r *Result) Close() {
	if r != nil {
		r.Order.Remove()
	}
}

// Find returns the narrowest of the orders by degree, degeneracy and admissibility. If the graph
// fits in M with about 100 bytes a vertex, a local search of bounded length then improves it. So
// the result may depend on M and B, but it is the same in every run with the same settings.
//
// If ctx ends once an order is measured, Find returns the best so far together with the error.
func Find(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	var stop error
	best, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		f := &finder{problem: problem{Options: options, graph: g, edges: s.Undirected(g)}}
		s.Keep(&f.state)
		stop = s.Try(f.find)
		if ctx.Err() == nil || f.state.Best.Order == nil { // only a stopped run that has an order returns it
			flow.Check(stop)
		}
		return &f.state.Best
	})
	return best, cmp.Or(err, stop)
}

type finder struct {
	problem
	state struct { // of the checkpoint
		Best      Result
		Tried     int                // methods
		Candidate *scan.File[uint32] // of the next method, not yet measured
	}
}

// method makes an order, or none, and a lower bound on the width of all.
type method struct {
	name  string
	order func(*flow.Scope) (order *scan.File[uint32], lower int)
}

func (f *finder) find(s *flow.Scope) {
	methods := []method{{"degree", f.byDegree}, {"degeneracy", f.byDegeneracy}, {"admissibility", f.byAdmissibility}}
	state, best := &f.state, &f.state.Best
	progress := flow.Restore(s, flow.Key{"wcol: find", f.graph.Fingerprint(), f.Options}, state)
	for state.Tried <= len(methods) && (best.Order == nil || best.Width > best.Lower) {
		progress.Round(s, func(s *flow.Scope) {
			switch {
			case state.Tried == len(methods):
				f.improve(s)
			case state.Candidate == nil:
				f.propose(s, methods[state.Tried])
			default:
				f.keepNarrower(s, methods[state.Tried].name)
			}
		})
	}
}

func (f *finder) propose(s *flow.Scope, m method) {
	order, lower := m.order(s)
	f.state.Candidate, f.state.Best.Lower = order, max(f.state.Best.Lower, lower)
	if order == nil {
		f.state.Tried++
	}
}

// keepNarrower measures the candidate, and keeps it if it is the narrowest so far.
func (f *finder) keepNarrower(s *flow.Scope, name string) {
	state, best, enough := &f.state, &f.state.Best, noLimit
	if best.Order != nil {
		enough = best.Width
	}
	if width := f.measure(s, state.Candidate, name, enough); width < enough {
		best.Order, best.Width, best.Method = state.Candidate, width, name
	}
	state.Candidate, state.Tried = nil, state.Tried+1
}

func (f *finder) byDegree(s *flow.Scope) (*scan.File[uint32], int) {
	return s.OrderBy(s.Degrees(f.edges)), int(min(f.edges.Vertices(), 1))
}

// byDegeneracy gives the best order at radius 1, and no width is less at a larger radius.
func (f *finder) byDegeneracy(s *flow.Scope) (*scan.File[uint32], int) {
	order := flow.Own(s, flow.Must(degeneracy.Exact(s.Ctx, s.Mach, f.graph)))
	return order.Vertices, order.Width + 1
}

// byAdmissibility gives no order where its search does not fit in M. Disjoint paths end at distinct
// vertices, so the admissibility is less than both colouring numbers.
func (f *finder) byAdmissibility(s *flow.Scope) (*scan.File[uint32], int) {
	result, err := admissibility.Exact(s.Ctx, s.Mach, f.graph, admissibility.Options{Radius: min(f.Radius, 3), Lower: f.state.Best.Lower - 1})
	flow.Own(s, result) // a stopped search has an order too
	if _, tooSmall := errors.AsType[*scan.MemoryError](err); tooSmall {
		return nil, 0
	}
	flow.Check(err)
	return result.Order, result.Lower + 1
}

// improve runs the local search if it fits, and keeps what it finds even if it is stopped.
func (f *finder) improve(s *flow.Scope) {
	f.state.Tried++
	best := &f.state.Best
	step, fits := planSearch(s.Mach, f.edges.Size(s.Mach), stageImprove, search.ImproveBytes)
	if !fits {
		return
	}
	var improved []uint32
	width := best.Width
	stop := s.Try(func(s *flow.Scope) {
		f.inMemory(s, step, best.Order, func(g *search.Search, order []uint32) {
			improved, width = order, g.Improve(order, best.Width, best.Lower, f.Seed)
		})
	})
	if width < best.Width && (stop == nil || s.Ctx.Err() != nil) {
		// If the saving fails there must be no order, or Find would report that failure as a stop.
		best.Order, best.Width, best.Method = nil, width, "local search"
		best.Order = flow.Sub(s, func(s *flow.Scope) *scan.File[uint32] { return saveDespiteStop(s, improved) })
	}
	flow.Check(stop)
}

func saveDespiteStop(s *flow.Scope, order []uint32) *scan.File[uint32] {
	s.Ctx = context.WithoutCancel(s.Ctx)
	return flow.Stage(s, planSave(s.Mach, int64(len(order))), func(s *flow.Scope) *scan.File[uint32] {
		s.Charge(4 * int64(len(order)))
		return flow.Of(s, order).Store()
	})
}
