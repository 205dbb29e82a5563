package commands

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/scan"
)

const (
	analysisParts = "components,order,cores,triangles,cycles,cliques,adm2,adm3"
	// denseFrom is the degeneracy from which cliques, whose number can be exponential in it, are
	// expected to cost more than admissibility.
	denseFrom = 60
)

// analysis runs the parts of analyze, and is their outcome. A part that did not run, or was
// stopped before it had proven anything, is null.
type analysis struct {
	Components *componentsOutcome `json:"components"`
	Order      *orderOutcome      `json:"order"`
	Cores      *coresOutcome      `json:"cores"`
	Triangles  *trianglesOutcome  `json:"triangles"`
	Cycles     []cycleOutcome     `json:"cycles"`
	Cliques    *cliquesOutcome    `json:"cliques"`
	Adm2       *admOutcome        `json:"adm2"`
	Adm3       *admOutcome        `json:"adm3"`

	only       []string
	reportFile string
	order      *degeneracy.Order        // nil until it is complete
	degrees    *degeneracy.Distribution // for the report
	shells     []int64                  // likewise: the vertices with each core number
}

func analyzeCommand() *cli.Command {
	var a analysis
	return &cli.Command{
		Name: "analyze", Args: "GRAPH", Group: cli.GroupAnalyse, Input: cli.GraphInput,
		Answer: answerOfPart("components", componentsCommand()) + answerOfPart("order", orderCommand()) +
			answerOfPart("cores", coresCommand()) + answerOfPart("triangles", trianglesCommand()) +
			answerOfPart("cycles", cycleCommand()) + answerOfPart("cliques", cliquesCommand()) +
			answerOfPart("adm2", admCommand()) + answerOfPart("adm3", admCommand()),
		OutputFiles: slices.Sorted(maps.Keys(analysisFiles())),
		ShowsGraph:  true,
		FollowsArcs: func(*cli.Session) bool { return a.wants("cycles") },
		Summary:     "Describe a graph: components, cores, triangles, cycles, cliques, admissibility",
		Details: `The parts share one import and run cheapest first. Each is printed as it ends.
With --time-limit each part gets a share of the time, so that a hard one does
not starve the others, and a part that does not finish shows its bounds.`,
		Examples: `
  emgraph analyze edges.txt.gz -M 512MiB
  emgraph analyze web.emg --only cores,cliques -o results
  emgraph analyze web.emg --report report.html --time-limit 1h`,
		Output: cli.OptionalOutput, OutputHelp: "write each part's result file into `DIR`, and remove those there that are of another graph",
		Flags: func(flags cli.Flags) {
			flags.StringSliceVar(&a.only, "only", strings.Split(analysisParts, ","), "run only the parts in `LIST`")
			flags.OutputVar(&a.reportFile, "report", "write a page with plots to `FILE.html`")
		},
		Check: a.check,
		Plan:  a.plan,
		Run:   a.run,
	}
}

func answerOfPart(part string, c *cli.Command) (keys string) {
	for key := range strings.FieldsSeq(c.Answer) {
		keys += part + "." + key + " "
	}
	return keys
}

func (a *analysis) check(s *cli.Session) error {
	for _, part := range a.only {
		if !slices.Contains(strings.Split(analysisParts, ","), part) {
			return cli.UsageErrorf("--only %s: the parts are %s", part, analysisParts)
		}
	}
	if s.Options.Output == cli.StandardOutput {
		return cli.UsageErrorf("-o names a directory for analyze, which writes several files")
	}
	return nil
}

func (a *analysis) wants(part string) bool { return slices.Contains(a.only, part) }

func (a *analysis) plan(s *cli.Session) (steps []scan.Step, err error) {
	for _, p := range a.parts() {
		more, err := p.plan(s)
		if err != nil {
			return nil, err
		}
		steps = append(steps, more...)
	}
	return steps, nil
}

func (a *analysis) run(s *cli.Session) (cli.Outcome, error) {
	defer func() { a.order.Close() }()
	s.Show(cli.SizeOf(s.Graph))
	// Until there is a new result, a run that fails leaves the earlier ones.
	s.BeforeResult = sync.OnceValue(func() error { return removeOtherResults(s) })
	unfinished, err := a.runParts(s)
	if s.Options.Output != "" && (err == nil || errors.Is(err, cli.ErrTimeLimit)) {
		err = cli.AfterStop(err, s.BeforeResult())
	}
	if err != nil && !cli.Stopped(err) {
		return nil, err
	}
	for _, p := range unfinished {
		s.Show(p.summary)
	}
	if a.reportFile != "" && (err == nil || errors.Is(err, cli.ErrTimeLimit)) {
		err = cli.AfterStop(err, s.WritePage(a.reportFile, a.page(s, err == nil)))
	}
	return a, err
}

// runParts gives each part a turn, and what time is left to those that did not finish in theirs.
// It returns the parts that are still not finished, with the reason.
func (a *analysis) runParts(s *cli.Session) (unfinished []*part, err error) {
	waiting := a.parts()
	for len(waiting) > 0 {
		if waiting[0].name == "cliques" && a.provenBelow(2) >= denseFrom {
			waiting = append(waiting[1:], waiting[0])
		}
		p := waiting[0]
		turns := len(waiting)
		if p.nearLinear {
			turns = min(turns, 2)
		}
		waiting = waiting[1:]
		if err := p.takeTurn(s, turns); errors.Is(err, cli.ErrTimeLimit) {
			unfinished = append(unfinished, p)
		} else if err != nil {
			return slices.Concat(unfinished, []*part{p}, waiting), err
		}
	}
	for i := 0; i < len(unfinished); {
		p := unfinished[i]
		if deadline, _ := s.Ctx.Deadline(); time.Until(deadline) <= p.lost {
			i++
			continue
		}
		if err := p.takeTurn(s, 1); err != nil {
			return unfinished, err
		}
		unfinished = slices.Delete(unfinished, i, i+1)
	}
	if len(unfinished) > 0 {
		return unfinished, cli.ErrTimeLimit
	}
	return nil, nil
}

// part is one analysis. It may be stopped and run again.
type part struct {
	name string
	// nearLinear is set if it costs a few sorts on any graph. Such a part is slow only where all
	// are, and then it is better to finish it than to begin them all.
	nearLinear bool
	plan       func(*cli.Session) ([]scan.Step, error)
	run        func(*cli.Session) error
	summary    summary
	lost       time.Duration // the work of its last turn that another would have to repeat
}

// summary prints a part's answer, or its bounds.
type summary func(io.Writer)

func (print summary) Summarise(w io.Writer) { print(w) }

// takeTurn runs the part for one of so many equal shares of the time that is left, and shows its
// answer if it gets there.
func (p *part) takeTurn(s *cli.Session, turns int) error {
	s.Limits.GiveBack()
	turn, start := *s, time.Now()
	if deadline, limited := s.Ctx.Deadline(); limited {
		ctx, cancel := context.WithTimeoutCause(s.Ctx, deadline.Sub(start)/time.Duration(turns), cli.ErrTimeLimit)
		defer cancel()
		turn.Ctx = ctx
	}
	err := p.run(&turn)
	switch {
	case err == nil:
		s.Show(p.summary)
	case errors.Is(err, cli.ErrTimeLimit) && s.Options.WorkDir != "" && s.Ctx.Err() == nil:
		if err := s.Mach.FlushCheckpoints(s.Ctx, true); err != nil {
			return err
		}
	default:
		p.lost = time.Since(start)
	}
	return err
}

// Summarise adds nothing: each part was shown as it ended.
func (*analysis) Summarise(io.Writer) {}
