// Package subproblem builds the subproblems that all searches for cliques share.
//
// Each clique belongs to its first vertex in a removal order, the root. A root's subproblem is a matrix
// of bits: a column for each later neighbour, or candidate, and a row for each candidate and each
// earlier neighbour (Goodrich and Pszona, 2011, Section 4).
//
// A [Builder] ranks the graph and summarizes its lists. A search then takes one [Selection] of roots
// after another, and has it built into a [Section], either by intersecting lists a range at a time or
// by sorting wedges.
package subproblem

import (
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/internal/ordered"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// The names of the stages of all searches.
const (
	StageSummary = "cliques: survey lists"
	StageRoots   = "cliques: pick roots"
	StageLabels  = "cliques: label lists"
	StageRanges  = "cliques: load ranges"
	StageWedges  = "cliques: sort wedges"
	StageShare   = "cliques: share subproblems"
	StageSearch  = "cliques: search"
	StageSpool   = "cliques: spool"
)

// Problem is what a search needs of its subproblems.
type Problem struct {
	MinSize  int  // of the cliques that count; at least 1
	Maximal  bool // only maximal ones count, so covered roots are left out
	Excluded bool // the search needs the rows of the earlier neighbours
}

// Builder makes subproblems from a ranked graph.
type Builder struct {
	Problem
	// Ranked is nil until [Builder.Prepare] has run.
	Ranked *graph.Ranked

	stored  *format.Graph
	order   *degeneracy.Order
	key     string // of the graph and the order
	summary summary
}

// NewBuilder returns a builder that is yet to be prepared. A nil order means the default one.
func NewBuilder(s *flow.Scope, g *format.Graph, order *degeneracy.Order, p Problem) *Builder {
	return &Builder{Problem: p, stored: g, order: order, key: ordered.Key(s, g, order)}
}

// Key returns the key of a computation on these subproblems, from its name and its own parameters.
func (b *Builder) Key(parts ...any) flow.Key { return append(parts, b.key, b.Problem) }

// Prepare ranks the graph and summarizes its lists, unless an earlier run has.
func (b *Builder) Prepare(s *flow.Scope) {
	b.Ranked = ordered.Rank(s, b.stored, b.order, b.key)
	b.summary = flow.Resume(s, b.Key("clique summary"), b.summarize)
}

// Build returns the subproblems of the selected roots, without labels.
func (b *Builder) Build(s *flow.Scope, picked Selection) Section {
	size := b.sizeOf(s.Mach, picked)
	roots := stageOn(s, b, size.planRoots(s.Mach), picked, b.pickRoots)
	step := size.planPieces(s.Mach)
	pieces := stageOn(s, b, step, picked, func(s *flow.Scope, picked *Selection) *scan.File[piece] {
		switch {
		case picked.Pieces == 0 || roots.Len() == 0:
			return flow.Of[piece](s, nil).Store()
		case step.Name == StageWedges:
			return b.sortWedges(s, picked)
		default:
			return b.intersectRanges(s, picked)
		}
	})
	return Section{End: picked.To, Roots: roots, Pieces: pieces}
}

// stageOn runs a stage that asks which roots are selected, so it loads the covered ones first.
func stageOn[T any](s *flow.Scope, b *Builder, step scan.Step, picked Selection, steps func(*flow.Scope, *Selection) T) T {
	return WithMargin(s, func(s *flow.Scope) T {
		return flow.Stage(s, step, func(s *flow.Scope) T { return steps(s, b.withoutCovered(s, picked)) })
	})
}

func (b *Builder) pickRoots(s *flow.Scope, picked *Selection) *scan.File[uint64] {
	roots := flow.Create[uint64](s)
	b.eachRoot(s, picked, func(root uint32, candidates []uint32) { roots.Put(scan.Pair(root, uint32(len(candidates)))) })
	return roots.File()
}

// eachRoot visits the selected roots and their candidates, in order, in three blocks of M.
func (b *Builder) eachRoot(s *flow.Scope, picked *Selection, visit func(root uint32, candidates []uint32)) {
	s.Sub(func(s *flow.Scope) {
		// Isolated vertices have no list, so they are merged in between the roots that have one.
		var listless *graph.Set
		if picked.MinWidth == 0 {
			listless = b.summary.Isolated
		}
		isolated := s.Values(listless).Cursor()
		visitIsolated := func(end int64) {
			for ; isolated.Valid() && int64(isolated.Value()) < end; isolated.Advance() {
				if picked.has(isolated.Value(), 0) {
					visit(isolated.Value(), nil)
				}
			}
		}
		s.EachChunk(b.Ranked.Later, picked.From, picked.To, 1, func(_ int, chunk *graph.Chunk) {
			for i, root := range chunk.Vertices {
				if later := chunk.List(i); picked.has(root, len(later)) {
					if isolated.Valid() {
						visitIsolated(int64(root))
					}
					visit(root, later)
				}
			}
		})
		visitIsolated(picked.To)
	})
}

// EachList visits the later neighbours of the ranks from from up to, and without, to, in order.
func (b *Builder) EachList(s *flow.Scope, from, to int64, visit func(rank uint32, later []uint32)) {
	s.EachChunk(b.Ranked.Later, from, to, 1, func(_ int, chunk *graph.Chunk) {
		for i, rank := range chunk.Vertices {
			visit(rank, chunk.List(i))
		}
	})
}
