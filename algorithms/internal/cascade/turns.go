package cascade

import (
	"math/bits"
	"slices"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

const (
	// hubFactor times the average degree is the least degree of a hub.
	hubFactor = 4
	// hubBytes of M are needed for each hub.
	hubBytes = 64
)

// chooseHubs returns the vertices of a degree far above the average, or as many of the highest as
// there is room for.
func chooseHubs(s *flow.Scope, degrees *graph.Table[uint32], edges int64) *graph.Set {
	n := degrees.Len()
	var byWidth [34]int64 // the vertices whose degrees have so many bits
	for degree := range s.Values(degrees).All() {
		byWidth[bits.Len32(degree)]++
	}
	least, most := hubFactor*2*edges/max(n-byWidth[0], 1), min(flow.Room(s.Mach)/hubBytes, graph.None-n)
	for width, count := 32, int64(0); width > 0; width-- {
		if count += byWidth[width]; count > most {
			least = max(least, 1<<width)
			break
		}
	}
	return s.Values(degrees).Where(func(degree uint32) bool { return int64(degree) >= max(least, 1) }).Store()
}

// turns is the order of a contraction. Ordinary vertices have the turns below n, by a permutation that
// leaves no pattern of their numbers. Hubs leave those unused, and have the turns from n on.
type turns struct {
	vertices uint32
	width    int        // the bits of a vertex
	hubs     []uint32   // ascending
	maybeHub graph.Bits // by a vertex's low bits, which spares most searches
}

func loadTurns(s *flow.Scope, vertices int64, hubs *graph.Set) *turns {
	t := &turns{vertices: uint32(vertices), width: max(bits.Len32(uint32(vertices)), 2), hubs: flow.Load(s, hubs)}
	t.maybeHub = flow.Alloc[uint64](s, 1<<bits.Len64(uint64(hubs.Len()/8)))
	for _, v := range t.hubs {
		t.maybeHub.Add(t.lowBits(v))
	}
	return t
}

func (t *turns) lowBits(v uint32) uint32 { return v & uint32(64*len(t.maybeHub)-1) }

func (t *turns) count() int64 { return int64(t.vertices) + int64(len(t.hubs)) }

func (t *turns) isHub(turn uint32) bool { return turn >= t.vertices }

func (t *turns) hubIndex(v uint32) (index int, found bool) {
	if !t.maybeHub.Has(t.lowBits(v)) {
		return 0, false
	}
	return slices.BinarySearch(t.hubs, v)
}

// of returns the turn of a vertex.
func (t *turns) of(v uint32) uint32 {
	if index, found := t.hubIndex(v); found {
		return t.vertices + uint32(index)
	}
	return t.permute(v, scatter)
}

// vertex returns whose turn it is, or false if it is unused.
func (t *turns) vertex(turn uint32) (v uint32, used bool) {
	if t.isHub(turn) {
		return t.hubs[turn-t.vertices], true
	}
	v = t.permute(turn, gather)
	_, found := t.hubIndex(v)
	return v, !found
}

// scatter and gather are odd multipliers that undo each other modulo every power of two.
const scatter, gather = 0x9e3779b1, 0x0e8b2f51

// permute is a permutation of the vertices, which the other multiplier undoes. Each step is its own
// inverse or a multiplication, and they read the same both ways. A number that is no vertex goes
// round again.
func (t *turns) permute(v, multiplier uint32) uint32 {
	mask, half := uint32(1)<<t.width-1, (t.width+1)/2
	for {
		v = v * multiplier & mask
		v = (v ^ v>>half) * multiplier & mask
		v = (v ^ v>>half) * multiplier & mask
		if v < t.vertices {
			return v
		}
	}
}

// preference sorts the neighbours of a vertex: the ordinary ones and then the hubs, each from the last
// turn to the first. It is its own inverse.
func (t *turns) preference(turn uint32) uint32 {
	if t.isHub(turn) {
		return t.vertices + uint32(t.count()-1) - turn
	}
	return t.vertices - 1 - turn
}

// edge returns the record of an edge between two turns.
func (t *turns) edge(a, b uint32) uint64 { return scan.Pair(min(a, b), t.preference(max(a, b))) }

// edges turns edges between vertices into their records, in place.
func (t *turns) edges(batch []uint64) []uint64 {
	for i, edge := range batch {
		batch[i] = t.edge(t.of(scan.Hi(edge)), t.of(scan.Lo(edge)))
	}
	return batch
}
