package main

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

// TestPlansMatchRuns holds every planned stage that is not marked as an estimate to within a
// tenth of the blocks that it then moves.
func TestPlansMatchRuns(t *testing.T) {
	w := newWorkspace(t)
	w.run("generate power-law --vertices 40000 --edges 80000 -o @g.emg")
	checked := 0
	for _, command := range []string{
		"info", "order", "order --method paper --epsilon 8", "cores", "cycle --length 4", "cycle --length 3 --method degenerate", "cliques",
		"adm --radius 2", "count --pattern biclique:2,2", "pattern --kind biclique", "color --algorithm external", "match --algorithm external",
	} {
		for _, memory := range []string{"64KiB", "300KiB", "64MiB"} {
			line := command + " @g.emg -B 1KiB --json -M " + memory
			var plan []scan.Step
			var stages []scan.StageStats
			explained, ran := w.run(line+" --explain"), w.run(line)
			must(t, json.Unmarshal([]byte(explained.json(t, "result.plan")), &plan))
			must(t, json.Unmarshal([]byte(ran.json(t, "io.stages")), &stages))
			if got, want := ran.json(t, "io.planned_blocks"), explained.json(t, "result.predicted_blocks"); got != want {
				t.Errorf("%s: planned_blocks is %s, and --explain gives %s", line, got, want)
			}
			planned, moved, estimate := map[string]int64{}, map[string]int64{}, map[string]bool{}
			for _, step := range plan {
				planned[step.Name] += step.PredictedBlocks
				estimate[step.Name] = estimate[step.Name] || step.Estimate
			}
			for _, stage := range stages {
				moved[stage.Name] += stage.BlocksRead + stage.BlocksWritten
			}
			for name, blocks := range planned {
				if estimate[name] {
					continue
				}
				checked++
				if 10*max(blocks-moved[name], moved[name]-blocks) > moved[name] {
					t.Errorf("%s: %q was planned at %d blocks, and moved %d", line, name, blocks, moved[name])
				}
			}
		}
	}
	if checked < 20 {
		t.Errorf("only %d stages were planned exactly", checked)
	}
}

// TestPlansNameTheStagesThatRun holds every command with a plan to it, across M: each stage that runs is
// planned, and each that is planned runs unless its range of blocks starts at zero.
func TestPlansNameTheStagesThatRun(t *testing.T) {
	// No plan has the reading and naming of the user's ids.
	unplanned := []string{"other", "open result", "read result", "load ids", "name vertices", "cycle: name"}
	w := newWorkspace(t)
	w.run("generate power-law --vertices 30000 --edges 90000 -o @g.emg")
	w.run("generate high-girth --vertices 8000 -o @girth.emg") // where the search for a short cycle goes to its end
	w.run("order @g.emg -o @order.txt")
	for _, command := range []string{
		"info @g.emg", "order @g.emg", "order @g.emg --exact", "cores @g.emg", "components @g.emg", "triangles @g.emg", "truss @g.emg",
		"cycle @girth.emg --length 4", "cycle @g.emg --length 3 --method degenerate", "cliques @g.emg", "cliques @g.emg --maximum",
		"adm @g.emg --radius 2", "wcol @g.emg --radius 2 --order @order.txt", "count @g.emg --pattern biclique:2,2",
		"count @g.emg --pattern clique:4", "pattern @g.emg --kind biclique", "color @g.emg", "match @g.emg", "subgraph @g.emg --core 3 -o @part.emg",
	} {
		for _, memory := range []string{"64KiB", "80KiB", "200KiB", "1MiB", "64MiB"} {
			line := command + " -B 1KiB --json -M " + memory
			var plan []scan.Step
			var stages []scan.StageStats
			must(t, json.Unmarshal([]byte(w.run(line+" --explain").json(t, "result.plan")), &plan))
			must(t, json.Unmarshal([]byte(w.run(line).json(t, "io.stages")), &stages))
			for _, step := range plan {
				optional := step.LeastBlocks == 0 && step.MostBlocks > 0
				if !optional && !slices.ContainsFunc(stages, func(stage scan.StageStats) bool { return stage.Name == step.Name }) {
					t.Errorf("%s: %q is planned, and does not run", line, step.Name)
				}
			}
			for _, stage := range stages {
				if !slices.Contains(unplanned, stage.Name) && !slices.ContainsFunc(plan, func(step scan.Step) bool { return stage.Name == step.Name }) {
					t.Errorf("%s: %q runs, and is not planned", line, stage.Name)
				}
			}
		}
	}
}
