package textgraph

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
)

// maxRowLines is how many lines the quoted fields of one row may span.
const maxRowLines = 1000

// edgeList reads a table with an edge in each row, unless the rows prove to be something else.
func (p *parser) edgeList() error {
	p.lines.AdviseOnLongLines("an edge list needs a row for each edge, and only --format adjlist or metis reads longer lists")
	pre := p.readPreamble()
	t := p.sampleTable(pre)
	if banner, ok := detect.ParseKonect(pre, p.opts.Format); ok {
		return p.konect(banner, t.Separator)
	}
	if p.judge.IsCountedList(t) {
		if p.part.Share != nil {
			return ErrWhole
		}
		return p.countedList()
	}
	var counts detect.CountLine
	held := false
	if p.judge.Guessing() {
		format, err := p.judge.RecogniseShape(t)
		if err != nil {
			return err
		} else if format != "" {
			p.opts.Separator = cmp.Or(p.opts.Separator, pre.Separator)
			return p.readAs(format)
		}
		counts, held = p.holdCountLine(t)
		if held {
			if err := p.judge.DoubtRows(t); err != nil {
				return err
			}
			t = t.From(1)
		}
	}
	rows, err := p.readTable(pre, t)
	if err == nil && held {
		err = p.addCountLine(counts, rows)
		rows++
	}
	if err != nil {
		return err
	}
	p.checkDeclared(pre.Edges, rows)
	return p.judge.SettleSuspicions()
}

func (p *parser) readTable(pre detect.Preamble, t textrow.Table) (rows uint64, err error) {
	l, data, err := p.readLayout(pre, t)
	if err != nil {
		return 0, err
	}
	if err := p.judge.CheckLayout(&l, data); err != nil {
		return 0, err
	}
	if err := p.beginShare(); err != nil {
		return 0, err
	}
	rows, err = p.readRows(&l, newPlainLines(l.Separator, `"`))
	p.report.Empty = rows == 0 && l.Header == nil
	return rows, err
}

// readRows adds an edge for each remaining row, and returns their number.
func (p *parser) readRows(l *detect.Layout, plain *plainLines) (rows uint64, err error) {
	reader := rowReader{Splitter: textrow.Splitter{Separator: l.Separator}, width: l.Width}
	for {
		if l.Ends == (ingest.Columns{0, 1}) && len(l.Names)-len(l.Fixed) != 1 {
			rows += p.readPlain(plain)
		}
		line, ok := p.lines.Next()
		if !ok {
			return rows, nil
		}
		if string(line) == "#" && rows > 0 && l.Header == nil && !l.Numeric && p.judge.Guessing() {
			if textrow.BeginsWithIntegers(firstRow(p.lines.Peek())) {
				p.warnf(p.lines.Number(), "the rows above this line are read as edges: give --format tgf if they are vertices and their labels")
			}
			continue
		}
		if textrow.IsComment(line) && !p.isMarkedRow(l, &reader, textrow.TrimSpaces(line)) {
			continue
		}
		fields, err := p.readRow(&reader, line)
		if err != nil {
			return rows, err
		}
		if textrow.Width(fields) == 0 || isRow(fields, l.Header) {
			continue
		}
		if l.Fixed != nil && len(fields) >= l.Width {
			fields = append(fields[:l.Width], l.Fixed...)
		}
		source, target, err := p.endsOf(l, fields)
		if err != nil {
			return rows, err
		}
		if l.Separator == ';' {
			source, target = withoutDecimalComma(source), withoutDecimalComma(target)
		}
		if l.Numeric {
			l.Numeric = p.checkNumeric(source) && p.checkNumeric(target)
		}
		p.checkName(line, source)
		p.checkName(line, target)
		if err := p.edge(source, target); err != nil {
			return rows, err
		}
		rows++
	}
}

func (p *parser) endsOf(l *detect.Layout, fields [][]byte) (source, target []byte, err error) {
	needed := max(l.Ends[0], l.Ends[1]) + 1
	switch {
	case len(fields) == 1 && needed == 2:
		return nil, nil, p.lines.Errorf("one field where two are needed, separated by %s: %s", textrow.SeparatorName(l.Separator), ingest.Quote(fields[0]))
	case len(fields) < needed:
		return nil, nil, p.lines.Errorf("column %d is needed, and the row has only %d, separated by %s", needed, len(fields), textrow.SeparatorName(l.Separator))
	case len(fields) > max(l.Width+len(l.Fixed), 2) && len(fields[2]) > 0:
		p.judge.CheckWidth(l, p.lines.Number(), textrow.Width(fields), string(fields[2][:1]))
	}
	for _, column := range l.Ends {
		if len(fields[column]) == 0 {
			return nil, nil, p.lines.Errorf("column %d is empty, and an edge needs both its ends", column+1)
		}
	}
	return fields[l.Ends[0]], fields[l.Ends[1]], nil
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
	_, ok := textrow.Index(bytes.TrimPrefix(id, []byte("-")))
	if !ok {
		p.warnf(p.lines.Number(), "%s is the first id that is not a whole number, and is read as a name", ingest.Quote(id))
	}
	return ok
}

