package textgraph

import (
	"bytes"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// tagOf returns what a row that begins with word holds: t for a graph, v for a vertex, e for an
// edge, a for an arc and c for a comment. Other words give zero.
func tagOf(word string) byte {
	switch word = strings.ToLower(word); word {
	case "t", "v", "e", "a", "c":
		return word[0]
	case "n", "node", "vertex":
		return 'v'
	case "edge", "arc":
		return word[0]
	}
	return 0
}

// isTagged reports whether each row begins with a tag. Vertices may be called a, c and e too, so
// the rows must also be in the usual order, and their edges meet.
func isTagged(t table) bool {
	var vertices, edges [][]string
	opened := false
	for i, row := range t.rows {
		if len(row) == 0 {
			return false
		}
		switch tag := tagOf(row[0]); {
		case tag == 'c' && !beginsWithIntegers(row[1:]), tag == 't' && len(row) > 1 && row[1] == "#":
			opened = true
		case tag == 't' && (i == 0 || opened && len(vertices) > 0):
			opened = true
		case tag == 'v' && len(row) > 1 && (len(edges) == 0 || opened):
			vertices = append(vertices, row)
		case (tag == 'e' || tag == 'a') && len(row) > 2 && (len(edges) == 0 || edges[0][0] == row[0]):
			edges = append(edges, row)
		default:
			return false
		}
	}
	declared, from, to := newColumn(vertices, 1), newColumn(edges, 1), newColumn(edges, 2)
	switch {
	case len(edges) == 0:
		return !t.whole && len(vertices) > 0 && (opened || declared.isUnique())
	case len(vertices) > 0:
		return shared(declared, from) > 0 && shared(declared, to) > 0
	}
	return from.isWhole() && to.isWhole() && (opened || tagOf(edges[0][0]) == 'e' && len(edges) > 1 || !from.isUnique() || interwoven(from, to))
}

// tagged reads rows such as "t 6 8", "v 1" and "e 1 2": the layout of subgraph matchers, and
// DIMACS without its "p" line.
func (p *parser) tagged() error {
	s := splitter{separator: p.sampleTable(p.readPreamble()).separator, literal: true}
	p.report.Separator = separatorName(s.separator)
	plain := newPlainLines(s.separator, `"`)
	var declared, vertices, edges uint64
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if word, _ := cutWord(line); tagOf(string(word)) == 'c' {
			continue
		}
		fields, err := s.split(line)
		if err != nil {
			return p.atLine(err)
		}
		switch tag := tagOf(string(fields[0])); {
		case tag == 'c', tag == 't' && string(fields[len(fields)-1]) == "-1": // gSpan's end mark
		case tag == 't' && vertices+edges > 0:
			return p.lines.Errorf("a second graph begins here: put each in a file of its own")
		case tag == 't':
			// Some programs write the graph's number and its vertices, and others its vertices and edges.
			if len(fields) == 3 && isInteger(string(fields[1])) && string(fields[1]) != "0" && string(fields[1]) != "1" {
				declared, _ = index(fields[2])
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

// isLGL reports whether comments of one word open lists of neighbours, each with at most a weight.
// It is unsure where the same lines could be pairs of numbers under headings.
func isLGL(sample []byte) (looks, sure bool) {
	heads, listed := map[string]bool{}, map[string]bool{}
	var head string
	var group []string
	for line := range bytes.Lines(withoutMark(sample[:bytes.LastIndexByte(sample[:min(len(sample), sampleBytes)], '\n')+1])) {
		words := texts(firstWords(bytes.TrimSpace(line), 3))
		switch {
		case len(words) == 0:
		case len(words) == 2 && words[0] == "#" && !heads[words[1]]:
			head, group = words[1], group[:0]
			heads[head] = true
		case head == "", len(words) > 2, isComment(line), words[0] == head, slices.Contains(group, words[0]), len(words) == 2 && !isDecimal(words[1]):
			return false, false
		default:
			group, listed[words[0]] = append(group, words[0]), true
			sure = sure || len(words) == 1 || !beginsWithIntegers(words)
		}
	}
	for head := range heads {
		looks = looks || listed[head]
	}
	return looks, looks && sure
}

// lgl reads the format of the Large Graph Layout, in which "# v" opens the list of v's neighbours.
func (p *parser) lgl() error {
	var source []byte
	for line, ok := p.lines.Next(); ok; line, ok = p.lines.Next() {
		rest, opens := bytes.CutPrefix(skipBlanks(line), []byte("#"))
		var err error
		switch id, _ := cutWord(rest); {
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
