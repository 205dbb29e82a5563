package degeneracy

import (
	"context"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// binBits is the number of leading bits that the degrees in one bin share.
const binBits = 6

// Distribution is a histogram of a graph's degrees.
type Distribution struct {
	// Max is the largest degree.
	Max int64
	// Edges counts the edges, with two opposite arcs as one.
	Edges int64
	// Bins are those that are not empty, in ascending order: fewer than 900. Each degree under 64
	// has its own, and each later doubling has 32.
	Bins []Bin
}

// Bin counts the vertices whose degrees are from Low to High, both included.
type Bin struct {
	Low      int64 `json:"low"`
	High     int64 `json:"high"`
	Vertices int64 `json:"vertices"`
}

// Degrees returns the distribution of the degrees. It takes one scan if a byte a vertex fits in
// M, and otherwise a sort.
func Degrees(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Distribution, error) {
	return flow.Run(ctx, mach, func(s *flow.Scope) *Distribution {
		return flow.Resume(s, flow.Key{"degrees", g.Fingerprint()}, func(s *flow.Scope) *Distribution {
			edges := s.Undirected(g)
			return flow.Stage(s, planDistribution(mach, edges.Size(mach)), func(s *flow.Scope) *Distribution {
				return histogram(s.Edges(edges).Degrees(g.Vertices()), edges.Len())
			})
		})
	})
}

func histogram(degrees flow.Values, edges int64) *Distribution {
	d := &Distribution{Edges: edges}
	var counts [32][1 << binBits]int64 // by the number of bits dropped, then by those kept
	degrees.Each(func(degrees []uint32) {
		for _, degree := range degrees {
			dropped := bits.Len32(degree >> binBits)
			counts[dropped][degree>>dropped]++
			d.Max = max(d.Max, int64(degree))
		}
	})
	for dropped := range counts {
		for kept, count := range counts[dropped] {
			if count > 0 {
				d.Bins = append(d.Bins, Bin{int64(kept) << dropped, min(int64(kept+1)<<dropped-1, d.Max), count})
			}
		}
	}
	return d
}

// PlanDegrees returns the stages that [Degrees] is expected to run.
func PlanDegrees(mach *scan.Machine, g *format.Graph) []scan.Step {
	steps, edges := graph.PlanUndirected(mach, g)
	return append(steps, planDistribution(mach, edges))
}

// planDistribution is the count of the degrees, without their table.
func planDistribution(mach *scan.Machine, edges graph.Size) scan.Step {
	step := graph.PlanDegrees(mach, edges)
	step.PredictedBlocks -= mach.Blocks(4 * edges.Vertices)
	step.ScratchBytes -= 4 * edges.Vertices
	return step
}
