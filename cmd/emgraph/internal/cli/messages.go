package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
)

// Warn tells the user, once, that the graph or the question may not be the one that was meant. It
// prints also in a quiet run, so that cron sends mail. Any goroutine may call it.
func (s *Session) Warn(message string) { s.warn(message, true) }

// Advise is [Session.Warn] for what casts no doubt on the answer. A quiet run does not print it.
func (s *Session) Advise(message string) { s.warn(message, false) }

// Relay repeats the warnings of a run in another process.
func (s *Session) Relay(r Report) {
	for _, message := range r.Warnings {
		s.warn(message, slices.Contains(r.SeriousWarnings, message))
	}
}

func (s *Session) warn(message string, serious bool) {
	if s.outer != nil {
		s.outer.warn(message, serious)
	} else if s.warnings.add(message, serious) && (serious || !s.Options.Quiet) {
		s.say("warning: " + message)
	}
}

// Note prints a line on standard error, unless the run is quiet.
func (s *Session) Note(format string, args ...any) {
	if !s.Options.Quiet {
		s.say(fmt.Sprintf(format, args...))
	}
}

func (s *Session) say(message string) {
	s.warnings.printing.Lock()
	defer s.warnings.printing.Unlock()
	s.progress.pause(func() { show.Line(s.Stderr, "emgraph: %s", message) })
}

// warnings keeps the first of them for the report.
type warnings struct {
	mu           sync.Mutex
	all, serious []string
	printing     sync.Mutex // a quiet run has no progress, whose lock would keep lines apart
}

func (w *warnings) add(message string, serious bool) (kept bool) {
	const most = 100
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.all) == most || slices.Contains(w.all, message) {
		return false
	}
	w.all = append(w.all, message)
	if serious {
		w.serious = append(w.serious, message)
	}
	return true
}

func (w *warnings) lists() (all, serious []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return append([]string{}, w.all...), append([]string{}, w.serious...)
}

// printError gives a line to each of several joined errors. Any other line end is a user's text.
func printError(w io.Writer, err error, advice string) {
	lines := errorLines(err)
	lines[0] = "emgraph: " + lines[0]
	lines[len(lines)-1] += advice
	for _, line := range lines {
		show.Line(w, "%s", line)
	}
}

func errorLines(err error) (lines []string) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			lines = append(lines, errorLines(part)...)
		}
	}
	if len(lines) == 0 || strings.Join(lines, "\n") != err.Error() {
		return []string{err.Error()}
	}
	return lines
}
