package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
	"github.com/emgraph/emgraph/scan"
)

// exitUnavailable is for a scheduler that is missing or refuses.
const exitUnavailable = 69

type submission struct {
	shards       int
	wait, dryRun bool
	sbatchArgs   []string

	inner *nested
	dir   *jobDir
}

func submitCommand() *command {
	var b submission
	return &command{
		name: "submit", args: "--shards N -- COMMAND...", group: groupResults, minArgs: 1, maxArgs: -1,
		summary: "Run a command as Slurm jobs, split into shards",
		details: `cliques, cycle, count and pattern become a preparation, a job array and a merge.
Any other command becomes one job. Jobs resume from their checkpoints when they
are requeued or run out of time, and submitting again runs only what is missing.

The jobs share the command's --work-dir (default: emgraph-job-HASH here), which
holds their logs and report.json. Each asks for M and 96 MiB; M defaults to 2 GiB.`,
		examples: `
  emgraph submit --shards 64 -- cliques web.emg -M 8G -o cliques.txt.zst
  emgraph submit --shards 16 --wait --sbatch-arg=--time=2:00:00 -- cycle web.emg --length 8
  emgraph submit --dry-run -- adm web.emg --radius 3 -M 32G`,
		flags: func(flags *pflag.FlagSet) {
			flags.IntVar(&b.shards, "shards", 1, "split the work into `N` array tasks")
			flags.BoolVar(&b.wait, "wait", false, "wait for the jobs, and exit as the command did")
			flags.BoolVar(&b.dryRun, "dry-run", false, "print the scripts, and submit nothing")
			flags.StringArrayVar(&b.sbatchArgs, "sbatch-arg", nil, "pass `ARG` to every sbatch; repeat it for more")
		},
		check: b.check,
		run:   b.run,
	}
}

func (b *submission) check(s *session) (err error) {
	if b.shards < 1 || b.shards > algorithms.MaxShards {
		return usageErrorf("--shards %d: use 1 to %d", b.shards, algorithms.MaxShards)
	}
	if b.inner, err = s.parseNested("memory", "block-size", "tmp-dir", "max-scratch", "threads", "work-dir", "checkpoint-interval"); err != nil {
		return err
	}
	if taken := b.inner.flagWords(only("shard prepare prepared explain")); len(taken) > 0 {
		return usageErrorf("%s does not go with submit, which runs the whole command", taken[0])
	}
	s.options.workDir, s.options.tempDirs = "", nil // they are the jobs', and may not exist on this node
	return nil
}

type submitOutcome struct {
	Jobs    []string        `json:"jobs"`
	Dir     string          `json:"directory"`
	Scripts []string        `json:"scripts"`
	Outcome json.RawMessage `json:"outcome"` // the command's result, with --wait

	names []string
}

func (b *submission) run(s *session) (outcome, error) {
	var err error
	if b.dir, err = openJobDir(s, b); err != nil {
		return nil, err
	}
	if b.shards > 1 && b.inner.command.prepare == nil {
		s.warn(b.inner.command.name + " does not split into shards, so it runs as one job")
	}
	out := submitOutcome{Jobs: []string{}, Scripts: []string{}, Dir: b.dir.path}
	if b.dryRun {
		after := ""
		for _, job := range b.missingJobs() {
			job.After, after = after, "$"+job.Name
			out.Scripts = append(out.Scripts, job.String())
		}
		return out, nil
	}
	if err := b.dir.claim(); err != nil {
		return nil, err
	}
	if err := b.submit(s, &out); err != nil || !b.wait {
		return out, err
	}
	s.show(out)
	out.names = nil
	if err := s.mach.Stage(s.ctx, "wait for Slurm", scan.External, func() error { return schedulerError(slurm.Wait(s.ctx, out.Jobs)) }); err != nil {
		return out, err
	}
	report, err := b.dir.report(&out.Outcome)
	if s.graphSize = report.Graph; err == nil && report.ExitCode != 0 {
		err = codedError{fmt.Errorf("%s (the logs are in %s)", report.Error, b.dir.file(logsName)), report.ExitCode}
	}
	return out, err
}

// submit queues all missing jobs, or none.
func (b *submission) submit(s *session, out *submitOutcome) (err error) {
	steady := context.WithoutCancel(s.ctx) // an interrupted sbatch could leave a job of which we know nothing
	after := ""
	for _, job := range b.missingJobs() {
		job.After = after
		if after, err = job.Submit(steady); err != nil {
			break
		}
		out.Jobs, out.names = append(out.Jobs, after), append(out.names, job.Name)
	}
	if err = schedulerError(err); err == nil {
		err = b.dir.record(out.Jobs)
	}
	if err != nil {
		err = errors.Join(err, slurm.Cancel(steady, out.Jobs))
		out.Jobs, out.names = []string{}, nil
	}
	return err
}

func schedulerError(err error) error {
	if err == nil || stopped(err) {
		return err
	}
	return codedError{err, exitUnavailable}
}

func (o submitOutcome) summarise(w io.Writer) {
	if len(o.Scripts) > 0 {
		fmt.Fprint(w, strings.Join(o.Scripts, "\n"))
	}
	for i, name := range o.names {
		printField(w, name+" job", "%s", o.Jobs[i])
	}
	switch {
	case o.Outcome != nil:
		printField(w, "result", "%s", o.Outcome)
	case len(o.Scripts) > 0:
	case len(o.Jobs) == 0:
		printField(w, "jobs", "none submitted; see %s", o.Dir)
	default:
		printField(w, "directory", "%s", o.Dir)
	}
}
