package submit

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/slurm"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// The names in a job directory.
const (
	stateName  = "submission.json"
	reportName = "report.json"
	doneName   = "done"   // an empty file for each job and shard that has succeeded
	failedName = "failed" // the JSON of each that has failed
	partsName  = "parts"
	partSuffix = ".txt.zst"
	importName = "import" // what the steps of an import leave for each other
	graphName  = "graph.emg"
	logsName   = "logs"
)

// jobDir is the directory on shared storage through which the jobs of a submission talk.
type jobDir struct {
	s              *cli.Session
	path           string
	start, program string   // the directory and the executable of the jobs
	stored         bool     // the command's graph is a stored one
	state          jobState // of this submission
	last           jobState // of the one before
}

type jobState struct {
	// Work identifies the command and its inputs. What other work left is not used.
	Work string `json:"work"`
	slurm.Queued
}

func openJobDir(s *cli.Session, b *submission) (d *jobDir, err error) {
	n := b.inner
	d = &jobDir{s: s}
	if d.start, err = os.Getwd(); err != nil {
		return nil, err
	}
	if d.program, err = os.Executable(); err != nil {
		return nil, err
	}
	// Flags that change only the cost may differ when the same work is submitted again.
	line := fmt.Sprintf("%q", []any{n.Command.Name, n.FlagWords(cli.Except(jobFlags + " time-limit checkpoint-interval quiet " + machineFlags)), n.Args, fmt.Sprint(b.shards)})
	if d.path, err = filepath.Abs(cmp.Or(n.Options.WorkDir, "emgraph-job-"+digest(line)[:12])); err != nil {
		return nil, err
	}
	if strings.Contains(d.path, `\`) {
		return nil, cli.UsageErrorf("Slurm cannot write logs under %s, which has a backslash: choose another --work-dir", d.path)
	}
	inputs, err := d.describeInputs(n)
	if err != nil {
		return nil, err
	}
	d.state.Work = digest(fmt.Sprint(s.Version, d.start, line, inputs))
	d.readState()
	return d, nil
}

func (d *jobDir) readState() {
	if !readJSON(d.file(stateName), &d.last) {
		d.last = jobState{}
	}
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// describeInputs returns the sizes and times of the files that the command reads.
func (d *jobDir) describeInputs(n *cli.Nested) (description string, err error) {
	if n.Command.ReadsGraph() {
		if d.stored, err = format.IsStored(d.s.Mach, n.Args[0]); err != nil {
			return "", err
		}
	}
	for _, path := range n.InputPaths() {
		files, err := filepath.EvalSymlinks(path)
		if err == nil {
			err = filepath.Walk(files, func(file string, info fs.FileInfo, err error) error {
				if err == nil && !info.IsDir() {
					description = digest(fmt.Sprint(description, file, info.Size(), info.ModTime().UnixNano()))
				}
				return err
			})
		}
		if err != nil {
			return "", &scan.IOError{Op: "read", Path: path, Input: true, Err: err}
		}
	}
	return description, nil
}

func (d *jobDir) file(name string) string { return filepath.Join(d.path, name) }

// marks returns the path, but for the shard's index, of a step's files in doneName or failedName.
func (d *jobDir) marks(kind, step string) string { return filepath.Join(d.path, kind, step+"-") }

func (d *jobDir) mark(kind, step string, shard int) string {
	return d.marks(kind, step) + strconv.Itoa(shard)
}

// missing returns the shards of a step that have not succeeded on the same work, or whose products
// are gone. A step that is not split is its own shard 0.
func (d *jobDir) missing(s step) (shards []int) {
	isGone := func(path string) bool { return !cli.Exists(path) }
	for shard := range max(s.shards, 1) {
		if d.last.Work != d.state.Work || isGone(d.mark(doneName, s.name, shard)) || slices.ContainsFunc(s.products(shard), isGone) {
			shards = append(shards, shard)
		}
	}
	return shards
}

// claim takes the directory, unless earlier ones are still using it.
func (d *jobDir) claim() error {
	if err := os.MkdirAll(d.path, 0o777); err != nil {
		return &scan.IOError{Op: "create", Path: d.path, Err: err}
	}
	if err := d.s.Mach.Lock(d.file(stateName)); err != nil {
		return err
	}
	d.readState() // another submit may have held the lock
	if active, err := d.last.Active(d.s.Ctx); err != nil {
		return schedulerError(err)
	} else if active {
		return &scan.LockedError{Path: d.path, Holder: "Slurm jobs " + strings.Join(d.last.Jobs, ", ")}
	}
	if d.last.Work == "" && (cli.Exists(d.file(partsName)) || cli.Exists(d.file(doneName)) || cli.Exists(d.file(failedName)) || cli.Exists(d.file(reportName))) {
		return cli.UsageErrorf("%s holds files that no submission made: choose another --work-dir", d.path)
	}
	return nil
}

// clear removes what would be mistaken for the work of these jobs.
func (d *jobDir) clear(jobs []slurm.Job) error {
	var errs []error
	if d.last.Work != d.state.Work {
		errs = append(errs, os.RemoveAll(d.file(doneName)), os.RemoveAll(d.file(partsName)))
	}
	if len(jobs) > 0 {
		errs = append(errs, os.RemoveAll(d.file(reportName)), os.RemoveAll(d.file(failedName)))
	}
	for _, job := range jobs {
		for _, shard := range job.Missing {
			errs = append(errs, os.RemoveAll(d.mark(doneName, job.Name, shard)))
		}
	}
	errs = append(errs, d.record(slurm.Queued{}))
	for _, name := range []string{doneName, failedName, partsName, logsName} {
		errs = append(errs, os.MkdirAll(d.file(name), 0o777))
	}
	if err := errors.Join(errs...); err != nil {
		return &scan.IOError{Op: "prepare", Path: d.path, Err: err}
	}
	return nil
}

func (d *jobDir) record(jobs slurm.Queued) error {
	d.state.Queued = jobs
	encoded, err := json.Marshal(d.state)
	if err != nil {
		return err
	}
	return d.s.WriteFile(d.file(stateName), encoded)
}
