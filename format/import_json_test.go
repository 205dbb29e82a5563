package format

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func jsonRules() []importRule {
	directed := ImportOptions{Directed: true}
	const abc = `"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}]`
	return []importRule{
		{text: `{` + abc + `, "links": [{"source": "b", "target": "a", "w": NaN}]}`, want: "a-b / c"},
		{text: `{"edges": [{"target": "a", "source": "b"}],` + abc + `, "directed": false}`, opts: directed, want: "a-b / b-a / c"},
		{text: "{\n \"directed\": true,\n \"graph\": {\"edges\": 1, \"x\": [[-Infinity]]},\n " + abc + ",\n \"links\": [\n  {\n   \"source\": 2,\n   \"target\": 0\n  }\n ]\n}\n", opts: directed, want: "c-a / b"},
		{text: `{"directed": false, "nodes": [{"name": "x", "group": 1}, {"name": "x", "group": 0}, {"name": "NaN"}], "links": [{"source": 0, "target": 1}]}`, opts: directed,
			want: "x (vertex 0)-x (vertex 1) / x (vertex 1)-x (vertex 0) / NaN"},
		{text: `{"nodes": [{"group": 7}, {}, {}], "links": [{"source": 0, "target": 2}]}`, want: "0-2 / 1"},
		{text: `{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "links": [{"source": 1, "target": 2}]}`, want: "1-2 / 3"},
		{text: `{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "links": [{"source": 0, "target": 2}]}`, want: "1-3 / 2"},
		{text: `{"nodes": [{"id": 1, "name": "a"}, {"id": 2, "name": "b"}], "links": [{"source": "a", "target": "b"}]}`, want: "a-b"},
		{text: `{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "links": [{"source": [0, 0], "target": [0,1]}]}`, want: "[0,0]-[0,1]"},
		{text: `{` + abc + `, "links": [{"source": "a", "target": "z"}]}`, want: "a-z / b / c", warning: `such as "z"`},
		{text: `{"vertices": ["a", "b", "c"], "edges": [["a", "c", 0.5]]}`, want: "a-c / b"},
		{text: `{"nodes": [["a", {}], ["b", {}], ["c", {}]], "edges": [["a", "c", {}]]}`, want: "a-c / b"},
		{text: `{"graph": {"nodes": {"a": {"label": "x"}, "b": {}, "c": {}}, "edges": [{"source": "a", "target": "b"}]}}`, want: "a-b / c"},
		{text: `{"data": [], "elements": {"nodes": [{"data": {"id": "0", "value": 0}}, {"data": {"id": "5"}}, {"data": {"id": "6"}}], "edges": [{"data": {"source": 0, "target": 5}}]}}`, want: "0-5 / 6"},
		{text: `{"elements": [{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "b"}}, {"data": {"id": "b"}}]}`, want: "a-b"},
		{text: "// exported\n# today\n" + `{"links": [[1, 2]]}`, want: "1-2"},
		{text: `{"directed": false, "nodes": [], "links": []}`, warning: "the graph is empty"},

		{text: `[{"w": 1, "to": "b", "from": 1.0}, {"from": "b", "to": "c\"NaN"}]`, opts: directed, want: `1-b / b-c"NaN`},
		{text: `[{"0": 1, "1": 2, "2": 9}, {"0": 2, "1": 3, "2": 9}]`, want: "1-2 / 2-3"},
		{text: `[{"k": 0, "x": 1, "y": 1}]`, opts: ImportOptions{Columns: []string{"x", "y"}, Bipartite: true}, want: "left:1-right:1"},
		{text: "[[1, 2, {\"w\": 1}],\r\n [2, 3, {}]]", want: "1-2 / 2-3"},
		{text: `{"columns": ["w", "source", "target"], "index": [0], "data": [[9, 1, 2]]}`, want: "1-2"},
		{text: `{"schema": {"fields": []}, "data": [{"index": 0, "src": 1, "dst": 2}]}`, want: "1-2"},
		{text: `{"source": 1, "target": 2, "w": -Infinity}` + "\n", want: "1-2"},
	}
}

func jsonRefusals() []importRule {
	return []importRule{
		{text: `{"source": {"0": 1}, "target": {"0": 2}}`, want: `orient="records"`},
		{text: `{"directed": false, "nodes": [{"id": 0}], "adjacency": [[]]}`, want: "node_link_data"},
		{text: "[\n{\"src\": 1, \"dst\": 2},\n{\"src\": 1, \"dst\": NaN},\n{\"src\": 1, \"dst\": 3}\n]", want: `line 3: "dst" is "null"`},
		{text: "{\"links\": [\n[1, 2]\n[2, 3]]}", want: "line 3: bad JSON"},
		{text: `{"links": [[1, 2]`, want: "cut short"},
		{text: `{"links": [[1, 2]]`, want: "cut short"},
		{text: `{"links": [[1, 2]], "edges": [[2, 3]]}`, want: "a second list of edges"},
		{text: `{"links": [[1, 2]]}` + "\n" + `{"links": []}`, want: "line 2: a second document"},
		{text: `{"links": [1, 2]}`, want: "expected an edge"},
		{text: `{"nodes": ["a", "b"], "links": [[1, 2]]}`, want: "neither ids of the nodes nor their positions"},
		{text: `[[0, 1, 0], [1, 0, 1], [0, 1, 0]]`, want: "matrix"},
		{text: `[[0, 0, 1, 1, 2], [1, 2, 2, 3, 3]]`, want: "all sources"},
		{text: `[{"id": "a", "name": "Ash"}]`, want: "table of vertices"},
		{text: `{"x": ` + strings.Repeat("[", 200), want: "deeper than the limit of 100"},
		{text: `[{"x": "` + strings.Repeat("a b ", 300_000), want: "longer than the limit of 1 MiB"},
	}
}

// TestImportJSONBeyondMemory reads one line that is longer than both M and the buffer of lines.
func TestImportJSONBeyondMemory(t *testing.T) {
	const n, m = 5000, 45_000
	r := rand.New(rand.NewPCG(3, 4))
	var nodes, byID, byPosition, rows []string
	for v := range n {
		nodes, rows = append(nodes, fmt.Sprintf(`{"id":"v,%d"}`, v)), append(rows, fmt.Sprintf("v,%d\tv,%[1]d", v))
	}
	for range m {
		u, v := r.IntN(n), r.IntN(n)
		byID = append(byID, fmt.Sprintf(`{"source":"v,%d","target":"v,%d"}`, u, v))
		byPosition, rows = append(byPosition, fmt.Sprintf(`{"source":%d,"target":%d}`, u, v)), append(rows, fmt.Sprintf("v,%d\tv,%d", u, v))
	}
	want, err := importAll(t, testMachine(t, 8<<20), ImportOptions{Format: "tsv"}, inputFile(t, "g.tsv", []byte(strings.Join(rows, "\n"))))
	must(t, err)
	for _, links := range [][]string{byID, byPosition} {
		text := `{"links":[` + strings.Join(links, ",") + `],"nodes":[` + strings.Join(nodes, ",") + `]}`
		mach := testMachine(t, 256<<10)
		got, err := importAll(t, mach, ImportOptions{Strict: true}, inputFile(t, "g.json", []byte(text)))
		if err != nil || got.fingerprint != want.fingerprint {
			t.Errorf("got %d edges and %v, want %d", len(got.edges), err, len(want.edges))
		}
		if written := mach.Stats().Stages[0].BlocksWritten * int64(mach.BlockSize()); written < mach.Memory() || written > 6*int64(len(text)) {
			t.Errorf("reading %d bytes wrote %d", len(text), written)
		}
	}
}
