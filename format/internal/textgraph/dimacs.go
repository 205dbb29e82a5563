package textgraph

import (
	"bytes"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// dimacs reads DIMACS, and PACE, which leaves out the letter before each edge.
func (p *parser) dimacs() error {
	vertices, declared, err := p.problemLine()
	if err != nil {
		return err
	}
	plain := newPlainLines(textrow.Blanks, "")
	plain.ranges = [2]idRange{vertices, vertices}
	var found uint64
	arcs := false
	for {
		line, ok := p.nextDimacsLine()
		if !ok {
			break
		}
		var kind byte
		if word, rest := textrow.CutWord(line); len(word) == 1 && word[0] > '9' {
			kind, line = word[0], rest
		}
		switch kind | 0x20 {
		case 'n', 'v', 'd', 'x': // weights and places of vertices
			continue
		case 'a', 'e', ' ':
		default:
			return p.lines.Errorf("a line that begins with %q is not an edge, a vertex or a comment", kind)
		}
		u, v, err := p.twoNumbers(plain.ranges, line)
		if err != nil {
			return err
		}
		arc := kind|0x20 == 'a' || p.report.Directed
		p.setMirrored(!arc)
		arcs = arcs || arc
		p.pair(u, v)
		plain.prefix = kind
		found += 1 + p.readPlain(plain)
	}
	p.report.Directed = arcs
	// Files disagree on whether an edge that is written both ways counts once or twice. An arc is one.
	if 2*found == declared && found > 0 && !arcs {
		p.warnf(0, "%d edges declared, %d found: the count is taken to be of both directions", declared, found)
	} else if err := p.checkCount([]string{"edges", "arcs"}[textrow.Count(arcs)], declared, found); err != nil && found != 2*declared {
		return err
	}
	return p.declare(0, vertices.first, vertices.count, found)
}

// setMirrored says whether the edges from here on are undirected by the file's own word.
func (p *parser) setMirrored(undirected bool) {
	if mirrored := undirected && p.opts.Directed; mirrored != p.mirrored {
		p.flush()
		p.mirrored = mirrored
	}
}

func (p *parser) nextDimacsLine() ([]byte, bool) {
	for {
		if line, ok := p.nextContent(); !ok || line[0]|0x20 != 'c' {
			return line, ok
		}
	}
}

func (p *parser) problemLine() (vertices idRange, edges uint64, err error) {
	line, _ := p.nextDimacsLine()
	if words := textrow.FirstWords(line, 7); detect.IsSizesLine(textrow.Texts(words)) {
		sizes, err := p.counts(words[1:3], 1)
		if err != nil {
			return vertices, 0, err
		}
		p.report.Directed = words[3][0] == 'd'
		return idRange{"vertex", uint64(words[5][0] - '0'), sizes[0]}, sizes[1], nil
	}
	words := textrow.FirstWords(line, 5)
	if len(words) < 4 || !bytes.EqualFold(words[0], []byte("p")) {
		return vertices, 0, p.lines.Errorf(`expected a line such as "p edge VERTICES EDGES", and found %s`, ingest.Quote(line))
	}
	ofVertices := 1
	if strings.EqualFold(string(words[1]), "ocr") && len(words) == 5 {
		ofVertices = 2 // two sides, numbered one after the other
	}
	sizes, err := p.counts(words[2:3+ofVertices], ofVertices)
	if err != nil {
		return vertices, 0, err
	}
	vertices = idRange{noun: "vertex", first: 1}
	for _, side := range sizes[:ofVertices] {
		vertices.count += side
	}
	return vertices, sizes[ofVertices], nil
}
