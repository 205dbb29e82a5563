package detect

import (
	"bytes"
	"regexp"
	"sync"
)

// comments matches those at the start of a text.
const comments = `^(?:(?:#|//)[^\n]*\n\s*|/\*(?s:.*?)\*/\s*)*`

// foreignText names a form of text that is not read, and the way to convert it.
func foreignText(sample []byte, columnsChosen bool) string {
	start := bytes.TrimSpace(sample[:min(len(sample), 4<<10)])
	if len(bytes.Trim(start, "0123456789 \t\n,")) == 0 {
		return ""
	}
	forms := compiledForeignForms()
	if columnsChosen {
		forms = forms[:len(forms)-1]
	}
	for _, form := range forms {
		if form.start.Match(start) {
			return form.what
		}
	}
	return ""
}

type foreignForm struct {
	start *regexp.Regexp
	what  string
}

// compiledForeignForms is made once, since an input may have thousands of parts.
var compiledForeignForms = sync.OnceValue(func() (compiled []foreignForm) {
	for _, form := range foreignForms() {
		compiled = append(compiled, foreignForm{regexp.MustCompile(form[0]), form[1]})
	}
	return compiled
})

// foreignForms returns a pattern for the start of each form, and its description. The last form is
// read if the user chooses its columns.
func foreignForms() [][2]string {
	convert := func(form, reader string) string {
		return form + ": convert it to an edge list, such as with networkx.write_edgelist(networkx." + reader + "(IN), OUT, delimiter='\\t', data=False)"
	}
	forms := [][2]string{
		{`^version https://git-lfs`, "a Git LFS pointer, not the data: fetch that with git lfs pull"},
		{`^/annex/objects/`, "a git-annex pointer, not the data: fetch that with git annex get"},
		{`^(?is)(<[?!].*)?<(!doctype html|html|head>|body|title>|h1>)`, "an HTML page, perhaps the error page of a download: fetch the raw file"},
		{`^(<\?xml|<!--|<Error>)`, "XML, perhaps the error page of a download: write the edges as CSV"},
		{`^(404:? Not Found|Not Found$|Access Denied$)`, "the error page of a download: fetch the file again"},
		{comments + `(?i:strict\s+)?(?i:di)?(?i:graph)\s*("[^"]*"|\w*)\s*\{(\s*$|[^'}])`, convert("Graphviz DOT", "nx_pydot.read_dot")},
		{`^(?i)dl[\s,]+(n|nr|nm)\s*=`, "a UCINET DL file: export it as Pajek or as an edge list"},
		{`^(?i)nodedef>`, "a GDF file: export its table of edges from Gephi as CSV"},
		{comments + `LEDA\.GRAPH`, convert("a LEDA graph", "read_leda")},
		{`^>>(graph|sparse|digraph)6<<`, convert("graph6", "read_graph6")},
		{`^33[dD]32945 STP`, "a SteinLib file: keep the second and third fields of its E lines"},
		{comments + `(?i:@prefix|@base|prefix\s+\w*:\s*<)`, "RDF in Turtle: write it as N-Triples, such as with rapper -o ntriples, and give --columns 1,3"},
		{`^\{\\rtf`, "rich text: save it as plain text"},
	}
	return append(forms, [2]string{comments + `(<[^\s>]*>|_:\S+)\s+<[^\s>]*>\s+[^\n]+\.[ \t]*(\n|$)`, "RDF triples: give --columns 1,3 to join each subject to its object"})
}
