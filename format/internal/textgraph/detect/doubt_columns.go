package detect

import (
	"fmt"
	"hash/maphash"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// DoubtedColumns is how many of the first columns may be offered in the place of a doubted one.
const DoubtedColumns = 12

var (
	// attributeName matches a header that says that its column describes the edge.
	attributeName = regexp.MustCompile(`(?i)^(r|p|t|ts|id|(edge|row|event)\W?_?(id|no)?)$|rel|predicate|type|kind|label|interaction|verb|time|date|weight|score`)
	vertexID      = regexp.MustCompile(`(?i)^((node|vertex)[ _]?)?id$|^(node|vertex)$|:id(\(.*\))?$`)
	vertexLabel   = regexp.MustCompile(`(?i)^((node|vertex)[ _]?)?(label|name|title)$|:label$`)
)

// suspicion is a doubt about the ends that the sample raises, and only the whole text can confirm.
type suspicion struct {
	message   string
	refuse    bool
	confirmed func(*EndFacts) bool
}

// EndFacts is what all rows so far show of their two ends.
type EndFacts struct {
	seed maphash.Seed
	ends [2]struct {
		least, most    float64 // a name counts as its hash
		falls, repeats bool    // some value is below an earlier one; or equals the largest of them
	}
}

func newEndFacts() *EndFacts {
	f := &EndFacts{seed: maphash.MakeSeed()}
	for side := range f.ends {
		f.ends[side].least, f.ends[side].most = math.Inf(1), math.Inf(-1)
	}
	return f
}

// Add notes a number at one end.
func (f *EndFacts) Add(side int, value float64) {
	end := &f.ends[side]
	if value > end.most {
		end.most = value
	} else if value == end.most {
		end.repeats = true
	} else {
		end.falls = true
	}
	if value < end.least {
		end.least = value
	}
}

// AddID notes an id at one end.
func (f *EndFacts) AddID(side int, id []byte) {
	value, ok := textrow.Decimal(string(id))
	if !ok {
		value = float64(maphash.Bytes(f.seed, id))
	}
	f.Add(side, value)
}

// apart reports whether all values of one end lie below all of the other.
func (f *EndFacts) apart() bool {
	return f.ends[0].least > f.ends[1].most || f.ends[1].least > f.ends[0].most
}

// endDoubt weighs one of the two columns that would be read against the best two without it.
type endDoubt struct {
	side          int
	end, opposite *column
	a, b          *column // nil if the table has no two others
	name          string  // in the header, if there is one
	betweenKeys   bool    // the header calls a and b ids, and not this column
}

// doubtColumns looks at the rows for signs that the ends which nobody chose are no ends. It refuses
// where the signs are plain, and otherwise leaves suspicions for [Judge.SettleSuspicions].
func (j *Judge) doubtColumns(l *Layout, data textrow.Table) error {
	if len(data.Rows) < 2 {
		return nil
	}
	var columns []*column
	for at := range max(min(l.Width, DoubtedColumns), l.Ends[0]+1, l.Ends[1]+1) {
		if at < DoubtedColumns || slices.Contains(l.Ends[:], at) {
			columns = append(columns, newColumn(data.Rows, at))
		}
	}
	ends := [2]*column{}
	for side, at := range l.Ends {
		ends[side] = columns[slices.IndexFunc(columns, func(c *column) bool { return c.number == at+1 })]
	}
	for side, end := range ends {
		d := endDoubt{side: side, end: end, opposite: ends[1-side]}
		others := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool {
			return c == end || c.number <= l.index || 2*c.rows < len(data.Rows) || c.isDate() || c.isMeasure() || c.isConstant() && c.rows > 3
		})
		if len(others) >= 2 {
			d.a, d.b = others[0], others[1]
		}
		if l.Names != nil && !ingest.MadeUp(l.Names) {
			d.name = l.Names[l.Ends[side]]
			d.betweenKeys = d.a != nil && max(d.a.number, d.b.number) <= len(l.Names) && !isKey(d.name) && isKey(l.Names[d.a.number-1]) && isKey(l.Names[d.b.number-1])
		}
		s, found := d.dates()
		if !found && !l.named {
			s, found = d.values()
		}
		if index, indexed := d.rowIndex(data.Rows); indexed && !l.named && (index.refuse || !found) {
			j.suspicions = append(j.suspicions, index)
		}
		if found && s.refuse && s.confirmed == nil {
			return ingest.Errorf(j.Text.Name(), 0, "%s", s.message)
		} else if found {
			j.suspicions = append(j.suspicions, s)
		}
	}
	if s, found := rivals(l, data, columns, ends); found && s.refuse {
		return ingest.Errorf(j.Text.Name(), 0, "%s", s.message)
	} else if found && !j.Opts.Bipartite && !l.warned && (data.Whole || len(j.suspicions) == 0) {
		j.suspicions = append(j.suspicions, s)
	}
	if slices.ContainsFunc(j.suspicions, func(s suspicion) bool { return s.confirmed != nil }) {
		j.Facts = newEndFacts()
	} else if err := j.SettleSuspicions(); err != nil {
		return err
	}
	j.doubtSides(l, ends)
	return nil
}

