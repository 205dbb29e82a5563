package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
)

// The tests in this file examine programs that a script has built, and are skipped without them.

// program is an emgraph in a file, and a workspace to run it in.
type program struct {
	workspace
	file string
}

func builtProgram(t *testing.T, variable, script string) program {
	file := os.Getenv(variable)
	if file == "" {
		t.Skip("scripts/" + script + " runs this test")
	}
	return program{newWorkspace(t), file}
}

// try runs a line with an empty @out, and also returns the kernel's figure for its peak resident bytes.
func (p program) try(line string) (finished, int64) {
	p.restore("out", nil)
	return p.tryBeside(line)
}

// tryBeside is like try, but leaves in @out what is there.
func (p program) tryBeside(line string) (finished, int64) {
	cmd, wait := p.start(line, func(cmd *exec.Cmd) {
		cmd.Path, cmd.Env = p.file, append(cmd.Env, "GORACE=halt_on_error=1 atexit_sleep_ms=0")
	})
	return wait(), cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10
}

// succeed wants a line to end well, or at its time limit if it has one.
func (p program) succeed(line string) (finished, int64) {
	p.t.Helper()
	f, peak := p.try(line)
	if f.code != 0 && (f.code != cli.ExitTryAgain || !strings.Contains(line, "--time-limit")) {
		p.t.Fatalf("%s: exit %d: %s", line, f.code, f.stderr)
	}
	return f, peak
}

func (p program) make(line string) finished {
	f, _ := p.succeed(line)
	return f
}

func (p program) eachLine(t *testing.T, name string, lines []string, test func(p program, line string)) {
	for _, line := range lines {
		t.Run(name+"/"+testName(line), func(t *testing.T) { test(program{workspace{t, p.dir}, p.file}, line) })
	}
}

// TestPeakMemory holds every command to M + 32 MiB on graphs several times M, and to what its data
// needs under a huge M. The time limit only keeps the hard searches from making the test long.
func TestPeakMemory(t *testing.T) {
	p := builtProgram(t, "EMGRAPH_BINARY", "test-memory")
	lines := trialLines(t, "memory")
	holdTo := func(budget string, most int64) func(program, string) {
		return func(p program, line string) {
			for _, threads := range []string{"1", "2"} {
				f, peak := p.succeed(line + " --json --time-limit 8s --threads " + threads + " -M " + budget)
				p.t.Logf("threads %s: %d MiB, exit %d after %.4s s", threads, peak>>20, f.code, f.json(p.t, "seconds"))
				if peak > most {
					p.t.Errorf("with %s threads and M = %s, the peak is %d MiB, over %d", threads, budget, peak>>20, most>>20)
				}
			}
		}
	}
	// The line of generate has its own size, which is the large one.
	smallLines := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return strings.HasPrefix(line, "generate") })
	smallLines = append(smallLines, "generate power-law -o @out/g.emg")

	p.makeTrialFiles(1, p.make)
	p.eachLine(t, "small", smallLines, holdTo("32G", 96<<20))

	if corpus := os.Getenv("EMGRAPH_CORPUS"); corpus != "" {
		must(t, os.Remove(p.path("in.txt")))
		must(t, os.Symlink(filepath.Join(corpus, "cit-HepPh.txt.gz"), p.path("in.txt")))
		p.make("import @in.txt -o @g.emg")
		makeTrialResults(p.make)
		onIt := func(line string) bool { return strings.Contains(line, "@in.txt") || strings.Contains(line, " @g.emg") }
		p.eachLine(t, "cit-HepPh", slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return !onIt(line) }), holdTo("32G", 256<<20))
		must(t, os.Remove(p.path("in.txt")))
	}

	p.makeTrialFiles(500, p.make) // g.emg then takes 28 MB as pairs, more than the 32 MiB leave beside the program
	p.eachLine(t, "large", lines, holdTo("4M", (4+32)<<20))
}

// TestRaces runs every command on several threads under the race detector, beyond M and within it.
func TestRaces(t *testing.T) {
	p := builtProgram(t, "EMGRAPH_RACE_BINARY", "test-races")
	p.makeTrialFiles(16, p.run)
	p.eachLine(t, "threads", trialLines(t, "faults"), func(p program, line string) {
		p.succeed(line + " --threads 3 --time-limit 3s -M 1M --direct-io --work-dir @out/work")
		p.succeed(line + " --threads 3 --time-limit 3s -M 64M")
	})
}
