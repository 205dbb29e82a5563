package degeneracy

import (
	"context"
	"sync"

	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const stageUndirect = "drop directions"

// undirected is a stored graph with each edge once, whatever its arcs.
type undirected struct {
	mach   *scan.Machine
	g      *format.Graph
	merged *scan.File[uint64] // nil unless g is directed
}

func undirect(ctx context.Context, mach *scan.Machine, g *format.Graph) (undirected, error) {
	u := undirected{mach: mach, g: g}
	if !g.Directed() {
		return u, nil
	}
	err := mach.Stage(ctx, stageUndirect, scan.External, func() (err error) {
		u.merged, err = scan.Store(mach, g.ScanUndirected(spare(mach, 1)))
		return err
	})
	return u, err
}

func (u undirected) edges() int64 {
	if u.merged != nil {
		return u.merged.Len()
	}
	return u.g.Edges()
}

// scan streams the edges in ascending order, each from its smaller end.
func (u undirected) scan() scan.Stream[uint64] {
	if u.merged != nil {
		return u.merged.Scan()
	}
	return ahead.Read(u.mach, u.g.Edges(), u.g.ScanEdges())
}

func (u undirected) close() { u.merged.Remove() }

// nameReader yields the stored graph's vertex for each vertex of a subgraph in turn. The file
// holds it in the second half of each pair; without a file, the subgraph is the whole graph.
type nameReader struct {
	cursor *scan.Cursor[uint64]
	count  uint32
}

func readNames(kept *scan.File[uint64]) *nameReader {
	if kept == nil {
		return &nameReader{}
	}
	return &nameReader{cursor: scan.NewCursor(kept.Scan())}
}

func (r *nameReader) next() uint32 {
	if r.cursor == nil {
		r.count++
		return r.count - 1
	}
	name := scan.Lo(r.cursor.Value())
	r.cursor.Advance()
	return name
}

func (r *nameReader) close() {
	if r.cursor != nil {
		r.cursor.Close()
	}
}

// induce passes to visit the edges with both ends among the first halves of kept, which is
// sorted, and renames each end to its position there. The edges come and go sorted by their first
// ends, but may be turned round. It takes a scan if a set of the vertices fits in share bytes, and
// otherwise a sort; and a block of M beside the share.
func induce(mach *scan.Machine, share, vertices int64, edges scan.Stream[uint64], kept *scan.File[uint64], visit func([]uint64)) error {
	defer edges.Close()
	if kept.Len() == 0 {
		return each(edges, func([]uint64) {}) // the caller may be watching them go by
	}
	if rankSetBytes(vertices) > share {
		halfRenamed := emsort.Sort(mach, share, scan.Join(edges, withPositions(kept.Scan())))
		return each(scan.Join(halfRenamed, withPositions(kept.Scan())), func(batch []uint64) { visit(turnRound(batch)) })
	}
	mem := mach.Account()
	defer mem.Release()
	set, err := newRankSet(mem, vertices)
	if err != nil {
		return err
	}
	err = each(kept.Scan(), func(batch []uint64) {
		for _, pair := range batch {
			set.append(scan.Hi(pair))
		}
	})
	if err != nil {
		return err
	}
	return each(edges, func(batch []uint64) {
		if mach.Threads() == 1 || vertices < uncachedVertices || len(batch) < 8*gatherBatch {
			visit(set.induce(batch))
			return
		}
		first, second := batch[:len(batch)/2], batch[len(batch)/2:]
		var beside sync.WaitGroup
		beside.Go(func() { second = set.induce(second) })
		visit(set.induce(first))
		beside.Wait()
		visit(second)
	})
}

// uncachedVertices is the size from which a set of vertices leaves the caches, so that a second
// core doubles the misses under way.
const uncachedVertices = 1 << 23

// withPositions replaces the second half of each pair by the pair's position.
func withPositions(pairs scan.Stream[uint64]) scan.Stream[uint64] {
	var position uint32
	return scan.Rewrite(pairs, func(batch []uint64) []uint64 {
		for i, pair := range batch {
			batch[i] = scan.Pair(scan.Hi(pair), position)
			position++
		}
		return batch
	})
}
