package verify_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// componentNumbers numbers the components by descending size, and then by least vertex.
func componentNumbers(g *graphtest.Graph) (numbers []uint64, count, largest int) {
	seen := make([]bool, len(g.Neighbours))
	var components [][]uint32
	for v := range seen {
		if seen[v] {
			continue
		}
		seen[v] = true
		members := []uint32{uint32(v)}
		for i := 0; i < len(members); i++ {
			for _, w := range g.Neighbours[members[i]] {
				if !seen[w] {
					seen[w], members = true, append(members, w)
				}
			}
		}
		components, largest = append(components, members), max(largest, len(members))
	}
	slices.SortStableFunc(components, func(a, b []uint32) int { return cmp.Compare(len(b), len(a)) })
	numbers = make([]uint64, len(seen))
	for number, members := range components {
		for _, v := range members {
			numbers[v] = uint64(number)
		}
	}
	return numbers, len(components), largest
}

func triangleCounts(g *graphtest.Graph) (counts []uint64, total uint64) {
	counts = make([]uint64, len(g.Neighbours))
	for v, list := range g.Neighbours {
		for i, u := range list {
			for _, w := range list[:i] {
				if g.Has(u, w) {
					counts[v]++
					total++
				}
			}
		}
	}
	return counts, total / 3
}

// trussRows returns each edge with its number, by cutting the graph down to one truss after another.
func trussRows(g *graphtest.Graph) (rows [][]uint32, largest uint32) {
	gone := map[[2]uint32]bool{}
	present := func(u, v uint32) bool { return g.Has(u, v) && !gone[[2]uint32{min(u, v), max(u, v)}] }
	var left [][2]uint32
	for u, list := range g.Neighbours {
		for _, v := range list {
			if uint32(u) < v {
				left = append(left, [2]uint32{uint32(u), v})
			}
		}
	}
	for k := uint32(2); len(left) > 0; {
		before := len(left)
		left = slices.DeleteFunc(left, func(edge [2]uint32) bool {
			triangles := uint32(0)
			for _, w := range g.Neighbours[edge[0]] {
				if present(edge[0], w) && present(edge[1], w) {
					triangles++
				}
			}
			if triangles+2 <= k {
				gone[edge], rows, largest = true, append(rows, []uint32{edge[0], edge[1], k}), k
			}
			return gone[edge]
		})
		if len(left) == before {
			k++
		}
	}
	return rows, largest
}

func TestOnlyTheTrueComponentsPass(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 300, 250)
		b := newBench(t, graphtest.DrawConfig(t, dir), g)
		numbers, count, largest := componentNumbers(g)
		b.expect(format.ResultComponents, fmt.Sprintf("count=%d largest=%d", count, largest), numbered(numbers), "")
		if count < 2 {
			return
		}
		joined := rapid.Uint64Range(1, uint64(count-1)).Draw(t, "joined")
		for v, number := range numbers {
			if number == joined {
				numbers[v] = 0
			} else if number > joined {
				numbers[v]--
			}
		}
		b.expect(format.ResultComponents, "", numbered(numbers), "no path joins them")
	})
}

func TestOnlyTheTrueTrianglesPass(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 120, 900)
		b := newBench(t, graphtest.DrawConfig(t, dir), g)
		counts, total := triangleCounts(g)
		b.expect(format.ResultTriangles, fmt.Sprintf("count=%d", total), numbered(counts), "")
		if len(counts) > 0 {
			v := rapid.IntRange(0, len(counts)-1).Draw(t, "wrong")
			counts[v] ^= 1
			b.expect(format.ResultTriangles, "", numbered(counts), fmt.Sprintf(`vertex "%d" is in %d triangles`, v, counts[v]^1))
		}
	})
}

func TestOnlyTheTrueTrussesPass(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 70, 700)
		b := newBench(t, graphtest.DrawConfig(t, dir), g)
		rows, largest := trussRows(g)
		b.expect(format.ResultTruss, fmt.Sprintf("max_truss=%d", largest), rows, "")
		if largest < 3 {
			return
		}
		raised := rapid.SampledFrom(rows).Draw(t, "raised")
		raised[2]++
		b.expect(format.ResultTruss, "", rows, "but only")
		raised[2]--
		limit := rapid.Uint32Range(2, largest-1).Draw(t, "cap")
		for _, row := range rows {
			row[2] = min(row[2], limit)
		}
		b.expect(format.ResultTruss, "", rows, "higher truss")
	})
}

