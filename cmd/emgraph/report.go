package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/emgraph/emgraph/scan"
)

const jsonSchema = 1

// runReport is the object that --json prints.
type runReport struct {
	Schema       int        `json:"schema"`
	Command      string     `json:"command"`
	Graph        *graphSize `json:"graph"`
	Result       any        `json:"result"`
	IO           scan.Stats `json:"io"`
	Resumed      bool       `json:"resumed"`
	Seconds      float64    `json:"seconds"`
	PeakRSSBytes int64      `json:"peak_rss_bytes"`
	Warnings     []string   `json:"warnings"`
	ExitCode     int        `json:"exit_code"`
	Error        string     `json:"error,omitempty"`
}

type graphSize struct {
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`
	Directed bool  `json:"directed"`
}

func (s *session) newReport(result outcome, err error) runReport {
	r := runReport{
		Schema: jsonSchema, Command: s.command.name, Graph: s.graphSize, Result: result,
		IO:      scan.Stats{Stages: []scan.StageStats{}},
		Seconds: time.Since(s.started).Seconds(), PeakRSSBytes: peakResidentBytes(),
		Warnings: append([]string{}, s.warnings...), ExitCode: exitCode(err),
	}
	if s.mach != nil {
		r.IO, r.Resumed = s.mach.Stats(), s.mach.Resumed()
	}
	if err != nil {
		r.Error = err.Error()
	}
	return r
}

// report prints the outcome and the error, and returns the exit code.
func (s *session) report(result outcome, err error) int {
	if err != nil && !stopped(err) && !is[codedError](err) {
		result = nil // nothing computed beside a fault is to be trusted
	}
	r := s.newReport(result, err)
	if s.options.json {
		s.out = &stickyWriter{w: s.stdout}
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
		fmt.Fprintf(s.stderr, "emgraph: %v%s\n", err, s.advice(err))
	}
	return exitCode(err)
}

func (s *session) advice(err error) string {
	switch {
	case stopped(err) && s.options.workDir != "" && s.command.group == groupAnalyse:
		return "; run the same command again to resume"
	case is[*scan.MemoryError](err):
		return " (-M)"
	}
	return ""
}

func (s *session) printSummary(result outcome, r runReport) {
	if result != nil {
		result.summarise(s.out)
	}
	if s.options.explain {
		return
	}
	if s.options.stages {
		fmt.Fprintln(s.out)
		printTable(s.out, 2, stageRows(r.IO))
		fmt.Fprintln(s.out)
	}
	if r.IO.BytesRead+r.IO.BytesWritten > 0 {
		printField(s.out, "I/O", "%s blocks read, %s written (M = %s, B = %s); peak scratch %s",
			comma(r.IO.BlocksRead), comma(r.IO.BlocksWritten), bytesText(r.IO.MemoryBytes), bytesText(r.IO.BlockBytes), bytesText(r.IO.PeakScratchBytes))
	}
	resumed := ""
	if r.Resumed {
		resumed = ", resumed from a checkpoint"
	}
	printField(s.out, "time", "%.2f s%s; peak memory %s", r.Seconds, resumed, bytesText(r.PeakRSSBytes))
}

func stageRows(stats scan.Stats) [][]string {
	rows := [][]string{{"stage", "regime", "runs", "read", "written", "predicted", "seconds"}}
	for _, stage := range stats.Stages {
		rows = append(rows, []string{stage.Name, string(stage.Regime), comma(stage.Runs), comma(stage.BlocksRead),
			comma(stage.BlocksWritten), comma(stage.PredictedBlocks), fmt.Sprintf("%.2f", stage.Seconds)})
	}
	return rows
}

// printTable aligns so many columns to the left, and the others to the right.
func printTable(w io.Writer, left int, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len([]rune(cell)))
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := append([]string{}, row...)
		for i := left; i < len(cells); i++ {
			cells[i] = fmt.Sprintf("%*s", widths[i], cells[i])
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush() // w keeps its error
}

// printField prints one line of a summary: a name, and its value in a column.
func printField(w io.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "%-16s %s\n", name, fmt.Sprintf(format, args...))
}

func comma[N int | int64 | uint32 | uint64](n N) string { return humanize.Comma(int64(n)) }

func bytesText(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

func (g graphSize) summarise(w io.Writer) {
	edges := "edges"
	if g.Directed {
		edges = "arcs"
	}
	printField(w, "graph", "%s vertices, %s %s", comma(g.Vertices), comma(g.Edges), edges)
}
