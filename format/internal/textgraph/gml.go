package textgraph

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/scan"
)

// The kinds of token in GML, beside the brackets, which stand for themselves.
const (
	gmlWord   = 'w'
	gmlString = '"'
)

var errGMLCutShort = errors.New("a list or a string is never closed: the file may be cut short")

// gmlScanner cuts GML into tokens.
type gmlScanner struct {
	byteReader
	ahead byte // that ended the last word
	text  []byte
}

// next returns the kind of the next token. Its text is valid until the next call.
func (s *gmlScanner) next() (kind byte, err error) {
	c := s.ahead
	s.ahead, s.text = 0, s.text[:0]
	for comment := false; c <= ' ' || comment || c == '#'; {
		comment = (comment || c == '#') && c != '\n'
		s.startToken()
		if c, err = s.ReadByte(); err != nil {
			return 0, err
		}
	}
	switch c {
	case '[', ']':
		return c, nil
	case '"':
		for c, err = s.ReadByte(); err == nil && c != '"'; c, err = s.ReadByte() {
			s.text = append(s.text, c)
		}
		if errors.Is(err, io.EOF) {
			err = errGMLCutShort
		}
		return gmlString, err
	}
	for ; err == nil && c > ' ' && c != '[' && c != ']' && c != '"'; c, err = s.ReadByte() {
		s.text = append(s.text, c)
	}
	s.ahead = c
	return gmlWord, err // a line end follows every word
}

// gmlGraph is a GML file as it is read. Edges between small numbers wait on scratch for the labels.
type gmlGraph struct {
	*parser
	gmlScanner
	labels   *vertexLabels
	edges    *scan.Writer[uint64]
	graphs   int
	directed bool
	byID     bool // some id is no 32-bit number, so the labels cannot be used
	labelled bool
	fields   [2][]byte // of the current node or edge
}

// gml reads lists of keys and values, of which only the nodes and edges of one graph matter.
func (p *parser) gml() error {
	g := &gmlGraph{parser: p, labels: newVertexLabels(p.mach), edges: scan.Create[uint64](p.mach)}
	g.byteReader.lines, g.labels.sparse = p.lines, true
	defer g.labels.close()
	defer g.edges.Close()
	if err := g.list(0, g.inFile); err != nil {
		return p.atLine(err)
	}
	if g.graphs == 0 {
		return ingest.Errorf(p.lines.Name(), 0, "there is no graph list")
	}
	if g.byID && g.labelled {
		p.warnf(0, "some id is not a number below 2^32, so the vertices are named by their ids, and not by their labels")
	}
	g.labels.needed = g.labels.needed && !g.byID
	edges, err := g.edges.Finish()
	if err != nil {
		return err
	}
	defer edges.Remove()
	return p.addLabelled(g.labels, 0, edges)
}

// gmlKey returns, in lower case, a key that some list has a use for, and nothing for any other.
func gmlKey(word []byte) string {
	for _, key := range [...]string{"source", "target", "edge", "id", "label", "node", "graph", "directed"} {
		if len(word) == len(key) && bytes.EqualFold(word, []byte(key)) {
			return key
		}
	}
	return ""
}

// list reads pairs up to the end of a list. A value that is a list is for visit to read, if it
// reports so, and is skipped if not.
func (g *gmlGraph) list(depth int, visit func(key string, kind byte) (read bool, err error)) error {
	if depth > textrow.MaxNesting {
		return textrow.ErrTooDeep
	}
	for {
		kind, err := g.next()
		switch {
		case errors.Is(err, io.EOF) && depth == 0, kind == ']' && depth > 0:
			return nil
		case err == nil && (kind != gmlWord || g.text[0] < 'A'):
			return fmt.Errorf("expected a key, and found %s", g.found(kind))
		}
		key, read := gmlKey(g.text), false
		if err == nil {
			kind, err = g.next()
		}
		switch {
		case errors.Is(err, io.EOF):
			return errGMLCutShort
		case err == nil && kind == ']':
			return errors.New("a key has no value")
		case err == nil && visit != nil:
			read, err = visit(key, kind)
		}
		if err == nil && kind == '[' && !read {
			err = g.list(depth+1, nil)
		}
		if err != nil {
			return err
		}
	}
}

