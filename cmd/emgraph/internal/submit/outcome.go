package submit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
)

// failure is what a job left when its command failed.
type failure struct {
	ExitCode int    `json:"exit_code"`
	Error    string `json:"error"` // empty if the command did not live to say it
	shard    int
	at       time.Time
}

// collect returns the JSON of the command, with its result in result, once the jobs have ended. The
// error is that of the first job that failed: the later ones only miss what it should have made.
func (d *jobDir) collect(jobs []slurm.Job, result *json.RawMessage) (cli.Report, error) {
	report := cli.Report{Result: result}
	reported := readJSON(d.file(reportName), &report)
	if reported && report.ExitCode == 0 {
		return report, nil
	}
	for _, job := range jobs {
		f := d.firstFailure(job)
		switch {
		case f == nil && job.Shards == 0 && !cli.Exists(d.mark(doneName, job.Name, 0)):
			return report, endedEarly("the "+job.Name+" job", job.Log(0))
		case f == nil && job.Name != "shards" && slices.ContainsFunc(job.Missing, func(shard int) bool { return !cli.Exists(d.mark(doneName, job.Name, shard)) }):
			return report, endedEarly("the "+job.Name+" job", d.file(logsName))
		case f == nil: // the merge names shards that never ran
		case f.ExitCode == cli.ExitTryAgain && job.Shards > 0 && reported && report.ExitCode == cli.ExitTryAgain:
			// Shards stopped at the command's time limit, and the merge has what they proved.
		default:
			return report, f.describe(job)
		}
	}
	return report, endedEarly("the jobs", d.file(logsName))
}

// relayEarlierWarnings repeats the warnings of the jobs before the last, which nobody sees in the
// logs. A report counts only if its job has succeeded on this work.
func (b *submission) relayEarlierWarnings(s *cli.Session) {
	steps := b.steps()
	for _, step := range steps[:len(steps)-1] {
		var report cli.Report
		if step.report != "" && cli.Exists(b.dir.mark(doneName, step.name, 0)) && readJSON(b.dir.file(step.report), &report) {
			s.Relay(report)
		}
	}
}

func endedEarly(who, log string) error {
	return cli.WithCode(fmt.Errorf("%s ended without a result, as when Slurm cancels a job: read %s, and submit again", who, log), cli.ExitTryAgain)
}

// firstFailure returns the earliest among a job's shards, or nil.
func (d *jobDir) firstFailure(job slurm.Job) (first *failure) {
	for _, shard := range job.Missing {
		path, f := d.mark(failedName, job.Name, shard), &failure{shard: shard}
		info, err := os.Stat(path)
		if err != nil || !readJSON(path, f) || f.ExitCode == 0 {
			continue
		}
		f.at = info.ModTime()
		if first == nil || f.at.Before(first.at) {
			first = f
		}
	}
	return first
}

func (f *failure) describe(job slurm.Job) error {
	who := "the " + job.Name + " job"
	if job.Shards > 0 {
		who = fmt.Sprintf("shard %d/%d", f.shard, job.Shards)
	}
	if job.Shards > 0 && job.Name != "shards" {
		who += " of the " + job.Name + " job"
	}
	message := cmp.Or(f.Error, fmt.Sprintf("exit code %d", f.ExitCode))
	if f.ExitCode == 128+int(syscall.SIGKILL) {
		message = "it was killed, perhaps for too little memory"
	}
	return cli.WithCode(fmt.Errorf("%s failed: %s (its log is %s)", who, message, job.Log(f.shard)), f.ExitCode)
}

func readJSON(path string, value any) (ok bool) {
	data, err := os.ReadFile(path)
	return err == nil && json.Unmarshal(data, value) == nil
}
