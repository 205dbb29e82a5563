package dynamic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Matching keeps a maximal matching of a graph in memory whose edges come and go. It is for one
// goroutine at a time. Once an update has returned a [*scan.MemoryError] it can only be closed.
type Matching struct {
	structure
	pairs *pairs
}

// NewMatching returns the matching of a graph without edges. The algorithm is [Trivial],
// [TwoLevel], [Hierarchy], [RankTree] or [Rank]. The last two keep the matching that [Match]
// finds, at the same seed, in a graph whose ids are the numbers of its vertices. The memory is
// charged to mach and follows the vertices and edges.
func NewMatching(mach *scan.Machine, algorithm Algorithm, vertices int64, seed uint64) (*Matching, error) {
	return newMatching(mach, algorithm, vertices, seed, func(keys []uint64) error {
		var digits [10]byte
		for v := range keys {
			keys[v] = vertexKey(seed, strconv.AppendUint(digits[:0], uint64(v), 10))
		}
		return nil
	})
}

func newMatching(mach *scan.Machine, algorithm Algorithm, vertices int64, seed uint64, fillKeys func([]uint64) error) (*Matching, error) {
	s, err := newStructure(mach, vertices)
	if err != nil {
		return nil, err
	}
	a, n := s.arena, int(vertices)
	p := &pairs{mate: alloc[uint32](a, n)}
	for v := range p.mate {
		p.mate[v] = none
	}
	m := &Matching{structure: s, pairs: p}
	switch algorithm {
	case Trivial:
		m.updater = &trivialMatching{pairs: p, adjacency: newAdjacency(a, n)}
	case TwoLevel:
		m.updater = &twoLevelMatching{levelledPairs{pairs: p, levels: newLevels(a, n), rng: newRandom(seed)}, int(math.Sqrt(float64(n))) + 1}
	case Hierarchy:
		m.updater = &hierarchyMatching{levelledPairs{pairs: p, levels: newLevels(a, n), rng: newRandom(seed)}}
	case Rank, RankTree:
		first := newRankMatching(a, p, algorithm == RankTree)
		m.updater = first
		if a.err == nil {
			a.err = fillKeys(first.vertexKeys)
		}
	default:
		a.err = scan.ArgumentError(fmt.Sprintf("%q is no in-memory matching: use trivial, two-level, hierarchy, rank-tree or rank", algorithm))
	}
	if a.err != nil {
		m.Close()
		return nil, a.err
	}
	return m, nil
}

// Insert adds the edge uv, and reports whether it is new; a loop never is.
func (m *Matching) Insert(u, v uint32) (bool, error) {
	if !m.ready(u, v) {
		return false, m.refusal(u, v)
	}
	inserted := m.updater.insert(u, v)
	return inserted, m.arena.err
}

// Apply makes the changes one by one, and returns how many had an effect. In a graph larger than
// the caches it is much faster than calling Insert and Delete.
func (m *Matching) Apply(changes []format.Change) (int, error) {
	return m.apply(changes, m.Insert, m.Delete)
}

// Mate returns the partner of a vertex of the graph, if it has one.
func (m *Matching) Mate(v uint32) (mate uint32, matched bool) {
	return m.pairs.mate[v], !m.pairs.free(v)
}

// Size returns the number of edges in the matching.
func (m *Matching) Size() int64 { return m.pairs.matched }

// Close gives the memory back.
func (m *Matching) Close() {
	m.release()
	m.pairs = nil
}

// pairs is a matching.
type pairs struct {
	mate    []uint32
	matched int64
}

func (p *pairs) free(v uint32) bool { return p.mate[v] == none }

func (p *pairs) match(u, v uint32) {
	p.mate[u], p.mate[v] = v, u
	p.matched++
}

// unmatch frees v, and returns the mate that it had, or none.
func (p *pairs) unmatch(v uint32) uint32 {
	mate := p.mate[v]
	if mate != none {
		p.mate[v], p.mate[mate] = none, none
		p.matched--
	}
	return mate
}

// matchAny matches v to the first free one of its neighbours, and returns that one, or none.
func (p *pairs) matchAny(v uint32, neighbours []uint32) uint32 {
	for _, w := range neighbours {
		if p.free(w) {
			p.match(v, w)
			return w
		}
	}
	return none
}

// trivialMatching is TrivialMatch.
type trivialMatching struct {
	*pairs
	adjacency
}

func (m *trivialMatching) insert(u, v uint32) bool {
	linked := m.link(u, v)
	if linked && m.free(u) && m.free(v) {
		m.match(u, v)
	}
	return linked
}

