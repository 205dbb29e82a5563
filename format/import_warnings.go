package format

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// maxWarnings bounds what a directory of many parts can add to memory, and to the screen.
const maxWarnings = 20

// warn tells the user of a guess, or under [ImportOptions.Strict] ends the import with it.
func (im *importer) warn(message string) {
	if im.opts.Strict {
		if im.refusal == nil {
			im.refusal = im.strictError(message)
			im.stop(im.refusal)
		}
		return
	}
	if len(im.Warnings) > maxWarnings {
		return
	}
	if len(im.Warnings) == maxWarnings {
		message = fmt.Sprintf("warnings after the first %d are not shown", maxWarnings)
	}
	im.Warnings = append(im.Warnings, message)
	if im.opts.Warn != nil {
		im.opts.Warn(message)
	}
}

// strictError takes the file and the line from the start of a warning, if it has them.
func (im *importer) strictError(message string) *InputError {
	bad := &InputError{File: im.names}
	for _, name := range []string{im.reading, im.names} {
		if rest, ok := strings.CutPrefix(message, name+": "); ok {
			bad.File, message = name, rest
			break
		}
	}
	place, rest, _ := strings.Cut(message, ": ")
	if line, err := strconv.ParseInt(strings.TrimPrefix(place, "line "), 10, 64); err == nil {
		bad.Line, message = line, rest
	}
	bad.Err = errors.New("--strict refuses a guess: " + message)
	return bad
}

// isTypedMatrix reports whether the ends of a Parquet or Arrow table are cells of an adjacency matrix.
func (im *importer) isTypedMatrix(rows, vertices int64) bool {
	s := im.Summary
	_, named := ingest.NamedEnds(s.Columns)
	return (s.Format == "parquet" || s.Format == "arrow") && !named && rows >= 3 && s.Loops > 0 && vertices <= 2 &&
		len(s.FirstEdge) == 2 && strings.Trim(s.FirstEdge[0]+s.FirstEdge[1], "01") == ""
}

// doubtGraph warns where the ends of a table, over all its rows, behave unlike any graph's. Columns
// that the user has chosen are not doubted.
func (im *importer) doubtGraph(vertices int64) {
	if len(im.Summary.Columns) == 0 || len(im.opts.Columns) > 0 || im.text.Format == "edgelist" {
		return
	}
	const enoughRows = 50
	rows := im.Given + im.Summary.Loops
	var oddity string
	switch {
	case im.isTypedMatrix(rows, vertices):
		im.refusal = cmp.Or(im.refusal, badInput(im.names, 0, "the first two columns hold only 0 and 1, as those of a dense matrix do: save the table as CSV to have it read as one, or give --columns if it holds ends"))
		return
	case im.Given == 0 && rows >= 3:
		oddity = fmt.Sprintf("all %d rows are loops, as if both columns held the same thing", rows)
	case rows >= enoughRows && vertices == 2*rows:
		oddity = fmt.Sprintf("no id occurs twice in %d rows, as in a table that gives each thing a number or a name", rows)
	case rows >= enoughRows && rows/enoughRows/vertices >= vertices:
		oddity = fmt.Sprintf("%d rows have only %d different ids, as columns of flags or classes do", rows, vertices)
	default:
		return
	}
	im.warn(fmt.Sprintf("%s: %s: give --columns to choose the ends, or to confirm these", im.names, oddity))
}