// checkName warns of an id that stands for a missing value, or differs from another unseen.
func (p *parser) checkName(line, id []byte) {
	if len(id) <= len("NULL") && id[0] > '"' && slices.Contains(textrow.MissingValues, string(id)) && !bytes.Contains(line, []byte(`"`+string(id)+`"`)) {
		p.warnf(p.lines.Number(), "%s is read as a vertex, though it may be a missing value: remove such rows, or put it in quotes if it is a name", ingest.Quote(id))
	}
	for at, c := range id {
		if c != 0xc2 && c != 0xe2 && c != 0xef { // the first bytes of those below
			continue
		}
		switch r, _ := utf8.DecodeRune(id[at:]); {
		case r == '\u00a0', r == '\u202f', r == '\u2007':
			p.warnf(p.lines.Number(), "the id %s holds a no-break space, so it is not the one with a plain space or none", ingest.Quote(id))
		case r == '\u00ad', r >= '\u2000' && r <= '\u200b', r == '\u200e', r == '\u200f', r == '\u2060', r == '\ufeff':
			p.warnf(p.lines.Number(), "the id %s holds an invisible character, so it is not the one that looks the same", ingest.Quote(id))
		}
	}
}

// isMarkedRow reports whether a line that begins as a comment does is a row: below a header, one
// of its width. Among numbers, or without a header, such a line is a comment that gets a warning.
func (p *parser) isMarkedRow(l *detect.Layout, r *rowReader, line []byte) bool {
	fields, err := r.Split(line)
	if err != nil || len(fields) != l.Width || len(fields[0]) < 2 || strings.IndexByte(" #%", line[1]) >= 0 {
		return false
	}
	if l.Header != nil && string(fields[0][1:]) == l.Header[0] {
		return false
	}
	if l.Header != nil && !l.Numeric {
		return true
	}
	if l.Header != nil || line[1] > '9' && l.Names == nil {
		p.warnf(p.lines.Number(), "a line that begins with %c is a comment: put the id in quotes if this is an edge", line[0])
	}
	return false
}

// rowReader splits rows whose quoted fields may hold line ends.
type rowReader struct {
	textrow.Splitter
	joined []byte
	width  int // that rows should have, if it is known
}

// readRow returns the fields of the row that begins with line.
func (p *parser) readRow(r *rowReader, line []byte) ([][]byte, error) {
	r.Literal = false
	fields, err := r.Split(line)
	if err == nil && len(fields) != r.width && bytes.Contains(line, []byte(`\"`)) {
		return r.splitEscaped(line)
	} else if err == nil {
		return fields, nil
	}
	if p.part.Share != nil && errors.Is(err, textrow.ErrOpenQuote) {
		return nil, ErrTangled // the next share may begin inside this field
	}
	first := p.lines.Number()
	r.joined = append(r.joined[:0], line...)
	for errors.Is(err, textrow.ErrOpenQuote) && p.lines.Number()-first < maxRowLines && len(r.joined) < textio.MaxLine {
		if r.Separator == '\t' && !closesField(p.lines.Sample()) {
			r.Literal = true
			fields, err = r.Split(r.joined)
			break
		}
		line, ok := p.lines.Next()
		if !ok {
			break
		}
		r.joined = append(append(r.joined, '\n'), line...)
		if bytes.IndexByte(line, '"') >= 0 {
			fields, err = r.Split(r.joined)
		}
	}
	if errors.Is(err, textrow.ErrAfterQuote) && p.lines.Number() > first {
		err = fmt.Errorf("%w: the next quote, on line %d, does not end it", textrow.ErrOpenQuote, p.lines.Number())
	}
	if err != nil {
		return nil, ingest.Errorf(p.lines.Name(), first, "%w", err)
	}
	if slices.ContainsFunc(fields, func(field []byte) bool {
		return bytes.IndexByte(field, '\n') >= 0 && r.Separator != textrow.Blanks && bytes.Count(field, []byte{r.Separator}) >= len(fields)-1
	}) {
		p.warnf(first, "a quoted field runs on to line %d, and holds separators: check that its quotes are meant", p.lines.Number())
	}
	return fields, nil
}

// firstRow returns the first two words of some lines.
func firstRow(text []byte) []string {
	line, _, _ := bytes.Cut(text, []byte("\n"))
	return textrow.Texts(textrow.FirstWords(line, 2))
}

// splitEscaped takes \" for a quote, as Spark writes it, if that gives the row its proper width.
func (r *rowReader) splitEscaped(line []byte) ([][]byte, error) {
	r.Escaping = true
	fields, err := r.Split(line)
	r.Escaping = false
	if err == nil && len(fields) == r.width {
		return fields, nil
	}
	return r.Split(line)
}

// closesField reports whether the first quote that is not doubled ends a tab-separated field.
func closesField(text []byte) bool {
	text = text[:min(len(text), textrow.SampleBytes)]
	for {
		_, after, ok := bytes.Cut(text, []byte(`"`))
		if !ok || len(after) == 0 || after[0] != '"' {
			return len(after) > 0 && (after[0] == '\t' || after[0] == '\n')
		}
		text = after[1:]
	}
}
