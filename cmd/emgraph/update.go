package main

import (
	"io"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func updateCommand() *command {
	var logs updateLogs
	return &command{
		name: "update", args: "GRAPH --updates LOG -o NAME.emg", group: groupGraphs, minArgs: 1, maxArgs: 1,
		input: graphInput, output: requiredOutput, outputHelp: "store the new graph as `NAME.emg`, which may be GRAPH itself",
		summary: "Merge a log of insertions and deletions into a graph",
		details: `The log has rows "+ u v" and "- u v", or is a KONECT dynamic file, of any size.
The last event for an edge wins, and an insertion may name new vertices. Events
that change nothing are counted. The new graph appears whole or not at all, so
a malformed line changes nothing.`,
		examples: `
  emgraph update web.emg --updates monday.log -o web.emg
  emgraph update web.emg --updates monday.log.gz --updates tuesday.log.gz -o new.emg -M 1GiB`,
		flags: logs.declare,
		check: func(s *session) error {
			if len(logs) == 0 {
				return usageErrorf("the log is missing: emgraph update %s", s.command.args)
			}
			if s.options.output == standardOutput {
				return usageErrorf("a stored graph is a directory, and cannot go to standard output")
			}
			return logs.check(s)
		},
		plan: func(s *session) ([]scan.Step, error) { return logs.plan(s) },
		run: func(s *session) (outcome, error) {
			updated, err := logs.apply(s, s.options.output, false)
			if err != nil {
				return nil, err
			}
			return updateOutcome{updated.Summary, s.graph.Vertices(), s.graph.Edges()}, nil
		},
	}
}

// updateLogs is the flag --updates.
type updateLogs []string

func (l *updateLogs) declare(flags *pflag.FlagSet) {
	flags.StringArrayVar((*[]string)(l), "updates", nil, "apply the `LOG`: a file, a directory of files, or - for standard input; repeat it for several")
}

func (l *updateLogs) check(s *session) error {
	for _, log := range *l {
		if log == "-" && s.args[0] == "-" {
			return usageErrorf("standard input cannot be both the graph and the log")
		}
	}
	return nil
}

func (l *updateLogs) plan(s *session) ([]scan.Step, error) {
	if len(*l) == 0 {
		return nil, nil
	}
	return format.PlanUpdate(s.mach, s.graph, *l)
}

// apply replaces session.graph by the updated graph, which it stores at path, or else in scratch.
func (l *updateLogs) apply(s *session, path string, history bool) (*format.Updated, error) {
	updated, err := format.Update(s.ctx, s.mach, s.graph, *l, path,
		format.UpdateOptions{History: history, Encoding: s.options.encoding, Stdin: s.input(), Warn: s.warn})
	if err != nil {
		return nil, err
	}
	old := s.graph
	s.graph = updated.Graph
	return updated, old.Close()
}

type updateOutcome struct {
	format.UpdateSummary
	vertices, edges int64
}

func (o updateOutcome) summarise(w io.Writer) {
	printField(w, "graph", "%s vertices, %s edges", comma(o.vertices), comma(o.edges))
	printUpdates(w, &o.UpdateSummary)
}

func printUpdates(w io.Writer, u *format.UpdateSummary) {
	if u == nil {
		return
	}
	printField(w, "events", "%s", comma(u.Events))
	printField(w, "inserted", "%s edges, %s vertices", comma(u.Inserted), comma(u.NewVertices))
	printField(w, "deleted", "%s edges", comma(u.Deleted))
	if u.AlreadyPresent+u.AlreadyAbsent+u.Loops > 0 {
		printField(w, "no effect", "%s insertions of a present edge, %s deletions of an absent one, %s loops",
			comma(u.AlreadyPresent), comma(u.AlreadyAbsent), comma(u.Loops))
	}
}
