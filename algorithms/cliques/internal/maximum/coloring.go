package maximum

import (
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/cliques/internal/bitset"
)

// coloring bounds the cliques among some vertices of a matrix. A clique has at most one vertex of
// each colour. Beyond that, it looks for groups of colours of which no clique has all, by unit
// propagation (Li and Quan, 2010).
type coloring struct {
	members []int32 // the coloured vertices, by colour
	starts  []int32 // of each colour in members
	colorOf []int32

	unused bitset.Set // vertices of the colours that are in no group yet
	alive  bitset.Set // those that are adjacent to every vertex forced so far
	left   []int32    // for each colour, its vertices that are alive
	reason []int32    // for a vertex that is not alive, the colour whose forced vertex ruled it out
	queue  []int32
}

// coloringBytes is the memory for each vertex.
const coloringBytes = 6*4 + 1

func newColoring(size int) coloring {
	numbers := func() []int32 { return make([]int32, size+1) }
	return coloring{
		members: numbers(), starts: numbers(), colorOf: numbers(), left: numbers(), reason: numbers(), queue: numbers(),
		unused: make(bitset.Set, bitset.Words(size)), alive: make(bitset.Set, bitset.Words(size)),
	}
}

// trim removes from set a part that has no clique of more than colors vertices. Every larger
// clique then has a vertex among the rest.
func (c *coloring) trim(m bitset.Matrix, set bitset.Set, colors int) {
	c.unused, c.alive = c.unused[:m.Words], c.alive[:m.Words]
	copy(c.unused, set)
	c.colorGreedily(m, set, colors)
	for i, uncolored := range set {
		c.unused[i] &^= uncolored
	}
	for v := set.Last(); v >= 0; v = set.Last() {
		conflict := c.propagate(m, v)
		if conflict < 0 {
			return
		}
		c.group(conflict)
		set.Remove(v)
	}
}

// colorGreedily takes one independent set after another out of set, from its last vertex down.
func (c *coloring) colorGreedily(m bitset.Matrix, set bitset.Set, colors int) {
	c.members, c.starts = c.members[:0], append(c.starts[:0], 0)
	free := c.alive
	for color := range int32(colors) {
		copy(free, set)
		for i := len(free) - 1; i >= 0; i-- {
			for free[i] != 0 {
				v := 64*i + bits.Len64(free[i]) - 1
				set.Remove(v)
				free.Remove(v)
				for j, adjacent := range m.Row(v)[:i+1] {
					free[j] &^= adjacent
				}
				c.members, c.colorOf[v] = append(c.members, int32(v)), color
			}
		}
		c.starts = append(c.starts, int32(len(c.members)))
	}
}

func (c *coloring) class(color int32) []int32 { return c.members[c.starts[color]:c.starts[color+1]] }

// noColor is the reason of a vertex that the first vertex of a propagation ruled out.
const noColor = -1

// propagate looks for a clique with v and a vertex of each unused colour. A colour that has one
// vertex left forces it. The result is a colour that has none left, or noColor.
func (c *coloring) propagate(m bitset.Matrix, v int) int32 {
	copy(c.alive, c.unused)
	queue := c.queue[:0]
	for color := range int32(len(c.starts) - 1) {
		c.left[color] = c.starts[color+1] - c.starts[color]
		if c.left[color] == 1 && c.unused.Has(int(c.class(color)[0])) {
			queue = append(queue, color)
		}
	}
	for cause := int32(noColor); ; cause, queue = queue[0], queue[1:] {
		if cause != noColor {
			v = c.survivor(cause)
			c.alive.Remove(v)
			c.reason[v] = noColor
		}
		for i, adjacent := range m.Row(v) {
			for lost := c.alive[i] &^ adjacent; lost != 0; lost &= lost - 1 {
				u := 64*i + bits.TrailingZeros64(lost)
				color := c.colorOf[u]
				c.reason[u] = cause
				c.left[color]--
				switch c.left[color] {
				case 0:
					return color
				case 1:
					queue = append(queue, color)
				}
			}
			c.alive[i] &= adjacent
		}
		if len(queue) == 0 {
			return noColor
		}
	}
}

func (c *coloring) survivor(color int32) int {
	class := c.class(color)
	for !c.alive.Has(int(class[0])) {
		class = class[1:]
	}
	return int(class[0])
}

// group sets aside a colour, and all that led to the loss of its vertices.
func (c *coloring) group(color int32) {
	if color == noColor || !c.unused.Has(int(c.class(color)[0])) {
		return
	}
	for _, v := range c.class(color) {
		c.unused.Remove(int(v))
	}
	for _, v := range c.class(color) {
		c.group(c.reason[v])
	}
}
