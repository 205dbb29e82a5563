package format

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/shard"
	"github.com/emgraph/emgraph/scan"
)

// MaxImportShards is the most tasks that share one step of an import.
const MaxImportShards = shard.MaxShards

// ImportStep is a step of an import that many machines share.
type ImportStep string

// ImportSteps returns the steps in their order. Each starts when all tasks of the one before have ended.
func ImportSteps() []ImportStep {
	return []ImportStep{"read", "check", "number", "rename", "merge", "join"}
}

// Split reports whether the step has a task for each shard. The others have one task.
func (s ImportStep) Split() bool { return s != "check" && s != "join" }

// ImportTask is one task of an import that many machines share.
type ImportTask struct {
	Step ImportStep
	// Dir is where the tasks leave their work for each other, on storage that all of them reach.
	Dir string
	// Index is the task's number, from 0, among Count. Both are zero for a step that is not split.
	Index, Count int
}

// File returns the file that the task leaves in its directory. The last step removes those of the others.
func (t ImportTask) File() string { return shard.Path(t.Dir, shard.Step(t.Step), t.Index) }

// Validate returns a [scan.ArgumentError] for a task that no import has.
func (t ImportTask) Validate() error {
	switch {
	case !slices.Contains(ImportSteps(), t.Step):
		return scan.ArgumentError(fmt.Sprintf("step %q: the steps are %s", t.Step, strings.Trim(fmt.Sprint(ImportSteps()), "[]")))
	case t.Dir == "":
		return scan.ArgumentError("the steps of an import need a directory to share")
	case t.Step.Split() && (t.Index < 0 || t.Index >= t.Count || t.Count > MaxImportShards):
		return scan.ArgumentError(fmt.Sprintf("the step %s needs a shard I/N, with N up to %d", t.Step, MaxImportShards))
	case !t.Step.Split() && (t.Index != 0 || t.Count != 0):
		return scan.ArgumentError(fmt.Sprintf("the step %s has no shards", t.Step))
	}
	return nil
}

// RunImportTask does one task of an [Import] that many machines share. All tasks take the same inputs,
// path and options, but may have any M. Together they store the graph that Import would, with the same
// fingerprint. Only the last step returns it, and the summary.
//
// Bad content and warnings are reported by the step check. Where the input cannot be split, that
// step reads all of it. A task may be killed, and run again, at any time before the next step.
func RunImportTask(ctx context.Context, mach *scan.Machine, task ImportTask, inputs []string, path string, opts ImportOptions) (*Graph, ImportSummary, error) {
	if err := task.Validate(); err != nil {
		return nil, ImportSummary{}, err
	}
	if task.Step == "read" { // its warnings wait for the right line numbers
		opts.Warn, opts.Strict = nil, false
	}
	return runImport(ctx, mach, opts, sourceNames(inputs), func(ctx context.Context, im *importer) (*Graph, error) {
		g, err := im.runTask(ctx, task, inputs, path)
		if errors.Is(err, numbering.ErrTooManyVertices) {
			return nil, &InputError{File: im.names, Err: numbering.ErrTooManyVertices}
		}
		return g, err
	})
}

func (im *importer) runTask(ctx context.Context, task ImportTask, inputs []string, path string) (*Graph, error) {
	switch task.Step {
	case "read", "check":
		return nil, im.runInputTask(ctx, task, inputs, path)
	case "join":
		return im.join(ctx, task.Dir, path)
	}
	x, err := shard.After(im.mach, task.Dir, shard.Check)
	if err != nil {
		return nil, err
	}
	if task.Count != x.Shards() {
		return nil, scan.ArgumentError(fmt.Sprintf("the input was read in %d shards, not %d", x.Shards(), task.Count))
	}
	run := map[ImportStep]func(context.Context, int) error{"number": x.Number, "rename": x.Rename, "merge": x.Merge}[task.Step]
	return nil, run(ctx, task.Index)
}

func (im *importer) runInputTask(ctx context.Context, task ImportTask, inputs []string, path string) error {
	sources, err := im.prepare(inputs)
	if err == nil {
		err = checkReplaceable(im.mach, path)
	}
	if err != nil {
		return err
	}
	if len(sources) == 1 && sources[0].stored {
		return scan.ArgumentError(sources[0].path + " is stored already, and is copied by a plain import")
	}
	key, stable := im.key(sources)
	stamp := fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, key...)))
	if task.Step == "read" {
		x, err := shard.New(im.mach, task.Dir, task.Count, stamp)
		if err != nil {
			return err
		}
		return im.readShare(ctx, x, task.Index, sources, stable)
	}
	x, err := shard.After(im.mach, task.Dir, shard.Read)
	if err != nil {
		return err
	}
	if x.Stamp() != stamp {
		return badInput(im.names, 0, "the files or the flags are not those that the step read had: run it again")
	}
	return im.checkShares(ctx, x, sources)
}

