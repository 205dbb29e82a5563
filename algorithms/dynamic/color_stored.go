package dynamic

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const stageCollectColor = "collect colours"

// Colors is a proper colouring of a stored graph.
type Colors struct {
	// Of holds Pair(vertex, colour) for every vertex, in ascending order.
	Of *scan.File[uint64]
	// Count is the number of colours. All from 0 to Count − 1 are used.
	Count int
	// Limit is the most colours that the algorithm could have used: one more than the width of
	// the order, or than the largest degree in the history.
	Limit int
	// Kept counts the vertices that have the colour which [Options.From] gave them.
	Kept int64
}

// Close removes the colouring's file.
func (c *Colors) Close() {
	if c != nil {
		c.Of.Remove()
	}
}

// Color returns a proper colouring of g.
//
// [External] colours the vertices in the reverse of an approximate degeneracy order, with at most
// width + 1 colours, in O(sort(m)) I/Os. Given [Options.From], a vertex keeps its colour unless
// that is past the limit or a vertex before it has it. The other algorithms replay the graph's
// history in a [Coloring], and return a [*scan.MemoryError] if that does not fit.
func Color(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Colors, error) {
	options, err := options.checked(ColoringAlgorithms())
	if err != nil {
		return nil, err
	}
	color := replayColoring
	if options.Algorithm == External {
		color = colorGreedily
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *Colors {
		return flow.Resume(s, options.key(s, "color", g), func(s *flow.Scope) *Colors {
			c := flow.Sub(s, func(s *flow.Scope) *Colors { return color(s, g, options) })
			c.Of = flow.Stage(s, flow.Unpriced(stageCollectColor, scan.External), c.collect)
			c.Kept = countKept(s, options.From, c.Of)
			return c
		})
	})
}

// collect counts the colours, and returns the colouring sorted and without unused colours.
func (c *Colors) collect(s *flow.Scope) *scan.File[uint64] {
	names := flow.Alloc[uint32](s, int64(c.Limit))
	for pair := range s.Pairs(c.Of).All() {
		names[scan.Lo(pair)] = scan.Lo(pair) + 1
	}
	c.Count = closeGaps(names)
	return flow.AsPairs(flow.Drain(s, c.Of)).Edit(func(pairs []uint64) []uint64 {
		for i, pair := range pairs {
			pairs[i] = scan.Pair(scan.Hi(pair), names[scan.Lo(pair)]-1)
		}
		return pairs
	}).Sort().Store()
}

// closeGaps gives each unused colour to the last class, which renames the fewest classes, and returns
// the number of classes. A name is a colour plus one, or zero for a colour that is not used.
func closeGaps(names []uint32) (classes int) {
	for _, name := range names {
		classes += int(bit(name != 0))
	}
	gap := 0
	for color := len(names) - 1; color >= classes; color-- {
		if names[color] != 0 {
			gap += slices.Index(names[gap:], 0) + 1
			names[color] = uint32(gap)
		}
	}
	return classes
}
