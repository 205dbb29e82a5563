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
	key    uint32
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
// Edges becomes the number of edges to be drawn, or a bound on it. Close the generator.
func New(mach *scan.Machine, options Options) (*Generator, error) {
	g := &Generator{Options: options, mach: mach, mem: mach.Account(), random: rand.New(rand.NewPCG(options.Seed, 0))}
	g.key = g.random.Uint32()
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
	}
	switch g.Kind {
	case "power-law":
		g.Edges, g.draw = cmp.Or(g.Edges, defaultEdgesByVertex*g.Vertices), g.powerLaw
	case "erdos-renyi":
		if g.Edges, g.draw = cmp.Or(g.Edges, min(defaultEdgesByVertex*g.Vertices, g.pairs())), g.erdosRenyi; g.Edges > g.pairs() {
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
		return refuse("there is no kind %q: the kinds are power-law, erdos-renyi, grid, degenerate, hub-path and high-girth", g.Kind)
	}
	return nil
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

// id is a bijection: the last step of MurmurHash3.
func (g *Generator) id(vertex int64) uint32 {
	x := uint32(vertex) + g.key
	x = (x ^ x>>16) * 0x85ebca6b
	x = (x ^ x>>13) * 0xc2b2ae35
	return x ^ x>>16
}

func (g *Generator) edge(u, v int64) {
	if g.batch = append(g.batch, scan.Pair(g.id(u), g.id(v))); len(g.batch) == batchEdges {
		g.flush()
	}
}

func (g *Generator) flush() {
	if g.err = cmp.Or(g.err, g.mach.Err()); g.err == nil {
		g.drawn += int64(len(g.batch))
		g.err = g.emit(g.batch)
		g.mach.SetProgress(g.drawn, g.Edges)
	}
	g.batch = g.batch[:0]
}

func (g *Generator) pairs() int64 { return int64(uint64(g.Vertices) * uint64(g.Vertices-1) / 2) }

// powerLaw draws each end as ⌊n·u³⌋ for a uniform u, so loops and repeats occur.
func (g *Generator) powerLaw() {
	end := func() int64 {
		u := g.random.Float64()
		return min(int64(float64(g.Vertices)*u*u*u), g.Vertices-1)
	}
	for i := int64(0); i < g.Edges && g.err == nil; i++ {
		g.edge(end(), end())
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
		if x = left<<p.halfBits | right; x < p.size {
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
		if g.edge(hub, v); v > 1 {
			g.edge(v-1, v)
		}
	}
}

func (g *Generator) prepareDegenerate() error {
	if g.Edges > 0 && g.Degeneracy > 0 {
		return refuse("the edges of the kind degenerate follow from its degeneracy: give one of the two")
	}
	g.Degeneracy = cmp.Or(g.Degeneracy, int((g.Edges+g.Vertices-1)/g.Vertices), max(defaultDegeneracy, g.Clique-1))
	switch planted := g.Clique + g.Cycle; {
	case g.Clique > 0 && g.Cycle > 0:
		return refuse("plant a clique or a cycle, not both")
	case planted != 0 && (planted < 3 || int64(planted) > min(g.Vertices, maxPlanted)):
		return refuse("a planted clique or cycle has 3 to %d vertices, and no more than the graph", maxPlanted)
	case g.Degeneracy < g.Clique-1 || g.Degeneracy < min(g.Cycle, 2):
		return refuse("what is planted needs a degeneracy of at least %d, not %d", max(g.Clique-1, 2), g.Degeneracy)
	}
	g.Edges, g.draw = g.Vertices*min(int64(g.Degeneracy), g.Vertices/2), g.degenerate
	return nil
}

// Planted returns the ids of the planted clique, or of the planted cycle in order.
func (g *Generator) Planted() (ids []uint32) {
	for v := g.Vertices - int64(g.Clique+g.Cycle); v < g.Vertices; v++ {
		ids = append(ids, g.id(v))
	}
	return ids
}

// degenerate gives each vertex at most d earlier neighbours. Random edges join even vertices to
// odd ones, so every triangle and every odd cycle uses a planted edge. The planted vertices come
// last, where their degrees do not stand out.
func (g *Generator) degenerate() {
	first := g.Vertices - int64(g.Clique+g.Cycle)
	for v := int64(0); v < g.Vertices && g.err == nil; v++ {
		from, left := v, int64(g.Degeneracy)
		if g.Clique > 0 {
			from = first
		} else if v > first {
			from = v - 1
		}
		for u := from; u < v; u, left = u+1, left-1 {
			g.edge(u, v)
		}
		if g.Cycle > 0 && v == g.Vertices-1 {
			g.edge(first, v)
			left--
		}
		g.attach(v, min(v, first), left)
	}
}

// attach joins v to so many vertices of the other parity below limit: one from each of as many
// equal ranges, which makes them distinct.
func (g *Generator) attach(v, limit, count int64) {
	parity := 1 - v%2
	candidates := (limit + 1 - parity) / 2
	count = min(count, candidates)
	for i := int64(0); i < count && g.err == nil; i++ {
		from, to := i*candidates/count, (i+1)*candidates/count
		g.edge(2*(from+g.random.Int64N(to-from))+parity, v)
	}
}
