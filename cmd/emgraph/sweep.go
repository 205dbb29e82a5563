package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/scan"
)

type sweep struct {
	memories, blockSizes sizeList
	reportFile           string
	inner                *nested
}

func sweepCommand() *command {
	var w sweep
	return &command{
		name: "sweep", args: "--memory LIST --block-size LIST -- COMMAND...", group: groupResults, minArgs: 1, maxArgs: -1,
		summary: "Run a command over lists of M and B, and compare its I/O with the model",
		details: `Each run is a process of its own. The answers of all runs must agree, or sweep
exits 1. A run for which M is too small is listed as such, and the sweep goes on.`,
		examples: `
  emgraph sweep --memory 1M,4M,16M,64M --block-size 4K,32K -- order web.emg
  emgraph sweep --memory 2M,8M,32M --report sweep.html -o sweep.csv -- cliques web.emg`,
		output: optionalOutput, outputHelp: "write the runs to `FILE`: .csv, .tsv or .json",
		flags: func(flags *pflag.FlagSet) {
			flags.VarP(&w.memories, "memory", "M", "the memory budgets, with commas between them")
			flags.VarP(&w.blockSizes, "block-size", "B", "the block sizes (default: chosen from each M)")
			flags.StringVar(&w.reportFile, "report", "", "write a page with plots to `FILE.html`")
		},
		check: w.check,
		run:   w.run,
	}
}

type sizeList []byteSize

func (l *sizeList) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		var size byteSize
		if err := size.Set(item); err != nil || size == 0 {
			return fmt.Errorf("%q is not a size such as 4096, 512MiB or 8G", item)
		}
		*l = append(*l, size)
	}
	return nil
}

func (l *sizeList) String() string { return strings.Trim(fmt.Sprint(*l), "[]") }
func (l *sizeList) Type() string   { return "LIST" }

func (w *sweep) check(s *session) (err error) {
	if len(w.memories) == 0 {
		return usageErrorf("sweep needs --memory with a list of budgets, such as 1M,4M,16M")
	}
	if output := s.options.output; !slices.Contains([]string{"", ".csv", ".tsv", ".json"}, strings.ToLower(filepath.Ext(output))) {
		return usageErrorf("-o %s: sweep writes .csv, .tsv or .json", output)
	}
	if w.inner, err = s.parseNested("tmp-dir", "threads", "max-scratch"); err != nil {
		return err
	}
	if taken := w.inner.flagWords(only("memory block-size explain prepare")); len(taken) > 0 {
		return usageErrorf("%s does not go with sweep, which sets M and B and runs the command whole", taken[0])
	}
	return nil
}

type sweepOutcome struct {
	Runs   []sweepRun      `json:"runs"`
	Agree  bool            `json:"agree"`
	Answer json.RawMessage `json:"answer"`
}

type sweepRun struct {
	MemoryBytes      int64   `json:"memory_bytes"`
	BlockBytes       int64   `json:"block_bytes"`
	BlocksRead       int64   `json:"blocks_read"`
	BlocksWritten    int64   `json:"blocks_written"`
	PredictedBlocks  int64   `json:"predicted_blocks"`
	MergePasses      int64   `json:"merge_passes"`
	PeakScratchBytes int64   `json:"peak_scratch_bytes"`
	Seconds          float64 `json:"seconds"`
	PeakRSSBytes     int64   `json:"peak_rss_bytes"`
	ExitCode         int     `json:"exit_code"`
	Error            string  `json:"error"`

	chosenBlock bool // B follows from M
}

func (w *sweep) run(s *session) (outcome, error) {
	if w.reportFile != "" {
		if err := s.mach.Lock(w.reportFile); err != nil {
			return nil, err
		}
	}
	out := sweepOutcome{Runs: []sweepRun{}, Agree: true}
	err := s.mach.Stage(s.ctx, "sweep", scan.External, func() error { return w.runAll(s, &out) })
	if err != nil {
		return out, err
	}
	if err := w.write(s, out); err != nil {
		return nil, err
	}
	if !out.Agree {
		return out, codedError{errors.New("the answers of the runs differ"), exitWrong}
	}
	if first := out.Runs[0]; out.Answer == nil {
		return out, codedError{errors.New("no run finished: " + first.Error), first.ExitCode}
	}
	return out, nil
}

func (w *sweep) runAll(s *session, out *sweepOutcome) error {
	blockSizes := w.blockSizes
	if blockSizes == nil {
		blockSizes = sizeList{0}
	}
	for _, block := range blockSizes {
		for _, memory := range w.memories {
			s.mach.SetProgress(int64(len(out.Runs)), int64(len(blockSizes)*len(w.memories)))
			report, result, err := w.runOnce(s.ctx, memory, block)
			if err != nil {
				return err
			}
			run := newSweepRun(report, memory, block)
			switch answer := answerOf(w.inner.command.name, result); {
			case run.ExitCode == exitUsage || run.ExitCode == exitTryAgain:
			case run.ExitCode != 0:
				return codedError{fmt.Errorf("at M = %s: %s", bytesText(int64(memory)), run.Error), run.ExitCode}
			case out.Answer == nil:
				out.Answer, s.graphSize = answer, report.Graph
			case !bytes.Equal(answer, out.Answer):
				out.Agree, run.Error = false, "another answer: "+string(answer)
			}
			out.Runs = append(out.Runs, run)
		}
	}
	return nil
}

