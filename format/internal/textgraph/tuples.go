package textgraph

import (
	"bytes"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

func unquote(id []byte) []byte {
	if last := len(id) - 1; last > 0 && (id[0] == '\'' || id[0] == '"') && id[last] == id[0] {
		return bytes.ReplaceAll(id[1:last], []byte{'\\', id[0]}, id[:1])
	}
	return id
}

// tuples reads rows as Python prints them: two ids that may be tuples, as in "(0, 0) (0, 1) {}",
// or one tuple that is the edge, as in "('a', 'b')".
func (p *parser) tuples() error {
	var groups [][]byte
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if groups == nil && !bytes.ContainsAny(line, "([") {
			p.warnf(p.lines.Number(), "this row has no brackets, and is read as an edge: remove it if it is a title")
		}
		groups = textrow.CutGroups(line, groups[:0])
		if len(groups) == 1 {
			groups = textrow.PairInside(groups[0], groups[:0])
		}
		if len(groups) < 2 || len(groups) > 2 && groups[2][0] == '(' && groups[0][0] == '(' {
			return p.lines.Errorf("expected one edge, as a pair in brackets or as two ids, and found %s: write a row for each edge", ingest.Quote(line))
		}
		if err := p.edge(unquote(groups[0]), unquote(groups[1])); err != nil {
			return err
		}
	}
	return nil
}
