package textrow

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// MaxNesting is how deep the elements, lists or objects of a document may lie.
const MaxNesting = 100

// JSONMember is a value as it is written, with the text of its key. An item of a list has no key.
type JSONMember struct{ Key, Value []byte }

// CutObject appends the first MaxColumns members of the object that a line holds.
func CutObject(line []byte, members []JSONMember) ([]JSONMember, error) {
	if len(line) == 0 || line[0] != '{' {
		return nil, errors.New("expected an object of JSON, such as {\"source\": 1, \"target\": 2}")
	}
	if !json.Valid(line) {
		if line = new(FiniteFilter).Apply(line); !json.Valid(line) {
			return nil, json.Unmarshal(line, new(struct{}))
		}
	}
	return CutMembers(line, members)
}

// CutMembers appends the first MaxColumns members of a valid object or list.
func CutMembers(text []byte, members []JSONMember) ([]JSONMember, error) {
	var key []byte
	start, depth := 1, 0
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			for at++; text[at] != '"'; at++ {
				at += Count(text[at] == '\\')
			}
		case c == '{', c == '[':
			depth++
			if depth > MaxNesting {
				return nil, ErrTooDeep
			}
		case depth > 1:
			depth -= Count(c == '}' || c == ']')
		case c == ':' && len(members) < MaxColumns:
			key, start = jsonString(bytes.TrimSpace(text[start:at])), at+1
		case (c == ',' || c == '}' || c == ']') && len(members) < MaxColumns:
			if value := bytes.TrimSpace(text[start:at]); len(value) > 0 {
				members = append(members, JSONMember{key, value})
			}
			start = at + 1
		}
	}
	return members, nil
}

// jsonString returns the text of a valid string.
func jsonString(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal(quoted, &text) // it is valid
	return []byte(text)
}

// MemberNamed returns the value under a key, in its own letter case or else in any.
func MemberNamed(members []JSONMember, key []byte) (value []byte) {
	for _, m := range members {
		if bytes.Equal(m.Key, key) {
			return m.Value
		} else if value == nil && bytes.EqualFold(m.Key, key) {
			value = m.Value
		}
	}
	return value
}

// FiniteFilter writes null for the NaN and Infinity that Python writes, and JSON does not have.
type FiniteFilter struct{ inString, escaped bool }

// Apply takes the pieces of a text in order. None may end inside such a word.
func (f *FiniteFilter) Apply(text []byte) []byte {
	var out []byte
	done := 0
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case f.escaped:
			f.escaped = false
		case c == '"':
			f.inString = !f.inString
		case f.inString:
			f.escaped = c == '\\'
		case c == 'N', c == 'I', c == '-':
			for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
				if bytes.HasPrefix(text[at:], []byte(word)) {
					out = append(append(out, text[done:at]...), "null"...)
					done = at + len(word)
					at = done - 1
					break
				}
			}
		}
	}
	if done == 0 {
		return text
	}
	return append(out, text[done:]...)
}

// JSONID returns the id that a valid value stands for: a string as it is, and a number in its one
// spelling. With tuples it takes a list too, as networkx writes them, and spells it without blanks.
func JSONID(value []byte, tuples bool) (id []byte, ok bool) {
	switch {
	case len(value) == 0:
	case value[0] == '"':
		return jsonString(value), true
	case value[0] <= '9':
		return ingest.Canonical(nil, value), true
	case value[0] == '[' && tuples:
		var list bytes.Buffer
		err := json.Compact(&list, value)
		return list.Bytes(), err == nil
	}
	return nil, false
}

// ErrTooDeep is for a document whose nesting passes the limit.
var ErrTooDeep = fmt.Errorf("the nesting is deeper than the limit of %d", MaxNesting)
