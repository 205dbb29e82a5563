package commands

import (
	"fmt"
	"io"
	"slices"

	"github.com/emgraph/emgraph/algorithms/dynamic"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/format"
)

func matchCommand() *cli.Command {
	d := &dynamicRun{kind: format.ResultMatching, algorithms: dynamic.MatchingAlgorithms(), planner: dynamic.PlanMatch}
	return &cli.Command{
		Name: "match", Args: "GRAPH", Group: cli.GroupAnalyse, Input: cli.GraphInput, Output: cli.ResultOutput,
		Answer:  "size",
		Summary: "Find a maximal matching",
		Details: `The external algorithm, which auto chooses, finds the lexicographically first
matching under ranks that hash the seed and the ids, and works in any memory.
That matching changes little when the graph does; --from says how much. The
other algorithms replay the updates in memory. At one seed, rank and rank-tree
end with the same edges as external.

With --updates the result is for the updated graph. GRAPH stays as it is.`,
		Examples: `
  emgraph match web.emg -o pairs.txt
  emgraph match web.emg --updates today.log --from pairs.txt -o pairs.txt
  emgraph match web.emg --updates today.log --algorithm trivial`,
		Flags: d.declare, Check: d.check, Plan: d.plan,
		Run: func(s *cli.Session) (cli.Outcome, error) { return runMatch(s, d) },
	}
}

type matchOutcome struct {
	Size int64 `json:"size"`
	dynamicOutcome
	Repair *matchRepair `json:"repair"`
}

// matchRepair counts the edges of both matchings, of the new one alone, and of the earlier alone.
type matchRepair struct {
	Kept    int64 `json:"kept"`
	Added   int64 `json:"added"`
	Removed int64 `json:"removed"`
}

func runMatch(s *cli.Session, d *dynamicRun) (cli.Outcome, error) {
	defer d.close()
	if err := d.load(s); err != nil {
		return nil, err
	}
	if d.earlier != nil && !isFirstMatching(d.earlier, d.options.Seed) {
		s.Advise(fmt.Sprintf("%s is not the first matching at seed %d, so most of it will change", d.from, d.options.Seed))
	}
	matched, err := dynamic.Match(s.Ctx, s.Mach, s.Graph, d.options)
	if err != nil {
		return nil, err
	}
	defer matched.Close()
	out := matchOutcome{Size: matched.Edges.Len(), dynamicOutcome: d.outcome()}
	if d.earlier != nil {
		out.Repair = &matchRepair{Kept: matched.Kept, Added: out.Size - matched.Kept, Removed: d.earlier.Rows - matched.Kept}
	}
	return out, d.write(s, cli.Claim("size", out.Size), edgeRows(matched.Edges))
}

// isFirstMatching is false if the result's claims rule out that it is the lexicographically first
// matching at a seed. Some forms of result carry no claims.
func isFirstMatching(result *format.ResultInfo, seed uint64) bool {
	algorithm, claimed := result.Claim("algorithm")
	madeAt, _ := result.Claim("seed")
	return !claimed || madeAt == fmt.Sprint(seed) &&
		slices.Contains([]dynamic.Algorithm{dynamic.External, dynamic.Rank, dynamic.RankTree}, dynamic.Algorithm(algorithm))
}

func (o matchOutcome) Summarise(w io.Writer) {
	printUpdates(w, o.Updates)
	show.Field(w, "matching", "%s edges (%s, seed %d)", show.Comma(o.Size), o.Algorithm, o.Seed)
	if r := o.Repair; r != nil {
		show.Field(w, "changed", "%s edges added, %s removed, %s kept", show.Comma(r.Added), show.Comma(r.Removed), show.Comma(r.Kept))
	}
}
