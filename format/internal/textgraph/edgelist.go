package textgraph

import (
	"bytes"
	"errors"
	"slices"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textio"
)

// maxRowLines is how many lines the quoted fields of one row may span.
const maxRowLines = 1000

// edgeList reads a table with an edge in each row.
func (p *parser) edgeList() error {
	pre := p.readPreamble()
	lines := p.sample()
	if banner, ok := parseKonect(pre, p.opts.Format); ok {
		return p.konect(banner, p.separator(pre, lines))
	}
	if len(lines) >= 2 && p.opts.Format == "" && isInteger(string(bytes.TrimSpace(lines[0].text))) && isInteger(string(bytes.TrimSpace(lines[1].text))) {
		return p.countedList()
	}
	sizes := firstPair(lines)
	l, err := p.readLayout(pre, lines)
	if err != nil {
		return err
	}
	plain := newPlainLines(l.separator, `"`)
	rows, err := p.readRows(&l, plain)
	p.report.Empty = rows == 0 && l.header == nil
	switch {
	case err != nil:
		return err
	case rows < pre.edges && rows != pre.edges/2:
		p.warnf(0, "a comment declares %d edges, and there are %d: the file may be cut short", pre.edges, rows)
	case p.opts.Header == nil && rows > 3 && sizes[1] == rows-1 && sizes[0] == plain.largest[0] && plain.largest[1] <= max(sizes[0], sizes[1]):
		p.warnf(0, "the first row is read as an edge, though it may count the %d vertices and %d edges: give --header to skip it", sizes[0], sizes[1])
	}
	return nil
}

func firstPair(lines []sampleLine) (pair [2]uint64) {
	if len(lines) > 0 {
		if words := firstWords(lines[0].text, 3); len(words) == 2 {
			pair[0], _ = index(words[0])
			pair[1], _ = index(words[1])
		}
	}
	return pair
}

// readRows adds an edge for each remaining row, and returns their number.
func (p *parser) readRows(l *layout, plain *plainLines) (rows uint64, err error) {
	reader := rowReader{splitter: splitter{separator: l.separator}}
	for {
		if l.ends == (ingest.Columns{0, 1}) {
			rows += p.readPlain(plain)
		}
		line, ok := p.lines.Next()
		if !ok {
			return rows, nil
		}
		if isComment(line) {
			p.checkComment(l, &reader, trimSpaces(line))
			continue
		}
		fields, err := p.readRow(&reader, line)
		if err != nil {
			return rows, err
		}
		if width(fields) == 0 || slices.EqualFunc(fields, l.header, func(field []byte, name string) bool { return string(field) == name }) {
			continue
		}
		source, target, err := p.endsOf(l, fields)
		if err != nil {
			return rows, err
		}
		if l.separator == ';' {
			source, target = withoutDecimalComma(source), withoutDecimalComma(target)
		}
		if l.numeric {
			l.numeric = p.checkNumeric(source) && p.checkNumeric(target)
		}
		if err := p.edge(source, target); err != nil {
			return rows, err
		}
		rows++
	}
}

func (p *parser) endsOf(l *layout, fields [][]byte) (source, target []byte, err error) {
	needed := max(l.ends[0], l.ends[1]) + 1
	switch {
	case len(fields) == 1 && needed == 2:
		return nil, nil, p.lines.Errorf("one field where two are needed, separated by %s: %s", separatorName(l.separator), ingest.Quote(fields[0]))
	case len(fields) < needed:
		return nil, nil, p.lines.Errorf("column %d is needed, and the row has only %d, separated by %s", needed, len(fields), separatorName(l.separator))
	case len(fields) > max(l.width, 2) && len(fields[2]) > 0:
		p.checkWidth(l, p.lines.Number(), width(fields), string(fields[2][:1]))
	}
	for _, column := range l.ends {
		if len(fields[column]) == 0 {
			return nil, nil, p.lines.Errorf("column %d is empty, and an edge needs both its ends", column+1)
		}
	}
	return fields[l.ends[0]], fields[l.ends[1]], nil
}

// withoutDecimalComma turns 12,0 into 12, as [ingest.Canonical] does 12.0.
func withoutDecimalComma(id []byte) []byte {
	whole, fraction, _ := bytes.Cut(id, []byte(","))
	if _, ok := ingest.Number(whole); ok && len(fraction) > 0 && len(fraction) < len("000") && len(bytes.Trim(fraction, "0")) == 0 {
		return whole
	}
	return id
}

