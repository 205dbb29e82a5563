package textgraph

import (
	"cmp"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// jsonLines reads an object on each line. The keys of the first are the header.
func (p *parser) jsonLines() error {
	edges := &recordTable{parser: p, emit: p.recordEdge}
	var members []textrow.JSONMember
	for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
		if textrow.IsSlashComment(line) {
			continue
		}
		var err error
		if members, err = textrow.CutObject(line, members[:0]); err != nil {
			return cmp.Or(edges.begin(false), p.atLine(err))
		}
		if err := edges.add(members); err != nil {
			return err
		}
	}
	return edges.finish()
}
