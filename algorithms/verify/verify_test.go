package verify_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/verify"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// bench is a stored graph on which to try results.
type bench struct {
	t     graphtest.T
	mach  *scan.Machine
	graph *format.Graph
	path  string
}

func newBench(t graphtest.T, config scan.Config, g *graphtest.Graph) bench {
	mach := graphtest.Machine(t, config)
	return bench{t, mach, g.Store(t, mach), filepath.Join(config.TempDirs[0], "result.txt")}
}

// check writes a result with claims such as "width=3 lower=2", and verifies it. Where the kind's
// rows have a number, it is the last of each.
func (b bench) check(kind format.ResultKind, claims string, rows [][]uint32) *verify.Verdict {
	b.t.Helper()
	var list []format.Claim
	for claim := range strings.FieldsSeq(claims) {
		key, value, _ := strings.Cut(claim, "=")
		list = append(list, format.Claim{Key: key, Value: value})
	}
	w, err := format.CreateResult(b.mach, b.path, b.graph, kind, b.mach.Free()/2, list...)
	graphtest.Must(b.t, err)
	defer w.Close()
	for _, row := range rows {
		switch kind {
		case format.ResultCores, format.ResultColoring, format.ResultComponents, format.ResultTriangles:
			w.Numbered(row[0], uint64(row[1]))
		case format.ResultTruss:
			w.NumberedEdge(row[0], row[1], uint64(row[2]))
		default:
			w.Row(row...)
		}
	}
	graphtest.Must(b.t, w.Commit(b.t.Context()))
	result, err := format.OpenResult(b.t.Context(), b.mach, b.path, b.graph, "")
	graphtest.Must(b.t, err)
	verdict, err := verify.Result(b.t.Context(), b.mach, b.graph, result, verify.Options{})
	graphtest.Must(b.t, err)
	graphtest.Must(b.t, result.Close())
	return verdict
}

// expect wants a counterexample with that text, or a valid result if it is empty.
func (b bench) expect(kind format.ResultKind, claims string, rows [][]uint32, fault string) {
	b.t.Helper()
	if verdict := b.check(kind, claims, rows); verdict.Valid != (fault == "") || !strings.Contains(verdict.Counterexample, fault) {
		b.t.Fatalf("%s %s: want %q, got %+v", kind, claims, fault, verdict)
	}
}

func singles(vertices []uint32) [][]uint32 { return slices.Collect(slices.Chunk(vertices, 1)) }

func shuffled(seed uint64, n int) (order []uint32) {
	for _, v := range rand.New(rand.NewPCG(seed, 2)).Perm(n) {
		order = append(order, uint32(v))
	}
	return order
}

func byDegree(g *graphtest.Graph, order []uint32) {
	slices.SortStableFunc(order, func(u, v uint32) int { return len(g.Neighbours[u]) - len(g.Neighbours[v]) })
}

func testOrders(t *testing.T, vertices, edges int, paths counter) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g, radius := graphtest.Draw(t, vertices, edges), rapid.IntRange(1, 3).Draw(t, "radius")
		if len(g.Neighbours) == 0 {
			t.Skip()
		}
		order := shuffled(rapid.Uint64().Draw(t, "order"), len(g.Neighbours))
		if rapid.Bool().Draw(t, "by degree") {
			byDegree(g, order)
		}
		suffix := rapid.IntRange(1, len(order)).Draw(t, "suffix")
		width, lower := orderWidth(g, order, radius, paths), suffixBound(g, order[len(order)-suffix:], radius, paths)
		b := newBench(t, graphtest.DrawConfig(t, dir), g)
		claims := func(width, lower int) string {
			return fmt.Sprintf("radius=%d width=%d lower=%d suffix=%d", radius, width, lower, suffix)
		}
		if verdict := b.check(format.ResultOrder, claims(width, lower), singles(order)); !verdict.Valid || verdict.Width != width {
			t.Fatalf("width %d, lower %d: got %+v", width, lower, verdict)
		}
		b.expect(format.ResultOrder, claims(width, lower+1), singles(order), "do not prove the lower bound")
		if width > 0 {
			b.expect(format.ResultOrder, claims(width-1, 0), singles(order), "claims a width")
		}
	})
}

func TestOrdersAgainstEverySetOfPaths(t *testing.T) { testOrders(t, 10, 18, mostPaths) }

func TestOrdersAgainstFlows(t *testing.T) { testOrders(t, 90, 260, maxFlow) }

