// Package degeneracy orders the vertices of a graph so that each has few later neighbours, and
// finds their core numbers, within any memory budget. It reads a directed graph as undirected.
//
// The degeneracy d is the least width of any order, and the largest core number.
//
//   - [Approximate] removes the vertices of low degree in rounds, each a count of the degrees and an
//     induced subgraph. It comes within a factor 2+ε of d in O(sort(m)) I/Os (Goodrich and Pszona, 2011).
//   - [Cores] contracts trees and chains if the graph is mostly those, sorts the rest into lists, and
//     lowers a bound for each vertex until all are supported (Wen, Qin, Zhang, Lin and Yu, 2016).
//   - [Exact] peels the lists one core number after another. So does Cores where the graph fits in M,
//     where the bounds do not, and where they are slow to settle. A long cascade, as on a path or a
//     mesh, is followed through a graph that package cascade has renumbered.
package degeneracy

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/scan"
)

const maxHistory = 1024

// Order is a removal order of all vertices of a graph.
type Order struct {
	// Vertices lists each vertex once, the first removed first.
	Vertices *scan.File[uint32]
	// Width is the most later neighbours that a vertex has.
	Width int
	// Lower is a lower bound on the degeneracy.
	Lower int
	// Suffix, if positive, is a number of last vertices that each have Lower neighbours among
	// themselves. [Exact] sets it to the size of the top core.
	Suffix int64
	// Rounds counts the rounds; for [Exact], the distinct core numbers.
	Rounds int
	// History describes every round, or evenly spaced ones if there are more than 1024.
	History []Round
}

// Round is what was left of the graph when a round began.
type Round struct {
	Number   int   `json:"round"` // from 1
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`
}

// Close removes the order's file.
func (o *Order) Close() {
	if o != nil {
		o.Vertices.Remove()
	}
}

// proven returns what a run that has failed has to show: its bounds, if its context ended.
func (o *Order) proven(ctx context.Context) *Order {
	if ctx.Err() == nil {
		return nil
	}
	return &Order{Lower: o.Lower, Rounds: o.Rounds, History: o.History}
}

func (o *Order) beginRound(vertices, edges int64) {
	stride := 1
	for o.Rounds >= stride*maxHistory {
		stride *= 2
	}
	if o.Rounds%stride == 0 {
		if len(o.History) == maxHistory {
			o.History = slices.DeleteFunc(o.History, func(r Round) bool { return (r.Number-1)%stride != 0 })
		}
		o.History = append(o.History, Round{o.Rounds + 1, vertices, edges})
	}
	o.Rounds++
}