// thinGraph is a mesh with a hub, and cliques of up to five vertices at random.
func thinGraph(t *rapid.T) *graphtest.Graph {
	const n = 600
	var edges [][2]uint32
	for v, width := uint32(1), rapid.Uint32Range(3, 30).Draw(t, "width"); v+width+1 < n; v++ {
		edges = append(edges, [2]uint32{v, v + 1}, [2]uint32{v, v + width}, [2]uint32{v, v + width + 1}, [2]uint32{0, v / 4})
	}
	for _, clique := range rapid.SliceOfN(rapid.SliceOfN(rapid.Uint32Range(0, n-1), 2, 5), 30, 90).Draw(t, "cliques") {
		for i, v := range clique {
			for _, u := range clique[:i] {
				edges = append(edges, [2]uint32{u, v})
			}
		}
	}
	return graphtest.New(n, false, edges)
}

func TestOnlyTheTrueTrussesOfAThinGraphPass(t *testing.T) {
	for seed := range 4 {
		g := rapid.Custom(thinGraph).Example(seed)
		b := newBench(t, graphtest.Tiny(t), g)
		rows, largest := trussRows(g)
		b.expect(format.ResultTruss, "", rows, "")
		var blocks int64
		for _, stage := range b.mach.Stats().Stages {
			blocks += stage.BlocksRead + stage.BlocksWritten
		}
		if scans := blocks / b.mach.Blocks(8*int64(len(rows))); scans > 160 {
			t.Errorf("%d scans", scans)
		}
		row := rows[(seed+1)*(len(rows)-1)/4]
		row[2]++
		b.expect(format.ResultTruss, "", rows, fmt.Sprintf(`from "%d" to "%d" has the number %d, but only`, row[0], row[1], row[2]))
		row[2]--
		for _, limit := range []uint32{largest - 1, 2} {
			for _, row := range rows {
				row[2] = min(row[2], limit)
			}
			b.expect(format.ResultTruss, "", rows, "higher truss")
		}
	}
}

// The first graph has more vertices than M has bits, and hubs whose lists come in pieces.
func TestStructureBeyondMemory(t *testing.T) {
	for _, g := range []*graphtest.Graph{graphtest.Random(3, 540_000, 14_000, 9, false), graphtest.Random(4, 900, 12_000, 2, false)} {
		b := newBench(t, graphtest.Tiny(t), g)
		numbers, _, _ := componentNumbers(g)
		counts, _ := triangleCounts(g)
		trusses, _ := trussRows(g)
		graphtest.Spills(t, b.mach, func() { b.expect(format.ResultComponents, "", numbered(numbers), "") })
		graphtest.Spills(t, b.mach, func() { b.expect(format.ResultTriangles, "", numbered(counts), "") })
		graphtest.Spills(t, b.mach, func() { b.expect(format.ResultTruss, "", trusses, "") })
		cliques := slices.DeleteFunc(maximalCliques(g), func(clique []uint32) bool { return len(clique) < 3 })
		b.expect(format.ResultCliques, "", cliques, "")
		b.expect(format.ResultCliques, "", append(cliques, cliques[0][1:]), fmt.Sprintf("row %d is not maximal", len(cliques)+1))
		for _, row := range trusses {
			row[2] = min(row[2], 3)
		}
		b.expect(format.ResultTruss, "", trusses, "higher truss")
	}
}

func TestOnlyTheTrueTrussesOfBothBandsPass(t *testing.T) {
	for seed := range 3 {
		edges := rapid.Custom(thinGraph).Example(seed).Edges()
		for u := range uint32(75) { // a clique that touches the thin part at its first vertices
			for v := range u {
				edges = append(edges, [2]uint32{596 + v, 596 + u})
			}
		}
		g := graphtest.New(671, false, edges)
		b := newBench(t, graphtest.Tiny(t), g)
		rows, largest := trussRows(g)
		b.expect(format.ResultTruss, "", rows, "")
		for _, name := range []string{"verify: cut into bands", "verify: list triangles"} {
			if !slices.ContainsFunc(b.mach.Stats().Stages, func(s scan.StageStats) bool { return s.Name == name }) {
				t.Errorf("%q did not run", name)
			}
		}
		touching := slices.IndexFunc(rows, func(row []uint32) bool { return row[0] < 596 && row[1] >= 596 && row[2] > 2 })
		for _, row := range [][]uint32{rows[touching], rows[len(rows)/4], rows[len(rows)-1]} {
			for _, wrong := range []uint32{row[2] + 1, row[2] - 1, largest + 2 - row[2]} {
				row[2], wrong = wrong, row[2]
				if row[2] != wrong && b.check(format.ResultTruss, "", rows).Valid {
					t.Errorf("seed %d: the row %v passes, and the number is %d", seed, row, wrong)
				}
				row[2] = wrong
			}
		}
	}
}
