package main

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func countCommand() *command {
	var pattern string
	var options patterns.CountOptions
	return &command{
		name: "count", args: "GRAPH --pattern PATTERN", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Count the occurrences of a small bipartite pattern",
		details: fmt.Sprintf(`PATTERN is biclique:S,T, crown:T, ladder:T, matrix:ROW/ROW/..., or a file with a
matrix: a row for each vertex of one side, and a column for each of the other,
with 1 for a required edge and 0 for a required non-edge. Edges inside a side
are free. The smaller side has at most %d vertices, and the larger at most %d.

The count is exact, at any size. Each occurrence counts once, whatever its
symmetries, so biclique:2,2 counts the 4-cycles.`, patterns.MaxSmallSide, patterns.MaxLargeSide),
		examples: `
  emgraph count web.emg --pattern biclique:2,2 -M 1GiB
  emgraph count web.emg --pattern matrix:110/011
  emgraph count web.emg --pattern motif.txt --shard 0/16 -o part0.txt`,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&pattern, "pattern", "", "the `PATTERN`: biclique:S,T, crown:T, ladder:T, matrix:ROWS or a file")
		},
		check: func(s *session) (err error) {
			options.Shard = s.options.shard
			options.Shape, err = shapeOf(s, pattern)
			return err
		},
		plan:    func(s *session) ([]scan.Step, error) { return patterns.PlanCount(s.mach, s.graph, options) },
		prepare: func(s *session) error { return patterns.PrepareCount(s.ctx, s.mach, s.graph, options) },
		run:     func(s *session) (outcome, error) { return runCount(s, options) },
	}
}

// shapeOf reads --pattern. A file gets a machine of its own, so that a mistake in it shows before
// the graph is imported.
func shapeOf(s *session, pattern string) (_ patterns.Shape, err error) {
	if pattern == "" {
		return patterns.Shape{}, usageErrorf("--pattern is missing: use biclique:S,T, crown:T, ladder:T or a file with a matrix")
	}
	family, _, colon := strings.Cut(pattern, ":")
	named := slices.Contains([]string{"biclique", "crown", "ladder", "matrix"}, family)
	if _, err := os.Stat(pattern); err != nil && (named || colon && !strings.Contains(family, "/")) || named && colon {
		return patterns.ParseShape(pattern)
	}
	config := s.machineConfig()
	mach, err := scan.New(scan.Config{TempDirs: config.TempDirs, FS: config.FS})
	if err != nil {
		return patterns.Shape{}, err
	}
	defer func() { err = errors.Join(err, mach.Close()) }()
	return patterns.ReadShape(mach, pattern)
}

func runCount(s *session, options patterns.CountOptions) (outcome, error) {
	count, err := patterns.Count(s.ctx, s.mach, s.graph, options)
	if err != nil {
		return nil, err
	}
	out := countOutcome{Pattern: options.Shape.String(), Count: count.String()}
	if options.Shard.Count > 1 {
		out.part = " in part " + options.Shard.String()
	}
	claims := []format.Claim{claim("pattern", out.Pattern), claim("count", out.Count)}
	return out, s.writeResult(format.ResultCount, claims, (*format.ResultWriter).Err)
}

type countOutcome struct {
	Pattern string `json:"pattern"`
	Count   string `json:"count"` // in decimal, since readers of JSON round large numbers
	part    string
}

func (o countOutcome) summarise(w io.Writer) {
	count, _ := new(big.Int).SetString(o.Count, 10)
	printField(w, "pattern", "%s", o.Pattern)
	printField(w, "count", "%s%s", humanize.BigComma(count), o.part)
}
