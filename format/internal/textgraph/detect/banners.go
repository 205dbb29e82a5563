package detect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/textgraph/textrow"
)

// problemFormat returns the format whose "p" line names this problem, or nothing.
func problemFormat(problem string) string {
	switch problem {
	case "edge", "edges", "col", "clq", "sp", "max", "min", "asn", "mat":
		return "dimacs"
	case "tw", "td", "tdp", "vc", "ds", "cep", "tww", "ocr":
		return "pace"
	}
	return ""
}

// IsSizesLine reports whether a line is "p VERTICES EDGES u u FIRST", as NetworKit and the SNAP
// library of Bader and Madduri write it. A d in place of the first u says that the edges are arcs.
func IsSizesLine(words []string) bool {
	return len(words) == 6 && words[0] == "p" && textrow.BeginsWithIntegers(words[1:]) && (words[3] == "u" || words[3] == "d") && (words[5] == "0" || words[5] == "1")
}

// KonectBanner is the first two lines of a KONECT file, such as "% bip unweighted" and "% 10 4 4".
type KonectBanner struct {
	Kind, Weights string
	Sizes         []uint64 // the rows and the vertices of each side, if given
}

// ParseKonect returns the banner, and reports whether it or the given format makes the text one of KONECT.
func ParseKonect(pre Preamble, format string) (b KonectBanner, ok bool) {
	banner, marked := strings.CutPrefix(textrow.LineStart(pre.First), "%")
	words := strings.FieldsFunc(strings.ToLower(banner), func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
	ok = marked && len(words) > 0 && len(words) <= 3 && slices.Contains([]string{"sym", "asym", "bip"}, words[0])
	if ok {
		b.Kind, b.Weights = words[0], strings.Join(words[1:min(len(words), 2)], "")
	}
	if sizes := strings.Fields(strings.TrimPrefix(textrow.LineStart(pre.Second), "%")); ok && len(sizes) == 3 {
		for _, word := range sizes {
			if size, ok := ingest.Digits([]byte(word)); ok {
				b.Sizes = append(b.Sizes, size)
			}
		}
	}
	if format == "konect-dynamic" {
		b.Weights = "dynamic"
	}
	return b, ok && format == "" || strings.HasPrefix(format, "konect")
}

// Preamble is the comments above the first row.
type Preamble struct {
	First, Second, Last string
	Separator           byte   // from the line "sep=;" of Excel
	Edges               uint64 // from the line "# Nodes: 7 Edges: 17" of SNAP
}

// IsMatrixBanner reports whether a line is the first of Matrix Market.
func IsMatrixBanner(line []byte) bool {
	rest := bytes.TrimLeft(line, "% ")
	return len(rest) < len(line) && bytes.HasPrefix(bytes.ToLower(rest[:min(len(rest), 20)]), []byte("matrixmarket"))
}

// IsPajekData reports whether a section of a project holds values for the vertices, and no edges.
func IsPajekData(section string) bool {
	return slices.Contains([]string{"*partition", "*vector", "*permutation", "*cluster", "*hierarchy"}, section)
}
