package format

import (
	"bytes"
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/bvgraph"
	"github.com/emgraph/emgraph/format/internal/dataset"
	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/table"
	"github.com/emgraph/emgraph/format/internal/textgraph"
	"github.com/emgraph/emgraph/format/internal/textio"
	"github.com/emgraph/emgraph/scan"
)

const (
	// magicBytes tell every binary format. A tar archive needs the most.
	magicBytes = 512
	// maxArchiveDepth allows for an archive of archives.
	maxArchiveDepth = 2
	// smallTableBytes of a table in a stream are held beside M, which spares it a file in scratch.
	smallTableBytes = 256 << 10
)

// binaryFormats are the names that [ImportOptions.Format] takes beside those of texts.
func binaryFormats() []string { return []string{"parquet", "arrow", "npy", "webgraph"} }

// place is a file to read, and where it was found.
type place struct {
	dataset.Facts
	path   string      // in its folder
	fixed  [][2]string // see [dataset.Part.Fixed]
	name   string      // for messages
	folder string      // the name of the directory or archive, if any
	depth  int         // of the archives around it
	// open returns a file of the folder, as it is stored.
	open func(path string) (io.ReadCloser, error)
}

func newPlace(part dataset.Part, name, folder string) place {
	return place{Facts: *part.Facts, path: part.Path, fixed: part.Fixed(), name: name, folder: folder}
}

func (r *sourceReader) placeOf(source importSource) place {
	at := newPlace(source.part, source.name(), dataset.Printable(source.folder))
	at.open = func(path string) (io.ReadCloser, error) { return openInput(r.mach, filepath.Join(source.folder, path)) }
	return at
}

func (r *sourceReader) read(source importSource) error {
	at := r.placeOf(source)
	if source.path == stdinPath {
		at.name = stdinName
		return r.readStream(at, r.mach.CountReads(stdinName, r.opts.Stdin), nil)
	}
	return withPrintablePath(r.readPart(at, func() error { return r.readFile(at, source.path) }))
}

// readPart obeys what a folder says of a file. It calls plain for a file that speaks for itself.
func (r *sourceReader) readPart(at place, plain func() error) (err error) {
	edges := r.given()
	r.SaysDirected = r.SaysDirected || at.Directed
	switch {
	case at.Arrays != nil:
		arrays := map[string]table.Array{}
		for role, path := range at.Arrays {
			name := filepath.Join(at.folder, dataset.Printable(path))
			arrays[role] = table.Array{Name: name, Open: func() (io.ReadCloser, error) { return decompressed(r.mach, name, path, at.open) }}
		}
		err = r.readArrays(at, arrays)
	case at.Properties != nil:
		err = r.readWebGraph(at)
	default:
		err = plain()
	}
	for _, declared := range at.Declared {
		if err == nil {
			err = ingest.Blame(at.name, r.tables(place{}).Declare(declared.Prefix, declared.Count, r.given()-edges))
		}
	}
	return err
}

func (r *sourceReader) readArrays(at place, arrays map[string]table.Array) error {
	r.describe(ImportSummary{Format: "npy"}, true)
	return r.tables(at).ReadArrays(at.name, arrays)
}

func (r *sourceReader) readWebGraph(at place) error {
	content, err := decompressed(r.mach, at.name, at.path, at.open)
	if err != nil {
		return err
	}
	r.describe(ImportSummary{Format: "webgraph"}, true)
	return cmp.Or(bvgraph.Read(r.mach, at.name, r.counted(content), at.Properties, r.sinkFor(at)), content.Close())
}

func (r *sourceReader) readFile(at place, path string) error {
	return r.withInput(path, func(in *scan.Input, head []byte) error { return r.readInput(at, in, head) })
}

// withInput opens a file for the time of a call, and reads its first bytes unless it is a pipe.
func (r *sourceReader) withInput(path string, use func(in *scan.Input, head []byte) error) (err error) {
	in, err := r.mach.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	head := make([]byte, min(max(in.Size(), 0), magicBytes))
	if len(head) > 0 {
		if n, err := in.ReadAt(head, 0); n < len(head) {
			return unreadable("read", path, err)
		}
	}
	return use(in, head)
}

func (r *sourceReader) readInput(at place, in *scan.Input, head []byte) error {
	if in.Size() < 0 {
		return r.readStream(at, in.Reader(), nil)
	}
	switch format := cmp.Or(table.Format(head), archive.Format(head)); format {
	case "":
		content := in.Reader()
		defer closeReader(content)
		return r.readStream(at, r.counted(content), in)
	case archive.Zip, archive.Tar:
		return r.readArchive(at, format, in)
	case "npy":
		whole := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(in, 0, in.Size())), nil }
		return r.readArrays(at, map[string]table.Array{"edges": {Name: at.name, Open: whole}})
	default:
		defer r.advance(in.Size())
		return r.readTable(at, format, in, in.Size())
	}
}

func (r *sourceReader) readTable(at place, format string, in io.ReaderAt, size int64) error {
	columns, err := r.tables(at).Read(table.Part{Name: at.name, Folder: at.folder, Vertices: at.Vertices, Fixed: at.fixed, Schema: at.Schema, Sided: r.opts.Bipartite || at.Sides != [2]string{}}, in, size)
	r.describe(ImportSummary{Format: format, Header: true, Columns: columns}, !at.Vertices)
	return err
}

