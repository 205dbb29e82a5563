package detect

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// contentLines returns the first lines of a sample that are not blank, without their outer blanks.
func contentLines(sample []byte) (lines [][]byte) {
	sample = textrow.WithoutMark(sample)
	for line := range bytes.Lines(sample[:bytes.LastIndexByte(sample[:min(len(sample), textrow.SampleBytes)], '\n')+1]) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			lines = append(lines, line)
		}
	}
	return lines
}

// ListFormat tells the formats whose rows are neither all edges nor all lists of neighbours.
func ListFormat(name string, sample []byte) string {
	lines := contentLines(sample)
	rows := slices.DeleteFunc(slices.Clone(lines), textrow.IsComment)
	switch {
	case len(rows) == 0:
	case bytes.HasPrefix(rows[0], []byte("<NUMBER OF ")):
		return "tntp"
	case extension(name) == ".tgf", isTrivialGraph(lines):
		return "tgf"
	case isMultiline(rows):
		return "multiline-adjlist"
	case isLAD(rows, len(sample) <= textrow.SampleBytes):
		return "lad"
	}
	return ""
}

func isMultiline(rows [][]byte) (found bool) {
	var left uint64
	for _, row := range rows {
		var ok bool
		if left == 0 {
			_, left, ok = textrow.CutDegree(row)
		} else {
			_, ok = textrow.CutNeighbour(row)
			left, found = left-1, true
		}
		if !ok {
			return false
		}
	}
	// An edge list in which only the first edge has no attributes is not one.
	return found && (left == 0 && len(rows) > 3 || !bytes.ContainsAny(firstNeighbour(rows), textrow.AnySeparator))
}

func firstNeighbour(rows [][]byte) []byte {
	for _, row := range rows {
		if id, ok := textrow.CutNeighbour(row); ok {
			return id
		}
	}
	return nil
}

// isLAD reports whether a count is followed by rows that each begin with their own length.
func isLAD(rows [][]byte, whole bool) (found bool) {
	vertices, ok := textrow.Index(rows[0])
	if !ok || uint64(len(rows)-1) > vertices || whole && uint64(len(rows)-1) < vertices {
		return false
	}
	for _, row := range rows[1:] {
		words := bytes.Fields(row)
		if degree, ok := textrow.Index(words[0]); !ok || degree != uint64(len(words)-1) {
			return false
		}
		found = found || len(words) > 2
	}
	return found
}

// isTrivialGraph reports whether a line of one # stands between vertices, whose labels are no
// numbers, and edges among them.
func isTrivialGraph(lines [][]byte) bool {
	mark := slices.IndexFunc(lines, textrow.IsComment)
	if mark < 2 || mark == len(lines)-1 || string(lines[mark]) != "#" {
		return false
	}
	vertices := map[string]bool{}
	var labels []string
	for _, line := range lines[:mark] {
		words := textrow.Texts(textrow.FirstWords(line, 2))
		if vertices[words[0]] {
			return false
		}
		vertices[words[0]] = true
		if len(words) > 1 && words[1] != words[0] {
			labels = append(labels, words[1])
		}
	}
	// Labels that are other vertices make the rows edges.
	return !slices.ContainsFunc(labels, func(label string) bool { return vertices[label] }) && textrow.All(lines[mark+1:], func(line []byte) bool {
		words := textrow.Texts(textrow.FirstWords(line, 2))
		return len(words) == 2 && vertices[words[0]] && vertices[words[1]]
	})
}

// ListStyle is how the rows of an adjacency list are written.
type ListStyle struct {
	Separator byte
	Colon     bool // it follows the vertex
	Commas    bool // they separate too, and brackets and quotes may enclose the list
}

// ChooseListStyle keeps to blanks unless the commas cannot be parts of ids, as no vertex has one.
func ChooseListStyle(t textrow.Table, given byte) ListStyle {
	style := ListStyle{Separator: cmp.Or(given, textrow.Blanks)}
	style.Colon = len(t.Lines) > 0 && textrow.All(t.Lines, func(line textrow.Line) bool { return colonRow.Match(line.Text) })
	hasComma := func(line textrow.Line) bool { return bytes.ContainsRune(line.Text, ',') }
	switch {
	case given != 0 && given != ',':
	case slices.ContainsFunc(t.Lines, hasComma) && (style.Colon || textrow.All(t.Lines, func(line textrow.Line) bool { return listRow.Match(line.Text) })):
		style.Separator, style.Commas = textrow.Blanks, true
	case given == 0 && textrow.All(t.Lines, func(line textrow.Line) bool { return !bytes.ContainsAny(bytes.TrimSpace(line.Text), " \t(") }):
		style.Separator = t.Separator
		if t.Separator == textrow.Blanks && slices.ContainsFunc(t.Lines, hasComma) {
			style.Separator = ','
		}
	}
	if given == 0 && style == (ListStyle{Separator: textrow.Blanks}) {
		style.Separator = listSeparator(t.Lines)
	}
	return style
}

