package commands

import (
	"io"
	"strings"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
)

func exportCommand() *cli.Command {
	var options format.ExportOptions
	return &cli.Command{
		Name: "export", Args: "GRAPH -o FILE", Group: cli.GroupGraphs, Input: cli.GraphInput, Output: cli.RequiredOutput,
		OutputHelp: "write to `FILE`, or to - for standard output; a text form may end in .gz or .zst",
		Summary:    "Write a graph in a form that other tools read",
		Details: `The extension chooses the form: .txt or .tsv (edgelist), .csv, .mtx, .metis or
.graph, .dimacs or .col, .graphml, .arrow or .feather, .parquet. Importing the
file gives the same graph, unless a warning says what the form cannot hold.`,
		Examples: `
  emgraph export web.emg -o web.parquet
  emgraph export edges.csv -o edges.mtx.gz
  emgraph export web.emg --format metis -o -`,
		Flags: func(flags cli.Flags) {
			flags.StringVar(&options.Format, "format", "", "the output's `FORMAT`: edgelist, csv, mtx, metis, dimacs, graphml, arrow or parquet")
		},
		Check: func(s *cli.Session) error {
			return options.Validate(s.Options.Output)
		},
		Run: func(s *cli.Session) (cli.Outcome, error) {
			summary, err := format.Export(s.Ctx, s.Mach, s.Graph, s.Options.Output, options)
			if err != nil {
				return nil, err
			}
			for _, note := range summary.Notes {
				s.Advise(note)
			}
			return exportOutcome{Format: summary.Format, Lost: summary.Lost}, nil
		},
	}
}

type exportOutcome struct {
	Format string   `json:"format"`
	Lost   []string `json:"lost"`
}

func (o exportOutcome) Summarise(w io.Writer) {
	show.Field(w, "format", "%s", o.Format)
	if len(o.Lost) > 0 {
		show.Field(w, "lost", "%s", strings.Join(o.Lost, ", "))
	}
}
