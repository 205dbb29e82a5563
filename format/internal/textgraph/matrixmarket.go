package textgraph

import (
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/textgraph/detect"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// matrixMarket reads a sparse matrix: every entry is an edge, whatever its value. The rows and
// columns of a square matrix are the same vertices.
func (p *parser) matrixMarket() error {
	pre := p.readPreamble()
	banner := strings.Fields(strings.ToLower(textrow.LineStart(pre.First)))
	if !detect.IsMatrixBanner([]byte(pre.First)) {
		banner = nil
	}
	if slices.Contains(banner, "array") || slices.Contains(banner, "vector") {
		return p.lines.Errorf("this is a dense array or a vector: write it as a sparse matrix, such as by scipy.io.mmwrite(name, scipy.sparse.coo_matrix(a))")
	}
	line, _ := p.nextContent()
	words := textrow.FirstWords(line, 4)
	if len(words) != 3 {
		return p.lines.Errorf("expected the sizes of the matrix: rows, columns and entries")
	}
	sizes, err := p.counts(words, 2)
	if err != nil {
		return err
	}
	ranges := [2]idRange{{"row", 1, sizes[0]}, {"column", 1, sizes[1]}}
	symmetric := slices.ContainsFunc(banner, func(word string) bool { return strings.HasSuffix(word, "symmetric") || word == "hermitian" })
	p.mirrored = symmetric && p.opts.Directed
	twoSides := sizes[0] != sizes[1] || p.opts.Bipartite
	switch {
	case symmetric && p.opts.Bipartite:
		return p.noSides()
	case symmetric && twoSides:
		return p.lines.Errorf("a symmetric matrix cannot have %d rows and %d columns", sizes[0], sizes[1])
	case twoSides:
		p.sides = [2]string{"row:", "column:"}
	}
	plain := newPlainLines(textrow.Blanks, "")
	plain.zeros = !slices.Contains(banner, "pattern")
	entries, err := p.readNumberRows(plain, ranges)
	if err != nil {
		return err
	}
	if err := p.checkCount("entries", sizes[2], entries); err != nil {
		return err
	}
	if err := p.declare(0, 1, sizes[0], entries); err != nil || !twoSides {
		return err
	}
	return p.declare(1, 1, sizes[1], entries)
}

// mayBeZero reports whether the first word of some whole lines has no digit but zeros.
func mayBeZero(text []byte) bool {
	text = textrow.SkipBlanks(text)
	at := 0
	for text[at] == '0' || text[at] == '.' || text[at] == '-' || text[at] == '+' {
		at++
	}
	return at > 0 && text[at]-'1' > 8
}

// isZeroEntry reports whether an entry has a value, and it is zero in all its parts.
func isZeroEntry(line []byte) bool {
	words := textrow.FirstWords(line, 4)
	return len(words) > 2 && textrow.All(words[2:], func(word []byte) bool {
		value, ok := textrow.Decimal(string(word))
		return ok && value == 0
	})
}