// checkNumeric reports whether id is a whole number. Among numbers, a name may be a slip or a
// missing value.
func (p *parser) checkNumeric(id []byte) bool {
	_, ok := index(bytes.TrimPrefix(id, []byte("-")))
	if !ok {
		p.warnf(p.lines.Number(), "%s is the first id that is not a whole number, and is read as a name", ingest.Quote(id))
	}
	return ok
}

// checkComment warns of a comment among the rows that looks like one of them.
func (p *parser) checkComment(l *layout, r *rowReader, line []byte) {
	if fields, err := r.split(line); err == nil && len(line) > 1 && line[1] > '9' && len(fields) == l.width && (l.header != nil || l.names == nil) {
		p.warnf(p.lines.Number(), "a line that begins with %c is a comment: put the id in quotes if this is an edge", line[0])
	}
}

// rowReader splits rows whose quoted fields may hold line ends.
type rowReader struct {
	splitter
	joined []byte
}

// readRow returns the fields of the row that begins with line.
func (p *parser) readRow(r *rowReader, line []byte) ([][]byte, error) {
	r.literal = false
	fields, err := r.split(line)
	if err == nil {
		return fields, nil
	}
	first := p.lines.Number()
	r.joined = append(r.joined[:0], line...)
	for errors.Is(err, errOpenQuote) && p.lines.Number()-first < maxRowLines && len(r.joined) < textio.MaxLine {
		if r.separator == '\t' && !closesField(p.lines.Sample()) {
			r.literal = true
			fields, err = r.split(r.joined)
			break
		}
		line, ok := p.lines.Next()
		if !ok {
			break
		}
		if r.joined = append(append(r.joined, '\n'), line...); bytes.IndexByte(line, '"') >= 0 {
			fields, err = r.split(r.joined)
		}
	}
	if err != nil {
		return nil, ingest.Errorf(p.lines.Name(), first, "%w", err)
	}
	if slices.ContainsFunc(fields, func(field []byte) bool {
		return bytes.IndexByte(field, '\n') >= 0 && bytes.IndexByte(field, r.separator) >= 0
	}) {
		p.warnf(first, "a quoted field runs on to line %d, and holds separators: check that its quotes are meant", p.lines.Number())
	}
	return fields, nil
}

// closesField reports whether the first quote that is not doubled ends a tab-separated field.
func closesField(text []byte) bool {
	text = text[:min(len(text), sampleBytes)]
	for {
		_, after, ok := bytes.Cut(text, []byte(`"`))
		if !ok || len(after) == 0 || after[0] != '"' {
			return len(after) > 0 && (after[0] == '\t' || after[0] == '\n')
		}
		text = after[1:]
	}
}

// countedList reads the layout of quick-cliques: a line with the number of vertices, one with the
// number of rows, and then pairs of vertices from 0.
func (p *parser) countedList() error {
	var sizes [2]uint64
	for i := range sizes {
		line, _ := p.nextContent()
		counts, err := p.counts([][]byte{line}, 1-i)
		if err != nil {
			return err
		}
		sizes[i] = counts[0]
	}
	separator := p.separator(preamble{}, p.sample())
	p.report.Format, p.report.Separator = "quick-cliques", separatorName(separator)
	vertices := idRange{"vertex", 0, sizes[0]}
	rows, err := p.readNumberRows(separator, [2]idRange{vertices, vertices})
	if err != nil {
		return err
	}
	if err := p.checkCount("rows", sizes[1], rows); err != nil {
		return err
	}
	return p.declare(0, 0, vertices.count, rows)
}

// readNumberRows adds an edge for each remaining row, which begins with two declared vertices.
func (p *parser) readNumberRows(separator byte, ranges [2]idRange) (rows uint64, err error) {
	plain := newPlainLines(separator, "")
	plain.ranges = ranges
	for {
		rows += p.readPlain(plain)
		line, ok := p.nextContent()
		if !ok {
			return rows, nil
		}
		if separator != blanks {
			line = bytes.Replace(line, []byte{separator}, []byte(" "), 2)
		}
		u, v, err := p.twoNumbers(ranges, line)
		if err != nil {
			return rows, err
		}
		p.pair(u, v)
		rows++
	}
}
