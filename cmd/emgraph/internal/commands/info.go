package commands

import (
	"io"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/scan"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", Args: "GRAPH", Group: cli.GroupGraphs, Input: cli.GraphInput,
		Answer:     "max_degree",
		ShowsGraph: true,
		Summary:    "Show a graph's size, degrees and format",
		Details: `Degrees count neighbours, so those of a directed graph ignore the directions.
With --json the result also has their distribution.`,
		Examples: `
  emgraph info web.emg
  emgraph info edges.csv --json`,
		Plan: func(s *cli.Session) ([]scan.Step, error) { return degeneracy.PlanDegrees(s.Mach, s.Graph), nil },
		Run:  runInfo,
	}
}

func runInfo(s *cli.Session) (cli.Outcome, error) {
	g := s.Graph
	degrees, err := degeneracy.Degrees(s.Ctx, s.Mach, g)
	if err != nil {
		return nil, err
	}
	out := infoOutcome{
		size:      cli.SizeOf(g),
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
	size          cli.GraphSize
	MaxDegree     int64            `json:"max_degree"`
	AverageDegree float64          `json:"average_degree"`
	Isolated      int64            `json:"isolated"`
	FormatVersion int              `json:"format_version"`
	Fingerprint   string           `json:"fingerprint"`
	Degrees       []degeneracy.Bin `json:"degrees"`
}

func (o infoOutcome) Summarise(w io.Writer) {
	show.Field(w, "vertices", "%s (%s isolated)", show.Comma(o.size.Vertices), show.Comma(o.Isolated))
	show.Field(w, "edges", "%s", show.Comma(o.size.Edges))
	show.Field(w, "directed", "%s", show.YesNo(o.size.Directed))
	show.Field(w, "average degree", "%.2f", o.AverageDegree)
	show.Field(w, "maximum degree", "%s", show.Comma(o.MaxDegree))
	show.Field(w, "format version", "%d", o.FormatVersion)
	show.Field(w, "fingerprint", "%s", o.Fingerprint)
}
