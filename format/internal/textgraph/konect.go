package textgraph

import (
	"math"
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

// konect reads rows of two vertices, a weight and a time. In a dynamic file the weight says whether
// the edge comes or goes.
func (p *parser) konect(b detect.KonectBanner, separator byte) error {
	p.report.Format, p.report.Separator = "konect", textrow.SeparatorName(separator)
	if len(p.opts.Columns) > 0 && !slices.Equal(p.opts.Columns, []string{"1", "2"}) {
		return p.noColumns()
	}
	if p.opts.Bipartite && b.Kind != "bip" && b.Kind != "" {
		return p.noSides()
	}
	p.mirrored, p.report.Directed = p.opts.Directed && b.Kind == "sym", b.Kind == "asym"
	if b.Kind == "bip" {
		p.sides = [2]string{ingest.Left, ingest.Right}
	}
	plain := newPlainLines(separator, "-")
	if b.Weights == "signed" || b.Weights == "multisigned" || p.opts.Format == "konect" {
		plain.stops['-'] = false
	}
	plain.ranges[0].first, plain.ranges[1].first = 1, 1
	read := p.konectRows
	if b.Weights == "dynamic" {
		p.report.Format, read = "konect-dynamic", p.konectEvents
	}
	share := p.part.Share
	if share != nil && b.Weights == "dynamic" {
		return ErrWhole
	}
	if err := p.beginShare(); err != nil {
		return err
	}
	rows, err := read(b, plain)
	if err != nil || len(b.Sizes) != 3 {
		return err
	}
	// The sizes are in a comment, and copies of these files often keep it through edits.
	p.checkDeclared(b.Sizes[0], rows)
	if b.Kind != "bip" {
		b.Sizes[1] = max(b.Sizes[1], b.Sizes[2])
		b.Sizes[2], plain.largest = 0, [2]uint64{max(plain.largest[0], plain.largest[1]), 0}
	}
	if plain.largest[0] > b.Sizes[1] || plain.largest[1] > b.Sizes[2] {
		if share != nil {
			return ErrTangled
		}
		p.warnf(0, "the vertices are not those that the second comment declares, so only those with edges are kept")
		return nil
	}
	if share != nil && !share.Head {
		return nil
	}
	if err := p.declare(0, 1, b.Sizes[1], rows); err != nil {
		return err
	}
	return p.declare(1, 1, b.Sizes[2], rows)
}

// nextKonectRow returns no fields at the end. It notes in plain how large the vertices are.
func (p *parser) nextKonectRow(s *textrow.Splitter, plain *plainLines) (fields [][]byte, err error) {
	line, ok := p.nextContent()
	if !ok {
		return nil, nil
	}
	if fields, err = s.Split(line); err != nil {
		return nil, p.atLine(err)
	}
	if len(fields) < 2 {
		return nil, p.lines.Errorf("one field where two are needed")
	}
	for side := range plain.largest {
		number, ok := ingest.Number(fields[side])
		if !ok || number == 0 {
			number = math.MaxUint64
			p.checkNumeric(fields[side])
		}
		plain.largest[side] = max(plain.largest[side], number)
	}
	return fields, nil
}

func (p *parser) konectRows(b detect.KonectBanner, plain *plainLines) (rows uint64, err error) {
	s := textrow.Splitter{Separator: plain.separator}
	for {
		rows += p.readPlain(plain)
		fields, err := p.nextKonectRow(&s, plain)
		if fields == nil {
			return rows, err
		}
		if plain.stops['-'] && len(fields) > 2 && string(fields[2]) == "-1" {
			p.warnf(p.lines.Number(), "-1 is read as a weight, as the banner says %q: give --format konect-dynamic if it removes the edge", b.Kind+" "+b.Weights)
			plain.stops['-'] = false
		}
		if err := p.edge(fields[0], fields[1]); err != nil {
			return rows, err
		}
		rows++
	}
}

// konectEvent is an edge, a time, and twice the line's number plus one if the edge comes.
type konectEvent = [4]uint64

// konectEvents sorts the events by edge and time, and keeps the edges whose last event adds them.
func (p *parser) konectEvents(b detect.KonectBanner, plain *plainLines) (rows uint64, err error) {
	shares, err := p.mach.Divide(scan.Need{})
	if err != nil {
		return 0, err
	}
	events := emsort.New[konectEvent](p.mach, shares[0])
	defer events.Close()
	s := textrow.Splitter{Separator: plain.separator}
	var event konectEvent
	for {
		fields, err := p.nextKonectRow(&s, plain)
		if fields == nil && err == nil {
			break
		}
		if err == nil {
			event, err = p.parseEvent(fields, event[2])
		}
		if err != nil {
			return rows, err
		}
		if b.Kind == "sym" && event[0] > event[1] {
			event[0], event[1] = event[1], event[0]
		}
		events.Put(event)
		rows++
	}
	var last konectEvent // its line is zero before the first
	err = scan.Each(events.Sort(), func(sorted []konectEvent) error {
		for _, event := range sorted {
			if last[3] != 0 && [2]uint64(event[:2]) != [2]uint64(last[:2]) {
				p.settle(last)
			}
			last = event
		}
		return nil
	})
	if last[3] != 0 {
		p.settle(last)
	}
	return rows, err
}

// parseEvent gives a row without a time that of the row before it.
func (p *parser) parseEvent(fields [][]byte, lastTime uint64) (event konectEvent, err error) {
	for side := range 2 {
		if event[side], err = p.numberIn(idRange{"vertex", 0, math.MaxInt64}, fields[side]); err != nil {
			return event, err
		}
	}
	event[2], event[3] = lastTime, uint64(2*p.lines.Number())
	switch {
	case len(fields) == 2, string(fields[2]) == "+1", string(fields[2]) == "1":
		event[3]++
	case string(fields[2]) != "-1":
		return event, p.lines.Errorf("the event %s is neither +1 nor -1", ingest.Quote(fields[2]))
	}
	if len(fields) > 3 {
		time, err := strconv.ParseFloat(string(fields[3]), 64)
		if err != nil {
			return event, p.lines.Errorf("the time %s is not a number", ingest.Quote(fields[3]))
		}
		// These bits sort as the numbers do.
		event[2] = math.Float64bits(time) ^ 1<<63
		if math.Signbit(time) {
			event[2] = ^math.Float64bits(time)
		}
	}
	return event, nil
}

// settle acts on the last event of an edge. The ends of a removed edge stay.
func (p *parser) settle(last konectEvent) {
	if last[3]%2 == 1 {
		p.pair(last[0], last[1])
		return
	}
	for side := range 2 {
		_ = p.sink.Vertex(p.spell(side, last[side])) // a number is a good id
	}
}
