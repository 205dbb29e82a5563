package sweep

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/cli"
	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
)

func (w *sweep) write(s *cli.Session, out sweepOutcome) error {
	if w.reportFile != "" {
		if err := s.WritePage(w.reportFile, sweepPage(s, out)); err != nil {
			return err
		}
	}
	if s.Options.Output == "" {
		return nil
	}
	var text bytes.Buffer
	form := strings.ToLower(filepath.Ext(s.Options.Output))
	table := csv.NewWriter(&text)
	if form == ".tsv" {
		table.Comma = '\t'
	}
	var err error
	if form == ".json" {
		err = json.NewEncoder(&text).Encode(out)
	} else {
		err = table.WriteAll(out.records())
	}
	if err != nil {
		return err
	}
	return s.WriteFile(s.Options.Output, text.Bytes())
}

func (o sweepOutcome) records() [][]string {
	rows := [][]string{strings.Fields("memory_bytes block_bytes blocks_read blocks_written predicted_blocks merge_passes peak_scratch_bytes seconds peak_rss_bytes exit_code random_blocks planned_blocks")}
	for _, r := range o.Runs {
		planned := ""
		if r.PlannedBlocks != nil {
			planned = strconv.FormatInt(*r.PlannedBlocks, 10)
		}
		row := strings.Fields(fmt.Sprintln(r.MemoryBytes, r.BlockBytes, r.BlocksRead, r.BlocksWritten, r.PredictedBlocks,
			r.MergePasses, r.PeakScratchBytes, strconv.FormatFloat(r.Seconds, 'f', 3, 64), r.PeakRSSBytes, r.ExitCode, r.RandomBlocks))
		rows = append(rows, append(row, planned))
	}
	return rows
}

// table returns the runs for people.
func (o sweepOutcome) table() [][]string {
	rows := [][]string{{"M", "B", "read", "written", "random", "measured", "predicted", "planned", "passes", "seconds", "peak memory"}}
	for _, r := range o.Runs {
		planned := "-"
		if r.PlannedBlocks != nil {
			planned = show.Comma(*r.PlannedBlocks)
		}
		row := []string{show.Bytes(r.MemoryBytes), show.Bytes(r.BlockBytes), show.Comma(r.BlocksRead), show.Comma(r.BlocksWritten), show.Comma(r.RandomBlocks),
			show.Comma(r.BlocksRead + r.BlocksWritten), show.Comma(r.PredictedBlocks), planned, show.Comma(r.MergePasses), fmt.Sprintf("%.2f", r.Seconds), show.Bytes(r.PeakRSSBytes)}
		if r.ExitCode != 0 {
			copy(row[2:], slices.Repeat([]string{"-"}, len(row)))
		}
		rows = append(rows, row)
	}
	return rows
}

// remarks returns a line for each run that failed or disagreed.
func (o sweepOutcome) remarks() (lines []string) {
	for _, r := range o.Runs {
		if r.Error != "" {
			lines = append(lines, fmt.Sprintf("M = %s, B = %s: %s", show.Bytes(r.MemoryBytes), show.Bytes(r.BlockBytes), r.Error))
		}
	}
	return lines
}

func (o sweepOutcome) Summarise(w io.Writer) {
	show.Table(w, 0, o.table())
	fmt.Fprintln(w)
	for _, line := range o.remarks() {
		show.Line(w, "%s", line)
	}
	if o.Answer != nil {
		show.Field(w, "answer", "%s", o.Answer)
		show.Field(w, "runs agree", "%s", show.YesNo(o.Agree))
	}
}
