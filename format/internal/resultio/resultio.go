// Package resultio encodes and decodes result files in all their forms. It knows ids, not graphs.
//
// Every form carries the same notes, which are pairs of a key and a value: first the version, the
// kind, the graph and the early claims; after the rows the late claims and, last, the row count.
package resultio

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/arrowio"
)

const (
	version = 1

	keyVersion  = "emgraph-result"
	keyKind     = "kind"
	keyGraph    = "graph"
	keyVertices = "graph-vertices"
	keyEdges    = "graph-edges"
	keyDirected = "graph-directed"
	keyNumeric  = "graph-numeric-ids"
	keyRows     = "rows"

	// notesColumn holds the notes in the forms that have no comments.
	notesColumn = "emgraph"

	maxRowBytes = 2 << 20
	maxRowIDs   = 128 << 10
	maxNotes    = 256
	maxKeyBytes = 64
	// maxNoteBytes bounds all notes together.
	maxNoteBytes = 256 << 10
)

// Errors that tell an edited result from a damaged one.
var (
	ErrRowCount = errors.New("rows were lost or added")
	ErrRowShape = errors.New("the row does not fit the kind of result")
)

// Note is a fact about a result.
type Note = arrowio.KeyValue

// Graph identifies the graph that a result was made for.
type Graph struct {
	Fingerprint       string
	Vertices, Edges   int64
	Directed, Numeric bool
}

// Header is all that a file says apart from its rows.
type Header struct {
	Kind   string
	Graph  Graph // zero for another tool's file
	Claims []Note
}

// Layout is the shape of the rows of one kind of result.
type Layout struct {
	IDs    []string // the columns of a row with a fixed count of ids
	Number string   // the column that follows them, if any
	Group  string   // for rows of any length, the column that numbers them where each id has a line
}

// LayoutOf returns the layout of a kind of result, or false if there is no such kind.
func LayoutOf(kind string) (Layout, bool) {
	switch kind {
	case "order", "count":
		return Layout{IDs: []string{"vertex"}}, true
	case "cores":
		return Layout{IDs: []string{"vertex"}, Number: "core"}, true
	case "coloring":
		return Layout{IDs: []string{"vertex"}, Number: "color"}, true
	case "matching":
		return Layout{IDs: []string{"source", "target"}}, true
	case "cliques":
		return Layout{Group: "clique"}, true
	case "cycle":
		return Layout{Group: "cycle"}, true
	case "pattern":
		return Layout{Group: "side"}, true
	case "components":
		return Layout{IDs: []string{"vertex"}, Number: "component"}, true
	case "triangles":
		return Layout{IDs: []string{"vertex"}, Number: "triangles"}, true
	case "truss":
		return Layout{IDs: []string{"source", "target"}, Number: "truss"}, true
	}
	return spelledLayout(strings.Split(kind, "/"))
}

// spelledLayout returns the layout of a program's own kind: NAME/list, or NAME/vertex or NAME/edge,
// each with an optional /COLUMN for a number.
func spelledLayout(parts []string) (Layout, bool) {
	isName := func(name string) bool {
		return isKey(name) && !slices.Contains([]string{"vertex", "vertices", "source", "target", notesColumn}, name)
	}
	if len(parts) < 2 || len(parts) > 3 || !isName(parts[0]) {
		return Layout{}, false
	}
	if len(parts) == 2 && parts[1] == "list" {
		return Layout{Group: parts[0]}, true
	}
	layout := Layout{IDs: map[string][]string{"vertex": {"vertex"}, "edge": {"source", "target"}}[parts[1]]}
	if len(parts) == 3 {
		layout.Number = parts[2]
	}
	return layout, layout.IDs != nil && (len(parts) == 2 || isName(layout.Number))
}

// Fits reports whether a row may have so many ids.
func (l Layout) Fits(ids int) bool {
	return ids > 0 && ids <= maxRowIDs && (l.Group != "" || ids == len(l.IDs))
}

func (l Layout) csvColumns() []string {
	switch {
	case l.Group != "":
		return []string{l.Group, "vertex"}
	case l.Number != "":
		return append(slices.Clone(l.IDs), l.Number)
	}
	return l.IDs
}

func (g Graph) notes() []Note {
	return []Note{
		{Key: keyGraph, Value: g.Fingerprint},
		{Key: keyVertices, Value: strconv.FormatInt(g.Vertices, 10)},
		{Key: keyEdges, Value: strconv.FormatInt(g.Edges, 10)},
		{Key: keyDirected, Value: strconv.FormatBool(g.Directed)},
		{Key: keyNumeric, Value: strconv.FormatBool(g.Numeric)},
	}
}

func (h Header) notes() []Note {
	return slices.Concat([]Note{{Key: keyVersion, Value: strconv.Itoa(version)}, {Key: keyKind, Value: h.Kind}}, h.Graph.notes(), h.Claims)
}

func isKey(key string) bool {
	return key != "" && len(key) <= maxKeyBytes && strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

// checkClaims refuses claims that would not be read back.
func checkClaims(claims []Note) error {
	reserved, size := append(Header{}.notes(), Note{Key: keyRows}, Note{Key: "crc32c"}), 0
	for _, claim := range claims {
		size += len(claim.Value)
		if !isKey(claim.Key) || indexOf(reserved, claim.Key) >= 0 {
			return fmt.Errorf("%q cannot be the key of a claim", claim.Key)
		}
	}
	if len(claims) > maxNotes/4 || size > maxNoteBytes/4 {
		return fmt.Errorf("%d claims of %d bytes are more than a result file holds", len(claims), size)
	}
	return nil
}

func indexOf(notes []Note, key string) int {
	return slices.IndexFunc(notes, func(n Note) bool { return n.Key == key })
}

// setNote adds a note, in place of an earlier one with its key.
func setNote(notes []Note, note Note) []Note {
	if i := indexOf(notes, note.Key); i >= 0 {
		notes[i] = note
		return notes
	}
	return append(notes, note)
}

// joinNotes puts notes in one cell, as key=value with spaces between.
func joinNotes(notes []Note) []byte {
	var cell []byte
	for i, note := range notes {
		if i > 0 {
			cell = append(cell, ' ')
		}
		value := strconv.Quote(note.Value)
		if value[1:len(value)-1] == note.Value && !strings.Contains(value, " ") {
			value = note.Value
		}
		cell = fmt.Appendf(cell, "%s=%s", note.Key, value)
	}
	return cell
}

// splitNotes undoes joinNotes.
func splitNotes(cell string, add func(Note) error) error {
	for cell != "" {
		key, rest, found := strings.Cut(cell, "=")
		value, after, _ := strings.Cut(rest, " ")
		if strings.HasPrefix(rest, `"`) {
			quoted, err := strconv.QuotedPrefix(rest)
			found = found && err == nil
			value, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
			after = strings.TrimPrefix(rest[len(quoted):], " ")
		}
		if !found || !isKey(key) {
			return fmt.Errorf("the %s column is damaged at %.40q", notesColumn, cell)
		}
		if err := add(Note{Key: key, Value: value}); err != nil {
			return err
		}
		cell = after
	}
	return nil
}

// ParseNumber reads a whole number in its shortest form, which is how numeric ids are written.
func ParseNumber(digits []byte) (number uint64, ok bool) {
	if len(digits) == 0 || len(digits) > 20 || digits[0] == '0' && len(digits) > 1 ||
		len(digits) == 20 && string(digits) > "18446744073709551615" {
		return 0, false
	}
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		number = 10*number + uint64(c-'0')
	}
	return number, true
}
