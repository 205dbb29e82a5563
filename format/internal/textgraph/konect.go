package textgraph

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// konectBanner is the first two lines of a KONECT file, such as "% bip unweighted" and "% 10 4 4".
type konectBanner struct {
	kind, weights string
	sizes         []uint64 // the rows and the vertices of each side, if given
}

// lineStart returns enough of a line to tell a banner by, at a cost that does not grow with it.
func lineStart(line string) string { return line[:min(len(line), 1<<10)] }

func parseKonect(pre preamble, format string) (b konectBanner, ok bool) {
	banner, marked := strings.CutPrefix(lineStart(pre.first), "%")
	words := strings.FieldsFunc(strings.ToLower(banner), func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
	ok = marked && len(words) > 0 && len(words) <= 3 && slices.Contains([]string{"sym", "asym", "bip"}, words[0])
	if ok {
		b.kind, b.weights = words[0], strings.Join(words[1:min(len(words), 2)], "")
	}
	if sizes := strings.Fields(strings.TrimPrefix(lineStart(pre.second), "%")); ok && len(sizes) == 3 {
		for _, word := range sizes {
			if size, ok := ingest.Digits([]byte(word)); ok {
				b.sizes = append(b.sizes, size)
			}
		}
	}
	if format == "konect-dynamic" {
		b.weights = "dynamic"
	}
	return b, ok && format == "" || strings.HasPrefix(format, "konect")
}

// konect reads rows of two vertices, a weight and a time. In a dynamic file the weight says whether
// the edge comes or goes.
func (p *parser) konect(b konectBanner, separator byte) error {
	p.report.Format, p.report.Separator = "konect", separatorName(separator)
	if len(p.opts.Columns) > 0 && !slices.Equal(p.opts.Columns, []string{"1", "2"}) {
		return p.noColumns()
	}
	if p.opts.Bipartite && b.kind != "bip" && b.kind != "" {
		return p.noSides()
	}
	p.mirrored, p.report.Directed = p.opts.Directed && b.kind == "sym", b.kind == "asym"
	if b.kind == "bip" {
		p.sides = [2]string{ingest.Left, ingest.Right}
	}
	plain := newPlainLines(separator, "-")
	if b.weights == "signed" || b.weights == "multisigned" || p.opts.Format == "konect" {
		plain.stops['-'] = false
	}
	plain.ranges[0].first, plain.ranges[1].first = 1, 1
	read := p.konectRows
	if b.weights == "dynamic" {
		p.report.Format, read = "konect-dynamic", p.konectEvents
	}
	share := p.part.Share
	if share != nil && b.weights == "dynamic" {
		return ErrWhole
	}
	if err := p.beginShare(); err != nil {
		return err
	}
	rows, err := read(b, plain)
	if err != nil || len(b.sizes) != 3 {
		return err
	}
	// The sizes are in a comment, and copies of these files often keep it through edits.
	p.checkDeclared(b.sizes[0], rows)
	if b.kind != "bip" {
		b.sizes[1] = max(b.sizes[1], b.sizes[2])
		b.sizes[2], plain.largest = 0, [2]uint64{max(plain.largest[0], plain.largest[1]), 0}
	}
	if plain.largest[0] > b.sizes[1] || plain.largest[1] > b.sizes[2] {
		if share != nil {
			return ErrTangled
		}
		p.warnf(0, "the vertices are not those that the second comment declares, so only those with edges are kept")
		return nil
	}
	if share != nil && !share.Head {
		return nil
	}
	if err := p.declare(0, 1, b.sizes[1], rows); err != nil {
		return err
	}
	return p.declare(1, 1, b.sizes[2], rows)
}

// nextKonectRow returns no fields at the end. It notes in plain how large the vertices are.
func (p *parser) nextKonectRow(s *splitter, plain *plainLines) (fields [][]byte, err error) {
	line, ok := p.nextContent()
	if !ok {
		return nil, nil
	}
	if fields, err = s.split(line); err != nil {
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

func (p *parser) konectRows(b konectBanner, plain *plainLines) (rows uint64, err error) {
	s := splitter{separator: plain.separator}
	for {
		rows += p.readPlain(plain)
		fields, err := p.nextKonectRow(&s, plain)
		if fields == nil {
			return rows, err
		}
		if plain.stops['-'] && len(fields) > 2 && string(fields[2]) == "-1" {
			p.warnf(p.lines.Number(), "-1 is read as a weight, as the banner says %q: give --format konect-dynamic if it removes the edge", b.kind+" "+b.weights)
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
func (p *parser) konectEvents(b konectBanner, plain *plainLines) (rows uint64, err error) {
	shares, err := p.mach.Divide(scan.Need{})
	if err != nil {
		return 0, err
	}
	events := emsort.New[konectEvent](p.mach, shares[0])
	defer events.Close()
	s := splitter{separator: plain.separator}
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
		if b.kind == "sym" && event[0] > event[1] {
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
