package cli

import (
	"fmt"
	"math"
	"time"
)

// StopReport is what the report of a stopped run says about the next one.
type StopReport struct {
	// Advanced says that the run has left a new checkpoint.
	Advanced bool `json:"advanced"`
	// NeededSeconds estimates the time limit with which a run would, if this one has not.
	NeededSeconds float64 `json:"needed_seconds,omitempty"`

	stage string
}

// describeStop returns the report of a run that was stopped after working so long. It is nil unless
// the run has a work directory, or is a job that may be requeued.
func (s *Session) describeStop(worked time.Duration) *StopReport {
	if s.inner != nil || s.Options.WorkDir == "" && s.Options.FailureFile == "" {
		return nil
	}
	if s.Mach.Advanced() {
		return &StopReport{Advanced: true}
	}
	// The stage may not be the last before a checkpoint, so the limit at least doubles.
	stop := s.Mach.Stopped()
	needed := max(2*worked, (worked+stop.Left)*5/4)
	return &StopReport{NeededSeconds: math.Ceil(needed.Seconds()), stage: stop.Stage}
}

func (r *StopReport) remedy() string {
	where := ""
	if r.stage != "" {
		where = fmt.Sprintf(" in stage %q", r.stage)
	}
	needed := time.Duration(r.NeededSeconds) * time.Second
	return fmt.Sprintf("%s, before any new checkpoint, so the run has not advanced: give it a limit of about %s", where, needed)
}
