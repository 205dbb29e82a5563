// Package cliques counts and lists the maximal cliques of a graph, finds a largest one, and counts
// those of one size, within any memory budget. It reads a directed graph as undirected.
//
// Each clique belongs to its first vertex in a removal order, the root (Goodrich and Pszona, 2011,
// Section 4). A root's subproblem is its later neighbours, the candidates P, and its earlier
// neighbours, the excluded vertices X. It is a matrix of bits, with a column for each candidate.
//
// The data flows through four steps:
//
//  1. The graph is ranked by the order, which gives each root its list of candidates.
//  2. A scan of the lists drops the roots that an earlier neighbour covers, and cuts the others
//     into sections that bound the scratch.
//  3. The rows of a section are made in pieces, by intersecting lists or by sorting wedges, and are
//     sorted by root.
//  4. The subproblems are searched on all threads. [Count] and [List] use Bron–Kerbosch with
//     pivoting, and split a subproblem on disk if it does not fit in memory. [Maximum] uses branch
//     and bound, and [CountOfSize] counts by pivots. These two need no excluded vertices.
package cliques

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/maximal"
	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Options are the parameters of a search. The zero value finds all maximal cliques.
type Options struct {
	// MinSize leaves out the cliques of fewer vertices, and the search for them.
	MinSize int
	// Order is the removal order, which stays the caller's. If it is nil, that of
	// [degeneracy.Approximate] is used.
	Order *degeneracy.Order
	// Shard selects one part of the cliques. See [Prepare].
	Shard algorithms.Shard
}

// Validate returns a [scan.ArgumentError] if an option is out of range.
func (o Options) Validate() error {
	if o.MinSize < 0 {
		return scan.ArgumentError(fmt.Sprintf("least clique size %d: it cannot be negative", o.MinSize))
	}
	return o.Shard.Validate()
}

// Result sums up the cliques that were found. An isolated vertex is a clique of size 1.
type Result struct {
	// Count is the number of cliques.
	Count int64
	// MaxSize is the size of the largest, or zero if there is none.
	MaxSize int
	// Sizes holds the number of cliques of each size, from 0 to MaxSize.
	Sizes []int64
}

// Count counts the maximal cliques of g.
//
// If ctx ends first, it returns the counts so far together with the context's error. After any
// other error the result is nil.
func Count(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	return find(ctx, mach, g, options, nil)
}

// List calls visit with each maximal clique of g, and stops if visit fails. A clique is its
// vertices in ascending order, and is valid during the call. The calls come from the caller's
// goroutine, in an order that depends on the graph, the options and M, but not on the threads.
// They run in a stage that ctx does not cancel, so visit may write to the machine's files.
//
// With a work directory the cliques are checkpointed too, and a resumed run first repeats the
// calls of the runs before it. If ctx ends first, List returns the counts of the cliques visited
// together with the context's error. After any other error the result is nil.
func List(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options, visit func(clique []uint32) error) (*Result, error) {
	if visit == nil {
		return nil, scan.ArgumentError("listing cliques needs a function to call")
	}
	return find(ctx, mach, g, options, visit)
}

// Prepare does the work that all shards have in common, and writes it to the machine's work
// directory: the order, the oriented lists, and the few subproblems that are wide enough to be
// shared. It serves any number of shards, counting or listing, that have the same MinSize, Order,
// M and B, and that directory as [scan.Config.PreparedDir]. Without it each shard does that work
// for itself.
func Prepare(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) error {
	if err := options.Validate(); err != nil {
		return err
	}
	return prepare(ctx, mach, maximal.NewSearch(g, options.Order, options.MinSize, options.Shard, nil).Prepare)
}

// prepare runs the common work of some shards, and writes its checkpoints.
func prepare(ctx context.Context, mach *scan.Machine, work func(s *flow.Scope)) error {
	if err := flow.Do(ctx, mach, work); err != nil {
		return err
	}
	return mach.FlushCheckpoints(ctx, false)
}

// PlanCount returns the stages that [Count] is expected to run. It does not read the graph, so it
// assumes lists of geometrically distributed length, and gives a range for the cost of the triangles.
func PlanCount(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	return subproblem.Plan(mach, g, options.Order, maximal.Problem(options.MinSize), options.Shard, false)
}

// PlanList is [PlanCount] for [List], without the cost of the cliques themselves.
func PlanList(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	return subproblem.Plan(mach, g, options.Order, maximal.Problem(options.MinSize), options.Shard, true)
}

func find(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options, visit func([]uint32) error) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	search := maximal.NewSearch(g, options.Order, options.MinSize, options.Shard, visit)
	err := flow.Do(ctx, mach, search.Run)
	if err != nil && !flow.StoppedBy(ctx, err) {
		return nil, err
	}
	result := &Result{Sizes: search.Sizes(), MaxSize: max(len(search.Sizes())-1, 0)}
	if result.Sizes == nil {
		result.Sizes = []int64{0}
	}
	for _, count := range result.Sizes {
		result.Count += count
	}
	return result, err
}
