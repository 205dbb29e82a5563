package textgraph

import (
	"bytes"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// multilineList reads the multiline adjacency list of networkx: a vertex and the number of its
// neighbours, and then a line for each of them, with its attributes.
func (p *parser) multilineList() error {
	var source []byte
	var left uint64
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		var err error
		if left > 0 {
			left--
			target, _ := textrow.CutNeighbour(line)
			err = p.edge(source, target)
		} else if id, degree, ok := textrow.CutDegree(line); ok {
			source, left = append(source[:0], id...), degree
			err = p.vertex(0, source)
		} else {
			err = p.lines.Errorf("expected a vertex and the number of its neighbours, and found %s", ingest.Quote(line))
		}
		if err != nil {
			return err
		}
	}
	if left > 0 {
		return p.lines.Errorf("%d neighbours of %s are missing: the file may be cut short", left, ingest.Quote(source))
	}
	return nil
}

// lad reads the number of vertices, and then a line for each, from 0, with its degree and its
// neighbours.
func (p *parser) lad() error {
	line, _ := p.nextContent()
	sizes, err := p.counts([][]byte{line}, 1)
	if err != nil {
		return err
	}
	vertices := idRange{"neighbour", 0, sizes[0]}
	var u, degree, arcs uint64
	visit := func(position uint64, word []byte) (err error) {
		if u == vertices.count {
			return p.lines.Errorf("more lines than the %d vertices declared", vertices.count)
		} else if position == 0 {
			degree, err = p.numberIn(idRange{"degree", 0, textrow.MaxDeclared}, word)
			return err
		}
		v, err := p.numberIn(vertices, word)
		if err == nil {
			p.pair(u, v)
		}
		return err
	}
	for {
		switch words, err := p.eachWord(visit); {
		case err != nil:
			return err
		case words < 0 && u < vertices.count:
			return p.checkCount("vertices", vertices.count, u)
		case words < 0:
			return p.declare(0, 0, vertices.count, arcs)
		case words > 0 && uint64(words-1) != degree:
			return p.lines.Errorf("the degree is %d, and %d neighbours follow", degree, words-1)
		case words > 0:
			u, arcs = u+1, arcs+degree
		}
	}
}

// trivialGraph reads the Trivial Graph Format: a row for each vertex, a line of one #, and a row for
// each edge. Labels follow the ids, and are skipped.
func (p *parser) trivialGraph() error {
	edges := false
	for line, ok := p.lines.Next(); ok; line, ok = p.lines.Next() {
		var err error
		switch words := textrow.FirstWords(line, 2); {
		case len(words) == 0:
		case string(words[0]) == "#" && !edges:
			edges = true
		case !edges:
			err = p.vertex(0, words[0])
		case len(words) < 2:
			err = p.lines.Errorf("one field where two are needed")
		default:
			err = p.edge(words[0], words[1])
		}
		if err != nil {
			return err
		}
	}
	if !edges {
		p.warnf(0, "no line of one # ends the vertices, so there are no edges: give --format edgelist if the rows are edges")
	}
	return nil
}

// roadNetwork reads a network of TNTP: lines such as "<NUMBER OF LINKS> 76", comments that begin
// with ~, and a row for each link.
func (p *parser) roadNetwork() error {
	sizes := map[string]uint64{"<NUMBER OF NODES": 0, "<NUMBER OF LINKS": 0}
	var links, largest uint64
	every := idRange{"node", 1, textrow.MaxDeclared}
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		switch key, value, _ := bytes.Cut(line, []byte(">")); line[0] {
		case '~':
		case '<':
			if _, known := sizes[string(key)]; known {
				counts, err := p.counts([][]byte{bytes.TrimSpace(value)}, 1)
				if err != nil {
					return err
				}
				sizes[string(key)] = counts[0]
			}
		default:
			u, v, err := p.twoNumbers([2]idRange{every, every}, bytes.TrimSuffix(line, []byte(";")))
			if err != nil {
				return err
			}
			p.pair(u, v)
			links, largest = links+1, max(largest, u, v)
		}
	}
	p.checkDeclared(sizes["<NUMBER OF LINKS"], links)
	if nodes := sizes["<NUMBER OF NODES"]; largest <= nodes {
		return p.declare(0, 1, nodes, links)
	}
	return nil // some networks number their nodes with gaps
}
