package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

func run(ctx context.Context, stdin, name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	output, err := cmd.Output()
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if err != nil {
		return "", fmt.Errorf("%s failed: %w", name, fmt.Errorf("%w %s", err, bytes.TrimSpace(stderr.Bytes())))
	}
	return strings.TrimSpace(string(output)), nil
}

// Submit queues the job and returns its id.
func (j Job) Submit(ctx context.Context) (string, error) {
	output, err := run(ctx, j.Script(), "sbatch", j.Arguments()...)
	if err != nil {
		return "", err
	}
	id, _, _ := strings.Cut(output[strings.LastIndexByte(output, '\n')+1:], ";") // a cluster's name may follow
	if _, err := strconv.ParseUint(id, 10, 32); err != nil {
		return "", fmt.Errorf("sbatch printed %q where a job id should be", output)
	}
	return id, nil
}

// Cancel cancels jobs.
func Cancel(ctx context.Context, ids []string) (err error) {
	if len(ids) > 0 {
		_, err = run(ctx, "", "scancel", ids...)
	}
	return err
}

// Active reports whether any of the jobs is still queued or running.
func Active(ctx context.Context, ids []string) (bool, error) {
	if len(ids) == 0 {
		return false, nil
	}
	output, err := run(ctx, "", "squeue", "--noheader", "--format=%i", "--jobs="+strings.Join(ids, ","))
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // it ended long enough ago to be forgotten
		return false, nil
	}
	return output != "", err
}

// Wait returns when all the jobs have ended. It asks less and less often, and bears with a
// controller that is away for a few minutes.
func Wait(ctx context.Context, ids []string) error {
	const slowest, mostFailures = 30 * time.Second, 20
	failures := 0
	for pause := time.Second / 2; ; pause = min(pause+pause/8, slowest) {
		active, err := Active(ctx, ids)
		if failures++; err == nil {
			failures = 0
		}
		if err == nil && !active || failures == mostFailures {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}
