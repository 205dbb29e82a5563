package detect

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// Separator returns the one that the user or the preamble names, or else the one that the rows show.
func (j *Judge) Separator(pre Preamble, lines []textrow.Line) byte {
	named := map[string]byte{"csv": ',', "tsv": '\t'}[j.Opts.Format]
	if given := cmp.Or(j.Opts.Separator, pre.Separator); given != 0 {
		return given
	}
	if found := chooseSeparator(lines); named == 0 || named == ',' && found == ';' {
		return found
	}
	return named
}

// chooseSeparator prefers the separator that makes rows begin with two numbers, then the one that
// gives them equal widths.
func chooseSeparator(lines []textrow.Line) byte {
	lines = textrow.Masked(lines[:min(len(lines), textrow.LayoutRows)])
	split := map[byte][][]string{}
	for _, separator := range []byte{'\t', ';', ',', '|', textrow.Blanks} {
		split[separator] = textrow.SplitAll(lines, separator)
	}
	best := likeliestSeparator(lines, split)
	// Ids recur at both ends, and the parts of ids that a wrong separator makes do not.
	meetings := func(rows [][]string) int { return shared(newColumn(rows, 0), newColumn(rows, 1)) }
	for _, separator := range []byte{';', ',', '|', textrow.Blanks} {
		if rows := split[separator]; best != '\t' && holdsInBothEnds(rows, best) && evenRows(rows) == len(lines) && meetings(rows) >= 3 && meetings(split[best]) == 0 {
			return separator
		}
	}
	return best
}

func likeliestSeparator(lines []textrow.Line, split map[byte][][]string) byte {
	best, most := byte(textrow.Blanks), 0
	for _, separator := range []byte{'\t', ';', ',', '|', textrow.Blanks} {
		numeric := textrow.CountRows(split[separator], textrow.BeginsWithIntegers)
		if separator == textrow.Blanks && best == '\t' && most > 0 {
			// An empty field among full ones is a missing id, not a wider gap.
			numeric -= textrow.CountRows(split['\t'], func(row []string) bool { return len(row) > 2 && (row[0] == "" || row[1] == "") })
		}
		if numeric > most {
			best, most = separator, numeric
		}
	}
	switch headed := headerSeparator(split); {
	case 2*most > len(lines):
		return best
	case headed != 0:
		return headed
	case 2*textrow.CountRows(split['\t'], func(row []string) bool { return textrow.Width(row) >= 2 }) > len(lines):
		return '\t'
	case textrow.CountRows(split[textrow.Blanks], endsWithAttributes) == len(lines):
		return textrow.Blanks
	}
	best, most = textrow.Blanks, (len(lines)-1)/2
	for _, separator := range []byte{';', ',', '|'} {
		// A pipe is common inside ids, so it must do better than blanks.
		if even := evenRows(split[separator]); even > most && (separator != '|' || even > evenRows(split[textrow.Blanks])) {
			best, most = separator, even
		}
	}
	return best
}

// holdsInBothEnds reports whether the first two fields of each row have a character inside them
// equally often.
func holdsInBothEnds(rows [][]string, c byte) bool {
	inside := func(field string) int { return strings.Count(strings.Trim(field, string(c)), string(c)) }
	return textrow.All(rows, func(row []string) bool { return len(row) > 1 && inside(row[0]) > 0 && inside(row[0]) == inside(row[1]) })
}

// cutsIDs reports whether the separator may as well be a part of ids between blanks.
func cutsIDs(t textrow.Table) bool {
	if t.Separator == textrow.Blanks || t.Separator == '\t' || len(t.Rows) < 3 {
		return false
	}
	words := textrow.SplitAll(t.Lines[:min(len(t.Lines), textrow.LayoutRows)], textrow.Blanks)
	return !bytes.ContainsRune(t.Lines[0].Text, '"') && !textrow.BeginsWithIntegers(t.Rows[0]) && evenRows(words) == len(words) && holdsInBothEnds(words, t.Separator)
}

// headerSeparator returns the separator that gives a header with the usual names, and rows as wide
// below it, or else zero. Failing that, it takes one that cuts all rows alike where tabs do not.
func headerSeparator(split map[byte][][]string) byte {
	for _, separator := range []byte{'\t', ';', ',', '|', textrow.Blanks} {
		rows := split[separator]
		for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
			_, named := ingest.NamedEnds(row)
			if later := rows[at+1:]; named && 2*textrow.CountRows(later, func(other []string) bool { return len(other) == len(row) }) > len(later) {
				return separator
			}
		}
	}
	for _, separator := range []byte{';', ','} {
		if rows := split[separator]; len(rows) > 1 && len(split['\t'][0]) < 2 && len(rows[0]) > 2 && evenRows(rows) == len(rows) && !endsWithAttributes(split[textrow.Blanks][0]) {
			return separator
		}
	}
	return 0
}

// endsWithAttributes reports whether commas after two words belong to a dictionary of networkx or
// to a decimal number.
func endsWithAttributes(words []string) bool {
	return len(words) > 2 && !strings.ContainsAny(words[0]+words[1], ",;") && (strings.HasPrefix(words[2], "{") || len(words) == 3 && textrow.IsDecimal(words[2]))
}

// evenRows counts the rows of the commonest width from two up, less those cut inside brackets.
func evenRows(rows [][]string) (most int) {
	counts := map[int]int{}
	for _, row := range rows {
		if len(row) >= 2 && strings.Count(row[0], "(") == strings.Count(row[0], ")") {
			counts[len(row)]++
			most = max(most, counts[len(row)])
		}
	}
	return most
}
