package main

import (
	"io"
	"strings"

	"github.com/emgraph/emgraph/format"
)

func importCommand() *command {
	return &command{
		name: "import", args: "INPUT... -o NAME.emg", group: groupGraphs, minArgs: 1, maxArgs: -1,
		input: rawInput, output: requiredOutput, outputHelp: "the stored `GRAPH` to write, a directory",
		summary: "Store a graph, so that other commands need not parse it again",
		details: `An INPUT is a file, a directory of parts, or - for standard input. Several make
one graph. The format is told by the content: edge lists (SNAP, KONECT, CSV, TSV),
Matrix Market, DIMACS, PACE, Pajek, Parquet and Arrow; METIS (.graph) and SIF
(.sif) by the extension. Text may be compressed with gzip, zstd, bzip2 or xz.

Ids are numbers or names. Loops are dropped and repeated edges merged. A bad line
stops the import, and an earlier graph of that name stays as it was.`,
		examples: `
  emgraph import edges.txt.gz -o web.emg -M 512MiB
  emgraph import follows.csv --columns follower,followee --directed -o follows.emg
  emgraph import spark-output/ -o parts.emg
  unzip -p data.zip edges.tsv | emgraph import - -o data.emg`,
		check: func(s *session) error {
			if s.options.output == standardOutput {
				return usageErrorf("a stored graph is a directory, and cannot go to standard output: use emgraph export")
			}
			return nil
		},
		run: runImport,
	}
}

func runImport(s *session) (outcome, error) {
	g, summary, err := format.Import(s.ctx, s.mach, s.args, s.options.output, s.importOptions())
	if err != nil {
		return nil, err
	}
	s.graph = g
	summary.Columns = append([]string{}, summary.Columns...)
	return importOutcome{summary, graphSize{g.Vertices(), g.Edges(), g.Directed()}}, nil
}

type importOutcome struct {
	format.ImportSummary
	size graphSize
}

func (o importOutcome) summarise(w io.Writer) {
	form := []string{o.Format}
	for _, part := range []string{o.Encoding, o.Compression} {
		if part != "" {
			form = append(form, part)
		}
	}
	printField(w, "format", "%s", strings.Join(form, ", "))
	if o.Separator != "" {
		printField(w, "separator", "%s", o.Separator)
	}
	if len(o.Columns) == 2 {
		printField(w, "header", "%s", yesNo(o.Header))
		printField(w, "columns", "%q and %q", o.Columns[0], o.Columns[1])
	}
	printField(w, "vertices", "%s", comma(o.size.Vertices))
	printField(w, "edges", "%s", comma(o.size.Edges))
	printField(w, "directed", "%s", yesNo(o.size.Directed))
	printField(w, "left out", "%s loops, %s duplicates", comma(o.Loops), comma(o.Duplicates))
}
