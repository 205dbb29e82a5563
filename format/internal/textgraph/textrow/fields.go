// Package textrow cuts one row of text into its fields, words or members of JSON, and parses the
// numbers in them. Detection and the parsers share it, so that both see the same rows.
package textrow

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/scan"
)

const (
	// Blanks is the separator that stands for any run of spaces and tabs.
	Blanks = ' '
	// MaxColumns is how many columns of a row can be chosen from.
	MaxColumns       = 10_000
	maxMatrixColumns = 100_000
)

// The faults of a row.
var (
	ErrOpenQuote  = errors.New("a quoted field is never closed")
	errWideMatrix = fmt.Errorf("more than the limit of %d columns: write it as a sparse matrix", maxMatrixColumns)
	ErrAfterQuote = errors.New("text follows the closing quote of a field: a quote inside quotes must be doubled")
)

func separatorNames() map[byte]string {
	return map[byte]string{'\t': "tab", ',': "comma", ';': "semicolon", '|': "pipe", Blanks: "whitespace"}
}

// ParseSeparator returns the separator that a user has named, or zero to leave it to the content.
func ParseSeparator(name string) (byte, error) {
	for separator, known := range separatorNames() {
		if strings.EqualFold(name, known) {
			return separator, nil
		}
	}
	switch {
	case name == "", name == "auto":
		return 0, nil
	case name == "space":
		return Blanks, nil
	case name == `\t`:
		return '\t', nil
	case len(name) == 1 && name[0] < 0x80 && !strings.ContainsAny(name, "\"\n\r\x000123456789"):
		return name[0], nil
	}
	return 0, scan.ArgumentError(fmt.Sprintf("separator %q: use tab, comma, semicolon, pipe, whitespace, or one ASCII character that is no digit or quote", name))
}

// SeparatorName returns what messages and flags call a separator.
func SeparatorName(separator byte) string {
	if name, ok := separatorNames()[separator]; ok {
		return name
	}
	return string(separator)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// TrimSpaces leaves tabs, which may separate fields.
func TrimSpaces(text []byte) []byte {
	for len(text) > 0 && text[0] == ' ' {
		text = text[1:]
	}
	for len(text) > 0 && text[len(text)-1] == ' ' {
		text = text[:len(text)-1]
	}
	return text
}

// SkipBlanks returns text from its first character that is no space or tab.
func SkipBlanks(text []byte) []byte {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	return text
}

// CutWord returns the first word of text, which is empty if there is none, and what follows it.
func CutWord(text []byte) (word, rest []byte) {
	text = SkipBlanks(text)
	end := 0
	for end < len(text) && !isBlank(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

// FirstWords returns at most so many words of a line.
func FirstWords(line []byte, most int) (words [][]byte) {
	for word, rest := CutWord(line); len(word) > 0 && len(words) < most; word, rest = CutWord(rest) {
		words = append(words, word)
	}
	return words
}

// Splitter cuts rows into fields, with the quoting of CSV, and without the spaces around them.
// Between blanks and tabs, where quoting is no rule, a quote that breaks it is part of the field.
type Splitter struct {
	Separator byte
	Literal   bool // a quote that is not closed is part of the field too
	Escaping  bool // a backslash escapes a quote even where the rules of CSV give a reading
	fields    [][]byte
	Unquoted  []byte
}

// Split returns the first MaxColumns fields, valid until the next call.
func (s *Splitter) Split(row []byte) ([][]byte, error) { return s.splitUpTo(row, MaxColumns) }

// SplitWhole is split for a dense matrix, whose rows may have a field in every other byte.
func (s *Splitter) SplitWhole(row []byte) ([][]byte, error) {
	// Room for all at once leaves no smaller copies to the collector.
	s.fields = slices.Grow(s.fields[:0], min(len(row)/2, maxMatrixColumns)+1)
	fields, err := s.splitUpTo(row, maxMatrixColumns+1)
	if len(fields) > maxMatrixColumns {
		return nil, errWideMatrix
	}
	return fields, err
}

func (s *Splitter) splitUpTo(row []byte, most int) ([][]byte, error) {
	s.fields, s.Unquoted = s.fields[:0], s.Unquoted[:0]
	for more := true; more; {
		row = s.SkipPadding(row)
		if len(row) == 0 && s.Separator == Blanks {
			break
		}
		field, rest, err := s.Cut(row)
		if err != nil {
			return nil, err
		}
		if len(s.fields) < most {
			s.fields = append(s.fields, field)
		}
		more = len(rest) > 0
		if more {
			row = rest[1:]
		}
	}
	return s.fields, nil
}

// SkipPadding drops the blanks before a field.
func (s *Splitter) SkipPadding(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && s.Separator != '\t') {
		text = text[1:]
	}
	return text
}

// Cut returns the first field, and the rest from its separator on.
func (s *Splitter) Cut(row []byte) (field, rest []byte, err error) {
	if len(row) > 0 && row[0] == '"' {
		field, rest, err = s.cutQuoted(row, s.Escaping)
		if err != nil && bytes.Contains(row[:len(row)-len(rest)], []byte(`\"`)) { // as Spark and R write it
			if field, rest, err := s.cutQuoted(row, true); err == nil {
				return field, rest, nil
			}
		}
		lenient := s.Separator == Blanks || s.Separator == '\t' && (s.Literal || errors.Is(err, ErrAfterQuote))
		if err == nil || !lenient {
			return field, rest, err
		}
	}
	if s.Separator == Blanks {
		field, rest = CutWord(row)
		return field, rest, nil
	}
	end := bytes.IndexByte(row, s.Separator)
	if end < 0 {
		end = len(row)
	}
	for field = row[:end]; len(field) > 0 && isBlank(field[len(field)-1]); {
		field = field[:len(field)-1]
	}
	return field, row[end:], nil
}

func (s *Splitter) cutQuoted(row []byte, backslashes bool) (field, rest []byte, err error) {
	start := len(s.Unquoted)
	for at := 1; at < len(row); at++ {
		c := row[at]
		escapes := at+1 < len(row) && (c == '"' && row[at+1] == '"' || backslashes && c == '\\' && (row[at+1] == '"' || row[at+1] == '\\'))
		if escapes {
			at++
		} else if c == '"' {
			rest = row[at+1:]
			if s.Separator != Blanks {
				rest = s.SkipPadding(rest)
			}
			if len(rest) == 0 || rest[0] == s.Separator || s.Separator == Blanks && rest[0] == '\t' {
				return s.Unquoted[start:], rest, nil
			}
			s.Unquoted = s.Unquoted[:start]
			return nil, rest, ErrAfterQuote
		}
		s.Unquoted = append(s.Unquoted, row[at])
	}
	s.Unquoted = s.Unquoted[:start]
	return nil, nil, ErrOpenQuote
}

// Width returns the number of fields up to the last that is not empty.
func Width[T string | []byte](fields []T) int {
	for i, field := range slices.Backward(fields) {
		if len(field) > 0 {
			return i + 1
		}
	}
	return 0
}

// Filled returns the number of fields that are not empty.
func Filled(fields []string) (count int) {
	for _, field := range fields {
		if field != "" {
			count++
		}
	}
	return count
}

// Texts copies fields to strings.
func Texts(fields [][]byte) []string {
	out := make([]string, len(fields))
	for i, field := range fields {
		out[i] = string(field)
	}
	return out
}
