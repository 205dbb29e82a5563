package commands

import (
	"io"
	"strconv"

	"github.com/emgraph/emgraph/algorithms/cycles"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// cycleFlags are the command's own flags.
type cycleFlags struct {
	length          int
	through, method string
}

func cycleCommand() *cli.Command {
	var c cycleFlags
	return &cli.Command{
		Name: "cycle", Args: "GRAPH --length C", Group: cli.GroupAnalyse, Input: cli.GraphInput, Output: cli.ResultOutput,
		Answer:      "length found",
		FollowsArcs: cli.Always,
		Summary:     "Find a cycle of an exact length, or prove that there is none",
		Details: `The cycle is simple, and in a directed graph it follows the arcs. Both answers
are exact and exit with 0.

The methods general and degenerate are Algorithms 2 and 3 of Goodrich and
Pszona without shortcuts, for measuring their I/O. They are slower than auto.`,
		Examples: `
  emgraph cycle web.emg --length 6
  emgraph cycle payments.csv --directed --length 4 --through acct-17 -o cycle.txt
  emgraph cycle roads.emg --length 9 --method degenerate -M 64MiB --json`,
		Flags: func(flags cli.Flags) {
			flags.IntVar(&c.length, "length", 0, "the cycle has exactly `C` edges: 3 to "+strconv.Itoa(cycles.MaxLength)+", or 2 in a directed graph")
			flags.StringVar(&c.through, "through", "", "the cycle passes the vertex with id `V`")
			flags.StringVar(&c.method, "method", string(cycles.Auto), "the `METHOD`: auto, general or degenerate")
		},
		Check: func(s *cli.Session) error {
			if !s.Flags.Changed("length") {
				return cli.UsageErrorf("--length is missing: say how many edges the cycle has")
			}
			return cycles.Options{Length: c.length, Method: cycles.Method(c.method)}.Validate()
		},
		Plan: func(s *cli.Session) ([]scan.Step, error) {
			options, err := c.options(s)
			if err != nil {
				return nil, err
			}
			return cycles.PlanFind(s.Mach, s.Graph, options)
		},
		Prepare: func(s *cli.Session) error {
			options, err := c.options(s)
			if err != nil {
				return err
			}
			return cycles.Prepare(s.Ctx, s.Mach, s.Graph, options)
		},
		Run: c.run,
	}
}

// options returns the flags for the library, with --through looked up in the graph.
func (c *cycleFlags) options(s *cli.Session) (cycles.Options, error) {
	options := cycles.Options{Length: c.length, Method: cycles.Method(c.method), Shard: s.Options.Shard}
	if !s.Flags.Changed("through") {
		return options, nil
	}
	err := s.Mach.Stage(s.Ctx, "name vertices", scan.External, func() error {
		vertex, found, err := s.Graph.Vertex(c.through)
		options.Through = &vertex
		if err == nil && !found {
			return cli.UsageErrorf("--through %q: the graph has no such vertex", c.through)
		}
		return err
	})
	return options, err
}

func (c *cycleFlags) run(s *cli.Session) (cli.Outcome, error) {
	options, err := c.options(s)
	if err != nil {
		return nil, err
	}
	result, err := cycles.Find(s.Ctx, s.Mach, s.Graph, options)
	if err != nil {
		return nil, err
	}
	out, err := newCycleOutcome(s, result)
	if err != nil {
		return nil, err
	}
	if options.Through != nil {
		out.Through = &c.through
	}
	out.part = s.InPart()
	return out, s.WriteResult(format.ResultCycle, out.claims(s.Graph), listRows(result.Cycle))
}

type cycleOutcome struct {
	Length  int      `json:"length"`
	Found   bool     `json:"found"`
	Cycle   []string `json:"cycle"`
	Through *string  `json:"through"`
	Method  string   `json:"method"`
	part    string   // the shard, of which alone a no speaks
}

func newCycleOutcome(s *cli.Session, result cycles.Result) (cycleOutcome, error) {
	ids, err := s.IDs(result.Cycle)
	return cycleOutcome{Length: result.Length, Found: result.Cycle != nil, Cycle: ids, Method: string(result.Method)}, err
}

func (o cycleOutcome) claims(g *format.Graph) []format.Claim {
	claims := []format.Claim{cli.Claim("length", o.Length), cli.Claim("found", o.Found), cli.Claim("directed", g.Directed())}
	if o.Through != nil {
		claims = append(claims, cli.Claim("through", *o.Through))
	}
	return claims
}

func (o cycleOutcome) Summarise(w io.Writer) {
	answer := "none"
	if o.Through != nil {
		answer += " through " + show.IDs(*o.Through)
	}
	answer += o.part
	if o.Found {
		answer = show.IDs(o.Cycle...)
	}
	show.Field(w, strconv.Itoa(o.Length)+"-cycle", "%s", answer)
}
