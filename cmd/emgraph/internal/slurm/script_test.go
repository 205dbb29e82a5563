package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// TestOnlyJobsThatAdvancedAreRequeued runs the script with a command that meets the end of its time.
func TestOnlyJobsThatAdvancedAreRequeued(t *testing.T) {
	const stopped = `[ "$1" -lt "$2" ] && exit
trap 'echo "$3" >"failed$1"; exit 143' TERM
kill -USR1 $PPID
while :; do sleep 0.01; done`
	for _, c := range []struct {
		finished, report string // the shards that end before the stop, and what the next says
		requeued         bool
	}{
		{"0", `{"exit_code":143,"advanced":true}`, true},
		{"0", `{"exit_code":143,"advanced":false,"needed_seconds":9}`, false},
		{"1", `{"exit_code":143,"advanced":false,"needed_seconds":9}`, true},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "scontrol"), []byte("#!/bin/sh\ntouch \"$1\"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
		job := Job{
			Dir: dir, Shards: 3, Missing: []int{0, 1, 2}, LargestArray: 1, Done: WithShard("done", ""), Failed: WithShard("failed", ""),
			Command: append(append(Text("sh", "-c", stopped, "sh"), WithShard("", "")), Text(c.finished, c.report)...),
		}
		shell := exec.CommandContext(t.Context(), "sh", "-c", job.Script())
		shell.Env = []string{"PATH=" + dir + ":" + os.Getenv("PATH"), "SLURM_ARRAY_TASK_ID=0"}
		output, _ := shell.CombinedOutput()
		_, err := os.Stat(filepath.Join(dir, "requeue"))
		if code := shell.ProcessState.ExitCode(); code != 143 || (err == nil) != c.requeued {
			t.Errorf("%+v: exit %d, requeued %t: %s", c, code, err == nil, output)
		}
	}
}
