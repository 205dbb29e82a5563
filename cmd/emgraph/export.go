package main

import (
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/format"
)

func exportCommand() *command {
	var options format.ExportOptions
	return &command{
		name: "export", args: "GRAPH -o FILE", group: groupGraphs, minArgs: 1, maxArgs: 1, input: graphInput, output: requiredOutput,
		outputHelp: "write to `FILE`, or to - for standard output; a text form may end in .gz or .zst",
		summary:    "Write a graph in a form that other tools read",
		details: `The extension chooses the form: .txt or .tsv (edgelist), .csv, .mtx, .metis or
.graph, .dimacs or .col, .arrow or .feather, .parquet. Importing the file gives
the same graph, unless a warning says what the form cannot hold.`,
		examples: `
  emgraph export web.emg -o web.parquet
  emgraph export edges.csv -o edges.mtx.gz
  emgraph export web.emg --format metis -o -`,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&options.Format, "format", "", "the output's `FORMAT`: edgelist, csv, mtx, metis, dimacs, arrow or parquet")
		},
		check: func(s *session) error {
			return options.Validate(s.options.output)
		},
		run: func(s *session) (outcome, error) {
			summary, err := format.Export(s.ctx, s.mach, s.graph, s.options.output, options)
			if err != nil {
				return nil, err
			}
			for _, note := range summary.Notes {
				s.warn(note)
			}
			return exportOutcome{Format: summary.Format, Lost: summary.Lost}, nil
		},
	}
}

type exportOutcome struct {
	Format string   `json:"format"`
	Lost   []string `json:"lost"`
}

func (o exportOutcome) summarise(w io.Writer) {
	printField(w, "format", "%s", o.Format)
	if len(o.Lost) > 0 {
		printField(w, "lost", "%s", strings.Join(o.Lost, ", "))
	}
}
