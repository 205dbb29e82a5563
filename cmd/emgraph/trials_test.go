package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/commands"
)

// trialLines returns the command lines of testdata/trials/COMMAND.txt for one test, "faults",
// "memory" or "cost". A line that begins with a test's name and a colon serves that test. Any other
// serves the first two, which make the same files at sizes of their own. @ stands for the test's
// directory. Outputs go to @out.
//
// A command without a line for the test fails it, unless its file says "# none: " and why.
func trialLines(t *testing.T, test string) (lines []string) {
	for _, c := range commands.All() {
		path := "testdata/trials/" + c.Name + ".txt"
		text, err := os.ReadFile(path)
		must(t, err)
		before := len(lines)
		for line := range strings.Lines(string(text)) {
			line, named := strings.CutPrefix(line, test+":")
			line = strings.TrimSpace(line)
			if strings.HasPrefix(line, c.Name+" ") && (named || test != "cost") {
				lines = append(lines, line)
			}
		}
		if len(lines) == before && !strings.HasPrefix(string(text), "# none: ") {
			t.Errorf("%s has no line for the test of %s", path, test)
		}
	}
	return lines
}

func TestEveryCommandHasTrials(t *testing.T) {
	trialLines(t, "faults")
	trialLines(t, "memory")
	costTrials(t)
}

func commandNamed(name string) *cli.Command {
	all := commands.All()
	return all[slices.IndexFunc(all, func(c *cli.Command) bool { return c.Name == name })]
}

// makeTrialFiles makes the files that trial lines may name. At scale 1 a graph has about 7,000
// edges. Those for the costlier searches grow more slowly.
func (w workspace) makeTrialFiles(scale int, run func(line string) finished) {
	slowScale := (scale + 1) / 2
	w.writeLines("names.csv", "source,target\n", 4000*scale, func(out io.Writer, i int) {
		fmt.Fprintf(out, "vertex %d,vertex %d\n", i%(1700*scale), i*i%(2000*scale-1))
	})
	w.writeLines("log.txt", "", 4000*scale, func(out io.Writer, i int) {
		fmt.Fprintf(out, "%c %d %d\n", "+-"[i%5/4], i%(61*scale), i*i%(66*scale+1))
	})
	for _, line := range []string{
		fmt.Sprintf("generate power-law --vertices %d --edges %d -o @in.txt", 2500*scale, 7000*scale),
		fmt.Sprintf("generate high-girth --vertices %d --edges %d --girth 5 -o @girth.emg", 3000*slowScale, 4500*slowScale),
		fmt.Sprintf("generate degenerate --vertices %d --degeneracy 7 --clique 8 -o @planted.emg", 700*slowScale),
		"import @in.txt -o @g.emg", "import @names.csv -o @names.emg", "export @names.emg -o @names.parquet",
	} {
		run(line)
	}
	makeTrialResults(run)
}

// makeTrialResults makes the files that depend on g.emg.
func makeTrialResults(run func(line string) finished) {
	run("order @g.emg -o @order.txt")
	run("cliques @g.emg --shard 0/2 -o @part0.txt")
	run("cliques @g.emg --shard 1/2 -o @part1.txt")
}

func (w workspace) writeLines(name, head string, count int, line func(out io.Writer, i int)) {
	file, err := os.Create(w.path(name))
	must(w.t, err)
	out := bufio.NewWriter(file)
	fmt.Fprint(out, head)
	for i := range count {
		line(out, i)
	}
	must(w.t, errors.Join(out.Flush(), file.Close()))
}

// testName turns a command line into the name of a subtest.
func testName(line string) string { return strings.NewReplacer("@", "", "/", " ").Replace(line) }
