package maximal

import (
	"context"
	"slices"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/subproblem"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// The spool holds the cliques that have been listed, so that a resumed run can list them again.

// spoolFanIn segments of one level are joined, which keeps their number logarithmic.
const spoolFanIn = 16

// segment is listed cliques, each as its size and its vertices.
type segment struct {
	File  *scan.File[uint32]
	Level int
}

// keep adds cliques to the open segment.
func (c *collector) keep(cliques []uint32) {
	if c.spool == nil {
		c.spool = new(flow.Create[uint32](c.s))
	}
	c.spool.Write(cliques)
}

// cutSpool ends the open segment, since a checkpoint holds only finished files.
func (c *collector) cutSpool() {
	if c.spool != nil {
		c.Spool, c.spool = append(c.Spool, segment{File: c.spool.File()}), nil
		c.unlessStopped(c.joinSegments)
	}
}

func (c *collector) joinSegments(s *flow.Scope) {
	for len(c.Spool) >= spoolFanIn {
		first := len(c.Spool) - spoolFanIn
		last := c.Spool[first:]
		if last[0].Level != last[spoolFanIn-1].Level {
			return
		}
		joined := flow.Stage(s, planSpool(s.Mach, last, 2), logOf(last).File)
		s.Drop(last)
		c.Spool = append(c.Spool[:first], segment{File: joined, Level: last[0].Level + 1})
	}
}

func logOf(segments []segment) (log flow.Log[uint32]) {
	for _, part := range segments {
		log = append(log, part.File)
	}
	return log
}

// replay lists the cliques of the runs before this one again.
func (c *collector) replay(s *flow.Scope) {
	c.Sizes = nil
	var row []uint32 // a size, then vertices
	for word := range logOf(c.Spool).Scan(s).All() {
		if row = append(row, word); len(row) > int(row[0]) {
			c.checkContext()
			c.deliver(slices.Clip(row[1:]))
			row = row[:0]
		}
	}
	c.checkContext()
}

// checkContext ends the search if its context has ended, which an uncancelled stage does not notice.
func (c *collector) checkContext() {
	if c.s.Ctx.Err() != nil {
		flow.Check(context.Cause(c.s.Ctx))
	}
}

// planSpool prices so many scans of some segments.
func planSpool(mach *scan.Machine, segments []segment, scans int64) scan.Step {
	step := scan.Step{Name: subproblem.StageSpool, Regime: scan.External}
	for _, s := range segments {
		step.PredictedBlocks += scans * mach.Blocks(4*s.File.Len())
	}
	return step
}
