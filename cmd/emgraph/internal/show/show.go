// Package show writes numbers, ids, fields and tables for people. All that may hold a user's text
// is printed by [Line], [Field] or [Table], which keep it from acting on a terminal or a log.
package show

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
)

// Plain writes line ends, escape codes, other invisible characters and invalid UTF-8 as Go would
// in a string. Text that is already quoted passes unchanged.
func Plain(text string) string {
	var plain strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			plain.WriteString(text[:size])
		} else {
			plain.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return plain.String()
}

// Line prints exactly one line, whatever the arguments hold.
func Line(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, Plain(fmt.Sprintf(format, args...)))
}

// Field prints one line of a summary: a name, and its value in a column.
func Field(w io.Writer, name, format string, args ...any) {
	Line(w, "%-16s %s", name, fmt.Sprintf(format, args...))
}

// Table aligns so many columns to the left, and the others to the right.
func Table(w io.Writer, left int, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(Plain(cell)))
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = Plain(cell); i >= left {
				cells[i] = fmt.Sprintf("%*s", widths[i], cells[i])
			}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush() // w keeps its error
}

// Comma writes a number with commas between the thousands.
func Comma[N int | int64 | uint32 | uint64](n N) string { return humanize.Comma(int64(n)) }

// Bytes writes a size such as 1.5 MiB.
func Bytes(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

// YesNo writes a truth value.
func YesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

// Interval writes two bounds, or their value if they meet.
func Interval(lower, upper int) string {
	if lower == upper {
		return Comma(lower)
	}
	return Comma(lower) + " to " + Comma(upper)
}

// IDs joins ids with spaces, and quotes those that would be misread or act on a terminal.
func IDs(ids ...string) string {
	shown := make([]string, len(ids))
	for i, id := range ids {
		shown[i] = strconv.Quote(id)
		if id != "" && shown[i] == `"`+id+`"` && !strings.Contains(id, " ") {
			shown[i] = id
		}
	}
	return strings.Join(shown, " ")
}
