package dynamic

import (
	"fmt"
	"math/rand/v2"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Coloring keeps a proper colouring, with the colours 0 to Δ, of a graph in memory whose edges
// come and go. It is for one goroutine at a time. Once an update has returned a
// [*scan.MemoryError] it can only be closed.
type Coloring struct {
	structure
	palette *palette
	degrees []uint32
}

// NewColoring returns the colouring of a graph without edges, in which no vertex will have more
// than maxDegree (Δ) neighbours. The algorithm is [Recurse], [Count], [Rank] or [Hierarchy].
// Its memory is charged to mach and follows the vertices and edges, whatever Δ is.
func NewColoring(mach *scan.Machine, algorithm Algorithm, vertices, maxDegree int64, seed uint64) (*Coloring, error) {
	if maxDegree < 0 {
		return nil, scan.ArgumentError(fmt.Sprintf("the largest degree is %d: it cannot be negative", maxDegree))
	}
	s, err := newStructure(mach, vertices)
	if err != nil {
		return nil, err
	}
	a, n, size := s.arena, int(vertices), int(max(min(maxDegree, vertices-1), 0)+1)
	p := &palette{rng: newRandom(seed), size: size, colors: alloc[uint32](a, n), holder: alloc[uint32](a, size)}
	for v := range p.colors {
		p.colors[v] = p.draw()
	}
	c := &Coloring{structure: s, palette: p, degrees: alloc[uint32](a, n)}
	switch algorithm {
	case Recurse:
		c.updater = &recurseColoring{palette: p, adjacency: newAdjacency(a, n)}
	case Count:
		c.updater = &countColoring{palette: p, adjacency: newAdjacency(a, n), around: newTallies(a, n, size)}
	case Rank:
		c.updater = newRankColoring(a, p, n)
	case Hierarchy:
		c.updater = &hierarchyColoring{palette: p, levels: newLevels(a, n), above: newTallies(a, n, size), recolored: alloc[uint64](a, n)}
	default:
		a.err = scan.ArgumentError(fmt.Sprintf("%q is no in-memory colouring: use recurse, count, rank or hierarchy", algorithm))
	}
	if a.err != nil {
		c.Close()
		return nil, a.err
	}
	return c, nil
}

// Insert adds the edge uv, and reports whether it is new; a loop never is. It refuses an edge
// that would take a degree past Δ.
func (c *Coloring) Insert(u, v uint32) (bool, error) {
	if !c.ready(u, v) {
		return false, c.refusal(u, v)
	}
	if limit := uint32(c.palette.size - 1); max(c.degrees[u], c.degrees[v]) == limit && !c.updater.has(u, v) {
		return false, scan.ArgumentError(fmt.Sprintf("the edge %d %d takes a degree past the limit of %d", u, v, limit))
	}
	inserted := c.updater.insert(u, v)
	if inserted {
		c.degrees[u]++
		c.degrees[v]++
	}
	return inserted, c.arena.err
}

// Delete removes the edge uv, and reports whether it was there.
func (c *Coloring) Delete(u, v uint32) (bool, error) {
	deleted, err := c.structure.Delete(u, v)
	if deleted {
		c.degrees[u]--
		c.degrees[v]--
	}
	return deleted, err
}

// Apply makes the changes one by one, and returns how many had an effect. In a graph larger than
// the caches it is much faster than calling Insert and Delete.
func (c *Coloring) Apply(changes []format.Change) (int, error) {
	return c.apply(changes, c.Insert, c.Delete)
}

// Color returns the colour of a vertex of the graph.
func (c *Coloring) Color(v uint32) uint32 { return c.palette.colors[v] }

// Close gives the memory back.
func (c *Coloring) Close() {
	c.release()
	c.palette, c.degrees = nil, nil
}

// palette holds the colours, and draws new ones.
type palette struct {
	rng    *rand.Rand
	size   int // Δ+1
	colors []uint32
	holder []uint32 // by colour, during a choice: 0, its only holder plus one, or none for several
}

func (p *palette) draw() uint32 { return uint32(p.rng.IntN(p.size)) }

// choose returns a uniform colour among those that are open, and that none of the neighbours
// has, or only one who yields. It returns that neighbour too, or none. Either function may be
// nil: all colours are open, and nobody yields.
//
// Some colour is unused by all d ≤ Δ neighbours of a vertex, so (Δ+1)/(Δ+1−d) ≤ d+1 draws are
// expected at most.
func (p *palette) choose(neighbours []uint32, open, yields func(uint32) bool) (color, displaced uint32) {
	for _, w := range neighbours {
		if holder := &p.holder[p.colors[w]]; *holder == 0 {
			*holder = w + 1
		} else {
			*holder = none
		}
	}
	for {
		color = p.draw()
		holder := p.holder[color]
		if (holder == 0 || holder != none && yields != nil && yields(holder-1)) && (open == nil || open(color)) {
			displaced = holder - 1
			break
		}
	}
	for _, w := range neighbours {
		p.holder[p.colors[w]] = 0
	}
	return color, displaced
}

func (p *palette) either(u, v uint32) uint32 {
	if p.rng.Uint64()&1 == 0 {
		return u
	}
	return v
}

// blindDraws is how many vertices one cascade of recurseColoring may recolour without looking.
const blindDraws = 256

// recurseColoring is RecurseCol, whose cascades need not end when degrees are near Δ. Here the
// vertices after the first blindDraws take a free colour, which bounds both time and depth.
type recurseColoring struct {
	*palette
	adjacency
	blindLeft int
}

func (c *recurseColoring) insert(u, v uint32) bool {
	linked := c.link(u, v)
	if linked && c.colors[u] == c.colors[v] {
		c.blindLeft = blindDraws
		c.recolor(c.either(u, v))
	}
	return linked
}

func (c *recurseColoring) delete(u, v uint32) bool { return c.unlink(u, v) }

// recolor leaves every vertex that it recolours without a clash.
func (c *recurseColoring) recolor(v uint32) {
	if c.blindLeft == 0 {
		c.colors[v], _ = c.choose(c.list(v), nil, nil)
		return
	}
	c.blindLeft--
	c.colors[v] = c.draw()
	for _, entry := range c.neighbours[v].slots() {
		// An empty slot reads the last vertex's colour, which spares a branch taken at random.
		if w := min(entry-1, uint32(len(c.colors)-1)); c.colors[w] == c.colors[v] && entry != 0 {
			c.recolor(w)
		}
	}
}

// countColoring is CountCol.
type countColoring struct {
	*palette
	adjacency
	around tallies // the colours of all neighbours
}

func (c *countColoring) touches(words []*uint32, u, v uint32) []*uint32 {
	return c.around.counter(c.around.counter(c.adjacency.touches(words, u, v), u, c.colors[v]), v, c.colors[u])
}

func (c *countColoring) insert(u, v uint32) bool {
	if !c.link(u, v) {
		return false
	}
	c.around.add(u, c.colors[v])
	c.around.add(v, c.colors[u])
	if c.colors[u] == c.colors[v] {
		c.recolor(c.either(u, v))
	}
	return true
}

func (c *countColoring) delete(u, v uint32) bool {
	if !c.unlink(u, v) {
		return false
	}
	c.around.remove(u, c.colors[v])
	c.around.remove(v, c.colors[u])
	return true
}

func (c *countColoring) recolor(v uint32) {
	color, _ := c.choose(nil, func(color uint32) bool { return c.around.count(v, color) == 0 }, nil)
	c.around.replace(c.list(v), c.colors[v], color)
	c.colors[v] = color
}

// rankColoring is RandRCol, after Henzinger and Peng. A vertex lists its lower-ranked neighbours
// and only counts the colours of the others, so recolouring it costs the former alone.
type rankColoring struct {
	*palette
	*arena
	ranks  []uint64 // random, and distinct by the vertex in the low half
	lower  []set
	higher tallies
	buffer []uint32
}

func newRankColoring(a *arena, p *palette, n int) *rankColoring {
	c := &rankColoring{palette: p, arena: a, ranks: alloc[uint64](a, n), lower: alloc[set](a, n),
		higher: newTallies(a, n, p.size), buffer: alloc[uint32](a, n+1)}
	for v := range c.ranks {
		c.ranks[v] = scan.Pair(p.rng.Uint32(), uint32(v))
	}
	return c
}

func (c *rankColoring) byRank(u, v uint32) (low, high uint32) {
	return scan.Lo(min(c.ranks[u], c.ranks[v])), scan.Lo(max(c.ranks[u], c.ranks[v]))
}

func (c *rankColoring) has(u, v uint32) bool {
	low, high := c.byRank(u, v)
	return c.lower[high].has(low)
}

func (c *rankColoring) touches(words []*uint32, u, v uint32) []*uint32 {
	low, high := c.byRank(u, v)
	return c.higher.counter(c.lower[high].firstProbe(words, low), low, c.colors[high])
}

func (c *rankColoring) insert(u, v uint32) bool {
	low, high := c.byRank(u, v)
	if _, added := c.lower[high].add(&c.keys, low); !added {
		return false
	}
	c.higher.add(low, c.colors[high])
	if c.colors[u] == c.colors[v] {
		for next := high; next != none && c.err == nil; {
			next = c.recolor(next)
		}
	}
	return true
}

func (c *rankColoring) delete(u, v uint32) bool {
	low, high := c.byRank(u, v)
	removed := c.lower[high].remove(&c.keys, low)
	if removed {
		c.higher.remove(low, c.colors[high])
	}
	return removed
}

// recolor returns the neighbour whose colour v took, or none. That one has under half of v's
// rank, so the lists along a chain shrink geometrically.
func (c *rankColoring) recolor(v uint32) uint32 {
	lower := c.lower[v].appendKeys(c.buffer[:0])
	crowded := 2*(len(lower)+c.higher.of[v].total) >= c.size
	color, displaced := c.choose(lower,
		func(color uint32) bool { return c.higher.count(v, color) == 0 },
		func(w uint32) bool { return crowded && c.ranks[w] < c.ranks[v]/2 })
	c.higher.replace(lower, c.colors[v], color)
	c.colors[v] = color
	return displaced
}

// hierarchyColoring is HierCol, after Bhattacharya, Grandoni, Kulkarni, Liu and Solomon.
type hierarchyColoring struct {
	*palette
	levels
	above     tallies  // the colours of the neighbours that are not below
	recolored []uint64 // when, by clock
	clock     uint64
}

func (c *hierarchyColoring) touches(words []*uint32, u, v uint32) []*uint32 {
	return c.above.counter(c.above.counter(c.levels.touches(words, u, v), u, c.colors[v]), v, c.colors[u])
}

func (c *hierarchyColoring) insert(u, v uint32) bool {
	if !c.link(u, v) {
		return false
	}
	c.tallyEdge(u, v, c.above.add)
	if c.colors[u] == c.colors[v] {
		if c.recolored[u] > c.recolored[v] {
			v = u
		}
		for v != none && c.err == nil {
			v = c.recolor(v)
		}
	}
	return true
}

func (c *hierarchyColoring) delete(u, v uint32) bool {
	unlinked := c.unlink(u, v)
	if unlinked {
		c.tallyEdge(u, v, c.above.remove)
	}
	return unlinked
}

func (c *hierarchyColoring) tallyEdge(u, v uint32, count func(v, color uint32)) {
	if c.level[v] >= c.level[u] {
		count(u, c.colors[v])
	}
	if c.level[u] >= c.level[v] {
		count(v, c.colors[u])
	}
}

// recolor returns the neighbour whose colour v took, or none. A vertex with few neighbours up to
// its level takes a free colour and falls to the bottom. Any other rises, so a chain ends.
func (c *hierarchyColoring) recolor(v uint32) uint32 {
	from, to := c.level[v], c.firstUncrowded(v)
	if to == from {
		to = 0
	}
	reach := int(max(from, to))
	near := c.listUpTo(v, reach)
	for _, w := range near {
		c.tallyEdge(v, w, c.above.remove)
	}
	color, displaced := c.choose(near,
		func(color uint32) bool { return c.above.count(v, color) == 0 },
		func(w uint32) bool { return c.level[w] < to })
	c.move(v, to)
	c.clock++
	c.colors[v], c.recolored[v] = color, c.clock
	for _, w := range c.listUpTo(v, reach) {
		c.tallyEdge(v, w, c.above.add)
	}
	return displaced
}
