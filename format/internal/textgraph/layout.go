package textgraph

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// layout is how the rows of an edge list are to be read.
type layout struct {
	separator byte
	header    []string // as written, or nil
	names     []string // of the columns, or nil
	fixed     [][]byte // the values of the last few names, which no row holds
	ends      ingest.Columns
	width     int       // of the header or the first row
	named     bool      // the user or the header says which columns are the ends
	index     int       // how many of the first columns are the index of a data frame
	warned    bool      // the user has been told that the ends are a guess
	directed  bool      // arrows stand between the ends
	sides     [2]string // prefixes for the ids, if the header names their spaces
	numeric   bool      // most of the first ids are whole numbers
}

// preamble is the comments above the first row.
type preamble struct {
	first, second, last string
	separator           byte   // from the line "sep=;" of Excel
	edges               uint64 // from the line "# Nodes: 7 Edges: 17" of SNAP
}

func (p *parser) readPreamble() (pre preamble) {
	for {
		line, _, whole := bytes.Cut(p.lines.Peek(), []byte("\n"))
		line = withoutMark(line)
		hint, hinted := bytes.CutPrefix(bytes.ToLower(line[:min(len(line), 6)]), []byte("sep="))
		switch {
		case !whole:
			return pre
		case hinted && len(hint) == 1:
			pre.separator, _ = ParseSeparator(string(hint))
		case len(bytes.TrimSpace(line)) > 0 && !isComment(line):
			return pre
		}
		line, _ = p.lines.Next()
		if !isComment(line) {
			continue
		}
		pre.last = string(trimSpaces(line))
		if pre.first == "" {
			pre.first = pre.last
		} else if pre.second == "" {
			pre.second = pre.last
		}
		if words := firstWords(line, 6); len(words) == 5 && string(words[1]) == "Nodes:" && string(words[3]) == "Edges:" {
			pre.edges, _ = index(words[4])
		}
	}
}

// separator returns the one that the user or the preamble names, or else the one that the rows show.
func (j *judge) separator(pre preamble, lines []sampleLine) byte {
	named := map[string]byte{"csv": ',', "tsv": '\t'}[j.opts.Format]
	if given := cmp.Or(j.opts.Separator, pre.separator); given != 0 {
		return given
	}
	if found := chooseSeparator(lines); named == 0 || named == ',' && found == ';' {
		return found
	}
	return named
}

// readLayout chooses the columns, and reads up to the end of the header. It returns the rows below.
func (p *parser) readLayout(pre preamble, t table) (l layout, data table, err error) {
	l.separator = t.separator
	at := p.judge.headerRow(&l, pre, t)
	data = t.from(at + 1)
	if at >= 0 {
		if err := p.readHeader(&l, t.lines[at].number, data.rows); err != nil {
			return l, data, err
		}
	}
	if err := p.judge.completeLayout(&l, data.rows); err != nil {
		return l, data, err
	}
	return l, data, p.adopt(&l)
}

// adopt reports a layout, and takes the sides that its header names.
func (p *parser) adopt(l *layout) error {
	p.report.Separator, p.report.Header, p.report.Columns = separatorName(l.separator), len(l.names) > 0, l.endNames()
	p.report.Directed, p.sides = l.directed, cmp.Or(l.sides, p.sides)
	if p.report.Header && len(p.sides[0])+len(p.sides[1]) > ingest.MaxID/2 {
		return p.lines.Errorf("the name of an id space is too long")
	}
	return nil
}

// endNames returns the names of the two ends, or their numbers if the columns have no names.
func (l *layout) endNames() []string {
	if len(l.names) == 0 {
		return []string{strconv.Itoa(l.ends[0] + 1), strconv.Itoa(l.ends[1] + 1)}
	}
	return []string{l.names[l.ends[0]], l.names[l.ends[1]]}
}

// completeLayout chooses the ends among the rows below the header, if there is one.
func (j *judge) completeLayout(l *layout, rows [][]string) error {
	l.width = len(l.names)
	if l.names == nil && len(rows) > 0 {
		l.width = len(rows[0])
		if j.parts.earlier.separator == l.separator && j.parts.earlier.width == l.width {
			l.names = j.parts.earlier.names // a file cut into parts has its header in the first
		}
	}
	if err := j.chooseWithFixed(l, rows); err != nil {
		return err
	}
	numbers := 0
	for _, end := range l.ends {
		numbers += countRows(rows, func(row []string) bool { return end < len(row) && isInteger(row[end]) })
	}
	l.numeric = 2*numbers > 3*len(rows)
	return nil
}

