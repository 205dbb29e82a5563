package graph

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/internal/ahead"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Size is what a plan knows of [Edges] or [Lists].
type Size struct {
	Vertices, Edges int64
	Blocks          int64 // that one scan reads
}

// Edges is a graph: each edge once, in ascending order, and unless it is directed from its smaller
// end. It is a stored graph, or lists in scratch. A checkpoint refuses the first kind.
type Edges struct {
	Lists  *Lists // nil for a stored graph
	stored *format.Graph
	// Directed says that the edges are arcs, each from its source. [Induce], [Rank], [Lookup] and
	// [Relabel] keep their directions. To all other functions two opposite arcs are two edges.
	Directed bool
}

// Stored returns the edges of g as they are stored: the arcs, if it is directed.
func Stored(g *format.Graph) *Edges { return &Edges{stored: g, Directed: g.Directed()} }

// MarshalJSON holds the edges' place in the state of a [scan.Checkpoint].
func (e *Edges) MarshalJSON() ([]byte, error) {
	if e.stored != nil && e.Lists == nil {
		return nil, scan.ArgumentError("graph.Edges of a stored graph cannot be in a checkpoint: leave them out, and call graph.Undirected in each run")
	}
	type fields Edges
	return json.Marshal((*fields)(e))
}

// Undirected returns the edges of g. For a directed graph that costs a sort, and otherwise nothing.
func Undirected(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Edges, error) {
	steps, _ := PlanUndirected(mach, g)
	if len(steps) == 0 {
		return &Edges{stored: g}, nil
	}
	return storeEdges(ctx, mach, steps[0], []any{g.Fingerprint()}, false, func() (*Lists, error) {
		return StoreLists(mach, g.Vertices(), emsort.Distinct(sortKept(mach, beside(mach, 2), []any{"undirect", g.Fingerprint()}, func() scan.Stream[uint64] {
			return scan.Rewrite(g.ScanEdges(), Undirect)
		})))
	})
}

// PlanUndirected returns the stage of [Undirected], if it has one, and the size of its result.
func PlanUndirected(mach *scan.Machine, g *format.Graph) ([]scan.Step, Size) {
	n, m := g.Vertices(), g.Edges()
	if !g.Directed() {
		return nil, Size{n, m, g.ScanBlocks()}
	}
	step := planLists(mach, "drop directions", n, m, beside(mach, 2), m)
	step.PredictedBlocks += g.ScanBlocks()
	return []scan.Step{step}, ListsSize(mach, n, m)
}

// planLists prices writing lists of so many arcs, some of which are sorted in share bytes first.
func planLists(mach *scan.Machine, name string, vertices, arcs, share, sorted int64) scan.Step {
	return scan.Step{
		Name: name, Regime: scan.External, MemoryBytes: min(share, 8*sorted),
		PredictedBlocks: sortBlocks(mach, share, sorted, 8) + ListsSize(mach, vertices, arcs).Blocks,
		ScratchBytes:    sortScratch(mach, share, sorted, 8) + ListsScratch(vertices, arcs),
	}
}

// produce runs a stage that makes one thing, and removes that if the stage fails all the same. The work
// directory keeps the thing under the step's name and inputs, which are the fingerprints and values
// that decide it.
func produce[T interface{ Remove() }](ctx context.Context, mach *scan.Machine, step scan.Step, inputs []any, run func() (T, error)) (T, error) {
	var made, nothing T
	err := mach.Run(ctx, step, func() (err error) {
		made, err = scan.Memoize(mach, []any{step.Name, inputs}, run)
		return err
	})
	if err != nil {
		made.Remove()
		return nothing, err
	}
	return made, nil
}

func storeEdges(ctx context.Context, mach *scan.Machine, step scan.Step, inputs []any, directed bool, run func() (*Lists, error)) (*Edges, error) {
	lists, err := produce(ctx, mach, step, inputs, run)
	if err != nil {
		return nil, err
	}
	return &Edges{Lists: lists, Directed: directed}, nil
}

