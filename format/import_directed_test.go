package format

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

func TestImportNotesDeclaredDirections(t *testing.T) {
	mach := testMachine(t, 1<<20)
	for text, says := range map[string]bool{
		"% asym unweighted\n1 2\n":                        true,
		"% sym unweighted\n1 2\n":                         false,
		"1 2\n":                                           false,
		`{"links": [[1, 2]], "directed": true}`:           true,
		`{"directed": false, "links": [[1, 2]]}`:          false,
		"1 -> 2\n":                                        true,
		"p sp 2 1\na 1 2 9\n":                             true,
		"*Vertices 2\n*Arcs\n1 2\n":                       true,
		"*Vertices 2\n*Arcs\n*Edges\n1 2\n":               false,
		"graph [ directed 1 edge [ source 1 target 2 ] ]": true,
		"graph [ directed 0 edge [ source 1 target 2 ] ]": false,
		`<graphml><graph edgedefault="directed"><edge source="1" target="2"/></graph></graphml>`:   true,
		`<graphml><graph edgedefault="undirected"><edge source="1" target="2"/></graph></graphml>`: false,
		`<gexf><graph><edge source="1" target="2" type="directed"/></graph></gexf>`:                true,
	} {
		path := inputFile(t, "g", []byte(text))
		got, err := importAll(t, mach, ImportOptions{Strict: true}, path)
		if err != nil || got.DeclaredDirected != says || strings.Contains(got.ImportSummary.String(), "says that it is directed") != says {
			t.Errorf("%q: got %v, %v", text, got.ImportSummary, err)
		}
		confirmed, err := importAll(t, mach, ImportOptions{Undirected: true}, path)
		if err != nil || confirmed.DeclaredDirected || confirmed.fingerprint != got.fingerprint {
			t.Errorf("%q, confirmed: got %v, %v", text, confirmed.ImportSummary, err)
		}
		if arcs, err := importAll(t, mach, ImportOptions{Directed: true}, path); err != nil || arcs.DeclaredDirected {
			t.Errorf("%q, directed: got %v, %v", text, arcs.ImportSummary, err)
		}
	}
}

func TestDeclaredDirectionsAreKept(t *testing.T) {
	mach, path := testMachine(t, 1<<20), filepath.Join(t.TempDir(), "g.emg")
	input := inputFile(t, "out.g", []byte("% asym unweighted\n1 2\n2 3\n"))
	check := func(g *Graph, want bool) {
		t.Helper()
		if g.DeclaredDirected() != want {
			t.Errorf("DeclaredDirected is not %t", want)
		}
		must(t, g.Close())
	}
	g, _, err := Import(t.Context(), mach, []string{input}, path, ImportOptions{})
	must(t, err)
	defer check(g, true)
	for _, confirmed := range []bool{false, true} {
		copied, _, err := Import(t.Context(), mach, []string{path}, "", ImportOptions{Undirected: confirmed})
		must(t, err)
		check(copied, !confirmed)
		if got, err := importInShards(t, mach, 3, ImportOptions{Undirected: confirmed}, input); err != nil || got.DeclaredDirected == confirmed {
			t.Errorf("in shards: got %v, %v", got.ImportSummary, err)
		}
	}
	updated, err := Update(t.Context(), mach, g, []string{"-"}, "", UpdateOptions{Stdin: strings.NewReader("+ 3 4\n")})
	must(t, err)
	check(updated.Graph, true)
	vertices, err := scan.Store(mach, scan.FromSlice([]uint32{0}))
	must(t, err)
	defer vertices.Remove()
	part, err := Subgraph(t.Context(), mach, "", g, vertices, func() scan.Stream[uint64] { return scan.FromSlice[uint64](nil) })
	must(t, err)
	check(part, true)

	// A reader that does not know the key finds the same checksum.
	data, err := os.ReadFile(filepath.Join(path, manifestName))
	must(t, err)
	m, err := parseManifest(path, []byte(strings.Replace(string(data), "declared_directed", "unknown", 1)))
	if err != nil || m.DeclaredDirected {
		t.Errorf("without the key: got %+v, %v", m, err)
	}
}

func TestImportShowsTheFirstEdge(t *testing.T) {
	mach := testMachine(t, 1<<20)
	for text, want := range map[string][]string{
		"9 8\n1 2\n":                                     {"9", "8"},
		"w,to,from\n1,7.0,b\n2,1,a\n":                    {"b", "7"},
		"p edge 3 2\ne 3 2\ne 1 2\n":                     {"3", "2"},
		"*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n2 3\n1 2\n": {"b", "c"},
		"# nothing\n":                                    nil,
	} {
		if got, err := importAll(t, mach, ImportOptions{}, inputFile(t, "g", []byte(text))); err != nil || !slices.Equal(got.FirstEdge, want) {
			t.Errorf("%q: got %q, %v", text, got.FirstEdge, err)
		}
	}
	if line := (ImportSummary{Format: "csv", FirstEdge: []string{"a\nb", "\x1b[2J"}}).String(); line != `csv, first edge "a\nb" to "\x1b[2J"` {
		t.Errorf("got %q", line)
	}
}