// checkLayout doubts what the user has not chosen, and warns of rows in the sample that do not fit.
func (j *judge) checkLayout(l *layout, data table) error {
	if err := j.compareParts(l, data); err != nil {
		return err
	}
	if j.guessing() && l.index == 0 && (l.header == nil || !l.named || l.width == 2) {
		if err := j.doubtRows(data); err != nil {
			return err
		}
	}
	if j.guessing() {
		if err := j.doubtColumns(l, data); err != nil {
			return err
		}
	}
	for i, row := range data.rows {
		if len(row) > 2 && (l.header == nil || l.separator == blanks) && bytes.IndexByte(data.lines[i].text, '"') < 0 {
			j.checkWidth(l, data.lines[i].number, width(row), row[2])
		}
	}
	if j.opts.Separator == 0 && j.opts.Format == "" && l.header == nil && cutsIDs(data) {
		j.warnf(0, "the rows are cut at each %s, though blanks may separate ids that hold one: give --separator whitespace if so, or --separator %[1]s if not", separatorName(l.separator))
	}
	if l.names == nil && j.opts.Header == nil && l.separator != blanks && looksAlone(data.rows, l.ends) {
		j.warnf(data.lines[0].number, "this row is read as an edge: give --header if it names the columns")
	}
	return nil
}

// firstPart is the first edge list with rows among the texts of a graph.
type firstPart struct {
	name string
	layout
}

// compareParts holds an edge list to the columns of the first, unless the ends of both are known.
func (j *judge) compareParts(l *layout, data table) error {
	first := &j.parts.first
	switch {
	case len(data.rows) == 0:
	case first.name == "":
		*first = firstPart{j.text.Name(), *l}
	case l.named && first.named, !j.guessing():
	case l.names != nil && first.names != nil && !slices.EqualFunc(l.names, first.names, strings.EqualFold):
		return ingest.Errorf(j.text.Name(), 0, "its columns are not those of %s: import only the files of edges, or give --columns if all hold edges", first.name)
	case l.width != first.width && (!l.named && l.width > 2 || !first.named && first.width > 2):
		j.warnf(0, "it has %d columns, and %s has %d: give --columns 1,2 if both hold edges", l.width, first.name, first.width)
	}
	return nil
}

// headerRow returns which row is the header, or −1. If a comment is, it sets the names.
func (j *judge) headerRow(l *layout, pre preamble, t table) int {
	lines, rows := t.lines, t.rows[:min(len(t.rows), layoutRows)]
	forced := j.opts.Header != nil && *j.opts.Header
	if j.opts.Header != nil && !forced {
		return -1
	}
	if len(rows) > 0 && j.parts.earlier.header != nil && slices.Equal(rows[0], j.parts.earlier.header) {
		return 0
	}
	if len(rows) > 0 && len(j.fixed) > 0 {
		names := slices.Clone(rows[0])
		for _, fixed := range j.fixed {
			names = append(names, fixed[0])
		}
		_, named := ingest.NamedEnds(names)
		if len(rows[0]) > 0 && (named && !slices.ContainsFunc(rows[0], isDecimal) || namesWanted(names, j.opts.Columns) || forced && len(rows[0]) == 1) {
			return 0
		}
	}
	if title := slices.IndexFunc(rows, func(row []string) bool { return filled(row) >= 2 }); title >= 0 && title <= maxTitleRows {
		switch header, sure := countedHeader(t.from(title), j.opts.Columns); {
		case header && (sure || forced):
			return title
		case forced, pre.first != "" && len(j.opts.Columns) == 0: // pandas writes no comments
		case header:
			j.warnf(lines[title].number, "this row is read as the header that pandas writes for columns without names: give --header to confirm that, or --header=no if it is an edge")
			return title
		case !sure && j.opts.Format != "edgelist":
			j.warnf(lines[title].number, "this row is read as an edge: give --header if it is the header that pandas writes for columns without names, or --header=no to confirm it")
		}
	}
	at, sure := findHeader(rows, j.opts.Columns)
	if at < 0 && len(rows) > 0 {
		comment := splitAll([]sampleLine{{text: []byte(strings.TrimLeft(pre.last, "#% "))}}, l.separator)[0]
		_, named := ingest.NamedEnds(comment)
		// Between blanks a sentence with "from" and "to" could pass.
		named = named && (l.separator != blanks || len(comment) <= 4)
		if len(comment) == len(rows[0]) && (named || namesWanted(comment, j.opts.Columns) || l.separator != blanks && len(ingest.PairedEnds(comment)) > 0) {
			l.names = comment
			return -1
		}
	}
	switch {
	case at < 0 && forced:
		return slices.IndexFunc(rows, func(row []string) bool { return width(row) >= 2 })
	case at >= 0 && !sure && !forced && (!j.opts.Bipartite || !all(rows[at+1:], beginsWithIntegers)):
		j.warnf(lines[at].number, "this row is read as a header: give --header=no if it is an edge")
	}
	return at
}

