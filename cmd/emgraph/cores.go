package main

import (
	"io"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func coresCommand() *command {
	return &command{
		name: "cores", args: "GRAPH", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Find the exact core number of every vertex",
		details: `A vertex's core number is the largest k for which it lies in a subgraph whose
degrees are all at least k. The largest is the degeneracy. The result lists each
vertex with its number.`,
		examples: `
  emgraph cores edges.txt.gz
  emgraph cores web.emg -M 1GiB -o cores.csv`,
		plan: func(s *session) ([]scan.Step, error) { return degeneracy.PlanExact(s.mach, s.graph), nil },
		run:  runCores,
	}
}

func runCores(s *session) (outcome, error) {
	cores, err := degeneracy.Cores(s.ctx, s.mach, s.graph)
	if cores == nil {
		return nil, err
	}
	defer cores.Close()
	out := coresOutcome{Lower: cores.Degeneracy}
	if err != nil {
		return out, err
	}
	out.Degeneracy, out.TopCore, out.Shells = &cores.Degeneracy, &cores.TopCore, &cores.Shells
	claims := []format.Claim{claim("degeneracy", cores.Degeneracy)}
	return out, s.writeResult(format.ResultCores, claims, func(w *format.ResultWriter) error {
		return scan.Each(cores.Numbers.Scan(), func(batch []uint64) error {
			for _, pair := range batch {
				w.Numbered(scan.Hi(pair), uint64(scan.Lo(pair)))
			}
			return w.Err()
		})
	})
}

// coresOutcome has only the lower bound if the run was stopped.
type coresOutcome struct {
	Degeneracy *int   `json:"degeneracy"`
	Lower      int    `json:"lower"`
	TopCore    *int64 `json:"top_core"`
	Shells     *int   `json:"shells"`
}

func (o coresOutcome) summarise(w io.Writer) {
	if o.Degeneracy == nil {
		printField(w, "degeneracy", "at least %s", comma(o.Lower))
		return
	}
	printField(w, "degeneracy", "%s", comma(*o.Degeneracy))
	printField(w, "top core", "%s vertices", comma(*o.TopCore))
	printField(w, "core numbers", "%s distinct", comma(*o.Shells))
}
