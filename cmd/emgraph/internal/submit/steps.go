package submit

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
	"github.com/emgraph/emgraph/format"
)

const (
	machineFlags = "block-size tmp-dir max-scratch direct-io threads"
	// jobFlags are those that submit sets itself.
	jobFlags = "memory work-dir json"
	// metricsFlags go to the last job alone.
	metricsFlags = "metrics-file metrics-label"
)

// step is one link of the chain: a command of emgraph, to be run once or once for each shard.
type step struct {
	name    string // of the job; it is also a variable of the shell
	command string
	flags   []slurm.Word
	args    []string
	shards  int // zero if it is not split
	// products returns the files that a shard leaves. If one is gone, the shard runs again.
	products func(shard int) []string
	// until names a later step that removes the products. Once that is done, this one is not needed.
	until string
	// afterAny lets it run although the step before it failed.
	afterAny bool
	// report names a file for its JSON, if it may have warnings that the last step does not repeat.
	report string
}

func files(paths ...string) func(int) []string { return func(int) []string { return paths } }

// steps returns the whole chain, done or not. The JSON of its last step is the command's.
func (b *submission) steps() []step {
	n, dir := b.inner, b.dir
	results := files(dir.file(reportName), cmp.Or(n.Options.Output, dir.path))
	if b.importsInShards() && n.Command.Name == "import" {
		steps := b.importSteps(n.Args, n.Options.Output)
		last := &steps[len(steps)-1]
		last.flags, last.products = append(last.flags, slurm.Text(n.MetricsWords("")...)...), results
		return steps
	}
	var steps []step
	graph, own := n.Args[0], jobFlags+" "+metricsFlags
	if b.importsInShards() {
		steps, graph = b.importSteps(n.Args[:1], dir.file(graphName)), dir.file(graphName)
		own += " " + n.ImportOnlyFlags()
	}
	if n.Command.Prepare == nil || b.shards == 1 {
		flags := slices.Concat(n.FlagWords(cli.Except(own)), n.MetricsWords(""), []string{"--work-dir=" + dir.file("work")})
		return append(steps, step{name: "run", command: n.Command.Name, flags: slurm.Text(flags...), args: append([]string{graph}, n.Args[1:]...), products: results})
	}
	flags := slurm.Text(n.FlagWords(cli.Except(own + " output"))...)
	prepare := step{
		name: "prepare", command: n.Command.Name, args: []string{graph}, report: "prepare.json", products: files(), // shards can do without
		flags: slices.Concat(flags, slurm.Text("--prepare", "--work-dir="+dir.file("prepared"))),
	}
	merge := step{
		name: "merge", command: "merge", args: []string{dir.file(partsName)}, products: results,
		flags:    slurm.Text(append(n.FlagWords(cli.Only("output "+machineFlags)), n.MetricsWords("merged")...)...),
		afterAny: true, // to say which shards are missing, and so that nothing waits for ever
	}
	return append(steps, prepare, b.shardStep(flags, graph), merge)
}

func (b *submission) importsInShards() bool {
	return b.shards > 1 && b.inner.Command.ReadsGraph() && !b.dir.stored
}

// importSteps returns the steps that store a graph. The last is called import.
func (b *submission) importSteps(inputs []string, graph string) (steps []step) {
	shards, parts := min(b.shards, format.MaxImportShards), b.dir.file(importName)
	for _, name := range format.ImportSteps() {
		flags := append(b.inner.FlagWords(cli.Only(b.inner.InputFlags()+" "+machineFlags)), "--step="+string(name), "--parts="+parts, "--output="+graph)
		s := step{name: "import_" + string(name), command: "import", flags: slurm.Text(flags...), args: inputs, until: "import"}
		s.products = func(shard int) []string {
			return []string{format.ImportTask{Step: name, Dir: parts, Index: shard}.File()}
		}
		if name.Split() {
			s.shards, s.flags = shards, append(s.flags, slurm.WithShard("--shard=", "/"+strconv.Itoa(shards)))
		} else {
			s.flags = append(s.flags, slurm.Text(append(b.inner.FlagWords(cli.Only("checkpoint-interval")), "--work-dir="+b.dir.file("work"))...)...)
		}
		steps = append(steps, s)
	}
	last := &steps[len(steps)-1]
	last.name, last.until, last.products, last.report = "import", "", files(graph), "import.json"
	return steps
}

func (b *submission) shardStep(flags []slurm.Word, graph string) step {
	n, parts := b.inner, b.dir.file(partsName)+"/"
	if n.Flags.Lookup("count-only") != nil && n.Options.Output == "" { // nobody will read the rows
		flags = slices.Concat(flags, slurm.Text("--count-only"))
	}
	return step{
		name: "shards", command: n.Command.Name, args: []string{graph}, shards: b.shards,
		flags: slices.Concat(flags, slurm.Text("--prepared="+b.dir.file("prepared")), []slurm.Word{
			slurm.WithShard("--shard=", "/"+strconv.Itoa(b.shards)),
			slurm.WithShard("--work-dir="+b.dir.file("work-"), ""),
			slurm.WithShard("--output="+parts, partSuffix),
		}),
		products: func(shard int) []string { return []string{parts + strconv.Itoa(shard) + partSuffix} },
	}
}
