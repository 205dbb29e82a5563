package textgraph

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

const (
	// maxElementName bounds what the open elements hold.
	maxElementName = 1 << 10
	// maxAttributes bounds what the decoder holds of one tag, which is many times its bytes.
	maxAttributes = 10_000
)

var errManyAttributes = fmt.Errorf("a tag has more than the limit of %d attributes", maxAttributes)

// attributeCounter fails inside a tag that has too many attributes, before the decoder has them all.
type attributeCounter struct {
	byteReader
	inTag       bool
	last, quote byte
	attributes  int
}

func (r *attributeCounter) ReadByte() (byte, error) {
	c, err := r.byteReader.ReadByte()
	switch {
	case r.last == '<':
		r.inTag, r.quote, r.attributes = c != '!' && c != '?', 0, 0
	case !r.inTag, r.quote != 0 && c != r.quote:
	case c == '"', c == '\'':
		r.quote ^= c
	case c == '>':
		r.inTag = false
	case c == '=':
		r.attributes++
		if r.attributes > maxAttributes {
			return 0, errManyAttributes
		}
	}
	r.last = c
	return c, err
}

// xmlElement is an element that is open.
type xmlElement struct {
	name       xml.Name
	kind       string // its name in lower case, or nothing inside an element that only holds data
	undirected bool   // the edges inside it are, unless they say otherwise
}

// xmlDocument is GraphML or GEXF as it is read. Both have node and edge elements inside a graph.
type xmlDocument struct {
	*parser
	open   []xmlElement
	graphs int
	ends   [2][]byte
}

// xmlGraph reads GraphML or GEXF. The decoder knows only the five entities of XML itself, and opens
// nothing that a document names.
func (p *parser) xmlGraph() error {
	p.lines.CutAt(" \t>")
	in := &attributeCounter{byteReader: byteReader{lines: p.lines}}
	decoder := xml.NewDecoder(in)
	// The lines are UTF-8 already.
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	d := &xmlDocument{parser: p}
	for {
		in.startToken()
		token, err := decoder.RawToken()
		switch token := token.(type) {
		case xml.StartElement:
			err = d.start(token)
		case xml.EndElement:
			err = d.end(token)
		}
		if errors.Is(err, io.EOF) {
			return d.finish()
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return p.lines.Errorf("bad XML: %s", syntax.Msg[:min(len(syntax.Msg), 200)])
		} else if err != nil {
			return p.atLine(err)
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Space == "" && strings.EqualFold(a.Name.Local, name) {
			return a.Value
		}
	}
	return ""
}

func (d *xmlDocument) start(element xml.StartElement) (err error) {
	if len(d.open) == textrow.MaxNesting {
		return textrow.ErrTooDeep
	}
	if len(element.Name.Space)+len(element.Name.Local) > maxElementName {
		return errors.New("the name of an element is longer than the limit of 1 KiB")
	}
	e := xmlElement{name: element.Name, kind: strings.ToLower(element.Name.Local)}
	if len(d.open) == 0 {
		if e.kind != "graphml" && e.kind != "gexf" {
			return errors.New("expected the element graphml or gexf, and found " + ingest.Quote([]byte(element.Name.Local)))
		}
		d.report.Format, d.open = e.kind, append(d.open, e)
		return nil
	}
	parent := d.open[len(d.open)-1]
	e.undirected = parent.undirected
	switch kind := e.kind; {
	case parent.kind == "":
		e.kind = ""
	case kind == "graph":
		if len(d.open) == 1 {
			d.graphs++
		}
		if d.graphs > 1 {
			return errors.New("a second graph begins here: put each in a file of its own")
		}
		direction := strings.ToLower(attribute(element, "edgedefault") + attribute(element, "defaultedgetype"))
		e.undirected = direction != "directed" && (direction != "" || d.report.Format == "gexf")
		d.report.Directed = d.report.Directed || direction == "directed"
	case kind == "node":
		d.ends[0] = append(d.ends[0][:0], attribute(element, "id")...)
		err = d.sink.ExactVertex(d.ends[0])
	case kind == "edge":
		err = d.addEdge(element, e.undirected)
	case kind == "hyperedge":
		err = errors.New("a hyperedge has no two ends: replace it by edges")
	case kind == "locator":
		err = errors.New("a locator leaves part of the graph to another file, which is not opened")
	case kind != "nodes" && kind != "edges":
		e.kind = ""
	}
	d.open = append(d.open, e)
	return err
}

func (d *xmlDocument) addEdge(element xml.StartElement, undirected bool) error {
	for side, name := range [2]string{"source", "target"} {
		d.ends[side] = append(d.ends[side][:0], attribute(element, name)...)
		if len(d.ends[side]) == 0 {
			return errors.New("an edge has no " + name)
		}
	}
	switch strings.ToLower(attribute(element, "directed") + attribute(element, "type")) {
	case "true", "1", "directed":
		undirected, d.report.Directed = false, true
	case "false", "0", "undirected", "mutual":
		undirected = true
	}
	return d.exactEdge(d.ends[0], d.ends[1], undirected && d.opts.Directed)
}

func (d *xmlDocument) end(element xml.EndElement) error {
	last := len(d.open) - 1
	if last < 0 || d.open[last].name != element.Name {
		return errors.New("bad XML: the end of " + ingest.Quote([]byte(element.Name.Local)) + " closes no such element")
	}
	d.open = d.open[:last]
	return nil
}

func (d *xmlDocument) finish() error {
	switch {
	case len(d.open) > 0:
		return d.lines.Errorf("the element %s is never closed: the file may be cut short", ingest.Quote([]byte(d.open[len(d.open)-1].name.Local)))
	case d.graphs == 0:
		return ingest.Errorf(d.lines.Name(), 0, "there is no graph element")
	}
	return nil
}
