package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/cliques"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func cliquesCommand() *command {
	var minSize int
	var countOnly bool
	options := func(s *session) cliques.Options { return cliques.Options{MinSize: minSize, Shard: s.options.shard} }
	return &command{
		name: "cliques", args: "GRAPH", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput, output: resultOutput,
		summary: "Count or list the maximal cliques",
		details: `Without -o the cliques are counted by size. With -o they stream to the file, one
a row. An isolated vertex is a clique of size 1. At the time limit the cliques
found so far are reported, and the result is marked as incomplete.`,
		examples: `
  emgraph cliques web.emg
  emgraph cliques web.emg --min-size 5 -o cliques.txt.zst
  emgraph cliques web.emg -M 1GiB --work-dir work --time-limit 1h`,
		flags: func(flags *pflag.FlagSet) {
			flags.IntVar(&minSize, "min-size", 1, "find only cliques of at least `K` vertices")
			flags.BoolVar(&countOnly, "count-only", false, "write only the counts to the file of -o, as a part for merge")
		},
		check: func(*session) error {
			if minSize < 1 {
				return usageErrorf("--min-size %d: use 1 or more", minSize)
			}
			return nil
		},
		plan: func(s *session) ([]scan.Step, error) {
			if s.options.output == "" || countOnly {
				return cliques.PlanCount(s.mach, s.graph, options(s)), nil
			}
			return cliques.PlanList(s.mach, s.graph, options(s)), nil
		},
		prepare: func(s *session) error { return cliques.Prepare(s.ctx, s.mach, s.graph, options(s)) },
		run: func(s *session) (outcome, error) {
			if countOnly {
				return writeCliqueCounts(s, options(s))
			}
			return runCliques(s, options(s), s.options.output)
		},
	}
}

// runCliques lists the cliques in the file at path, or counts them if path is empty.
func runCliques(s *session, options cliques.Options, path string) (outcome, error) {
	options.MinSize = max(options.MinSize, 1)
	if path == "" {
		result, err := cliques.Count(s.ctx, s.mach, s.graph, options)
		if result == nil {
			return nil, err
		}
		return newCliquesOutcome(result.Sizes, err == nil), err
	}

	w, err := s.createResult(path, format.ResultCliques, claim("min-size", options.MinSize))
	if err != nil {
		return nil, err
	}
	defer w.Close()
	result, err := cliques.List(s.ctx, s.mach, s.graph, options, func(clique []uint32) error {
		w.Row(clique...)
		return w.Err()
	})
	if result == nil {
		return nil, err
	}
	out := newCliquesOutcome(result.Sizes, err == nil)
	commitErr := w.Commit(s.wrapUp, out.claims()...)
	out.Complete = out.Complete && commitErr == nil
	return out, afterStop(err, commitErr)
}

// writeCliqueCounts writes a result that has the claims of a listing, and no rows.
func writeCliqueCounts(s *session, options cliques.Options) (outcome, error) {
	result, err := cliques.Count(s.ctx, s.mach, s.graph, options)
	if result == nil {
		return nil, err
	}
	out := newCliquesOutcome(result.Sizes, err == nil)
	claims := append([]format.Claim{claim("min-size", options.MinSize), claim("count-only", true)}, out.claims()...)
	return out, afterStop(err, s.writeResult(format.ResultCliques, claims, func(*format.ResultWriter) error { return nil }))
}

type cliquesOutcome struct {
	Count    int64         `json:"count"`
	MaxSize  int           `json:"max_size"`
	Sizes    map[int]int64 `json:"sizes"` // those that occur
	Complete bool          `json:"complete"`
}

// newCliquesOutcome takes the number of cliques of each size from 0.
func newCliquesOutcome(sizes []int64, complete bool) cliquesOutcome {
	out := cliquesOutcome{Sizes: map[int]int64{}, Complete: complete}
	for size, count := range sizes {
		if count > 0 {
			out.Count, out.MaxSize, out.Sizes[size] = out.Count+count, size, count
		}
	}
	return out
}

func (o cliquesOutcome) claims() []format.Claim {
	var sizes []string
	for _, size := range slices.Sorted(maps.Keys(o.Sizes)) {
		sizes = append(sizes, fmt.Sprintf("%d:%d", size, o.Sizes[size]))
	}
	return []format.Claim{claim("count", o.Count), claim("sizes", strings.Join(sizes, ",")), claim("complete", o.Complete)}
}

func (o cliquesOutcome) summarise(w io.Writer) {
	if o.Complete {
		printField(w, "maximal cliques", "%s", comma(o.Count))
		printField(w, "largest", "%d", o.MaxSize)
	} else {
		printField(w, "maximal cliques", "at least %s (incomplete)", comma(o.Count))
		printField(w, "largest", "at least %d", o.MaxSize)
	}
	const lineWidth = 62
	name, line := "size: count", ""
	for _, size := range slices.Sorted(maps.Keys(o.Sizes)) {
		entry := fmt.Sprintf("%d: %s", size, comma(o.Sizes[size]))
		if len(line)+len(entry) > lineWidth {
			printField(w, name, "%s", strings.TrimSpace(line))
			name, line = "", ""
		}
		line += entry + "   "
	}
	if line != "" {
		printField(w, name, "%s", strings.TrimSpace(line))
	}
}
