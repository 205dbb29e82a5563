package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// nested is a command line that sweep or submit runs in other processes.
type nested struct {
	*session
	settings []setting // its flags, as they were typed
}

type setting struct{ name, value string }

// parseNested checks the command line after "--" as far as that is possible without running it.
// Flags named in inherit pass to it from the outer command, unless it has its own.
func (s *session) parseNested(inherit ...string) (*nested, error) {
	words := s.args
	if words[0] == "emgraph" && len(words) > 1 {
		words = words[1:]
	}
	commands := allCommands()
	i := slices.IndexFunc(commands, func(c *command) bool { return c.name == words[0] })
	if i < 0 || words[0] == "sweep" || words[0] == "submit" {
		return nil, usageErrorf("%s cannot run %q: name a command such as cliques after --", s.command.name, words[0])
	}
	n := &nested{session: newSession(s.process, commands[i])}
	n.ctx, n.wrapUp = s.ctx, s.wrapUp
	n.declareFlags()
	set := func(flag *pflag.Flag, value string) error {
		n.settings = append(n.settings, setting{flag.Name, value})
		return n.flags.Set(flag.Name, value)
	}
	if err := n.flags.ParseAll(words[1:], set); err != nil {
		return nil, usageErrorf("%s: %v", words[0], err)
	}
	for _, name := range inherit {
		if !s.flags.Changed(name) || n.flags.Changed(name) {
			continue
		}
		values := []string{s.flags.Lookup(name).Value.String()}
		if list, ok := s.flags.Lookup(name).Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			if err := set(n.flags.Lookup(name), value); err != nil {
				return nil, err
			}
		}
	}
	n.args = n.flags.Args()
	if err := n.command.checkArgs(n.args); err != nil {
		return nil, err
	}
	if slices.Contains(n.args, "-") || slices.Contains(n.settings, setting{"output", "-"}) {
		return nil, usageErrorf("a command under %s cannot use standard input or output: name files", s.command.name)
	}
	if err := s.checkOverwrites(n.inputPaths("updates", "from", "pattern")); err != nil {
		return nil, err
	}
	if err := n.checkOptions(); err != nil {
		return nil, err
	}
	return n, n.check()
}

// flagWords returns the flags that keep accepts, each as one word.
func (n *nested) flagWords(keep func(name string) bool) (words []string) {
	for _, s := range n.settings {
		if keep(s.name) {
			words = append(words, "--"+s.name+"="+s.value)
		}
	}
	return words
}

// only and except select flags from a list with spaces between the names.
func only(names string) func(string) bool {
	return func(name string) bool { return slices.Contains(strings.Fields(names), name) }
}

func except(names string) func(string) bool {
	return func(name string) bool { return !only(names)(name) }
}
