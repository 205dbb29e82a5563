package commands

import (
	"errors"
	"fmt"
	"io"

	"github.com/emgraph/emgraph/algorithms/verify"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
)

// verifyBlock suits a check that reads single lists from all over a graph.
const verifyBlock = 4 << 10

func verifyCommand() *cli.Command {
	var kind string
	var options verify.Options
	return &cli.Command{
		Name: "verify", Args: "GRAPH [RESULT]", Group: cli.GroupResults, MaxArgs: 2, Input: cli.GraphInput,
		Answer:  "valid width",
		Summary: "Check a result against its graph, or a stored graph for damage",
		Details: `The check works from the definitions and shares no search with the commands
that it checks. It says what it proved and what it did not. A wrong result
gets its first counterexample and exit code 1.`,
		Examples: `
  emgraph verify web.emg
  emgraph verify web.emg adm2.txt
  emgraph verify web.emg their-order.txt --kind order --radius 2`,
		Flags: func(flags cli.Flags) {
			flags.StringVar(&kind, "kind", "", "the `KIND` of another tool's file: order, cores, components, triangles, truss, cliques, cycle, coloring or matching")
			flags.IntVar(&options.Radius, "radius", 0, "measure an ordering at radius `R`: 1, 2 or 3 (default: as the file says, or 1)")
		},
		Check: func(s *cli.Session) error {
			if s.Flags.Changed("radius") && (options.Radius < 1 || options.Radius > 3) {
				return cli.UsageErrorf("--radius %d: use 1, 2 or 3", options.Radius)
			}
			if len(s.Args) == 1 && (kind != "" || options.Radius != 0) {
				return cli.UsageErrorf("--kind and --radius describe a RESULT, and none is given")
			}
			if s.Options.BlockSize == 0 && s.Options.Memory > 256*verifyBlock {
				s.Options.BlockSize = verifyBlock
			}
			return nil
		},
		Run: func(s *cli.Session) (cli.Outcome, error) {
			if len(s.Args) == 1 {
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

func verifyGraph(s *cli.Session) (cli.Outcome, error) {
	if err := verify.Graph(s.Ctx, s.Mach, s.Graph); err != nil {
		return nil, err
	}
	return verifyOutcome{Valid: true, Kind: "graph", Proven: []string{"the graph matches its checksums and counts"}, NotProven: []string{}}, nil
}

func verifyResult(s *cli.Session, kind format.ResultKind, options verify.Options) (cli.Outcome, error) {
	result, err := format.OpenResult(s.Ctx, s.Mach, s.Args[1], s.Graph, kind)
	if err != nil {
		return nil, err
	}
	if result.Kind() != format.ResultOrder {
		s.Ignore("radius", "the result is no ordering")
	}
	if result.Kind() == format.ResultCycle {
		if err := s.CheckArcs(); err != nil {
			return nil, errors.Join(err, result.Close())
		}
	}
	verdict, err := verify.Result(s.Ctx, s.Mach, s.Graph, result, options)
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
		return out, cli.WithCode(fmt.Errorf("%s is wrong: %s", s.Args[1], verdict.Counterexample), cli.ExitWrong)
	}
	return out, nil
}

func (o verifyOutcome) Summarise(w io.Writer) {
	show.Field(w, "valid", "%s", show.YesNo(o.Valid))
	if o.Width != nil {
		show.Field(w, "width", "%d", *o.Width)
	}
	if !o.Valid {
		return
	}
	for _, fact := range o.Proven {
		show.Field(w, "proven", "%s", fact)
	}
	for _, open := range o.NotProven {
		show.Field(w, "not proven", "%s", open)
	}
}
