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
	width     int  // of the header or the first row
	named     bool // the user or the header says which columns are the ends
	index     int  // how many of the first columns are the index of a data frame
	warned    bool // the user has been told that the ends are a guess
	numeric   bool // most of the first ids are whole numbers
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

func (p *parser) separator(pre preamble, lines []sampleLine) byte {
	named := map[string]byte{"csv": ',', "tsv": '\t'}[p.opts.Format]
	if given := cmp.Or(p.opts.Separator, pre.separator); given != 0 {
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
	at := p.headerRow(&l, pre, t)
	data = t.from(at + 1)
	l.width = len(l.names)
	if at >= 0 {
		if err := p.readHeader(&l, t.lines[at].number, data.rows); err != nil {
			return l, data, err
		}
	} else if l.names == nil && len(data.rows) > 0 {
		l.width = len(data.rows[0])
		if p.earlier.separator == l.separator && p.earlier.width == l.width {
			l.names = p.earlier.names // a file cut into parts has its header in the first
		}
	}
	if err := p.chooseWithFixed(&l, data.rows); err != nil {
		return l, data, err
	}
	numbers := 0
	for _, end := range l.ends {
		numbers += countRows(data.rows, func(row []string) bool { return end < len(row) && isInteger(row[end]) })
	}
	l.numeric = 2*numbers > 3*len(data.rows)
	return l, data, nil
}

// checkLayout doubts what the user has not chosen, and warns of rows in the sample that do not fit.
func (p *parser) checkLayout(l *layout, data table) error {
	if err := p.compareParts(l, data); err != nil {
		return err
	}
	if p.guessing() && l.index == 0 && (l.header == nil || !l.named || l.width == 2) {
		if err := p.doubtRows(data); err != nil {
			return err
		}
	}
	if p.guessing() {
		if err := p.doubtColumns(l, data); err != nil {
			return err
		}
	}
	for i, row := range data.rows {
		if len(row) > 2 && (l.header == nil || l.separator == blanks) && bytes.IndexByte(data.lines[i].text, '"') < 0 {
			p.checkWidth(l, data.lines[i].number, width(row), row[2])
		}
	}
	if p.opts.Separator == 0 && p.opts.Format == "" && l.header == nil && cutsIDs(data) {
		p.warnf(0, "the rows are cut at each %s, though blanks may separate ids that hold one: give --separator whitespace if so, or --separator %[1]s if not", separatorName(l.separator))
	}
	if l.names == nil && p.opts.Header == nil && l.separator != blanks && looksAlone(data.rows, l.ends) {
		p.warnf(data.lines[0].number, "this row is read as an edge: give --header if it names the columns")
	}
	return nil
}

// firstPart is the first edge list with rows among the texts of a graph.
type firstPart struct {
	name string
	layout
}

// compareParts holds an edge list to the columns of the first, unless the ends of both are known.
func (p *parser) compareParts(l *layout, data table) error {
	first := &p.first
	switch {
	case len(data.rows) == 0:
	case first.name == "":
		*first = firstPart{p.lines.Name(), *l}
	case l.named && first.named, !p.guessing():
	case l.names != nil && first.names != nil && !slices.EqualFunc(l.names, first.names, strings.EqualFold):
		return ingest.Errorf(p.lines.Name(), 0, "its columns are not those of %s: import only the files of edges, or give --columns if all hold edges", first.name)
	case l.width != first.width && (!l.named && l.width > 2 || !first.named && first.width > 2):
		p.warnf(0, "it has %d columns, and %s has %d: give --columns 1,2 if both hold edges", l.width, first.name, first.width)
	}
	return nil
}

// headerRow returns which row is the header, or −1. If a comment is, it sets the names.
func (p *parser) headerRow(l *layout, pre preamble, t table) int {
	lines, rows := t.lines, t.rows[:min(len(t.rows), layoutRows)]
	forced := p.opts.Header != nil && *p.opts.Header
	if p.opts.Header != nil && !forced {
		return -1
	}
	if len(rows) > 0 && p.earlier.header != nil && slices.Equal(rows[0], p.earlier.header) {
		return 0
	}
	if len(rows) > 0 && len(p.part.Fixed) > 0 {
		names := slices.Clone(rows[0])
		for _, fixed := range p.part.Fixed {
			names = append(names, fixed[0])
		}
		_, named := ingest.NamedEnds(names)
		if len(rows[0]) > 0 && (named && !slices.ContainsFunc(rows[0], isDecimal) || namesWanted(names, p.opts.Columns) || forced && len(rows[0]) == 1) {
			return 0
		}
	}
	if title := slices.IndexFunc(rows, func(row []string) bool { return filled(row) >= 2 }); title >= 0 && title <= maxTitleRows {
		switch header, sure := countedHeader(t.from(title), p.opts.Columns); {
		case header && (sure || forced):
			return title
		case forced, pre.first != "" && len(p.opts.Columns) == 0: // pandas writes no comments
		case header:
			p.warnf(lines[title].number, "this row is read as the header that pandas writes for columns without names: give --header to confirm that, or --header=no if it is an edge")
			return title
		case !sure && p.opts.Format != "edgelist":
			p.warnf(lines[title].number, "this row is read as an edge: give --header if it is the header that pandas writes for columns without names, or --header=no to confirm it")
		}
	}
	at, sure := findHeader(rows, p.opts.Columns)
	if at < 0 && len(rows) > 0 {
		comment := splitAll([]sampleLine{{text: []byte(strings.TrimLeft(pre.last, "#% "))}}, l.separator)[0]
		_, named := ingest.NamedEnds(comment)
		// Between blanks a sentence with "from" and "to" could pass.
		named = named && (l.separator != blanks || len(comment) <= 4)
		if len(comment) == len(rows[0]) && (named || namesWanted(comment, p.opts.Columns) || l.separator != blanks && len(ingest.PairedEnds(comment)) > 0) {
			l.names = comment
			return -1
		}
	}
	switch {
	case at < 0 && forced:
		return slices.IndexFunc(rows, func(row []string) bool { return width(row) >= 2 })
	case at >= 0 && !sure && !forced && (!p.opts.Bipartite || !all(rows[at+1:], beginsWithIntegers)):
		p.warnf(lines[at].number, "this row is read as a header: give --header=no if it is an edge")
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
	l.header = texts(fields)
	l.names = l.header
	if wider := countRows(data, func(row []string) bool { return len(row) == len(fields)+1 }); len(data) > 0 && wider == len(data) {
		// R writes no name over its row names, which it numbers from 1 unless told otherwise.
		counted := len(data) > 2 && data[0][0] == "1" && data[1][0] == "2" && data[2][0] == "3"
		if quoted || counted {
			l.names = append([]string{""}, l.header...)
		}
		if quoted != counted {
			p.warnf(number, "the header has one name fewer than the rows have fields, so their first is read as a row name, as R writes it: --columns with numbers chooses others")
		}
	}
	l.width = len(l.names)
	p.earlier = *l
	return nil
}

// chooseWithFixed lets the columns that a folder's name gives compete with those of the header.
func (p *parser) chooseWithFixed(l *layout, rows [][]string) error {
	if len(p.part.Fixed) > 0 && l.names == nil && l.width < 2 && len(rows) > 0 {
		return ingest.Errorf(p.lines.Name(), 0, "one column without a name stands beside the folder's %s: give --header, or write the table with one", ingest.Quote([]byte(p.part.Fixed[0][0])))
	}
	for _, fixed := range p.part.Fixed {
		if l.names != nil && !slices.Contains(l.names, fixed[0]) {
			l.names = append(slices.Clip(l.names), fixed[0])
			l.fixed = append(l.fixed, []byte(fixed[1]))
		}
	}
	return p.chooseColumns(l, rows)
}

func (p *parser) chooseColumns(l *layout, rows [][]string) (err error) {
	l.ends = ingest.Columns{0, 1}
	if ends, ok := arrowColumns(rows); ok && l.names == nil && p.guessing() {
		l.ends, l.named = ends, true
		p.report.Directed = rows[0][1] != "--" && rows[0][1] != "<->"
	}
	guessed := false
	if l.names != nil || len(p.opts.Columns) > 0 {
		if l.ends, guessed, err = ingest.ChooseColumns(l.names, p.opts.Columns); err != nil {
			return p.atLine(err)
		}
		_, named := ingest.NamedEnds(l.names)
		l.named = named || len(p.opts.Columns) > 0 || slices.Contains(ingest.PairedEnds(l.names), l.ends)
	}
	p.report.Separator, p.report.Header = separatorName(l.separator), len(l.names) > 0
	p.report.Columns = []string{strconv.Itoa(l.ends[0] + 1), strconv.Itoa(l.ends[1] + 1)}
	if !p.report.Header {
		return nil
	}
	source, target := l.names[l.ends[0]], l.names[l.ends[1]]
	p.report.Columns = []string{source, target}
	l.index = ingest.IndexColumns(l.names)
	switch {
	case !guessed:
	case len(p.opts.Columns) > 0:
		p.warnf(0, "--columns is read as numbers from 1, which gives the columns %s and %s, though others have those numbers as names: write +%d,+%d to confirm it", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)), l.ends[0]+1, l.ends[1]+1)
	case ingest.MadeUp(l.names) && len(rows) > 1: // the values decide, as they do without a header
	case len(l.names)-len(l.fixed) != 2 && !p.opts.Bipartite: // whoever asks for two sides has looked at the columns
		l.warned = true
		p.warnf(0, "the columns %s and %s are taken as the ends of each edge: --columns chooses others", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)))
	}
	if sides := ingest.Sides(source, target); sides != [2]string{} {
		p.sides = sides
	}
	if len(p.sides[0])+len(p.sides[1]) > ingest.MaxID/2 {
		return p.lines.Errorf("the name of an id space is too long")
	}
	return nil
}

// looksAlone reports whether the first row has plain words that no other row has, as a header would.
func looksAlone(rows [][]string, ends ingest.Columns) bool {
	return len(rows) > 2 && len(rows[0]) > max(ends[0], ends[1]) && !strings.ContainsAny(strings.Join(rows[0], ""), "0123456789") &&
		!recurs(rows[0], rows[1:], ends, func(id string) string { return id })
}

// checkWidth warns of a row whose further fields may be parts of an id, or more neighbours.
func (p *parser) checkWidth(l *layout, line int64, fields int, third string) {
	switch {
	case fields <= l.width || third == "" || strings.ContainsAny(third[:1], "{#%"):
		return
	case l.separator == blanks:
		p.warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold spaces, or give --format adjlist or metis if rows list neighbours", fields, l.width)
	default:
		p.warnf(line, "%d fields, where the first row has %d; only two are read: quote ids that hold the separator", fields, l.width)
	}
	l.width = MaxColumns // once is enough
}
