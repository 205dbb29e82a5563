package textgraph

import (
	"bytes"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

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

var (
	xmlRoot   = regexp.MustCompile(`^(?is)(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>\s*)*<(?:\w+:)?(graphml|gexf)[\s>/]`)
	jsonStart = regexp.MustCompile(comments + `(\{\s*"[^"]*"\s*:|\[\s*\{\s*")|^(\[\s*[\[{"]|\[\s*\d+\s*,|\{\s*\n|\[\s*\]\s*$)`)
	gmlStart  = regexp.MustCompile(comments + `(?:(?i:Creator|Version|comment)\s+(?:"[^"]*"|\S+)\s+(?:#[^\n]*\n\s*)*)*(?i:graph)\s*\[`)
)

// detectDocument tells by its start a text that is not a table. It refuses one that is not read.
// The sample is whole lines, and the head also has the beginning of the next.
func (j *judge) detectDocument(head, sample []byte) (format string, err error) {
	text := bytes.TrimLeft(withoutMark(head), " \t\n")
	start := text[:min(len(text), sampleBytes)]
	first, _, _ := bytes.Cut(text, []byte("\n"))
	switch word := strings.ToLower(string(bytes.TrimSpace(first[:min(len(first), 40)]))); {
	case xmlRoot.Match(start):
		return strings.ToLower(string(xmlRoot.FindSubmatch(start)[1])), nil
	case gmlStart.Match(start):
		return "gml", nil
	case slices.Contains([]string{"adjacencygraph", "weightedadjacencygraph", "edgearray", "weightededgearray"}, word):
		return "ligra", nil
	case opensWithJSONRows(text):
		return "jsonl", nil
	case len(first) > 0 && first[0] == '[' && len(cutGroups(first, nil)) == 1 && len(pairInside(bytes.TrimSpace(first), nil)) > 1 && !bytes.ContainsAny(first[1:], "[{"):
		return "tuples", nil
	case jsonStart.Match(start):
		return "json", nil
	}
	if what := foreignText(start, len(j.opts.Columns) > 0); what != "" {
		return "", ingest.Errorf(j.text.Name(), 0, "this is %s", what)
	}
	switch looks, sure := isLGL(sample); {
	case len(j.opts.Columns) > 0:
	case sure, extension(j.text.Name()) == ".lgl" && (bytes.HasPrefix(text, []byte("#")) || bytes.Contains(start, []byte("\n#"))):
		return "lgl", nil
	case looks:
		j.warnf(0, `lines such as "# 7" are read as comments: give --format lgl if they open lists of neighbours, or --format edgelist if not`)
	}
	return "", nil
}

// extension returns that of a file's name in lower case, without that of its compression.
func extension(name string) string {
	name = strings.ToLower(name)
	if slices.Contains([]string{".gz", ".zst", ".zstd", ".bz2", ".xz"}, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return filepath.Ext(name)
}

// rowFormat tells a format of rows by the first lines, or by the extension where they look like an
// edge list. It returns nothing if the name and the content disagree.
func rowFormat(name string, sample []byte) string {
	first := true
	for line := range bytes.Lines(withoutMark(sample)) {
		line = bytes.TrimSpace(line)
		words := strings.Fields(strings.ToLower(string(line[:min(len(line), 200)])))
		switch {
		case len(words) == 0:
			continue
		case first && isMatrixBanner(line):
			return "mtx"
		case words[0] == "*vertices", words[0] == "*network", isPajekData(words[0]):
			return "pajek"
		case len(words) >= 4 && words[0] == "p" && problemFormat(words[1]) != "" && isInteger(words[2]):
			return problemFormat(words[1])
		case isSizesLine(words):
			return "dimacs"
		}
		first = false
		if !isComment(line) && line[0]|0x20 != 'c' {
			break
		}
	}
	switch extension(name) {
	case ".graph", ".metis", ".mgraph":
		// Subgraph matchers use the extension of METIS.
		if row, _, _ := bytes.Cut(bytes.TrimSpace(withoutMark(sample)), []byte(" ")); tagOf(string(row)) != 0 {
			return "tagged"
		}
		return "metis"
	case ".sif":
		return "sif"
	case ".adjlist":
		return "adjlist"
	case ".graph-txt":
		return "graph-txt"
	case ".mtx":
		if !first {
			return ""
		}
	}
	return "edgelist"
}