// readHeader skips the title, and takes the names from the line with this number.
func (p *parser) readHeader(l *layout, number int64, data [][]string) error {
	var line []byte
	for p.lines.Number() < number {
		var ok bool
		if line, ok = p.lines.Next(); !ok {
			return p.lines.Err()
		}
	}
	quoted := bytes.HasPrefix(line, []byte(`"`))
	fields, err := p.readRow(&rowReader{splitter: splitter{separator: l.separator}}, line)
	if err != nil {
		return err
	}
	p.judge.nameColumns(l, texts(fields), quoted, number, data)
	return nil
}

// nameColumns takes the names from the header, which is the line with this number.
func (j *judge) nameColumns(l *layout, header []string, quoted bool, number int64, data [][]string) {
	l.header, l.names = header, header
	if wider := countRows(data, func(row []string) bool { return len(row) == len(header)+1 }); len(data) > 0 && wider == len(data) {
		// R writes no name over its row names, which it numbers from 1 unless told otherwise.
		counted := len(data) > 2 && data[0][0] == "1" && data[1][0] == "2" && data[2][0] == "3"
		if quoted || counted {
			l.names = append([]string{""}, l.header...)
		}
		if quoted != counted {
			j.warnf(number, "the header has one name fewer than the rows have fields, so their first is read as a row name, as R writes it: --columns with numbers chooses others")
		}
	}
	l.width = len(l.names)
	j.parts.earlier = *l
}

// chooseWithFixed lets the columns that a folder's name gives compete with those of the header.
func (j *judge) chooseWithFixed(l *layout, rows [][]string) error {
	if len(j.fixed) > 0 && l.names == nil && l.width < 2 && len(rows) > 0 {
		return ingest.Errorf(j.text.Name(), 0, "one column without a name stands beside the folder's %s: give --header, or write the table with one", ingest.Quote([]byte(j.fixed[0][0])))
	}
	for _, fixed := range j.fixed {
		if l.names != nil && !slices.Contains(l.names, fixed[0]) {
			l.names = append(slices.Clip(l.names), fixed[0])
			l.fixed = append(l.fixed, []byte(fixed[1]))
		}
	}
	return j.chooseColumns(l, rows)
}

// chooseColumns sets the ends, and warns if they are a guess.
func (j *judge) chooseColumns(l *layout, rows [][]string) (err error) {
	l.ends = ingest.Columns{0, 1}
	if ends, ok := arrowColumns(rows); ok && l.names == nil && j.guessing() {
		l.ends, l.named = ends, true
		l.directed = rows[0][1] != "--" && rows[0][1] != "<->"
	}
	guessed := false
	if l.names != nil || len(j.opts.Columns) > 0 {
		if l.ends, guessed, err = ingest.ChooseColumns(l.names, j.opts.Columns); err != nil {
			return j.text.Errorf("%w", err)
		}
		_, named := ingest.NamedEnds(l.names)
		l.named = named || len(j.opts.Columns) > 0 || slices.Contains(ingest.PairedEnds(l.names), l.ends)
	}
	if len(l.names) == 0 {
		return nil
	}
	source, target := l.names[l.ends[0]], l.names[l.ends[1]]
	l.index, l.sides = ingest.IndexColumns(l.names), ingest.Sides(source, target)
	switch {
	case !guessed:
	case len(j.opts.Columns) > 0:
		j.warnf(0, "--columns is read as numbers from 1, which gives the columns %s and %s, though others have those numbers as names: write +%d,+%d to confirm it", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)), l.ends[0]+1, l.ends[1]+1)
	case ingest.MadeUp(l.names) && len(rows) > 1: // the values decide, as they do without a header
	case len(l.names)-len(l.fixed) != 2 && !j.opts.Bipartite: // whoever asks for two sides has looked at the columns
		l.warned = true
		j.warnf(0, "the columns %s and %s are taken as the ends of each edge: --columns chooses others", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)))
	}
	return nil
}

// looksAlone reports whether the first row has plain words that no other row has, as a header would.
func looksAlone(rows [][]string, ends ingest.Columns) bool {
	return len(rows) > 2 && len(rows[0]) > max(ends[0], ends[1]) && !strings.ContainsAny(strings.Join(rows[0], ""), "0123456789") &&
		!recurs(rows[0], rows[1:], ends, func(id string) string { return id })
}

// checkWidth warns of a row whose further fields may be parts of an id, or more neighbours.
func (j *judge) checkWidth(l *layout, line int64, fields int, third string) {
	switch {
	case fields <= l.width || third == "" || strings.ContainsAny(third[:1], "{#%"):
		return
	case l.separator == blanks:
		j.warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold spaces, or give --format adjlist or metis if rows list neighbours", fields, l.width)
	default:
		j.warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold the separator", fields, l.width)
	}
	l.width = MaxColumns // once is enough
}
