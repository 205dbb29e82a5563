package detect

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// Layout is how the rows of an edge list are to be read.
type Layout struct {
	Separator   byte
	Header      []string // as written, or nil
	Names       []string // of the columns, or nil
	Fixed       [][]byte // the values of the last few names, which no row holds
	Ends        ingest.Columns
	Width       int       // of the header or the first row
	named       bool      // the user or the header says which columns are the ends
	index       int       // how many of the first columns are the index of a data frame
	warned      bool      // the user has been told that the ends are a guess
	endInFolder bool      // an end is one of the Fixed, so the rows say nothing of it
	Directed    bool      // arrows stand between the ends
	Sides       [2]string // prefixes for the ids, if the header names their spaces
	Numeric     bool      // most of the first ids are whole numbers
}

// EndNames returns the names of the two ends, or their numbers if the columns have no names.
func (l *Layout) EndNames() []string {
	if len(l.Names) == 0 {
		return []string{strconv.Itoa(l.Ends[0] + 1), strconv.Itoa(l.Ends[1] + 1)}
	}
	return []string{l.Names[l.Ends[0]], l.Names[l.Ends[1]]}
}

// CompleteLayout chooses the ends among the rows below the header, if there is one.
func (j *Judge) CompleteLayout(l *Layout, rows [][]string) error {
	l.Width = len(l.Names)
	if l.Names == nil && len(rows) > 0 {
		l.Width = len(rows[0])
		if j.Parts.earlier.Separator == l.Separator && j.Parts.earlier.Width == l.Width {
			l.Names = j.Parts.earlier.Names // a file cut into parts has its header in the first
		}
	}
	if err := j.chooseWithFixed(l, rows); err != nil {
		return err
	}
	numbers := 0
	for _, end := range l.Ends {
		numbers += textrow.CountRows(rows, func(row []string) bool { return end < len(row) && textrow.IsInteger(row[end]) })
	}
	l.Numeric = 2*numbers > 3*len(rows)
	return nil
}

// CheckLayout doubts what the user has not chosen, and warns of rows in the sample that do not fit.
func (j *Judge) CheckLayout(l *Layout, data textrow.Table) error {
	if err := j.compareParts(l, data); err != nil {
		return err
	}
	if j.Guessing() && !l.endInFolder && l.index == 0 && (l.Header == nil || !l.named || l.Width == 2) {
		if err := j.DoubtRows(data); err != nil {
			return err
		}
	}
	if j.Guessing() && !l.endInFolder {
		if err := j.doubtColumns(l, data); err != nil {
			return err
		}
	}
	for i, row := range data.Rows {
		if len(row) > 2 && (l.Header == nil || l.Separator == textrow.Blanks) && bytes.IndexByte(data.Lines[i].Text, '"') < 0 {
			j.CheckWidth(l, data.Lines[i].Number, textrow.Width(row), row[2])
		}
	}
	if j.Opts.Separator == 0 && j.Opts.Format == "" && l.Header == nil && cutsIDs(data) {
		j.Warnf(0, "the rows are cut at each %s, though blanks may separate ids that hold one: give --separator whitespace if so, or --separator %[1]s if not", textrow.SeparatorName(l.Separator))
	}
	if l.Names == nil && j.Opts.Header == nil && l.Separator != textrow.Blanks && looksAlone(data.Rows, l.Ends) {
		j.Warnf(data.Lines[0].Number, "this row is read as an edge: give --header if it names the columns")
	}
	return nil
}

// firstPart is the first edge list with rows among the texts of a graph.
type firstPart struct {
	name string
	Layout
}

// compareParts holds an edge list to the columns of the first, unless the ends of both are known.
func (j *Judge) compareParts(l *Layout, data textrow.Table) error {
	first := &j.Parts.first
	switch {
	case len(data.Rows) == 0:
	case first.name == "":
		*first = firstPart{j.Text.Name(), *l}
	case l.named && first.named, !j.Guessing():
	case l.Names != nil && first.Names != nil && !slices.EqualFunc(l.Names, first.Names, strings.EqualFold):
		return ingest.Errorf(j.Text.Name(), 0, "its columns are not those of %s: import only the files of edges, or give --columns if all hold edges", first.name)
	case l.Width != first.Width && (!l.named && l.Width > 2 || !first.named && first.Width > 2):
		j.Warnf(0, "it has %d columns, and %s has %d: give --columns 1,2 if both hold edges", l.Width, first.name, first.Width)
	}
	return nil
}

// chooseColumns sets the ends, and warns if they are a guess.
func (j *Judge) chooseColumns(l *Layout, rows [][]string) (err error) {
	l.Ends = ingest.Columns{0, 1}
	if ends, ok := arrowColumns(rows); ok && l.Names == nil && j.Guessing() {
		l.Ends, l.named = ends, true
		l.Directed = rows[0][1] != "--" && rows[0][1] != "<->"
	}
	guessed := false
	if l.Names != nil || len(j.Opts.Columns) > 0 {
		if l.Ends, guessed, err = ingest.ChooseColumns(l.Names, j.Opts.Columns); err != nil {
			return j.Text.Errorf("%w", err)
		}
		_, named := ingest.NamedEnds(l.Names)
		l.named = named || len(j.Opts.Columns) > 0 || slices.Contains(ingest.PairedEnds(l.Names), l.Ends)
	}
	if len(l.Names) == 0 {
		return nil
	}
	source, target := l.Names[l.Ends[0]], l.Names[l.Ends[1]]
	l.index, l.Sides = ingest.IndexColumns(l.Names), ingest.Sides(source, target)
	switch {
	case !guessed:
	case len(j.Opts.Columns) > 0:
		j.Warnf(0, "--columns is read as numbers from 1, which gives the columns %s and %s, though others have those numbers as names: write +%d,+%d to confirm it", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)), l.Ends[0]+1, l.Ends[1]+1)
	case ingest.MadeUp(l.Names) && len(rows) > 1: // the values decide, as they do without a header
	case len(l.Names)-len(l.Fixed) != 2 && !j.Opts.Bipartite: // whoever asks for two sides has looked at the columns
		j.warnOfGuess(l)
	}
	return nil
}

func (j *Judge) warnOfGuess(l *Layout) {
	l.warned = true
	j.Warnf(0, "the columns %s and %s are taken as the ends of each edge: --columns chooses others", ingest.Quote([]byte(l.Names[l.Ends[0]])), ingest.Quote([]byte(l.Names[l.Ends[1]])))
}

// CheckWidth warns of a row whose further fields may be parts of an id, or more neighbours.
func (j *Judge) CheckWidth(l *Layout, line int64, fields int, third string) {
	switch {
	case fields <= l.Width || third == "" || strings.ContainsAny(third[:1], "{#%"):
		return
	case l.Separator == textrow.Blanks:
		j.Warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold spaces, or give --format adjlist or metis if rows list neighbours", fields, l.Width)
	default:
		j.Warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold the separator", fields, l.Width)
	}
	l.Width = textrow.MaxColumns // once is enough
}
