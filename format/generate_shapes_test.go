package format

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

func leastMachine(t *testing.T) *scan.Machine {
	mach, err := scan.New(scan.Config{Memory: 64 << 10, TempDirs: []string{t.TempDir()}})
	must(t, err)
	t.Cleanup(func() { must(t, mach.Close()) })
	return mach
}

// The digests are of the lists that the program behind the published baselines prints, with tabs.
func TestShapesKeepTheirEdges(t *testing.T) {
	for want, opts := range map[string]GenerateOptions{
		"2f35c506a7e478d7": {Kind: "kronecker", Vertices: 5000, Edges: 30000},
		"0aa49ad3011a29ef": {Kind: "web", Vertices: 9000, Edges: 0},
		"a3d22837b3bca34a": {Kind: "teams", Vertices: 4000, Edges: 50000},
		"ed6279a021e89023": {Kind: "roads", Vertices: 20000, Edges: 0},
		"d223e16ef08ec240": {Kind: "ratings", Vertices: 4000, Edges: 30000},
		"d885b69714d2bbbd": {Kind: "path", Vertices: 5000},
		"59bd28d56398fe72": {Kind: "tree", Vertices: 2, Edges: 5000},
		"5b3eb915e3e87fc1": {Kind: "mesh", Vertices: 1600},
		"a59fdb8dafc26505": {Kind: "fan", Vertices: 2500},
		"2ae7826c65fa87a6": {Kind: "book", Vertices: 2, Edges: 5000},
		"9768f5bf45b21569": {Kind: "specks", Vertices: 2, Edges: 5000},
	} {
		opts.Seed = 7
		path := filepath.Join(t.TempDir(), "edges.txt")
		_, _, err := Generate(t.Context(), leastMachine(t), path, opts)
		must(t, err)
		text, err := os.ReadFile(path)
		must(t, err)
		if got := fmt.Sprintf("%.8x", sha256.Sum256(text)); got != want {
			t.Errorf("%s has the digest %s, want %s", opts.Kind, got, want)
		}
	}
}

func TestBipartiteHasHubsOnBothSides(t *testing.T) {
	g, _ := generated(t, leastMachine(t), GenerateOptions{Kind: "bipartite", Vertices: 4000, Edges: 20000})
	lists := neighbourLists(t, g)
	hub := slices.MaxFunc(lists, func(a, b []uint32) int { return len(a) - len(b) })[0]
	side, largest := map[uint32]int{hub: 0}, [2]int{}
	for queue := []uint32{hub}; len(queue) > 0; queue = queue[1:] {
		u := queue[0]
		largest[side[u]] = max(largest[side[u]], len(lists[u]))
		for _, v := range lists[u] {
			if s, seen := side[v]; !seen {
				side[v], queue = 1-side[u], append(queue, v)
			} else if s == side[u] {
				t.Fatalf("the edge %d %d closes an odd cycle", u, v)
			}
		}
	}
	if min(largest[0], largest[1]) < 300 {
		t.Errorf("the sides' largest degrees are %v", largest)
	}
}

// Of the pairs of a vertex's neighbours in a random geometric graph, 1 − 3√3/4π = 0.587 are joined.
func TestGeometricHasTheClusteringOfThePlane(t *testing.T) {
	for _, edges := range []int64{25000, 200000} {
		g, summary := generated(t, leastMachine(t), GenerateOptions{Kind: "geometric", Vertices: 5000, Edges: edges})
		if summary.Drawn != g.Edges() || g.Edges() > edges || g.Edges() < edges*85/100 {
			t.Errorf("asked for %d edges, drew %d and stored %d", edges, summary.Drawn, g.Edges())
		}
		lists := neighbourLists(t, g)
		var pairs, joined float64
		for _, list := range lists[:500] {
			for i, u := range list {
				for _, v := range list[:i] {
					pairs++
					if slices.Contains(lists[u], v) {
						joined++
					}
				}
			}
		}
		if joined/pairs < 0.56 || joined/pairs > 0.63 {
			t.Errorf("with %d edges, the clustering is %.3f", edges, joined/pairs)
		}
	}
}
