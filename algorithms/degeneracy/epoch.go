package degeneracy

import (
	"math/bits"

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
)

// epoch is the part of peeling a graph on disk that does not depend on where its degrees are. It
// reads only the blocks that hold the lists of the vertices removed.
type epoch struct {
	mach       *scan.Machine
	graph      *adjacency
	heads      *pages[head]
	neighbours *pages[uint32]
	removed    *scan.Writer[uint64]
	// segment is a number of vertices, a power of two, whose lists about fit in the cache.
	segment uint32
	memory  int64 // for the next epoch

	size, work int64 // in blocks
	lostEdges  int64 // at least
	checked    int64 // the work when over last looked
}

// diskPeeler is a peeler within an epoch.
type diskPeeler interface {
	peeler
	// eachLeft visits the vertices that are left, in ascending order.
	eachLeft(visit func(v uint32))
	close()
}

// peelOnDisk runs one epoch. It returns Pair(vertex, name) for the vertices that are left, and
// whether a cascade held it up.
func (p *peeling) peelOnDisk(regime scan.Regime) (kept *scan.File[uint64], stalled bool, err error) {
	if err := p.Removed.limit(p.mach); err != nil {
		return nil, false, err
	}
	e := newEpoch(p.mach, p.Rest)
	defer e.close()
	newPeeler := newPagedPeeler
	if regime == scan.SemiExternal {
		newPeeler = newBytePeeler
	}
	degrees, err := newPeeler(e)
	if err != nil {
		return nil, false, err
	}
	defer degrees.close()
	firstRound := p.Order.Rounds
	p.peelLevels(degrees)
	stalled = e.work >= maxEpochScans*e.size && e.removed.Len() < p.Rest.vertices()/4 && p.Order.Rounds-firstRound <= stallLevels
	if err := p.Removed.add(e.removed); err != nil {
		return nil, false, err
	}
	w := scan.Create[uint64](p.mach)
	defer w.Close()
	degrees.eachLeft(func(v uint32) { w.Put(scan.Pair(v, e.head(v).name)) })
	kept, err = w.Finish()
	return kept, stalled, err
}

func cacheShare(mach *scan.Machine) int64 {
	return min(max(mach.Free()/int64(mach.BlockSize())/12, 1), cachedBlocks)
}

func peelingRegime(mach *scan.Machine, vertices, edges int64) scan.Regime {
	return semiExternalIf(bytePeelerBytes(vertices, edges) <= spare(mach, 2*cacheShare(mach)+2))
}

func newEpoch(mach *scan.Machine, graph *adjacency) *epoch {
	e := &epoch{mach: mach, graph: graph, memory: spare(mach, 1)}
	e.size = mach.Blocks(adjacencyBytes(graph.vertices(), graph.edges()))
	cached := cacheShare(mach)
	e.segment = 1 << bits.Len64(uint64(cached*graph.vertices()/e.size/2))
	e.heads, e.neighbours = openPages(graph.Heads, cached, &e.work), openPages(graph.Neighbours, cached, &e.work)
	e.removed = scan.Create[uint64](mach)
	return e
}

func (e *epoch) close() {
	e.heads.close()
	e.neighbours.close()
	e.removed.Close()
}

// head returns a vertex without neighbours after an error.
func (e *epoch) head(v uint32) head {
	if heads := e.heads.from(int64(v)); len(heads) > 0 {
		return heads[0]
	}
	return head{}
}

// remove records the core number of v, and passes its neighbours to lower, in pieces.
func (e *epoch) remove(v, level uint32, lower func(neighbours []uint32)) {
	h := e.head(v)
	e.removed.Put(scan.Pair(h.name, level))
	for at, end := h.start, h.start+int64(h.degree); at < end; {
		piece := e.neighbours.from(at)
		if len(piece) == 0 {
			return
		}
		piece = piece[:min(int64(len(piece)), end-at)]
		lower(piece)
		at += int64(len(piece))
	}
}

// over reports whether the epoch should end: the rest is better peeled as a graph of its own, or
// the stage has failed. Every epoch removes a vertex at least.
func (e *epoch) over() bool {
	if e.mach.Err() != nil {
		return true
	}
	e.checked = e.work
	vertices, edges := e.graph.vertices(), e.graph.edges()
	verticesLeft, edgesLeft := vertices-e.removed.Len(), edges-e.lostEdges
	e.mach.SetProgress(e.removed.Len(), vertices)
	switch {
	case verticesLeft == vertices || e.work < minEpochScans*e.size:
		return false
	case e.work >= maxEpochScans*e.size || memoryPeelerBytes(verticesLeft, edgesLeft) <= e.memory:
		return true
	}
	return 2*adjacencyBytes(verticesLeft, edgesLeft) <= adjacencyBytes(vertices, edges) || 4*verticesLeft <= vertices
}
