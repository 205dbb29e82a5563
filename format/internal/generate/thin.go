package generate

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// thinShape is a kind of degeneracy 3 at most, which peels in long cascades or meets at hubs.
// Its size is set by its edges.
type thinShape struct {
	draw           func(*Generator)
	edgesPerVertex float64
}

var thinShapes = map[string]thinShape{
	"path": {(*Generator).path, 1}, "tree": {(*Generator).tree, 1}, "mesh": {(*Generator).mesh, 3},
	"fan": {(*Generator).fan, 2}, "book": {(*Generator).book, 2}, "specks": {(*Generator).specks, 8.0 / 9},
}

// leastMeshEdges give a mesh of two rows, the least that has an edge.
const leastMeshEdges = 12

func (g *Generator) prepareThin(shape thinShape) error {
	if float64(g.Edges) > shape.edgesPerVertex*mostShapeVertices || g.Edges == 0 && g.Vertices > mostShapeVertices {
		return refuse("the kind %s has at most %d vertices and %.0f edges", g.Kind, mostShapeVertices, shape.edgesPerVertex*mostShapeVertices)
	}
	g.Edges = cmp.Or(g.Edges, int64(shape.edgesPerVertex*float64(g.Vertices)))
	if g.Kind == "mesh" && g.Edges < leastMeshEdges {
		return refuse("the kind mesh needs at least 4 vertices, or %d edges", leastMeshEdges)
	}
	g.draw = func() { shape.draw(g) }
	g.random, g.id = rand.New(rand.NewPCG(g.Seed, 1)), scatter(0)
	return nil
}

func (g *Generator) path() {
	for v := int64(0); v < g.Edges && g.err == nil; v++ {
		g.edge(v, v+1)
	}
}

// tree is a complete binary tree.
func (g *Generator) tree() {
	for v := int64(0); v < g.Edges && g.err == nil; v++ {
		g.edge(v/2, v+1)
	}
}

// mesh is a square grid with a diagonal in each cell.
func (g *Generator) mesh() {
	side := int64(math.Sqrt(float64(g.Edges) / 3))
	for v := int64(0); v < side*side && g.err == nil; v++ {
		right, down := v%side+1 < side, v+side < side*side
		if right {
			g.edge(v, v+1)
		}
		if down {
			g.edge(v, v+side)
		}
		if right && down {
			g.edge(v, v+side+1)
		}
	}
}

// fan is hub-path, with its size in edges.
func (g *Generator) fan() {
	g.Vertices = max(g.Edges/2, 1) + 1
	g.hubPath()
}

// book is one edge, and many vertices joined to both its ends.
func (g *Generator) book() {
	g.edge(0, 1)
	for page := int64(2); page < g.Edges/2+2 && g.err == nil; page++ {
		g.edge(0, page)
		g.edge(1, page)
	}
}

// specks is components of two to four vertices: a star, and each other pair with probability ½.
func (g *Generator) specks() {
	for first, left := int64(0), g.Edges; left > 0 && g.err == nil; {
		size := 2 + g.random.Int64N(3)
		for v := range size {
			for u := range v {
				if u == 0 || g.random.IntN(2) == 0 {
					g.edge(first+u, first+v)
					left--
				}
			}
		}
		first += size
	}
}
