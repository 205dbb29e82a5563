package textrow

import "strings"

// OpenBrackets returns how many more brackets a text opens than it closes.
func OpenBrackets(text string) (open int) {
	for _, c := range []byte(text) {
		open += Count(c == '(' || c == '[' || c == '{') - Count(c == ')' || c == ']' || c == '}')
	}
	return open
}

// CutGroups appends the first few parts of text between blanks, commas and semicolons that no
// bracket or quote encloses. It appends nothing if a bracket stays open.
func CutGroups(text []byte, groups [][]byte) [][]byte {
	const most = 3
	var quote byte
	start, depth := 0, 0
	for at := 0; at <= len(text) && len(groups) < most; at++ {
		switch {
		case at == len(text) && (depth != 0 || quote != 0):
			return groups[:0]
		case at == len(text), depth == 0 && quote == 0 && strings.IndexByte(AnySeparator, text[at]) >= 0:
			if start < at {
				groups = append(groups, text[start:at])
			}
			start = at + 1
		case quote != 0 && text[at] == '\\' && at+1 < len(text):
			at++
		case quote != 0 && text[at] == quote:
			quote = 0
		case quote != 0:
		case (text[at] == '\'' || text[at] == '"') && (at == start || strings.IndexByte(" ,([{", text[at-1]) >= 0):
			quote = text[at]
		default:
			depth += OpenBrackets(string(text[at : at+1]))
		}
	}
	return groups
}

// PairInside is cutGroups for what one pair of brackets encloses.
func PairInside(group []byte, groups [][]byte) [][]byte {
	if len(group) < 2 || OpenBrackets(string(group[:1])) != 1 || OpenBrackets(string(group[len(group)-1:])) != -1 {
		return groups
	}
	return CutGroups(group[1:len(group)-1], groups)
}
