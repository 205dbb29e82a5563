// Package kernel peels a graph by path packings, in memory.
//
// It keeps a lower bound on the packing of each remaining vertex. A removal lowers the bounds
// nearby, and a vertex is searched again only when its bound has fallen to the width.
package kernel

import (
	"math"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/scan"
)

// Problem is what is left of a graph: the remaining vertices, and the relays, which are the
// removed vertices that a path between remaining ones can cross.
type Problem struct {
	Radius            int
	Remaining, Relays *graph.Set
	Inner             *graph.Lists // between remaining vertices, both ways
	Cross             *graph.Lists // from relays to remaining vertices
	Links             *graph.Lists // for radius 3: between relays, both ways
	MaxDegree         int64
}

// Size is the numbers of a problem's vertices and arcs.
type Size struct {
	Radius                                             int
	Candidates, Relays, Inner, Cross, Links, MaxDegree int64
}

// Size returns the size of p.
func (p *Problem) Size() Size {
	return Size{p.Radius, p.Remaining.Len(), p.Relays.Len(), p.Inner.Count, p.Cross.Count, p.Links.Count, p.MaxDegree}
}

// Arcs returns the number of arcs in all lists.
func (s Size) Arcs() int64 { return s.Inner + s.Cross + s.Links }

func (s Size) withFarLists() int64 { return s.Candidates + int64(s.Radius-2)*s.Relays }

func (s Size) longestFarList() int64 { return min(s.MaxDegree, s.Relays) }

// indexBytes returns the size of an index of so many vertices. Two values stand for no vertex.
func indexBytes(vertices int64) int64 {
	if vertices < math.MaxUint16-1 {
		return 2
	}
	return 4
}

// searchBytes is the memory of the peeling and its searches.
func (s Size) searchBytes() int64 {
	candidate, vertex := indexBytes(s.Candidates), indexBytes(s.Candidates+s.Relays)
	return (17+4*candidate)*s.Candidates + (2+vertex)*s.withFarLists() + graph.BitsBytes(s.Candidates+s.Relays)
}

// Bytes returns the memory that [Peel] needs in a regime.
func (s Size) Bytes(regime scan.Regime) int64 {
	vertices, candidate, far := s.Candidates+s.Relays, indexBytes(s.Candidates), s.Cross+s.Links
	if regime == scan.Paged {
		far = max(s.longestFarList(), s.Cross/mostTranspositions)
	}
	lists := candidate*(s.Inner+s.Cross+vertices) + indexBytes(vertices)*far + 4*(vertices+s.withFarLists()+s.Candidates+2) + 2*candidate*s.Candidates
	return lists + s.searchBytes()
}

const (
	// mostTranspositions is how many parts of the far lists may be made one after another.
	mostTranspositions = 64
	// mostWaste is how many times its far list a candidate may have to read, on average.
	mostWaste = 128
)

// Regime returns how [Peel] can run in what is free of M: [scan.InMemory], or [scan.Paged] with the
// lists from candidates to relays on disk. It returns [scan.External] if it cannot.
func (s Size) Regime(mach *scan.Machine) scan.Regime {
	fits := func(regime scan.Regime) bool {
		_, err := mach.Divide(scan.Exactly(s.Bytes(regime)), mach.Streams(3))
		return err == nil && max(s.Arcs(), s.Candidates+s.Relays) < math.MaxUint32-2
	}
	switch {
	case fits(scan.InMemory):
		return scan.InMemory
	case s.Radius == 2 && s.Candidates <= mostWaste*mach.Blocks(4*s.Cross) && fits(scan.Paged):
		return scan.Paged
	}
	return scan.External
}

// Outcome says how far a peeling got.
type Outcome struct {
	Width int   // the least limit on paths that removes all, or else the largest tried
	Stuck int64 // the vertices that were left when Width − 1 got stuck, or 0 if Width is the least allowed
	Left  int64 // the vertices that Width did not remove
}

// Peel finds the least limit on paths, from width up to most, with which all vertices can be
// removed, and writes them to order. If there is none, what stays at most comes last. If the stage
// fails, the outcome still holds a proven Width where Stuck is positive.
func Peel(mach *scan.Machine, p *Problem, regime scan.Regime, width, most int, order *scan.Writer[uint32]) (Outcome, error) {
	switch size := p.Size(); {
	case indexBytes(size.Candidates+size.Relays) == 2:
		return peel[uint16, uint16](mach, p, regime, width, most, order)
	case indexBytes(size.Candidates) == 2:
		return peel[uint16, uint32](mach, p, regime, width, most, order)
	}
	return peel[uint32, uint32](mach, p, regime, width, most, order)
}
