package detect

import (
	"fmt"
	"slices"

	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// pairOfColumns is two columns that may be the ends.
type pairOfColumns [2]*column

func (c pairOfColumns) fewest() int { return min(c[0].distinct(), c[1].distinct()) }

func (c pairOfColumns) most() int { return max(c[0].distinct(), c[1].distinct()) }

func (c pairOfColumns) flag() string { return fmt.Sprintf("--columns %d,%d", c[0].number, c[1].number) }

// kinship is from 0 to 1, and says how much two columns look like ids of the same things. Numbers
// meet by chance, so they must have many values in common, or one range. Names do not.
func (c pairOfColumns) kinship() float64 {
	common := shared(c[0], c[1])
	part := float64(common) / float64(max(c.most(), 1))
	switch {
	case !alike(c[0], c[1]):
		return 0
	case sameSpread(c[0], c[1]), c[0].isNames() && common >= 2:
		return max(part, 0.5)
	}
	return part
}

// isPeriod reports whether both columns hold years, readings of a clock, or fractions.
func (c pairOfColumns) isPeriod() bool {
	return textrow.All(c[:], (*column).isYear) || textrow.All(c[:], (*column).isEpoch) || textrow.All(c[:], (*column).isMeasure)
}

// rivals holds the columns that would be read to the evidence of the values. They pass if they look
// like ids of one kind about as much as any two others do, or if no two others could be the ends.
func rivals(l *Layout, data textrow.Table, columns []*column, ends pairOfColumns) (s suspicion, found bool) {
	const enoughRows = 5
	// The start of a sorted file shows too few values of its sorted column to judge it by.
	sorted := !data.Whole && alike(ends[0], ends[1]) && (ends[0].rising || ends[1].rising)
	period := ends.isPeriod() && l.Ends[0] >= 2
	if len(data.Rows) < enoughRows || sorted && !period {
		return s, false
	}
	describes := func(c *column) bool {
		return c.number <= len(l.Names) && attributeName.MatchString(l.Names[c.number-1])
	}
	others := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool {
		return 2*c.rows < len(data.Rows) || c.isConstant() || !c.isNames() && !c.isWhole() || c.isEpoch() || describes(c) || c.number <= l.index || c.numbersRows() && c.number == 1
	})
	var best pairOfColumns
	for i, a := range others {
		for _, b := range others[i+1:] {
			pair := pairOfColumns{a, b}
			taken := textrow.Count(slices.Contains(ends[:], a)) + textrow.Count(slices.Contains(ends[:], b))
			switch {
			case taken == 2, period && taken > 0:
			case !period && (2*pair.most() < ends.most() || 2*pair.fewest() < ends.fewest()): // kinds have fewer values than ids
			case l.named && taken == 1 && a.isWhole() && alike(ends[0], ends[1]): // a count lies among small ids
			case best[0] == nil || pair.kinship() > 1.5*best.kinship():
				best = pair
			}
		}
	}
	if best[0] == nil {
		return s, false
	}
	var what string
	switch kinship := best.kinship(); {
	case period:
		what = "hold years, times or measures"
	case !alike(ends[0], ends[1]) && alike(best[0], best[1]) && (kinship > 0 || !l.named):
		what = "hold values of two kinds"
	case kinship >= 0.5 && kinship > 2*ends.kinship():
		what = "have fewer values in common than two others"
	default:
		return s, false
	}
	// Two columns of a few kinds each, which the header calls so, are no graph that anyone means.
	s.refuse = !l.named && textrow.All(ends[:], describes) && ends.kinship() == 0 && ends.most() < best.fewest() && interwoven(best[0], best[1])
	s.message = fmt.Sprintf("columns %d and %d %s: give %s if those hold the ends, or %s if these do", ends[0].number, ends[1].number, what, best.flag(), ends.flag())
	return s, true
}
