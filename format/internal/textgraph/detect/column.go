package detect

import (
	"math"
	"regexp"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

var (
	datePattern = regexp.MustCompile(`^(?:(?:1[89]|2\d)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[/.-]\d\d?[/.-](?:1[89]|2\d)\d\d|\d\d?/\d\d?/\d\d|\d\d?[- ](?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[- ]\d{2,4})(?:$|[T ,_]+\d\d?:\d\d)`)
	timePattern = regexp.MustCompile(`^[0-2]?\d:[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d:?\d\d| ?[AP]M)?$`)
)

// column is what the sample shows of one column.
type column struct {
	number                           int // from 1
	values                           map[string]bool
	rows, integers, fractions, dates int
	least, most                      float64 // of the numbers
	rising                           bool    // all are numbers, and none is below the one before
}

func newColumn(rows [][]string, at int) *column {
	c := &column{number: at + 1, values: map[string]bool{}, least: math.Inf(1), most: math.Inf(-1), rising: true}
	for _, row := range rows {
		if at >= len(row) || row[at] == "" {
			continue
		}
		field := row[at]
		c.rows++
		c.values[field] = true
		value, numeric := textrow.Decimal(field)
		switch {
		case !numeric:
			c.rising = false
			if field[0] <= '9' && (datePattern.MatchString(field) || timePattern.MatchString(field)) {
				c.dates++
			}
			continue
		case value == math.Trunc(value):
			c.integers++
		default:
			c.fractions++
		}
		c.rising = c.rising && value >= c.most
		c.least, c.most = min(c.least, value), max(c.most, value)
	}
	return c
}

func (c *column) mostly(count int) bool { return c.rows > 0 && 10*count >= 9*c.rows }

func (c *column) distinct() int { return len(c.values) }

func (c *column) isConstant() bool { return c.distinct() == 1 }

func (c *column) isUnique() bool { return c.distinct() == c.rows }

func (c *column) isWhole() bool { return c.mostly(c.integers) }

func (c *column) isNumeric() bool { return c.mostly(c.integers + c.fractions) }

func (c *column) isDate() bool { return c.mostly(c.dates) }

func (c *column) isNames() bool { return c.mostly(c.rows - c.integers - c.fractions - c.dates) }

// isMeasure reports whether the column holds numbers, many of them with fractions.
func (c *column) isMeasure() bool { return c.isNumeric() && 3*c.fractions >= c.rows }

// isEpoch reports whether the numbers could be the seconds, or finer units, since 1970 of some
// days between 1995 and 2040.
func (c *column) isEpoch() bool {
	for unit := 1.0; unit <= 1e9 && c.isNumeric(); unit *= 1000 {
		if c.least >= 8e8*unit && c.most <= 2.2e9*unit {
			return true
		}
	}
	return false
}

func (c *column) isYear() bool { return c.isWhole() && c.least >= 1500 && c.most <= 2200 }

// numbersRows reports whether each value is one more than the one before.
func (c *column) numbersRows() bool {
	return c.rising && c.isWhole() && c.isUnique() && c.most-c.least == float64(c.rows-1)
}

// shared counts the values that two columns have in common.
func shared(a, b *column) (count int) {
	for value := range a.values {
		if b.values[value] {
			count++
		}
	}
	return count
}

// alike reports whether two columns could hold ids of one kind.
func alike(a, b *column) bool {
	return a.isWhole() && b.isWhole() && a.isEpoch() == b.isEpoch() || a.isNames() && b.isNames()
}

// interwoven reports whether two columns have as much in common as the ends of a small graph.
// A rating or a count may lie among the ids, but has few of their values.
func interwoven(a, b *column) bool {
	common := shared(a, b)
	return alike(a, b) && common >= 2 && 4*common >= max(a.distinct(), b.distinct())
}

// sameSpread reports whether two columns of whole numbers look drawn from one range, as the ends
// of a graph too large for them to meet in a sample do.
func sameSpread(a, b *column) bool {
	return a.isWhole() && b.isWhole() && min(a.distinct(), b.distinct()) >= 20 &&
		4*(min(a.most, b.most)-max(a.least, b.least)) >= max(a.most, b.most)-min(a.least, b.least)
}
