package format

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io/fs"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/scan"
)

const (
	batchRows      = 16 << 10
	batchTextBytes = 128 << 10
)

// graphWriter writes a stored graph: its ids and its edges, each in ascending order, in any
// interleaving. It keeps its first error, and holds two blocks of M.
type graphWriter struct {
	mach            *scan.Machine
	dir             *scan.OutputDir
	temporary       bool
	manifest        manifest
	edges, vertices tableWriter
	err             error

	src, dst []uint32
	numbers  []uint64
	offsets  []int32
	text     []byte
}

// tableWriter writes one Arrow file of a graph, and hashes its content.
type tableWriter struct {
	out     *scan.Output
	arrow   *arrowio.Writer
	content hash.Hash
}

// createGraph starts a graph that will replace the one at path, or a temporary one in scratch if
// path is empty. The ids must be numeric if, and only if, all are whole numbers in their
// shortest form: equal graphs then have equal fingerprints. End with commit, and defer close.
func createGraph(mach *scan.Machine, path string, directed, numericIDs bool) (*graphWriter, error) {
	w := &graphWriter{mach: mach, temporary: path == "", offsets: []int32{0}}
	w.manifest.Directed, w.manifest.NumericIDs = directed, numericIDs
	var err error
	if w.temporary {
		w.dir, err = mach.TempDir()
	} else if err = checkReplaceable(mach, path); err == nil {
		w.dir, err = mach.CreateDir(path)
	}
	if err != nil {
		return nil, err
	}
	id := arrowio.Field{Name: "id", Type: arrowio.String}
	if numericIDs {
		id.Type = arrowio.Uint64
	}
	if err = w.vertices.open(w, verticesName, id); err == nil {
		err = w.edges.open(w, edgesName, arrowio.Field{Name: "src", Type: arrowio.Uint32}, arrowio.Field{Name: "dst", Type: arrowio.Uint32})
	}
	if err != nil {
		w.close()
		return nil, err
	}
	return w, nil
}

// checkReplaceable refuses to put a graph in place of anything but a graph or an empty directory.
func checkReplaceable(mach *scan.Machine, path string) error {
	info, err := mach.FS().Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return &scan.IOError{Op: "write", Path: path, Err: err}
	}
	if !info.IsDir() {
		return scan.ArgumentError(fmt.Sprintf("%s is a file, and a stored graph is a directory: choose another name", path))
	}
	entries, err := mach.FS().ReadDir(path)
	if err != nil {
		return &scan.IOError{Op: "write", Path: path, Err: err}
	}
	for _, entry := range entries {
		if name := entry.Name(); name != manifestName && name != edgesName && name != verticesName {
			return scan.ArgumentError(fmt.Sprintf("%s holds %s, which is no part of a stored graph and would be lost: move it or choose another name", path, name))
		}
	}
	return nil
}

func (t *tableWriter) open(w *graphWriter, name string, fields ...arrowio.Field) (err error) {
	if t.out, err = w.dir.Create(name); err == nil {
		t.arrow, err = arrowio.NewWriter(w.mach, t.out, arrowio.Schema{Fields: fields})
	}
	t.content = sha256.New()
	return err
}

func (t *tableWriter) commit() (seal fileSeal, err error) {
	if seal.Bytes, seal.Checksum, err = t.arrow.Finish(); err != nil {
		return seal, err
	}
	return seal, t.out.Commit()
}

func (t *tableWriter) close() {
	if t.arrow != nil {
		t.arrow.Close()
	}
	if t.out != nil {
		t.out.Close()
	}
}

func (w *graphWriter) writeBatch(t *tableWriter, columns ...arrowio.Column) {
	if w.err == nil && columns[0].Length > 0 {
		w.err = w.mach.Fail(t.arrow.WriteBatch(columns...))
	}
}

// putNumber adds the next vertex of a graph with numeric ids.
func (w *graphWriter) putNumber(id uint64) {
	if w.numbers = append(w.numbers, id); len(w.numbers) == batchRows {
		w.flushIDs()
	}
}

// putText adds the next vertex of a graph with text ids: UTF-8 of at most maxIDBytes.
func (w *graphWriter) putText(id []byte) {
	w.text = append(w.text, id...)
	if w.offsets = append(w.offsets, int32(len(w.text))); len(w.offsets) > batchRows || len(w.text) >= batchTextBytes {
		w.flushIDs()
	}
}

