package textgraph

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

// isJSONRow reports whether a line is an object that could be one edge, and not a whole graph.
func isJSONRow(line []byte) bool {
	members, err := cutObject(bytes.TrimSpace(line), nil)
	holdsGraph := func(m jsonMember) bool {
		return strings.IndexByte("[{", m.value[0]) >= 0 && slices.Contains([]string{"nodes", "links", "edges", "vertices", "elements", "graph", "arcs"}, string(m.key))
	}
	scalars := 0
	for _, m := range members {
		scalars += count(strings.IndexByte("[{", m.value[0]) < 0)
	}
	return err == nil && scalars > 0 && !slices.ContainsFunc(members, holdsGraph)
}

// opensWithJSONRows reports whether the first row of a text is an object, or if a title stands above
// them the next two.
func opensWithJSONRows(text []byte) bool {
	var objects []bool
	for line := range bytes.Lines(text) {
		line = bytes.TrimSpace(line)
		if len(line) == 0 || line[0] == '#' || line[0] == '%' || isSlashComment(line) {
			continue
		}
		objects = append(objects, isJSONRow(line))
		if objects[0] || len(objects) == 3 {
			return objects[0] || objects[1] && objects[2]
		}
	}
	return false
}

func isSlashComment(line []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(line), []byte("//")) }

// jsonLines reads an object on each line. The keys of the first are the header.
func (p *parser) jsonLines() error {
	edges := &recordTable{parser: p, emit: p.recordEdge}
	var members []jsonMember
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if isSlashComment(line) {
			continue
		}
		var err error
		if members, err = cutObject(line, members[:0]); err != nil {
			return cmp.Or(edges.begin(false), p.atLine(err))
		}
		if err := edges.add(members); err != nil {
			return err
		}
	}
	return edges.finish()
}
