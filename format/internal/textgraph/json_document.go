package textgraph

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
)

// jsonReadBytes is how far the decoder may read ahead.
const jsonReadBytes = 4 << 10

var errJSONCutShort = errors.New("a list or an object is never closed: the file may be cut short")

// jsonSource gives the decoder no more than a line at a time, so that errors name the right one. It
// fails once a value is too long, so that the decoder never holds more.
type jsonSource struct {
	lines  *textio.Lines
	filter textrow.FiniteFilter
	rest   []byte // of the current piece
	cut    byte   // that follows it, or zero if it has been given
	begun  bool   // the comments above the document are past
	left   int    // of the current value
}

func (s *jsonSource) Read(p []byte) (int, error) {
	if s.left < 0 {
		return 0, fmt.Errorf("a record or a string is longer than the limit of %d MiB", maxToken>>20)
	}
	if len(s.rest) == 0 && s.cut == 0 {
		piece, _, ok := s.lines.Piece()
		if !ok {
			return 0, cmp.Or(s.lines.Err(), io.EOF)
		}
		if start := bytes.TrimSpace(piece); !s.begun && (textrow.IsComment(start) || textrow.IsSlashComment(start)) {
			piece = nil
		} else if len(start) > 0 {
			s.begun = true
		}
		s.rest, s.cut = s.filter.Apply(piece), s.lines.Cut()
	}
	if len(s.rest) == 0 {
		s.rest, s.cut = s.filter.Apply([]byte{s.cut}), 0
	}
	n := copy(p[:min(len(p), jsonReadBytes)], s.rest)
	s.rest, s.left = s.rest[n:], s.left-n
	return n, nil
}

// jsonDecoder walks a document. It holds one record at a time.
type jsonDecoder struct {
	source  jsonSource
	decoder *json.Decoder
	raw     json.RawMessage
	members []textrow.JSONMember
}

func (d *jsonDecoder) token() (json.Token, error) {
	d.source.left = maxToken
	return d.decoder.Token()
}

// value returns the next value as it is written, valid until the next call.
func (d *jsonDecoder) value() ([]byte, error) {
	d.source.left = maxToken
	err := d.decoder.Decode(&d.raw)
	return d.raw, err
}

// each calls visit before each value of the object or list that has begun. Visit reads the value.
func (d *jsonDecoder) each(open json.Token, visit func(key string) error) error {
	for d.decoder.More() {
		var key string
		if open == json.Delim('{') {
			token, err := d.token()
			if err != nil {
				return err
			}
			key, _ = token.(string)
		}
		if err := visit(key); err != nil {
			return err
		}
	}
	_, err := d.token()
	return err
}

// skip moves past a value, of any size, whose first token has been read.
func (d *jsonDecoder) skip(first json.Token) (err error) {
	for token, depth := first, 0; err == nil; token, err = d.token() {
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth == 0 {
			return nil
		} else if depth > textrow.MaxNesting {
			return textrow.ErrTooDeep
		}
	}
	return err
}

// record returns the members of the next value, or the value alone if it has none. Wrapped says that
// they stand under the key data, as Cytoscape writes them.
func (d *jsonDecoder) record(wrapped bool) (members []textrow.JSONMember, scalar []byte, err error) {
	value, err := d.value()
	if err != nil || value[0] != '{' && value[0] != '[' {
		return nil, value, err
	}
	d.members, err = textrow.CutMembers(value, d.members[:0])
	if data := textrow.MemberNamed(d.members, []byte("data")); wrapped && len(data) > 0 && data[0] == '{' {
		d.members, err = textrow.CutMembers(data, d.members[:0])
	}
	return d.members, nil, err
}

// jsonGraph is a whole document as it is read.
type jsonGraph struct {
	*parser
	jsonDecoder
	edges              recordTable
	links              *nodeLink // nil if the document is a list
	hasEdges, hasNodes bool
	isFrame            bool  // the keys so far are those that pandas writes before "data"
	directed           *bool // as the document says
}

// jsonDocument reads a list of records, or an object with lists of nodes and of links in any order.
func (p *parser) jsonDocument() error {
	p.lines.CutAt(" \t,")
	g := &jsonGraph{parser: p, edges: recordTable{parser: p, emit: p.recordEdge}}
	g.source.lines = p.lines
	g.decoder = json.NewDecoder(&g.source)
	g.decoder.UseNumber()
	defer func() { g.links.close() }()
	if err := g.readTop(); err != nil {
		return g.locate(err)
	}
	if !g.hasEdges {
		return ingest.Errorf(p.lines.Name(), 0, `this JSON has no list under "links" or "edges": write it with networkx.node_link_data, or as a list of records, as frame.to_json(OUT, orient="records") does`)
	}
	if err := g.edges.finish(); err != nil || g.links == nil {
		return err
	}
	if g.directed != nil {
		p.report.Directed, p.mirrored = *g.directed, p.opts.Directed && !*g.directed
	}
	return g.links.resolve()
}

