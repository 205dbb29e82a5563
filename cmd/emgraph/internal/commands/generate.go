package commands

import (
	"io"
	"slices"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
)

func generateCommand() *cli.Command {
	var options format.GenerateOptions
	return &cli.Command{
		Name: "generate", Args: "KIND -o FILE", Group: cli.GroupGraphs, Output: cli.RequiredOutput,
		OutputHelp: "write to `FILE`: a stored graph NAME.emg; an edge list .txt, .txt.gz or .txt.zst; or - for standard output",
		ShowsGraph: true,
		Summary:    "Make a synthetic graph of any size",
		Details: `The graph depends only on the flags below, and has ids scattered over 32 bits.
KIND is one of:

  power-law    both ends of each edge are floor(n * u^3) for a uniform u
  erdos-renyi  exactly --edges distinct edges, all equally likely
  grid         a square grid
  degenerate   a bipartite graph of --degeneracy D, with a planted --clique
               or --cycle
  hub-path     a path, and a hub joined to all of it
  high-girth   random edges that close no cycle shorter than --girth; the only
               kind that must fit in M
  bipartite    users and items, with a power law on each side
  geometric    points in a square, joined when they are near
  kronecker    the Graph500 model: very skewed degrees and a dense core
  web          sites of pages that link to their menus and to far hubs
  teams        overlapping cliques, as of co-authors
  roads        a grid with gaps and bends
  ratings      users and a hundredth as many items, both heavy-tailed

The thin kinds have about --edges edges, or else about --vertices vertices:

  path         one long path
  tree         a complete binary tree
  mesh         a square grid of triangles
  fan          a path, and a hub joined to all of it
  book         one edge, and many vertices joined to both its ends
  specks       components of two to four vertices`,
		Examples: `
  emgraph generate power-law --vertices 5000000 --edges 20000000 -o large.emg
  emgraph generate kronecker --vertices 1048576 --edges 16777216 -o kronecker.emg
  emgraph generate degenerate --vertices 100000 --clique 12 -o planted.txt.gz
  emgraph generate high-girth --vertices 600000 --edges 1000000 --girth 9 -o sparse.emg`,
		Flags: func(flags cli.Flags) {
			flags.Int64Var(&options.Vertices, "vertices", 1000, "draw among `N` vertices; those that get no edge are left out")
			flags.Int64Var(&options.Edges, "edges", 0, "draw `N` edges (default: 4 for each vertex; 1 for high-girth; 1 to 3 for a thin kind)")
			flags.Uint64Var(&options.Seed, "seed", 1, "the `NUMBER` that decides all random choices")
			flags.IntVar(&options.Degeneracy, "degeneracy", 0, "degenerate: each vertex has at most `D` earlier neighbours (default: edges / vertices)")
			flags.IntVar(&options.Clique, "clique", 0, "degenerate: plant a clique of `K` vertices")
			flags.IntVar(&options.Cycle, "cycle", 0, "degenerate: plant a cycle of `C` vertices")
			flags.IntVar(&options.Girth, "girth", 0, "high-girth: no cycle is shorter than `G` (default 6)")
		},
		Check: func(s *cli.Session) error {
			sizes := []string{"edges", "degeneracy", "clique", "cycle", "girth"}
			if ignoresEdges(s.Args[0]) {
				sizes = sizes[1:]
			}
			for _, name := range sizes {
				if flag := s.Flags.Lookup(name); flag.Changed && flag.Value.String() == "0" {
					return cli.UsageErrorf("--%s must be more than 0", name)
				}
			}
			return nil
		},
		Run: func(s *cli.Session) (cli.Outcome, error) {
			options.Kind = s.Args[0]
			if ignoresEdges(options.Kind) && options.Edges > 0 {
				s.Ignore("edges", "the edges of the kind "+options.Kind+" follow from its vertices")
			}
			if isThin(options.Kind) && options.Edges > 0 && s.Flags.Lookup("vertices").Changed {
				s.Ignore("vertices", "the vertices of the kind "+options.Kind+" follow from --edges")
			}
			g, summary, err := format.Generate(s.Ctx, s.Mach, s.Options.Output, options)
			s.Graph = g
			if err != nil {
				return nil, err
			}
			out := generateOutcome{Kind: options.Kind, Seed: options.Seed, Drawn: summary.Drawn, Planted: append([]string{}, summary.Planted...)}
			if g != nil {
				out.stored = new(cli.SizeOf(g))
			}
			return out, nil
		},
	}
}

func ignoresEdges(kind string) bool { return kind == "web" || kind == "roads" }

func isThin(kind string) bool {
	return slices.Contains([]string{"path", "tree", "mesh", "fan", "book", "specks"}, kind)
}

type generateOutcome struct {
	Kind    string         `json:"kind"`
	Seed    uint64         `json:"seed"`
	Drawn   int64          `json:"drawn"`
	Planted []string       `json:"planted"`
	stored  *cli.GraphSize // nil for a text file
}

func (o generateOutcome) Summarise(w io.Writer) {
	show.Field(w, "drawn", "%s edges (%s, seed %d)", show.Comma(o.Drawn), o.Kind, o.Seed)
	if o.stored != nil {
		o.stored.Summarise(w)
	}
	if len(o.Planted) > 0 {
		show.Field(w, "planted", "%s", show.IDs(o.Planted...))
	}
}