func (w *sweep) runOnce(ctx context.Context, memory, block byteSize) (report runReport, result map[string]json.RawMessage, err error) {
	program, err := os.Executable()
	if err != nil {
		return report, nil, err
	}
	args := append([]string{w.inner.command.name, "--json", "--quiet", "--memory=" + memory.String()}, w.inner.flagWords(except("json quiet"))...)
	if block != 0 {
		args = append(args, "--block-size="+block.String())
	}
	child := exec.CommandContext(ctx, program, slices.Concat(args, []string{"--"}, w.inner.args)...)
	child.Cancel = func() error { return child.Process.Signal(syscall.SIGTERM) } // it has scratch to remove
	child.Env = append(os.Environ(), "EMGRAPH_BLOCK_SIZE=", "EMGRAPH_WORK_DIR=")
	output, runErr := child.Output()
	if ctx.Err() != nil {
		return report, nil, context.Cause(ctx)
	}
	report.Result = &result
	if err := json.Unmarshal(output, &report); err != nil {
		return report, nil, fmt.Errorf("the run at M = %s gave no report: %w", bytesText(int64(memory)), cmp.Or(runErr, err))
	}
	return report, result, nil
}

func newSweepRun(r runReport, memory, block byteSize) sweepRun {
	run := sweepRun{
		MemoryBytes: int64(memory), BlockBytes: cmp.Or(r.IO.BlockBytes, int64(block)), BlocksRead: r.IO.BlocksRead, BlocksWritten: r.IO.BlocksWritten,
		PeakScratchBytes: r.IO.PeakScratchBytes, Seconds: r.Seconds, PeakRSSBytes: r.PeakRSSBytes, ExitCode: r.ExitCode, Error: r.Error,
		chosenBlock: block == 0,
	}
	for _, stage := range r.IO.Stages {
		run.PredictedBlocks += stage.PredictedBlocks
		run.MergePasses = max(run.MergePasses, stage.MergePasses)
	}
	return run
}

// answerOf returns the part of a command's result that no budget may change. It leaves out
// witnesses, of which there may be several, and what describes the method.
func answerOf(command string, result map[string]json.RawMessage) json.RawMessage {
	keys := "width lower upper value holds degeneracy length found count max_size sizes max_degree loops duplicates inserted deleted valid colors size"
	answer := map[string]any{}
	for key, value := range result {
		var part map[string]json.RawMessage
		var parts []map[string]json.RawMessage
		switch {
		case only(keys)(key) && (result["holds"] == nil || key == "holds"):
			answer[key] = value
		case command != "analyze":
		case json.Unmarshal(value, &part) == nil:
			answer[key] = answerOf(key, part)
		case json.Unmarshal(value, &parts) == nil:
			var list []json.RawMessage
			for _, part := range parts {
				list = append(list, answerOf(key, part))
			}
			answer[key] = list
		}
	}
	encoded, _ := json.Marshal(answer) // it is made of JSON
	return encoded
}

func (w *sweep) write(s *session, out sweepOutcome) error {
	if w.reportFile != "" {
		if err := s.writePage(w.reportFile, sweepPage(s, out)); err != nil {
			return err
		}
	}
	if s.options.output == "" {
		return nil
	}
	var text bytes.Buffer
	form := strings.ToLower(filepath.Ext(s.options.output))
	table := csv.NewWriter(&text)
	if form == ".tsv" {
		table.Comma = '\t'
	}
	var err error
	if form == ".json" {
		err = json.NewEncoder(&text).Encode(out)
	} else {
		err = table.WriteAll(out.records())
	}
	if err != nil {
		return err
	}
	return s.writeFile(s.options.output, text.Bytes())
}

func (o sweepOutcome) records() [][]string {
	rows := [][]string{strings.Fields("memory_bytes block_bytes blocks_read blocks_written predicted_blocks merge_passes peak_scratch_bytes seconds peak_rss_bytes exit_code")}
	for _, r := range o.Runs {
		rows = append(rows, strings.Fields(fmt.Sprintln(r.MemoryBytes, r.BlockBytes, r.BlocksRead, r.BlocksWritten, r.PredictedBlocks,
			r.MergePasses, r.PeakScratchBytes, strconv.FormatFloat(r.Seconds, 'f', 3, 64), r.PeakRSSBytes, r.ExitCode)))
	}
	return rows
}

// table returns the runs for people.
func (o sweepOutcome) table() [][]string {
	rows := [][]string{{"M", "B", "read", "written", "measured", "predicted", "passes", "seconds", "peak memory"}}
	for _, r := range o.Runs {
		row := []string{bytesText(r.MemoryBytes), bytesText(r.BlockBytes), comma(r.BlocksRead), comma(r.BlocksWritten), comma(r.BlocksRead + r.BlocksWritten),
			comma(r.PredictedBlocks), comma(r.MergePasses), fmt.Sprintf("%.2f", r.Seconds), bytesText(r.PeakRSSBytes)}
		if r.ExitCode != 0 {
			copy(row[2:], slices.Repeat([]string{"-"}, len(row)))
		}
		rows = append(rows, row)
	}
	return rows
}

// remarks returns a line for each run that failed or disagreed.
func (o sweepOutcome) remarks() (lines []string) {
	for _, r := range o.Runs {
		if r.Error != "" {
			lines = append(lines, fmt.Sprintf("M = %s, B = %s: %s", bytesText(r.MemoryBytes), bytesText(r.BlockBytes), r.Error))
		}
	}
	return lines
}

func (o sweepOutcome) summarise(w io.Writer) {
	printTable(w, 0, o.table())
	fmt.Fprintln(w)
	for _, line := range o.remarks() {
		fmt.Fprintln(w, line)
	}
	if o.Answer != nil {
		printField(w, "answer", "%s", o.Answer)
		printField(w, "runs agree", "%s", yesNo(o.Agree))
	}
}
