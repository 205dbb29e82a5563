// Package generate draws the edges of synthetic graphs, the same for a seed on every machine.
package generate

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/emgraph/emgraph/scan"
)

const (
	batchEdges = 4096
	maxPlanted = 10_000

	defaultDegeneracy    = 4
	defaultGirth         = 6
	defaultEdgesByVertex = 4
)

// Options are those of format.GenerateOptions.
type Options struct {
	Kind                             string
	Vertices, Edges                  int64
	Seed                             uint64
	Degeneracy, Clique, Cycle, Girth int
}

// Generator draws one graph. Inside it vertices are the numbers from 0; their ids are those
// numbers scattered over 32 bits, so that no order of ids favours an algorithm.
type Generator struct {
	Options
	mach   *scan.Machine
	mem    *scan.Reservation
	random *rand.Rand
	id     func(vertex int64) uint32
	draw   func()

	emit  func(edges []uint64) error
	batch []uint64
	drawn int64
	err   error
}

func refuse(format string, args ...any) error {
	return scan.ArgumentError(fmt.Sprintf(format, args...))
}

// New checks the options, fills in their defaults, and takes the memory that the kind needs.
// Edges becomes the number of edges to be drawn, or an estimate of it. Close the generator.
func New(mach *scan.Machine, options Options) (*Generator, error) {
	g := &Generator{Options: options, mach: mach, mem: mach.Account(), random: rand.New(rand.NewPCG(options.Seed, 0))}
	g.id = scatter(g.random.Uint32())
	if err := g.prepare(); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

func (g *Generator) prepare() error {
	switch {
	case g.Vertices < 2 || g.Vertices > math.MaxUint32:
		return refuse("%d vertices: a generated graph has 2 to %d", g.Vertices, uint32(math.MaxUint32))
	case min(g.Edges, int64(min(g.Degeneracy, g.Clique, g.Cycle, g.Girth))) < 0:
		return refuse("no size of a generated graph can be negative")
	case g.Kind != "degenerate" && max(g.Degeneracy, g.Clique, g.Cycle) > 0:
		return refuse("only the kind degenerate takes a degeneracy, or a clique or cycle to plant")
	case g.Kind != "high-girth" && g.Girth > 0:
		return refuse("only the kind high-girth takes a girth")
	case (g.Kind == "grid" || g.Kind == "hub-path") && g.Edges > 0:
		return refuse("the edges of the kind %s follow from its vertices: give only those", g.Kind)
	case g.Kind == "web" && g.Vertices < leastWebPages:
		return refuse("the kind web needs at least %d vertices", leastWebPages)
	case g.Kind == "roads" && (g.Vertices < leastRoadVertices || g.Vertices > mostShapeVertices):
		return refuse("the kind roads needs %d to %d vertices", leastRoadVertices, mostShapeVertices)
	case g.Kind == "ratings" && (g.Vertices < usersPerItem || g.Vertices > mostShapeVertices):
		return refuse("the kind ratings needs %d to %d vertices", usersPerItem, mostShapeVertices)
	}
	if shape, thin := thinShapes[g.Kind]; thin {
		return g.prepareThin(shape)
	}
	edges := cmp.Or(g.Edges, defaultEdgesByVertex*g.Vertices)
	switch g.Kind {
	case "power-law":
		g.Edges, g.draw = edges, g.powerLaw
	case "bipartite":
		g.Edges, g.draw = edges, g.bipartite
	case "geometric":
		g.Edges, g.draw = edges, g.geometric
	case "kronecker":
		g.prepareShape(edges, g.kronecker)
	case "web":
		g.prepareShape(9*g.Vertices, g.web)
	case "teams":
		g.prepareShape(edges, g.teams)
	case "roads":
		g.prepareShape(g.Vertices*10/9, g.roads)
	case "ratings":
		g.prepareShape(edges, g.ratings)
	case "erdos-renyi":
		g.Edges, g.draw = cmp.Or(g.Edges, min(defaultEdgesByVertex*g.Vertices, g.pairs())), g.erdosRenyi
		if g.Edges > g.pairs() {
			return refuse("%d vertices have room for %d edges, not %d", g.Vertices, g.pairs(), g.Edges)
		}
	case "grid":
		g.Edges, g.draw = 2*g.Vertices, g.grid
	case "hub-path":
		g.Edges, g.draw = 2*g.Vertices-3, g.hubPath
	case "degenerate":
		return g.prepareDegenerate()
	case "high-girth":
		return g.prepareHighGirth()
	default:
		return refuse("there is no kind %q: the kinds are power-law, erdos-renyi, grid, degenerate, hub-path, high-girth, "+
			"bipartite, geometric, kronecker, web, teams, roads, ratings, path, tree, mesh, fan, book and specks", g.Kind)
	}
	return nil
}

func (g *Generator) prepareShape(edges int64, draw func()) {
	g.Edges, g.draw = edges, draw
	g.random, g.id = rand.New(rand.NewPCG(g.Seed, 1)), shapeID
}

// Close gives back the generator's memory.
func (g *Generator) Close() {
	g.draw = nil
	g.mem.Release()
}

// Run passes the edges to emit, as pairs of ids, and returns how many there were. Call it once.
func (g *Generator) Run(emit func(edges []uint64) error) (int64, error) {
	g.emit = emit
	g.draw()
	g.flush()
	return g.drawn, g.err
}

// scatter returns a bijection: the last step of MurmurHash3.
func scatter(key uint32) func(vertex int64) uint32 {
	return func(vertex int64) uint32 {
		x := uint32(vertex) + key
		x = (x ^ x>>16) * 0x85ebca6b
		x = (x ^ x>>13) * 0xc2b2ae35
		return x ^ x>>16
	}
}

func (g *Generator) edge(u, v int64) {
	g.batch = append(g.batch, scan.Pair(g.id(u), g.id(v)))
	if len(g.batch) == batchEdges {
		g.flush()
	}
}

func (g *Generator) flush() {
	g.err = cmp.Or(g.err, g.mach.Err())
	if g.err == nil {
		g.drawn += int64(len(g.batch))
		g.err = g.emit(g.batch)
		g.mach.SetProgress(g.drawn, g.Edges)
	}
	g.batch = g.batch[:0]
}

func (g *Generator) pairs() int64 { return int64(uint64(g.Vertices) * uint64(g.Vertices-1) / 2) }

// cubed draws ⌊n·u³⌋ for a uniform u.
func (g *Generator) cubed(n int64) int64 {
	u := g.random.Float64()
	return min(int64(float64(n)*u*u*u), n-1)
}

// powerLaw draws the ends independently, so loops and repeats occur.
func (g *Generator) powerLaw() {
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		g.edge(g.cubed(g.Vertices), g.cubed(g.Vertices))
	}
}

