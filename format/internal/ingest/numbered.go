package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// madeUpStem matches what libraries put before the numbers of columns that have no names.
	madeUpStem = regexp.MustCompile(`(?i)^(|f|_c?|c|v|x|var|col_?|column[_ ]?|field_?|\.\.\.)$`)
	indexName  = regexp.MustCompile(`^(|unnamed 0( \d)?|index|(index )?level \d)$`)
)

func isIndex(name string) bool { return indexName.MatchString(strings.Join(words(name), " ")) }

// IndexColumns counts the first columns that are the index of a data frame. Two others must remain.
func IndexColumns(names []string) (count int) {
	for len(names) > count+2 && isIndex(names[count]) {
		count++
	}
	// A program that has read the index has made up a name for it.
	if count == 0 && len(names) > 2 && slices.Contains([]string{"X", "...1", "_c0", "column0"}, names[0]) && seriesAt(names, 0).length < 2 {
		if next := seriesAt(names, 1); next.length >= 2 && madeUpStem.MatchString(next.stem) {
			return 1
		}
	}
	return count
}

// dataColumns counts the columns that are no index. In Parquet, pandas stores the index last.
func dataColumns(names []string) int {
	end := len(names)
	for end > 2 && strings.HasPrefix(names[end-1], "__index_level_") {
		end--
	}
	return end - IndexColumns(names)
}

// series is a run of columns whose names are one stem and a number that counts from 0 or 1.
type series struct {
	stem             string
	at, from, length int
}

func seriesAt(names []string, at int) series {
	s := series{at: at}
	for _, name := range names[min(at, len(names)):] {
		stem := strings.TrimRight(name, "0123456789")
		number, err := strconv.Atoi(name[len(stem):])
		if s.length == 0 {
			s.stem, s.from = stem, number
		}
		if err != nil || s.from > 1 || stem != s.stem || number != s.from+s.length {
			break
		}
		s.length++
	}
	return s
}

// leadingSeries returns the series with which a table begins, or that follows one other column.
func leadingSeries(names []string) (s series, found bool) {
	first := IndexColumns(names)
	if s = seriesAt(names, first); s.length >= 2 {
		return s, true
	}
	// After an id, a stem that counts from 0 is more often that of features than that of ends.
	s = seriesAt(names, first+1)
	return s, s.length >= 2 && (s.from == 1 || s.stem == "")
}

// NumberedEnds returns the first two of the leading columns whose names count, as f0, f1, f2 or
// node1, node2 do.
func NumberedEnds(names []string) (Columns, bool) {
	s, found := leadingSeries(names)
	return Columns{s.at, s.at + 1}, found
}

// MadeUp reports whether a table begins, after any index, with names that a library made up, such
// as 0, f0, _c0, column0, V1 or column_1. They say nothing about which columns are the ends.
func MadeUp(names []string) bool {
	s, found := leadingSeries(names)
	return found && s.at == IndexColumns(names) && madeUpStem.MatchString(s.stem)
}

// IsMadeUp reports whether a library could have given a column this name for its place alone.
func IsMadeUp(name string) bool {
	stem := strings.TrimRight(name, "0123456789")
	return stem != name && madeUpStem.MatchString(stem)
}

// NumberedOrder returns the positions of two or more names in the order of their numbers, if all
// are made up.
func NumberedOrder(names []string) (order []int, numbered bool) {
	for at, name := range names {
		if !IsMadeUp(name) {
			return nil, false
		}
		order = append(order, at)
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(len(names[a])-len(names[b]), strings.Compare(names[a], names[b])) })
	return order, len(names) >= 2
}
