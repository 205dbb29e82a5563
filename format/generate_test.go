package format

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

func generated(t *testing.T, mach *scan.Machine, opts GenerateOptions) (*Graph, GenerateSummary) {
	t.Helper()
	g, summary, err := Generate(t.Context(), mach, "", opts)
	must(t, err)
	t.Cleanup(func() { must(t, g.Close()) })
	return g, summary
}

func neighbourLists(t *testing.T, g *Graph) [][]uint32 {
	t.Helper()
	edges, err := allEdges(g)
	must(t, err)
	lists := make([][]uint32, g.Vertices())
	for _, edge := range edges {
		u, v := scan.Hi(edge), scan.Lo(edge)
		lists[u], lists[v] = append(lists[u], v), append(lists[v], u)
	}
	return lists
}

func girthOf(lists [][]uint32) int {
	girth := len(lists) + 1
	for root := range uint32(len(lists)) {
		depth, parent := map[uint32]int{root: 0}, map[uint32]uint32{root: root}
		for queue := []uint32{root}; len(queue) > 0; queue = queue[1:] {
			for _, v := range lists[queue[0]] {
				if _, seen := depth[v]; !seen {
					depth[v], parent[v], queue = depth[queue[0]]+1, queue[0], append(queue, v)
				} else if v != parent[queue[0]] {
					girth = min(girth, depth[v]+depth[queue[0]]+1)
				}
			}
		}
	}
	return girth
}

func degeneracyOf(lists [][]uint32) (degeneracy int) {
	degrees := map[uint32]int{}
	for v, list := range lists {
		degrees[uint32(v)] = len(list)
	}
	for len(degrees) > 0 {
		before := len(degrees)
		for v, degree := range degrees {
			if degree <= degeneracy {
				delete(degrees, v)
				for _, u := range lists[v] {
					if _, left := degrees[u]; left {
						degrees[u]--
					}
				}
			}
		}
		if len(degrees) == before {
			degeneracy++
		}
	}
	return degeneracy
}

func TestGeneratedShapes(t *testing.T) {
	mach := testMachine(t, 1<<20)
	for _, c := range []struct {
		opts                     GenerateOptions
		edges, girth, degeneracy int
	}{
		{GenerateOptions{Kind: "grid", Vertices: 100}, 180, 4, 2},
		{GenerateOptions{Kind: "grid", Vertices: 11}, 15, 4, 2},
		{GenerateOptions{Kind: "hub-path", Vertices: 50}, 97, 3, 2},
		{GenerateOptions{Kind: "mesh", Vertices: 100}, 261, 3, 3},
		{GenerateOptions{Kind: "fan", Vertices: 50}, 99, 3, 2},
		{GenerateOptions{Kind: "book", Vertices: 50}, 101, 3, 2},
		{GenerateOptions{Kind: "erdos-renyi", Vertices: 2}, 1, 3, 1},
		{GenerateOptions{Kind: "erdos-renyi", Vertices: 20, Edges: 190}, 190, 3, 19},
		{GenerateOptions{Kind: "erdos-renyi", Vertices: 21, Edges: 210}, 210, 3, 20},
		{GenerateOptions{Kind: "degenerate", Vertices: 200, Degeneracy: 3}, 591, 4, 3},
		{GenerateOptions{Kind: "degenerate", Vertices: 200, Clique: 7}, 1164, 3, 6},
		{GenerateOptions{Kind: "degenerate", Vertices: 9, Cycle: 9}, 9, 9, 2},
		{GenerateOptions{Kind: "high-girth", Vertices: 400, Edges: 480, Girth: 9}, 480, 9, 2},
	} {
		g, summary := generated(t, mach, c.opts)
		lists := neighbourLists(t, g)
		if got := fmt.Sprint(summary.Drawn, g.Edges(), girthOf(lists), degeneracyOf(lists)); got != fmt.Sprint(c.edges, c.edges, c.girth, c.degeneracy) {
			t.Errorf("%+v: drawn, edges, girth and degeneracy are %s", c, got)
		}
	}
}

