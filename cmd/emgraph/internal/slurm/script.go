// Package slurm writes batch scripts that survive requeueing, and runs Slurm's commands.
package slurm

import (
	"fmt"
	"strconv"
	"strings"

	"al.essio.dev/pkg/shellescape"
)

// maxRestarts ends a job that is killed every time, as by too little memory.
const maxRestarts = 20

// Word is a word of a shell command.
type Word string

// Text returns words that stay text whatever they hold.
func Text(texts ...string) (words []Word) {
	for _, text := range texts {
		words = append(words, Word(shellescape.Quote(text)))
	}
	return words
}

// WithTask returns a word with the index of the array task between two texts.
func WithTask(before, after string) Word {
	word := Text(before)[0] + `"$SLURM_ARRAY_TASK_ID"`
	if after != "" {
		word += Text(after)[0]
	}
	return word
}

// Job is a batch job, or an array of them.
type Job struct {
	Name      string
	Dir       string // where the command runs
	LogDir    string
	MemoryMiB int64
	Threads   int   // zero leaves it to the cluster and to Options
	Tasks     []int // the indices of an array
	Command   []Word
	Stdout    Word // a file for the command's output, if not the log
	Done      Word // a file that is made when the command has succeeded
	// After is the job that must end first. Unless AfterAny, it must succeed, or this one is cancelled.
	After    string
	AfterAny bool
	Options  []string // for sbatch; they override the job's own
}

// Script returns the batch script. Slurm sends USR1 a minute before the job's time is up; the
// command then stops with a checkpoint, and the job puts itself back in the queue.
func (j Job) Script() string {
	var words []string
	for _, word := range j.Command {
		words = append(words, string(word))
	}
	if j.Stdout != "" {
		words = append(words, ">"+string(j.Stdout))
	}
	return fmt.Sprintf(`#!/bin/sh
cd %s || exit 66
export EMGRAPH_TMP_DIR="${SLURM_TMPDIR:-${EMGRAPH_TMP_DIR:-}}"
export EMGRAPH_THREADS="${SLURM_CPUS_PER_TASK:-1}"
unset EMGRAPH_BLOCK_SIZE EMGRAPH_TIME_LIMIT EMGRAPH_WORK_DIR

%s &
command=$! out_of_time=
trap 'signalled=1 out_of_time=1; kill -TERM "$command"' USR1
trap 'signalled=1; kill -TERM "$command"' TERM
signalled=1 status=127
while [ -n "$signalled" ]; do # a signal ends the wait, not the command
	signalled=
	wait "$command"
	ended=$?
	[ "$ended" = 127 ] || status=$ended
done

if [ "$status" = 0 ]; then
	touch %s
	exit
fi
if { [ -n "$out_of_time" ] || [ "$status" = 137 ]; } && [ "${SLURM_RESTART_COUNT:-0}" -lt %d ]; then
	trap - TERM
	task=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
	scontrol requeue "${task:-$SLURM_JOB_ID}"
fi
exit "$status"
`, Text(j.Dir)[0], strings.Join(words, " "), j.Done, maxRestarts)
}

// Arguments returns those of sbatch, which takes the script on standard input. They are not
// #SBATCH lines, because those have no quoting that keeps every path whole.
func (j Job) Arguments() []string {
	log := j.Name
	args := []string{"--parsable", "--job-name=emgraph-" + j.Name, "--ntasks=1", "--mem=" + strconv.FormatInt(j.MemoryMiB, 10) + "M",
		"--requeue", "--signal=B:USR1@60", "--open-mode=append"}
	if j.Threads > 0 {
		args = append(args, "--cpus-per-task="+strconv.Itoa(j.Threads))
	}
	if j.Tasks != nil {
		args, log = append(args, "--array="+ranges(j.Tasks)), log+"-%a"
	}
	args = append(append(args, "--output="+strings.ReplaceAll(j.LogDir, "%", "%%")+"/"+log+".log"), j.Options...)
	if j.After != "" {
		kind := "afterok:"
		if j.AfterAny {
			kind = "afterany:"
		}
		args = append(args, "--dependency="+kind+j.After, "--kill-on-invalid-dep=yes")
	}
	return args
}

// ranges writes ascending numbers as "0-3,7".
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := strconv.Itoa(numbers[0])
		if n > 1 {
			part += "-" + strconv.Itoa(numbers[n-1])
		}
		parts, numbers = append(parts, part), numbers[n:]
	}
	return strings.Join(parts, ",")
}

// String returns shell text that submits the job, and keeps its id in a variable of its name.
// After must then be that variable of an earlier job, as "$name".
func (j Job) String() string {
	args := shellescape.QuoteCommand(j.Arguments())
	if j.After != "" {
		args = strings.Replace(args, ":"+j.After+"'", `:'"`+j.After+`"`, 1)
	}
	script, end := j.Script(), "END"
	for strings.Contains(script, end) {
		end += "_"
	}
	return fmt.Sprintf("%s=$(sbatch %s <<'%s'\n%s%s\n)\n", j.Name, args, end, script, end)
}
