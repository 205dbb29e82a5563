package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/emgraph/emgraph/algorithms/dynamic"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// generator makes the workloads of Section 5 of the paper, on n vertices. An adaptive one watches
// a structure with the seed of the one that will be timed.
type generator struct {
	rng  *rand.Rand
	n    int
	mach *scan.Machine
	seed uint64
	err  *error // the first
}

func (g generator) ok(err error) bool {
	*g.err = cmp.Or(*g.err, err)
	return *g.err == nil
}

func (g generator) vertex() uint32 { return uint32(g.rng.IntN(g.n)) }

func edgeOf(u, v uint32) uint64 { return scan.Pair(min(u, v), max(u, v)) }

func change(edge uint64, deleted bool) format.Change {
	return format.Change{U: scan.Hi(edge), V: scan.Lo(edge), Deleted: deleted}
}

func (g generator) shuffled(edges []uint64) []uint64 {
	g.rng.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	return edges
}

// erdosRenyi returns m uniform edges in random order.
func (g generator) erdosRenyi(m int) (edges []uint64) {
	for len(edges) < m {
		for range m - len(edges) + m/16 {
			if u, v := g.vertex(), g.vertex(); u != v {
				edges = append(edges, edgeOf(u, v))
			}
		}
		emsort.Slice(edges)
		edges = slices.Compact(edges)
	}
	return g.shuffled(edges)[:m]
}

// hyperbolic returns about m edges in random order: the pairs of points in a hyperbolic disc that
// are no further apart than its radius. Degrees follow a power law with exponent 2α + 1.
func (g generator) hyperbolic(m int) (edges []uint64) {
	const alpha, samples = 0.75, 1 << 18
	type point struct{ quantile, angle, t, x, y float64 }
	points := make([]point, g.n)
	for i := range points {
		points[i] = point{quantile: g.rng.Float64(), angle: 2 * math.Pi * g.rng.Float64()}
	}
	var reach float64
	near := func(u, v uint32) bool {
		p, q := &points[u], &points[v]
		return p.t*q.t-p.x*q.x-p.y*q.y <= reach
	}
	for low, high := 0.0, 2*math.Log(float64(g.n))+4; high-low > 0.01; {
		radius, hits := (low+high)/2, 0
		reach = math.Cosh(radius)
		for i := range points {
			p := &points[i]
			r := math.Acosh(1+p.quantile*(math.Cosh(alpha*radius)-1)) / alpha
			p.t, p.x, p.y = math.Cosh(r), math.Sinh(r)*math.Cos(p.angle), math.Sinh(r)*math.Sin(p.angle)
		}
		for range samples {
			if u, v := g.vertex(), g.vertex(); u != v && near(u, v) {
				hits++
			}
		}
		if float64(hits)/samples*float64(g.n)*float64(g.n)/2 > float64(m) {
			low = radius
		} else {
			high = radius
		}
	}
	for v := range uint32(g.n) {
		for u := range v {
			if near(u, v) {
				edges = append(edges, edgeOf(u, v))
			}
		}
	}
	return g.shuffled(edges)
}

// withDeletions inserts the edges in turn, with a random deletion for every four (ρ = 0.25).
func (g generator) withDeletions(edges []uint64) []format.Change {
	changes := make([]format.Change, 0, len(edges)*4/3)
	present := edges[:0] // never longer than what has been read
	for _, edge := range edges {
		for len(present) > 0 && g.rng.IntN(5) == 0 {
			i, last := g.rng.IntN(len(present)), len(present)-1
			changes = append(changes, change(present[i], true))
			present[i], present = present[last], present[:last]
		}
		changes, present = append(changes, change(edge, false)), append(present, edge)
	}
	return changes
}

// clashing inserts edges between vertices to which the victim has given one colour, until the
// degrees reach maxDegree or nearly.
func (g generator) clashing(victim dynamic.Algorithm, maxDegree int) (changes []format.Change) {
	c, err := dynamic.NewColoring(g.mach, victim, int64(g.n), int64(maxDegree), g.seed)
	if !g.ok(err) {
		return nil
	}
	defer c.Close()
	degrees := make([]int, g.n)
	for range g.n * maxDegree / 2 {
		u, v := g.vertex(), g.vertex()
		for left := g.n; left > 0 && degrees[u] < maxDegree; left, v = left-1, (v+1)&uint32(g.n-1) {
			if c.Color(u) == c.Color(v) && u != v && degrees[v] < maxDegree {
				if _, err := c.Insert(u, v); !g.ok(err) {
					return nil
				}
				degrees[u]++
				degrees[v]++
				changes = append(changes, format.Change{U: u, V: v})
				break
			}
		}
	}
	return changes
}

// nearEqualDegree builds a graph in which nearly every degree is maxDegree − 1, and then updates
// a matching laid over it.
func (g generator) nearEqualDegree(maxDegree, updates int) (setup, timed []format.Change) {
	base := map[uint64]bool{}
	var stubs []uint64
	for i := range g.n * (maxDegree - 1) {
		stubs = append(stubs, uint64(i%g.n))
	}
	for range 8 { // each round pairs the ends that the last could not
		var left []uint64
		for pair := range slices.Chunk(g.shuffled(stubs), 2) {
			if edge := edgeOf(uint32(pair[0]), uint32(pair[1])); pair[0] == pair[1] || base[edge] {
				left = append(left, pair...)
			} else {
				base[edge], setup = true, append(setup, change(edge, false))
			}
		}
		stubs = left
	}
	mates := map[uint32]uint32{}
	for len(timed) < updates {
		u := g.vertex()
		if v, matched := mates[u]; matched {
			delete(mates, u)
			delete(mates, v)
			timed = append(timed, change(edgeOf(u, v), true))
			continue
		}
		for range g.n {
			v := g.vertex()
			if _, matched := mates[v]; !matched && u != v && !base[edgeOf(u, v)] {
				mates[u], mates[v], timed = v, u, append(timed, change(edgeOf(u, v), false))
				break
			}
		}
	}
	return setup, timed
}

// slidingWindow inserts the edges in turn, and deletes one whenever there are more than window:
// with probability eta the oldest in the trivial algorithm's matching, or else the oldest of all.
func (g generator) slidingWindow(edges []uint64, window int, eta float64) (changes []format.Change) {
	m, err := dynamic.NewMatching(g.mach, dynamic.Trivial, int64(g.n), g.seed)
	if !g.ok(err) {
		return nil
	}
	defer m.Close()
	age := make(map[uint64]uint64, window) // of the edges in the window
	matched := emsort.NewQueue[uint64](g.mach, 64<<20)
	defer matched.Close()
	// The trivial algorithm matches only the ends of an update, and unmatches only by deletion.
	update := func(c format.Change) {
		was, _ := m.Mate(c.U)
		wasV, _ := m.Mate(c.V)
		changes = append(changes, c)
		g.ok(apply(m, changes[len(changes)-1:]))
		for _, end := range [2][2]uint32{{c.U, was}, {c.V, wasV}} {
			if mate, has := m.Mate(end[0]); has && mate != end[1] {
				matched.Push(age[edgeOf(end[0], mate)])
			}
		}
	}
	oldest := uint64(0)
	for i, edge := range edges {
		age[edge] = uint64(i)
		update(change(edge, false))
		for aimed := g.rng.Float64() < eta; len(age) > window && g.ok(matched.Err()); {
			victim := oldest
			if aimed {
				victim, _ = matched.Pop()
			} else {
				oldest++
			}
			if _, present := age[edges[victim]]; present {
				delete(age, edges[victim])
				update(change(edges[victim], true))
			}
		}
	}
	return changes
}
