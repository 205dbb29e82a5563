package degeneracy

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/cascade"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// An epoch's work is measured in scans of its graph.
const (
	// minEpochScans is the work before which shrinking the graph is not worth its cost.
	minEpochScans = 4
	// maxEpochScans bounds the work between checkpoints.
	maxEpochScans = 64
	// roundScans is the work that counts as one round, in watching for a cascade.
	roundScans = 2
	// cachedBlocks is the most blocks of one file that an epoch holds.
	cachedBlocks = 4
)

// epoch is the part of peeling a graph on disk that does not depend on where its degrees are. It
// reads only the blocks that hold the lists of the vertices removed.
type epoch struct {
	mach    *scan.Machine
	rest    *subgraph
	lists   *graph.AdjacencyReader
	names   *graph.Cache[uint32] // nil if the vertices are their names
	removed flow.Writer[uint64]
	// segment is a number of vertices, a power of two, whose lists about fit in the cache.
	segment uint32
	memory  int64 // for the next epoch

	size      int64 // in blocks
	otherWork int64 // in blocks, beside that of the caches
	lostEdges int64 // at least
	checked   int64 // the work when over last looked

	order *Order
	watch *cascade.Watch
	due   func(bytes int64) bool // nil if the order must not depend on time
	round struct {
		work, removed int64
		last          int64 // the vertices that the round before removed
		levels        int
	} // at the start of the current one
}

// diskPeeler is a peeler within an epoch.
type diskPeeler interface {
	peeler
	// left gives the vertices that are left, in ascending order.
	left(s *flow.Scope) flow.Values
}

// epochEnd is what an epoch has made of the vertices.
type epochEnd struct {
	removed *scan.File[uint64]
	kept    *graph.Set
}

func (p *peeling) peelOnDisk(s *flow.Scope) epochEnd {
	regime, newPeeler := peelingRegime(s.Mach, p.Rest.vertices(), p.Rest.edges()), newPagedPeeler
	if p.Watch.Noticed() {
		regime, newPeeler = scan.Paged, newLocalPeeler
	} else if regime == scan.SemiExternal {
		newPeeler = newBytePeeler
	}
	return flow.Stage(s, flow.Unpriced(stagePeel, regime), func(s *flow.Scope) epochEnd {
		e := &epoch{mach: s.Mach, rest: p.Rest, order: &p.Order, watch: &p.Watch, due: p.due, memory: flow.Room(s.Mach), removed: flow.Create[uint64](s)}
		e.size, e.round.levels = s.Mach.Blocks(subgraphBytes(p.Rest.vertices(), p.Rest.edges())), max(p.Order.Rounds, 1)
		degrees := newPeeler(s, e)
		p.Order.peelLevels(s.Mach, degrees)
		return epochEnd{e.removed.File(), degrees.left(s).Store()}
	})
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

// openSweepCaches gives a peeler that sweeps a few blocks of each file.
func (e *epoch) openSweepCaches(s *flow.Scope) {
	each := cacheBytes(s.Mach)
	e.segment = 1 << bits.Len64(uint64((each/int64(s.Mach.BlockSize())-1)*e.rest.vertices()/e.size/2))
	e.lists = &graph.AdjacencyReader{}
	e.lists.Starts = flow.Hold(s, graph.NewCache(s.Mach, e.rest.Lists.Starts, each))
	e.lists.Neighbours = flow.Hold(s, graph.NewCache(s.Mach, e.rest.Lists.Neighbours, each))
	if e.rest.Names != nil {
		e.names = flow.Hold(s, graph.NewCache(s.Mach, e.rest.Names, each))
	}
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

// stalled reports whether the sweeps have met a cascade. A round is none, however little it removes, if it
// raises the level more than once, or removes far fewer than the last: then the level is dying out.
func (e *epoch) stalled() bool {
	if work := e.work() - e.round.work; work >= roundScans*e.size {
		removed := e.removed.Len() - e.round.removed
		if e.order.Rounds > e.round.levels+1 || isFalling(removed, e.round.last) {
			e.watch.Reset()
		} else {
			e.watch.Round(work, removed, e.rest.vertices()-e.removed.Len())
		}
		e.round.work, e.round.removed, e.round.last, e.round.levels = e.work(), e.removed.Len(), removed, e.order.Rounds
	}
	return e.watch.Noticed()
}

// isFalling reports whether a round has settled far fewer vertices than the one before.
func isFalling(settled, before int64) bool { return 5*settled < 4*before }

// over reports whether the epoch should end: the rest is better peeled as a graph of its own, or
// the stage has failed. Every epoch removes a vertex at least.
func (e *epoch) over() bool {
	if e.mach.Err() != nil {
		return true
	}
	if e.work() != e.checked && e.checkpointDue() {
		return true
	}
	e.checked = e.work()
	e.mach.SetProgress(e.removed.Len(), e.rest.vertices())
	return e.work() >= minEpochScans*e.size && e.worthShrinking()
}

// checkpointDue reports whether to end the epoch for a checkpoint. That costs about as much as writing
// the graph several times, for shrinking it and for finding the degrees again.
func (e *epoch) checkpointDue() bool {
	return e.due != nil && e.removed.Len() > 0 && e.work() >= minEpochScans*e.size && e.due(8*subgraphBytes(e.rest.vertices(), e.rest.edges()))
}

// worthShrinking reports whether the rest fits in memory or is far smaller than the graph, or a
// checkpoint is overdue.
func (e *epoch) worthShrinking() bool {
	vertices, edges := e.rest.vertices(), e.rest.edges()
	verticesLeft, edgesLeft := vertices-e.removed.Len(), edges-e.lostEdges
	halved := 2*subgraphBytes(verticesLeft, edgesLeft) <= subgraphBytes(vertices, edges) || 4*verticesLeft <= vertices
	return verticesLeft < vertices && (halved || memoryPeelerBytes(verticesLeft, edgesLeft) <= e.memory || e.work() >= maxEpochScans*e.size)
}