func TestResultsBeyondMemory(t *testing.T) {
	g := graphtest.Random(1, 1500, 9000, 1.3, false)
	b := newBench(t, graphtest.Tiny(t), g)
	order := shuffled(1, len(g.Neighbours))
	byDegree(g, order)
	graphtest.Spills(t, b.mach, func() {
		if verdict, want := b.check(format.ResultOrder, "radius=3", singles(order)), orderWidth(g, order, 3, maxFlow); verdict.Width != want {
			t.Errorf("want width %d, got %+v", want, verdict)
		}
	})
	g = graphtest.Random(2, 20_000, 40_000, 2, false)
	b = newBench(t, graphtest.Tiny(t), g)
	graphtest.Spills(t, b.mach, func() { b.expect(format.ResultCores, "", numbered(coreNumbers(g)), "") })
	graphtest.Spills(t, b.mach, func() { b.expect(format.ResultCliques, "", maximalCliques(g), "") })
}

func numbered(numbers []uint64) (rows [][]uint32) {
	for v, number := range numbers {
		rows = append(rows, []uint32{uint32(v), uint32(number)})
	}
	return rows
}

func TestOnlyTheTrueCoresPass(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		g := graphtest.Draw(t, 300, 900)
		b, cores := newBench(t, graphtest.DrawConfig(t, dir), g), coreNumbers(g)
		b.expect(format.ResultCores, "", numbered(cores), "")
		if len(cores) == 0 || slices.Max(cores) == 0 {
			return
		}
		// Capping all numbers keeps every local condition, and only peeling finds it out.
		capped, limit := slices.Clone(cores), rapid.Uint64Range(0, slices.Max(cores)-1).Draw(t, "cap")
		for v := range capped {
			capped[v] = min(capped[v], limit)
		}
		b.expect(format.ResultCores, "", numbered(capped), "higher core")
		cores[rapid.IntRange(0, len(cores)-1).Draw(t, "raised")]++
		b.expect(format.ResultCores, "", numbered(cores), "but only")
	})
}

