package main

import (
	"cmp"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/scan"
)

// standardOutput is the path that "-o -" stands for.
const standardOutput = "/dev/stdout"

// options are the flags that commands share.
type options struct {
	memory, blockSize, maxScratch byteSize
	tempDirs                      []string
	threads                       int
	workDir, preparedDir          string
	timeLimit, checkpointInterval duration
	quiet, json, stages           bool
	metricsFile                   string

	output           string
	shard            algorithms.Shard
	explain, prepare bool

	format, separator, encoding, header string
	columns                             []string
	directed                            bool
}

func (o *options) declareOwn(flags *pflag.FlagSet, c *command) {
	if c.output != noOutput {
		flags.StringVarP(&o.output, "output", "o", "", cmp.Or(c.outputHelp,
			"write the result to `FILE`: .txt, .tsv, .csv or .jsonl, perhaps with .gz or .zst; .arrow; or - for standard output"))
	}
	if c.plan != nil {
		flags.BoolVar(&o.explain, "explain", false, "print the planned stages and their predicted cost, and do not run them")
	}
	flags.Var((*shardValue)(&o.shard), "shard", "do only part I, from 0, of N; merge joins the parts")
	if c.prepare == nil {
		flags.Lookup("shard").Hidden = true // still parsed, to be refused with a reason
		return
	}
	flags.BoolVar(&o.prepare, "prepare", false, "do only the work that all shards share, and leave it in --work-dir")
	flags.StringVar(&o.preparedDir, "prepared", "", "take the shared work from the `DIR` that --prepare filled")
}

func (o *options) declareInput(flags, own *pflag.FlagSet) {
	name := "format"
	if own.Lookup(name) != nil {
		name = "input-format"
	}
	flags.StringVar(&o.format, name, "", "the input's `FORMAT`, if its content does not tell: edgelist, csv, tsv, konect, konect-dynamic, mtx, metis, dimacs, pace, pajek, sif, adjlist, parquet or arrow")
	flags.BoolVar(&o.directed, "directed", false, "read each edge as an arc from its first end to its second")
	flags.StringSliceVar(&o.columns, "columns", nil, "the columns `A,B` of the two ends, by name or by number from 1")
	flags.StringVar(&o.separator, "separator", "", "the `CHARACTER` between fields, or tab, comma, semicolon, pipe or whitespace")
	flags.StringVar(&o.header, "header", "auto", "whether the first row names the columns: `yes|no|auto`")
	flags.Lookup("header").NoOptDefVal = "yes"
	flags.StringVar(&o.encoding, "encoding", "", "the text's `ENCODING`, such as windows-1252, if it is not UTF-8 or UTF-16")
}

func (o *options) declareCommon(flags, own *pflag.FlagSet) {
	if own.Lookup("memory") == nil {
		flags.VarP(&o.memory, "memory", "M", "the memory budget, such as 512MiB or 8G (default: half of what this process may use)")
		flags.VarP(&o.blockSize, "block-size", "B", "the size of a block (default: chosen from M)")
	}
	flags.StringArrayVar(&o.tempDirs, "tmp-dir", nil, "keep scratch in `DIR`; repeat it for several disks")
	flags.Var(&o.maxScratch, "max-scratch", "stay under this much scratch, or fail")
	flags.IntVar(&o.threads, "threads", 0, "use `N` threads (default: all cores that this process may use)")
	flags.Var(&o.timeLimit, "time-limit", "stop after this long, such as 90s or 2h, report what is proven and exit 75")
	flags.StringVar(&o.workDir, "work-dir", "", "keep checkpoints in `DIR`; the same command run again resumes")
	flags.Var(&o.checkpointInterval, "checkpoint-interval", "the least time between checkpoints (default: 20 times what one takes)")
	flags.BoolVar(&o.json, "json", false, "print one JSON object")
	flags.BoolVar(&o.stages, "stages", false, "print the I/O of each stage")
	flags.BoolVarP(&o.quiet, "quiet", "q", false, "print only errors, and what --json or -o - ask for")
	flags.StringVar(&o.metricsFile, "metrics-file", "", "write Prometheus metrics of the run to `FILE`")
}

// applyEnvironment gives each of these flags, unless it is on the command line, the value of
// EMGRAPH_ and its name in capitals.
func applyEnvironment(flags *pflag.FlagSet, getenv func(string) string) error {
	for _, name := range []string{"memory", "block-size", "tmp-dir", "max-scratch", "threads", "time-limit", "work-dir", "checkpoint-interval", "quiet"} {
		variable := "EMGRAPH_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
		values := []string{getenv(variable)}
		if values[0] == "" || flags.Changed(name) {
			continue
		}
		if name == "tmp-dir" {
			values = filepath.SplitList(values[0])
		}
		for _, value := range values {
			if err := flags.Set(name, value); err != nil {
				return usageErrorf("%s: %v", variable, err)
			}
		}
	}
	return nil
}

// checkOptions refuses combinations of the common flags, and fills in their defaults.
func (s *session) checkOptions() error {
	o, c := &s.options, s.command
	if err := applyEnvironment(s.flags, s.getenv); err != nil {
		return err
	}
	for _, name := range []string{"memory", "block-size", "max-scratch", "threads", "time-limit"} {
		if flag := s.flags.Lookup(name); flag.Changed && flag.Value.String() == flag.DefValue {
			return usageErrorf("--%s must be more than 0", name)
		}
	}
	if o.output == "-" {
		o.output = standardOutput
	}
	switch {
	case o.output == "" && (c.output == requiredOutput || s.flags.Changed("output")):
		return usageErrorf("-o needs the name of the output: emgraph %s %s", c.name, c.args)
	case o.output == standardOutput && o.json:
		return usageErrorf("--json and -o - both need standard output: write the result to a file")
	case s.flags.Changed("shard") && c.prepare == nil:
		return usageErrorf("%s does not split into shards; cliques, cycle, count and pattern do", c.name)
	case o.prepare && o.workDir == "":
		return usageErrorf("--prepare needs a --work-dir to leave its work in")
	}
	if o.memory == 0 {
		o.memory = byteSize(defaultMemory(s.getenv))
	}
	return nil
}

func (s *session) machineConfig() scan.Config {
	o := &s.options
	config := scan.Config{
		Memory: int64(o.memory), BlockSize: int(o.blockSize), TempDirs: o.tempDirs, MaxScratch: int64(o.maxScratch),
		Threads: o.threads, WorkDir: o.workDir, PreparedDir: o.preparedDir, Version: programVersion(),
		FS:                 stoppableFS{cmp.Or(s.fs, scan.OS()), s.ctx, s.wrapUp},
		CheckpointInterval: time.Duration(o.checkpointInterval),
	}
	if o.prepare || s.flags.Changed("checkpoint-interval") && o.checkpointInterval == 0 {
		config.CheckpointInterval = -1
	}
	return config
}
