package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/scan"
)

// command describes one subcommand. A constructor returns it, with the variables of its own
// flags in closures.
type command struct {
	name     string
	args     string // for the usage line, such as "GRAPH --length C"
	summary  string // one line, without a full stop
	details  string // paragraphs, wrapped at 80 columns
	examples string // lines, indented by two spaces
	group    string

	minArgs, maxArgs int        // maxArgs is unlimited if negative
	input            inputKind  // what the arguments are
	output           outputKind // what -o names
	outputHelp       string     // replaces the help of -o

	// flags declares the command's own flags. The other functions are called in this order.
	flags func(*pflag.FlagSet)
	// check refuses bad flags before any work. The session has no machine yet. Optional.
	check func(*session) error
	// plan answers --explain in place of run. Optional.
	plan func(*session) ([]scan.Step, error)
	// prepare answers --prepare in place of run. A command that has it takes --shard.
	prepare func(*session) error
	// run does the work. When it is stopped, it returns what it has proven beside the error.
	run func(*session) (outcome, error)
}

// outcome is what a command found. It is the "result" of --json, where zeros must be kept.
type outcome interface {
	// summarise writes it for people, in a few lines.
	summarise(w io.Writer)
}

type inputKind int

const (
	noInput    inputKind = iota
	graphInput           // the first argument is opened as session.graph
	rawInput             // the command takes import's flags, and opens its arguments itself
)

type outputKind int

const (
	noOutput       outputKind = iota
	resultOutput              // an optional result file
	optionalOutput            // a file or a directory, in a form that the command checks
	requiredOutput            // likewise
)

// The groups of the help.
const (
	groupAnalyse = "Analyse"
	groupGraphs  = "Graphs"
	groupResults = "Check, measure and scale"
)

func allCommands() []*command {
	return []*command{
		analyzeCommand(), orderCommand(), coresCommand(), cycleCommand(), cliquesCommand(), admCommand(),
		patternCommand(), countCommand(), colorCommand(), matchCommand(),
		importCommand(), exportCommand(), infoCommand(), generateCommand(), updateCommand(),
		verifyCommand(), sweepCommand(), submitCommand(), mergeCommand(),
	}
}

// usageErrorf reports bad flags or arguments.
func usageErrorf(format string, args ...any) error {
	return scan.ArgumentError(fmt.Sprintf(format, args...))
}

const rootHelp = `emgraph analyses graphs far larger than memory. Every command keeps to a memory
budget (-M), works by external sorts and scans, and reports the I/O that it did.

GRAPH is a stored graph (NAME.emg), an edge list or other file that import
reads, or - for standard input.`

const rootExamples = `  emgraph analyze edges.txt.gz -M 512MiB
  emgraph import edges.csv -o web.emg
  emgraph cliques web.emg --min-size 5 -o cliques.txt.zst`

// execute runs a command line and returns its exit code.
func execute(ctx context.Context, p *process) int {
	code := 0
	root := &cobra.Command{
		Use: "emgraph", Long: rootHelp, Example: rootExamples, Version: programVersion(),
		SilenceErrors: true, SilenceUsage: true,
	}
	root.AddGroup(&cobra.Group{ID: groupAnalyse, Title: groupAnalyse + ":"},
		&cobra.Group{ID: groupGraphs, Title: groupGraphs + ":"},
		&cobra.Group{ID: groupResults, Title: groupResults + ":"})
	for _, c := range allCommands() {
		s := newSession(p, c)
		root.AddCommand(s.cobraCommand(func() { code = s.execute(ctx) }))
	}
	root.SetArgs(append([]string{}, p.args...)) // nil would mean the process's own
	root.SetOut(p.stdout)
	root.SetErr(p.stderr)
	if called, err := root.ExecuteC(); err != nil {
		s := newSession(p, &command{name: strings.TrimSpace(strings.TrimPrefix(called.CommandPath(), "emgraph"))})
		s.options.json = asksForJSON(p.args)
		return s.report(nil, usageErrorf("%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), called.CommandPath()))
	}
	return code
}

// asksForJSON looks for --json in a command line that did not parse.
func asksForJSON(args []string) bool {
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	return slices.Contains(args, "--json") || slices.Contains(args, "--json=true")
}

func newSession(p *process, c *command) *session {
	return &session{process: p, command: c, started: time.Now(), out: &stickyWriter{w: io.Discard}}
}

// flagGroup is flags under one heading of the help.
type flagGroup struct {
	title string
	flags *pflag.FlagSet
}

// declareFlags makes session.flags, and returns its parts.
func (s *session) declareFlags() []flagGroup {
	c := s.command
	newSet := func() *pflag.FlagSet {
		set := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
		set.SortFlags = false
		set.SetOutput(io.Discard)
		return set
	}
	own, input, common := newSet(), newSet(), newSet()
	if c.flags != nil {
		c.flags(own)
		own.VisitAll(func(flag *pflag.Flag) { s.ownFlags = append(s.ownFlags, flag.Name) })
	}
	s.options.declareOwn(own, c)
	if c.input != noInput {
		s.options.declareInput(input, own)
	}
	s.options.declareCommon(common, own)
	groups := []flagGroup{{"Flags", own}, {"Input flags", input}, {"Common flags", common}}
	s.flags = newSet()
	for _, group := range groups {
		s.flags.AddFlagSet(group.flags)
	}
	return groups
}

func (s *session) cobraCommand(run func()) *cobra.Command {
	c, groups := s.command, s.declareFlags()
	cmd := &cobra.Command{
		Use: c.name + " " + c.args, Short: c.summary, GroupID: c.group,
		Long: strings.TrimSpace(c.summary + ".\n\n" + c.details),
		Args: func(_ *cobra.Command, args []string) error { return c.checkArgs(args) },
		Run: func(_ *cobra.Command, args []string) {
			s.args = args
			run()
		},
	}
	cmd.Flags().AddFlagSet(s.flags)
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		w := cmd.OutOrStderr()
		fmt.Fprintf(w, "Usage:\n  emgraph %s [flags]\n\nExamples:\n%s\n", cmd.Use, strings.Trim(c.examples, "\n"))
		for _, group := range groups {
			if group.flags.HasAvailableFlags() {
				fmt.Fprintf(w, "\n%s:\n%s", group.title, group.flags.FlagUsagesWrapped(100))
			}
		}
		return nil
	})
	return cmd
}

func (c *command) checkArgs(args []string) error {
	switch {
	case len(args) < c.minArgs:
		return usageErrorf("an argument is missing: emgraph %s %s", c.name, c.args)
	case c.maxArgs >= 0 && len(args) > c.maxArgs:
		return usageErrorf("unexpected argument %q: emgraph %s %s", args[c.maxArgs], c.name, c.args)
	}
	return nil
}
