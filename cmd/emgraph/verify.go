package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/verify"
	"github.com/emgraph/emgraph/format"
)

// verifyBlock suits a check that reads single lists from all over a graph.
const verifyBlock = 4 << 10

func verifyCommand() *command {
	var kind string
	var options verify.Options
	return &command{
		name: "verify", args: "GRAPH [RESULT]", group: groupResults, minArgs: 1, maxArgs: 2, input: graphInput,
		summary: "Check a result against its graph, or a stored graph for damage",
		details: `The check works from the definitions and shares no search with the commands
that it checks. It says what it proved and what it did not. A wrong result
gets its first counterexample and exit code 1.`,
		examples: `
  emgraph verify web.emg
  emgraph verify web.emg adm2.txt
  emgraph verify web.emg their-order.txt --kind order --radius 2`,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&kind, "kind", "", "the `KIND` of another tool's file: order, cores, cliques, cycle, coloring or matching")
			flags.IntVar(&options.Radius, "radius", 0, "measure an ordering at radius `R`: 1, 2 or 3 (default: as the file says, or 1)")
		},
		check: func(s *session) error {
			if s.flags.Changed("radius") && (options.Radius < 1 || options.Radius > 3) {
				return usageErrorf("--radius %d: use 1, 2 or 3", options.Radius)
			}
			if len(s.args) == 1 && (kind != "" || options.Radius != 0) {
				return usageErrorf("--kind and --radius describe a RESULT, and none is given")
			}
			if s.options.blockSize == 0 && s.options.memory > 256*verifyBlock {
				s.options.blockSize = verifyBlock
			}
			return nil
		},
		run: func(s *session) (outcome, error) {
			if len(s.args) == 1 {
				return verifyGraph(s)
			}
			return verifyResult(s, format.ResultKind(kind), options)
		},
	}
}

type verifyOutcome struct {
	Valid          bool     `json:"valid"`
	Kind           string   `json:"kind"`
	Width          *int     `json:"width"`
	Counterexample *string  `json:"counterexample"`
	Proven         []string `json:"proven"`
	NotProven      []string `json:"not_proven"`
}

func verifyGraph(s *session) (outcome, error) {
	if err := verify.Graph(s.ctx, s.mach, s.graph); err != nil {
		return nil, err
	}
	return verifyOutcome{Valid: true, Kind: "graph", Proven: []string{"the graph matches its checksums and counts"}, NotProven: []string{}}, nil
}

func verifyResult(s *session, kind format.ResultKind, options verify.Options) (outcome, error) {
	result, err := format.OpenResult(s.ctx, s.mach, s.args[1], s.graph, kind)
	if err != nil {
		return nil, err
	}
	verdict, err := verify.Result(s.ctx, s.mach, s.graph, result, options)
	if err := errors.Join(err, result.Close()); err != nil {
		return nil, err
	}
	out := verifyOutcome{Valid: verdict.Valid, Kind: string(result.Kind()),
		Proven: append([]string{}, verdict.Proven...), NotProven: append([]string{}, verdict.Unproven...)}
	if verdict.Width >= 0 {
		out.Width = &verdict.Width
	}
	if !verdict.Valid {
		out.Counterexample = &verdict.Counterexample
		return out, codedError{fmt.Errorf("%s is wrong: %s", s.args[1], verdict.Counterexample), exitWrong}
	}
	return out, nil
}

func (o verifyOutcome) summarise(w io.Writer) {
	printField(w, "valid", "%s", yesNo(o.Valid))
	if o.Width != nil {
		printField(w, "width", "%d", *o.Width)
	}
	if !o.Valid {
		return
	}
	for _, fact := range o.Proven {
		printField(w, "proven", "%s", fact)
	}
	for _, open := range o.NotProven {
		printField(w, "not proven", "%s", open)
	}
}
