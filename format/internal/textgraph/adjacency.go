package textgraph

import (
	"bytes"
	"cmp"
	"slices"
)

// eachPiece visits the pieces of the next line that is not a comment, however long it is, and
// reports whether there was one.
func (p *parser) eachPiece(visit func(piece []byte) error) (found bool, err error) {
	piece, more, ok := p.lines.Piece()
	for ok && isComment(piece) {
		for more {
			_, more, _ = p.lines.Piece()
		}
		piece, more, ok = p.lines.Piece()
	}
	for ; ok; piece, more, ok = p.lines.Piece() {
		if err := visit(piece); err != nil || !more {
			return true, err
		}
	}
	return false, nil
}

// eachWord is eachPiece for words. It returns their number, or −1 at the end of the text.
func (p *parser) eachWord(visit func(position uint64, word []byte) error) (words int64, err error) {
	found, err := p.eachPiece(func(piece []byte) error {
		for word, rest := cutWord(piece); len(word) > 0; word, rest = cutWord(rest) {
			if err := visit(uint64(words), word); err != nil {
				return err
			}
			words++
		}
		return nil
	})
	if !found {
		return -1, nil
	}
	return words, err
}

// listStyle is how the rows of an adjacency list are written.
type listStyle struct {
	separator byte
	colon     bool // it follows the vertex
	commas    bool // they separate too, and brackets and quotes may enclose the list
}

// chooseListStyle keeps to blanks unless the commas cannot be parts of ids, as no vertex has one.
func chooseListStyle(t table, given byte) listStyle {
	style := listStyle{separator: cmp.Or(given, blanks)}
	style.colon = len(t.lines) > 0 && all(t.lines, func(line sampleLine) bool { return colonRow.Match(line.text) })
	hasComma := func(line sampleLine) bool { return bytes.ContainsRune(line.text, ',') }
	switch {
	case given != 0 && given != ',':
	case slices.ContainsFunc(t.lines, hasComma) && (style.colon || all(t.lines, func(line sampleLine) bool { return listRow.Match(line.text) })):
		style.separator, style.commas = blanks, true
	case given == 0 && all(t.lines, func(line sampleLine) bool { return !bytes.ContainsAny(bytes.TrimSpace(line.text), " \t(") }):
		style.separator = t.separator
		if t.separator == blanks && slices.ContainsFunc(t.lines, hasComma) {
			style.separator = ','
		}
	}
	if given == 0 && style == (listStyle{separator: blanks}) {
		style.separator = listSeparator(t.lines)
	}
	return style
}

// listSeparator returns the separator under which most neighbours also begin a row. Where none do,
// it takes a semicolon from rows that have no blanks.
func listSeparator(lines []sampleLine) byte {
	best, most := byte(blanks), 0
	if rows := splitAll(lines, blanks); all(rows, func(row []string) bool { return len(row) == 1 }) && evenRows(splitAll(lines, ';')) > 0 {
		best = ';'
	}
	for _, separator := range []byte{blanks, '\t', ';', ',', '|'} {
		rows := splitAll(lines, separator)
		vertices, known := newColumn(rows, 0).values, 0
		for _, row := range rows {
			for _, id := range row[min(len(row), 1):] {
				known += count(vertices[id])
			}
		}
		if known > most {
			best, most = separator, known
		}
	}
	return best
}

// nextListID returns the first id in a piece of a row, which is empty if a field is, and the rest.
func nextListID(style listStyle, s *splitter, piece []byte, first bool) (id, rest []byte, err error) {
	if first && style.colon {
		if id, rest, found := bytes.Cut(piece, []byte(":")); found {
			return bytes.TrimSpace(id), rest, nil
		}
	}
	switch {
	case style.commas:
		const gaps = " \t,[]\"'"
		piece = bytes.TrimLeft(piece, gaps)
		if end := bytes.IndexAny(piece, " \t,]\""); end >= 0 {
			return bytes.TrimSuffix(piece[:end], []byte("'")), piece[end:], nil
		}
		return piece, nil, nil
	case style.separator == blanks:
		id, rest = cutWord(piece)
		return id, rest, nil
	}
	s.unquoted = s.unquoted[:0]
	id, rest, err = s.cut(s.skipPadding(piece))
	return id, rest[min(len(rest), 1):], err
}

