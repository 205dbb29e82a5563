package main

import (
	"io"

	"github.com/emgraph/emgraph/algorithms/dynamic"
	"github.com/emgraph/emgraph/format"
)

func colorCommand() *command {
	d := &dynamicRun{kind: format.ResultColoring, algorithms: dynamic.ColoringAlgorithms(), planner: dynamic.PlanColor}
	return &command{
		name: "color", args: "GRAPH", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Colour the vertices so that neighbours differ",
		details: `The external algorithm, which auto chooses, follows the degeneracy ordering. It
needs at most width + 1 colours and works in any memory. With --from it keeps
yesterday's colours wherever it can. The other algorithms replay the updates in
memory, with at most one colour more than the largest degree.

With --updates the result is for the updated graph. GRAPH stays as it is.`,
		examples: `
  emgraph color web.emg -o colors.txt
  emgraph color web.emg --updates today.log --from colors.txt -o colors.txt
  emgraph color web.emg --updates today.log --algorithm rank --seed 7`,
		flags: d.declare, check: d.check, plan: d.plan,
		run: func(s *session) (outcome, error) { return runColor(s, d) },
	}
}

type colorOutcome struct {
	Colors int `json:"colors"`
	Limit  int `json:"limit"`
	dynamicOutcome
	Repair *colorRepair `json:"repair"`
}

// colorRepair sorts the vertices by what became of their earlier colour.
type colorRepair struct {
	Kept      int64 `json:"kept"`
	Recolored int64 `json:"recolored"`
	Added     int64 `json:"added"`
}

func runColor(s *session, d *dynamicRun) (outcome, error) {
	defer d.close()
	if err := d.load(s); err != nil {
		return nil, err
	}
	colors, err := dynamic.Color(s.ctx, s.mach, s.graph, d.options)
	if err != nil {
		return nil, err
	}
	defer colors.Close()
	out := colorOutcome{Colors: colors.Count, Limit: colors.Limit, dynamicOutcome: d.outcome()}
	if from := d.options.From; from != nil {
		out.Repair = &colorRepair{Kept: colors.Kept, Recolored: from.Len() - colors.Kept, Added: s.graph.Vertices() - from.Len()}
	}
	return out, d.write(s, claim("colors", colors.Count), colors.Of,
		func(w *format.ResultWriter, vertex, color uint32) { w.Numbered(vertex, uint64(color)) })
}

func (o colorOutcome) summarise(w io.Writer) {
	printUpdates(w, o.Updates)
	printField(w, "colours", "%s, of at most %s (%s)", comma(o.Colors), comma(o.Limit), o.Algorithm)
	if r := o.Repair; r != nil {
		printField(w, "changed", "%s vertices recoloured, %s added, %s kept", comma(r.Recolored), comma(r.Added), comma(r.Kept))
	}
}
