package format

import (
	"errors"
	"io"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/numbering"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/format/internal/textio"
)

func (o ImportOptions) check() error { return textio.CheckEncoding(o.Encoding) }

func (im *importer) collect(sources []importSource) (err error) {
	im.Directed = im.opts.Directed
	sink := numbering.NewCollector(im.mach, im.Directed, im.warn)
	defer sink.Close()
	for _, source := range sources {
		if err := im.read(source, sink); err != nil {
			return err
		}
	}
	if im.Collected, err = sink.Finish(); err != nil {
		return err
	}
	im.Given, im.Summary.Loops = im.Collected.Edges, im.Collected.Loops
	return nil
}

func (im *importer) read(source importSource, sink ingest.Sink) error {
	if source.path == stdinPath {
		return im.readText("standard input", im.mach.CountReads("standard input", im.opts.Stdin), sink)
	}
	in, err := im.mach.Open(source.path)
	if err != nil {
		return err
	}
	return errors.Join(im.readText(source.path, in.Reader(), sink), in.Close())
}

func (im *importer) readText(name string, content io.Reader, sink ingest.Sink) error {
	lines, err := textio.Open(im.mach, name, content, textio.Options{Encoding: im.opts.Encoding, Warn: im.warn})
	if err != nil {
		return err
	}
	defer lines.Close()
	im.Summary.Format = "edgelist"
	return textgraph.Read(lines, sink)
}
