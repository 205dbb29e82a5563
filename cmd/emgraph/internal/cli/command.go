package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/limits"
	"github.com/emgraph/emgraph/scan"
)

// Command describes one subcommand. A constructor returns it, with the variables of its own
// flags in closures.
type Command struct {
	Name     string
	Args     string // for the usage line, such as "GRAPH --length C"
	Summary  string // one line, without a full stop
	Details  string // paragraphs, wrapped at 80 columns
	Examples string // lines, indented by two spaces
	Group    string

	MaxArgs     int        // zero means one; every command takes at least one
	Input       InputKind  // what the arguments are
	Output      OutputKind // what -o names
	OutputHelp  string     // replaces the help of -o
	OutputFiles []string   // the files that it may write, if -o names a directory

	// FollowsArcs says whether, with its flags, the answer depends on the directions of edges. The
	// session then calls [Session.CheckArcs]. Nil means never.
	FollowsArcs func(*Session) bool
	// ShowsGraph is set if the summary itself says how large the graph is, and whether it is directed.
	ShowsGraph bool

	// Answer lists the keys of the result that no M, B or thread count may change, with spaces
	// between them. sweep and the fault tests compare them. "a.b" is the key b of the object a.
	Answer string

	// Flags declares the command's own flags. The other functions are called in this order.
	Flags func(Flags)
	// Check refuses bad flags before any work. The session has no machine yet. Optional.
	Check func(*Session) error
	// Plan answers --explain in place of Run. Optional.
	Plan func(*Session) ([]scan.Step, error)
	// Prepare answers --prepare in place of Run. A command that has it takes --shard.
	Prepare func(*Session) error
	// OwnShards says that the command takes --shard without Prepare, and checks it itself.
	OwnShards bool
	// Run does the work. When it is stopped, it returns what it has proven beside the error.
	Run func(*Session) (Outcome, error)
}

// Outcome is what a command found. It is the "result" of --json, where zeros must be kept.
type Outcome interface {
	// Summarise writes it for people, in a few lines.
	Summarise(w io.Writer)
}

// Always is a [Command.FollowsArcs] that no flag changes.
func Always(*Session) bool { return true }

// AnyNumber lifts the limit on arguments.
const AnyNumber = math.MaxInt

// InputKind says what the arguments of a command are.
type InputKind int

// The kinds of input.
const (
	NoInput    InputKind = iota
	GraphInput           // the first argument is opened as Session.Graph
	RawInput             // the command takes import's flags, and opens its arguments itself
	FileInput            // files that are not graphs
)

// OutputKind says what -o names.
type OutputKind int

// The kinds of output.
const (
	NoOutput       OutputKind = iota
	ResultOutput              // an optional result file
	OptionalOutput            // a file or a directory, in a form that the command checks
	RequiredOutput            // likewise
)

// The groups of the help.
const (
	GroupAnalyse = "Analyse"
	GroupGraphs  = "Graphs"
	GroupResults = "Check, measure and scale"
)

// UsageErrorf reports bad flags or arguments.
func UsageErrorf(format string, args ...any) error {
	return scan.ArgumentError(fmt.Sprintf(format, args...))
}

const rootHelp = `emgraph analyses graphs far larger than memory. Every command keeps to a memory
budget (-M), works by external sorts and scans, and reports the I/O that it did.

GRAPH is a stored graph (NAME.emg), an edge list or other file that import
reads, or - for standard input.`

const rootExamples = `  emgraph analyze edges.txt.gz -M 512MiB
  emgraph import edges.csv -o web.emg
  emgraph cliques web.emg --min-size 5 -o cliques.txt.zst`

