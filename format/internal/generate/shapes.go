package generate

import "math"

// The shapes imitate kinds of real networks. The benchmark's figures are for exactly these edges,
// so the order in which random numbers are drawn must not change.

const (
	leastWebPages     = 20 // a site has at most a twentieth of them
	leastRoadVertices = 12
	usersPerItem      = 100
	// Some shapes have a few more vertices than were asked for, and all must have a number under 2³².
	mostShapeVertices = 4_000_000_000
)

// shapeID is a bijection: multiplication by an odd number near 2³² over the golden ratio.
func shapeID(vertex int64) uint32 { return uint32(vertex) * 2654435761 }

// pareto draws a size from least upwards, with a tail that is heavier for a larger exponent.
func (g *Generator) pareto(least, exponent float64) int64 {
	return int64(least * math.Pow(1-g.random.Float64(), -exponent))
}

// skewed draws a vertex, the more likely the lower its number.
func (g *Generator) skewed(exponent float64) int64 {
	return int64(float64(g.Vertices) * math.Pow(g.random.Float64(), exponent))
}

// kronecker picks a quadrant of the adjacency matrix for each bit of an edge's ends, with the
// probabilities of Graph500: 57, 19, 19 and 5 in a hundred.
func (g *Generator) kronecker() {
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		var u, v int64
		for bit := int64(1); 2*bit <= g.Vertices; bit *= 2 {
			percent := g.random.Uint32() % 100
			if percent >= 76 {
				u |= bit
			}
			if percent-57 < 19 || percent >= 95 {
				v |= bit
			}
		}
		g.edge(u, v)
	}
}

// web makes sites of heavy-tailed size. A page links to most of its site's menu, to a page a little
// further on, and to a page anywhere, probably a popular one.
func (g *Generator) web() {
	const largestMenu = 400
	for first := int64(0); first < g.Vertices && g.err == nil; {
		size := min(g.Vertices-first, g.Vertices/leastWebPages, g.pareto(8, 0.9))
		menu := min(size, largestMenu, g.pareto(3, 0.6))
		for page := int64(0); page < size && g.err == nil; page++ {
			for item := range min(page, menu) {
				if g.random.IntN(50) > 0 || page < menu {
					g.edge(first+page, first+item)
				}
			}
			g.edge(first+page, first+min(size-1, page+1+g.random.Int64N(8)))
			g.edge(first+page, g.skewed(4))
		}
		first += size
	}
}

// teams joins cliques of heavy-tailed size, each drawn near a home vertex. The last one is finished,
// so a few more edges are drawn than were asked for.
func (g *Generator) teams() {
	const largestTeam = 1500
	team := make([]int64, 0, largestTeam)
	for left := g.Edges; left > 0 && g.err == nil; team = team[:0] {
		size := min(largestTeam, g.pareto(3, 0.5))
		home := g.random.Int64N(g.Vertices)
		for range size {
			member := (home + g.skewed(6)) % g.Vertices
			for _, other := range team {
				g.edge(member, other)
			}
			left -= int64(len(team))
			team = append(team, member)
		}
	}
}

// ratings joins users to a hundredth as many items. The degrees of both are heavy-tailed.
func (g *Generator) ratings() {
	items := float64(g.Vertices / usersPerItem)
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		g.edge(g.skewed(2.5), g.Vertices+int64(items*math.Pow(g.random.Float64(), 4)))
	}
}

// roads is a grid of junctions that lost a third of its edges, with up to three bends in each other.
func (g *Generator) roads() {
	side := int64(math.Sqrt(float64(g.Vertices) / 3))
	junctions := side * side
	nextBend := junctions
	road := func(from, to int64) {
		if g.random.IntN(3) == 0 {
			return
		}
		for range g.random.IntN(4) {
			g.edge(from, nextBend)
			from = nextBend
			nextBend++
		}
		g.edge(from, to)
	}
	for v := int64(0); v < junctions && g.err == nil; v++ {
		if (v+1)%side > 0 {
			road(v, v+1)
		}
		if v+side < junctions {
			road(v, v+side)
		}
	}
}
