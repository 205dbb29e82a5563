package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/dynamic"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// dynamicRun is what color and match share: their flags, and the inputs that those name.
type dynamicRun struct {
	kind       format.ResultKind
	algorithms []dynamic.Algorithm
	planner    func(*scan.Machine, *format.Graph, dynamic.Algorithm, bool) []scan.Step

	logs    updateLogs
	from    string
	options dynamic.Options

	updates *format.UpdateSummary // nil without a log
	earlier *format.ResultInfo    // nil without --from
}

// dynamicOutcome is the part of the outcome that color and match share.
type dynamicOutcome struct {
	Algorithm dynamic.Algorithm     `json:"algorithm"`
	Seed      uint64                `json:"seed"`
	Updates   *format.UpdateSummary `json:"updates"`
}

func (d *dynamicRun) choices() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(d.algorithms), "[]"), " ", ", ")
}

func (d *dynamicRun) declare(flags *pflag.FlagSet) {
	d.logs.declare(flags)
	flags.StringVar((*string)(&d.options.Algorithm), "algorithm", "auto", "the `ALGORITHM`: auto, "+d.choices())
	flags.Uint64Var(&d.options.Seed, "seed", 1, "the `SEED` of every random choice; with --from, the default is that result's")
	flags.StringVar(&d.from, "from", "", "repair an earlier `RESULT`, and say how much changed")
}

func (d *dynamicRun) check(s *session) error {
	// A structure pays a cache miss for each end of each edge before it has solved anything, and the
	// external algorithm stays off the disks where M allows, so it is the choice at every M.
	if d.options.Algorithm == "auto" {
		d.options.Algorithm = dynamic.External
	}
	switch {
	case !slices.Contains(d.algorithms, d.options.Algorithm):
		return usageErrorf("--algorithm %s: use auto, %s", d.options.Algorithm, d.choices())
	case s.flags.Changed("from") && d.from == "":
		return usageErrorf("--from needs the name of a result")
	case d.from != "" && d.options.Algorithm != dynamic.External:
		return usageErrorf("--from needs --algorithm external: %s starts from an empty graph", d.options.Algorithm)
	}
	return d.logs.check(s)
}

func (d *dynamicRun) plan(s *session) ([]scan.Step, error) {
	steps, err := d.logs.plan(s)
	return append(steps, d.planner(s.mach, s.graph, d.options.Algorithm, d.from != "")...), err
}

// load applies the logs and reads the earlier result. Defer close.
func (d *dynamicRun) load(s *session) (err error) {
	if len(d.logs) > 0 {
		updated, err := d.logs.apply(s, "", d.options.Algorithm != dynamic.External)
		if err != nil {
			return err
		}
		d.updates, d.options.History = &updated.Summary, updated.History
	}
	if d.from == "" {
		return nil
	}
	if d.options.From, d.earlier, err = format.ReadEarlier(s.ctx, s.mach, d.from, s.graph, d.kind); err != nil {
		return err
	}
	if seed, claimed := d.earlier.Claim("seed"); claimed && !s.flags.Changed("seed") && s.flags.Set("seed", seed) != nil {
		return &format.InputError{File: d.from, Err: fmt.Errorf("its seed, %.40q, is not a whole number from 0", seed)}
	}
	return nil
}

func (d *dynamicRun) close() {
	d.options.History.Remove()
	d.options.From.Remove()
}

func (d *dynamicRun) outcome() dynamicOutcome {
	return dynamicOutcome{d.options.Algorithm, d.options.Seed, d.updates}
}

// write writes the result, a row for each pair.
func (d *dynamicRun) write(s *session, size format.Claim, pairs *scan.File[uint64], row func(w *format.ResultWriter, hi, lo uint32)) error {
	claims := []format.Claim{size, claim("algorithm", d.options.Algorithm), claim("seed", d.options.Seed)}
	return s.writeResult(d.kind, claims, func(w *format.ResultWriter) error {
		return scan.Each(pairs.Scan(), func(batch []uint64) error {
			for _, pair := range batch {
				row(w, scan.Hi(pair), scan.Lo(pair))
			}
			return w.Err()
		})
	})
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}
