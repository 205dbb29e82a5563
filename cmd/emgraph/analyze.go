package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/algorithms/cliques"
	"github.com/emgraph/emgraph/algorithms/cycles"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	analysisParts = "order,cycles,cliques,adm2,adm3"
	// denseFrom is the degeneracy from which cliques, whose number can be exponential in it, are
	// expected to cost more than admissibility.
	denseFrom = 60
)

func cycleLengths() []int { return []int{3, 4, 5, 6} }

// analysis runs the parts of analyze, and is their outcome. A part that did not run is null.
type analysis struct {
	Order   *orderOutcome  `json:"order"`
	Cycles  []cycleOutcome `json:"cycles"`
	Cliques outcome        `json:"cliques"`
	Adm2    *admOutcome    `json:"adm2"`
	Adm3    *admOutcome    `json:"adm3"`

	only       []string
	reportFile string
	order      *degeneracy.Order
	lower      int // proven of the degeneracy, then of the admissibility
}

func analyzeCommand() *command {
	var a analysis
	return &command{
		name: "analyze", args: "GRAPH", group: groupAnalyse, minArgs: 1, maxArgs: 1, input: graphInput,
		summary: "Run the core analyses: ordering, short cycles, cliques and admissibility",
		details: `The parts share one import and one ordering, and run cheapest first. Each is
printed as it ends, and a table of the I/O of all stages follows.`,
		examples: `
  emgraph analyze edges.txt.gz -M 512MiB
  emgraph analyze web.emg --only order,cliques -o results
  emgraph analyze web.emg --report report.html --time-limit 1h`,
		output: optionalOutput, outputHelp: "write each part's result file into `DIR`",
		flags: func(flags *pflag.FlagSet) {
			flags.StringSliceVar(&a.only, "only", strings.Split(analysisParts, ","), "run only the parts in `LIST`")
			flags.StringVar(&a.reportFile, "report", "", "write a page with plots to `FILE.html`")
		},
		check: a.check,
		plan:  a.plan,
		run:   a.run,
	}
}

func (a *analysis) check(s *session) error {
	for _, part := range a.only {
		if !slices.Contains(strings.Split(analysisParts, ","), part) {
			return usageErrorf("--only %s: the parts are %s", part, analysisParts)
		}
	}
	if s.options.output == standardOutput {
		return usageErrorf("-o names a directory for analyze, which writes several files")
	}
	s.options.stages = true
	return nil
}

func (a *analysis) wants(part string) bool { return slices.Contains(a.only, part) }

func (a *analysis) plan(s *session) (steps []scan.Step, err error) {
	if a.wants("order") && !a.wants("cliques") { // the plan of cliques begins with the ordering
		steps = degeneracy.PlanApproximate(s.mach, s.graph, degeneracy.Options{})
	}
	if a.wants("cliques") && s.options.output == "" {
		steps = cliques.PlanCount(s.mach, s.graph, cliques.Options{})
	} else if a.wants("cliques") {
		steps = cliques.PlanList(s.mach, s.graph, cliques.Options{})
	}
	if a.wants("cycles") {
		more, err := cycles.PlanFind(s.mach, s.graph, cycles.Options{Length: slices.Max(cycleLengths())})
		if err != nil {
			return nil, err
		}
		steps = append(steps, more...)
	}
	for radius := 2; radius <= 3; radius++ {
		if a.wants(fmt.Sprint("adm", radius)) {
			steps = append(steps, admissibility.PlanExact(s.mach, s.graph, admissibility.Options{Radius: radius})...)
		}
	}
	return steps, nil
}

func (a *analysis) run(s *session) (outcome, error) {
	if err := a.claimOutputs(s); err != nil {
		return nil, err
	}
	s.show(graphSize{s.graph.Vertices(), s.graph.Edges(), s.graph.Directed()})
	var degrees *degeneracy.Distribution
	var err error
	if a.reportFile != "" {
		if degrees, err = degeneracy.Degrees(s.ctx, s.mach, s.graph); err != nil {
			return nil, err
		}
	}
	err = a.runParts(s)
	if a.reportFile != "" && (err == nil || errors.Is(err, errTimeLimit)) {
		err = afterStop(err, s.writePage(a.reportFile, a.page(s, degrees, err == nil)))
	}
	return a, err
}

