package textgraph

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

// pajekNetwork is a Pajek file as it is read. Its edges are between numbers, and wait on scratch
// for the labels of those.
type pajekNetwork struct {
	*parser
	vertices    idRange
	firstMode   uint64 // of a two-mode network, the number of vertices on the first side
	labels      *vertexLabels
	edges       *scan.Writer[uint64]
	section     string
	dataCounted bool   // a section of values has had its own *Vertices line
	cells       uint64 // read of a matrix
}

// pajek reads sections that each begin with a starred line: *Vertices, then any of *Arcs, *Edges,
// *Arcslist, *Edgeslist and *Matrix. A project may have sections of values around its one network.
func (p *parser) pajek() error {
	n := &pajekNetwork{parser: p, labels: newVertexLabels(p.mach), edges: scan.Create[uint64](p.mach)}
	defer n.labels.close()
	defer n.edges.Close()
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		read := n.readRow
		if line[0] == '*' {
			read = n.beginSection
		}
		if err := read(line); err != nil {
			return err
		}
	}
	if err := n.endSection(); err != nil {
		return err
	}
	if n.vertices.first == 0 {
		return ingest.Errorf(p.lines.Name(), 0, "there is no *Vertices line")
	}
	if err := p.checkBacked(n.vertices.count, uint64(n.edges.Len())); err != nil {
		return err
	}
	edges, err := n.edges.Finish()
	if err != nil {
		return err
	}
	defer edges.Remove()
	return p.addLabelled(n.labels, n.vertices.count, edges)
}

func (n *pajekNetwork) beginSection(line []byte) error {
	if err := n.endSection(); err != nil {
		return err
	}
	words := textrow.FirstWords(line, 3)
	name, _, _ := strings.Cut(strings.ToLower(string(words[0])), ":")
	declared := n.vertices.first > 0
	if name == "*vertices" && detect.IsPajekData(n.section) && !n.dataCounted {
		n.dataCounted = true
		return nil
	}
	n.section, n.cells, n.dataCounted = name, 0, false
	if detect.IsPajekData(name) {
		return nil
	}
	switch name {
	case "*network", "*vertices":
		if declared {
			return n.lines.Errorf("a second network begins here: put each in a file of its own")
		}
		if name == "*vertices" {
			return n.declareVertices(words[1:])
		}
	case "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix":
		if !declared {
			return n.lines.Errorf("%s comes before *Vertices", words[0])
		}
	default:
		return n.lines.Errorf("the section %s is not read: save the network alone, as a .net file", ingest.Quote(words[0]))
	}
	return nil
}

func (n *pajekNetwork) declareVertices(words [][]byte) error {
	if len(words) == 0 {
		return n.lines.Errorf("*Vertices needs their number")
	}
	sizes, err := n.counts(words, 2)
	if err != nil {
		return err
	}
	n.vertices = idRange{"vertex", 1, sizes[0]}
	if len(sizes) > 1 && sizes[1] < sizes[0] {
		n.firstMode = sizes[1]
	}
	return nil
}

// matrixSize returns the rows and columns of a *Matrix, which joins the two modes if there are two.
func (n *pajekNetwork) matrixSize() (rows, columns uint64) {
	if n.firstMode > 0 {
		return n.firstMode, n.vertices.count - n.firstMode
	}
	return n.vertices.count, n.vertices.count
}

func (n *pajekNetwork) endSection() error {
	if n.section != "*matrix" {
		return nil
	}
	rows, columns := n.matrixSize()
	return n.checkCount("cells of the matrix", rows*columns, n.cells)
}

func (n *pajekNetwork) readRow(line []byte) error {
	if detect.IsPajekData(n.section) {
		return nil
	}
	if relation, rest, found := bytes.Cut(line, []byte(":")); found && n.section != "*vertices" && textrow.IsInteger(string(bytes.TrimSpace(relation))) {
		line = rest
	}
	switch n.section {
	case "*vertices":
		return n.readVertex(line)
	case "*arcs", "*edges":
		u, v, err := n.twoNumbers([2]idRange{n.vertices, n.vertices}, line)
		if err == nil {
			n.add(u, v)
		}
		return err
	case "*arcslist", "*edgeslist":
		return n.readList(line)
	case "*matrix":
		return n.readCells(line)
	}
	return n.lines.Errorf("expected *Vertices, and found %s", ingest.Quote(line))
}

func (n *pajekNetwork) add(u, v uint64) {
	n.edges.Put(u<<32 | v)
	n.report.Directed = n.report.Directed || strings.HasPrefix(n.section, "*arcs")
	if n.opts.Directed && u != v && strings.HasPrefix(n.section, "*edges") {
		n.edges.Put(v<<32 | u)
	}
}

func (n *pajekNetwork) readVertex(line []byte) error {
	word, rest := textrow.CutWord(line)
	number, err := n.numberIn(n.vertices, word)
	if err != nil {
		return err
	}
	s := textrow.Splitter{Separator: textrow.Blanks}
	label, _, _ := s.Cut(textrow.SkipBlanks(rest)) // between blanks there are no errors
	label = ingest.Canonical(nil, label)
	if len(bytes.TrimSpace(label)) == 0 {
		return nil
	}
	if err := ingest.CheckID(label); err != nil {
		return n.atLine(err)
	}
	n.labels.add(uint32(number), label)
	return nil
}

func (n *pajekNetwork) readList(line []byte) error {
	word, rest := textrow.CutWord(line)
	u, err := n.numberIn(n.vertices, word)
	for word, rest = textrow.CutWord(rest); len(word) > 0 && err == nil; word, rest = textrow.CutWord(rest) {
		var v uint64
		if v, err = n.numberIn(n.vertices, bytes.TrimPrefix(word, []byte("-"))); err == nil {
			n.add(u, v)
		}
	}
	return err
}

func (n *pajekNetwork) readCells(line []byte) error {
	rows, columns := n.matrixSize()
	for word, rest := textrow.CutWord(line); len(word) > 0; word, rest = textrow.CutWord(rest) {
		value, err := strconv.ParseFloat(string(word), 64)
		switch {
		case err != nil:
			return n.lines.Errorf("the cell %s is not a number", ingest.Quote(word))
		case n.cells == rows*columns:
			return n.lines.Errorf("more cells than a matrix of %d by %d has", rows, columns)
		case value != 0:
			n.add(1+n.cells/columns, 1+n.firstMode+n.cells%columns)
		}
		n.cells++
	}
	return nil
}
