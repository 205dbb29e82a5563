package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
)

// A command that is stopped after each quarter of its blocks must end within mostRuns. One that has no
// step as long as that, even on the small graphs of this test, must end within steadyRuns.
const mostRuns, steadyRuns = 16, 8

// TestStoppedRunsAdvance stops every command after a quarter of its blocks, again and again. A run that
// has not advanced must say so, and the next then gets twice the limit.
func TestStoppedRunsAdvance(t *testing.T) {
	w := newWorkspace(t)
	w.makeTrialFiles(2, w.run)
	steady := []string{"import", "info", "triangles"}
	for _, line := range trialLines(t, "faults") {
		t.Run(testName(line), func(t *testing.T) {
			c := &trial{workspace: workspace{t, w.dir}, line: line + " -M 64KiB -B 512 --threads 2 --json"}
			c.restore("out", nil)
			unbroken := c.run(c.line)
			c.answer, c.new = c.answerIn(unbroken), c.files("out")
			c.restore("out", nil)
			c.restore("work", nil)
			limit := (unbroken.number(t, "io.blocks_read") + unbroken.number(t, "io.blocks_written")) / 4
			runs, stalls := c.runInSteps(limit)
			if (stalls > 0 || runs > steadyRuns) && slices.Contains(steady, strings.Fields(line)[0]) {
				t.Errorf("it took %d runs, of which %d have not advanced", runs, stalls)
			}
		})
	}
}

func (c *trial) runInSteps(limit int64) (runs, stalls int) {
	for runs = 1; runs <= mostRuns; runs++ {
		before := c.files("work")
		f := c.runOn(nil, fmt.Sprintf("%s --work-dir @work --stop-after-blocks %d", c.line, limit))
		if f.code == 0 {
			if c.answerIn(f) != c.answer || !maps.Equal(c.files("out"), c.new) || !c.isEmpty("work") || !c.isEmpty("scratch") {
				c.t.Errorf("run %d gives %s, want %s and the same files, with none left over", runs, c.answerIn(f), c.answer)
			}
			return runs, stalls
		}
		if f.code != cli.ExitTryAgain {
			c.t.Fatalf("run %d: exit %d: %s", runs, f.code, f.stderr)
		}
		advanced := f.json(c.t, "advanced") == "true"
		if advanced == maps.Equal(before, c.files("work")) || advanced == strings.Contains(f.stderr, "has not advanced") {
			c.t.Fatalf("run %d says that advanced is %t: %s", runs, advanced, f.stderr)
		}
		if !advanced {
			if stalls, limit = stalls+1, 2*limit+1; f.number(c.t, "needed_seconds") < 1 {
				c.t.Errorf("run %d names no limit", runs)
			}
		}
	}
	c.t.Errorf("%d runs were not enough", mostRuns)
	return runs, stalls
}
