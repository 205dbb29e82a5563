package commands

import (
	"io"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func updateCommand() *cli.Command {
	var logs updateLogs
	return &cli.Command{
		Name: "update", Args: "GRAPH --updates LOG -o NAME.emg", Group: cli.GroupGraphs,
		Input: cli.GraphInput, Output: cli.RequiredOutput, OutputHelp: "store the new graph as `NAME.emg`, which may be GRAPH itself",
		Answer:     "inserted deleted loops",
		ShowsGraph: true,
		Summary:    "Merge a log of insertions and deletions into a graph",
		Details: `The log has rows "+ u v" and "- u v", or is a KONECT dynamic file, of any size.
The last event for an edge wins, and an insertion may name new vertices. Events
that change nothing are counted. The new graph appears whole or not at all, so
a malformed line changes nothing.`,
		Examples: `
  emgraph update web.emg --updates monday.log -o web.emg
  emgraph update web.emg --updates monday.log.gz --updates tuesday.log.gz -o new.emg -M 1GiB`,
		Flags: logs.declare,
		Check: func(s *cli.Session) error {
			if len(logs) == 0 {
				return cli.UsageErrorf("the log is missing: emgraph update %s", s.Command.Args)
			}
			if s.Options.Output == cli.StandardOutput {
				return cli.UsageErrorf("a stored graph is a directory, and cannot go to standard output")
			}
			return logs.check(s)
		},
		Plan: func(s *cli.Session) ([]scan.Step, error) { return logs.plan(s) },
		Run: func(s *cli.Session) (cli.Outcome, error) {
			updated, err := logs.apply(s, s.Options.Output, false)
			if err != nil {
				return nil, err
			}
			return updateOutcome{updated.Summary, cli.SizeOf(s.Graph)}, nil
		},
	}
}

// updateLogs is the flag --updates.
type updateLogs []string

func (l *updateLogs) declare(flags cli.Flags) {
	flags.InputsVar((*[]string)(l), "updates", "apply the `LOG`: a file, a directory of files, or - for standard input; repeat it for several")
}

func (l *updateLogs) check(s *cli.Session) error {
	for _, log := range *l {
		if log == "-" && s.Args[0] == "-" {
			return cli.UsageErrorf("standard input cannot be both the graph and the log")
		}
	}
	return nil
}

func (l *updateLogs) plan(s *cli.Session) ([]scan.Step, error) {
	if len(*l) == 0 {
		return nil, nil
	}
	return format.PlanUpdate(s.Mach, s.Graph, *l)
}

// apply replaces Session.Graph by the updated graph, which it stores at path, or else in scratch.
func (l *updateLogs) apply(s *cli.Session, path string, history bool) (*format.Updated, error) {
	updated, err := format.Update(s.Ctx, s.Mach, s.Graph, *l, path,
		format.UpdateOptions{History: history, Encoding: s.Options.Encoding, Stdin: s.Input(), Warn: s.Warn})
	if err != nil {
		return nil, err
	}
	old := s.Graph
	s.Graph = updated.Graph
	return updated, old.Close()
}

type updateOutcome struct {
	format.UpdateSummary
	size cli.GraphSize
}

func (o updateOutcome) Summarise(w io.Writer) {
	o.size.Summarise(w)
	printUpdates(w, &o.UpdateSummary)
}

func printUpdates(w io.Writer, u *format.UpdateSummary) {
	if u == nil {
		return
	}
	show.Field(w, "events", "%s", show.Comma(u.Events))
	show.Field(w, "inserted", "%s edges, %s vertices", show.Comma(u.Inserted), show.Comma(u.NewVertices))
	show.Field(w, "deleted", "%s edges", show.Comma(u.Deleted))
	if u.AlreadyPresent+u.AlreadyAbsent+u.Loops > 0 {
		show.Field(w, "no effect", "%s insertions of a present edge, %s deletions of an absent one, %s loops",
			show.Comma(u.AlreadyPresent), show.Comma(u.AlreadyAbsent), show.Comma(u.Loops))
	}
}
