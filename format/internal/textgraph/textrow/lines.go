package textrow

import (
	"bytes"
	"strings"
)

// CutDegree parses a row of a vertex and the number of its neighbours.
func CutDegree(line []byte) (id []byte, degree uint64, ok bool) {
	at := bytes.LastIndexAny(line, AnySeparator)
	if at < 1 {
		return nil, 0, false
	}
	degree, ok = Index(line[at+1:])
	return bytes.TrimSpace(line[:at]), degree, ok
}

// CutNeighbour returns the id before a dictionary of attributes, or the whole row if it has none.
func CutNeighbour(line []byte) (id []byte, attributes bool) {
	at := bytes.IndexByte(line, '{')
	if at < 2 || strings.IndexByte(AnySeparator, line[at-1]) < 0 || line[len(line)-1] != '}' {
		return line, false
	}
	return bytes.TrimSpace(line[:at-1]), true
}

// IsSlashComment reports whether a line begins with //.
func IsSlashComment(line []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(line), []byte("//")) }

// LineStart returns enough of a line to tell a banner by, at a cost that does not grow with it.
func LineStart(line string) string { return line[:min(len(line), 1<<10)] }

// WithoutMark drops a byte-order mark.
func WithoutMark(text []byte) []byte { return bytes.TrimPrefix(text, []byte("\ufeff")) }

// IsComment reports whether a line begins with # or %.
func IsComment(line []byte) bool {
	line = TrimSpaces(line)
	return len(line) > 0 && (line[0] == '#' || line[0] == '%')
}

// HasContent reports whether a row is no comment, and has a field that is not empty.
func HasContent(row []byte) bool {
	return len(bytes.Trim(row, AnySeparator+`"`)) > 0 && !IsComment(row)
}
