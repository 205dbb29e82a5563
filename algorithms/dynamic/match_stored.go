package dynamic

import (
	"context"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Matched is a maximal matching of a stored graph.
type Matched struct {
	// Edges holds its edges, each from the smaller end, in ascending order.
	Edges *scan.File[uint64]
	// Kept counts the edges that are in [Options.From] too.
	Kept int64
}

// Close removes the matching's file.
func (m *Matched) Close() {
	if m != nil {
		m.Edges.Remove()
	}
}

// Match returns a maximal matching of g.
//
// [External] finds the lexicographically first one, where an edge's rank is a hash of the seed and
// the ids of its ends, in O(sort(m)) I/Os. That depends on the graph alone and changes little when
// the graph does, so [Options.From] only serves to count the change. The other algorithms replay
// the graph's history in a [Matching], and return a [*scan.MemoryError] if that does not fit;
// [Rank] and [RankTree] end with the same edges as External.
func Match(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Matched, error) {
	options, err := options.checked(MatchingAlgorithms())
	if err != nil {
		return nil, err
	}
	match := replayMatching
	if options.Algorithm == External {
		match = matchGreedily
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *Matched {
		return flow.Resume(s, options.key(s, "match", g), func(s *flow.Scope) *Matched {
			edges := match(s, g, options)
			return &Matched{Edges: edges, Kept: countKept(s, options.From, edges)}
		})
	})
}
