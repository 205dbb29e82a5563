package textgraph

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 10

var (
	usualName   = regexp.MustCompile(`(?i)node|vertex|protein|gene|user|interactor|author|person|item|name|actor|entity|source|from|(^|_|\b)id(\d|_|\b)|^[uv]1?$`)
	plainWord   = regexp.MustCompile(`^([\pL_][\pL\pM_ .:()/%#-]*\d{0,2})?$`)
	varyingPart = regexp.MustCompile(`\d+|(^|[^\pL])\pL$`)
)

// skipTitle moves past what stands above a comment that must come first.
func (p *parser) skipTitle() {
	above, titled := linesAboveBanner(p.lines.Sample())
	for p.lines.Number() < above && p.lines.Err() == nil {
		p.lines.Next()
	}
	if titled {
		p.warnf(above+1, "what stands above this line is read as a title")
	}
}

// linesAboveBanner counts the lines above a comment that must come first: the banner of KONECT or
// Matrix Market, or the names of the columns. It reports whether some of them are no comments.
func linesAboveBanner(sample []byte) (above int64, titled bool) {
	titles := 0
	for line := range bytes.Lines(sample) {
		text := string(bytes.TrimSpace(withoutMark(line[:min(len(line), 200)])))
		words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,;#%\"", r) })
		_, isKonect := parseKonect(preamble{first: text}, "")
		_, named := ingest.NamedEnds(words)
		switch comment := isComment(line); {
		case comment && (isKonect || isMatrixBanner(line) || titles > 0 && named && len(words) <= 4):
			return above, titles > 0
		case !comment && len(words) > 0:
			titles++
		}
		above++
		if titles > 2 || above > 2*maxTitleRows || !isComment(line) && beginsWithIntegers(words) {
			break
		}
	}
	return 0, false
}

func isInteger(field string) bool {
	if len(field) > ingest.MaxID {
		return false
	}
	_, ok := index([]byte(strings.TrimPrefix(field, "-")))
	return ok
}

func isDecimal(field string) bool {
	_, ok := decimal(field)
	return ok
}

func beginsWithIntegers(row []string) bool {
	return len(row) >= 2 && isInteger(row[0]) && isInteger(row[1])
}

// chooseSeparator prefers the separator that makes rows begin with two numbers, then the one that
// gives them equal widths.
func chooseSeparator(lines []sampleLine) byte {
	lines = masked(lines[:min(len(lines), layoutRows)])
	split := map[byte][][]string{}
	for _, separator := range []byte{'\t', ';', ',', '|', blanks} {
		split[separator] = splitAll(lines, separator)
	}
	best := likeliestSeparator(lines, split)
	// Ids recur at both ends, and the parts of ids that a wrong separator makes do not.
	meetings := func(rows [][]string) int { return shared(newColumn(rows, 0), newColumn(rows, 1)) }
	for _, separator := range []byte{';', ',', '|', blanks} {
		if rows := split[separator]; best != '\t' && holdsInBothEnds(rows, best) && evenRows(rows) == len(lines) && meetings(rows) >= 3 && meetings(split[best]) == 0 {
			return separator
		}
	}
	return best
}

func likeliestSeparator(lines []sampleLine, split map[byte][][]string) byte {
	best, most := byte(blanks), 0
	for _, separator := range []byte{'\t', ';', ',', '|', blanks} {
		numeric := countRows(split[separator], beginsWithIntegers)
		if separator == blanks && best == '\t' && most > 0 {
			// An empty field among full ones is a missing id, not a wider gap.
			numeric -= countRows(split['\t'], func(row []string) bool { return len(row) > 2 && (row[0] == "" || row[1] == "") })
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
	case 2*countRows(split['\t'], func(row []string) bool { return width(row) >= 2 }) > len(lines):
		return '\t'
	case countRows(split[blanks], endsWithAttributes) == len(lines):
		return blanks
	}
	best, most = blanks, (len(lines)-1)/2
	for _, separator := range []byte{';', ',', '|'} {
		// A pipe is common inside ids, so it must do better than blanks.
		if even := evenRows(split[separator]); even > most && (separator != '|' || even > evenRows(split[blanks])) {
			best, most = separator, even
		}
	}
	return best
}

// holdsInBothEnds reports whether the first two fields of each row have a character inside them
// equally often.
func holdsInBothEnds(rows [][]string, c byte) bool {
	inside := func(field string) int { return strings.Count(strings.Trim(field, string(c)), string(c)) }
	return all(rows, func(row []string) bool { return len(row) > 1 && inside(row[0]) > 0 && inside(row[0]) == inside(row[1]) })
}

// cutsIDs reports whether the separator may as well be a part of ids between blanks.
func cutsIDs(t table) bool {
	if t.separator == blanks || t.separator == '\t' || len(t.rows) < 3 {
		return false
	}
	words := splitAll(t.lines[:min(len(t.lines), layoutRows)], blanks)
	return !bytes.ContainsRune(t.lines[0].text, '"') && !beginsWithIntegers(t.rows[0]) && evenRows(words) == len(words) && holdsInBothEnds(words, t.separator)
}

// headerSeparator returns the separator that gives a header with the usual names, and rows as wide
// below it, or else zero. Failing that, it takes one that cuts all rows alike where tabs do not.
func headerSeparator(split map[byte][][]string) byte {
	for _, separator := range []byte{'\t', ';', ',', '|', blanks} {
		rows := split[separator]
		for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
			_, named := ingest.NamedEnds(row)
			if later := rows[at+1:]; named && 2*countRows(later, func(other []string) bool { return len(other) == len(row) }) > len(later) {
				return separator
			}
		}
	}
	for _, separator := range []byte{';', ','} {
		if rows := split[separator]; len(rows) > 1 && len(split['\t'][0]) < 2 && len(rows[0]) > 2 && evenRows(rows) == len(rows) && !endsWithAttributes(split[blanks][0]) {
			return separator
		}
	}
	return 0
}

