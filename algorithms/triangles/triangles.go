// Package triangles counts the triangles of a graph, in all and at each vertex, within any memory
// budget. It reads a directed graph as undirected.
//
// Each edge is listed at its end of lower degree, as by Schank and Wagner (2005), so a triangle is
// a list that holds two vertices, one of them in the other's list. As many lists as fit are loaded
// and all are streamed past them, as by Hu, Tao and Chung (2013). That costs O(m²/MB) I/Os, and
// O(m^1.5) steps on all threads.
package triangles

import (
	"context"
	"math/big"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Options configure [Count]. The zero value is usable.
type Options struct {
	// Shard counts a part of the triangles. The parts' Count, PerVertex and ClusteringSum add up
	// to those of the whole.
	Shard algorithms.Shard
}

// Result is the triangles of a graph.
type Result struct {
	Count uint64
	// PerVertex holds the triangles at each vertex.
	PerVertex *graph.Table[uint64]
	// Wedges counts the paths of two edges.
	Wedges *big.Int
	// ClusteringSum adds up, for each vertex of degree 2 or more, the share of the pairs of its
	// neighbours that are adjacent. It is in units of 2⁻¹²⁸, so that it does not depend on the order
	// of the additions.
	ClusteringSum *big.Int
	// Vertices is the number of all vertices.
	Vertices int64
}

// clusteringBits are the binary places of [Result.ClusteringSum].
const clusteringBits = 128

// Transitivity returns the share of the wedges that a triangle closes, or 0 without any.
func (r *Result) Transitivity() float64 {
	return ratio(new(big.Int).Mul(new(big.Int).SetUint64(r.Count), big.NewInt(3)), r.Wedges)
}

// AverageClustering returns the mean, over all vertices, of the share of the pairs of a vertex's
// neighbours that are adjacent. A vertex of degree under 2 counts as 0.
func (r *Result) AverageClustering() float64 {
	return ratio(r.ClusteringSum, new(big.Int).Lsh(big.NewInt(r.Vertices), clusteringBits))
}

func ratio(a, b *big.Int) float64 {
	if b.Sign() == 0 {
		return 0
	}
	quotient, _ := new(big.Rat).SetFrac(a, b).Float64()
	return quotient
}

// Close removes the result's file.
func (r *Result) Close() {
	if r != nil {
		r.PerVertex.Remove()
	}
}

// Count returns the triangles of g. Close the result.
//
// If ctx ends first, the error comes with a result that has only a Count, which is a lower bound.
func Count(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*Result, error) {
	if err := options.Shard.Validate(); err != nil {
		return nil, err
	}
	var found listing
	result, err := flow.Run(ctx, mach, func(s *flow.Scope) *Result {
		o := orient(s, g)
		found.run(s, flow.Key{stageList, g.Fingerprint(), options.Shard}, o.Lists, options.Shard)
		wedges, clustering := sumClustering(s, o.Degrees, found.PerVertex)
		return &Result{Count: found.Count, PerVertex: found.PerVertex, Wedges: wedges.big(), ClusteringSum: clustering.big(), Vertices: g.Vertices()}
	})
	if err != nil && ctx.Err() != nil {
		return &Result{Count: found.Count}, err
	}
	return result, err
}

// Prepare leaves in the work directory what all shards of [Count] need.
func Prepare(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
	return flow.Do(ctx, mach, func(s *flow.Scope) { orient(s, g) })
}

// Plan returns the stages of [Count].
func Plan(mach *scan.Machine, g *format.Graph, options Options) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	n, lists := edges.Vertices, graph.ListsSize(mach, edges.Vertices, edges.Edges)
	orienting, listing := graph.PlanOrient(mach, edges), planListing(mach, lists, options.Shard)
	orienting.ScratchBytes += 4 * n
	listing[1].ScratchBytes += 4*n + graph.ListsScratch(n, edges.Edges)
	return append(steps, graph.PlanDegrees(mach, edges), orienting, listing[0], listing[1], planClustering(mach, n))
}

// oriented is a graph with each edge at its end of lower degree.
type oriented struct {
	Degrees *graph.Table[uint32]
	Lists   *graph.Lists
}

func orient(s *flow.Scope, g *format.Graph) oriented {
	return flow.Resume(s, flow.Key{"triangles: orient", g.Fingerprint()}, func(s *flow.Scope) oriented {
		edges := s.Undirected(g)
		degrees := s.Degrees(edges)
		return oriented{degrees, s.Orient(edges, degrees)}
	})
}

func planClustering(mach *scan.Machine, vertices int64) scan.Step {
	return scan.Step{Name: "triangles: clustering", Regime: scan.External, PredictedBlocks: mach.Blocks(12 * vertices)}
}

// sumClustering returns [Result.Wedges] and [Result.ClusteringSum], in one scan of both tables.
func sumClustering(s *flow.Scope, degrees *graph.Table[uint32], counts *graph.Table[uint64]) (wedges, clustering wide) {
	type vertex struct{ wedges, triangles uint64 }
	s.Stage(planClustering(s.Mach, degrees.Len()), func(s *flow.Scope) {
		flow.Zip(s.Values(degrees), flow.Scan(s, counts), func(_ int64, degrees []uint32, counts []uint64, out []vertex) []vertex {
			for i, degree := range degrees {
				out[i] = vertex{uint64(degree) * (uint64(degree) - 1) / 2, counts[i]}
			}
			return out
		}).Each(func(vertices []vertex) {
			for _, v := range vertices {
				wedges.add(wide{2: v.wedges})
				if v.triangles > 0 {
					clustering.add(fraction(v.triangles, v.wedges))
				}
			}
		})
	})
	return wedges, clustering
}

// wide is a number of 192 bits, the highest first.
type wide [3]uint64

func (w *wide) add(x wide) {
	var carry uint64
	for i := len(w) - 1; i >= 0; i-- {
		w[i], carry = bits.Add64(w[i], x[i], carry)
	}
}

func (w *wide) big() *big.Int {
	sum := new(big.Int)
	for _, word := range w {
		sum.Lsh(sum, 64).Add(sum, new(big.Int).SetUint64(word))
	}
	return sum
}

// fraction returns count times ⌊2¹²⁸ / pairs⌋, which is linear in count.
func fraction(count, pairs uint64) wide {
	if pairs == 1 {
		return wide{count}
	}
	high, rest := bits.Div64(1, 0, pairs)
	low, _ := bits.Div64(rest, 0, pairs)
	var upper, lower wide
	upper[0], upper[1] = bits.Mul64(count, high)
	lower[1], lower[2] = bits.Mul64(count, low)
	upper.add(lower)
	return upper
}
