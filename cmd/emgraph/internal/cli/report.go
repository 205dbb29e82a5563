package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/limits"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const jsonSchema = 1

// Report is the object that --json prints.
type Report struct {
	Schema          int        `json:"schema"`
	Command         string     `json:"command"`
	Graph           *GraphSize `json:"graph"`
	Result          any        `json:"result"`
	IO              IOReport   `json:"io"`
	Resumed         bool       `json:"resumed"`
	Seconds         float64    `json:"seconds"`
	PeakRSSBytes    int64      `json:"peak_rss_bytes"`
	Warnings        []string   `json:"warnings"`
	SeriousWarnings []string   `json:"serious_warnings"` // those that --quiet does not hide
	ExitCode        int        `json:"exit_code"`
	Error           string     `json:"error,omitempty"`
	*StopReport
}

// IOReport is the "io" of a report.
type IOReport struct {
	scan.Stats
	PlannedBlocks *int64 `json:"planned_blocks"` // the total of --explain; nil where it gives none
}

// GraphSize is the "graph" of a report.
type GraphSize struct {
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`
	Directed bool  `json:"directed"`
}

func (s *Session) newReport(result Outcome, err error) Report {
	r := Report{
		Schema: jsonSchema, Command: s.Command.Name, Graph: s.GraphSize, Result: result,
		IO:      IOReport{Stats: scan.Stats{Stages: []scan.StageStats{}}},
		Seconds: time.Since(s.Started).Seconds(), PeakRSSBytes: limits.PeakResident(),
		ExitCode: exitCode(err), StopReport: s.stop,
	}
	r.Warnings, r.SeriousWarnings = s.warnings.lists()
	if s.Mach != nil {
		r.IO.Stats, r.Resumed = s.Mach.Stats(), s.Mach.Resumed()
	}
	if s.plan != nil {
		r.IO.PlannedBlocks = &s.plan.PredictedBlocks
	}
	if err != nil {
		r.Error = err.Error() + s.remedy(err)
	}
	return r
}

// report prints the outcome and the error, and returns the exit code.
func (s *Session) report(result Outcome, err error) int {
	if err != nil && !Stopped(err) && !is[codedError](err) {
		result = nil // nothing computed beside a fault is to be trusted
	}
	r := s.newReport(result, err)
	if err != nil && s.Options.FailureFile != "" {
		encoded, _ := json.Marshal(r) // without the file, its reader goes by the exit code
		_ = os.WriteFile(s.Options.FailureFile, encoded, 0o666)
	}
	if s.Options.JSON {
		s.out = &stickyWriter{w: s.Stdout}
		encoder := json.NewEncoder(s.out)
		encoder.SetEscapeHTML(false)
		if encodeErr := encoder.Encode(r); s.out.err == nil {
			err = errors.Join(err, encodeErr)
		}
	} else if result != nil || err == nil {
		s.printSummary(result, r)
	}
	if s.out.err != nil {
		err = errors.Join(err, &scan.IOError{Op: "write", Path: "standard output", Err: s.out.err})
	}
	if err != nil && !errors.Is(err, syscall.EPIPE) {
		printError(s.Stderr, err, s.advice(err))
	}
	return exitCode(err)
}

// remedy says what to change on the command line or in the shell, if the error itself does not.
func (s *Session) remedy(err error) string {
	switch {
	case errors.Is(err, syscall.EMFILE) && !strings.Contains(err.Error(), "ulimit"):
		return "; raise the limit on open files (ulimit -n) to 64 or more"
	case is[*scan.MemoryError](err):
		return " (-M)"
	case s.stop != nil && !s.stop.Advanced:
		return s.stop.remedy()
	}
	return ""
}

func (s *Session) advice(err error) string {
	if s.stop != nil && s.stop.Advanced {
		return "; run the same command again to resume"
	}
	return s.remedy(err)
}

// standalone is an outcome whose summary may be meant for a program, so that nothing may follow it.
type standalone interface{ StandsAlone() bool }

func (s *Session) printSummary(result Outcome, r Report) {
	if result != nil {
		result.Summarise(s.out)
	}
	if whole, ok := result.(standalone); s.Options.Explain || ok && whole.StandsAlone() {
		return
	}
	if r.Graph != nil && !s.Command.ShowsGraph {
		r.Graph.Summarise(s.out)
	}
	if s.Options.Stages && s.Mach != nil {
		fmt.Fprintln(s.out)
		show.Table(s.out, 2, s.StageRows())
		fmt.Fprintln(s.out)
	}
	if r.IO.BytesRead+r.IO.BytesWritten > 0 {
		show.Field(s.out, "I/O", "%s blocks read, %s written (M = %s, B = %s); peak scratch %s",
			show.Comma(r.IO.BlocksRead), show.Comma(r.IO.BlocksWritten), show.Bytes(r.IO.MemoryBytes), show.Bytes(r.IO.BlockBytes), show.Bytes(r.IO.PeakScratchBytes))
	}
	resumed := ""
	if r.Resumed {
		resumed = ", resumed from a checkpoint"
	}
	show.Field(s.out, "time", "%.2f s%s; peak memory %s", r.Seconds, resumed, show.Bytes(r.PeakRSSBytes))
}

// Summarise writes the size in one line.
func (g GraphSize) Summarise(w io.Writer) {
	edges := "edges, undirected"
	if g.Directed {
		edges = "arcs, directed"
	}
	show.Field(w, "graph", "%s vertices, %s %s", show.Comma(g.Vertices), show.Comma(g.Edges), edges)
}

// SizeOf describes a graph.
func SizeOf(g *format.Graph) GraphSize { return GraphSize{g.Vertices(), g.Edges(), g.Directed()} }
