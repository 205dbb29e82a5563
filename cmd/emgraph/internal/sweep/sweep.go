// Package sweep is the command that runs another over lists of M and B, each run in a process of
// its own, and sets the measured I/O beside the plan.
package sweep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/scan"
)

type sweep struct {
	memories, blockSizes sizeList
	reportFile           string
	inner                *cli.Nested
}

// Command returns the command sweep.
func Command() *cli.Command {
	var w sweep
	return &cli.Command{
		Name: "sweep", Args: "--memory LIST --block-size LIST -- COMMAND...", Group: cli.GroupResults, MaxArgs: cli.AnyNumber,
		Summary: "Run a command over lists of M and B, and compare its I/O with the plan",
		Details: `Each run is a process of its own. The answers of all runs must agree, or sweep
exits 1. A run for which M is too small is listed as such, and the sweep goes on.`,
		Examples: `
  emgraph sweep --memory 1M,4M,16M,64M --block-size 4K,32K -- order web.emg
  emgraph sweep --memory 2M,8M,32M --report sweep.html -o sweep.csv -- cliques web.emg`,
		Output: cli.OptionalOutput, OutputHelp: "write the runs to `FILE`: .csv, .tsv or .json",
		Flags: func(flags cli.Flags) {
			flags.VarP(&w.memories, "memory", "M", "the memory budgets, with commas between them")
			flags.VarP(&w.blockSizes, "block-size", "B", "the block sizes (default: chosen from each M)")
			flags.OutputVar(&w.reportFile, "report", "write a page with plots to `FILE.html`")
		},
		Check: w.check,
		Run:   w.run,
	}
}

type sizeList []cli.ByteSize

func (l *sizeList) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		var size cli.ByteSize
		if err := size.Set(item); err != nil || size == 0 {
			return fmt.Errorf("%q is not a size such as 4096, 512MiB or 8G", item)
		}
		*l = append(*l, size)
	}
	return nil
}

func (l *sizeList) String() string { return strings.Trim(fmt.Sprint(*l), "[]") }
func (l *sizeList) Type() string   { return "LIST" }

func (w *sweep) check(s *cli.Session) (err error) {
	if len(w.memories) == 0 {
		return cli.UsageErrorf("sweep needs --memory with a list of budgets, such as 1M,4M,16M")
	}
	if output := s.Options.Output; !slices.Contains([]string{"", ".csv", ".tsv", ".json"}, strings.ToLower(filepath.Ext(output))) {
		return cli.UsageErrorf("-o %s: sweep writes .csv, .tsv or .json", output)
	}
	if w.inner, err = s.ParseNested("tmp-dir", "threads", "max-scratch", "direct-io"); err != nil {
		return err
	}
	for _, name := range []string{"work-dir", "checkpoint-interval"} {
		s.Ignore(name, "sweep measures whole runs")
	}
	if taken := w.inner.FlagWords(cli.Only("memory block-size explain prepare")); len(taken) > 0 {
		return cli.UsageErrorf("%s does not go with sweep, which sets M and B and runs the command whole", taken[0])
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
	PlannedBlocks    *int64  `json:"planned_blocks"`
	RandomBlocks     int64   `json:"random_blocks"`
	MergePasses      int64   `json:"merge_passes"`
	PeakScratchBytes int64   `json:"peak_scratch_bytes"`
	Seconds          float64 `json:"seconds"`
	PeakRSSBytes     int64   `json:"peak_rss_bytes"`
	ExitCode         int     `json:"exit_code"`
	Error            string  `json:"error"`

	chosenBlock bool // B follows from M
}

func (w *sweep) run(s *cli.Session) (cli.Outcome, error) {
	out := sweepOutcome{Runs: []sweepRun{}, Agree: true}
	err := s.Mach.Stage(s.Ctx, "sweep", scan.External, func() error { return w.runAll(s, &out) })
	if err != nil {
		return out, err
	}
	if err := w.write(s, out); err != nil {
		return nil, err
	}
	if !out.Agree {
		return out, cli.WithCode(errors.New("the answers of the runs differ"), cli.ExitWrong)
	}
	if first := out.Runs[0]; out.Answer == nil {
		return out, cli.WithCode(errors.New("no run finished: "+first.Error), first.ExitCode)
	}
	return out, nil
}

func (w *sweep) runAll(s *cli.Session, out *sweepOutcome) error {
	blockSizes := w.blockSizes
	if blockSizes == nil {
		blockSizes = sizeList{0}
	}
	for _, block := range blockSizes {
		for _, memory := range w.memories {
			s.Mach.SetProgress(int64(len(out.Runs)), int64(len(blockSizes)*len(w.memories)))
			report, result, err := w.runOnce(s.Ctx, memory, block)
			if err != nil {
				return err
			}
			s.Relay(report)
			run := newSweepRun(report, memory, block)
			switch answer := w.inner.Command.AnswerIn(result); {
			case run.ExitCode == cli.ExitUsage || run.ExitCode == cli.ExitTryAgain:
			case run.ExitCode != 0:
				return cli.WithCode(fmt.Errorf("at M = %s: %s", show.Bytes(int64(memory)), run.Error), run.ExitCode)
			case out.Answer == nil:
				out.Answer, s.GraphSize = answer, report.Graph
			case !bytes.Equal(answer, out.Answer):
				out.Agree, run.Error = false, "another answer: "+string(answer)
			}
			out.Runs = append(out.Runs, run)
		}
	}
	return nil
}

func (w *sweep) runOnce(ctx context.Context, memory, block cli.ByteSize) (report cli.Report, result map[string]json.RawMessage, err error) {
	program, err := os.Executable()
	if err != nil {
		return report, nil, err
	}
	args := append([]string{w.inner.Command.Name, "--json", "--quiet", "--memory=" + memory.String()}, w.inner.FlagWords(cli.Except("json quiet"))...)
	if block != 0 {
		args = append(args, "--block-size="+block.String())
	}
	child := exec.CommandContext(ctx, program, slices.Concat(args, []string{"--"}, w.inner.Args)...)
	child.Cancel = func() error { return child.Process.Signal(syscall.SIGTERM) } // it has scratch to remove
	child.Env = append(os.Environ(), "EMGRAPH_BLOCK_SIZE=", "EMGRAPH_WORK_DIR=")
	output, runErr := child.Output()
	if ctx.Err() != nil {
		return report, nil, context.Cause(ctx)
	}
	report.Result = &result
	if err := json.Unmarshal(output, &report); err != nil {
		return report, nil, fmt.Errorf("the run at M = %s gave no report: %w", show.Bytes(int64(memory)), cmp.Or(runErr, err))
	}
	return report, result, nil
}

func newSweepRun(r cli.Report, memory, block cli.ByteSize) sweepRun {
	run := sweepRun{
		MemoryBytes: int64(memory), BlockBytes: cmp.Or(r.IO.BlockBytes, int64(block)), BlocksRead: r.IO.BlocksRead, BlocksWritten: r.IO.BlocksWritten,
		PeakScratchBytes: r.IO.PeakScratchBytes, Seconds: r.Seconds, PeakRSSBytes: r.PeakRSSBytes, ExitCode: r.ExitCode, Error: r.Error,
		PlannedBlocks: r.IO.PlannedBlocks, RandomBlocks: r.IO.RandomBlocks, chosenBlock: block == 0,
	}
	for _, stage := range r.IO.Stages {
		run.PredictedBlocks += stage.PredictedBlocks
		run.MergePasses = max(run.MergePasses, stage.MergePasses)
	}
	return run
}