func (w *graphWriter) flushIDs() {
	column := arrowio.Column{Length: len(w.numbers), Buffers: [][]byte{arrowio.Bytes(w.numbers)}}
	if !w.manifest.NumericIDs {
		column = arrowio.Column{Length: len(w.offsets) - 1, Buffers: [][]byte{arrowio.Bytes(w.offsets), w.text}}
	}
	for _, buffer := range column.Buffers {
		w.vertices.content.Write(buffer)
	}
	if w.manifest.Vertices += int64(column.Length); w.manifest.Vertices > maxVertices {
		w.err = cmp.Or(w.err, w.mach.Fail(badInput(w.dir.Path(), 0, "more than the limit of %d vertices", int64(maxVertices))))
	}
	w.writeBatch(&w.vertices, column)
	w.numbers, w.offsets, w.text = w.numbers[:0], w.offsets[:1], w.text[:0]
}

// Write adds edges, which have no loops and no repeats.
func (w *graphWriter) Write(edges []uint64) {
	w.edges.content.Write(arrowio.Bytes(edges))
	for _, edge := range edges {
		if w.src, w.dst = append(w.src, scan.Hi(edge)), append(w.dst, scan.Lo(edge)); len(w.src) == batchRows {
			w.flushEdges()
		}
	}
}

// Err returns the writer's first error.
func (w *graphWriter) Err() error { return w.err }

func (w *graphWriter) flushEdges() {
	w.manifest.Edges += int64(len(w.src))
	w.writeBatch(&w.edges,
		arrowio.Column{Length: len(w.src), Buffers: [][]byte{arrowio.Bytes(w.src)}},
		arrowio.Column{Length: len(w.dst), Buffers: [][]byte{arrowio.Bytes(w.dst)}})
	w.src, w.dst = w.src[:0], w.dst[:0]
}

// commit puts the graph in place and opens it.
func (w *graphWriter) commit() (*Graph, error) {
	w.flushIDs()
	if w.flushEdges(); w.err != nil {
		return nil, w.err
	}
	m := &w.manifest
	var err error
	if m.VerticesFile, err = w.vertices.commit(); err != nil {
		return nil, err
	}
	if m.EdgesFile, err = w.edges.commit(); err != nil {
		return nil, err
	}
	whole := sha256.Sum256(fmt.Appendf(nil, "%t %t %x %x", m.Directed, m.NumericIDs, w.vertices.content.Sum(nil), w.edges.content.Sum(nil)))
	m.Fingerprint = fmt.Sprintf("%x", whole[:16])
	if err := m.write(w.dir); err != nil {
		return nil, err
	}
	if err := w.dir.Commit(); err != nil {
		return nil, err
	}
	g, err := Open(w.mach, w.dir.Path())
	if err == nil && w.temporary {
		g.temporary, w.dir = w.dir, nil
	}
	return g, err
}

// close discards the graph, unless it is committed.
func (w *graphWriter) close() {
	w.vertices.close()
	w.edges.close()
	if w.dir != nil {
		w.dir.Close()
	}
}

// Build stores the graph whose vertices, and their ids, are the numbers from 0 to vertices − 1.
// It sorts the edges, drops loops and repeats, and closes the stream. An empty path makes a
// temporary graph in scratch.
func Build(ctx context.Context, mach *scan.Machine, path string, vertices int64, directed bool, edges scan.Stream[uint64]) (*Graph, error) {
	defer edges.Close()
	if vertices < 0 || vertices > maxVertices {
		return nil, scan.ArgumentError(fmt.Sprintf("%d vertices: a graph has 0 to %d", vertices, int64(maxVertices)))
	}
	var g *Graph
	err := mach.Stage(ctx, "store graph", scan.External, func() error {
		w, err := createGraph(mach, path, directed, true)
		if err != nil {
			return err
		}
		defer w.close()
		for v := int64(0); v < vertices && w.err == nil; v++ {
			w.putNumber(uint64(v))
		}
		simple := scan.Rewrite(edges, func(batch []uint64) []uint64 {
			kept := batch[:0]
			for _, edge := range batch {
				if largest := max(scan.Hi(edge), scan.Lo(edge)); int64(largest) >= vertices {
					_ = mach.Fail(scan.ArgumentError(fmt.Sprintf("an edge has vertex %d in a graph of %d vertices", largest, vertices)))
				} else if edge != scan.Swap(edge) {
					kept = append(kept, edge)
				}
			}
			return kept
		})
		if !directed {
			simple = scan.Rewrite(simple, undirect)
		}
		if err := w.copyEdges(emsort.Distinct(emsort.Sort(mach, mach.Free(), simple))); err != nil {
			return err
		}
		g, err = w.commit()
		return err
	})
	if err != nil && g != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, err
}
