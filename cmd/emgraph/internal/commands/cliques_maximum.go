package commands

import (
	"io"

	"github.com/emgraph/emgraph/algorithms/cliques"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
)

// checkMaximum refuses the flags that only serve the other modes of cliques.
func checkMaximum(s *cli.Session) error {
	for _, flag := range []string{"min-size", "count-only", "shard", "prepare", "prepared"} {
		if s.Flags.Changed(flag) {
			return cli.UsageErrorf("--maximum does not go with --%s", flag)
		}
	}
	s.Command.Prepare = nil // so submit runs it as one job
	return nil
}

func runMaximum(s *cli.Session) (cli.Outcome, error) {
	largest, stop := cliques.Maximum(s.Ctx, s.Mach, s.Graph, cliques.Options{})
	if largest == nil {
		return nil, stop
	}
	out := maximumOutcome{MaxSize: len(largest.Clique), Upper: largest.Upper, Complete: len(largest.Clique) == largest.Upper}
	var err error
	if out.Clique, err = s.IDs(largest.Clique); err != nil {
		return nil, cli.AfterStop(stop, err)
	}
	claims := []format.Claim{
		cli.Claim("maximum", true), cli.Claim("size", out.MaxSize), cli.Claim("upper", out.Upper), cli.Claim("complete", out.Complete),
	}
	return out, cli.AfterStop(stop, s.WriteResult(format.ResultCliques, claims, listRows(largest.Clique)))
}

// maximumOutcome has the best clique so far if the run was stopped.
type maximumOutcome struct {
	MaxSize  int      `json:"max_size"`
	Upper    int      `json:"upper"`
	Clique   []string `json:"clique"`
	Complete bool     `json:"complete"`
}

func (o maximumOutcome) Summarise(w io.Writer) {
	if o.Complete {
		show.Field(w, "largest", "%d", o.MaxSize)
	} else {
		show.Field(w, "largest", "%d to %d (incomplete)", o.MaxSize, o.Upper)
	}
	show.Field(w, "clique", "%s", show.IDs(o.Clique...))
}
