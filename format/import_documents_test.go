package format

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func documentRules() []importRule {
	directed := ImportOptions{Directed: true}
	return []importRule{
		{text: `<graphml><graph edgedefault="directed"><edge source="b" target="a"/><edge source="a" target="c" directed="false"/></graph></graphml>`,
			opts: directed, want: "a-c / b-a / c-a"},
		{text: "<!-- made by hand -->\n<g:graphml xmlns:g='x'><g:graph><g:node id='1.0'><g:data><node id='no'/></g:data><g:graph><g:node id='in'/></g:graph></g:node>" +
			"<!-- <edge source='x' target='y'/> --><g:edge target='&#233;'\nsource='1'/></g:graph></g:graphml>", want: "1-é / in / 1.0"},
		{text: "<?xml version=\"1.0\" encoding=\"ISO-8859-2\"?><graphml><graph><node id=\"\xb3\"/></graph></graphml>", want: "ł"},
		{text: `<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph><node id="a"/></graph></graphml>`, want: "a"},
		{text: "<graphml><graph>" + strings.Repeat(`<edge source="a b" target="c"/>`, 40_000) + "</graph></graphml>", want: "c-a b"},
		{text: `<gexf><graph><nodes><node id="0" label="x"><nodes><node id="2"/></nodes></node></nodes><edges><edge source="0" target="1"/><edge source="3" target="1" type="directed"/></edges></graph></gexf>`,
			opts: directed, want: "0-1 / 1-0 / 3-1 / 2"},

		{text: `Creator "a [b]" graph[node[id 7 label "x &amp; y" graphics[id 3]]node[id 2]edge[target 7 source 2]]`, want: "2-x & y"},
		{text: "# remark\ngraph [ directed 1 edge [ source 9 target 0 ]\nnode [ id 0 label \"a\" ] node [ id 9 label \"a\" ] ]", opts: directed, want: "a (vertex 9)-a (vertex 0)"},
		{text: `graph [ node [ id 1 label "R&notes;&copy=3&#233;&#xe9;&eacute;&semi;&#38 x" ] ]`, want: "R&notes;&copy=3ééé;&#38 x"},
		{text: `<graphml><graph><node id="` + strings.Repeat("=", 3) + `" note="` + strings.Repeat("='", 11_000) + `"/></graph></graphml>`, want: "==="},
		{text: "graph [ node [ id 5 ] edge [ source 1 target 2 ] ]", opts: directed, want: "1-2 / 2-1 / 5"},
		{text: `graph [ node [ id -1 label "a" ] node [ id 1 label "b" ] edge [ source 1 target -1 ] ]`, want: "1--1", warning: "named by their ids"},

		{text: `{"w": {"to": [1, "}"]}, "to": "a\u00e9", "from": 1.0}` + "\n" + `{"FROM": "1.0", "to": 2}`, opts: directed, want: "1-aé / 1.0-2"},
		{text: `{"k": 0, "x": 1, "y": 1}`, opts: ImportOptions{Columns: []string{"x", "y"}, Bipartite: true}, want: "left:1-right:1"},

		{text: "WeightedAdjacencyGraph 4 2 0 0 1 2 0 3 7 7", opts: ImportOptions{Format: "ligra", Directed: true}, want: "1-0 / 2-3"},
		{text: "EdgeArray\n0 1\n", want: "0-1"},
		{text: "*Network n\n*Vertices 2\n*Arcs :1 \"likes\"\n1: 1 2\n*Vector v\n*Vertices 2\n0.5\n0.5\n", want: "1-2"},
	}
}

