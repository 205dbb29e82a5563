// Package dynamic colours and matches graphs that change. It reads a directed graph as undirected.
//
// [Coloring] and [Matching] are the nine in-memory structures that Henzinger and Noe (2021) compare in
// "Random Rank-Based, Hierarchical or Trivial: Which Dynamic Graph Algorithm Performs Best in
// Practice?". They take one update at a time.
//
// [Color] and [Match] solve a stored graph of any size, such as the one that [format.Update]
// makes from yesterday's graph and a log, and can start from yesterday's result.
package dynamic

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageDigest  = "identify inputs"
	stageCompare = "compare with earlier result"
)

// Options configure [Color] and [Match]. The zero value is usable, and the files stay the caller's.
type Options struct {
	// Algorithm is [External] if empty.
	Algorithm Algorithm
	// Seed decides every random choice. The external colouring makes none.
	Seed uint64
	// History is what an in-memory algorithm replays: that of the [format.Update] which made the
	// graph. Without it the edges are inserted in their order.
	History *scan.File[format.Change]
	// From is an earlier result for [External] to repair, as [format.ReadEarlier] returns it.
	From *scan.File[uint64]
}

// ColoringAlgorithms lists the algorithms of [Color], the default first.
func ColoringAlgorithms() []Algorithm { return []Algorithm{External, Recurse, Count, Rank, Hierarchy} }

// MatchingAlgorithms lists the algorithms of [Match], the default first.
func MatchingAlgorithms() []Algorithm {
	return []Algorithm{External, Trivial, TwoLevel, Hierarchy, RankTree, Rank}
}

func (o Options) checked(known []Algorithm) (Options, error) {
	o.Algorithm = cmp.Or(o.Algorithm, External)
	switch {
	case !slices.Contains(known, o.Algorithm):
		return o, scan.ArgumentError(fmt.Sprintf("there is no algorithm %q: choose from %v", o.Algorithm, known))
	case o.Algorithm == External:
		o.History = nil
	case o.From != nil:
		return o, scan.ArgumentError(fmt.Sprintf("only the external algorithm repairs an earlier result, not %s", o.Algorithm))
	}
	return o, nil
}

// key identifies a result in the work directory, by the content of the options' files too.
func (o Options) key(s *flow.Scope, name string, g *format.Graph) flow.Key {
	var digest uint64
	if s.Mach.Checkpoint(name).Enabled() && (o.From != nil || o.History != nil) {
		s.Stage(flow.Unpriced(stageDigest, scan.External), func(s *flow.Scope) {
			for pair := range flow.Scan(s, o.From).All() {
				digest = mix(digest+1) ^ pair
			}
			for c := range flow.Scan(s, o.History).All() {
				digest = mix(digest+1+bit(c.Deleted)) ^ scan.Pair(c.U, c.V)
			}
		})
	}
	return flow.Key{name, g.Fingerprint(), o.Algorithm, o.Seed, digest}
}

// countKept counts the pairs of an earlier result, if there is one, that are in today's too.
func countKept(s *flow.Scope, earlier, today *scan.File[uint64]) int64 {
	if earlier == nil {
		return 0
	}
	return flow.Stage(s, flow.Unpriced(stageCompare, scan.External), func(s *flow.Scope) (kept int64) {
		old := s.Pairs(earlier).Cursor()
		for pair := range s.Pairs(today).All() {
			for old.Valid() && old.Value() < pair {
				old.Advance()
			}
			kept += int64(bit(old.Valid() && old.Value() == pair))
		}
		return kept
	})
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