// bipartite joins users to a third as many items, with a power law on each side.
func (g *Generator) bipartite() {
	items := max(g.Vertices/4, 1)
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		g.edge(items+g.cubed(g.Vertices-items), g.cubed(items))
	}
}

// erdosRenyi takes the first m pairs in a random order of all pairs, so none repeats. Pair i joins
// vertex i mod n to the one 1 + ⌊i/n⌋ further round a circle.
func (g *Generator) erdosRenyi() {
	shuffle := newPermutation(g.random, uint64(g.pairs()))
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		pair := int64(shuffle.at(uint64(i)))
		u := pair % g.Vertices
		g.edge(u, (u+1+pair/g.Vertices)%g.Vertices)
	}
}

// permutation shuffles the numbers under size in no memory: a Feistel network, applied again
// while its value is out of range.
type permutation struct {
	size     uint64
	halfBits int
	keys     [6]uint64
}

func newPermutation(random *rand.Rand, size uint64) *permutation {
	p := &permutation{size: size, halfBits: (bits.Len64(size) + 1) / 2}
	for i := range p.keys {
		p.keys[i] = random.Uint64()
	}
	return p
}

func (p *permutation) at(x uint64) uint64 {
	for {
		left, right := x>>p.halfBits, x&(1<<p.halfBits-1)
		for _, key := range p.keys {
			mixed := (right + key) * 0xbf58476d1ce4e5b9
			left, right = right, left^(mixed^mixed>>29)*0x94d049bb133111eb>>(64-p.halfBits)
		}
		x = left<<p.halfBits | right
		if x < p.size {
			return x
		}
	}
}

// grid fills rows of ⌈√n⌉ vertices; the last may be short.
func (g *Generator) grid() {
	width := int64(math.Ceil(math.Sqrt(float64(g.Vertices))))
	for v := int64(1); v < g.Vertices && g.err == nil; v++ {
		if v%width > 0 {
			g.edge(v-1, v)
		}
		if v >= width {
			g.edge(v-width, v)
		}
	}
}

func (g *Generator) hubPath() {
	const hub = 0
	for v := int64(1); v < g.Vertices && g.err == nil; v++ {
		g.edge(hub, v)
		if v > 1 {
			g.edge(v-1, v)
		}
	}
}
