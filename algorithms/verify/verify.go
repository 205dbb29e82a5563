// Package verify checks result files against their graph, within the memory budget.
//
// It works from the definitions. It shares the types and the joins of package graph with the
// algorithms whose results it checks, but none of their searches.
//
// A check sorts the rows of the result into a table or a file, joins that with the edges, and
// ends at the first counterexample. Cores and trusses are peeled at their claimed numbers; cliques
// and triangles are tested in batches against a stream of all lists; components are contracted;
// orderings at radius 2 and 3 take a maximum flow for each vertex of high degree.
package verify

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Options are what a file from another tool does not say about itself.
type Options struct {
	// Radius is that of an ordering, from 1 to 3. Zero means what the file claims, or else 1.
	// With another radius than it claims, the file is measured but not held to its width.
	Radius int
}

// Verdict is what a check found.
type Verdict struct {
	Valid bool
	// Counterexample is the first fault of a result that is not valid, in the user's ids.
	Counterexample string
	// Proven and Unproven say in words what was established, and which claims were not.
	Proven, Unproven []string
	// Width is that of an ordering at its radius, or −1 if it was not measured.
	Width int
}

// Graph reads all of g, and so checks its checksums, counts and order. It returns a
// [*format.InputError] for a damaged graph.
func Graph(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
	return mach.Run(ctx, scan.Step{Name: "verify: graph", Regime: scan.External, PredictedBlocks: g.ScanBlocks()}, func() error {
		if _, _, err := g.Vertex(""); err != nil {
			return err
		}
		return scan.Each(g.ScanEdges(), func([]uint64) error { return nil })
	})
}

// Result checks the rows and the claims of result against g. A wrong result is a verdict, not an
// error.
func Result(ctx context.Context, mach *scan.Machine, g *format.Graph, result *format.ResultReader, options Options) (*Verdict, error) {
	if options.Radius < 0 || options.Radius > 3 {
		return nil, scan.ArgumentError(fmt.Sprintf("radius %d: orderings are checked at radius 1, 2 or 3", options.Radius))
	}
	c := &checker{ctx: ctx, mach: mach, graph: g, result: result, options: options, verdict: &Verdict{Width: -1}, covered: map[string]bool{}}
	check, known := map[format.ResultKind]func() error{
		format.ResultOrder: c.order, format.ResultCores: c.cores, format.ResultCliques: c.cliques,
		format.ResultCycle: c.cycle, format.ResultPattern: c.pattern, format.ResultCount: c.count,
		format.ResultColoring: c.coloring, format.ResultMatching: c.matching,
		format.ResultComponents: c.components, format.ResultTriangles: c.triangles, format.ResultTruss: c.truss,
	}[result.Kind()]
	if !known {
		return nil, scan.ArgumentError(fmt.Sprintf("a result of kind %q cannot be verified", result.Kind()))
	}
	err := c.run(string(result.Kind()), 0, func() (err error) {
		if result.Kind() != format.ResultCount && (result.Kind() != format.ResultCycle || !g.Directed()) {
			if c.edges, err = graph.Undirected(ctx, mach, g); err != nil {
				return err
			}
			defer c.edges.Remove()
		}
		return check()
	})
	if fault, refuted := errors.AsType[*refutation](err); refuted {
		err = mach.Stage(ctx, "verify: counterexample", scan.External, func() (err error) {
			c.verdict.Counterexample, err = fault.describe(g)
			return err
		})
	} else {
		c.verdict.Valid = true
		c.reportOtherClaims()
	}
	if err != nil {
		return nil, err
	}
	return c.verdict, nil
}

// checker draws every refutation inside the stage that read its evidence, so that an I/O error
// outranks one that comes from a stream that ended early.
type checker struct {
	ctx     context.Context
	mach    *scan.Machine
	graph   *format.Graph
	edges   *graph.Edges // nil where the check needs none
	result  *format.ResultReader
	options Options
	verdict *Verdict
	covered map[string]bool // the keys of the claims that were checked, or reported as not proven
}

// vertex is an argument of refute that is shown as the user's id.
type vertex uint32

type refutation struct {
	format string
	args   []any
}

func refute(format string, args ...any) error { return &refutation{format, args} }

func (r *refutation) Error() string { return fmt.Sprintf(r.format, r.args...) }

func (r *refutation) describe(g *format.Graph) (string, error) {
	var vertices []uint32
	for _, arg := range r.args {
		if v, ok := arg.(vertex); ok {
			vertices = append(vertices, uint32(v))
		}
	}
	ids, err := g.IDs(vertices)
	if err != nil {
		return "", err
	}
	for i, arg := range r.args {
		if _, ok := arg.(vertex); ok {
			r.args[i], ids = strconv.Quote(ids[0]), ids[1:]
		}
	}
	return r.Error(), nil
}

func (c *checker) proven(format string, args ...any) {
	c.verdict.Proven = append(c.verdict.Proven, fmt.Sprintf(format, args...))
}

func (c *checker) unproven(format string, args ...any) {
	c.verdict.Unproven = append(c.verdict.Unproven, fmt.Sprintf(format, args...))
}
