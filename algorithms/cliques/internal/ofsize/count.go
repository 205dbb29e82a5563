// Package ofsize counts the cliques of one size, maximal or not, by pivots on the matrix of each root
// (Jain and Seshadhri, 2020).
package ofsize

import (
	"math/big"
	"time"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Count returns a shard's part of the number of cliques of size vertices. A nil order means the default one.
func Count(s *flow.Scope, g *format.Graph, order *degeneracy.Order, size int, shard algorithms.Shard) *big.Int {
	if size <= 2 {
		return big.NewInt(countVerticesOrEdges(s, g, size, shard))
	}
	b := subproblem.NewBuilder(s, g, order, subproblem.Problem{MinSize: size})
	state := struct {
		At    subproblem.Position
		Count *big.Int // of the cliques whose roots are done
	}{Count: new(big.Int)}
	progress, at := flow.Restore(s, b.Key("cliques of a size", shard), &state), &state.At
	if at.Next == g.Vertices() {
		return state.Count
	}
	matrices := matrixSearch(progress, g, size, state.Count)
	b.Prepare(s)
	width := b.Widest(g.Vertices())
	matrices.Workers(s, width) // refuses an M that is too small before anything is built
	for at.Next < g.Vertices() {
		if at.Section.Roots == nil {
			at.Section = b.Build(s, b.From(s.Mach, at.Next, shard))
		}
		matrices.Solve(s, at, width)
	}
	return state.Count
}

// countVerticesOrEdges gives all of them to the first shard.
func countVerticesOrEdges(s *flow.Scope, g *format.Graph, size int, shard algorithms.Shard) int64 {
	switch {
	case shard.Index > 0:
		return 0
	case size == 1:
		return g.Vertices()
	default:
		return s.Undirected(g).Len()
	}
}

// solver is one thread.
type solver struct {
	pivotCounter
	size int
}

func (x *solver) Solve(_ uint32, m bitset.Matrix) { x.count(m, x.size-1) }

// matrixSearch returns a search that adds the cliques of a size to total.
func matrixSearch(progress *flow.Progress, g *format.Graph, size int, total *big.Int) *subproblem.MatrixSearch[*solver] {
	return &subproblem.MatrixSearch[*solver]{
		Progress: progress, Started: time.Now(), Vertices: g.Vertices(),
		SolverBytes: pivotCounterBytes,
		NewSolver:   func(width int, halted func() bool) *solver { return &solver{newPivotCounter(width, halted), size} },
		Wanted:      func(int) bool { return true },
		Collect: func(solvers []*solver) {
			for _, x := range solvers {
				x.total.moveTo(total)
			}
		},
	}
}

// Prepare does the work that the shards of [Count] have in common.
func Prepare(s *flow.Scope, g *format.Graph, order *degeneracy.Order, size int) {
	if size > 2 {
		subproblem.NewBuilder(s, g, order, subproblem.Problem{MinSize: size}).Prepare(s)
	}
}

// Plan returns the stages of [Count].
func Plan(mach *scan.Machine, g *format.Graph, order *degeneracy.Order, size int, shard algorithms.Shard) []scan.Step {
	if size > 2 {
		return subproblem.Plan(mach, g, order, subproblem.Problem{MinSize: size}, shard, false)
	}
	steps, _ := graph.PlanUndirected(mach, g)
	return steps[:len(steps)*branchless.One(size == 2)]
}