// endsWithAttributes reports whether commas after two words belong to a dictionary of networkx or
// to a decimal number.
func endsWithAttributes(words []string) bool {
	return len(words) > 2 && !strings.ContainsAny(words[0]+words[1], ",;") && (strings.HasPrefix(words[2], "{") || len(words) == 3 && isDecimal(words[2]))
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

// findHeader returns which of the first rows is the header, or −1. It is sure if the names say so,
// and not only the kind of their characters.
func findHeader(rows [][]string, wanted []string) (at int, sure bool) {
	for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
		later := slices.DeleteFunc(slices.Clone(rows[at+1:]), func(other []string) bool { return slices.Equal(other, row) })
		// A row of the header's shape is no title, unless it is words above numbers.
		alike := slices.ContainsFunc(rows[:at], func(title []string) bool { return filled(title) == filled(row) })
		if ends, ok := ingest.NamedEnds(row); ok && at == 1 && len(later) > 0 && strings.EqualFold(row[ends[0]], "source") {
			alike = alike && recurs(rows[0], later, ends, func(id string) string { return id })
		}
		switch {
		case beginsWithIntegers(row) && !namesWanted(row, wanted):
			return -1, false
		case filled(row) < 2, alike && countRows(later, beginsWithIntegers) < max(len(later), 1):
		case namesWanted(row, wanted), fits(row, later) && namesEnds(row, later):
			return at, true
		case !alike && fits(row, later) && headsNumbers(row, later):
			if len(later) > 1 && namesEnds(later[0], later[1:]) {
				continue // a title that happens to fit
			}
			return at, len(ingest.PairedEnds(row)) > 0 || ingest.MadeUp(row) || isPlainHeader(row, later)
		}
	}
	return -1, false
}

// isPlainHeader reports whether row has plain words above numbers, so that it can be no edge.
func isPlainHeader(row []string, later [][]string) bool {
	return all(row, plainWord.MatchString) && (len(later) >= 3 || all(later, beginsWithIntegers))
}

// fits reports whether some later row is as wide as the header. R leaves out the first name.
func fits(header []string, later [][]string) bool {
	return len(later) == 0 || slices.ContainsFunc(later, func(row []string) bool { return len(row) >= width(header) })
}

func namesWanted(row, wanted []string) bool {
	if !slices.ContainsFunc(wanted, func(name string) bool { return !isInteger(name) }) {
		return false
	}
	_, _, err := ingest.ChooseColumns(row, wanted)
	return err == nil
}

// namesEnds reports whether row has the usual names of columns, and not ids like the later ones.
func namesEnds(row []string, later [][]string) bool {
	if beginsWithIntegers(row) {
		return false
	}
	if len(row) > 2 && row[0] == "" && row[1] != "" {
		return true // the index of a data frame has no name
	}
	if ends, ok := ingest.NamedEnds(row); ok {
		first := strings.ToLower(row[ends[0]])
		return first == "source" || first == "src" || !recurs(row, later, ends, func(id string) string { return id })
	}
	pairs := ingest.PairedEnds(row)
	if ends, ok := ingest.NumberedEnds(row); ok && len(pairs) == 0 {
		pairs = append(pairs, ends)
	}
	if len(pairs) == 0 || len(later) == 0 {
		return false
	}
	return (usualName.MatchString(row[pairs[0][0]]) || ingest.MadeUp(row)) && !recurs(row, later, pairs[0], func(id string) string { return varyingPart.ReplaceAllString(lineStart(id), "#") })
}

// recurs reports whether an end of some later row has the shape of an end of row.
func recurs(row []string, later [][]string, ends ingest.Columns, shape func(string) string) bool {
	shapes := []string{shape(row[ends[0]]), shape(row[ends[1]])}
	return slices.ContainsFunc(later, func(other []string) bool {
		return slices.ContainsFunc(ends[:], func(column int) bool {
			return column < len(other) && !isDecimal(other[column]) && slices.Contains(shapes, shape(other[column]))
		})
	})
}

// headsNumbers reports whether row has only words, and one of them stands over a column of numbers.
func headsNumbers(row []string, later [][]string) bool {
	if slices.ContainsFunc(row, isDecimal) || len(later) == 0 {
		return false
	}
	// A word that recurs as an id speaks for an edge, and a second column of numbers outweighs it.
	needed := 1 + count(recurs(row, later, ingest.Columns{0, 1}, func(id string) string { return id }))
	for column, name := range row {
		numbers := countRows(later, func(other []string) bool { return column < len(other) && isDecimal(other[column]) })
		if name != "" && !slices.Contains([]string{"NA", "NaN", "nan", "-"}, name) && 10*numbers >= 9*len(later) {
			needed--
		}
	}
	return needed <= 0
}
