package main

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func patternCommand() *command {
	var options patterns.Options
	return &command{
		name: "pattern", args: "GRAPH --kind KIND", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Find the VC-dimension, or the largest biclique, crown or ladder",
		details: `A pattern of size t has distinct vertices a_1 ... a_t and b_1 ... b_t. Edges
inside a side are free, and a_i b_j is an edge: always in a biclique, exactly if
i != j in a crown, exactly if i > j in a ladder. The VC-dimension is the size of
the largest set that the open neighbourhoods shatter.

The search is exact, and can take very long on dense graphs. With --time-limit
it reports the bounds proven by then, with a witness for the lower one.`,
		examples: `
  emgraph pattern web.emg --kind vc
  emgraph pattern web.emg --kind biclique --time-limit 10m -o biclique.txt
  emgraph pattern web.emg --kind ladder --approximate --json`,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar((*string)(&options.Kind), "kind", "", "the `KIND` of pattern: vc, biclique, crown or ladder")
			flags.BoolVar(&options.Approximate, "approximate", false,
				"search left neighbourhoods only: bounds within 1 + log width (vc), 1 (crown) or a factor 2 (ladder)")
		},
		check: func(s *session) error {
			if !s.flags.Changed("kind") {
				return usageErrorf("--kind is missing: use vc, biclique, crown or ladder")
			}
			options.Shard = s.options.shard
			return options.Validate()
		},
		plan:    func(s *session) ([]scan.Step, error) { return patterns.PlanLargest(s.mach, s.graph, options) },
		prepare: func(s *session) error { return patterns.PrepareLargest(s.ctx, s.mach, s.graph, options) },
		run:     func(s *session) (outcome, error) { return runPattern(s, options) },
	}
}

func runPattern(s *session, options patterns.Options) (outcome, error) {
	options.Progress = boundsNotes(s)
	result, stop := patterns.Largest(s.ctx, s.mach, s.graph, options)
	if result == nil {
		return nil, stop
	}
	out, err := newPatternOutcome(s, options, result)
	if err != nil {
		return nil, err
	}
	claims := []format.Claim{claim("pattern", options.Kind), claim("lower", result.Lower), claim("upper", result.Upper)}
	if stop != nil {
		claims = append(claims, claim("complete", false))
	}
	return out, afterStop(stop, s.writeResult(format.ResultPattern, claims, func(w *format.ResultWriter) error {
		if result.Lower > 0 {
			w.Row(result.A...)
			w.Row(result.B...)
		}
		return w.Err()
	}))
}

// boundsNotes tells the user of a long search whenever its bounds have tightened.
func boundsNotes(s *session) func(lower, upper int) {
	const patience = 5 * time.Second
	var told [2]int
	return func(lower, upper int) {
		if bounds := [2]int{lower, upper}; bounds != told && lower < upper && time.Since(s.started) > patience {
			told = bounds
			s.note("the size is from %d to %d", lower, upper)
		}
	}
}

type patternOutcome struct {
	Kind    patterns.Kind   `json:"kind"`
	Value   *int            `json:"value"`
	Lower   int             `json:"lower"`
	Upper   int             `json:"upper"`
	Witness *patternWitness `json:"witness"`
	part    string          // the shard, for which alone the upper bound holds
}

type patternWitness struct {
	A []string `json:"a"`
	B []string `json:"b"`
}

func newPatternOutcome(s *session, options patterns.Options, result *patterns.Result) (patternOutcome, error) {
	out := patternOutcome{Kind: options.Kind, Lower: result.Lower, Upper: result.Upper}
	if result.Lower == result.Upper {
		out.Value = &result.Lower
	}
	if options.Shard.Count > 1 {
		out.part = " in part " + options.Shard.String()
	}
	ids, err := s.ids(slices.Concat(result.A, result.B))
	if err == nil && result.Lower > 0 {
		out.Witness = &patternWitness{ids[:result.Lower], ids[result.Lower:]}
	}
	return out, err
}

func (o patternOutcome) summarise(w io.Writer) {
	name, sides := string(o.Kind), [2]string{"side A", "side B"}
	if o.Kind == patterns.VC {
		name, sides = "VC-dimension", [2]string{"shattered", "witnesses"}
	}
	size := fmt.Sprint(o.Lower)
	if o.Value == nil {
		size = fmt.Sprintf("at least %d, at most %d", o.Lower, o.Upper)
	}
	printField(w, name, "%s%s", size, o.part)
	if o.Witness == nil {
		return
	}
	const most = 32
	for i, ids := range [][]string{o.Witness.A, o.Witness.B} {
		if len(ids) > most {
			printField(w, sides[i], "%s and %d more", plainIDs(ids[:most]...), len(ids)-most)
		} else {
			printField(w, sides[i], "%s", plainIDs(ids...))
		}
	}
}
