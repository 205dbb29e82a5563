// Package submit is the command that turns another into a chain of Slurm jobs. The jobs talk only
// through a directory on shared storage.
package submit

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
	"github.com/emgraph/emgraph/scan"
)

type submission struct {
	shards, maxRunning int
	wait, dryRun       bool
	sbatchArgs         []string

	options slurm.Options
	inner   *cli.Nested
	dir     *jobDir
}

// Command returns the command submit.
func Command() *cli.Command {
	var b submission
	return &cli.Command{
		Name: "submit", Args: "--shards N -- COMMAND...", Group: cli.GroupResults, MaxArgs: cli.AnyNumber,
		Summary: "Run a command as Slurm jobs, split into shards",
		Details: `A command that takes --shard becomes a preparation, a job array and a merge.
Any other command becomes one job. An import, also one that the command needs
first, is split among the shards. Jobs resume when they are requeued or run out
of time, unless they have not advanced. Submitting again runs what is missing.

The jobs share the command's --work-dir (default: emgraph-job-HASH here), which
holds their logs and report.json. Each asks for M and 96 MiB; M defaults to 2 GiB.`,
		Examples: `
  emgraph submit --shards 64 -- cliques web.emg -M 8G -o cliques.txt.zst
  emgraph submit --shards 16 --wait --sbatch-arg=--time=2:00:00 -- cycle web.emg --length 8
  emgraph submit --dry-run -- adm web.emg --radius 3 -M 32G`,
		Flags: func(flags cli.Flags) {
			flags.IntVar(&b.shards, "shards", 1, "split the work into `N` shards, as tasks of a job array")
			flags.IntVar(&b.maxRunning, "max-running", 0, "run at most `N` array tasks at one time")
			flags.BoolVar(&b.wait, "wait", false, "wait for the jobs, and exit as the command did")
			flags.BoolVar(&b.dryRun, "dry-run", false, "print the scripts, and submit nothing")
			flags.StringArrayVar(&b.sbatchArgs, "sbatch-arg", nil, "pass `ARG` to every sbatch; repeat it for more")
		},
		Check: b.check,
		Run:   b.run,
	}
}

func (b *submission) check(s *cli.Session) (err error) {
	if b.shards < 1 || b.shards > algorithms.MaxShards {
		return cli.UsageErrorf("--shards %d: use 1 to %d", b.shards, algorithms.MaxShards)
	}
	if s.Flags.Changed("max-running") && b.maxRunning < 1 {
		return cli.UsageErrorf("--max-running %d: use 1 or more", b.maxRunning)
	}
	if b.options, err = slurm.ParseOptions(b.sbatchArgs, s.Getenv); err != nil {
		return cli.UsageErrorf("--sbatch-arg: %v", err)
	}
	if b.inner, err = s.ParseNested("memory", "block-size", "tmp-dir", "max-scratch", "direct-io", "threads", "work-dir", "checkpoint-interval"); err != nil {
		return err
	}
	if taken := b.inner.FlagWords(cli.Only("shard step parts prepare prepared explain failure-file")); len(taken) > 0 {
		return cli.UsageErrorf("%s does not go with submit, which runs the whole command", taken[0])
	}
	if b.shards == 1 {
		s.Ignore("max-running", "with one shard there is no job array")
	}
	if b.dryRun && b.wait {
		s.Advise("--wait is ignored: --dry-run submits nothing")
	}
	// These are the jobs', and this node may not have them.
	s.Options.WorkDir, s.Options.TempDirs, s.Options.DirectIO = "", nil, false
	s.Options.Memory, s.Options.BlockSize = ownMemory, 0
	return nil
}

type submitOutcome struct {
	slurm.Queued
	Dir     string          `json:"directory"`
	Scripts []string        `json:"scripts"`
	Outcome json.RawMessage `json:"outcome"` // the command's result, with --wait

	names []string
}

func (b *submission) run(s *cli.Session) (cli.Outcome, error) {
	var err error
	if b.dir, err = openJobDir(s, b); err != nil {
		return nil, err
	}
	if b.dir.stored {
		b.inner.IgnoreImportFlags(b.inner.Args[0])
	}
	switch name := b.inner.Command.Name; {
	case b.shards == 1 || b.inner.Command.Prepare != nil || name == "import" && b.importsInShards():
	case b.importsInShards():
		s.Advise(name + " does not split into shards, so it runs as one job after the import")
	default:
		s.Advise(name + " does not split into shards, so it runs as one job")
	}
	if b.options.Memory != "" && b.memory() > 0 {
		s.Advise(fmt.Sprintf("%s decides the jobs' memory: see that it gives each at least %d MiB", b.options.Memory, b.neededMiB()))
	}
	if !b.dryRun {
		if err := b.dir.claim(); err != nil {
			return nil, err
		}
	}
	jobs := b.missingJobs(s.Ctx)
	out := submitOutcome{Queued: slurm.Queued{Jobs: []string{}}, Scripts: []string{}, Dir: b.dir.path}
	if b.dryRun {
		out.Scripts = append(out.Scripts, slurm.ShellText(jobs)...)
		return out, nil
	}
	if err := b.dir.clear(jobs); err != nil {
		return nil, err
	}
	if err := b.submit(s, jobs, &out); err != nil || !b.wait {
		return out, err
	}
	s.Show(out)
	out.names = nil
	if err := s.Mach.Stage(s.Ctx, "wait for Slurm", scan.External, func() error { return schedulerError(out.Wait(s.Ctx)) }); err != nil {
		return out, err
	}
	report, err := b.dir.collect(jobs, &out.Outcome)
	b.relayEarlierWarnings(s)
	s.Relay(report)
	s.GraphSize = report.Graph
	return out, err
}

// submit queues all the jobs, or none.
func (b *submission) submit(s *cli.Session, jobs []slurm.Job, out *submitOutcome) (err error) {
	steady := context.WithoutCancel(s.Ctx) // an interrupted sbatch could leave a job of which we know nothing
	for _, job := range jobs {
		if err = schedulerError(out.Submit(steady, job)); err != nil {
			break
		}
		out.names = append(out.names, job.Name)
	}
	if err == nil {
		err = b.dir.record(out.Queued)
	}
	if err != nil {
		err = errors.Join(err, out.Cancel(steady))
		out.Jobs, out.names = []string{}, nil
	}
	return err
}

func schedulerError(err error) error {
	if err == nil || cli.Stopped(err) {
		return err
	}
	return cli.WithCode(err, cli.ExitUnavailable)
}

// StandsAlone keeps the output of --dry-run a script that a shell can run.
func (o submitOutcome) StandsAlone() bool { return len(o.Scripts) > 0 }

func (o submitOutcome) Summarise(w io.Writer) {
	if len(o.Scripts) > 0 {
		fmt.Fprint(w, strings.Join(o.Scripts, "\n"))
	}
	for i, name := range o.names {
		show.Field(w, name+" job", "%s", o.Jobs[i])
	}
	if o.names != nil && o.Cluster != "" {
		show.Field(w, "cluster", "%s", o.Cluster)
	}
	switch {
	case o.Outcome != nil:
		show.Field(w, "result", "%s", o.Outcome)
	case len(o.Scripts) > 0:
	case len(o.Jobs) == 0:
		show.Field(w, "jobs", "none submitted; see %s", o.Dir)
	case o.names != nil: // with --wait, it is shown once, before the wait
		show.Field(w, "directory", "%s", o.Dir)
	}
}
