// Package ordered ranks a stored graph by a removal order, and keeps that across runs.
package ordered

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Key identifies a graph and its order in the key of a checkpoint. It scans the order, if there is one.
func Key(s *flow.Scope, g *format.Graph, order *degeneracy.Order) string {
	if order == nil {
		return g.Fingerprint()
	}
	hash := sha256.New()
	step := scan.Step{Name: "identify order", Regime: scan.External, PredictedBlocks: s.Mach.Blocks(4 * g.Vertices())}
	s.Stage(step, func(s *flow.Scope) {
		s.Values(order.Vertices).Each(func(vertices []uint32) { flow.Check(binary.Write(hash, binary.LittleEndian, vertices)) })
	})
	return fmt.Sprintf("%s %x", g.Fingerprint(), hash.Sum(nil))
}

// Rank ranks g, read as undirected, by order, which stays the caller's. A nil order means that of
// [degeneracy.Approximate] with its defaults. The key is that of [Key].
func Rank(s *flow.Scope, g *format.Graph, order *degeneracy.Order, key string) *graph.Ranked {
	return flow.Resume(s, flow.Key{"ranked graph", key}, func(s *flow.Scope) *graph.Ranked {
		if order == nil {
			order = flow.Own(s, flow.Must(degeneracy.Approximate(s.Ctx, s.Mach, g, degeneracy.Options{})))
		}
		if order.Vertices.Len() != g.Vertices() {
			flow.Check(scan.ArgumentError(fmt.Sprintf("the order has %d vertices, and the graph %d", order.Vertices.Len(), g.Vertices())))
		}
		return s.Rank(s.Undirected(g), order.Vertices)
	})
}

// Plan returns the stages of [Rank], and the scratch that its result holds.
func Plan(mach *scan.Machine, g *format.Graph, order *degeneracy.Order) (steps []scan.Step, held int64) {
	if order == nil {
		steps = degeneracy.PlanApproximate(mach, g, degeneracy.Options{})
	}
	undirecting, edges := graph.PlanUndirected(mach, g)
	lists, names := graph.ListsScratch(g.Vertices(), g.Edges()), 4*g.Vertices()
	ranking := graph.PlanRank(mach, edges)
	ranking.ScratchBytes += names + int64(len(undirecting))*lists
	return append(append(steps, undirecting...), ranking), lists + names
}
