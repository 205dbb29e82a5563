package patterns

import (
	"context"
	"math/big"

	"github.com/emgraph/emgraph/algorithms"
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
	c := &counter{mach: mach, g: g, CountOptions: options}
	defer c.close()
	if err := c.prepare(ctx); err != nil {
		return nil, err
	}
	c.checkpoint = mach.Checkpoint("count", g.Fingerprint(), options.Shape.name, options.Shard)
	if _, err := c.checkpoint.Load(ctx, &c.state); err != nil {
		return nil, err
	}
	c.total.big.SetBytes(c.state.Sum)
	var err error
	switch c.method {
	case byWedges:
		err = c.countFourCycles(ctx)
	case bySubsets:
		err = c.countBicliques(ctx)
	case byTraces:
		err = c.countByTraces(ctx)
	}
	if err != nil {
		return nil, err
	}
	return new(big.Int).Set(c.total.value()), nil
}

// PrepareCount does the work that all shards of [Count] share, and saves it as checkpoints.
func PrepareCount(ctx context.Context, mach *scan.Machine, g *format.Graph, options CountOptions) error {
	c := &counter{mach: mach, g: g, CountOptions: options}
	defer c.close()
	return c.prepare(ctx)
}

// method is a way to count. It depends on the graph and the shape alone, as shards need.
type method int

const (
	byTraces method = iota
	bySubsets
	byWedges
)

// counter is one run of Count.
type counter struct {
	CountOptions
	mach       *scan.Machine
	g          *format.Graph
	ranked     *lists.Graph
	dictionary traces.Dictionary
	method     method
	load       load

	checkpoint *scan.Checkpoint
	total      tally
	state      struct {
		Next int64 // part or root
		Sum  []byte
	}
}

// load predicts the work of the methods.
type load struct {
	subsets     [traces.MaxSet + 1]float64 // of left neighbourhoods, by size
	wedges      float64                    // paths of two edges
	rightWedges float64                    // those whose middle is not their leftmost vertex
}

func (c *counter) close() {
	c.ranked.Close()
	c.dictionary.Close()
}

func (c *counter) prepare(ctx context.Context) (err error) {
	if err := c.validate(); err != nil {
		return err
	}
	if c.ranked, err = rank(ctx, c.mach, c.g, false); err != nil {
		return err
	}
	if err := c.mach.Stage(ctx, "predict the work", scan.External, c.predict); err != nil {
		return err
	}
	c.method = c.Shape.method()
	// With a side of two, there may be fewer pairs at distance two than subsets for the other side.
	if c.method == bySubsets && c.Shape.rows == 2 && c.load.subsets[len(c.Shape.columns)] > c.load.wedges {
		c.method = byTraces
	}
	if c.method == byTraces {
		return c.dictionary.Build(ctx, c.mach, c.ranked, c.g.Fingerprint(), c.Shape.rows)
	}
	return nil
}

func (s Shape) method() method {
	switch {
	case !s.isBiclique() || s.rows == 1 || len(s.columns) > traces.MaxSet:
		return byTraces
	case len(s.columns) == 2:
		return byWedges
	default:
		return bySubsets
	}
}

func (c *counter) predict() error {
	pairs := func(n uint32) float64 { return float64(float64(n)*(float64(n)-1)) / 2 }
	return scan.Each(c.ranked.Vertices.Scan(), func(batch []lists.Vertex) error {
		for _, v := range batch {
			c.load.wedges += pairs(v.Degree)
			c.load.rightWedges += pairs(v.Degree) - pairs(v.Degree-v.Left)
			subsets := 1.0
			for size := 1; size <= min(int(v.Left), traces.MaxSet); size++ {
				subsets = subsets * float64(int(v.Left)-size+1) / float64(size)
				c.load.subsets[size] += subsets
			}
		}
		return nil
	})
}

// advance notes that the total holds all that comes before next.
func (c *counter) advance(ctx context.Context, next int64) error {
	if err := c.mach.Err(); err != nil {
		return err
	}
	c.state.Next, c.state.Sum = next, c.total.value().Bytes()
	return c.checkpoint.Save(ctx, &c.state)
}

// mine reports whether the occurrences that are counted at a vertex belong to this shard.
func (c *counter) mine(rank uint32) bool { return lists.ShardOf(rank, c.Shard.Count) == c.Shard.Index }
