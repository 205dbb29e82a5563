package format

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// graphWriter writes a stored graph: its ids and its edges, each in ascending order and from one
// goroutine. It holds two blocks of M.
type graphWriter struct {
	mach      *scan.Machine
	dir       *scan.OutputDir
	temporary bool
	directed  bool
	ids       idWriter
	edges     edgeWriter

	declaredDirected bool // it counts only if the graph is not directed
}

// createGraph starts a graph that will replace the one at path, or a temporary one in scratch if
// path is empty. The ids must be numeric if, and only if, all are whole numbers in their
// shortest form: equal graphs then have equal fingerprints. End with commit, and defer close.
func createGraph(mach *scan.Machine, path string, directed, numericIDs bool) (*graphWriter, error) {
	w := &graphWriter{mach: mach, temporary: path == "", directed: directed}
	var err error
	if w.temporary {
		w.dir, err = mach.TempDir()
	} else if err = checkReplaceable(mach, path); err == nil {
		w.dir, err = mach.CreateDir(path)
	}
	if err != nil {
		return nil, err
	}
	if err = w.ids.open(mach, w.dir, numericIDs); err == nil {
		err = w.edges.open(mach, w.dir)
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

// commit puts the graph in place and opens it.
func (w *graphWriter) commit() (*Graph, error) {
	w.ids.flush()
	w.edges.flush()
	if err := cmp.Or(w.ids.err, w.edges.err); err != nil {
		return nil, err
	}
	m := &manifest{Directed: w.directed, NumericIDs: w.ids.numeric, Vertices: w.ids.rows, Edges: w.edges.rows}
	m.DeclaredDirected = w.declaredDirected && !w.directed
	var err error
	if m.VerticesFile, err = w.ids.commit(); err != nil {
		return nil, err
	}
	if m.EdgesFile, err = w.edges.commit(); err != nil {
		return nil, err
	}
	whole := sha256.Sum256(fmt.Appendf(nil, "%t %t %x %x", m.Directed, m.NumericIDs, w.ids.content.Sum(nil), w.edges.content.Sum(nil)))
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
	w.ids.close()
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
		for v := int64(0); v < vertices && w.ids.err == nil; v++ {
			w.ids.putNumber(uint64(v))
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
		if err := w.edges.copy(emsort.Distinct(emsort.Sort(mach, mach.Free(), simple))); err != nil {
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
