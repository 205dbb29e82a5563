package detect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// chooseWithFixed lets the columns that a folder's name gives compete with those of the header.
func (j *Judge) chooseWithFixed(l *Layout, rows [][]string) error {
	if len(j.Fixed) > 0 && l.Names == nil && l.Width < 2 && len(rows) > 0 {
		return ingest.Errorf(j.Text.Name(), 0, "one column without a name stands beside the folder's %s: give --header, or write the table with one", ingest.Quote([]byte(j.Fixed[0][0])))
	}
	for _, fixed := range j.Fixed {
		if l.Names != nil && !slices.Contains(l.Names, fixed[0]) {
			l.Names = append(slices.Clip(l.Names), fixed[0])
			l.Fixed = append(l.Fixed, []byte(fixed[1]))
		}
	}
	if len(j.Opts.Columns) > 0 {
		return j.chooseColumns(l, rows)
	}
	if order, numbered := ingest.NumberedOrder(l.Names); numbered && len(l.Fixed) > 0 {
		// Made-up names say where the folders' columns stood before the table was partitioned.
		l.Ends = ingest.Columns{order[0], order[1]}
		if l.endInFolder = max(order[0], order[1]) >= l.Width; l.endInFolder && len(l.Names) > 2 && j.Parts.first.name == "" {
			j.warnOfGuess(l)
		}
		return nil
	}
	if err := j.doubtNumberedFolders(); err != nil {
		return err
	}
	return j.chooseColumns(l, rows)
}

// doubtNumberedFolders looks for an end among the folders' columns, where no header has put them in
// their places. Libraries count columns from 0 or from 1, so number 2 may be the second or the third.
func (j *Judge) doubtNumberedFolders() error {
	const advice = "write the table with a header, or give --columns if the files hold both ends"
	for _, fixed := range j.Fixed {
		if !ingest.IsMadeUp(fixed[0]) {
			continue
		}
		name := ingest.Quote([]byte(fixed[0]))
		switch number, _ := strconv.Atoi(fixed[0][len(strings.TrimRight(fixed[0], "0123456789")):]); {
		case number < 2:
			return ingest.Errorf(j.Text.Name(), 0, "the column %s, which is in the names of the folders, is one of the first two: %s", name, advice)
		case number == 2 && j.Parts.first.name == "":
			j.Warnf(0, "the column %s, which is in the names of the folders, may be an end of each edge: %s", name, advice)
		}
	}
	return nil
}
