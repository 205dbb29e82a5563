// Package detect tells from the first rows of a text its format, its separator, its header and the
// columns of its ends, and doubts what the user has not chosen. It is given samples and returns
// verdicts: the parsers, in package textgraph, read the lines and make the graph.
package detect

// Judge decides from a sample how one text is to be read, and keeps the doubts that only the whole
// text can settle. It reads no line itself.
type Judge struct {
	Opts  *Options
	Text  Text
	Parts *Parts
	Fixed [][2]string // the names and values of further columns, which no row holds
	Sided bool        // the ids of sources are kept apart from those of targets
	// Warnf warns about a line, or about the whole text if line is zero.
	Warnf func(line int64, format string, args ...any)

	Facts      *EndFacts // nil unless a doubt needs them; the parser then adds every edge
	suspicions []suspicion
}

// Text is what a judge needs of a text to word an error.
type Text interface {
	Name() string
	// Errorf returns an error that names the current line.
	Errorf(format string, args ...any) error
}

// Parts is what the earlier texts of a graph have shown. The zero value is for the first.
type Parts struct {
	earlier Layout // of the last edge list that had a header
	first   firstPart
}

// Options override what is told from the content.
type Options struct {
	Format    string
	Directed  bool // an edge that the file calls undirected then becomes two arcs
	Bipartite bool
	Columns   []string
	Separator byte  // zero leaves it to the content
	Header    *bool // nil leaves it to the content
	Warn      func(message string)
}

// Guessing reports whether it is only for want of other signs that the text is an edge list with
// its ends where they seem to be.
func (j *Judge) Guessing() bool { return j.Opts.Format != "edgelist" && len(j.Opts.Columns) == 0 }
