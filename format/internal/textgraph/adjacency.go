package textgraph

import (
	"bytes"

	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// eachPiece visits the pieces of the next line that is not a comment, however long it is, and
// reports whether there was one.
func (p *parser) eachPiece(visit func(piece []byte) error) (found bool, err error) {
	piece, more, ok := p.lines.Piece()
	for ok && textrow.IsComment(piece) {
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
		for word, rest := textrow.CutWord(piece); len(word) > 0; word, rest = textrow.CutWord(rest) {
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

// nextListID returns the first id in a piece of a row, which is empty if a field is, and the rest.
func nextListID(style detect.ListStyle, s *textrow.Splitter, piece []byte, first bool) (id, rest []byte, err error) {
	if first && style.Colon {
		if id, rest, found := bytes.Cut(piece, []byte(":")); found {
			return bytes.TrimSpace(id), rest, nil
		}
	}
	switch {
	case style.Commas:
		const gaps = " \t,[]\"'"
		piece = bytes.TrimLeft(piece, gaps)
		if end := bytes.IndexAny(piece, " \t,]\""); end >= 0 {
			return bytes.TrimSuffix(piece[:end], []byte("'")), piece[end:], nil
		}
		return piece, nil, nil
	case style.Separator == textrow.Blanks:
		id, rest = textrow.CutWord(piece)
		return id, rest, nil
	}
	s.Unquoted = s.Unquoted[:0]
	id, rest, err = s.Cut(s.SkipPadding(piece))
	return id, rest[min(len(rest), 1):], err
}

// adjacencyList reads rows, of any length, of a vertex and its neighbours.
func (p *parser) adjacencyList() error {
	style := detect.ChooseListStyle(p.sampleTable(p.readPreamble()), p.opts.Separator)
	p.report.Separator = textrow.SeparatorName(style.Separator)
	if style.Commas {
		p.report.Separator = textrow.SeparatorName(',')
		p.lines.CutAt(" \t,")
	} else if style.Separator != textrow.Blanks {
		p.lines.CutAt(string(style.Separator))
	}
	p.report.Header = p.opts.Header != nil && *p.opts.Header
	if p.report.Header {
		p.nextContent()
	}
	s := textrow.Splitter{Separator: style.Separator, Literal: true}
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
	s := textrow.Splitter{Separator: p.opts.Separator, Literal: true}
	if s.Separator == 0 {
		s.Separator = textrow.Blanks
		lines, _ := p.sample()
		for _, line := range lines {
			if bytes.IndexByte(bytes.TrimSpace(line.Text), '\t') >= 0 {
				s.Separator = '\t'
			}
		}
	}
	p.report.Separator = textrow.SeparatorName(s.Separator)
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if err := p.sifRow(&s, line); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) sifRow(s *textrow.Splitter, line []byte) error {
	var source []byte
	position := 0
	for s.Unquoted = s.Unquoted[:0]; len(line) > 0; position++ {
		field, rest, err := s.Cut(s.SkipPadding(line))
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
