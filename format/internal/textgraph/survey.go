package textgraph

import (
	"bytes"
	"regexp"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

var documentEdge = regexp.MustCompile(`\bsource"?[=: ]+["']?([^"'\s,]+)["']?[\s,]+"?target"?[=: ]+["']?([^"'\s\],}]+)`)

// Survey gives sink about the edges of a sample, which is lines from several places of a text. It
// reports whether it found any. Faults of the sample are none of the text's, so it reports none.
func Survey(mach *scan.Machine, name string, sample []byte, encoding textio.Options, opts Options, sink ingest.Sink) (found bool) {
	lines, err := textio.Open(mach, name, bytes.NewReader(sample), encoding)
	if err != nil {
		return false
	}
	defer lines.Close()
	opts.Warn = func(string) {}
	p := NewReader(mach, sink, opts).newParser(lines, Part{})
	defer p.flush()
	format, err := p.chooseFormat()
	switch {
	case err != nil, formatNamed(format).read == nil:
		return false
	case format == "graphml", format == "gexf", format == "gml", format == "json":
		edges := documentEdge.FindAllSubmatch(sample, -1)
		for _, edge := range edges {
			_ = p.edge(edge[1], edge[2]) // a bad id is for the import to report
		}
		return len(edges) > 0
	case format == "pajek", format == "ligra": // these keep their edges on scratch first
		for line, ok := p.nextContent(); ok; line, ok = p.nextContent() {
			words := textrow.FirstWords(line, 2)
			_ = p.edge(words[0], words[len(words)-1]) // as above
		}
		return true
	}
	return p.readAs(format) == nil || lines.Err() == nil && len(lines.Peek()) < len(sample)/8
}
