package cli

import (
	"cmp"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/scan"
)

// StandardOutput is the path that "-o -" stands for.
const StandardOutput = "/dev/stdout"

// Options are the flags that commands share.
type Options struct {
	Memory, BlockSize, MaxScratch ByteSize
	TempDirs                      []string
	Threads                       int
	WorkDir, PreparedDir          string
	TimeLimit, CheckpointInterval duration
	DirectIO, Quiet, JSON, Stages bool
	MetricsFile, FailureFile      string
	MetricsLabels                 []string
	StopAfterBlocks               int64

	Output           string
	SharedOutput     bool // a later task writes it, so this one does not lock it
	Shard            algorithms.Shard
	Explain, Prepare bool

	Format, Separator, Encoding, Header string
	Columns, Members                    []string
	Directed, Bipartite, Strict         bool
}

func (o *Options) declareOwn(flags *pflag.FlagSet, c *Command) {
	if c.Output != NoOutput {
		flags.StringVarP(&o.Output, "output", "o", "", cmp.Or(c.OutputHelp,
			"write the result to `FILE`: .txt, .tsv, .csv or .jsonl, perhaps with .gz or .zst; .arrow; or - for standard output"))
	}
	if c.Plan != nil {
		flags.BoolVar(&o.Explain, "explain", false, "print the planned stages and their predicted cost, and do not run them")
	}
	flags.Var((*ShardValue)(&o.Shard), "shard", "do only part I, from 0, of N; merge joins the parts")
	if c.Prepare == nil {
		flags.Lookup("shard").Hidden = !c.OwnShards // still parsed, to be refused with a reason
		return
	}
	flags.BoolVar(&o.Prepare, "prepare", false, "do only the work that all shards share, and leave it in --work-dir")
	flags.StringVar(&o.PreparedDir, "prepared", "", "take the shared work from the `DIR` that --prepare filled")
}

func (o *Options) declareCommon(flags, own *pflag.FlagSet) {
	if own.Lookup("memory") == nil {
		flags.VarP(&o.Memory, "memory", "M", "the memory budget, such as 512MiB or 8G (default: half of what this process may use)")
		flags.VarP(&o.BlockSize, "block-size", "B", "the size of a block (default: chosen from M)")
	}
	flags.StringArrayVar(&o.TempDirs, "tmp-dir", nil, "keep scratch in `DIR`; repeat it for several disks")
	flags.Var(&o.MaxScratch, "max-scratch", "stay under this much scratch, or fail")
	flags.BoolVar(&o.DirectIO, "direct-io", false, "bypass the page cache for scratch and stored graphs")
	flags.IntVar(&o.Threads, "threads", 0, "use `N` threads (default: all cores that this process may use)")
	flags.Var(&o.TimeLimit, "time-limit", "stop after this long, such as 90s or 2h, report what is proven and exit 75")
	flags.StringVar(&o.WorkDir, "work-dir", "", "keep checkpoints in `DIR`; the same command run again resumes")
	flags.Var(&o.CheckpointInterval, "checkpoint-interval", "the least time between checkpoints (default: 20 times what one takes)")
	flags.BoolVar(&o.JSON, "json", false, "print one JSON object")
	flags.BoolVar(&o.Stages, "stages", false, "print the I/O of each stage")
	flags.BoolVarP(&o.Quiet, "quiet", "q", false, "print only errors, doubts about the graph or the flags, and what --json or -o - ask for")
	flags.StringVar(&o.MetricsFile, "metrics-file", "", "write Prometheus metrics of the run to `FILE`")
	flags.StringArrayVar(&o.MetricsLabels, "metrics-label", nil, "give every metric the label `NAME=VALUE`; repeat it for more")
	flags.StringVar(&o.FailureFile, "failure-file", "", "if the run fails, write its JSON to `FILE`")
	flags.Lookup("failure-file").Hidden = true // it is how a job tells submit
	flags.Int64Var(&o.StopAfterBlocks, "stop-after-blocks", 0, "stop as at a time limit, once `N` blocks are read or written")
	flags.Lookup("stop-after-blocks").Hidden = true // it lets tests do without a clock
}

