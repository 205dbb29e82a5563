package main

import (
	"fmt"
	"io"

	"github.com/emgraph/emgraph/scan"
)

// explanation is the outcome of --explain.
type explanation struct {
	Plan            []scan.Step `json:"plan"`
	PredictedBlocks int64       `json:"predicted_blocks"`
	ScratchBytes    int64       `json:"scratch_bytes"`
	memory, block   int64
}

func (s *session) explain() (outcome, error) {
	steps, err := s.command.plan(s)
	if err != nil {
		return nil, err
	}
	e := explanation{Plan: append([]scan.Step{}, steps...), memory: s.mach.Memory(), block: int64(s.mach.BlockSize())}
	for _, step := range steps {
		e.PredictedBlocks += step.PredictedBlocks
		e.ScratchBytes = max(e.ScratchBytes, step.ScratchBytes)
	}
	return e, nil
}

func (e explanation) summarise(w io.Writer) {
	rows := [][]string{{"stage", "regime", "share of M", "blocks", "scratch"}}
	total := ""
	for _, step := range e.Plan {
		mark := ""
		if step.Estimate {
			mark, total = "~", "~"
		}
		rows = append(rows, []string{step.Name, string(step.Regime), bytesText(step.MemoryBytes), mark + comma(step.PredictedBlocks), mark + bytesText(step.ScratchBytes)})
	}
	printTable(w, 2, append(rows, []string{"all", "", bytesText(e.memory), total + comma(e.PredictedBlocks), total + bytesText(e.ScratchBytes)}))
	fmt.Fprintf(w, "\nA block is %s. ~ marks an estimate, which depends on the data.\n", bytesText(e.block))
}
