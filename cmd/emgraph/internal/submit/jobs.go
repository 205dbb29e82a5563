package submit

import (
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
)

const (
	// ownMemory is the budget of submit itself, which reads no graph.
	ownMemory        = 4 << 20
	defaultJobMemory = 2 << 30
	// jobOverhead is the 32 MiB beside M, and room for the shell and the kernel's own buffers.
	jobOverhead = 96 << 20
)

// memory returns the jobs' M. It is zero if each is to choose it from what the user's own request
// for memory gives it.
func (b *submission) memory() int64 {
	switch {
	case b.inner.Flags.Changed("memory"):
		return int64(b.inner.Options.Memory)
	case b.options.Memory != "":
		return 0
	}
	return defaultJobMemory
}

func (b *submission) neededMiB() int64 { return (b.memory() + jobOverhead + 1<<20 - 1) >> 20 }

// missingJobs returns a job for each step that has not yet succeeded, to run after the one before.
func (b *submission) missingJobs(ctx context.Context) (jobs []slurm.Job) {
	steps := b.steps()
	last := len(steps) - 1
	if b.dir.missing(steps[last]) == nil {
		return nil
	}
	largestArray := sync.OnceValue(func() int { return slurm.LargestArray(ctx, b.options) })
	for i, s := range steps {
		job := b.job(s, i == last)
		if job.Missing == nil || slices.ContainsFunc(steps, func(later step) bool { return later.name == s.until && b.dir.missing(later) == nil }) {
			continue
		}
		if job.Shards > 0 {
			job.LargestArray = largestArray()
		}
		jobs = append(jobs, job)
	}
	return jobs
}

func (b *submission) job(step step, reports bool) slurm.Job {
	dir := b.dir
	job := slurm.Job{
		Name: step.name, Dir: dir.start, LogDir: dir.file(logsName), Threads: b.inner.Options.Threads, Options: b.options, AfterAny: step.afterAny,
		Done: slurm.WithShard(dir.marks(doneName, step.name), ""), Failed: slurm.WithShard(dir.marks(failedName, step.name), ""),
		Shards: step.shards, Missing: dir.missing(step), MaxRunning: b.maxRunning,
	}
	words := []string{dir.program, step.command}
	if reports {
		step.report = reportName
	}
	if step.report != "" {
		words, job.Stdout = append(words, "--json"), slurm.Text(dir.file(step.report))[0]
	}
	if b.memory() > 0 {
		words = append(words, "--memory="+strconv.FormatInt(b.memory(), 10))
	}
	if b.options.Memory == "" {
		job.MemoryMiB = b.neededMiB()
	}
	job.Command = slices.Concat(slurm.Text(words...), step.flags, []slurm.Word{"--failure-file=" + job.Failed}, slurm.Text("--"), slurm.Text(step.args...))
	return job
}
