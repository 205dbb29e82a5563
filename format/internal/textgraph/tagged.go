package textgraph

import (
	"bytes"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// tagged reads rows such as "t 6 8", "v 1" and "e 1 2": the layout of subgraph matchers, and
// DIMACS without its "p" line.
func (p *parser) tagged() error {
	s := textrow.Splitter{Separator: p.sampleTable(p.readPreamble()).Separator, Literal: true}
	p.report.Separator = textrow.SeparatorName(s.Separator)
	plain := newPlainLines(s.Separator, `"`)
	var declared, vertices, edges uint64
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if word, _ := textrow.CutWord(line); detect.TagOf(string(word)) == 'c' {
			continue
		}
		fields, err := s.Split(line)
		if err != nil {
			return p.atLine(err)
		}
		switch tag := detect.TagOf(string(fields[0])); {
		case tag == 'c', tag == 't' && string(fields[len(fields)-1]) == "-1": // gSpan's end mark
		case tag == 't' && vertices+edges > 0:
			return p.lines.Errorf("a second graph begins here: put each in a file of its own")
		case tag == 't':
			// Some programs write the graph's number and its vertices, and others its vertices and edges.
			if len(fields) == 3 && textrow.IsInteger(string(fields[1])) && string(fields[1]) != "0" && string(fields[1]) != "1" {
				declared, _ = textrow.Index(fields[2])
			}
		case tag == 'v' && len(fields) > 1:
			vertices++
			err = p.vertex(0, fields[1])
		case tag != 0 && len(fields) > 2:
			err = p.edge(fields[1], fields[2])
			plain.prefix, p.report.Directed = line[0], p.report.Directed || tag == 'a'
			edges += 1 + p.readPlain(plain)
		default:
			err = p.lines.Errorf(`expected a row such as "v VERTEX" or "e SOURCE TARGET", and found %s: give --format edgelist if this is an edge list`, ingest.Quote(line))
		}
		if err != nil {
			return err
		}
	}
	if edges < declared && 2*edges != declared {
		return p.checkCount("edges", declared, edges)
	}
	return nil
}

// lgl reads the format of the Large Graph Layout, in which "# v" opens the list of v's neighbours.
func (p *parser) lgl() error {
	var source []byte
	for line, ok := p.lines.Next(); ok; line, ok = p.lines.Next() {
		rest, opens := bytes.CutPrefix(textrow.SkipBlanks(line), []byte("#"))
		var err error
		switch id, _ := textrow.CutWord(rest); {
		case opens:
			source = append(source[:0], id...)
			err = p.vertex(0, source)
		case len(id) == 0:
		case source == nil:
			err = p.lines.Errorf(`expected "# VERTEX" before its neighbours, and found %s`, ingest.Quote(line))
		default:
			err = p.edge(source, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