func TestTamperedResultsAreRejected(t *testing.T) {
	// A 4-clique 0123, the path 3-4-5-0, and 6 alone.
	b := newBench(t, graphtest.Tiny(t), graphtest.New(7, false, [][2]uint32{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}, {3, 4}, {4, 5}, {5, 0}}))
	for _, c := range []struct {
		kind                format.ResultKind
		claims, rows, fault string
	}{
		{format.ResultOrder, "radius=1 width=3 lower=3 suffix=4", "6 5 4 3 2 1 0", ""},
		{format.ResultOrder, "radius=1 width=4", "6 5 4 3 2 1 0", "width=4"},
		{format.ResultOrder, "radius=1 width=3 lower=4", "6 5 4 3 2 1 0", "lower bound of 4"},
		{format.ResultOrder, "radius=1 lower=3 suffix=8", "6 5 4 3 2 1 0", "suffix=8"},
		{format.ResultOrder, "radius=4", "6 5 4 3 2 1 0", "radius=4"},
		{format.ResultOrder, "width=many", "6 5 4 3 2 1 0", "not a count"},
		{format.ResultOrder, "", "6 5 4 3 2 1", `"0" is missing`},
		{format.ResultOrder, "", "6 5 4 3 2 1 0 3", `"3" is listed twice`},
		{format.ResultCores, "degeneracy=3", "03 13 23 33 42 52 60", ""},
		{format.ResultCores, "degeneracy=2", "03 13 23 33 42 52 60", "degeneracy=2"},
		{format.ResultCliques, "count=5 sizes=1:1,2:3,4:1", "3210 34 45 05 6", ""},
		{format.ResultCliques, "count=5", "3210 34 45 05", "count=5"},
		{format.ResultCliques, "sizes=2:2", "34", "sizes=2:2"},
		{format.ResultCliques, "min-size=3", "34", "min-size=3"},
		{format.ResultCliques, "", "34 012", `row 2 is not maximal: "3"`},
		{format.ResultCliques, "", "345", `"3" and "5" are not adjacent`},
		{format.ResultCliques, "", "334", "not a clique"},
		{format.ResultCliques, "", "34 45 43", "row 3 repeats"},
		{format.ResultCliques, "maximum=true size=4 upper=4 complete=true", "3210", ""},
		{format.ResultCliques, "maximum=true size=3 upper=4 complete=false", "321", ""},
		{format.ResultCliques, "maximum=true size=3 complete=true", "321", "not maximal"},
		{format.ResultCliques, "maximum=true size=5", "3210", "size=5"},
		{format.ResultCliques, "maximum=true upper=3 complete=false", "3210", "upper=3"},
		{format.ResultCliques, "maximum=true", "3210 34", "one row"},
		{format.ResultCliques, "count-only=true min-size=2 count=4 sizes=2:3,4:1", "", ""},
		{format.ResultCliques, "count-only=true count=0 sizes=", "", ""},
		{format.ResultCliques, "count-only=true count=5 sizes=2:3,4:1", "", "add up to 4"},
		{format.ResultCliques, "count-only=true min-size=3 sizes=2:3,4:1", "", `"2:3"`},
		{format.ResultCliques, "count-only=true sizes=8:1", "", `"8:1"`},
		{format.ResultCount, "pattern=clique:3 count=99999999999999999999999", "", ""},
		{format.ResultCount, "count=-1", "", "not a count"},
		{format.ResultCycle, "length=long found=false", "", "not a count"},
		{format.ResultCycle, "found=false through=9", "", "no such vertex"},
		{format.ResultComponents, "count=2 largest=6", "00 10 20 30 40 50 61", ""},
		{format.ResultComponents, "count=1", "00 10 20 30 40 50 61", "count=1"},
		{format.ResultComponents, "largest=5", "00 10 20 30 40 50 61", "largest=5"},
		{format.ResultComponents, "", "00 10 20 30 41 50 62", "are in components 0 and 1"},
		{format.ResultComponents, "count=2", "01 11 21 31 41 51 60", "more than the 1 of component 0"},
		{format.ResultComponents, "count=2", "00 10 20 30 40 50 62", "no component 1"},
		{format.ResultTriangles, "count=4", "03 13 23 33 40 50 60", ""},
		{format.ResultTriangles, "count=12", "03 13 23 33 40 50 60", "count=12"},
		{format.ResultTriangles, "", "03 13 23 33 50 60", `"4" is missing`},
		{format.ResultTriangles, "", "03 13 23 33 33 40 50 60", `"3" is listed twice`},
		{format.ResultTriangles, "count=4 count-only=true", "", ""},
		{format.ResultTriangles, "count=5 count-only=true", "", "count=5"},
		{format.ResultTruss, "max_truss=4", "014 024 034 214 134 234 342 452 052", ""},
		{format.ResultTruss, "max_truss=3", "014 024 034 214 134 234 342 452 052", "max_truss=3"},
		{format.ResultTruss, "", "014 024 034 214 134 234 342 452", "is missing"},
		{format.ResultTruss, "", "014 024 034 214 134 234 342 452 052 502", "listed twice"},
		{format.ResultTruss, "", "014 024 034 214 134 234 342 452 052 562", "no edge from"},
		{format.ResultTruss, "", "014 024 034 214 134 234 342 452 051", "no edge can have"},
		{format.ResultCycle, "length=4 found=true through=5", "0345", ""},
		{format.ResultCycle, "length=7 found=false", "", ""},
		{format.ResultCycle, "length=4 found=true", "", "found=true"},
		{format.ResultCycle, "length=4 directed=true", "0345", "directed=true"},
		{format.ResultCycle, "length=4", "0354", "no edge"},
		{format.ResultCycle, "length=4", "0102", "twice"},
		{format.ResultCycle, "length=5", "0345", "length=5"},
		{format.ResultCycle, "length=2", "01", "no cycle"},
		{format.ResultCycle, "through=1", "0345", "through"},
		{format.ResultPattern, "pattern=biclique lower=2 upper=2", "01 23", ""},
		{format.ResultPattern, "pattern=biclique lower=3", "01 23", "lower=3"},
		{format.ResultPattern, "pattern=biclique upper=1", "01 23", "upper bound"},
		{format.ResultPattern, "pattern=biclique", "01 24", "no edge"},
		{format.ResultPattern, "pattern=biclique", "01 2", "no biclique"},
		{format.ResultPattern, "pattern=crown", "14 52", ""},
		{format.ResultPattern, "pattern=crown", "01 01", "twice"},
		{format.ResultPattern, "pattern=crown", "01 23", "must not be"},
		{format.ResultPattern, "pattern=ladder", "61 24", ""},
		{format.ResultPattern, "pattern=ladder", "16 24", "must not be"},
		{format.ResultPattern, "pattern=vc lower=2", "01 6502", ""},
		{format.ResultPattern, "pattern=vc", "01 6052", "no edge"},
		{format.ResultColoring, "colors=4", "00 11 22 33 40 51 60", ""},
		{format.ResultColoring, "colors=3", "00 11 22 33 40 51 60", "colors=3"},
		{format.ResultColoring, "", "00 11 22 33 41 50 60", "both have colour 0"},
		{format.ResultColoring, "", "00 11 22 33 40 51", "missing"},
		{format.ResultMatching, "size=3", "01 32 45", ""},
		{format.ResultMatching, "size=2", "01 32 45", "size=2"},
		{format.ResultMatching, "", "01 32", "not maximal"},
		{format.ResultMatching, "", "01 32 46", "not adjacent"},
		{format.ResultMatching, "", "01 32 34", "twice"},
	} {
		var rows [][]uint32
		for digits := range strings.FieldsSeq(c.rows) {
			var row []uint32
			for _, digit := range digits {
				row = append(row, uint32(digit-'0'))
			}
			rows = append(rows, row)
		}
		b.expect(c.kind, c.claims, rows, c.fault)
	}
}

