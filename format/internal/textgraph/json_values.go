package textgraph

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// maxNesting is how deep the elements, lists or objects of a document may lie.
const maxNesting = 100

// jsonMember is a value as it is written, with the text of its key. An item of a list has no key.
type jsonMember struct{ key, value []byte }

// cutObject appends the first MaxColumns members of the object that a line holds.
func cutObject(line []byte, members []jsonMember) ([]jsonMember, error) {
	if len(line) == 0 || line[0] != '{' {
		return nil, errors.New("expected an object of JSON, such as {\"source\": 1, \"target\": 2}")
	}
	if !json.Valid(line) {
		if line = new(finiteFilter).apply(line); !json.Valid(line) {
			return nil, json.Unmarshal(line, new(struct{}))
		}
	}
	return cutMembers(line, members)
}

// cutMembers appends the first MaxColumns members of a valid object or list.
func cutMembers(text []byte, members []jsonMember) ([]jsonMember, error) {
	var key []byte
	start, depth := 1, 0
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			for at++; text[at] != '"'; at++ {
				at += count(text[at] == '\\')
			}
		case c == '{', c == '[':
			depth++
			if depth > maxNesting {
				return nil, errTooDeep
			}
		case depth > 1:
			depth -= count(c == '}' || c == ']')
		case c == ':' && len(members) < MaxColumns:
			key, start = jsonString(bytes.TrimSpace(text[start:at])), at+1
		case (c == ',' || c == '}' || c == ']') && len(members) < MaxColumns:
			if value := bytes.TrimSpace(text[start:at]); len(value) > 0 {
				members = append(members, jsonMember{key, value})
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

// memberNamed returns the value under a key, in its own letter case or else in any.
func memberNamed(members []jsonMember, key []byte) (value []byte) {
	for _, m := range members {
		if bytes.Equal(m.key, key) {
			return m.value
		} else if value == nil && bytes.EqualFold(m.key, key) {
			value = m.value
		}
	}
	return value
}

// finiteFilter writes null for the NaN and Infinity that Python writes, and JSON does not have.
type finiteFilter struct{ inString, escaped bool }

// apply takes the pieces of a text in order. None may end inside such a word.
func (f *finiteFilter) apply(text []byte) []byte {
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

// jsonID returns the id that a valid value stands for: a string as it is, and a number in its one
// spelling. With tuples it takes a list too, as networkx writes them, and spells it without blanks.
func jsonID(value []byte, tuples bool) (id []byte, ok bool) {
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
