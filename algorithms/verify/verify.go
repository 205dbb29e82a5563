// Package verify checks result files against their graph, within the memory budget.
//
// It works from the definitions. It shares the types, the sorts and the joins with the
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
	"github.com/emgraph/emgraph/algorithms/internal/flow"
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
	return flow.Do(ctx, mach, func(s *flow.Scope) {
		s.Stage(priced("graph", g.ScanBlocks()), func(*flow.Scope) {
			_, _, err := g.Vertex("")
			flow.Check(err)
			flow.Check(scan.Each(g.ScanEdges(), func([]uint64) error { return nil }))
		})
	})
}

// Result checks the rows and the claims of result against g. A wrong result is a verdict, not an
// error.
func Result(ctx context.Context, mach *scan.Machine, g *format.Graph, result *format.ResultReader, options Options) (*Verdict, error) {
	if options.Radius < 0 || options.Radius > 3 {
		return nil, scan.ArgumentError(fmt.Sprintf("radius %d: orderings are checked at radius 1, 2 or 3", options.Radius))
	}
	c := &checker{graph: g, result: result, options: options, verdict: &Verdict{Width: -1}, covered: map[string]bool{}}
	check, known := map[format.ResultKind]func(*flow.Scope){
		format.ResultOrder: c.order, format.ResultCores: c.cores, format.ResultCliques: c.cliques,
		format.ResultCycle: c.cycle, format.ResultPattern: c.pattern, format.ResultCount: c.count,
		format.ResultColoring: c.coloring, format.ResultMatching: c.matching,
		format.ResultComponents: c.components, format.ResultTriangles: c.triangles, format.ResultTruss: c.truss,
	}[result.Kind()]
	if !known {
		return nil, scan.ArgumentError(fmt.Sprintf("a result of kind %q cannot be verified", result.Kind()))
	}
	if shard, isPart := result.Claim("shard"); isPart && result.Kind() == format.ResultComponents {
		return nil, scan.ArgumentError(fmt.Sprintf("the result is part %.40q of the components: merge the parts, and verify the whole", shard))
	}
	return flow.Run(ctx, mach, func(s *flow.Scope) *Verdict {
		err := s.Try(func(s *flow.Scope) { c.run(s, check) })
		if fault, ok := errors.AsType[*refutation](err); ok {
			c.verdict.Counterexample = flow.Stage(s, flow.Unpriced("verify: counterexample", scan.External), func(*flow.Scope) string { return fault.describe(g) })
			return c.verdict
		}
		flow.Check(err)
		c.verdict.Valid = true
		c.reportOtherClaims()
		return c.verdict
	})
}

// run runs the check of the result's kind. It fails with a [refutation] if the result is wrong.
func (c *checker) run(s *flow.Scope, check func(*flow.Scope)) {
	kind := c.result.Kind()
	s.Stage(priced(string(kind), 0), func(s *flow.Scope) {
		if kind != format.ResultCount && (kind != format.ResultCycle || !c.graph.Directed()) {
			c.edges = s.Undirected(c.graph)
		}
		err := s.Try(check)
		if fault, ok := errors.AsType[*rowFault](err); ok {
			c.refuteRow(s, fault)
		}
		flow.Check(err)
	})
}

// checker draws every refutation inside the stage that read its evidence, so that an I/O error
// outranks one that comes from a stream that ended early.
type checker struct {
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

// refute ends the check with a counterexample.
func refute(format string, args ...any) { flow.Check(refuted(format, args...)) }

// refuted is [refute] for a visitor that another package calls, which must return.
func refuted(format string, args ...any) error { return &refutation{format, args} }

func (r *refutation) Error() string { return fmt.Sprintf(r.format, r.args...) }

func (r *refutation) describe(g *format.Graph) string {
	var vertices []uint32
	for _, arg := range r.args {
		if v, ok := arg.(vertex); ok {
			vertices = append(vertices, uint32(v))
		}
	}
	ids := flow.Must(g.IDs(vertices))
	for i, arg := range r.args {
		if _, ok := arg.(vertex); ok {
			r.args[i], ids = strconv.Quote(ids[0]), ids[1:]
		}
	}
	return r.Error()
}

func (c *checker) proven(format string, args ...any) {
	c.verdict.Proven = append(c.verdict.Proven, fmt.Sprintf(format, args...))
}

func (c *checker) unproven(format string, args ...any) {
	c.verdict.Unproven = append(c.verdict.Unproven, fmt.Sprintf(format, args...))
}
