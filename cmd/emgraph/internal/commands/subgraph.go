package commands

import (
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/emgraph/emgraph/algorithms/components"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/subgraph"
	"github.com/emgraph/emgraph/algorithms/truss"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// cut is the flags of subgraph.
type cut struct {
	core, truss int
	largest     bool
	vertices    string
	export      format.ExportOptions
}

func subgraphCommand() *cli.Command {
	var c cut
	return &cli.Command{
		Name: "subgraph", Args: "GRAPH -o NAME.emg", Group: cli.GroupGraphs, Input: cli.GraphInput, Output: cli.RequiredOutput,
		OutputHelp: "store the part as `NAME.emg`, or write it to a file of any form that export has",
		Answer:     "vertices edges",
		Summary:    "Cut out a core, a truss, the largest component or some vertices",
		Details: `Give one of the four flags that choose a part. The part keeps your ids, and the
directions of its arcs. An empty part is a valid graph, and gets a warning.`,
		Examples: `
  emgraph subgraph web.emg --core 20 -o dense.emg
  emgraph subgraph web.emg --truss 8 -o dense.graphml
  emgraph subgraph web.emg --vertices ids.txt -o part.csv`,
		Flags: func(flags cli.Flags) {
			flags.IntVar(&c.core, "core", 0, "the `K`-core: the vertices whose core number is at least K")
			flags.IntVar(&c.truss, "truss", 0, "the `K`-truss: the edges whose truss number is at least K")
			flags.BoolVar(&c.largest, "largest-component", false, "the component with the most vertices")
			flags.InputVar(&c.vertices, "vertices", "the vertices in `FILE`, an id on each line, and all edges between them")
			flags.StringVar(&c.export.Format, "to", "", "the output's `FORMAT`, where its name does not tell: one of those of export")
		},
		Check: c.check,
		Plan:  c.plan,
		Run:   c.run,
	}
}

func (c *cut) stores(s *cli.Session) bool {
	return c.export.Format == "" && strings.EqualFold(filepath.Ext(filepath.Clean(s.Options.Output)), ".emg")
}

func (c *cut) check(s *cli.Session) error {
	chosen := 0
	for _, given := range []bool{s.Flags.Changed("core"), s.Flags.Changed("truss"), c.largest, c.vertices != ""} {
		if given {
			chosen++
		}
	}
	switch {
	case chosen != 1:
		return cli.UsageErrorf("give one of --core K, --truss K, --largest-component and --vertices FILE")
	case c.core < 0:
		return cli.UsageErrorf("--core %d: use 0 or more", c.core)
	case s.Flags.Changed("truss") && c.truss < 2:
		return cli.UsageErrorf("--truss %d: use 2 or more", c.truss)
	case c.vertices == "-" && s.Args[0] == "-":
		return cli.UsageErrorf("standard input cannot be both the graph and the vertices")
	case c.stores(s):
		return nil
	}
	return c.export.Validate(s.Options.Output)
}

func (c *cut) plan(s *cli.Session) (steps []scan.Step, _ error) {
	switch {
	case c.largest:
		steps = components.Plan(s.Mach, s.Graph, components.Options{Numbers: true})
	case c.truss > 0:
		steps = truss.Plan(s.Mach, s.Graph)
	case c.vertices == "":
		steps = degeneracy.PlanCores(s.Mach, s.Graph)
	}
	return append(steps, subgraph.PlanInduced(s.Mach, s.Graph)...), nil
}

func (c *cut) run(s *cli.Session) (_ cli.Outcome, err error) {
	var path string
	if c.stores(s) {
		path = s.Options.Output
	}
	part, err := c.store(s, path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, part.Close()) }()
	out := subgraphOutcome{Vertices: part.Vertices(), Edges: part.Edges(), Lost: []string{}}
	if out.Vertices == 0 {
		s.Advise("the subgraph is empty")
	}
	if path != "" {
		return out, nil
	}
	summary, err := format.Export(s.Ctx, s.Mach, part, s.Options.Output, c.export)
	if err != nil {
		return nil, err
	}
	for _, note := range summary.Notes {
		s.Advise(note)
	}
	out.Lost = summary.Lost
	return out, nil
}

func (c *cut) store(s *cli.Session, path string) (*format.Graph, error) {
	switch {
	case c.largest:
		return subgraph.LargestComponent(s.Ctx, s.Mach, s.Graph, path)
	case c.truss > 0:
		return subgraph.Truss(s.Ctx, s.Mach, s.Graph, path, c.truss)
	case c.vertices == "":
		return subgraph.Core(s.Ctx, s.Mach, s.Graph, path, c.core)
	}
	set, err := subgraph.ReadSet(s.Ctx, s.Mach, s.Graph, c.vertices)
	if err != nil {
		return nil, err
	}
	defer set.Remove()
	return subgraph.Induced(s.Ctx, s.Mach, s.Graph, path, set)
}

type subgraphOutcome struct {
	Vertices int64    `json:"vertices"`
	Edges    int64    `json:"edges"`
	Lost     []string `json:"lost"`
}

func (o subgraphOutcome) Summarise(w io.Writer) {
	show.Field(w, "subgraph", "%s vertices, %s edges", show.Comma(o.Vertices), show.Comma(o.Edges))
}