// readStream reads content that may be compressed. If that is all of a file, the file is given too.
func (r *sourceReader) readStream(at place, content io.Reader, file *scan.Input) error {
	stream, err := textio.Decompress(r.mach, at.name, content)
	if err != nil {
		return err
	}
	defer stream.Close()
	switch format := cmp.Or(table.Format(stream.Head()), archive.Format(stream.Head())); {
	case format == "" && r.text.Format == "" && strings.HasSuffix(dataset.Uncompressed(at.name), ".graph") && bvgraph.MayBegin(stream.Head()):
		return ingest.Blame(at.name, dataset.LacksProperties(at.name))
	case format == "":
		return r.readText(at, stream, nil)
	case format == archive.Tar && file != nil:
		stream.Close()
		closeReader(content)
		return r.readArchive(at, format, file)
	case format == "parquet" || format == "arrow":
		start, err := io.ReadAll(io.LimitReader(stream, smallTableBytes))
		if err != nil {
			return err
		} else if len(start) < smallTableBytes {
			stream.Close()
			return r.readTable(at, format, bytes.NewReader(start), int64(len(start)))
		}
		return r.readCopy(at, start, stream)
	}
	return r.readCopy(at, nil, stream)
}

// readCopy moves a table or an archive to scratch first, because it is not read from front to back.
// Its start may have been taken from the stream already.
func (r *sourceReader) readCopy(at place, start []byte, stream *textio.Stream) error {
	dir, err := r.mach.TempDir()
	if err != nil {
		return err
	}
	defer dir.Close()
	const copyName = "input"
	out, err := dir.Create(copyName)
	if err != nil {
		return err
	}
	defer out.Close()
	if _, err := io.Copy(out, io.MultiReader(bytes.NewReader(start), stream)); err != nil {
		return err
	}
	stream.Close()
	if err := out.Commit(); err != nil {
		return err
	}
	return r.readFile(at, filepath.Join(dir.Path(), copyName))
}

func (r *sourceReader) readArchive(at place, format string, in *scan.Input) error {
	if at.depth == maxArchiveDepth {
		return badInput(at.name, 0, "archives are nested more than %d deep: unpack the outer ones", maxArchiveDepth)
	}
	others := 0
	if at.depth > 0 {
		others = r.listing.files - 1 // its members take its place
	}
	a, err := archive.Open(r.mach, at.name, format, in, in.Size(), others)
	if err != nil {
		return err
	}
	defer a.Close()
	r.listing.files = others + max(len(a.Paths), 1)
	nameOf := func(path string) string { return at.name + "/" + dataset.Printable(path) }
	open := func(path string) (io.ReadCloser, error) { return a.Open(path, nameOf(path)) }
	parts, matched, err := dataset.Plan(dataset.Folder{
		Name: at.name, Archive: true, Paths: a.Paths, Warn: r.warn,
		Open: func(path string) (io.ReadCloser, error) { return decompressed(r.mach, nameOf(path), path, open) },
	}, at.Members)
	if err != nil {
		return err
	}
	r.listing.noteMatched(matched)
	described := r.described
	for _, part := range parts {
		inner := newPlace(part, nameOf(part.Path), at.name)
		inner.depth, inner.open = at.depth+1, open
		if err := r.readPart(inner, func() error { return r.readMember(inner) }); err != nil {
			return err
		}
	}
	if !described && at.depth == 0 {
		r.Summary.Archive, r.Summary.Compression = format, cmp.Or(a.Compression, r.Summary.Compression)
	}
	return nil
}

func (r *sourceReader) readMember(at place) error {
	content, err := at.open(at.path)
	if err != nil {
		return err
	}
	return cmp.Or(r.readStream(at, content, nil), content.Close())
}

// textPart is what the readers of text need to know of a place.
func (at place) textPart() textgraph.Part {
	part := textgraph.Part{Vertices: at.Vertices, Undirected: at.Undirected, Fixed: at.fixed, Sides: at.Sides}
	if at.Bare {
		part.Format, part.Header = "edgelist", new(false)
	}
	return part
}

// closingReader closes what lies under a reader.
type closingReader struct {
	io.Reader
	close func() error
}

func (c closingReader) Close() error { return c.close() }

// closeReader frees the blocks that a reader of a file has read ahead.
func closeReader(reader io.Reader) {
	if closer, ok := reader.(io.Closer); ok {
		_ = closer.Close() // it only gives memory back
	}
}

func openInput(mach *scan.Machine, path string) (io.ReadCloser, error) {
	in, err := mach.Open(path)
	if err != nil {
		return nil, err
	}
	return closingReader{in.Reader(), in.Close}, nil
}

func decompressed(mach *scan.Machine, name, path string, open func(string) (io.ReadCloser, error)) (io.ReadCloser, error) {
	stored, err := open(path)
	if err != nil {
		return nil, err
	}
	stream, err := textio.Decompress(mach, name, stored)
	if err != nil {
		return nil, cmp.Or(err, stored.Close())
	}
	return closingReader{stream, func() error {
		stream.Close()
		return stored.Close()
	}}, nil
}
