package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/pflag"
)

// A flag that has no effect gets a warning, and not an error, since scripts may well give one: a
// default that a later flag overrides, or the same input flags for a file and for its stored graph.

// costFlags change what a run costs or shows, and never its answer or its files.
const costFlags = "memory block-size tmp-dir max-scratch direct-io threads work-dir checkpoint-interval max-running quiet stages"

// warnOfFlag is serious unless the flag is one of costFlags.
func (s *Session) warnOfFlag(name, format string, args ...any) {
	s.warn(fmt.Sprintf(format, args...), !Only(costFlags)(name))
}

// Ignore warns that a flag has no effect, if it is on the command line.
func (s *Session) Ignore(name, reason string) {
	if slices.Contains(s.typed, name) {
		s.warnOfFlag(name, "--%s is ignored: %s", name, reason)
	}
}

// warnOfDropped warns of values that a later one has replaced, and of variables that only look as
// if they set a flag.
func (s *Session) warnOfDropped() {
	s.Flags.VisitAll(func(flag *pflag.Flag) {
		if value, ok := flag.Value.(*singleValue); ok && value.replaced {
			s.warnOfFlag(flag.Name, "--%s is given more than once, and only the last counts: %q", flag.Name, value.last)
		}
		if variable := variableOf(flag.Name); !flag.Changed && !Only(environmentFlags)(flag.Name) && s.Getenv(variable) != "" {
			s.Advise(fmt.Sprintf("%s is ignored: give --%s on the command line", variable, flag.Name))
		}
	})
}