func (g *gmlGraph) found(kind byte) string {
	if kind == '[' || kind == ']' {
		return string(kind)
	}
	return ingest.Quote(g.text)
}

func (g *gmlGraph) inFile(key string, kind byte) (bool, error) {
	if key != "graph" || kind != '[' {
		return false, nil
	}
	g.graphs++
	if g.graphs > 1 {
		return true, errors.New("a second graph begins here: put each in a file of its own")
	}
	return true, g.list(1, g.inGraph)
}

func (g *gmlGraph) inGraph(key string, kind byte) (bool, error) {
	switch {
	case key == "directed":
		g.directed = string(g.text) != "0"
		g.report.Directed = g.directed
		if g.directed && g.opts.Directed && g.edges.Len() > 0 {
			return false, errors.New("the key directed comes after edges: move it to the start of the graph")
		}
	case key == "node" && kind == '[':
		if err := g.readFields("id", "label"); err != nil {
			return true, err
		}
		return true, g.addNode(g.fields[0], g.fields[1])
	case key == "edge" && kind == '[':
		if err := g.readFields("source", "target"); err != nil {
			return true, err
		}
		return true, g.addEdge(g.fields[0], g.fields[1])
	}
	return false, nil
}

// readFields reads a node or an edge, and keeps the values of two keys.
func (g *gmlGraph) readFields(first, second string) error {
	g.fields[0], g.fields[1] = g.fields[0][:0], g.fields[1][:0]
	return g.list(2, func(key string, kind byte) (bool, error) {
		if key != first && key != second || kind == '[' {
			return false, nil
		}
		value := g.text
		if kind == gmlWord {
			value = ingest.Canonical(nil, value)
		} else if bytes.IndexByte(value, '&') >= 0 {
			value = gmlEntity.ReplaceAllFunc(value, unescapeEntity)
		}
		field := &g.fields[textrow.Count(key == second)]
		*field = append((*field)[:0], value...)
		return false, nil
	})
}

var gmlEntity = regexp.MustCompile(`&#?\w+;`)

// unescapeEntity leaves an unknown entity as it is. HTML would read the &not in &notes; as one.
func unescapeEntity(entity []byte) []byte {
	text := html.UnescapeString(string(entity))
	if text != ";" && strings.HasSuffix(text, ";") {
		return entity
	}
	return []byte(text)
}

func smallNumber(id []byte) (uint32, bool) {
	number, ok := ingest.Number(id)
	return uint32(number), ok && number <= math.MaxUint32
}

func (g *gmlGraph) addNode(id, label []byte) error {
	if len(id) == 0 {
		return errors.New("a node has no id")
	}
	if len(bytes.TrimSpace(label)) == 0 {
		label = id
	}
	g.labelled = g.labelled || !bytes.Equal(id, label)
	number, small := smallNumber(id)
	if !small {
		g.byID = true
		return g.sink.ExactVertex(id)
	}
	if err := ingest.CheckID(label); err != nil {
		return err
	}
	g.labels.add(number, label)
	return nil
}

func (g *gmlGraph) addEdge(source, target []byte) error {
	if len(source) == 0 || len(target) == 0 {
		return errors.New("an edge needs a source and a target")
	}
	bothWays := g.opts.Directed && !g.directed
	u, smallSource := smallNumber(source)
	v, smallTarget := smallNumber(target)
	if !smallSource || !smallTarget {
		g.byID = true
		return g.exactEdge(source, target, bothWays)
	}
	g.edges.Put(scan.Pair(u, v))
	if bothWays && u != v {
		g.edges.Put(scan.Pair(v, u))
	}
	return nil
}