func TestDirectedCycleFollowsArcs(t *testing.T) {
	b := newBench(t, graphtest.Tiny(t), graphtest.New(3, true, [][2]uint32{{0, 1}, {1, 2}, {2, 0}, {1, 0}}))
	b.expect(format.ResultCycle, "", [][]uint32{{1, 2, 0}}, "")
	b.expect(format.ResultCycle, "", [][]uint32{{1, 0}}, "")
	b.expect(format.ResultCycle, "", [][]uint32{{2, 1, 0}}, "no edge")
}

func TestNoClaimPassesInSilence(t *testing.T) {
	b := newBench(t, graphtest.Tiny(t), graphtest.New(3, false, [][2]uint32{{0, 1}, {1, 2}}))
	for claims, want := range map[string]string{
		"radius=2 width=2":                "the true width, 1, is below the 2",
		"radius=1 reach=medium":           `the claim reach="medium"`,
		"radius=1 degeneracy=7":           `the claim degeneracy="7"`,
		"radius=1 complete=mostly":        `the claim complete="mostly"`,
		"reach=weak radius=1 lower=9":     `the claim lower="9"`,
		"radius=2 width=1 complete=false": "",
	} {
		verdict := b.check(format.ResultOrder, claims, singles([]uint32{0, 1, 2}))
		remarks := strings.Join(slices.Concat(verdict.Proven[1:], verdict.Unproven), "; ")
		if !verdict.Valid || !strings.Contains(remarks, want) || want == "" && remarks != "" {
			t.Errorf("%s: want %q, got %+v", claims, want, verdict)
		}
	}
}

// The caches of a cascade fill late, and must not then ask for more than M.
func TestCoresOfAGridBeyondMemory(t *testing.T) {
	const side = 100
	var edges [][2]uint32
	at := shuffled(1, side*side)
	for v := range side * side {
		if v%side > 0 {
			edges = append(edges, [2]uint32{at[v-1], at[v]})
		}
		if v >= side {
			edges = append(edges, [2]uint32{at[v-side], at[v]})
		}
	}
	b := newBench(t, graphtest.Tiny(t), graphtest.New(side*side, false, edges))
	b.expect(format.ResultCores, "", numbered(slices.Repeat([]uint64{2}, side*side)), "")
}

func TestScatteredOrderOfATreeIsCheckedByJoins(t *testing.T) {
	const n = 1<<15 - 1
	names := shuffled(1, n)
	var edges [][2]uint32
	var order []uint32
	for first := n / 2; first > 0; first /= 2 { // a level at a time, from the leaves
		for v := first; v <= 2*first; v++ {
			edges = append(edges, [2]uint32{names[v], names[(v-1)/2]})
		}
		order = append(order, slices.Sorted(slices.Values(names[first:2*first+1]))...)
	}
	b := newBench(t, graphtest.Tiny(t), graphtest.New(n, false, edges))
	b.expect(format.ResultOrder, "radius=3 width=1", singles(append(order, names[0])), "")
	stats := b.mach.Stats()
	joined := slices.ContainsFunc(stats.Stages, func(s scan.StageStats) bool { return s.Name == "verify: join paths" && s.BlocksWritten > 0 })
	if scans := (stats.BlocksRead + stats.BlocksWritten) / b.mach.Blocks(8*n); !joined || scans > 150 {
		t.Errorf("%d scans: %+v", scans, stats.Stages)
	}
	order[0], order[n/2+7] = order[n/2+7], order[0] // a parent before its children
	b.expect(format.ResultOrder, "radius=3 width=1", singles(append(order, names[0])), "disjoint paths")
}
