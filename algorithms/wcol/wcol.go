// Package wcol measures the weak and strong colouring numbers of an order, exactly and for a graph
// of any size, and looks for an order in which they are small (Kierstead and Yang 2003; Nadara,
// Pilipczuk, Rabinovich, Reidl and Siebertz 2019). It reads a directed graph as undirected.
//
// Orders are removal orders. A vertex v weakly reaches u if a path of at most r edges joins them,
// and u is the last of its vertices in the order. It reaches u strongly if, besides, all inner
// vertices come before v. The width of an order is the most vertices that one reaches, itself included.
//
// [Measure] searches from every vertex if the graph fits in M. Otherwise it renames the vertices by
// their ranks, and joins the lists of what each reaches with those of the neighbours, once for each
// edge of the radius after the first. [Find] measures the orders by degree, degeneracy and
// admissibility, and improves the best in memory if there is room.
package wcol

import (
	"context"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// MaxRadius is the largest radius.
const MaxRadius = 5

// Options says which colouring number is meant.
type Options struct {
	// Radius is the most edges on a path, from 1 to [MaxRadius].
	Radius int
	// Strong asks for the strong colouring number in place of the weak one.
	Strong bool
	// Seed drives the local search of [Find].
	Seed uint64
}

func (o Options) check() error {
	if o.Radius < 1 || o.Radius > MaxRadius {
		return scan.ArgumentError(fmt.Sprintf("the radius is %d, and must be from 1 to %d", o.Radius, MaxRadius))
	}
	return nil
}

// Measure returns the width of an order, which lists every vertex of g once.
//
// If ctx ends first, the error comes with a number that the width is known to reach.
func Measure(ctx context.Context, mach *scan.Machine, g *format.Graph, order *scan.File[uint32], options Options) (int, error) {
	if err := options.check(); err != nil {
		return 0, err
	}
	p := problem{Options: options, graph: g}
	err := flow.Do(ctx, mach, func(s *flow.Scope) {
		identity := checkOrder(s, g.Vertices(), order)
		p.edges = s.Undirected(g)
		p.measure(s, order, identity, noLimit)
	})
	return p.reached, err
}

// problem is a graph, and what is asked of it.
type problem struct {
	Options
	graph *format.Graph
	edges *graph.Edges
	// reached is the width of the order measured last, or as much as was counted before a stop.
	reached int
}
