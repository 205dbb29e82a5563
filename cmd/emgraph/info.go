package main

import (
	"io"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/scan"
)

func infoCommand() *command {
	return &command{
		name: "info", args: "GRAPH", group: groupGraphs, minArgs: 1, maxArgs: 1, input: graphInput,
		summary: "Show a graph's size, degrees and format",
		details: `Degrees count neighbours, so those of a directed graph ignore the directions.
With --json the result also has their distribution.`,
		examples: `
  emgraph info web.emg
  emgraph info edges.csv --json`,
		plan: func(s *session) ([]scan.Step, error) { return degeneracy.PlanDegrees(s.mach, s.graph), nil },
		run:  runInfo,
	}
}

func runInfo(s *session) (outcome, error) {
	g := s.graph
	degrees, err := degeneracy.Degrees(s.ctx, s.mach, g)
	if err != nil {
		return nil, err
	}
	out := infoOutcome{
		size:      graphSize{g.Vertices(), g.Edges(), g.Directed()},
		MaxDegree: degrees.Max, Degrees: append([]degeneracy.Bin{}, degrees.Bins...),
		FormatVersion: g.FormatVersion(), Fingerprint: g.Fingerprint(),
	}
	if len(degrees.Bins) > 0 {
		out.AverageDegree = 2 * float64(degrees.Edges) / float64(g.Vertices())
		if first := degrees.Bins[0]; first.High == 0 {
			out.Isolated = first.Vertices
		}
	}
	return out, nil
}

type infoOutcome struct {
	size          graphSize
	MaxDegree     int64            `json:"max_degree"`
	AverageDegree float64          `json:"average_degree"`
	Isolated      int64            `json:"isolated"`
	FormatVersion int              `json:"format_version"`
	Fingerprint   string           `json:"fingerprint"`
	Degrees       []degeneracy.Bin `json:"degrees"`
}

func (o infoOutcome) summarise(w io.Writer) {
	printField(w, "vertices", "%s (%s isolated)", comma(o.size.Vertices), comma(o.Isolated))
	printField(w, "edges", "%s", comma(o.size.Edges))
	printField(w, "directed", "%s", yesNo(o.size.Directed))
	printField(w, "average degree", "%.2f", o.AverageDegree)
	printField(w, "maximum degree", "%s", comma(o.MaxDegree))
	printField(w, "format version", "%d", o.FormatVersion)
	printField(w, "fingerprint", "%s", o.Fingerprint)
}
