package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/emgraph/emgraph/cmd/emgraph/internal/show"
	"github.com/emgraph/emgraph/scan"
)

const (
	barInterval  = 200 * time.Millisecond
	lineInterval = time.Minute
	barSteps     = 1000
)

// progress shows the current stage: as a bar on a terminal, and as an occasional line elsewhere.
// A nil progress shows nothing.
type progress struct {
	mach     *scan.Machine
	w        io.Writer
	started  time.Time
	columns  func() int // nil if w is no terminal
	done     chan struct{}
	drawing  sync.WaitGroup
	mu       sync.Mutex
	bar      *progressbar.ProgressBar
	barSteps int
}

func startProgress(s *Session) *progress {
	if s.Options.Quiet {
		return nil
	}
	p := &progress{mach: s.Mach, w: s.Stderr, started: s.Started, done: make(chan struct{})}
	interval := lineInterval
	if file, ok := s.Stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) && s.Getenv("TERM") != "dumb" && s.Options.Output != StandardOutput {
		interval = barInterval
		p.columns = func() int {
			if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
				return columns
			}
			return 80
		}
	}
	p.drawing.Go(func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-p.done:
				return
			case <-tick:
				p.draw()
			}
		}
	})
	return p
}

func (p *progress) draw() {
	stage, part := p.mach.Progress()
	if stage == "" {
		return
	}
	stats := p.mach.Stats()
	text := fmt.Sprintf("%s: %s, %s read, %s written", time.Since(p.started).Round(time.Second), show.Plain(stage), show.Bytes(stats.BytesRead), show.Bytes(stats.BytesWritten))
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.columns != nil:
		p.drawBar(text, part)
	case part >= 0:
		fmt.Fprintf(p.w, "emgraph: %s, %.0f%% of the stage\n", text, 100*part)
	default:
		fmt.Fprintf(p.w, "emgraph: %s\n", text)
	}
}

// drawBar draws a bar, or a spinner if the stage does not know how far it is. A terminal that
// fails to show it does not fail the run.
func (p *progress) drawBar(text string, part float64) {
	const barWidth, decoration = 16, 10
	steps := barSteps
	if part < 0 {
		steps = -1
	}
	if p.bar == nil || p.barSteps != steps {
		p.erase()
		p.barSteps = steps
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.w), progressbar.OptionSetWidth(barWidth),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSpinnerType(9), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionUseANSICodes(true))
	}
	_ = p.bar.Set(int(min(max(part, 0)*barSteps, barSteps-1))) // a full bar would never draw again
	p.bar.Describe(fmt.Sprintf("%.*s\x1b[K", max(p.columns()-barWidth-decoration, 0), text))
}

func (p *progress) erase() {
	if p.bar != nil {
		fmt.Fprint(p.w, "\r\x1b[K")
		p.bar = nil
	}
}

// pause takes the bar away while print runs.
func (p *progress) pause(write func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.erase()
	}
	write()
}

func (p *progress) stop() {
	if p != nil {
		close(p.done)
		p.drawing.Wait()
		p.erase()
	}
}