// adjacencyList reads rows, of any length, of a vertex and its neighbours.
func (p *parser) adjacencyList() error {
	style := chooseListStyle(p.sampleTable(p.readPreamble()), p.opts.Separator)
	p.report.Separator = separatorName(style.separator)
	if style.commas {
		p.report.Separator = separatorName(',')
		p.lines.CutAt(" \t,")
	} else if style.separator != blanks {
		p.lines.CutAt(string(style.separator))
	}
	p.report.Header = p.opts.Header != nil && *p.opts.Header
	if p.report.Header {
		p.nextContent()
	}
	s := splitter{separator: style.separator, literal: true}
	var source []byte
	visit := func(piece []byte) (err error) {
		for len(piece) > 0 && err == nil {
			var id []byte
			id, piece, err = nextListID(style, &s, piece, len(source) == 0)
			switch {
			case err != nil:
				err = p.atLine(err)
			case len(id) == 0:
			case len(source) == 0:
				source = append(source, id...)
				err = p.vertex(0, source)
			default:
				err = p.edge(source, id)
			}
		}
		return err
	}
	for {
		source = source[:0]
		if found, err := p.eachPiece(visit); err != nil || !found {
			return err
		}
	}
}

// successorLists reads the text form of WebGraph: the number of vertices, and then a line of
// successors for each, counted from 0.
func (p *parser) successorLists() error {
	line, _ := p.nextContent()
	sizes, err := p.counts([][]byte{line}, 1)
	if err != nil {
		return err
	}
	vertices := idRange{"successor", 0, sizes[0]}
	var u, arcs uint64
	visit := func(_ uint64, word []byte) error {
		if u >= vertices.count {
			return p.lines.Errorf("more lines than the %d vertices declared", vertices.count)
		}
		v, err := p.numberIn(vertices, word)
		if err == nil {
			p.pair(u, v)
			arcs++
		}
		return err
	}
	for ; ; u++ {
		words, err := p.eachWord(visit)
		if err != nil {
			return err
		} else if words < 0 {
			break
		}
	}
	if u < vertices.count {
		return p.checkCount("vertices", vertices.count, u)
	}
	return p.declare(0, 0, vertices.count, arcs)
}

// sif reads rows of a vertex, a kind of interaction, and its targets. Names may hold spaces if the
// file has tabs.
func (p *parser) sif() error {
	s := splitter{separator: p.opts.Separator, literal: true}
	if s.separator == 0 {
		s.separator = blanks
		lines, _ := p.sample()
		for _, line := range lines {
			if bytes.IndexByte(bytes.TrimSpace(line.text), '\t') >= 0 {
				s.separator = '\t'
			}
		}
	}
	p.report.Separator = separatorName(s.separator)
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if err := p.sifRow(&s, line); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) sifRow(s *splitter, line []byte) error {
	var source []byte
	position := 0
	for s.unquoted = s.unquoted[:0]; len(line) > 0; position++ {
		field, rest, err := s.cut(s.skipPadding(line))
		line = rest[min(len(rest), 1):]
		switch {
		case err != nil:
			return p.atLine(err)
		case position == 0:
			source = field
		case position > 1 && len(field) > 0:
			if err := p.edge(source, field); err != nil {
				return err
			}
		}
	}
	switch position {
	case 1:
		return p.vertex(0, source)
	case 2:
		return p.lines.Errorf("two fields, where SIF has a source, an interaction and a target: give --format edgelist if this is an edge list")
	}
	return nil
}
