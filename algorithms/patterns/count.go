package patterns

import (
	"context"
	"math"
	"math/big"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// CountOptions are the parameters of [Count].
type CountOptions struct {
	Shape Shape
	// Shard restricts the count. The counts of all shards add up to that of the graph.
	Shard algorithms.Shard
}

func (o CountOptions) validate() error {
	if o.Shape.rows == 0 {
		return scan.ArgumentError("there is no shape to count: get one from ParseShape or ReadShape")
	}
	return o.Shard.Validate()
}

// Count returns the number of occurrences of a shape: its embeddings, divided by its automorphisms
// (Theorem 6). So biclique:2,2 counts the 4-cycles.
func Count(ctx context.Context, mach *scan.Machine, g *format.Graph, options CountOptions) (*big.Int, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *big.Int {
		c := prepareCount(s, g, options)
		c.saved = flow.Restore(s, flow.Key{"count", g.Fingerprint(), options.Shape.name, options.Shard, c.method}, &c.state)
		c.total.big.SetBytes(c.state.Sum)
		switch c.method {
		case byWedges:
			c.countByWedges(s)
		case bySubsets:
			c.countBySubsets(s)
		case byTraces:
			c.countByTraces(s)
		}
		return new(big.Int).Set(c.total.value())
	})
}

// PrepareCount does the work that all shards of [Count] share, and saves it as checkpoints.
func PrepareCount(ctx context.Context, mach *scan.Machine, g *format.Graph, options CountOptions) error {
	if err := options.validate(); err != nil {
		return err
	}
	return flow.Do(ctx, mach, func(s *flow.Scope) { prepareCount(s, g, options) })
}

// method is a way to count.
type method int

const (
	byTraces method = iota
	bySubsets
	byWedges
)

const (
	// subsetCost is about how many wedges can be counted in memory for the price of sorting one subset.
	subsetCost = 32
	// leastPart is the number of records up to which a sort is not split.
	leastPart = 1 << 24
)

// counter is one run of Count.
type counter struct {
	CountOptions
	g          *format.Graph
	ranked     countedGraph
	lists      *lists.Graph // nil until a method needs to look lists up
	dictionary traces.Dictionary
	method     method

	saved *flow.Progress
	total tally
	state struct {
		Next int64 // part or root
		Sum  []byte
		// Of a count by wedges: the roots whose wedges are sorted, and the first root after those
		// that is not done.
		Sorted, NextRange int64
	}
}

// prepareCount ranks the graph, chooses the method, and builds the subset counts if that needs them.
func prepareCount(s *flow.Scope, g *format.Graph, options CountOptions) *counter {
	c := &counter{CountOptions: options, g: g, ranked: listsToCount(s, g)}
	c.method = c.chooseMethod(c.ranked.Work, c.wedges(s.Mach).cheaperInRanges(s.Mach))
	if c.method == byTraces {
		c.lists = lists.Unpack(s, c.ranked.All)
		c.dictionary = traces.Build(s, c.lists, g.Fingerprint(), c.Shape.rows)
	}
	return c
}

// chooseMethod returns the cheapest way to count. Each way divides the occurrences among the shards
// differently, so the choice of a shard depends on the graph and the shape alone.
func (o CountOptions) chooseMethod(w work, wedgesInRanges bool) method {
	s, t := o.Shape.rows, len(o.Shape.columns)
	cost := 1.0 // of a subset, in wedges
	if wedgesInRanges && o.Shard.Count <= 1 {
		cost = subsetCost
	}
	switch {
	case !o.Shape.isBiclique() || s == 1:
		return byTraces
	case s == 2 && (t == 2 || t > traces.MaxSet || cost*w.Subsets[t] > w.Wedges):
		return byWedges
	case t > traces.MaxSet:
		return byTraces
	default:
		return bySubsets
	}
}

// parts returns into how many parts the shard's share of so many records is split. That bounds the
// scratch and makes room for checkpoints. A part has at least as many records as the lists that are
// scanned for it.
func (o CountOptions) parts(n, m int64, records float64) (parts int64, each float64) {
	records /= float64(max(o.Shard.Count, 1))
	parts = int64(max(1, min(math.Ceil(records/float64(max(leastPart, 2*m))), float64(n))))
	return parts, records / float64(parts)
}

// inParts counts the parts that are not done. A part is the records with a root that keep accepts.
func (c *counter) inParts(s *flow.Scope, parts int64, count func(s *flow.Scope, keep func(root uint32) bool)) {
	shards := uint32(max(c.Shard.Count, 1))
	for part := c.state.Next; part < parts; part++ {
		c.round(s, func(s *flow.Scope) {
			count(s, func(root uint32) bool { return c.mine(root) && root/shards%uint32(parts) == uint32(part) })
			c.state.Next = part + 1
		})
	}
}

// round runs steps that add to the total and move the state on, and then saves both.
func (c *counter) round(s *flow.Scope, steps func(s *flow.Scope)) {
	c.saved.Round(s, func(s *flow.Scope) {
		steps(s)
		s.Poll()
		c.state.Sum = c.total.value().Bytes()
	})
}

// mine reports whether the occurrences that are counted at a vertex belong to this shard.
func (c *counter) mine(rank uint32) bool { return lists.ShardOf(rank, c.Shard.Count) == c.Shard.Index }