// locate gives an error the current line, unless it has one.
func (g *jsonGraph) locate(err error) error {
	switch _, syntax := errors.AsType[*json.SyntaxError](err); {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = errJSONCutShort
	case syntax:
		err = fmt.Errorf("bad JSON: %w", err)
	case errors.As(err, new(*ingest.Error)):
		return err
	}
	return g.atLine(err)
}

func (g *jsonGraph) readTop() error {
	first, err := g.token()
	switch {
	case err != nil:
	case first == json.Delim('['):
		err = g.readEdges(first, false)
	case first == json.Delim('{'):
		g.links = newNodeLink(g.parser)
		g.edges.emit, g.edges.tuples = g.links.addLink, true
		err = g.readObject(first, 0, false)
	default:
		err = errors.New("expected an object or a list of JSON")
	}
	if err != nil {
		return err
	}
	if _, err := g.token(); !errors.Is(err, io.EOF) {
		return cmp.Or(err, errors.New("a second document begins here: put each in a file of its own"))
	}
	return nil
}

// readObject reads the document's object, or one inside it that holds the graph.
func (g *jsonGraph) readObject(open json.Token, depth int, wrapped bool) error {
	return g.each(open, func(key string) error {
		key = strings.ToLower(key)
		if key == "columns" && depth == 0 {
			return g.readNames()
		}
		first, err := g.token()
		isList, isObject := first == json.Delim('['), first == json.Delim('{')
		g.isFrame = g.isFrame || key == "schema" && depth == 0
		switch directed, isTruth := first.(bool); {
		case err != nil:
			return err
		case key == "directed" && isTruth && (depth == 0 || g.directed == nil):
			g.directed = &directed
		case key == "type" && depth > 0 && (first == "directed" || first == "undirected"): // under the options of graphology
			g.directed = new(first == "directed")
		case isList && (key == "links" || key == "edges" || key == "arcs" || key == "data" && g.isFrame):
			return g.readEdges(first, wrapped)
		case (isList || isObject) && (key == "nodes" || key == "vertices"):
			return g.readNodes(first, wrapped)
		case isList && key == "elements":
			return g.readElements(first)
		case isObject && depth < 2 && (key == "graph" || key == "elements" || key == "options"):
			return g.readObject(first, depth+1, key == "elements")
		}
		return g.skip(first)
	})
}

// readNames reads the names that pandas writes before rows that are lists.
func (g *jsonGraph) readNames() error {
	members, _, err := g.record(false)
	g.edges.names, g.isFrame = nil, true
	for _, m := range members {
		name, _ := textrow.JSONID(m.Value, true)
		g.edges.names = append(g.edges.names, string(name))
	}
	return err
}

func (g *jsonGraph) readEdges(open json.Token, wrapped bool) error {
	if g.hasEdges && g.decoder.More() && (g.edges.begun || len(g.edges.held) > 0) {
		return errors.New("a second list of edges begins here: keep one, or put each graph in a file of its own")
	}
	g.hasEdges = true
	return g.each(open, func(string) error {
		members, scalar, err := g.record(wrapped)
		if err != nil {
			return err
		} else if scalar != nil {
			return fmt.Errorf("expected an edge, as an object or a list, and found %s", ingest.Quote(scalar))
		}
		return g.edges.add(members)
	})
}

func (g *jsonGraph) readNodes(open json.Token, wrapped bool) error {
	if g.hasNodes && g.decoder.More() && g.links.count > 0 {
		return errors.New("a second list of nodes begins here: keep one, or put each graph in a file of its own")
	}
	g.hasNodes = true
	return g.each(open, func(key string) error {
		members, scalar, err := g.record(wrapped)
		if open == json.Delim('{') && err == nil {
			scalar, err = json.Marshal(key)
		}
		if err != nil {
			return err
		} else if scalar != nil {
			members = []textrow.JSONMember{{Key: []byte("id"), Value: scalar}}
		}
		return g.links.addNode(members)
	})
}

// readElements reads Cytoscape's one list of both nodes and edges.
func (g *jsonGraph) readElements(open json.Token) error {
	g.hasEdges = true
	return g.each(open, func(string) error {
		members, _, err := g.record(true)
		if err != nil {
			return err
		} else if textrow.MemberNamed(members, []byte("source")) != nil && textrow.MemberNamed(members, []byte("target")) != nil {
			return g.edges.add(members)
		}
		return g.links.addNode(members)
	})
}