// wholeReport is what the steps check and join keep of the input.
type wholeReport struct {
	Summary      ImportSummary
	Warnings     []string
	Given        int64
	SaysDirected bool
	Alone        bool
	Fingerprint  string // once the graph is stored
}

// putRun leaves what is numbered, and a report, for the next steps.
func (im *importer) putRun(ctx context.Context, x *shard.Exchange, step shard.Step, task int, alone bool, report any) error {
	encoded, err := json.Marshal(report)
	if err != nil {
		return err
	}
	size := im.Numbered.Size()
	writing := size.DrainStep(im.mach)
	writing.Name, writing.PredictedBlocks = "write run", writing.PredictedBlocks+im.mach.Blocks(8*size.Edges+size.IDBytes)
	return im.mach.Run(ctx, writing, func() error { return x.PutRun(step, task, im.Numbered, alone, encoded) })
}

func loadReport(x *shard.Exchange, step shard.Step, task int, report any) error {
	encoded, err := x.Report(step, task)
	if err != nil {
		return err
	}
	return json.Unmarshal(encoded, report)
}

// join stores the graph, unless an earlier run of this step has.
func (im *importer) join(ctx context.Context, dir, path string) (*Graph, error) {
	if g, err := im.joined(dir, path); g != nil || err != nil {
		return g, err
	}
	x, err := shard.After(im.mach, dir, shard.Check)
	if err != nil {
		return nil, err
	}
	var report wholeReport
	if err := loadReport(x, shard.Check, 0, &report); err != nil {
		return nil, err
	}
	totals, err := x.Totals()
	if err != nil {
		return nil, err
	}
	im.restore(report)
	if !report.Alone {
		im.text, _ = im.opts.textOptions() // the earlier steps have checked them
		im.doubtGraph(totals.Vertices)
		if totals.Vertices == 0 {
			im.warnEmpty()
		}
	}
	step := scan.Step{Name: stageStoreGraph, Regime: scan.External, PredictedBlocks: im.mach.Blocks(totals.Bytes + storedEdgeBytes*totals.Edges)}
	g, err := im.storeStage(ctx, step, func() (*Graph, error) { return im.storeBatches(x, path, totals.Text) })
	if err != nil {
		return nil, err
	}
	report.Warnings, report.Fingerprint = im.Warnings, g.Fingerprint()
	encoded, err := json.Marshal(report)
	if err == nil {
		err = x.Finish(encoded)
	}
	if err == nil {
		err = x.Clear()
	}
	if err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

// joined returns the graph at path if the last step has stored it, and no step has run since.
func (im *importer) joined(dir, path string) (*Graph, error) {
	var report wholeReport
	x, err := shard.After(im.mach, dir, shard.Join)
	if err != nil || loadReport(x, shard.Join, 0, &report) != nil {
		return nil, nil //nolint:nilerr // then the step is done anew
	}
	g, err := Open(im.mach, path)
	if err != nil {
		return nil, nil //nolint:nilerr // as above
	}
	if g.Fingerprint() != report.Fingerprint {
		return nil, g.Close()
	}
	im.restore(report)
	if err := x.Clear(); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

func (im *importer) restore(report wholeReport) {
	im.Summary, im.Given, im.SaysDirected = report.Summary, report.Given, report.SaysDirected
	for _, message := range report.Warnings {
		im.warn(message)
	}
}

func (im *importer) storeBatches(x *shard.Exchange, path string, textIDs bool) (*Graph, error) {
	w, err := createGraph(im.mach, path, im.opts.Directed, !textIDs)
	if err != nil {
		return nil, err
	}
	defer w.close()
	w.declaredDirected = im.SaysDirected && !im.opts.Undirected
	if textIDs {
		err = x.EachTextID(w.ids.putText)
	} else {
		err = x.Batches(shard.Number, packedTable{&w.ids.tableWriter})
	}
	if err == nil {
		err = x.Batches(shard.Merge, packedTable{&w.edges.tableWriter})
	}
	if err != nil {
		return nil, err
	}
	return w.commit()
}

// packedTable takes batches that another task has compressed.
type packedTable struct{ *tableWriter }

func (t packedTable) Words(words []uint64) {
	t.content.Write(arrowio.Bytes(words))
	t.rows += int64(len(words))
}

func (t packedTable) Message(message []byte) error { return t.arrow.WritePacked(message) }
