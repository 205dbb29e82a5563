// Package maximum finds one largest clique, by branch and bound on the matrix of each root.
package maximum

import (
	"math"
	"slices"
	"time"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// problem asks for triangles at least. Any edge or vertex will do for a graph without.
var problem = subproblem.Problem{MinSize: 3, Maximal: true}

// firstPieces bounds the first section. It is small, so that a large clique is known early.
const firstPieces = 1 << 12

// Search takes the sections from the end of the order, where the graph is densest.
type Search struct {
	// Upper is a size that no clique exceeds.
	Upper int

	stored  *format.Graph
	order   *degeneracy.Order
	builder *subproblem.Builder
	best    incumbent
	state   struct {
		At     subproblem.Position
		From   int64 // the first rank of that section; later sections are done
		Pieces int64 // the most for the next section
		Best   rootedClique
	}
}

// NewSearch returns a search whose files last as long as s, so that [Search.Clique] can follow a run
// that was stopped. A nil order means the default one.
func NewSearch(s *flow.Scope, g *format.Graph, order *degeneracy.Order) *Search {
	x := &Search{stored: g, order: order, Upper: int(min(g.Vertices(), int64(1+math.Sqrt(1+8*float64(g.Edges())))/2))}
	x.state.From, x.state.Pieces = g.Vertices(), firstPieces
	s.Keep(x)
	return x
}

// Run searches until no root is left that has enough candidates to beat the best clique.
func (x *Search) Run(s *flow.Scope) {
	x.builder = subproblem.NewBuilder(s, x.stored, x.order, problem)
	matrices := x.matrixSearch(flow.Restore(s, x.builder.Key("maximum clique"), &x.state))
	x.builder.Prepare(s)
	x.best.rootedClique = x.state.Best
	for at := &x.state.At; ; {
		width := x.builder.Widest(max(x.state.From, at.Section.End))
		x.Upper = min(x.Upper, max(width+1, 2))
		if width < x.best.size() {
			return
		}
		matrices.Workers(s, width) // refuses an M that is too small before anything is built
		if at.Section.Roots == nil {
			x.buildEarlier(s)
		}
		matrices.Solve(s, at, width)
	}
}

func (x *Search) matrixSearch(progress *flow.Progress) *subproblem.MatrixSearch[*solver] {
	return &subproblem.MatrixSearch[*solver]{
		Progress: progress, Started: time.Now(), Vertices: x.stored.Vertices(),
		SolverBytes: kernelBytes,
		NewSolver:   func(width int, halted func() bool) *solver { return &solver{newKernel(width, halted), &x.best} },
		Wanted:      func(size int) bool { return size >= x.best.size() },
		Collect:     func([]*solver) { x.best.open, x.state.Best = false, x.best.rootedClique },
	}
}

// buildEarlier builds the section before those that are done, of the roots that can beat the best.
func (x *Search) buildEarlier(s *flow.Scope) {
	picked := x.builder.Before(x.state.From, x.state.Pieces)
	picked.MinWidth = x.best.size()
	x.state.From, x.state.At.Next = picked.From, picked.From
	x.state.Pieces = min(4*x.state.Pieces, subproblem.SectionPieces(s.Mach, x.builder.Ranked.Later.Count))
	x.state.At.Section = x.builder.Build(s, picked)
}

// Clique returns the vertices of the best clique so far, ascending, even if the context has ended.
func (x *Search) Clique(s *flow.Scope) (clique []uint32) {
	s.Uncancelled(planLabels(s.Mach, x.stored, x.best.size()), func(s *flow.Scope) {
		if len(x.best.Columns) == 0 {
			clique = trivialClique(s, x.stored)
			return
		}
		var ranks []uint32
		x.builder.EachList(s, int64(x.best.Root), int64(x.best.Root)+1, func(root uint32, later []uint32) {
			ranks = append(ranks, root)
			for _, column := range x.best.Columns {
				ranks = append(ranks, later[column])
			}
		})
		names := flow.Hold(s, graph.NewCache(s.Mach, x.builder.Ranked.Names, 0))
		for _, rank := range ranks {
			clique = append(clique, names.At(int64(rank)))
		}
	})
	slices.Sort(clique)
	return clique
}

// trivialClique returns the first edge, or else the first vertex.
func trivialClique(s *flow.Scope, g *format.Graph) []uint32 {
	for edge := range s.Edges(graph.Stored(g)).Undirect().All() {
		return []uint32{scan.Hi(edge), scan.Lo(edge)}
	}
	return make([]uint32, min(g.Vertices(), 1))
}

// Plan returns the stages of a search. That skips the roots that have fewer candidates than the best
// clique so far, and the plan assumes that they are three quarters.
func Plan(mach *scan.Machine, g *format.Graph, order *degeneracy.Order) []scan.Step {
	steps := subproblem.Plan(mach, g, order, problem, algorithms.Shard{}, false)
	for i := len(steps) - 3; i < len(steps); i++ { // the roots, their pieces and the search
		step := &steps[i]
		step.Estimate, step.LeastBlocks, step.MostBlocks = true, 0, max(step.MostBlocks, step.PredictedBlocks)
		step.PredictedBlocks /= 4
	}
	labels := planLabels(mach, g, problem.MinSize)
	labels.Estimate = true
	return slices.Insert(steps, len(steps)-1, labels) // every plan for cliques ends with the search
}

// planLabels prices finding the vertices of a clique of a size.
func planLabels(mach *scan.Machine, g *format.Graph, size int) scan.Step {
	return scan.Step{Name: subproblem.StageLabels, Regime: scan.External, PredictedBlocks: 2 + min(int64(size), mach.Blocks(4*g.Vertices()))}
}
