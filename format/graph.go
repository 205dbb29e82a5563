// Package format stores graphs as Arrow files, imports and exports them, and writes and reads
// result files.
//
// The vertices of a [Graph] are the numbers from 0, and each has the user's id. They are
// numbered in the order of those ids: shorter ids first, then by bytes, which for whole numbers
// is their numeric order. An edge is a [scan.Pair] of vertices.
package format

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/scan"
)

// Graph is an open stored graph: simple, without loops, directed or not. It belongs to the
// machine that opened it, and holds none of M.
type Graph struct {
	mach            *scan.Machine
	path            string
	manifest        manifest
	edges, vertices *scan.Input
	temporary       *scan.OutputDir
}

// Open opens the stored graph at path. Damage that its sizes do not show is reported, as an
// [*InputError], by the scan that meets it.
func Open(mach *scan.Machine, path string) (*Graph, error) {
	g := &Graph{mach: mach, path: mach.FindDir(path)}
	var err error
	if g.manifest, err = readManifest(mach, g.path); err != nil {
		return nil, err
	}
	if g.edges, err = g.openFile(edgesName, g.manifest.EdgesFile); err != nil {
		return nil, err
	}
	if g.vertices, err = g.openFile(verticesName, g.manifest.VerticesFile); err != nil {
		return nil, errors.Join(err, g.edges.Close())
	}
	return g, nil
}

func (g *Graph) openFile(name string, seal fileSeal) (*scan.Input, error) {
	path := filepath.Join(g.path, name)
	in, err := g.mach.OpenStored(path)
	if err == nil && in.Size() != seal.Bytes {
		return nil, errors.Join(badInput(path, 0, "the file is damaged: it has %d bytes, and the manifest says %d", in.Size(), seal.Bytes), in.Close())
	}
	return in, err
}

// Close closes the graph's files, and removes a temporary graph.
func (g *Graph) Close() error {
	err := errors.Join(g.edges.Close(), g.vertices.Close())
	if g.temporary != nil {
		g.temporary.Close()
	}
	return err
}

// Vertices returns the number of vertices, n.
func (g *Graph) Vertices() int64 { return g.manifest.Vertices }

// Edges returns the number of edges, m, or of arcs if the graph is directed.
func (g *Graph) Edges() int64 { return g.manifest.Edges }

// Directed reports whether the edges are arcs.
func (g *Graph) Directed() bool { return g.manifest.Directed }

// DeclaredDirected reports whether the graph is undirected although its input said that it is
// directed, and [ImportOptions.Undirected] did not confirm that. Copies, subgraphs and updates keep
// it. It is no part of the fingerprint.
func (g *Graph) DeclaredDirected() bool { return g.manifest.DeclaredDirected }

// Fingerprint identifies the graph's content: its ids, its edges and whether it is directed.
func (g *Graph) Fingerprint() string { return g.manifest.Fingerprint }

// FormatVersion returns the version of the format in which the graph is stored.
func (g *Graph) FormatVersion() int { return g.manifest.Version }

// ScanBlocks returns the blocks that [Graph.ScanEdges] reads.
func (g *Graph) ScanBlocks() int64 { return g.mach.Blocks(g.manifest.EdgesFile.Bytes) }

// ScanEdges streams the edges in ascending order. An undirected edge comes once, from its smaller
// end. The stream holds none of M, and one decoded batch, under 1 MiB, beside it.
func (g *Graph) ScanEdges() scan.Stream[uint64] {
	return &edgeStream{batches: g.scanFile(edgesName, g.edges, g.manifest.EdgesFile, g.Edges(), 2), graph: g}
}

// ScanUndirected streams the edges without their directions: in ascending order, each once, from
// its smaller end. For a directed graph that is a sort in share bytes of M.
func (g *Graph) ScanUndirected(share int64) scan.Stream[uint64] {
	if !g.Directed() {
		return g.ScanEdges()
	}
	return emsort.Distinct(emsort.Sort(g.mach, share, scan.Rewrite(g.ScanEdges(), undirect)))
}

func undirect(edges []uint64) []uint64 {
	for i, edge := range edges {
		edges[i] = min(edge, scan.Swap(edge))
	}
	return edges
}

// batchReader reads one file of a graph, and holds it to the manifest.
type batchReader struct {
	mach   *scan.Machine
	path   string
	reader *arrowio.Reader // nil after the end
	seal   fileSeal
	left   int64 // rows
	err    error
}

func (g *Graph) scanFile(name string, in *scan.Input, seal fileSeal, rows int64, buffers int) *batchReader {
	b := &batchReader{mach: g.mach, path: filepath.Join(g.path, name), seal: seal, left: rows}
	var err error
	b.reader, err = arrowio.NewReader(in.Reader(), buffers)
	b.fail(err)
	return b
}

func (b *batchReader) fail(err error) {
	if errors.Is(err, arrowio.ErrDamaged) {
		err = &InputError{File: b.path, Err: err}
	}
	if err != nil {
		b.err, b.reader = b.mach.Fail(err), nil
	}
}

func (b *batchReader) mismatch() {
	b.fail(badInput(b.path, 0, "the file is damaged, or does not belong to the manifest beside it"))
}

// next returns no rows at the end and after an error. It checks the whole file before it returns
// the last batch, so that a caller who knows the count need not ask again.
func (b *batchReader) next() (rows int, buffers [][]byte) {
	if b.reader == nil {
		return 0, nil
	}
	var err error
	if b.left > 0 {
		rows, buffers, err = b.reader.Next()
		if err == io.EOF || err == nil && (rows == 0 || int64(rows) > b.left) { //nolint:errorlint // never wrapped
			b.mismatch()
			return 0, nil
		}
		b.left -= int64(rows)
	}
	if err == nil && b.left == 0 {
		var checksum uint32
		if checksum, err = b.reader.Checksum(); err == nil && checksum != b.seal.Checksum {
			b.mismatch()
		}
		b.reader = nil
	}
	b.fail(err)
	if b.err != nil {
		return 0, nil
	}
	return rows, buffers
}

type edgeStream struct {
	batches *batchReader
	graph   *Graph
	edges   []uint64
	last    uint64
}

func (s *edgeStream) Next() []uint64 {
	rows, buffers := s.batches.next()
	if rows == 0 {
		return nil
	}
	src, dst := arrowio.Values[uint32](buffers[0]), arrowio.Values[uint32](buffers[1])
	if len(src) != rows || len(dst) != rows {
		s.batches.mismatch()
		return nil
	}
	if cap(s.edges) < rows {
		s.edges = make([]uint64, rows)
	}
	// Algorithms index arrays by these numbers, so they are checked even under a right checksum.
	edges, last, largest, directed, valid := s.edges[:rows], s.last, uint32(0), s.graph.Directed(), true
	for i, u := range src {
		v := dst[i]
		edge := scan.Pair(u, v)
		if edge <= last || u == v || !directed && u > v {
			valid = false
		}
		edges[i], last, largest = edge, edge, max(largest, u, v)
	}
	s.last = last
	if !valid || int64(largest) >= s.graph.Vertices() {
		s.batches.mismatch()
		return nil
	}
	return edges
}

func (s *edgeStream) Err() error { return s.batches.err }

func (s *edgeStream) Close() { s.batches.reader, s.edges = nil, nil }
