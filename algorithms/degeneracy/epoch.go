package degeneracy

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// An epoch's work is measured in scans of its graph.
const (
	// minEpochScans is the work before which shrinking the graph is not worth its cost.
	minEpochScans = 4
	// maxEpochScans bounds the work between checkpoints, and that spent on a cascade before the
	// graph is clustered.
	maxEpochScans = 64
	// stallLevels is the most levels in an epoch that is slow because of a cascade.
	stallLevels = 8
	// cachedBlocks is the most blocks of one file that an epoch holds.
	cachedBlocks = 4
)

// epoch is the part of peeling a graph on disk that does not depend on where its degrees are. It
// reads only the blocks that hold the lists of the vertices removed.
type epoch struct {
	mach    *scan.Machine
	rest    *subgraph
	lists   graph.AdjacencyReader
	names   *graph.Cache[uint32] // nil if the vertices are their names
	removed flow.Writer[uint64]
	// segment is a number of vertices, a power of two, whose lists about fit in the cache.
	segment uint32
	memory  int64 // for the next epoch

	size      int64 // in blocks
	otherWork int64 // in blocks, beside that of the caches
	lostEdges int64 // at least
	checked   int64 // the work when over last looked
}

// diskPeeler is a peeler within an epoch.
type diskPeeler interface {
	peeler
	// left gives the vertices that are left, in ascending order.
	left(s *flow.Scope) flow.Values
}

// epochEnd is the vertices that an epoch has left, and whether a cascade held it up.
type epochEnd struct {
	kept    *graph.Set
	stalled bool
}

func (p *peeling) peelOnDisk(s *flow.Scope, regime scan.Regime) epochEnd {
	e, firstRound := newEpoch(s, p.Rest), p.Order.Rounds
	newPeeler := newPagedPeeler
	if regime == scan.SemiExternal {
		newPeeler = newBytePeeler
	}
	degrees := newPeeler(s, e)
	p.Order.peelLevels(s.Mach, degrees)
	stalled := e.work() >= maxEpochScans*e.size && e.removed.Len() < p.Rest.vertices()/4 && p.Order.Rounds-firstRound <= stallLevels
	p.Removed.Append(s, e.removed.File())
	return epochEnd{degrees.left(s).Store(), stalled}
}

// cacheBytes returns what an epoch's cache of one file takes, with its pager and its frames' headers.
func cacheBytes(mach *scan.Machine) int64 {
	block := int64(mach.BlockSize())
	return block + min(max(mach.Memory()/block/16, 1), cachedBlocks)*(block+64)
}

// epochBytes returns the memory of an epoch's three caches and its writer.
func epochBytes(mach *scan.Machine) int64 { return 3*cacheBytes(mach) + int64(mach.BlockSize()) }

func peelingRegime(mach *scan.Machine, vertices, edges int64) scan.Regime {
	if flow.Fits(mach, bytePeelerBytes(vertices, edges)+epochBytes(mach)) {
		return scan.SemiExternal
	}
	return scan.External
}

func newEpoch(s *flow.Scope, rest *subgraph) *epoch {
	mach, each := s.Mach, cacheBytes(s.Mach)
	e := &epoch{mach: mach, rest: rest, memory: flow.Room(mach), size: mach.Blocks(subgraphBytes(rest.vertices(), rest.edges()))}
	e.segment = 1 << bits.Len64(uint64((each/int64(mach.BlockSize())-1)*rest.vertices()/e.size/2))
	e.lists.Starts = flow.Hold(s, graph.NewCache(mach, rest.Lists.Starts, each))
	e.lists.Neighbours = flow.Hold(s, graph.NewCache(mach, rest.Lists.Neighbours, each))
	if rest.Names != nil {
		e.names = flow.Hold(s, graph.NewCache(mach, rest.Names, each))
	}
	e.removed = flow.Create[uint64](s)
	return e
}

func (e *epoch) work() int64 {
	work := e.otherWork + e.lists.Starts.Transfers() + e.lists.Neighbours.Transfers()
	if e.names != nil {
		work += e.names.Transfers()
	}
	return work
}

// remove records the core number of v, and passes its neighbours to lower, in pieces.
func (e *epoch) remove(v, level uint32, lower func(neighbours []uint32)) {
	name := v
	if e.names != nil {
		name = e.names.At(int64(v))
	}
	e.removed.Put(scan.Pair(name, level))
	for piece := range e.lists.Neighbours.Runs(e.lists.Span(v)) {
		lower(piece)
	}
}

// over reports whether the epoch should end: the rest is better peeled as a graph of its own, or
// the stage has failed. Every epoch removes a vertex at least.
func (e *epoch) over() bool {
	if e.mach.Err() != nil {
		return true
	}
	e.checked = e.work()
	vertices, edges := e.rest.vertices(), e.rest.edges()
	verticesLeft, edgesLeft := vertices-e.removed.Len(), edges-e.lostEdges
	e.mach.SetProgress(e.removed.Len(), vertices)
	switch {
	case verticesLeft == vertices || e.work() < minEpochScans*e.size:
		return false
	case e.work() >= maxEpochScans*e.size || memoryPeelerBytes(verticesLeft, edgesLeft) <= e.memory:
		return true
	}
	return 2*subgraphBytes(verticesLeft, edgesLeft) <= subgraphBytes(vertices, edges) || 4*verticesLeft <= vertices
}