// Execute runs a command line and returns its exit code.
func Execute(ctx context.Context, p *Process) int {
	code := 0
	root := &cobra.Command{
		Use: "emgraph", Long: rootHelp, Example: rootExamples, Version: p.Version,
		SilenceErrors: true, SilenceUsage: true,
	}
	root.AddGroup(&cobra.Group{ID: GroupAnalyse, Title: GroupAnalyse + ":"},
		&cobra.Group{ID: GroupGraphs, Title: GroupGraphs + ":"},
		&cobra.Group{ID: GroupResults, Title: GroupResults + ":"})
	for _, c := range p.Commands() {
		s := newSession(p, c)
		root.AddCommand(s.cobraCommand(func() { code = s.execute(ctx) }))
	}
	root.SetArgs(append([]string{}, p.Args...)) // nil would mean the process's own
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	if called, err := root.ExecuteC(); err != nil {
		s := newSession(p, &Command{Name: strings.TrimSpace(strings.TrimPrefix(called.CommandPath(), "emgraph"))})
		s.Options.JSON = asksForJSON(p.Args)
		problem := err.Error()
		if called == root { // its suggestions take several lines
			problem = strings.Join(strings.Fields(problem), " ")
		}
		return s.report(nil, errors.Join(UsageErrorf("%s", problem), UsageErrorf("Run '%s --help' for usage.", called.CommandPath())))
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

func newSession(p *Process, c *Command) *Session {
	return &Session{Process: p, Command: c, Started: time.Now(), out: &stickyWriter{w: io.Discard}, warnings: &warnings{}}
}

// flagGroup is flags under one heading of the help.
type flagGroup struct {
	title string
	flags *pflag.FlagSet
}

// declareFlags makes session.flags, and returns its parts.
func (s *Session) declareFlags() []flagGroup {
	c := s.Command
	newSet := func() *pflag.FlagSet {
		set := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
		set.SortFlags = false
		set.SetOutput(io.Discard)
		return set
	}
	own, input, common := newSet(), newSet(), newSet()
	if c.Flags != nil {
		c.Flags(Flags{own})
		own.VisitAll(func(flag *pflag.Flag) { s.ownFlags = append(s.ownFlags, flag.Name) })
	}
	s.Options.declareOwn(own, c)
	if c.ReadsGraph() {
		s.Options.declareInput(input, own)
		input.VisitAll(func(flag *pflag.Flag) { s.inputFlags = append(s.inputFlags, flag.Name) })
	}
	s.Options.declareCommon(common, own)
	groups := []flagGroup{{"Flags", own}, {"Input flags", input}, {"Common flags", common}}
	s.Flags = newSet()
	for _, group := range groups {
		s.Flags.AddFlagSet(group.flags)
	}
	s.Flags.VisitAll(watchValue)
	return groups
}

func (s *Session) cobraCommand(run func()) *cobra.Command {
	c, groups := s.Command, s.declareFlags()
	cmd := &cobra.Command{
		Use: c.Name + " " + c.Args, Short: c.Summary, GroupID: c.Group,
		Long: strings.TrimSpace(c.Summary + ".\n\n" + c.Details),
		Args: func(_ *cobra.Command, args []string) error { return c.checkArgs(args) },
		Run: func(_ *cobra.Command, args []string) {
			s.Args = args
			run()
		},
	}
	cmd.Flags().AddFlagSet(s.Flags)
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		w := cmd.OutOrStderr()
		fmt.Fprintf(w, "Usage:\n  emgraph %s [flags]\n\nExamples:\n%s\n", cmd.Use, strings.Trim(c.Examples, "\n"))
		for _, group := range groups {
			if group.flags.HasAvailableFlags() {
				fmt.Fprintf(w, "\n%s:\n%s", group.title, group.flags.FlagUsagesWrapped(100))
			}
		}
		return nil
	})
	return cmd
}

func (c *Command) checkArgs(args []string) error {
	most := max(c.MaxArgs, 1)
	switch {
	case len(args) == 0:
		return UsageErrorf("an argument is missing: emgraph %s %s", c.Name, c.Args)
	case len(args) > most:
		return UsageErrorf("unexpected argument %q: emgraph %s %s", args[most], c.Name, c.Args)
	}
	return nil
}

// Process is what a run takes from the process around it. Tests supply their own.
type Process struct {
	Version        string
	Commands       func() []*Command // each call makes them anew
	Args           []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
	Signals        <-chan os.Signal
	FS             scan.FS       // nil for the operating system's
	Limits         limits.Memory // zero to leave the Go runtime alone
	Unfit          error         // why the process can run no command
}

// ReadsGraph reports whether the command takes the input flags.
func (c *Command) ReadsGraph() bool { return c.Input == GraphInput || c.Input == RawInput }
