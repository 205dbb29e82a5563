// Package patterns finds and counts bipartite patterns, after Drange, Greaves, Muzi and Reidl,
// "Computing Complexity Measures of Degenerate Graphs" (2023), within any memory budget. It reads a
// directed graph as undirected.
//
// A pattern has two sides of distinct vertices. Each pair across them must be an edge or must not
// be one, and pairs inside a side are free. [Largest] finds the largest pattern of a [Kind], and
// [Count] counts the occurrences of a [Shape].
//
// Both first rename the vertices by rank, densest first, so that each has few left neighbours:
// those of lower rank. Then the data flows as follows.
//
//	Largest  a short search among the hubs gives a first pattern; degrees give each root a ceiling;
//	         passes over the open roots search a bit matrix for each, until the bounds meet.
//	Count    a biclique with a side of two is counted from wedges, a range of roots at a time;
//	         any other biclique from the sorted subsets of the left neighbourhoods;
//	         any other shape by placing one side, and asking for the traces on it.
//
// Lemmas and theorems are numbered as in Drange et al. (2023).
package patterns

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Kind is a family of patterns, one of each size t.
type Kind string

const (
	// VC is a set of t vertices that the open neighbourhoods shatter. A witness may lie in the set.
	VC Kind = "vc"
	// Biclique has all edges between a_1 … a_t and b_1 … b_t.
	Biclique Kind = "biclique"
	// Crown has the edge a_i b_j exactly if i ≠ j.
	Crown Kind = "crown"
	// Ladder has the edge a_i b_j exactly if i > j.
	Ladder Kind = "ladder"
)

func (k Kind) rules() (search.Kind, bool) {
	rules, ok := map[Kind]search.Kind{VC: search.Shattered, Biclique: search.Biclique, Crown: search.Crown, Ladder: search.Ladder}[k]
	return rules, ok
}

// Options are the parameters of [Largest].
type Options struct {
	Kind Kind
	// Approximate seeks only patterns with one side in the closed left neighbourhood of a vertex,
	// in an order of width w ≤ 2.5·degeneracy. Upper is then at most Lower + 1 + log₂ w for VC,
	// Lower + 1 for a crown, and 2·Lower + 1 for a ladder. A biclique is exact. The bounds are the
	// same for every M, B and thread count. For a fixed w the work is about linear in n, within the
	// limits that docs/patterns.md gives.
	Approximate bool
	// Shard restricts the search. The bounds of the graph are the largest Lower and the largest
	// Upper of all shards.
	Shard algorithms.Shard
	// Progress, if set, gets the bounds between passes of the search.
	Progress func(lower, upper int)
}

// local reports whether the search leaves patterns out. Every biclique has a side in a left neighbourhood.
func (o Options) local() bool { return o.Approximate && o.Kind != Biclique }

// byDegree reports whether to rank by degree. A shattered set needs high degrees, the other
// patterns need high cores, and a local search needs a small width.
func (o Options) byDegree() bool { return o.Kind == VC && !o.local() }

// Validate returns a [scan.ArgumentError] if an option is out of range.
func (o Options) Validate() error {
	if _, ok := o.Kind.rules(); !ok {
		return scan.ArgumentError(fmt.Sprintf("unknown kind of pattern %q: use vc, biclique, crown or ladder", o.Kind))
	}
	return o.Shard.Validate()
}

// Result bounds the size of the largest pattern. It is exact if the bounds are equal.
type Result struct {
	Lower, Upper int
	// A and B are the sides of a pattern of size Lower, with a_i and b_i at index i − 1. For VC, A
	// is the shattered set, and B[j] is adjacent to A[i] exactly if bit i of j is set.
	A, B []uint32
}

func (r *Result) offer(p search.Pattern) {
	if p.Size() > r.Lower {
		r.Lower, r.A, r.B = p.Size(), p.A, p.B
	}
}

// Largest finds the largest pattern of a kind. The problem is NP-hard for most kinds, so give ctx a
// deadline: when it ends, Largest returns the bounds proven so far together with its error. After
// any other error the result is nil.
func Largest(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f := newFinder(g, options)
	err := flow.Do(ctx, mach, func(s *flow.Scope) {
		f.prepare(s, options.samples(mach, g))
		if f.result.Lower < f.result.Upper {
			f.searchRoots(s)
		}
	})
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	return &f.result, err
}

// PrepareLargest does the work that all shards of [Largest] share, and saves it as checkpoints.
func PrepareLargest(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) error {
	if err := options.Validate(); err != nil {
		return err
	}
	return flow.Do(ctx, mach, func(s *flow.Scope) { newFinder(g, options).prepare(s, !options.local()) })
}
