package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Columns are the positions, from 0, of an edge's source and target in a table.
type Columns [2]int

// words splits a column's name, such as "FromNodeId", "node_1" or ":START_ID(Shop)", into
// lower-case words and numbers, without what is in brackets. Under a wrong separator a name is a
// whole row, so only its start counts.
func words(name string) []string {
	const longest = 256
	name, _, _ = strings.Cut(name[:min(len(name), longest)], "(")
	var spaced strings.Builder
	var last rune
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) || unicode.IsDigit(r) != unicode.IsDigit(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// stem returns a name's words run together, without those that only say that it is an id.
func stem(name string) string {
	joined := strings.Join(words(name), "")
	for _, filler := range []string{"id", "name", "node", "vertex"} {
		joined = strings.TrimPrefix(strings.TrimSuffix(joined, filler), filler)
	}
	return joined
}

// endWords returns the pairs of words that name the ends of an edge, the surest first.
func endWords() [][2]string {
	return [][2]string{
		{"source", "target"}, {"src", "dst"}, {"from", "to"}, {"source", "destination"}, {"source", "dest"},
		{"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"}, {"origin", "destination"}, {"origin", "dest"},
		{"sender", "receiver"}, {"sender", "recipient"}, {"follower", "followee"}, {"citing", "cited"},
		{"subject", "object"}, {"parent", "child"}, {"head", "tail"}, {"start", "end"},
	}
}

// NamedEnds returns the columns whose names say that they are the ends, such as Source and Target.
func NamedEnds(names []string) (Columns, bool) {
	stems := make([]string, len(names))
	for i, name := range names {
		if isNeo4jEnd(name) {
			_, name, _ = strings.Cut(name, ":") // any name may stand before the role
		}
		stems[i] = stem(name)
	}
	for _, pair := range endWords() {
		ends := Columns{slices.Index(stems, pair[0]), slices.Index(stems, pair[1])}
		// Beside two earlier columns, a bare start and end are times.
		times := pair[0] == "start" && ends[0] >= 2 && len(words(names[ends[0]])) == 1
		if min(ends[0], ends[1]) >= 0 && !times {
			return ends, true
		}
	}
	return Columns{}, false
}

// PairedEnds returns the pairs of columns whose names differ in one word that tells two ends
// apart, such as protein1 and protein2, or from_user and to_user. A 1 and a 2 beside a 0 or a 3
// only count columns.
func PairedEnds(names []string) (pairs []Columns) {
	position := make(map[string]int, len(names))
	for i, name := range slices.Backward(names) {
		position[strings.Join(words(name), " ")] = i
	}
	marks := append(endWords(), [2]string{"1", "2"}, [2]string{"a", "b"}, [2]string{"u", "v"}, [2]string{"i", "j"})
	for i, name := range names {
		parts := words(name)
		for at, word := range parts[:min(len(parts), 8)] {
			for _, mark := range marks {
				if word != mark[0] || word == "start" && len(parts) == 1 { // NamedEnds judges a bare start
					continue
				}
				twin := slices.Clone(parts)
				find := func(word string) (int, bool) {
					twin[at] = word
					j, ok := position[strings.Join(twin, " ")]
					return j, ok
				}
				_, zero := find("0")
				_, three := find("3")
				if j, ok := find(mark[1]); ok && (word != "1" || !zero && !three) {
					pairs = append(pairs, Columns{i, j})
				}
			}
		}
	}
	return pairs
}

// ChooseColumns finds the ends among the named columns of a table. The two wanted columns, if
// given, are names in any letter case, or numbers from 1; names may then be nil. It reports
// guessed if it took the first two of several columns for want of a better sign, or if the wanted
// numbers are also the names of other columns.
func ChooseColumns(names, wanted []string) (ends Columns, guessed bool, err error) {
	if len(wanted) > 0 {
		return findColumns(names, wanted)
	}
	if ends, ok := NamedEnds(names); ok {
		return ends, false, nil
	}
	first := IndexColumns(names)
	numbered, counts := NumberedEnds(names)
	switch pairs := PairedEnds(names); {
	case len(pairs) > 0 && pairs[0] == Columns{first, first + 1}, len(pairs) == 1 && min(pairs[0][0], pairs[0][1]) <= first+1:
		return pairs[0], false, nil
	case counts && (len(pairs) == 0 || numbered[0] == first):
		return numbered, dataColumns(names) > 2, nil
	case len(pairs) > 0:
		var choices []string
		for _, pair := range pairs[:min(len(pairs), 6)] {
			choices = append(choices, fmt.Sprintf("%d,%d (%s)", pair[0]+1, pair[1]+1, listNames([]string{names[pair[0]], names[pair[1]]})))
		}
		return ends, false, fmt.Errorf("it is not clear which columns are the ends of an edge: choose with --columns, such as %s", strings.Join(choices, " or "))
	case len(names) < 2:
		return ends, false, fmt.Errorf("an edge needs two columns, and there is only %s", listNames(names))
	}
	return Columns{first, first + 1}, dataColumns(names) > 2, nil
}

// findColumns reads both wanted columns as numbers, or else both as names, or else each as it can.
// It reports whether they are also the names of other columns than their numbers give.
func findColumns(names, wanted []string) (ends Columns, ambiguous bool, err error) {
	var named, numbered Columns
	for end, want := range wanted[:2] {
		want = strings.TrimSpace(want)
		named[end], numbered[end] = slices.Index(names, want), -1
		if named[end] < 0 {
			named[end] = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, want) })
		}
		if number, err := strconv.Atoi(want); err == nil && number > 0 && (number <= len(names) || len(names) == 0) {
			numbered[end] = number - 1
		}
	}
	bothNamed := min(named[0], named[1]) >= 0
	switch {
	case min(numbered[0], numbered[1]) >= 0:
		ends, ambiguous = numbered, bothNamed && named != numbered
	case bothNamed:
		ends = named
	default:
		for end, want := range wanted[:2] {
			ends[end] = max(named[end], numbered[end])
			_, notNumber := strconv.Atoi(strings.TrimSpace(want))
			switch {
			case ends[end] < 0 && len(names) == 0:
				return ends, false, fmt.Errorf("no header names a column %q: give --columns as numbers from 1", want)
			case ends[end] < 0:
				return ends, false, fmt.Errorf("there is no column %q: the columns are %s", want, listNames(names))
			case numbered[end] >= 0:
				ends[end], ambiguous = numbered[end], ambiguous || named[end] >= 0 && named[end] != numbered[end]
			case notNumber == nil:
				return ends, false, fmt.Errorf("--columns gives %q as a name and the other as a number: give both in one way; the columns are %s", want, listNames(names))
			}
		}
	}
	if ends[0] == ends[1] {
		return ends, false, fmt.Errorf("--columns names column %d twice", ends[0]+1)
	}
	return ends, ambiguous, nil
}

func listNames(names []string) string {
	const most = 40
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote([]byte(name)))
	}
	if len(names) > most {
		quoted = append(quoted, "...")
	}
	return strings.Join(quoted, ", ")
}

func isNeo4jEnd(name string) bool {
	_, role, _ := strings.Cut(name, ":")
	role = strings.Join(words(role), "")
	return role == "startid" || role == "endid"
}

// Sides returns the prefixes that keep the ids of two columns apart, if their names put them in
// different id spaces as Neo4j does: "Shop:" and "Part:" for :START_ID(Shop) and :END_ID(Part).
// Ids of one space are prefixed too, so that they meet those of other files.
func Sides(source, target string) (prefixes [2]string) {
	for end, name := range [2]string{source, target} {
		if role, space, ok := strings.Cut(name, "("); ok && isNeo4jEnd(role) {
			prefixes[end] = strings.TrimSuffix(space, ")") + ":"
		}
	}
	return prefixes
}
