package detect

import (
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 10

var (
	usualName   = regexp.MustCompile(`(?i)node|vertex|protein|gene|user|interactor|author|person|item|name|actor|entity|source|from|(^|_|\b)id(\d|_|\b)|^[uv]1?$`)
	plainWord   = regexp.MustCompile(`^([\pL_][\pL\pM_ .:()/%#-]*\d{0,2})?$`)
	varyingPart = regexp.MustCompile(`\d+|(^|[^\pL])\pL$`)
)

// findHeader returns which of the first rows is the header, or −1. It is sure if the names say so,
// and not only the kind of their characters.
func findHeader(rows [][]string, wanted []string) (at int, sure bool) {
	for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
		later := slices.DeleteFunc(slices.Clone(rows[at+1:]), func(other []string) bool { return slices.Equal(other, row) })
		// A row of the header's shape is no title, unless it is words above numbers.
		alike := slices.ContainsFunc(rows[:at], func(title []string) bool { return textrow.Filled(title) == textrow.Filled(row) })
		if ends, ok := ingest.NamedEnds(row); ok && at == 1 && len(later) > 0 && strings.EqualFold(row[ends[0]], "source") {
			alike = alike && recurs(rows[0], later, ends, func(id string) string { return id })
		}
		switch {
		case textrow.BeginsWithIntegers(row) && !namesWanted(row, wanted):
			return -1, false
		case textrow.Filled(row) < 2, alike && textrow.CountRows(later, textrow.BeginsWithIntegers) < max(len(later), 1):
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
	return textrow.All(row, plainWord.MatchString) && (len(later) >= 3 || textrow.All(later, textrow.BeginsWithIntegers))
}

// fits reports whether some later row is as wide as the header. R leaves out the first name.
func fits(header []string, later [][]string) bool {
	return len(later) == 0 || slices.ContainsFunc(later, func(row []string) bool { return len(row) >= textrow.Width(header) })
}

func namesWanted(row, wanted []string) bool {
	if !slices.ContainsFunc(wanted, func(name string) bool { return !textrow.IsInteger(name) }) {
		return false
	}
	_, _, err := ingest.ChooseColumns(row, wanted)
	return err == nil
}

// namesEnds reports whether row has the usual names of columns, and not ids like the later ones.
func namesEnds(row []string, later [][]string) bool {
	if textrow.BeginsWithIntegers(row) {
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
	return (usualName.MatchString(row[pairs[0][0]]) || ingest.MadeUp(row)) && !recurs(row, later, pairs[0], func(id string) string { return varyingPart.ReplaceAllString(textrow.LineStart(id), "#") })
}

// recurs reports whether an end of some later row has the shape of an end of row.
func recurs(row []string, later [][]string, ends ingest.Columns, shape func(string) string) bool {
	shapes := []string{shape(row[ends[0]]), shape(row[ends[1]])}
	return slices.ContainsFunc(later, func(other []string) bool {
		return slices.ContainsFunc(ends[:], func(column int) bool {
			return column < len(other) && !textrow.IsDecimal(other[column]) && slices.Contains(shapes, shape(other[column]))
		})
	})
}

// headsNumbers reports whether row has only words, and one of them stands over a column of numbers.
func headsNumbers(row []string, later [][]string) bool {
	if slices.ContainsFunc(row, textrow.IsDecimal) || len(later) == 0 {
		return false
	}
	// A word that recurs as an id speaks for an edge, and a second column of numbers outweighs it.
	needed := 1 + textrow.Count(recurs(row, later, ingest.Columns{0, 1}, func(id string) string { return id }))
	for column, name := range row {
		numbers := textrow.CountRows(later, func(other []string) bool { return column < len(other) && textrow.IsDecimal(other[column]) })
		if name != "" && !slices.Contains([]string{"NA", "NaN", "nan", "-"}, name) && 10*numbers >= 9*len(later) {
			needed--
		}
	}
	return needed <= 0
}

// HeaderRow returns which row is the header, or −1. If a comment is, it sets the names.
func (j *Judge) HeaderRow(l *Layout, pre Preamble, t textrow.Table) int {
	lines, rows := t.Lines, t.Rows[:min(len(t.Rows), textrow.LayoutRows)]
	forced := j.Opts.Header != nil && *j.Opts.Header
	if j.Opts.Header != nil && !forced {
		return -1
	}
	if len(rows) > 0 && j.Parts.earlier.Header != nil && slices.Equal(rows[0], j.Parts.earlier.Header) {
		return 0
	}
	if len(rows) > 0 && len(j.Fixed) > 0 {
		names := slices.Clone(rows[0])
		for _, fixed := range j.Fixed {
			names = append(names, fixed[0])
		}
		_, named := ingest.NamedEnds(names)
		_, numbered := ingest.NumberedOrder(names)
		if len(rows[0]) > 0 && ((named || numbered) && !slices.ContainsFunc(rows[0], textrow.IsDecimal) || namesWanted(names, j.Opts.Columns) || forced && len(rows[0]) == 1) {
			return 0
		}
	}
	if title := slices.IndexFunc(rows, func(row []string) bool { return textrow.Filled(row) >= 2 }); title >= 0 && title <= maxTitleRows {
		switch header, sure := countedHeader(t.From(title), j.Opts.Columns); {
		case header && (sure || forced):
			return title
		case forced, pre.First != "" && len(j.Opts.Columns) == 0: // pandas writes no comments
		case header:
			j.Warnf(lines[title].Number, "this row is read as the header that pandas writes for columns without names: give --header to confirm that, or --header=no if it is an edge")
			return title
		case !sure && j.Opts.Format != "edgelist":
			j.Warnf(lines[title].Number, "this row is read as an edge: give --header if it is the header that pandas writes for columns without names, or --header=no to confirm it")
		}
	}
	at, sure := findHeader(rows, j.Opts.Columns)
	if at < 0 && len(rows) > 0 {
		comment := textrow.SplitAll([]textrow.Line{{Text: []byte(strings.TrimLeft(pre.Last, "#% "))}}, l.Separator)[0]
		_, named := ingest.NamedEnds(comment)
		// Between blanks a sentence with "from" and "to" could pass.
		named = named && (l.Separator != textrow.Blanks || len(comment) <= 4)
		if len(comment) == len(rows[0]) && (named || namesWanted(comment, j.Opts.Columns) || l.Separator != textrow.Blanks && len(ingest.PairedEnds(comment)) > 0) {
			l.Names = comment
			return -1
		}
	}
	switch {
	case at < 0 && forced:
		return slices.IndexFunc(rows, func(row []string) bool { return textrow.Width(row) >= 2 })
	case at >= 0 && !sure && !forced && (!j.Opts.Bipartite || !textrow.All(rows[at+1:], textrow.BeginsWithIntegers)):
		j.Warnf(lines[at].Number, "this row is read as a header: give --header=no if it is an edge")
	}
	return at
}

// NameColumns takes the names from the header, which is the line with this number.
func (j *Judge) NameColumns(l *Layout, header []string, quoted bool, number int64, data [][]string) {
	l.Header, l.Names = header, header
	if wider := textrow.CountRows(data, func(row []string) bool { return len(row) == len(header)+1 }); len(data) > 0 && wider == len(data) {
		// R writes no name over its row names, which it numbers from 1 unless told otherwise.
		counted := len(data) > 2 && data[0][0] == "1" && data[1][0] == "2" && data[2][0] == "3"
		if quoted || counted {
			l.Names = append([]string{""}, l.Header...)
		}
		if quoted != counted {
			j.Warnf(number, "the header has one name fewer than the rows have fields, so their first is read as a row name, as R writes it: --columns with numbers chooses others")
		}
	}
	l.Width = len(l.Names)
	j.Parts.earlier = *l
}

// looksAlone reports whether the first row has plain words that no other row has, as a header would.
func looksAlone(rows [][]string, ends ingest.Columns) bool {
	return len(rows) > 2 && len(rows[0]) > max(ends[0], ends[1]) && !strings.ContainsAny(strings.Join(rows[0], ""), "0123456789") &&
		!recurs(rows[0], rows[1:], ends, func(id string) string { return id })
}

// HasVertexHeader reports whether a table of vertices has a header, unless that is given.
func (j *Judge) HasVertexHeader(rows [][]string, given *bool) bool {
	if given != nil {
		return *given
	}
	isName := func(name string) bool { return vertexID.MatchString(name) || vertexLabel.MatchString(name) }
	return slices.ContainsFunc(rows[0], isName) || j.Parts.earlier.Header != nil && len(rows[0]) > 1 && !slices.ContainsFunc(rows[0], textrow.IsDecimal) ||
		len(rows[0]) > 0 && !textrow.IsDecimal(rows[0][0]) && newColumn(rows[1:], 0).isWhole()
}
