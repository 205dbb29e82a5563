package format

import (
	"context"
	"strings"

	"github.com/emgraph/emgraph/format/internal/numbering"
)

// With a work directory, a large input is read in parts, as the tasks of an import in shards read it,
// with a checkpoint after each.
const (
	mostParts = 32
	// A part is a few times M within these bounds, since each reads the head of its text again.
	leastPartBytes = 256 << 10
	largePartBytes = 64 << 20
)

// parsedParts is what an import has of the bytes of its sources before Next.
type parsedParts struct {
	Next      int64
	Found     gathering
	Collected *numbering.Collected // nil before the first part, and once Found is tangled
}

func (p *parsedParts) remove() {
	if p != nil && p.Collected != nil {
		p.Collected.Remove()
		p.Collected = nil
	}
}

// collectInParts is collectAll with a call of save after each part. It leaves Collected nil if the input
// is small, or turns out to need one reader for all of it.
func (im *importer) collectInParts(ctx context.Context, sources []importSource, save func() error) error {
	total := totalSize(sources)
	partBytes := max(total/mostParts, min(4*im.mach.Memory(), largePartBytes), leastPartBytes)
	if total < 2*partBytes {
		return nil
	}
	if im.Parts == nil {
		im.Parts = &parsedParts{Found: newGathering()}
	}
	p, size := im.Parts, guessSize(sources...)
	found := &p.Found.All
	for p.Next <= total && found.Tangled == "" {
		to := p.Next + partBytes
		if to+partBytes/2 > total {
			to = total + 1 // with any empty files at the end
		}
		step := readStep(im.mach, []importSource{{size: to - p.Next}}, size.Times(float64(to-p.Next)/float64(total)))
		if err := im.mach.Run(ctx, step, func() error { return im.collectPart(sources, to, partBytes) }); err != nil {
			return err
		}
		if found.Tangled != "" {
			p.remove()
		} else if found.Fault != nil || im.opts.Strict && len(found.Warnings) > 0 {
			return im.adopt(sources, *found)
		}
		if err := save(); err != nil {
			return err
		}
	}
	if found.Tangled != "" {
		return nil
	}
	p.Found.endSource(sources)
	im.Directed, im.Collected, im.Parts = im.opts.Directed, p.Collected, nil
	err := im.adopt(sources, *found)
	if err == nil && im.Collected.Empty() {
		im.warnEmpty()
	}
	return err
}

// collectPart adds the bytes up to, and without, to.
func (im *importer) collectPart(sources []importSource, to, partBytes int64) error {
	p := im.Parts
	reader := &importer{mach: im.mach, opts: im.opts, text: im.text, names: im.names, listing: im.listing}
	reader.opts.Warn, reader.opts.Strict, reader.text.Warn = nil, false, reader.warn // warnings wait for the right line numbers
	var report shareReport
	headBytes := min(max(partBytes/32, leastHeadBytes), mostHeadBytes)
	err := reader.collect(nil, func(r *sourceReader) error {
		r.done, r.total = p.Next, totalSize(sources)
		return r.readShare(sources, p.Next, to, headBytes, &report)
	})
	if err != nil {
		return err
	}
	reader.Warnings = nil
	reader.complete(&report)
	p.Found.add(sources, report, func(string) {})
	p.Next, p.Collected = to, reader.Collected.After(p.Collected)
	return nil
}

// adopt makes what was found in shares the import's own, and returns the fault in it, if any.
func (im *importer) adopt(sources []importSource, found shareReport) error {
	for _, message := range found.Warnings {
		for i := 0; i < len(sources) && im.opts.Strict; i++ {
			if strings.HasPrefix(message, sources[i].name()+": ") {
				im.reading = sources[i].name()
			}
		}
		im.warn(message)
	}
	if im.refusal != nil {
		return im.refusal
	}
	if found.Fault != nil {
		return found.Fault.asError()
	}
	im.Summary, im.Given, im.Summary.Loops = found.Summary, found.Given, found.Loops
	im.SaysDirected = found.SaysDirected
	im.listing.noteMatched(found.Matched)
	return im.checkMember()
}
