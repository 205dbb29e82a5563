package format

import (
	"context"
	"errors"
	"strconv"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/scan"
)

// Subgraph stores a part of g, with its ids and its directedness. The vertices are some of those of
// g, ascending. The stream that edges opens is between their positions there: sorted, without loops
// and repeats, and each from its smaller end unless g is directed. It may use the M that is free by
// then. An empty path makes a temporary graph in scratch.
//
// The result has the fingerprint that an import of the same graph has.
func Subgraph(ctx context.Context, mach *scan.Machine, path string, g *Graph, vertices *scan.File[uint32], edges func() scan.Stream[uint64]) (*Graph, error) {
	var part *Graph
	err := mach.Stage(ctx, "store subgraph", scan.External, func() error {
		numeric := true
		if !g.manifest.NumericIDs {
			if err := g.eachIDOf(vertices, func(id []byte) { numeric = numeric && isShortestNumber(id) }); err != nil {
				return err
			}
		}
		w, err := createGraph(mach, path, g.Directed(), numeric)
		if err != nil {
			return err
		}
		defer w.close()
		w.declaredDirected = g.DeclaredDirected()
		if err := g.eachIDOf(vertices, w.ids.put); err != nil {
			return err
		}
		if err := w.edges.copy(simpleEdges(mach, edges(), vertices.Len(), g.Directed())); err != nil {
			return err
		}
		part, err = w.commit()
		return err
	})
	if err != nil && part != nil {
		return nil, errors.Join(err, part.Close())
	}
	return part, err
}

func isShortestNumber(id []byte) bool {
	number, ok := ingest.Digits(id)
	var digits [20]byte
	return ok && string(strconv.AppendUint(digits[:0], number, 10)) == string(id)
}

// eachIDOf visits the ids of some vertices, which must ascend.
func (g *Graph) eachIDOf(vertices *scan.File[uint32], visit func(id []byte)) error {
	wanted := scan.NewCursor(vertices.Scan())
	defer wanted.Close()
	err := g.eachID(func(v uint32, id []byte) {
		if wanted.Valid() && wanted.Value() == v {
			visit(id)
			wanted.Advance()
		}
	})
	if err == nil && wanted.Valid() {
		return scan.ArgumentError("the vertices of a subgraph must be in the graph, ascending, and each there once")
	}
	return errors.Join(err, wanted.Err())
}

// simpleEdges fails the stage at an edge that a stored graph cannot have next.
func simpleEdges(mach *scan.Machine, edges scan.Stream[uint64], vertices int64, directed bool) scan.Stream[uint64] {
	var last uint64
	return scan.Rewrite(edges, func(batch []uint64) []uint64 {
		for _, edge := range batch {
			u, v := scan.Hi(edge), scan.Lo(edge)
			if edge <= last || u == v || u > v && !directed || int64(max(u, v)) >= vertices {
				_ = mach.Fail(scan.ArgumentError("the edges of a subgraph must be sorted, simple and between its vertices"))
				return nil
			}
			last = edge
		}
		return batch
	})
}
