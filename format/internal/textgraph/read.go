// Package textgraph reads the text forms of a graph into a sink.
package textgraph

import (
	"bytes"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textio"
)

// Read reads an edge list.
func Read(lines *textio.Lines, sink ingest.Sink) error {
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		fields := bytes.Fields(line)
		if len(fields) == 0 || line[0] == '#' || line[0] == '%' {
			continue
		}
		if len(fields) < 2 {
			return lines.Errorf("one field where two are needed")
		}
		if err := sink.Edge(fields[0], fields[1]); err != nil {
			return lines.Errorf("%w", err)
		}
	}
	return lines.Err()
}