func TestPlantedEdgesExist(t *testing.T) {
	for _, opts := range []GenerateOptions{{Kind: "degenerate", Vertices: 300, Clique: 5}, {Kind: "degenerate", Vertices: 300, Cycle: 7, Degeneracy: 2}} {
		g, summary := generated(t, testMachine(t, 1<<20), opts)
		ids, err := allIDs(g)
		must(t, err)
		joined := map[string]bool{}
		for u, list := range neighbourLists(t, g) {
			for _, v := range list {
				joined[ids[u]+" "+ids[v]] = true
			}
		}
		size := opts.Clique + opts.Cycle
		for i := range size {
			for step := 1; step < max(opts.Clique, 2); step++ {
				if pair := summary.Planted[i] + " " + summary.Planted[(i+step)%size]; !joined[pair] {
					t.Errorf("%+v lacks the edge %s", opts, pair)
				}
			}
		}
	}
}

func TestGeneratedGraphDependsOnOptionsAlone(t *testing.T) {
	small, large := testMachine(t, 64<<10), testMachine(t, 16<<20)
	for i, opts := range []GenerateOptions{{Kind: "power-law", Vertices: 9000}, {Kind: "erdos-renyi", Vertices: 1 << 31, Edges: 9000},
		{Kind: "grid", Vertices: 900}, {Kind: "hub-path", Vertices: 900}, {Kind: "degenerate", Vertices: 900}, {Kind: "high-girth", Vertices: 900}} {
		want, _ := generated(t, large, opts)
		stored, _ := generated(t, small, opts)
		path := filepath.Join(t.TempDir(), "g.txt"+[]string{"", ".gz", ".zst"}[i%3])
		_, _, err := Generate(t.Context(), small, path, opts)
		must(t, err)
		listed, _, err := Import(t.Context(), large, []string{path}, "", ImportOptions{})
		must(t, err)
		opts.Seed++
		other, _ := generated(t, large, opts)
		if stored.Fingerprint() != want.Fingerprint() || listed.Fingerprint() != want.Fingerprint() || other.Fingerprint() == want.Fingerprint() {
			t.Errorf("%s: want %s; small M %s, as a list %s, another seed %s", opts.Kind, want.Fingerprint(), stored.Fingerprint(), listed.Fingerprint(), other.Fingerprint())
		}
		must(t, listed.Close())
	}
	if small.Free() != small.Memory() || !stageMerged(small, "number vertices") {
		t.Errorf("%d bytes free, stages %+v", small.Free(), small.Stats().Stages)
	}
}

func TestGenerateRefusals(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for message, opts := range map[string]GenerateOptions{
		"no kind":            {Kind: "bush", Vertices: 5},
		"at most 4000000000": {Kind: "path", Vertices: 5, Edges: 1 << 32},
		"at least 4":         {Kind: "mesh", Vertices: 3},
		"needs 100 to":       {Kind: "ratings", Vertices: 99},
		"has 2 to":           {Kind: "grid"},
		"negative":           {Kind: "power-law", Vertices: 5, Edges: -1},
		"room for 10":        {Kind: "erdos-renyi", Vertices: 5, Edges: 11},
		"at least 5":         {Kind: "degenerate", Vertices: 50, Clique: 6, Degeneracy: 2},
		"takes a girth":      {Kind: "grid", Vertices: 5, Girth: 4},
		"room for only ":     {Kind: "high-girth", Vertices: 20, Edges: 60, Girth: 7},
	} {
		if _, _, err := Generate(t.Context(), mach, "", opts); !errors.As(err, new(scan.ArgumentError)) || !strings.Contains(err.Error(), message) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
	opts := GenerateOptions{Kind: "high-girth", Vertices: 5000}
	_, _, err := Generate(t.Context(), mach, "", opts)
	tooSmall, ok := errors.AsType[*scan.MemoryError](err)
	if !ok {
		t.Fatal(err)
	}
	generated(t, testMachine(t, tooSmall.Needed), opts)
}