func (a *analysis) claimOutputs(s *session) error {
	if dir := s.options.output; dir != "" {
		if err := s.mach.FS().Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
			return &scan.IOError{Op: "create", Path: dir, Err: err}
		}
	}
	if a.reportFile == "" {
		return nil
	}
	return s.mach.Lock(a.reportFile)
}

func (a *analysis) runParts(s *session) error {
	defer func() { a.order.Close() }()
	if a.wants("order") || a.wants("cliques") {
		if err := a.findOrder(s); err != nil {
			return err
		}
	}
	parts := []string{"cycles", "cliques", "adm2", "adm3"}
	if a.lower >= denseFrom {
		parts = []string{"cycles", "adm2", "adm3", "cliques"}
	}
	for _, part := range parts {
		var err error
		switch {
		case !a.wants(part):
		case part == "cycles":
			err = a.findCycles(s)
		case part == "cliques":
			err = a.findCliques(s)
		case part == "adm2":
			a.Adm2, err = a.findAdm(s, 2)
		default:
			a.Adm3, err = a.findAdm(s, 3)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writingTo returns the session of a part, whose -o is a file in analyze's directory.
func (s *session) writingTo(name string) *session {
	part := *s
	if s.options.output != "" {
		part.options.output = filepath.Join(s.options.output, name+".txt")
	}
	return &part
}

func (a *analysis) findOrder(s *session) (err error) {
	if a.order, err = degeneracy.Approximate(s.ctx, s.mach, s.graph, degeneracy.Options{}); a.order == nil {
		return err
	}
	if a.lower = a.order.Lower; !a.wants("order") {
		return err
	}
	a.Order = new(newOrderOutcome(a.order))
	if s.show(a.Order); err != nil {
		return err
	}
	return s.writingTo("order").writeResult(format.ResultOrder, degeneracyClaims(a.order), func(w *format.ResultWriter) error {
		return writeVertexRows(w, a.order.Vertices)
	})
}

func (a *analysis) findCycles(s *session) error {
	results, stop := cycles.FindLengths(s.ctx, s.mach, s.graph, cycles.Options{Order: a.order}, cycleLengths()...)
	if stop != nil && !stopped(stop) {
		return stop
	}
	for _, result := range results {
		out, err := newCycleOutcome(s, result)
		if err == nil {
			a.Cycles = append(a.Cycles, out)
			s.show(out)
			err = s.writingTo(fmt.Sprint("cycle", result.Length)).writeResult(format.ResultCycle, out.claims(s.graph), cycleRows(result))
		}
		if err != nil {
			return afterStop(stop, err)
		}
	}
	return stop
}

func (a *analysis) findCliques(s *session) (err error) {
	a.Cliques, err = runCliques(s, cliques.Options{Order: a.order}, s.writingTo("cliques").options.output)
	if a.Cliques != nil && (err == nil || stopped(err)) {
		s.show(a.Cliques)
	}
	return err
}

func (a *analysis) findAdm(s *session, radius int) (*admOutcome, error) {
	result, err := admissibility.Exact(s.ctx, s.mach, s.graph, admissibility.Options{Radius: radius, Lower: a.lower})
	if result == nil {
		return nil, err
	}
	out := newAdmOutcome(radius, result)
	a.lower = result.Lower
	s.show(admLine(out))
	return &out, s.writingTo(fmt.Sprint("adm", radius)).finishAdm(radius, result, err)
}

// summarise adds nothing: each part was shown as it ended.
func (*analysis) summarise(io.Writer) {}

// admLine is an admissibility without its rounds, which among other parts would be unclear.
type admLine admOutcome

func (o admLine) summarise(w io.Writer) {
	printField(w, "adm"+comma(o.Radius), "%s", interval(o.Lower, o.Upper))
}