// listSeparator returns the separator under which most neighbours also begin a row. Where none do,
// it takes a semicolon from rows that have no blanks.
func listSeparator(lines []textrow.Line) byte {
	best, most := byte(textrow.Blanks), 0
	if rows := textrow.SplitAll(lines, textrow.Blanks); textrow.All(rows, func(row []string) bool { return len(row) == 1 }) && evenRows(textrow.SplitAll(lines, ';')) > 0 {
		best = ';'
	}
	for _, separator := range []byte{textrow.Blanks, '\t', ';', ',', '|'} {
		rows := textrow.SplitAll(lines, separator)
		vertices, known := newColumn(rows, 0).values, 0
		for _, row := range rows {
			for _, id := range row[min(len(row), 1):] {
				known += textrow.Count(vertices[id])
			}
		}
		if known > most {
			best, most = separator, known
		}
	}
	return best
}

// TagOf returns what a row that begins with word holds: t for a graph, v for a vertex, e for an
// edge, a for an arc and c for a comment. Other words give zero.
func TagOf(word string) byte {
	switch word = strings.ToLower(word); word {
	case "t", "v", "e", "a", "c":
		return word[0]
	case "n", "node", "vertex":
		return 'v'
	case "edge", "arc":
		return word[0]
	}
	return 0
}

// isTagged reports whether each row begins with a tag. Vertices may be called a, c and e too, so
// the rows must also be in the usual order, and their edges meet.
func isTagged(t textrow.Table) bool {
	var vertices, edges [][]string
	opened := false
	for i, row := range t.Rows {
		if len(row) == 0 {
			return false
		}
		switch tag := TagOf(row[0]); {
		case tag == 'c' && !textrow.BeginsWithIntegers(row[1:]), tag == 't' && len(row) > 1 && row[1] == "#":
			opened = true
		case tag == 't' && (i == 0 || opened && len(vertices) > 0):
			opened = true
		case tag == 'v' && len(row) > 1 && (len(edges) == 0 || opened):
			vertices = append(vertices, row)
		case (tag == 'e' || tag == 'a') && len(row) > 2 && (len(edges) == 0 || edges[0][0] == row[0]):
			edges = append(edges, row)
		default:
			return false
		}
	}
	declared, from, to := newColumn(vertices, 1), newColumn(edges, 1), newColumn(edges, 2)
	switch {
	case len(edges) == 0:
		return !t.Whole && len(vertices) > 0 && (opened || declared.isUnique())
	case len(vertices) > 0:
		return shared(declared, from) > 0 && shared(declared, to) > 0
	}
	return from.isWhole() && to.isWhole() && (opened || TagOf(edges[0][0]) == 'e' && len(edges) > 1 || !from.isUnique() || interwoven(from, to))
}

// isLGL reports whether comments of one word open lists of neighbours, each with at most a weight.
// It is unsure where the same lines could be pairs of numbers under headings.
func isLGL(sample []byte) (looks, sure bool) {
	heads, listed := map[string]bool{}, map[string]bool{}
	var head string
	var group []string
	for line := range bytes.Lines(textrow.WithoutMark(sample[:bytes.LastIndexByte(sample[:min(len(sample), textrow.SampleBytes)], '\n')+1])) {
		words := textrow.Texts(textrow.FirstWords(bytes.TrimSpace(line), 3))
		switch {
		case len(words) == 0:
		case len(words) == 2 && words[0] == "#" && !heads[words[1]]:
			head, group = words[1], group[:0]
			heads[head] = true
		case head == "", len(words) > 2, textrow.IsComment(line), words[0] == head, slices.Contains(group, words[0]), len(words) == 2 && !textrow.IsDecimal(words[1]):
			return false, false
		default:
			group, listed[words[0]] = append(group, words[0]), true
			sure = sure || len(words) == 1 || !textrow.BeginsWithIntegers(words)
		}
	}
	for head := range heads {
		looks = looks || listed[head]
	}
	return looks, looks && sure
}

// isTuples reports whether the separator cuts through brackets that open one of the first two
// fields, in most rows.
func isTuples(t textrow.Table) bool {
	cut := textrow.CountRows(t.Rows, func(row []string) bool {
		opens := func(field string) bool {
			return textrow.OpenBrackets(field) > 0 && strings.IndexByte("([{", field[0]) >= 0
		}
		return len(row) > 1 && (opens(row[0]) || opens(row[1])) && textrow.OpenBrackets(strings.Join(row, "")) == 0
	})
	lone := textrow.CountRows(t.Rows, func(row []string) bool {
		return len(row) == 1 && len(textrow.PairInside([]byte(strings.TrimSuffix(row[0], ",")), nil)) > 1
	})
	return 2*(cut+lone) > len(t.Rows)
}
