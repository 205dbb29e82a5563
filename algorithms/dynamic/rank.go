package dynamic

import (
	"encoding/binary"
	"math"

	"github.com/emgraph/emgraph/scan"
)

// mix is the finaliser of SplitMix64. With vertexKey and rankOf it decides which matching a seed
// gives, so changing it changes users' results.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// vertexKey hashes the user's id, not the vertex's number, which an update may change.
func vertexKey(seed uint64, id []byte) uint64 {
	key := mix(seed+0x9e3779b97f4a7c15) + uint64(len(id))
	for ; len(id) >= 8; id = id[8:] {
		key = mix(key) ^ binary.LittleEndian.Uint64(id)
	}
	var tail [8]byte
	copy(tail[:], id)
	return mix(mix(key) ^ binary.LittleEndian.Uint64(tail[:]))
}

// rankOf returns the rank of the edge between two keys.
func rankOf(a, b uint64) uint64 { return mix(a + b) }

// rankedEdge is a rank, then its edge from the smaller end. The edge breaks ties, in a way that
// survives renumbering since vertices are numbered in the order of their ids.
type rankedEdge [2]uint64

func (e rankedEdge) before(f rankedEdge) bool { return e[0] < f[0] || e[0] == f[0] && e[1] < f[1] }

func undirected(u, v uint32) uint64 { return scan.Pair(min(u, v), max(u, v)) }

// incidence is how a rankMatching keeps its edges.
type incidence interface {
	link(u, v uint32) bool
	unlink(u, v uint32) bool
	has(u, v uint32) bool
	touches(words []*uint32, u, v uint32) []*uint32
	// candidates returns neighbours of v, valid until the next call, among them all whose edge
	// no matching edge of rank under from touches.
	candidates(v uint32, from uint64) []uint32
	// rekey is called before the rank of v's matching edge changes.
	rekey(v uint32, to uint64)
}

// plainIncidence makes RandR2Match. The paper sorts a vertex's edges to find the first that is
// uncovered; one pass that keeps the least does the same.
type plainIncidence struct{ adjacency }

func (g *plainIncidence) candidates(v uint32, _ uint64) []uint32 { return g.list(v) }

func (*plainIncidence) rekey(uint32, uint64) {}

// rankMatching keeps the lexicographically first matching: each other edge touches a matching
// edge that comes before it, and is said to be covered (Lemma 4.1).
type rankMatching struct {
	*pairs
	incidence
	arena      *arena
	vertexKeys []uint64
	cover      []uint64 // the rank of a vertex's matching edge, k(v), or the largest number
	freed      []freedVertex
}

// freedVertex may have uncovered edges after the one that it lost.
type freedVertex struct {
	lost   uint64 // a rank
	vertex uint32
}

func newRankMatching(a *arena, p *pairs, trees bool) *rankMatching {
	n := len(p.mate)
	m := &rankMatching{pairs: p, arena: a, vertexKeys: alloc[uint64](a, n), cover: alloc[uint64](a, n)}
	for v := range m.cover {
		m.cover[v] = math.MaxUint64
	}
	if trees {
		m.incidence = &treeIncidence{arena: a, cover: m.cover, roots: alloc[*node](a, n), buffer: alloc[uint32](a, n)}
	} else {
		m.incidence = &plainIncidence{newAdjacency(a, n)}
	}
	return m
}

func (m *rankMatching) edge(u, v uint32) rankedEdge {
	return rankedEdge{rankOf(m.vertexKeys[u], m.vertexKeys[v]), undirected(u, v)}
}

// prefers reports whether e comes before the matching edge at v, if there is one.
func (m *rankMatching) prefers(v uint32, e rankedEdge) bool {
	if e[0] != m.cover[v] {
		return e[0] < m.cover[v]
	}
	return m.free(v) || e[1] < undirected(v, m.mate[v])
}

func (m *rankMatching) insert(u, v uint32) bool {
	linked := m.link(u, v)
	if e := m.edge(u, v); linked && m.prefers(u, e) && m.prefers(v, e) {
		m.admit(e)
		m.findNewPartners()
	}
	return linked
}

func (m *rankMatching) delete(u, v uint32) bool {
	unlinked := m.unlink(u, v)
	if m.mate[u] == v {
		m.unmatch(u)
		m.abandon(u)
		m.abandon(v)
		m.findNewPartners()
	}
	return unlinked
}

// admit puts an uncovered edge in the matching, in place of those that it touches.
func (m *rankMatching) admit(e rankedEdge) {
	u, v := scan.Hi(e[1]), scan.Lo(e[1])
	for _, end := range [2]uint32{u, v} {
		m.setCover(end, e[0])
		if mate := m.unmatch(end); mate != none {
			m.abandon(mate)
		}
	}
	m.match(u, v)
}

func (m *rankMatching) setCover(v uint32, rank uint64) {
	m.rekey(v, rank)
	m.cover[v] = rank
}

// findNewPartners is Algorithm 1, which here goes on until the queue is empty.
func (m *rankMatching) findNewPartners() {
	for len(m.freed) > 0 && m.arena.err == nil {
		next := m.takeFreed()
		v, first := next.vertex, rankedEdge{math.MaxUint64, math.MaxUint64}
		for _, w := range m.candidates(v, next.lost) {
			if e := m.edge(v, w); e[0] <= m.cover[w] && e.before(first) && m.prefers(w, e) {
				first = e
			}
		}
		if first[1] != math.MaxUint64 && m.prefers(v, first) {
			m.admit(first)
		}
	}
}

// abandon queues a vertex that has lost its mate. The queue is sorted by falling rank. It stays
// short: a step takes one vertex and adds two only if a queued vertex was matched meanwhile.
func (m *rankMatching) abandon(v uint32) {
	m.freed = push(m.arena, m.freed, freedVertex{m.cover[v], v})
	for i := len(m.freed) - 1; i > 0 && m.freed[i-1].lost < m.freed[i].lost; i-- {
		m.freed[i-1], m.freed[i] = m.freed[i], m.freed[i-1]
	}
	m.setCover(v, math.MaxUint64)
}

func (m *rankMatching) takeFreed() freedVertex {
	least := m.freed[len(m.freed)-1]
	m.freed = m.freed[:len(m.freed)-1]
	return least
}
