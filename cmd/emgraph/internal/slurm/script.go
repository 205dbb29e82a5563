package slurm

import (
	"fmt"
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

// WithShard returns a word with the index of the shard between two texts.
func WithShard(before, after string) Word {
	word := Text(before)[0] + `"$shard"`
	if after != "" {
		word += Text(after)[0]
	}
	return word
}

// script is that of every job. Slurm sends USR1 a minute before the job's time is up. The command
// then stops with a checkpoint, and the job puts itself back in the queue, unless the next run
// would only repeat this one. A shard that fails does
// not keep the task from its others. SLURM_CPUS_ON_NODE is what the job was given, which with
// --exclusive is more than it asked for.
const script = `#!/bin/sh
cd {dir} || exit 66
export EMGRAPH_TMP_DIR="${SLURM_TMPDIR:-${EMGRAPH_TMP_DIR:-}}"
export EMGRAPH_THREADS="${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
unset EMGRAPH_BLOCK_SIZE EMGRAPH_TIME_LIMIT EMGRAPH_WORK_DIR SLURM_CLUSTERS

command= stopping= requeue= advanced= failure=0
stop() {
	signalled=1 stopping=1
	[ -z "$command" ] || kill -TERM "$command"
}
trap 'requeue=1; stop' USR1
trap stop TERM

run() {
	rm -f {failed}
	{command} &
	command=$!
	[ -z "$stopping" ] || stop
	signalled=1 status=127
	while [ -n "$signalled" ]; do # a signal ends the wait, not the command
		signalled=
		wait "$command"
		ended=$?
		[ "$ended" = 127 ] || status=$ended
	done
	command=
	if [ "$status" = 0 ]; then
		touch {done}
		advanced=1
		return
	fi
	failure=$status
	[ -s {failed} ] || echo "{\"exit_code\": $status}" >{failed}
	[ "$status" != 137 ] || requeue=1
	if [ "$status" -gt 128 ] && ! grep -q '"advanced":false' {failed}; then
		advanced=1 # or it did not live to say
	fi
}

shard={first}
while [ "$shard" -lt {shards} ]; do
	if [ -n "$stopping" ]; then
		[ "$failure" != 0 ] || advanced=1
		failure=143
		break
	fi
	[ -e {done} ] || run
	shard=$((shard + {tasks}))
done

if [ "$failure" != 0 ] && [ -n "$requeue" ] && [ -n "$advanced" ] && [ "${SLURM_RESTART_COUNT:-0}" -lt {restarts} ]; then
	trap - TERM
	scontrol requeue "{job}"
fi
exit "$failure"
`

// Script returns the batch script.
func (j Job) Script() string {
	var words []string
	for _, word := range j.Command {
		words = append(words, string(word))
	}
	if j.Stdout != "" {
		words = append(words, ">"+string(j.Stdout))
	}
	first, job := "0", "$SLURM_JOB_ID"
	if j.isArray() {
		first, job = "$SLURM_ARRAY_TASK_ID", "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
	}
	return strings.NewReplacer( // in one pass, so braces in a user's path stay as they are
		"{dir}", shellescape.Quote(j.Dir), "{command}", strings.Join(words, " "), "{done}", string(j.Done), "{failed}", string(j.Failed),
		"{first}", first, "{shards}", fmt.Sprint(max(j.Shards, 1)), "{tasks}", fmt.Sprint(j.tasks()), "{restarts}", fmt.Sprint(maxRestarts), "{job}", job,
	).Replace(script)
}

// ShellText returns, for each job, shell text that submits it as [Queued.Submit] would. The text
// keeps the job's id in a variable of the job's name.
func ShellText(jobs []Job) (texts []string) {
	for i, j := range jobs {
		args := shellescape.QuoteCommand(j.arguments())
		start := "unset " + strings.ReplaceAll(strings.Join(hiddenFrom("sbatch"), " "), "=", "") + "\n"
		if i > 0 {
			start = ""
			args += " " + strings.Join(j.dependency(`"$`+jobs[i-1].Name+`"`), " ") + ` ${cluster:+"--clusters=$cluster"}`
		}
		script, end := j.Script(), "END"
		for strings.Contains(script, end) {
			end += "_"
		}
		texts = append(texts, start+fmt.Sprintf(`%[1]s=$(sbatch %[2]s <<'%[3]s'
%[4]s%[3]s
)
cluster=$(echo "$%[1]s" | cut -s -d ';' -f 2) %[1]s=${%[1]s%%%%;*}
`, j.Name, args, end, script))
	}
	return texts
}