// Vertices returns the number of vertices.
func (e *Edges) Vertices() int64 {
	if e.Lists != nil {
		return e.Lists.Vertices
	}
	return e.stored.Vertices()
}

// Len returns the number of edges.
func (e *Edges) Len() int64 {
	if e.Lists != nil {
		return e.Lists.Count
	}
	return e.stored.Edges()
}

// Fingerprint identifies the edges in the key of a [scan.Memo].
func (e *Edges) Fingerprint() string {
	if e.Lists != nil {
		return fmt.Sprintf("%s %t", e.Lists.Fingerprint(), e.Directed)
	}
	return fmt.Sprintf("%s %t", e.stored.Fingerprint(), e.Directed)
}

// Size returns what a plan needs to know.
func (e *Edges) Size(mach *scan.Machine) Size {
	if e.Lists != nil {
		return e.Lists.Size(mach)
	}
	return Size{e.Vertices(), e.Len(), e.stored.ScanBlocks()}
}

// Scan streams the edges, in one block of M at most. A second thread decodes them if that pays.
func (e *Edges) Scan(mach *scan.Machine) scan.Stream[uint64] {
	if e.Lists != nil {
		return e.Lists.Arcs(mach)
	}
	return ahead.Read(mach, e.Len(), e.stored.ScanEdges())
}

// ScanBelow is [Edges.Scan], but may end once the first ends have reached a vertex.
func (e *Edges) ScanBelow(mach *scan.Machine, end int64) scan.Stream[uint64] {
	return &belowStream{Stream: e.Scan(mach), end: end}
}

type belowStream struct {
	scan.Stream[uint64]
	end     int64
	reached bool
}

func (s *belowStream) Next() []uint64 {
	if s.reached {
		return nil
	}
	batch := s.Stream.Next()
	s.reached = len(batch) > 0 && int64(scan.Hi(batch[len(batch)-1])) >= s.end
	return batch
}

// Share returns a second handle on the same edges, to be removed on its own.
func (e *Edges) Share() *Edges {
	if e.Lists != nil {
		return &Edges{Lists: e.Lists.Share(), Directed: e.Directed}
	}
	return &Edges{stored: e.stored, Directed: e.Directed}
}

// Remove frees any scratch. A stored graph stays open. Removing nil does nothing.
func (e *Edges) Remove() {
	if e != nil {
		e.Lists.Remove()
	}
}

// Symmetric returns the sorted lists of all neighbours. It costs two scans and a sort of the edges.
func Symmetric(ctx context.Context, mach *scan.Machine, e *Edges) (*Lists, error) {
	return produce(ctx, mach, PlanSymmetric(mach, e.Size(mach)), []any{e.Fingerprint()}, func() (*Lists, error) {
		w := NewListWriter(mach, e.Vertices())
		defer w.Close()
		if err := scan.Copy(w, e.BothWays(mach, mach.Free())); err != nil {
			return nil, err
		}
		return w.Finish()
	})
}

// BothWays streams each edge in both directions, sorted, in share bytes of M.
func (e *Edges) BothWays(mach *scan.Machine, share int64) scan.Stream[uint64] {
	block := int64(mach.BlockSize())
	merging := max(min(share/32, 1<<20), block)
	backward := sortKept(mach, share-merging-block, []any{"swap", e.Fingerprint()}, func() scan.Stream[uint64] { return Swapped(e.Scan(mach)) })
	return ahead.Read(mach, e.Len(), emsort.Merge(mach, merging, backward, e.Scan(mach)))
}

// PlanSymmetric prices [Symmetric].
func PlanSymmetric(mach *scan.Machine, edges Size) scan.Step {
	step := planLists(mach, "list neighbours", edges.Vertices, 2*edges.Edges, beside(mach, 4)/32*31, edges.Edges)
	step.PredictedBlocks += 2 * edges.Blocks
	return step
}