func documentRefusals() []importRule {
	const graphml = "<graphml><graph>"
	return []importRule{
		{text: `<!DOCTYPE graphml [<!ENTITY e SYSTEM "other.txt">]>` + graphml + `<node id="&e;"/>`, want: "entity &e;"},
		{text: `<!DOCTYPE graphml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>` + graphml + `&b;`, want: "entity &b;"},
		{text: graphml + strings.Repeat("<a>", 200), want: "deeper than the limit of 100"},
		{text: graphml + strings.Repeat("text\n", 300_000), want: "longer than the limit of 1 MiB"},
		{text: graphml + "\n<edge source='a'/>", want: "line 2: an edge has no target"},
		{text: graphml + "<hyperedge/>", want: "hyperedge"},
		{text: graphml + "<locator/>", want: "another file"},
		{text: graphml + "</graph><graph>", want: "a second graph"},
		{text: graphml + "</graphml>", want: "closes no such element"},
		{text: graphml + "<edge source='a' targ", want: "bad XML"},
		{text: graphml + "<node id='a'" + strings.Repeat(" a=''", 10_000) + "/>", want: "limit of 10000 attributes"},
		{text: graphml + "<data>" + strings.Repeat("x", 2<<20), want: "line 1: a value is longer than the limit"},
		{text: "<gexf/>", want: "no graph element"},

		{text: "graph [" + strings.Repeat("a [", 200), want: "deeper than the limit of 100"},
		{text: `graph [ a "` + strings.Repeat("text\n", 300_000), want: "longer than the limit of 1 MiB"},
		{text: "graph [ node [ id 1 label \"a\" ] edge [ source 1 target 2 ] ]", want: "vertex 2, which is not declared"},
		{text: "graph [\nedge [ source 1 ] ]", want: "line 2: an edge needs"},
		{text: "graph [ ] graph [ ]", want: "a second graph"},
		{text: `graph [ a "` + strings.Repeat("x", 2<<20), want: "line 1: a value is longer than the limit"},
		{text: "graph [ ] ]", want: "expected a key"},

		{text: `{"src": 1, "dst": 2}` + "\n" + `{"src": 1, "dst": null}`, want: `line 2: "dst" is "null"`},
		{text: `{"src": 1, "dst": 2}` + "\n" + `{"src": 1}`, want: `line 2: the key "dst" is missing`},
		{text: `{"src": 1, "dst": 2}` + "\n" + `{"src": 1, "ds`, want: "line 2: unexpected end"},
		{text: `{"src": 1, "dst": 2}` + "\n" + `{"a":` + strings.Repeat("[", 200) + strings.Repeat("]", 200) + "}", want: "deeper than the limit of 100"},

		{text: "AdjacencyGraph\n2\n2\n0\n1\n1\n", want: "2 targets declared, 1 found"},
		{text: "AdjacencyGraph\n2\n1\n0\n1\n1\n0\n", want: "1 targets declared, 2 found"},
		{text: "AdjacencyGraph\n3\n2\n0\n2\n1\n", want: "line 6: the offset 1 follows 2"},
		{text: "AdjacencyGraph\n1\n1\n0\n1\n", want: "line 5: target 1 is outside"},
		{text: "*Network a\n*Vertices 1\n*Network b\n", want: "a second network"},
	}
}

// TestImportDocumentsBeyondM writes one random graph in each form, with more labels than M holds.
func TestImportDocumentsBeyondM(t *testing.T) {
	const n, degree = 4000, 3
	r := rand.New(rand.NewPCG(3, 4))
	var names, numbers, gml, graphml, jsonl, offsets, targets strings.Builder
	for u := range n {
		fmt.Fprintf(&gml, "node [ id %d label \"name%d\" ]\n", 7*u, u)
		fmt.Fprintln(&offsets, u*degree)
		for range degree {
			v := r.IntN(n)
			fmt.Fprintf(&names, "name%d name%d\n", u, v)
			fmt.Fprintln(&numbers, u, v)
			fmt.Fprintf(&gml, "edge [ source %d target %d ]\n", 7*u, 7*v)
			fmt.Fprintf(&graphml, `<edge source="name%d" target="name%d"/>`, u, v)
			fmt.Fprintf(&jsonl, `{"u": %d, "v": %d}`+"\n", u, v)
			fmt.Fprintln(&targets, v)
		}
	}
	for text, list := range map[string]string{
		"graph [\n" + gml.String() + "]":                             names.String(),
		"<graphml><graph>" + graphml.String() + "</graph></graphml>": names.String(),
		jsonl.String(): numbers.String(),
		fmt.Sprintf("AdjacencyGraph\n%d\n%d\n%s%s", n, n*degree, &offsets, &targets): numbers.String(),
	} {
		mach := testMachine(t, 64<<10)
		got, err := importAll(t, mach, ImportOptions{Stdin: strings.NewReader(text)}, "-")
		must(t, err)
		if scratch := mach.Stats().PeakScratchBytes; scratch < mach.Memory() {
			t.Errorf("%s: only %d bytes of scratch", got.Format, scratch)
		}
		want, err := importAll(t, mach, ImportOptions{Stdin: strings.NewReader(list)}, "-")
		if err != nil || got.fingerprint != want.fingerprint {
			t.Errorf("%s: got %.80s, want %.80s, %v", got.Format, got, want, err)
		}
	}
}
