package format

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/arrowio"
	"github.com/emgraph/emgraph/scan"
)

// maxIDBytes is the length of the longest id.
const maxIDBytes = 16 << 10

// compareIDs is the order in which vertices are numbered.
func compareIDs(a, b []byte) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return bytes.Compare(a, b)
}

// ScanIDs streams the user's id of every vertex, in the order of the vertices. Like
// [Graph.ScanEdges], it holds none of M.
func (g *Graph) ScanIDs() scan.BytesStream { return g.scanIDs() }

func (g *Graph) scanIDs() *idStream {
	buffers := 2
	if g.manifest.NumericIDs {
		buffers = 1
	}
	return &idStream{batches: g.scanFile(verticesName, g.vertices, g.manifest.VerticesFile, g.Vertices(), buffers)}
}

type idStream struct {
	batches *batchReader
	numbers []uint64
	offsets []int32
	text    []byte
	digits  [20]byte
}

func (s *idStream) Next() ([]byte, bool) {
	if len(s.numbers) == 0 && len(s.offsets) < 2 && !s.refill() {
		return nil, false
	}
	if len(s.numbers) > 0 {
		id := strconv.AppendUint(s.digits[:0], s.numbers[0], 10)
		s.numbers = s.numbers[1:]
		return id, true
	}
	id := s.text[s.offsets[0]:s.offsets[1]]
	s.offsets = s.offsets[1:]
	return id, true
}

// refill loads the next batch into numbers, or into offsets and text.
func (s *idStream) refill() bool {
	rows, buffers := s.batches.next()
	var valid bool
	switch len(buffers) {
	case 0:
		return false
	case 1:
		s.numbers = arrowio.Values[uint64](buffers[0])
		valid = len(s.numbers) == rows
	default:
		s.offsets, s.text = arrowio.Values[int32](buffers[0]), buffers[1]
		valid = len(s.offsets) == rows+1 && s.offsets[0] == 0 && int(s.offsets[rows]) == len(s.text) && slices.IsSorted(s.offsets)
	}
	if !valid {
		s.Close()
		s.batches.mismatch()
	}
	return valid
}

func (s *idStream) Err() error { return s.batches.err }

func (s *idStream) Close() { s.batches.reader, s.numbers, s.offsets, s.text = nil, nil, nil, nil }

// IDs returns the user's ids of a few vertices, in one scan of the ids.
func (g *Graph) IDs(vertices []uint32) ([]string, error) {
	wanted := slices.Compact(slices.Sorted(slices.Values(vertices)))
	if len(wanted) > 0 && int64(wanted[len(wanted)-1]) >= g.Vertices() {
		return nil, scan.ArgumentError(fmt.Sprintf("vertex %d is not in a graph of %d vertices", wanted[len(wanted)-1], g.Vertices()))
	}
	found := make(map[uint32]string, len(wanted))
	err := g.eachID(func(v uint32, id []byte) {
		if len(wanted) > 0 && wanted[0] == v {
			found[v], wanted = string(id), wanted[1:]
		}
	})
	ids := make([]string, len(vertices))
	for i, v := range vertices {
		ids[i] = found[v]
	}
	return ids, err
}

// Vertex returns the vertex that has the user's id, in one scan of the ids.
func (g *Graph) Vertex(id string) (vertex uint32, found bool, err error) {
	err = g.eachID(func(v uint32, candidate []byte) {
		if string(candidate) == id {
			vertex, found = v, true
		}
	})
	return vertex, found && err == nil, err
}

func (g *Graph) eachID(visit func(vertex uint32, id []byte)) error {
	ids := g.scanIDs()
	defer ids.Close()
	for v := uint32(0); ; v++ {
		id, ok := ids.Next()
		if !ok {
			return ids.Err()
		}
		visit(v, id)
	}
}