// SettleSuspicions reports the first that the whole text has confirmed.
func (j *Judge) SettleSuspicions() error {
	for _, s := range j.suspicions {
		switch {
		case s.confirmed != nil && !s.confirmed(j.Facts):
			continue
		case s.refuse:
			return ingest.Errorf(j.Text.Name(), 0, "%s", s.message)
		}
		j.Warnf(0, "%s", s.message)
		break
	}
	j.suspicions = nil
	return nil
}

// suspect words a doubt, with the flags that settle it either way.
func (d endDoubt) suspect(what string, refuse bool, confirmed func(*EndFacts) bool) (suspicion, bool) {
	taken := [2]int{d.end.number, d.opposite.number}
	keep := fmt.Sprintf("--columns %d,%d", taken[d.side], taken[1-d.side])
	advice := "give " + keep + " if it holds ends all the same"
	if d.a != nil {
		advice = fmt.Sprintf("give --columns %d,%d if those hold the ends, or %s if it does", d.a.number, d.b.number, keep)
	}
	return suspicion{fmt.Sprintf("column %d %s: %s", d.end.number, what, advice), refuse, confirmed}, true
}

// rowIndex doubts a first column that counts the rows from 0 before two columns of ids, as the index
// of a data frame does. A list with one edge from each vertex counts too, but its targets then
// reach about as far as its rows.
func (d endDoubt) rowIndex(rows [][]string) (suspicion, bool) {
	end, a, b := d.end, d.a, d.b
	if end.number != 1 || d.name != "" || end.rows < 5 || !end.isWhole() || !end.isUnique() || a != d.opposite || !a.isWhole() || !b.isWhole() {
		return suspicion{}, false
	}
	loops := textrow.CountRows(rows, func(row []string) bool { return len(row) >= b.number && row[a.number-1] == row[b.number-1] })
	// The first rows of a sorted list have few sources, which meet few of their targets.
	sorted := a.rising && !a.isUnique() && !b.isEpoch() && b.distinct() >= a.distinct()
	if 50*loops > len(rows) || (pairOfColumns{a, b}).kinship() < 0.5 && !sorted {
		return suspicion{}, false
	}
	if end.least != 0 || !end.numbersRows() {
		return d.reorderedIndex(sorted)
	}
	return d.suspect("is the number of the row, as pandas writes its index", true, func(f *EndFacts) bool {
		index, next := f.ends[0], f.ends[1]
		return !index.falls && !index.repeats && (4*next.most < 3*index.most || next.most > 2*index.most)
	})
}

// reorderedIndex doubts a first column that may be the index of a data frame whose rows were filtered
// or shuffled. That has gaps or no order, and its values reach well beyond the ids.
func (d endDoubt) reorderedIndex(sorted bool) (suspicion, bool) {
	end, a, b := d.end, d.a, d.b
	oneRange := 5*(min(a.most, b.most)-max(a.least, b.least)) >= 4*(max(a.most, b.most)-min(a.least, b.least))
	if end.rows < 50 || end.numbersRows() || end.isEpoch() || b.distinct() < 20 || !oneRange && (!sorted || !end.rising) {
		return suspicion{}, false
	}
	return d.suspect("has no value twice in the first rows, as the index of a data frame does", false, func(f *EndFacts) bool {
		return !f.ends[0].repeats && 2*f.ends[0].most > 3*f.ends[1].most
	})
}

// dates doubts a column of dates or times. They can be one side of a graph, but then no better
// pair of columns stands beside them.
func (d endDoubt) dates() (suspicion, bool) {
	if !d.end.isDate() || d.a == nil {
		return suspicion{}, false
	}
	counted := d.a.isNames() && d.b.isNumeric() // who, when and how many
	return d.suspect("holds dates or times", d.opposite.isDate() || !counted && (d.side == 0 || shared(d.a, d.b) > 0 || d.a.isNames()), nil)
}

// values doubts a column whose values do not behave as the ends of edges do.
func (d endDoubt) values() (suspicion, bool) {
	end, alone := d.end, shared(d.end, d.opposite) == 0
	if end.rows < 3 {
		return suspicion{}, false
	}
	if d.a != nil {
		if s, found := d.betterPair(alone); found {
			return s, true
		}
	}
	switch {
	case end.isMeasure() && alone && (!d.opposite.isMeasure() || d.a != nil):
		return d.suspect("holds fractions, as a weight or a time does", d.a != nil && interwoven(d.a, d.b), nil)
	case end.isEpoch() && !d.opposite.isEpoch() && !end.isConstant() && alone && (end.rising || d.a != nil && alike(d.a, d.b)):
		return d.suspect("looks like a clock, and meets no id of the other end", false, func(f *EndFacts) bool {
			return f.ends[d.side].most < 3*f.ends[d.side].least && (f.apart() || !d.opposite.isNumeric())
		})
	case d.side == 1 && d.opposite.rising && d.opposite.isUnique() && end.isWhole() && !end.isConstant() && end.rows >= 50 && end.most-end.least < float64(end.rows)/10:
		return d.suspect("gives each vertex of the other column one of a few values, as a table of classes does", false, func(f *EndFacts) bool {
			return !f.ends[0].falls && !f.ends[0].repeats && f.ends[1].most <= 2*end.most
		})
	}
	return suspicion{}, false
}

