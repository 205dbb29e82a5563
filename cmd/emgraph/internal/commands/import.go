package commands

import (
	"io"
	"strings"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func importCommand() *cli.Command {
	var task format.ImportTask
	return &cli.Command{
		Name: "import", Args: "INPUT... -o NAME.emg", Group: cli.GroupGraphs, MaxArgs: cli.AnyNumber,
		Input: cli.RawInput, Output: cli.RequiredOutput, OutputHelp: "the stored `GRAPH` to write, a directory",
		Answer:     "loops duplicates",
		ShowsGraph: true,
		Summary:    "Store a graph, so that other commands need not parse it again",
		Details: `An INPUT is a file, a zip or tar archive, a directory of parts, or - for standard
input. Several make one graph. The content tells the format: edge lists (SNAP,
KONECT, CSV, TSV), Matrix Market, DIMACS, PACE, Pajek, GML, GraphML, GEXF, JSON
Lines, Ligra, WebGraph, Parquet, Arrow and NumPy. The extension tells METIS (.graph),
SIF (.sif) and adjacency lists (.adjlist). Text may be compressed with gzip,
zstd, bzip2 or xz.

Ids are numbers or names. Loops are dropped and repeated edges merged. A guess
gets a warning, or with --strict ends the import. So does a bad line, and an
earlier graph of that name stays as it was.`,
		Examples: `
  emgraph import edges.txt.gz -o web.emg -M 512MiB
  emgraph import follows.csv --columns follower,followee --directed -o follows.emg
  emgraph import ratings.csv --bipartite --columns userId,movieId --strict -o ratings.emg
  emgraph import data.zip --member edges.tsv -o data.emg
  emgraph import spark-output/ -o parts.emg --explain`,
		Flags: func(flags cli.Flags) {
			flags.StringVar((*string)(&task.Step), "step", "", "do one `STEP` of an import that many nodes share: read, check, number, rename, merge or join")
			flags.StringVar(&task.Dir, "parts", "", "the `DIR` on shared storage in which the steps leave their work")
		},
		OwnShards: true,
		Check: func(s *cli.Session) error {
			if s.Options.Output == cli.StandardOutput {
				return cli.UsageErrorf("a stored graph is a directory, and cannot go to standard output: use emgraph export")
			}
			task.Index, task.Count = s.Options.Shard.Index, s.Options.Shard.Count
			if task == (format.ImportTask{}) {
				return nil
			}
			if task.Step == "" || task.Dir == "" || s.Options.Explain {
				return cli.UsageErrorf("one task of a shared import takes --step and --parts, and no --explain; emgraph submit --shards N runs them all")
			}
			s.Options.SharedOutput = task.Step != "join"
			return task.Validate()
		},
		Plan: func(s *cli.Session) ([]scan.Step, error) {
			if task.Step != "" {
				return nil, cli.UsageErrorf("a step has no plan")
			}
			return format.PlanImport(s.Mach, s.Args, s.Options.Output, s.ImportOptions())
		},
		Run: func(s *cli.Session) (cli.Outcome, error) { return runImport(s, task) },
	}
}

func runImport(s *cli.Session, task format.ImportTask) (_ cli.Outcome, err error) {
	var summary format.ImportSummary
	if task.Step == "" {
		summary, err = s.Import(s.Args, s.Options.Output)
	} else {
		s.Graph, summary, err = format.RunImportTask(s.Ctx, s.Mach, task, s.Args, s.Options.Output, s.ImportOptions())
	}
	if err != nil {
		return nil, err
	}
	if s.Graph == nil {
		return taskOutcome{task.Step, task.File()}, nil
	}
	summary.Columns = append([]string{}, summary.Columns...)
	return importOutcome{summary, cli.SizeOf(s.Graph)}, nil
}

// taskOutcome is that of a step before the last.
type taskOutcome struct {
	Step format.ImportStep `json:"step"`
	File string            `json:"file"`
}

func (o taskOutcome) Summarise(w io.Writer) { show.Field(w, string(o.Step), "%s", o.File) }

type importOutcome struct {
	format.ImportSummary
	size cli.GraphSize
}

func (o importOutcome) Summarise(w io.Writer) {
	form := []string{o.Format}
	for _, part := range []string{o.Encoding, o.Archive, o.Compression} {
		if part != "" {
			form = append(form, part)
		}
	}
	show.Field(w, "format", "%s", strings.Join(form, ", "))
	if o.Separator != "" {
		show.Field(w, "separator", "%s", o.Separator)
	}
	if len(o.Columns) == 2 {
		show.Field(w, "header", "%s", show.YesNo(o.Header))
		show.Field(w, "columns", "%q and %q", o.Columns[0], o.Columns[1])
	}
	show.Field(w, "vertices", "%s", show.Comma(o.size.Vertices))
	show.Field(w, "edges", "%s", show.Comma(o.size.Edges))
	show.Field(w, "directed", "%s", show.YesNo(o.size.Directed))
	show.Field(w, "left out", "%s loops, %s duplicates", show.Comma(o.Loops), show.Comma(o.Duplicates))
}
