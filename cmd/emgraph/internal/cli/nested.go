package cli

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Nested is a command line that sweep or submit runs in other processes.
type Nested struct {
	*Session
	settings []setting // its flags, as they were typed
}

type setting struct{ name, value string }

// ParseNested checks the command line after "--" as far as that is possible without running it.
// Flags named in inherit pass to it from the outer command, unless it has its own.
func (s *Session) ParseNested(inherit ...string) (*Nested, error) {
	words := s.Args
	if words[0] == "emgraph" && len(words) > 1 {
		words = words[1:]
	}
	commands := s.Commands()
	i := slices.IndexFunc(commands, func(c *Command) bool { return c.Name == words[0] })
	if i < 0 || words[0] == "sweep" || words[0] == "submit" {
		return nil, UsageErrorf("%s cannot run %q: name a command such as cliques after --", s.Command.Name, words[0])
	}
	n := &Nested{Session: newSession(s.Process, commands[i])}
	n.Ctx, n.WrapUp = s.Ctx, s.WrapUp
	n.outer, s.inner = s, n.Session
	n.declareFlags()
	set := func(flag *pflag.Flag, value string) error {
		n.settings = append(n.settings, setting{flag.Name, value})
		return n.Flags.Set(flag.Name, value)
	}
	if err := n.Flags.ParseAll(words[1:], set); err != nil {
		return nil, UsageErrorf("%s: %v", words[0], err)
	}
	for _, name := range inherit {
		if n.Flags.Changed(name) && slices.Contains(s.typed, name) && !slices.Equal(valuesOf(n.Flags.Lookup(name)), valuesOf(s.Flags.Lookup(name))) {
			s.warnOfFlag(name, "--%s before -- is ignored: %s has its own", name, words[0])
		}
		if !s.Flags.Changed(name) || n.Flags.Changed(name) {
			continue
		}
		for _, value := range valuesOf(s.Flags.Lookup(name)) {
			if err := set(n.Flags.Lookup(name), value); err != nil {
				return nil, err
			}
		}
	}
	n.Args = n.Flags.Args()
	if err := n.Command.checkArgs(n.Args); err != nil {
		return nil, err
	}
	if slices.Contains(n.Args, "-") || slices.Contains(n.settings, setting{"output", "-"}) {
		return nil, UsageErrorf("a command under %s cannot use standard input or output: name files", s.Command.Name)
	}
	if err := s.checkOverwrites(n.InputPaths()); err != nil {
		return nil, err
	}
	if err := n.checkOptions(); err != nil {
		return nil, err
	}
	return n, n.check()
}

// FlagWords returns the flags that keep accepts, each as one word.
func (n *Nested) FlagWords(keep func(name string) bool) (words []string) {
	for _, s := range n.settings {
		if keep(s.name) {
			words = append(words, "--"+s.name+"="+s.value)
		}
	}
	return words
}

// Only accepts the names in a list with spaces between them.
func Only(names string) func(string) bool {
	return func(name string) bool { return slices.Contains(strings.Fields(names), name) }
}

// Except accepts all that [Only] refuses.
func Except(names string) func(string) bool {
	return func(name string) bool { return !Only(names)(name) }
}

// Parses reports what keeps words, which follow the command's name, from being its command line.
func (c *Command) Parses(words []string) error {
	s := newSession(&Process{}, c)
	s.declareFlags()
	if err := s.Flags.Parse(words); err != nil {
		return err
	}
	return c.checkArgs(s.Flags.Args())
}

// InputFlags returns the names of the flags that say how to read a graph, as a list for [Only].
func (n *Nested) InputFlags() string { return strings.Join(n.inputFlags, " ") }

// ImportOnlyFlags returns those of [Nested.InputFlags] that have no meaning once the graph is stored.
func (n *Nested) ImportOnlyFlags() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(n.inputFlags), n.outlastsImport), " ")
}
