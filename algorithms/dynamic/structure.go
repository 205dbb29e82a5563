package dynamic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Algorithm names a way to colour or to match. The names in brackets are the paper's.
type Algorithm string

// The algorithms. All but External are in-memory structures.
const (
	External  Algorithm = "external"  // colouring and matching, by sorts and scans
	Recurse   Algorithm = "recurse"   // colouring (RecurseCol)
	Count     Algorithm = "count"     // colouring (CountCol)
	Rank      Algorithm = "rank"      // colouring (RandRCol) and matching (RandR2Match)
	Hierarchy Algorithm = "hierarchy" // colouring (HierCol) and matching (Hier2Match)
	Trivial   Algorithm = "trivial"   // matching (TrivialMatch)
	TwoLevel  Algorithm = "two-level" // matching (Hier1Match)
	RankTree  Algorithm = "rank-tree" // matching (RandR1Match)
)

// none is no vertex and no colour.
const none = math.MaxUint32

// updater is one of the nine algorithms. Its arguments are two different vertices, and an update
// reports whether it changed the graph.
type updater interface {
	insert(u, v uint32) bool
	delete(u, v uint32) bool
	has(u, v uint32) bool
	// touches appends up to wordsPerUpdate words that an update of uv is likely to need.
	touches(words []*uint32, u, v uint32) []*uint32
}

// structure is what a [Coloring] and a [Matching] share.
type structure struct {
	arena    *arena
	updater  updater
	vertices int64

	words [lookAhead * wordsPerUpdate]*uint32
}

const (
	lookAhead      = 32
	wordsPerUpdate = 4
)

func newStructure(mach *scan.Machine, vertices int64) (structure, error) {
	if vertices < 0 || vertices > none {
		return structure{}, scan.ArgumentError(fmt.Sprintf("%d vertices: a graph has 0 to %d", vertices, int64(none)))
	}
	return structure{arena: newArena(mach), vertices: vertices}, nil
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func (s *structure) ready(u, v uint32) bool {
	return s.arena.err == nil && u != v && int64(max(u, v)) < s.vertices
}

// refusal says why an update is not ready. A loop is no error, and no edge.
func (s *structure) refusal(u, v uint32) error {
	if s.arena.err == nil && int64(max(u, v)) >= s.vertices {
		return scan.ArgumentError(fmt.Sprintf("vertex %d is not in a graph of %d vertices", max(u, v), s.vertices))
	}
	return s.arena.err
}

// Delete removes the edge uv, and reports whether it was there.
func (s *structure) Delete(u, v uint32) (bool, error) {
	if !s.ready(u, v) {
		return false, s.refusal(u, v)
	}
	deleted := s.updater.delete(u, v)
	return deleted, s.arena.err
}

// apply first loads what the next few changes will need. An update mostly waits for memory, and
// in a loop of nothing but loads those waits overlap.
func (s *structure) apply(changes []format.Change, insert, remove func(u, v uint32) (bool, error)) (effective int, err error) {
	for next := range slices.Chunk(changes, lookAhead) {
		words := s.words[:0]
		for _, c := range next {
			if s.ready(c.U, c.V) {
				words = s.updater.touches(words, c.U, c.V)
			}
		}
		var sum uint32
		for _, word := range words {
			sum += *word
		}
		runtime.KeepAlive(sum)
		for _, c := range next {
			update := insert
			if c.Deleted {
				update = remove
			}
			changed, err := update(c.U, c.V)
			if err != nil {
				return effective, err
			}
			effective += int(bit(changed))
		}
	}
	return effective, nil
}

// Has reports whether uv is an edge.
func (s *structure) Has(u, v uint32) bool { return s.ready(u, v) && s.updater.has(u, v) }

func (s *structure) release() {
	if s.arena != nil {
		s.arena.release()
	}
	*s = structure{arena: &arena{err: scan.ArgumentError("the structure is closed")}}
}
