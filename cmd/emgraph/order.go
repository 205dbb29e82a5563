package main

import (
	"io"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func orderCommand() *command {
	var options degeneracy.Options
	var exact bool
	return &command{
		name: "order", args: "GRAPH", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Order the vertices so that each has few later neighbours",
		details: `The width of an order is the most later neighbours that a vertex has. The least
possible width is the degeneracy, d. By default the width is at most (2+ε)d, at
the cost of a few sorts; with --exact it is d. The result lists the vertices in
removal order.`,
		examples: `
  emgraph order web.emg -M 1GiB -o order.txt
  emgraph order web.emg --exact
  emgraph order web.emg --method paper --epsilon 1 --stages`,
		flags: func(flags *pflag.FlagSet) {
			flags.Float64Var(&options.Epsilon, "epsilon", 0.5, "allow a width of (2+`E`)d, from 0.001 to 1000; less takes more rounds")
			flags.StringVar((*string)(&options.Method), "method", string(degeneracy.Fast),
				"the `METHOD` of a round: fast removes all vertices of low degree, paper a fixed part")
			flags.BoolVar(&exact, "exact", false, "find an order of least width")
		},
		check: func(s *session) error {
			if exact && (s.flags.Changed("epsilon") || s.flags.Changed("method")) {
				return usageErrorf("--exact takes neither --epsilon nor --method")
			}
			if options.Epsilon == 0 {
				return usageErrorf("--epsilon 0: use a number from 0.001 to 1000, or --exact")
			}
			return options.Validate()
		},
		plan: func(s *session) ([]scan.Step, error) {
			if exact {
				return degeneracy.PlanExact(s.mach, s.graph), nil
			}
			return degeneracy.PlanApproximate(s.mach, s.graph, options), nil
		},
		run: func(s *session) (outcome, error) {
			if exact {
				order, err := degeneracy.Exact(s.ctx, s.mach, s.graph)
				return s.finishOrder(order, err)
			}
			order, err := degeneracy.Approximate(s.ctx, s.mach, s.graph, options)
			return s.finishOrder(order, err)
		},
	}
}

// finishOrder writes and closes an order. A run that was stopped has only a bound to report.
func (s *session) finishOrder(order *degeneracy.Order, err error) (outcome, error) {
	if order == nil {
		return nil, err
	}
	defer order.Close()
	if err == nil {
		err = s.writeResult(format.ResultOrder, degeneracyClaims(order), func(w *format.ResultWriter) error {
			return writeVertexRows(w, order.Vertices)
		})
	}
	return newOrderOutcome(order), err
}

func degeneracyClaims(order *degeneracy.Order) []format.Claim {
	claims := []format.Claim{claim("radius", 1), claim("width", order.Width), claim("lower", order.Lower)}
	if order.Suffix > 0 {
		claims = append(claims, claim("suffix", order.Suffix))
	}
	return claims
}

// writeVertexRows writes a row for each vertex.
func writeVertexRows(w *format.ResultWriter, vertices *scan.File[uint32]) error {
	return scan.Each(vertices.Scan(), func(batch []uint32) error {
		for i := range batch {
			w.Row(batch[i : i+1]...)
		}
		return w.Err()
	})
}

type orderOutcome struct {
	Width   *int               `json:"width"` // nil if the run was stopped
	Lower   int                `json:"lower"`
	Rounds  int                `json:"rounds"`
	History []degeneracy.Round `json:"history"`
}

func newOrderOutcome(order *degeneracy.Order) orderOutcome {
	o := orderOutcome{Lower: order.Lower, Rounds: order.Rounds, History: append([]degeneracy.Round{}, order.History...)}
	if order.Vertices != nil {
		o.Width = new(order.Width)
	}
	return o
}

func (o orderOutcome) summarise(w io.Writer) {
	bounds := "at least " + comma(o.Lower)
	if o.Width != nil {
		printField(w, "width", "%s", comma(*o.Width))
		if bounds = comma(o.Lower); *o.Width > o.Lower {
			bounds += " to " + comma(*o.Width)
		}
	}
	printField(w, "degeneracy", "%s", bounds)
	printField(w, "rounds", "%s", comma(o.Rounds))
}