func (m *trivialMatching) delete(u, v uint32) bool {
	unlinked := m.unlink(u, v)
	if m.mate[u] == v {
		m.unmatch(u)
		m.settle(u)
		m.settle(v)
	}
	return unlinked
}

// settle walks the table in place, since a hub mostly has a free neighbour in its first slots.
func (m *trivialMatching) settle(v uint32) {
	for _, entry := range m.neighbours[v].slots() {
		if w := min(entry-1, uint32(len(m.mate)-1)); m.free(w) && entry != 0 {
			m.match(v, w)
			return
		}
	}
}

// levelledPairs is what the two hierarchical matchings share. Mates are on one level.
type levelledPairs struct {
	*pairs
	levels
	rng     *rand.Rand
	pending []uint32 // vertices that may break an invariant
}

func (m *levelledPairs) postpone(v uint32) {
	if v != none {
		m.pending = push(m.arena, m.pending, v)
	}
}

// drain settles the pending vertices. It ends because an edge leaves the matching only for one
// on a higher level.
func (m *levelledPairs) drain(settle func(v uint32)) {
	for len(m.pending) > 0 && m.err == nil {
		v := m.pending[len(m.pending)-1]
		m.pending = m.pending[:len(m.pending)-1]
		settle(v)
	}
}

func (m *levelledPairs) deleteAndSettle(u, v uint32, settle func(v uint32)) bool {
	unlinked := m.unlink(u, v)
	if m.mate[u] == v {
		m.postpone(m.unmatch(u))
		m.postpone(u)
		m.drain(settle)
	}
	return unlinked
}

// steal moves the free vertex v to a level, and matches it there to a random lower neighbour,
// which it returns. An adversary who cannot see the choice expects to delete half of the lower
// edges before that one, and they pay for the move.
func (m *levelledPairs) steal(v uint32, level uint8) uint32 {
	m.move(v, level)
	if m.err != nil {
		return v
	}
	w := m.setAt(v, 0).draw(m.rng)
	m.postpone(m.unmatch(w))
	m.move(w, level)
	m.match(v, w)
	return w
}

// twoLevelMatching is Hier1Match, after Baswana, Gupta and Sen. Every vertex of level 1 is
// matched, and one of level 0 has fewer than crowd neighbours on level 0.
type twoLevelMatching struct {
	levelledPairs
	crowd int // just over √n
}

func (m *twoLevelMatching) crowded(v uint32) bool {
	return m.setAt(v, place(m.level[v], 0)).size() >= m.crowd
}

func (m *twoLevelMatching) insert(u, v uint32) bool {
	if !m.link(u, v) {
		return false
	}
	if m.free(u) && m.free(v) {
		m.match(u, v)
	}
	if m.level[u]|m.level[v] == 0 && (m.crowded(u) || m.crowded(v)) {
		m.postpone(u)
		m.postpone(v)
		m.drain(m.settle)
	}
	return true
}

func (m *twoLevelMatching) delete(u, v uint32) bool { return m.deleteAndSettle(u, v, m.settle) }

func (m *twoLevelMatching) settle(v uint32) {
	switch {
	case m.level[v] == 1 && !m.free(v):
	case m.crowded(v):
		m.postpone(m.unmatch(v))
		m.steal(v, 1)
	case m.free(v):
		fell := m.level[v] == 1
		m.move(v, 0)
		neighbours := m.listUpTo(v, 0)
		m.matchAny(v, neighbours)
		for _, w := range neighbours {
			if fell && m.crowded(w) {
				m.postpone(w)
			}
		}
	}
}

// hierarchyMatching is Hier2Match, after Solomon. The free vertices are those of level 0, and a
// vertex changes its level only when it changes its mate.
type hierarchyMatching struct{ levelledPairs }

func (m *hierarchyMatching) insert(u, v uint32) bool {
	linked := m.link(u, v)
	if linked && m.free(u) && m.free(v) {
		m.match(u, v)
		m.move(u, 1)
		m.move(v, 1)
	}
	return linked
}

func (m *hierarchyMatching) delete(u, v uint32) bool { return m.deleteAndSettle(u, v, m.settle) }

func (m *hierarchyMatching) settle(v uint32) {
	switch {
	case !m.free(v) || m.level[v] == 0:
	case m.lower(v) >= powerOfThree(m.level[v]):
		// A mate with too many lower neighbours for its new level chooses for itself, higher up.
		if w := m.steal(v, m.firstUncrowded(v)); m.lower(w) >= powerOfThree(m.level[w]+1) {
			m.postpone(m.unmatch(w))
			m.postpone(w)
		}
	default:
		if w := m.matchAny(v, m.listUpTo(v, -1)); w != none {
			m.move(v, 1)
			m.move(w, 1)
		} else {
			m.move(v, 0)
		}
	}
}
