package main

import (
	"io"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func admCommand() *command {
	var options admissibility.Options
	var atMost int
	return &command{
		name: "adm", args: "GRAPH --radius 2|3", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Find the exact 2- or 3-admissibility, with proofs",
		details: `The width of an order at radius R is the most paths of at most R edges, disjoint
but for their start, that lead from one vertex through earlier vertices to later
ones. The least possible width is the R-admissibility.

The result is an order of that width, whose last vertices prove that no order
has less; verify checks both. With --time-limit, it is the best order so far,
with proven bounds.`,
		examples: `
  emgraph adm web.emg --radius 2
  emgraph adm web.emg --radius 3 -M 256MiB -o adm3.txt
  emgraph adm web.emg --radius 2 --at-most 100`,
		flags: func(flags *pflag.FlagSet) {
			flags.IntVar(&options.Radius, "radius", 0, "the most edges on a path, `R`: 2 or 3")
			flags.IntVar(&atMost, "at-most", 0, "only decide whether the admissibility is at most `P`")
		},
		check: func(*session) error {
			if options.Radius != 2 && options.Radius != 3 {
				return usageErrorf("give --radius 2 or --radius 3; for radius 1, the degeneracy, use emgraph order --exact")
			}
			if atMost < 0 {
				return usageErrorf("--at-most %d: use a number from 0", atMost)
			}
			return nil
		},
		plan: func(s *session) ([]scan.Step, error) { return admissibility.PlanExact(s.mach, s.graph, options), nil },
		run: func(s *session) (outcome, error) {
			if s.flags.Changed("at-most") {
				result, err := admissibility.AtMost(s.ctx, s.mach, s.graph, atMost, options)
				if result == nil {
					return nil, err
				}
				return newAdmDecision(options.Radius, result, atMost), s.finishAdm(options.Radius, result, err)
			}
			result, err := admissibility.Exact(s.ctx, s.mach, s.graph, options)
			if result == nil {
				return nil, err
			}
			return newAdmOutcome(options.Radius, result), s.finishAdm(options.Radius, result, err)
		},
	}
}

// finishAdm writes and closes a result, also that of a run that was stopped.
func (s *session) finishAdm(radius int, result *admissibility.Result, stop error) error {
	defer result.Close()
	return afterStop(stop, s.writeResult(format.ResultOrder, admClaims(radius, result, stop == nil), func(w *format.ResultWriter) error {
		return writeVertexRows(w, result.Order)
	}))
}

func admClaims(radius int, result *admissibility.Result, complete bool) []format.Claim {
	claims := []format.Claim{claim("radius", radius), claim("width", result.Upper), claim("lower", result.Lower)}
	if result.Suffix > 0 {
		claims = append(claims, claim("suffix", result.Suffix))
	}
	if !complete {
		claims = append(claims, claim("complete", false))
	}
	return claims
}

type admOutcome struct {
	Radius int   `json:"radius"`
	Value  *int  `json:"value"` // nil while the bounds differ
	Lower  int   `json:"lower"`
	Upper  int   `json:"upper"`
	Suffix int64 `json:"suffix"`
	Rounds int   `json:"rounds"`
}

func newAdmOutcome(radius int, result *admissibility.Result) admOutcome {
	o := admOutcome{Radius: radius, Lower: result.Lower, Upper: result.Upper, Suffix: result.Suffix, Rounds: result.Rounds}
	if o.Lower == o.Upper {
		o.Value = new(o.Upper)
	}
	return o
}

func (o admOutcome) summarise(w io.Writer) {
	bounds := comma(o.Lower)
	if o.Value == nil {
		bounds += " to " + comma(o.Upper)
	}
	if o.Suffix > 0 {
		bounds += " (the last " + comma(o.Suffix) + " vertices of the order rule out " + comma(o.Lower-1) + ")"
	}
	printField(w, "adm"+comma(o.Radius), "%s", bounds)
	printField(w, "rounds", "%s", comma(o.Rounds))
}

// admDecision is the outcome of --at-most.
type admDecision struct {
	admOutcome
	AtMost int   `json:"at_most"`
	Holds  *bool `json:"holds"` // nil if the run was stopped before it knew
}

func newAdmDecision(radius int, result *admissibility.Result, atMost int) admDecision {
	d := admDecision{admOutcome: newAdmOutcome(radius, result), AtMost: atMost}
	if d.Upper <= atMost || d.Lower > atMost {
		d.Holds = new(d.Upper <= atMost)
	}
	return d
}

func (d admDecision) summarise(w io.Writer) {
	answer := "not decided"
	if d.Holds != nil {
		answer = yesNo(*d.Holds)
	}
	printField(w, "at most "+comma(d.AtMost), "%s", answer)
	d.admOutcome.summarise(w)
}