// betterPair doubts a column where two others look more like the ends.
func (d endDoubt) betterPair(alone bool) (suspicion, bool) {
	end, a, b := d.end, d.a, d.b
	if !alike(a, b) {
		return suspicion{}, false
	}
	// A header that does not call the column an attribute speaks for it.
	sure, woven := d.name == "" || attributeName.MatchString(d.name) || end.isConstant() && (d.betweenKeys || end.values[d.name]), interwoven(a, b)
	constant := func(f *EndFacts) bool { return f.ends[d.side].least == f.ends[d.side].most }
	switch {
	case end.isNames() && alone && shared(end, b) == 0:
		return d.relation(sure, woven, constant)
	case end.isNumeric() && a.isNames() && shared(a, b) > 0:
		return d.suspect("holds numbers, while two other columns share their names", sure && (woven || end.isEpoch()), nil)
	case end.isConstant() && (woven || sameSpread(a, b) || !a.isUnique()):
		// The edges of a star have different leaves.
		return d.suspect("is the same in every row", sure && !a.isUnique() && (woven || sameSpread(a, b)), constant)
	case end.rising && end.isWhole() && end.rows >= 5 && d.side == 0 && (woven || sameSpread(a, b)):
		numbersRows := end.numbersRows()
		if numbersRows || 2*shared(end, a) < end.distinct() || end.distinct()*4 < a.distinct() && end.most > 10*a.most {
			return d.suspect("rises like a clock or the number of the row, unlike the next two", false, func(f *EndFacts) bool {
				// Sorted sources rise too, but end where the targets do.
				from, to := f.ends[0], f.ends[1]
				return !from.falls && (numbersRows && !from.repeats || from.most > 2*to.most || f.apart())
			})
		}
	}
	return suspicion{}, false
}

// relation doubts a column of words that occur in no other, such as the middle one of triples.
func (d endDoubt) relation(sure, woven bool, constant func(*EndFacts) bool) (suspicion, bool) {
	const what = "looks like the kind of each edge, as in a triple"
	end, a, b := d.end, d.a, d.b
	meet, few := shared(a, b) > 0, 2*end.distinct() <= min(a.distinct(), b.distinct())
	switch {
	case d.side == 0 && end.isConstant():
		if !meet && !sameSpread(a, b) && a.isUnique() {
			return suspicion{}, false // a star
		}
		return d.suspect("is the same in every row", sure && (woven || sameSpread(a, b) || meet && a.isNames()), constant)
	case d.side == 0 && few && (meet || sameSpread(a, b)):
		return d.suspect(what, sure && woven && a.isNames(), nil)
	case d.side == 0:
		return suspicion{}, false
	case end.isConstant() && (meet || sameSpread(a, b) || !a.isUnique()):
		return d.suspect(what, sure, constant)
	case a.isNames() && meet:
		return d.suspect(what, sure && (woven || end.distinct() <= b.distinct()), nil)
	case few && (meet || sameSpread(a, b)):
		// Among numbers, the third column may be a rating.
		return d.suspect(what, sure && (woven || sameSpread(a, b)), nil)
	case few, woven:
		return d.suspect(what, false, nil)
	}
	return suspicion{}, false
}

func isKey(name string) bool { return len(name) > 3 && strings.HasSuffix(strings.ToLower(name), "id") }

// doubtSides warns where the header names two kinds of thing that are numbered alike.
func (j *Judge) doubtSides(l *Layout, ends [2]*column) {
	if l.Names == nil || l.named || j.Sided || l.Sides != [2]string{} || !ends[0].isWhole() || !ends[1].isWhole() || shared(ends[0], ends[1]) == 0 {
		return
	}
	source, target := l.Names[l.Ends[0]], l.Names[l.Ends[1]]
	if isKey(source) && isKey(target) && !strings.EqualFold(source, target) {
		j.Warnf(0, "a number is one vertex under both %s and %s: give --bipartite if they number different things", ingest.Quote([]byte(source)), ingest.Quote([]byte(target)))
	}
}

// isVertexTable reports whether a header and its rows give each id its name, and hold no edges.
func isVertexTable(names []string, rows [][]string) bool {
	if _, named := ingest.NamedEnds(names); named || len(names) < 2 || len(ingest.PairedEnds(names)) > 0 {
		return false
	}
	return vertexID.MatchString(names[0]) && vertexLabel.MatchString(names[1]) && len(rows) > 0 && newColumn(rows, 0).isUnique()
}

const vertexTableAdvice = "this is a table of vertices, with their ids and names: import the file of edges, or give --columns if two of these hold ends"
