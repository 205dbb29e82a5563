package main

import (
	"io"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/cycles"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// cycleFlags are the command's own flags.
type cycleFlags struct {
	length          int
	through, method string
}

func cycleCommand() *command {
	var c cycleFlags
	return &command{
		name: "cycle", args: "GRAPH --length C", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Find a cycle of an exact length, or prove that there is none",
		details: `The cycle is simple, and in a directed graph it follows the arcs. Both answers
are exact and exit with 0.

The methods general and degenerate are Algorithms 2 and 3 of Goodrich and
Pszona without shortcuts, for measuring their I/O. They are slower than auto.`,
		examples: `
  emgraph cycle web.emg --length 6
  emgraph cycle payments.csv --directed --length 4 --through acct-17 -o cycle.txt
  emgraph cycle roads.emg --length 9 --method degenerate -M 64MiB --json`,
		flags: func(flags *pflag.FlagSet) {
			flags.IntVar(&c.length, "length", 0, "the cycle has exactly `C` edges: 3 to "+strconv.Itoa(cycles.MaxLength)+", or 2 in a directed graph")
			flags.StringVar(&c.through, "through", "", "the cycle passes the vertex with id `V`")
			flags.StringVar(&c.method, "method", string(cycles.Auto), "the `METHOD`: auto, general or degenerate")
		},
		check: func(s *session) error {
			if !s.flags.Changed("length") {
				return usageErrorf("--length is missing: say how many edges the cycle has")
			}
			return cycles.Options{Length: c.length, Method: cycles.Method(c.method)}.Validate()
		},
		plan: func(s *session) ([]scan.Step, error) {
			options, err := c.options(s)
			if err != nil {
				return nil, err
			}
			return cycles.PlanFind(s.mach, s.graph, options)
		},
		prepare: func(s *session) error {
			options, err := c.options(s)
			if err != nil {
				return err
			}
			return cycles.Prepare(s.ctx, s.mach, s.graph, options)
		},
		run: c.run,
	}
}

// options returns the flags for the library, with --through looked up in the graph.
func (c *cycleFlags) options(s *session) (cycles.Options, error) {
	options := cycles.Options{Length: c.length, Method: cycles.Method(c.method), Shard: s.options.shard}
	if !s.flags.Changed("through") {
		return options, nil
	}
	err := s.mach.Stage(s.ctx, "name vertices", scan.External, func() error {
		vertex, found, err := s.graph.Vertex(c.through)
		if options.Through = &vertex; err == nil && !found {
			return usageErrorf("--through %q: the graph has no such vertex", c.through)
		}
		return err
	})
	return options, err
}

func (c *cycleFlags) run(s *session) (outcome, error) {
	options, err := c.options(s)
	if err != nil {
		return nil, err
	}
	result, err := cycles.Find(s.ctx, s.mach, s.graph, options)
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
	if options.Shard.Count > 1 {
		out.part = options.Shard.String()
	}
	return out, s.writeResult(format.ResultCycle, out.claims(s.graph), cycleRows(result))
}

type cycleOutcome struct {
	Length  int      `json:"length"`
	Found   bool     `json:"found"`
	Cycle   []string `json:"cycle"`
	Through *string  `json:"through"`
	Method  string   `json:"method"`
	part    string   // the shard, of which alone a no speaks
}

func newCycleOutcome(s *session, result cycles.Result) (cycleOutcome, error) {
	ids, err := s.ids(result.Cycle)
	return cycleOutcome{Length: result.Length, Found: result.Cycle != nil, Cycle: ids, Method: string(result.Method)}, err
}

func (o cycleOutcome) claims(g *format.Graph) []format.Claim {
	claims := []format.Claim{claim("length", o.Length), claim("found", o.Found), claim("directed", g.Directed())}
	if o.Through != nil {
		claims = append(claims, claim("through", *o.Through))
	}
	return claims
}

func cycleRows(result cycles.Result) func(*format.ResultWriter) error {
	return func(w *format.ResultWriter) error {
		if result.Cycle != nil {
			w.Row(result.Cycle...)
		}
		return w.Err()
	}
}

func (o cycleOutcome) summarise(w io.Writer) {
	answer := "none"
	if o.Through != nil {
		answer += " through " + plainIDs(*o.Through)
	}
	if o.part != "" {
		answer += " in part " + o.part
	}
	if o.Found {
		answer = plainIDs(o.Cycle...)
	}
	printField(w, strconv.Itoa(o.Length)+"-cycle", "%s", answer)
}

// plainIDs joins ids with spaces, and quotes those that would be misread or act on a terminal.
func plainIDs(ids ...string) string {
	shown := make([]string, len(ids))
	for i, id := range ids {
		if shown[i] = strconv.Quote(id); id != "" && shown[i] == `"`+id+`"` && !strings.Contains(id, " ") {
			shown[i] = id
		}
	}
	return strings.Join(shown, " ")
}
