// Package maximal counts and lists maximal cliques, by Bron–Kerbosch with pivoting on the subproblem of
// each root (Goodrich and Pszona, 2011, Algorithm 4).
//
// A walker goes through the top of the search tree, and keeps a node on disk if it does not fit in
// memory. It queues the light nodes in batches for the solvers, which run the kernel on all threads. A
// collector takes their results in the order of the search, and keeps the checkpoint.
package maximal

import (
	"math"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Search is one search for maximal cliques.
type Search struct {
	stored  *format.Graph
	order   *degeneracy.Order
	problem subproblem.Problem
	shard   algorithms.Shard
	builder *subproblem.Builder
	found   collector
}

// NewSearch returns a search for a shard's part of the cliques of at least minSize vertices. It lists
// them to visit, or only counts them if that is nil. A nil order means the default one.
func NewSearch(g *format.Graph, order *degeneracy.Order, minSize int, shard algorithms.Shard, visit func(clique []uint32) error) *Search {
	return &Search{stored: g, order: order, problem: Problem(minSize), shard: shard, found: collector{visit: visit}}
}

// Problem returns what a search for cliques of at least minSize vertices needs of its subproblems.
func Problem(minSize int) subproblem.Problem {
	return subproblem.Problem{MinSize: max(minSize, 1), Maximal: true, Excluded: true}
}

// Sizes returns the number of cliques of each size that have been found so far.
func (x *Search) Sizes() []int64 { return x.found.Sizes }

// Run is Algorithm 4 of Goodrich and Pszona, from wherever an earlier run stopped.
func (x *Search) Run(s *flow.Scope) {
	x.builder = subproblem.NewBuilder(s, x.stored, x.order, x.problem)
	x.found.restore(s, x.builder.Key("cliques", x.shard, x.listing()))
	if x.found.Done {
		return
	}
	x.prepareLists(s)
	if x.shard.Count > 1 {
		wide := x.prepareWide(s)
		x.searchOwn(s, Narrow)
		x.searchWide(s, wide)
	} else {
		x.searchOwn(s, math.MaxInt)
	}
	x.found.Done = true
	s.Uncancelled(scan.Step{Name: subproblem.StageSearch, Regime: scan.External}, func(*flow.Scope) { x.found.save() })
}

// Prepare does the work that all shards have in common.
func (x *Search) Prepare(s *flow.Scope) {
	x.builder = subproblem.NewBuilder(s, x.stored, x.order, x.problem)
	x.prepareLists(s)
	x.prepareWide(s)
}

func (x *Search) listing() bool { return x.found.visit != nil }

// prepareLists also refuses an M that is too small for the search.
func (x *Search) prepareLists(s *flow.Scope) {
	x.builder.Prepare(s)
	x.layout(s, x.listing())
}

func (x *Search) layout(s *flow.Scope, listing bool) layout {
	return newLayout(s, x.builder.Ranked.Later.Longest, x.problem.MinSize, listing)
}

// searchOwn builds and searches the subproblems of the shard's roots with at most longest candidates,
// a section at a time.
func (x *Search) searchOwn(s *flow.Scope, longest int) {
	c := &x.found
	for !c.Shared && c.At.Root < x.stored.Vertices() {
		if c.Section.Roots == nil {
			picked := x.builder.From(s.Mach, c.At.Root, x.shard)
			picked.MaxWidth = longest
			c.Section = x.builder.Build(s, picked)
			if x.listing() {
				c.Section.Labels = x.builder.Labels(s, picked)
			}
		}
		x.searchSection(s, &c.Section)
		c.Section.Drop(s)
	}
}

// prepareWide builds and weighs the subproblems that are too wide to leave to one shard, unless an
// earlier run has.
func (x *Search) prepareWide(s *flow.Scope) subproblem.Section {
	return flow.Resume(s, x.builder.Key("wide subproblems"), func(s *flow.Scope) subproblem.Section {
		wide, halted := x.builder.Build(s, x.builder.WiderThan(Narrow)), haltTest(s)
		wide.Weights = flow.Stage(s, wide.Step(s.Mach, subproblem.StageShare), func(s *flow.Scope) *scan.File[uint64] {
			return x.layout(s, false).newWalker(s, x.shard, position{}, halted).weighRoots(s, wide.Read(s, 0, halted))
		})
		return wide
	})
}

// searchWide searches this shard's part of the wide subproblems.
func (x *Search) searchWide(s *flow.Scope, wide subproblem.Section) {
	if !x.found.Shared {
		x.found.Shared, x.found.At = true, position{}
	}
	if x.listing() {
		wide.Labels = x.builder.Labels(s, x.builder.WiderThan(Narrow))
	}
	x.searchSection(s, &wide)
}

// searchSection watches the context for itself, so that it can keep what it found until that ended.
func (x *Search) searchSection(s *flow.Scope, section *subproblem.Section) {
	s.Uncancelled(section.Step(s.Mach, subproblem.StageSearch), func(s *flow.Scope) {
		s.Sub(func(s *flow.Scope) { x.walk(s, section) })
		x.found.save()
		if x.found.At.Root != section.End {
			x.found.checkContext()
		}
	})
}

// walk searches a section from the collector's position, to its end or until the search halts.
func (x *Search) walk(s *flow.Scope, section *subproblem.Section) {
	c, l := &x.found, x.layout(s, x.listing())
	w := l.newWalker(s, x.shard, c.At, haltTest(c.s))
	w.queue = &batchQueue{
		ctx: c.s.Ctx, mach: s.Mach, mem: s.Memory(), layout: l, sink: c, vertices: x.stored.Vertices(),
		ring: make([]*batch, l.batches), work: make(chan *batch, l.batches), stop: make(chan struct{}),
	}
	if in := section.Read(s, c.At.Root, w.halted); section.Weights == nil {
		w.walk(in)
	} else {
		w.walkShared(in, s.Pairs(section.Weights).Rows())
	}
	w.at.Root = section.End
	if w.queue.finish(&w.at) {
		c.At.set(&w.at)
	}
	s.Poll()
}

// haltTest returns a function that reports whether the context of s has ended or the stage has failed.
func haltTest(s *flow.Scope) func() bool {
	ctx, mach := s.Ctx, s.Mach
	return func() bool { return ctx.Err() != nil || mach.Err() != nil }
}
