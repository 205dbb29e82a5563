package textgraph

import (
	"bytes"
	"slices"
	"strings"
)

// contentLines returns the first lines of a sample that are not blank, without their outer blanks.
func contentLines(sample []byte) (lines [][]byte) {
	sample = withoutMark(sample)
	for line := range bytes.Lines(sample[:bytes.LastIndexByte(sample[:min(len(sample), sampleBytes)], '\n')+1]) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			lines = append(lines, line)
		}
	}
	return lines
}

// detectList tells the formats whose rows are neither all edges nor all lists of neighbours.
func detectList(name string, sample []byte) string {
	lines := contentLines(sample)
	rows := slices.DeleteFunc(slices.Clone(lines), isComment)
	switch {
	case len(rows) == 0:
	case bytes.HasPrefix(rows[0], []byte("<NUMBER OF ")):
		return "tntp"
	case extension(name) == ".tgf", isTrivialGraph(lines):
		return "tgf"
	case isMultiline(rows):
		return "multiline-adjlist"
	case isLAD(rows, len(sample) <= sampleBytes):
		return "lad"
	}
	return ""
}

// cutDegree parses a row of a vertex and the number of its neighbours.
func cutDegree(line []byte) (id []byte, degree uint64, ok bool) {
	at := bytes.LastIndexAny(line, anySeparator)
	if at < 1 {
		return nil, 0, false
	}
	degree, ok = index(line[at+1:])
	return bytes.TrimSpace(line[:at]), degree, ok
}

// cutNeighbour returns the id before a dictionary of attributes, or the whole row if it has none.
func cutNeighbour(line []byte) (id []byte, attributes bool) {
	at := bytes.IndexByte(line, '{')
	if at < 2 || strings.IndexByte(anySeparator, line[at-1]) < 0 || line[len(line)-1] != '}' {
		return line, false
	}
	return bytes.TrimSpace(line[:at-1]), true
}

func isMultiline(rows [][]byte) (found bool) {
	var left uint64
	for _, row := range rows {
		var ok bool
		if left == 0 {
			_, left, ok = cutDegree(row)
		} else {
			_, ok = cutNeighbour(row)
			left, found = left-1, true
		}
		if !ok {
			return false
		}
	}
	// An edge list in which only the first edge has no attributes is not one.
	return found && (left == 0 && len(rows) > 3 || !bytes.ContainsAny(firstNeighbour(rows), anySeparator))
}

func firstNeighbour(rows [][]byte) []byte {
	for _, row := range rows {
		if id, ok := cutNeighbour(row); ok {
			return id
		}
	}
	return nil
}

// isLAD reports whether a count is followed by rows that each begin with their own length.
func isLAD(rows [][]byte, whole bool) (found bool) {
	vertices, ok := index(rows[0])
	if !ok || uint64(len(rows)-1) > vertices || whole && uint64(len(rows)-1) < vertices {
		return false
	}
	for _, row := range rows[1:] {
		words := bytes.Fields(row)
		if degree, ok := index(words[0]); !ok || degree != uint64(len(words)-1) {
			return false
		}
		found = found || len(words) > 2
	}
	return found
}

// isTrivialGraph reports whether a line of one # stands between vertices, whose labels are no
// numbers, and edges among them.
func isTrivialGraph(lines [][]byte) bool {
	mark := slices.IndexFunc(lines, isComment)
	if mark < 2 || mark == len(lines)-1 || string(lines[mark]) != "#" {
		return false
	}
	vertices := map[string]bool{}
	var labels []string
	for _, line := range lines[:mark] {
		words := texts(firstWords(line, 2))
		if vertices[words[0]] {
			return false
		}
		vertices[words[0]] = true
		if len(words) > 1 && words[1] != words[0] {
			labels = append(labels, words[1])
		}
	}
	// Labels that are other vertices make the rows edges.
	return !slices.ContainsFunc(labels, func(label string) bool { return vertices[label] }) && all(lines[mark+1:], func(line []byte) bool {
		words := texts(firstWords(line, 2))
		return len(words) == 2 && vertices[words[0]] && vertices[words[1]]
	})
}
