// Package traces is the neighbourhood-trace structure of Drange et al. (Theorem 7). For a small
// set S and each subset X, it tells how many vertices have exactly X as their neighbours in S.
package traces

import (
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/scan"
)

// MaxSet is the size of the largest set S of a [Query].
const MaxSet = 6

// Dictionary holds R[X] for the sets X of two or more vertices, up to the size in use. It can be
// the state of a checkpoint.
type Dictionary struct {
	// Levels has lists for each size from 2. The list of a rank holds the sets that begin with it, in
	// ascending order: of each the other members, and then its count.
	Levels []*graph.Adjacency
}

// Size returns the size of the largest sets.
func (d *Dictionary) Size() int { return len(d.Levels) + 1 }

// Build returns the dictionary of the sets up to a size. The fingerprint is that of the graph.
func Build(s *flow.Scope, g *lists.Graph, fingerprint string, size int) Dictionary {
	return flow.Sub(s, func(s *flow.Scope) (d Dictionary) {
		progress := flow.Restore(s, flow.Key{"subset counts", fingerprint, size}, &d)
		for d.Size() < size {
			progress.Round(s, func(s *flow.Scope) { d.Levels = append(d.Levels, buildLevel(s, g, d.Size()+1)) })
		}
		return d
	})
}

// buildLevel returns the sets of one size.
func buildLevel(s *flow.Scope, g *lists.Graph, size int) *graph.Adjacency {
	sets := countSubsets(s, g, size)
	step := PlanSubsets(s.Mach, g.Bytes(), size, sets)
	step.PredictedBlocks += s.Mach.Blocks(8*g.Vertices() + int64(min(4*sets*float64(size), 1<<60))) // if no set repeats
	return flow.Stage(s, step, func(s *flow.Scope) *graph.Adjacency {
		starts, entries := flow.Create[int64](s), flow.Create[uint32](s)
		startUpTo := func(rank int64) {
			for starts.Len() <= rank {
				starts.Put(entries.Len())
			}
		}
		Subsets{Size: size, Visit: func(set []uint32, count uint32) {
			startUpTo(int64(set[0]))
			entries.Write(set[1:])
			entries.Put(count)
		}}.Run(s, g)
		startUpTo(g.Vertices())
		return &graph.Adjacency{Starts: starts.File(), Neighbours: entries.File()}
	})
}

// countSubsets returns about how many subsets of a size all left neighbourhoods have.
func countSubsets(s *flow.Scope, g *lists.Graph, size int) float64 {
	step := scan.Step{Name: "predict the work", Regime: scan.External, PredictedBlocks: s.Mach.Blocks(4 * g.Vertices())}
	return flow.Stage(s, step, func(s *flow.Scope) (sets float64) {
		for left := range s.Values(g.Left).All() {
			sets += Choose(float64(left), size)
		}
		return sets
	})
}

// Choose returns about the number of subsets of a size that so many members have.
func Choose(members float64, size int) float64 {
	subsets := 1.0
	for i := range size {
		subsets = subsets * max(0, members-float64(i)) / float64(i+1)
	}
	return subsets
}

// Index gives one goroutine the counts of a dictionary. One from [Dictionary.Load] may be shared.
type Index struct{ levels []graph.AdjacencyReader }

// Bytes returns the memory that the whole dictionary takes.
func (d *Dictionary) Bytes() (bytes int64) {
	for _, level := range d.Levels {
		bytes += level.Bytes()
	}
	return bytes
}

// Load reads the dictionary into memory, for use until s ends.
func (d *Dictionary) Load(s *flow.Scope) *Index {
	index := &Index{}
	for _, level := range d.Levels {
		starts, entries := flow.Load(s, level.Starts), flow.Load(s, level.Neighbours)
		index.levels = append(index.levels, graph.AdjacencyReader{Starts: graph.Resident(starts), Neighbours: graph.Resident(entries)})
	}
	return index
}

// PagedBytes returns the least memory of a paged index of the sets up to a size.
func PagedBytes(mach *scan.Machine, size int) int64 {
	return 5 * int64(mach.BlockSize()) * int64(size-1)
}

// Page returns an index that caches so many bytes of the dictionary, or [PagedBytes] if that is more,
// until s ends.
func (d *Dictionary) Page(s *flow.Scope, bytes int64) *Index {
	index := &Index{}
	for _, level := range d.Levels {
		index.levels = append(index.levels, lists.PageAdjacency(s, level, bytes/int64(len(d.Levels))))
	}
	return index
}

// Size returns the size of the largest sets.
func (x *Index) Size() int { return len(x.levels) + 1 }

// Count returns R[X] for two or more vertices in descending order.
func (x *Index) Count(set []uint32) int64 {
	level := &x.levels[len(set)-2]
	first, end := level.Span(set[0])
	entries, stride := level.Neighbours, int64(len(set))
	for low, high := int64(0), (end-first)/stride; low < high; {
		middle := (low + high) / 2
		at, rest := first+middle*stride, set[1:]
		for len(rest) > 0 && entries.At(at) == rest[0] {
			at, rest = at+1, rest[1:]
		}
		switch {
		case len(rest) == 0:
			return int64(entries.At(at))
		case entries.At(at) < rest[0]:
			low = middle + 1
		default:
			high = middle
		}
	}
	return 0
}