// environmentFlags are those for which a variable sets the default.
const environmentFlags = "memory block-size tmp-dir max-scratch direct-io threads time-limit work-dir checkpoint-interval quiet"

func variableOf(flag string) string {
	return "EMGRAPH_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// applyEnvironment gives each of environmentFlags its variable's value, unless it is on the command line.
func applyEnvironment(flags *pflag.FlagSet, getenv func(string) string) error {
	for name := range strings.FieldsSeq(environmentFlags) {
		variable := variableOf(name)
		values := []string{getenv(variable)}
		if values[0] == "" || flags.Changed(name) {
			continue
		}
		if name == "tmp-dir" {
			values = filepath.SplitList(values[0])
		}
		for _, value := range values {
			if err := flags.Set(name, value); err != nil {
				return UsageErrorf("%s: %v", variable, err)
			}
		}
	}
	return nil
}

// checkOptions refuses combinations of the common flags, and fills in their defaults.
func (s *Session) checkOptions() error {
	o, c := &s.Options, s.Command
	s.Flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			s.typed = append(s.typed, flag.Name)
		}
	})
	if err := cmp.Or(applyEnvironment(s.Flags, s.Getenv), checkLabels(o.MetricsLabels)); err != nil {
		return err
	}
	s.warnOfDropped()
	for _, name := range []string{"memory", "block-size", "max-scratch", "threads", "time-limit"} {
		if flag := s.Flags.Lookup(name); flag.Changed && flag.Value.String() == flag.DefValue {
			return UsageErrorf("--%s must be more than 0", name)
		}
	}
	if o.Output == "-" {
		o.Output = StandardOutput
	}
	switch {
	case o.Output == "" && (c.Output == RequiredOutput || s.Flags.Changed("output")):
		return UsageErrorf("-o needs the name of the output: emgraph %s %s", c.Name, c.Args)
	case o.Output == StandardOutput && o.JSON:
		return UsageErrorf("--json and -o - both need standard output: write the result to a file")
	case s.Flags.Changed("shard") && c.Prepare == nil && !c.OwnShards:
		return UsageErrorf("%s does not split into shards; %s do", c.Name, s.splitters())
	case o.Prepare && o.WorkDir == "":
		return UsageErrorf("--prepare needs a --work-dir to leave its work in")
	}
	if o.MetricsFile == "" {
		s.Ignore("metrics-label", "there is no --metrics-file")
	}
	if o.Prepare {
		s.Ignore("output", "--prepare writes no result")
		s.Ignore("shard", "--prepare does the work that all shards share")
	}
	if o.Memory == 0 {
		o.Memory = ByteSize(cmp.Or(s.Limits.Default, 256<<20))
	}
	return nil
}

// MachineConfig returns the machine that the flags describe.
func (s *Session) MachineConfig() scan.Config {
	o := &s.Options
	config := scan.Config{
		Memory: int64(o.Memory), BlockSize: int(o.BlockSize), TempDirs: o.TempDirs, MaxScratch: int64(o.MaxScratch),
		Threads: o.Threads, WorkDir: o.WorkDir, PreparedDir: o.PreparedDir, Version: s.Version,
		FS:                 stoppableFS{cmp.Or(s.FS, scan.OS()), s.Ctx, s.WrapUp},
		CheckpointInterval: time.Duration(o.CheckpointInterval), DirectIO: o.DirectIO, Warn: s.Advise,
	}
	if o.Prepare || s.Flags.Changed("checkpoint-interval") && o.CheckpointInterval == 0 {
		config.CheckpointInterval = -1
	}
	return config
}

// splitters names the commands that take --shard.
func (s *Session) splitters() string {
	var names []string
	for _, c := range s.Commands() {
		if c.Prepare != nil {
			names = append(names, c.Name)
		}
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
