package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
)

// The test of cost counts scans: a scan is 8 bytes an edge, read or written. M and B are a quarter
// of those of the manual's promise, so that small graphs behave as large ones do there.
const (
	costMemory, costBlock = 128 << 10, 512

	defaultScans  = 80  // for a line that has no bound and no figure of the release
	verifyScans   = 40  // what verify may take over the bound of its command, or over defaultScans if that is more
	overRelease   = 1.1 // the factor by which a line may exceed the release
	roundingScans = 0.5 // headers and partly filled blocks weigh on a run of very few scans

	// Four times the edges take four times the scans where the cost is quadratic. A sound method may
	// take twice as many, and growthScans more once its vertices no longer fit in M.
	growthFactor, growthScans = 2, 50

	releasedScansFile = "testdata/released-scans.tsv"
)

// As pairs, these edges take 3 and 12 times M.
var costSizes = [2]int{50_000, 200_000}

// costTrial is a line "cost: COMMAND [<= SCANS] [except on SHAPE,SHAPE: REASON]" of testdata/trials.
// Without SCANS the command is held to the scans of the release. @shape stands for the arguments with
// which generate makes the graph. A result in @out/r.txt or a graph in @out/g.emg is verified.
type costTrial struct {
	line   string
	scans  float64
	except []string
}

func costTrials(t *testing.T) (trials []costTrial) {
	for _, text := range trialLines(t, "cost") {
		var trial costTrial
		text, exception, excepts := strings.Cut(text, " except on ")
		if excepts {
			shapes, reason, _ := strings.Cut(exception, ":")
			trial.except = strings.Split(shapes, ",")
			if reason == "" || slices.ContainsFunc(trial.except, func(s string) bool { return !slices.Contains(costShapes, s) }) {
				t.Errorf("%s: an exception names shapes of the test, and gives a reason", text)
			}
		}
		line, bound, bounded := strings.Cut(text, " <= ")
		trial.line = line
		if bounded {
			var err error
			trial.scans, err = strconv.ParseFloat(bound, 64)
			must(t, err)
		}
		trials = append(trials, trial)
	}
	return trials
}

// releasedScans are the release's scans, by a line and a graph's name with a tab between them.
type releasedScans struct {
	sync.Mutex
	scans map[string]float64
}

func (r *releasedScans) read(t *testing.T) {
	text, err := os.ReadFile(releasedScansFile)
	must(t, err)
	for line := range strings.Lines(string(text)) {
		scans, key, _ := strings.Cut(strings.TrimSpace(line), "\t")
		r.scans[key], err = strconv.ParseFloat(scans, 64)
		must(t, err)
	}
}

func (r *releasedScans) write(t *testing.T) {
	var text []byte
	for _, key := range slices.Sorted(maps.Keys(r.scans)) {
		text = fmt.Appendf(text, "%.1f\t%s\n", r.scans[key], key)
	}
	must(t, os.WriteFile(releasedScansFile, text, 0o600))
}

// bound returns the scans that a trial may take on a graph. Given a release, it measures that first.
func (r *releasedScans) bound(release program, trial costTrial, g costGraph) float64 {
	if trial.scans > 0 {
		return trial.scans
	}
	key := trial.line + "\t" + g.name
	if release.file != "" {
		if f, _ := release.try(g.command(release, trial.line)); f.code == 0 {
			r.Lock()
			r.scans[key] = g.scans(release.t, f)
			r.Unlock()
		}
	}
	r.Lock()
	defer r.Unlock()
	if scans, known := r.scans[key]; known {
		return overRelease*scans + roundingScans
	}
	return defaultScans
}

// command makes a line read the graph's files, and write to the @out of p.
func (g costGraph) command(p program, line string) string {
	line = strings.NewReplacer("@shape", g.arguments, "@out", p.path("out"), "@", g.dir+"/").Replace(line)
	return fmt.Sprintf("%s --json --threads 1 -M %d -B %d", line, costMemory, costBlock)
}

func (g costGraph) scans(t *testing.T, f finished) float64 {
	return float64((f.number(t, "io.blocks_read")+f.number(t, "io.blocks_written"))*costBlock) / float64(8*g.edges)
}

// hold runs a line, stopping it a little past its bound. It returns the scans, and whether all is well.
func (g costGraph) hold(p program, line string, bound float64) (float64, bool) {
	limit := int64(1.25*bound*float64(8*g.edges)/costBlock) + 1
	f, _ := p.tryBeside(fmt.Sprintf("%s --stop-after-blocks %d", g.command(p, line), limit))
	if f.code != 0 && f.code != cli.ExitTryAgain {
		p.t.Errorf("%s: %s: exit %d: %s%s", g.name, line, f.code, f.stderr, f.stdout[:min(len(f.stdout), 400)])
		return 0, false
	}
	scans := g.scans(p.t, f)
	switch {
	case f.code != 0:
		p.t.Errorf("%s: %s: stopped after %.1f scans, over its bound of %.1f", g.name, line, scans, bound)
	case scans > bound:
		p.t.Errorf("%s: %s: %.1f scans, over its bound of %.1f", g.name, line, scans, bound)
	default:
		p.t.Logf("%s: %s: %.1f scans of %.1f", g.name, line, scans, bound)
	}
	return scans, f.code == 0
}

// measure returns the scans of a trial, and then those of verifying its output, as far as they end.
func (g costGraph) measure(p program, line string, bound float64) (all []float64) {
	lines, bounds := []string{line}, []float64{bound, max(bound, defaultScans) + verifyScans}
	if strings.Contains(line, "-o @out/r.txt") {
		lines = append(lines, "verify @g.emg @out/r.txt")
	} else if strings.Contains(line, "-o @out/g.emg") {
		lines = append(lines, "verify @out/g.emg")
	}
	p.restore("out", nil)
	for i, line := range lines {
		scans, ended := g.hold(p, line, bounds[i])
		if !ended {
			break
		}
		all = append(all, scans)
	}
	return all
}

// TestCost holds every command, and the verifying of its result, to a bound in scans on each shape at
// two sizes, and to scans that grow slowly from one size to the other.
func TestCost(t *testing.T) {
	file := builtProgram(t, "EMGRAPH_BINARY", "test-cost").file
	released, release := &releasedScans{scans: map[string]float64{}}, os.Getenv("EMGRAPH_RELEASED")
	released.read(t)
	if release != "" {
		t.Cleanup(func() { released.write(t) })
	}
	graphs := map[string][]costGraph{}
	for _, shape := range costShapes {
		for _, edges := range costSizes {
			graphs[shape] = append(graphs[shape], makeCostGraph(program{newWorkspace(t), file}, shape, edges))
		}
	}
	for _, trial := range costTrials(t) {
		for _, shape := range costShapes {
			if slices.Contains(trial.except, shape) || strings.Contains(trial.line, "@shape") && graphs[shape][0].arguments == "" {
				continue
			}
			t.Run(testName(trial.line)+"/"+shape, func(t *testing.T) {
				t.Parallel()
				p := program{newWorkspace(t), file}
				var scans [2][]float64
				for i, g := range graphs[shape] {
					scans[i] = g.measure(p, trial.line, released.bound(program{p.workspace, release}, trial, g))
				}
				for i := range min(len(scans[0]), len(scans[1])) {
					if small, large := scans[0][i], scans[1][i]; large > growthFactor*small+growthScans {
						t.Errorf("%s: %s%s: grows from %.1f scans to %.1f", shape, []string{"", "verify of "}[i], trial.line, small, large)
					}
				}
			})
		}
	}
}
