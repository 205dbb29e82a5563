package textgraph

// textFormat is a form of text that has a name in [Options.Format].
type textFormat struct {
	name     string
	read     func(*parser) error
	columns  bool // it takes [Options.Columns]
	sides    bool // it takes [Options.Bipartite]
	document bool // its lines are not rows, so none is a title
}

func textFormats() []textFormat {
	table := func(name string) textFormat {
		return textFormat{name: name, read: (*parser).edgeList, columns: true, sides: true}
	}
	return []textFormat{
		table("edgelist"), table("csv"), table("tsv"),
		{name: "adjlist", read: (*parser).adjacencyList, sides: true},
		{name: "multiline-adjlist", read: (*parser).multilineList, sides: true, document: true},
		table("konect"), table("konect-dynamic"),
		{name: "mtx", read: (*parser).matrixMarket, sides: true},
		{name: "metis", read: (*parser).metis},
		{name: "dimacs", read: (*parser).dimacs},
		{name: "pace", read: (*parser).dimacs},
		{name: "pajek", read: (*parser).pajek},
		{name: "sif", read: (*parser).sif, sides: true},
		{name: "matrix", read: (*parser).matrix, sides: true},
		{name: "tagged", read: (*parser).tagged},
		{name: "tuples", read: (*parser).tuples, sides: true},
		{name: "lgl", read: (*parser).lgl, sides: true, document: true},
		{name: "ligra", read: (*parser).ligra, document: true},
		{name: "graph-txt", read: (*parser).successorLists, document: true},
		{name: "lad", read: (*parser).lad, document: true},
		{name: "tgf", read: (*parser).trivialGraph, document: true},
		{name: "tntp", read: (*parser).roadNetwork, document: true},
		{name: "jsonl", read: (*parser).jsonLines, columns: true, sides: true, document: true},
		{name: "json", read: (*parser).jsonDocument, columns: true, sides: true, document: true},
		{name: "gml", read: (*parser).gml, document: true},
		{name: "graphml", read: (*parser).xmlGraph, document: true},
		{name: "gexf", read: (*parser).xmlGraph, document: true},
	}
}

// Formats returns the names that [Options.Format] takes.
func Formats() (names []string) {
	for _, f := range textFormats() {
		names = append(names, f.name)
	}
	return names
}

// formatNamed returns the zero value for a name that is not among [Formats].
func formatNamed(name string) textFormat {
	for _, f := range textFormats() {
		if f.name == name {
			return f
		}
	}
	return textFormat{}
}
