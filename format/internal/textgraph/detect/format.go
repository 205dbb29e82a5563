package detect

import (
	"bytes"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

var (
	xmlRoot   = regexp.MustCompile(`^(?is)(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>\s*)*<(?:\w+:)?(graphml|gexf)[\s>/]`)
	jsonStart = regexp.MustCompile(comments + `(\{\s*"[^"]*"\s*:|\[\s*\{\s*")|^(\[\s*[\[{"]|\[\s*\d+\s*,|\{\s*\n|\[\s*\]\s*$)`)
	gmlStart  = regexp.MustCompile(comments + `(?:(?i:Creator|Version|comment)\s+(?:"[^"]*"|\S+)\s+(?:#[^\n]*\n\s*)*)*(?i:graph)\s*\[`)
)

// Document tells by its start a text that is not a table. It refuses one that is not read.
// The sample is whole lines, and the head also has the beginning of the next.
func (j *Judge) Document(head, sample []byte) (format string, err error) {
	text := bytes.TrimLeft(textrow.WithoutMark(head), " \t\n")
	start := text[:min(len(text), textrow.SampleBytes)]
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
	case len(first) > 0 && first[0] == '[' && len(textrow.CutGroups(first, nil)) == 1 && len(textrow.PairInside(bytes.TrimSpace(first), nil)) > 1 && !bytes.ContainsAny(first[1:], "[{"):
		return "tuples", nil
	case jsonStart.Match(start):
		return "json", nil
	}
	if what := foreignText(start, len(j.Opts.Columns) > 0); what != "" {
		return "", ingest.Errorf(j.Text.Name(), 0, "this is %s", what)
	}
	switch looks, sure := isLGL(sample); {
	case len(j.Opts.Columns) > 0:
	case sure, extension(j.Text.Name()) == ".lgl" && (bytes.HasPrefix(text, []byte("#")) || bytes.Contains(start, []byte("\n#"))):
		return "lgl", nil
	case looks:
		j.Warnf(0, `lines such as "# 7" are read as comments: give --format lgl if they open lists of neighbours, or --format edgelist if not`)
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

// RowFormat tells a format of rows by the first lines, or by the extension where they look like an
// edge list. It returns nothing if the name and the content disagree.
func RowFormat(name string, sample []byte) string {
	first := true
	for line := range bytes.Lines(textrow.WithoutMark(sample)) {
		line = bytes.TrimSpace(line)
		words := strings.Fields(strings.ToLower(string(line[:min(len(line), 200)])))
		switch {
		case len(words) == 0:
			continue
		case first && IsMatrixBanner(line):
			return "mtx"
		case words[0] == "*vertices", words[0] == "*network", IsPajekData(words[0]):
			return "pajek"
		case len(words) >= 4 && words[0] == "p" && problemFormat(words[1]) != "" && textrow.IsInteger(words[2]):
			return problemFormat(words[1])
		case IsSizesLine(words):
			return "dimacs"
		}
		first = false
		if !textrow.IsComment(line) && line[0]|0x20 != 'c' {
			break
		}
	}
	switch extension(name) {
	case ".graph", ".metis", ".mgraph":
		// Subgraph matchers use the extension of METIS.
		if row, _, _ := bytes.Cut(bytes.TrimSpace(textrow.WithoutMark(sample)), []byte(" ")); TagOf(string(row)) != 0 {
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

// isJSONRow reports whether a line is an object that could be one edge, and not a whole graph.
func isJSONRow(line []byte) bool {
	members, err := textrow.CutObject(bytes.TrimSpace(line), nil)
	holdsGraph := func(m textrow.JSONMember) bool {
		return strings.IndexByte("[{", m.Value[0]) >= 0 && slices.Contains([]string{"nodes", "links", "edges", "vertices", "elements", "graph", "arcs"}, string(m.Key))
	}
	scalars := 0
	for _, m := range members {
		scalars += textrow.Count(strings.IndexByte("[{", m.Value[0]) < 0)
	}
	return err == nil && scalars > 0 && !slices.ContainsFunc(members, holdsGraph)
}

// opensWithJSONRows reports whether the first row of a text is an object, or if a title stands above
// them the next two.
func opensWithJSONRows(text []byte) bool {
	var objects []bool
	for line := range bytes.Lines(text) {
		line = bytes.TrimSpace(line)
		if len(line) == 0 || line[0] == '#' || line[0] == '%' || textrow.IsSlashComment(line) {
			continue
		}
		objects = append(objects, isJSONRow(line))
		if objects[0] || len(objects) == 3 {
			return objects[0] || objects[1] && objects[2]
		}
	}
	return false
}

// LinesAboveBanner counts the lines above a comment that must come first: the banner of KONECT or
// Matrix Market, or the names of the columns. It reports whether some of them are no comments.
func LinesAboveBanner(sample []byte) (above int64, titled bool) {
	titles := 0
	for line := range bytes.Lines(sample) {
		text := string(bytes.TrimSpace(textrow.WithoutMark(line[:min(len(line), 200)])))
		words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,;#%\"", r) })
		_, isKonect := ParseKonect(Preamble{First: text}, "")
		_, named := ingest.NamedEnds(words)
		switch comment := textrow.IsComment(line); {
		case comment && (isKonect || IsMatrixBanner(line) || titles > 0 && named && len(words) <= 4):
			return above, titles > 0
		case !comment && len(words) > 0:
			titles++
		}
		above++
		if titles > 2 || above > 2*maxTitleRows || !textrow.IsComment(line) && textrow.BeginsWithIntegers(words) {
			break
		}
	}
	return 0, false
}
