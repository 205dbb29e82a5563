package cli

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgraph/emgraph/format"
)

func (o *Options) declareInput(flags, own *pflag.FlagSet) {
	name := "format"
	if own.Lookup(name) != nil {
		name = "input-format"
	}
	flags.StringVar(&o.Format, name, "", "the input's `FORMAT`, if its content does not tell: "+strings.Join(format.ImportFormats(), ", "))
	flags.BoolVar(&o.Directed, "directed", false, "read each edge as an arc from its first end to its second; --directed=false confirms that directions are dropped")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the columns `A,B` of the two ends, by name or by number from 1")
	flags.StringVar(&o.Separator, "separator", "", "the `CHARACTER` between fields, or tab, comma, semicolon, pipe or whitespace")
	flags.StringVar(&o.Header, "header", "auto", "whether the first row names the columns: `yes|no|auto`")
	flags.Lookup("header").NoOptDefVal = "yes"
	flags.StringVar(&o.Encoding, "encoding", "", "the text's `ENCODING`, such as windows-1252, if it is not UTF-8 or UTF-16")
	flags.StringArrayVar(&o.Members, "member", nil, "read the file `NAME` of an archive or a folder that holds several graphs; repeat it for more")
	flags.BoolVar(&o.Bipartite, "bipartite", false, "keep the ids of the two columns apart, as left:ID and right:ID")
	flags.BoolVar(&o.Strict, "strict", false, "exit 65 on any guess about the input that would get a warning")
}

// ImportOptions returns the input flags.
func (s *Session) ImportOptions() format.ImportOptions {
	o := &s.Options
	return format.ImportOptions{
		Format: o.Format, Directed: o.Directed, Undirected: s.confirmsUndirected(), Columns: o.Columns, Separator: o.Separator,
		Header: format.Header(o.Header), Encoding: o.Encoding, Members: o.Members, Bipartite: o.Bipartite, Strict: o.Strict,
		Stdin: s.Input(), Warn: s.Warn,
	}
}

// Import sets Session.Graph to the graph of inputs, stored at path or else in scratch, and says how
// they were read.
func (s *Session) Import(inputs []string, path string) (summary format.ImportSummary, err error) {
	s.Graph, summary, err = format.Import(s.Ctx, s.Mach, inputs, path, s.ImportOptions())
	if err != nil {
		return summary, err
	}
	s.Note("read as %s", summary)
	if summary.Format == storedFormat {
		s.reviewStored(inputs[0])
	} else if len(inputs) == 1 { // the summary describes only the first
		s.reviewLayout(summary)
	}
	return summary, nil
}

// reviewLayout warns of the flags for tables and text where the input was neither.
func (s *Session) reviewLayout(summary format.ImportSummary) {
	reason := "the input is read as " + summary.Format + ", which has none to choose"
	if summary.Separator == "" {
		s.Ignore("separator", reason)
	}
	if summary.Separator == "" && len(summary.Columns) == 0 {
		s.Ignore("header", reason)
	}
	if summary.Encoding == "" && !s.outlastsImport("encoding") {
		s.Ignore("encoding", reason)
	}
}

// storedFormat is the format in the summary of an import that copied a stored graph.
const storedFormat = "emgraph"

// openGraph sets Session.Graph to a stored graph, or imports anything else to scratch.
func (s *Session) openGraph(path string) (err error) {
	if s.stored, err = format.IsStored(s.Mach, path); err != nil {
		return err
	}
	if !s.stored {
		_, err := s.Import([]string{path}, "")
		return err
	}
	if s.Graph, err = format.Open(s.Mach, path); err != nil {
		return err
	}
	if s.Options.Directed && !s.Graph.Directed() {
		return UsageErrorf("%s is stored without directions: import it again with --directed", path)
	}
	s.reviewStored(path)
	return nil
}

// IgnoreImportFlags warns of the input flags that the stored graph at path has no use for.
func (s *Session) IgnoreImportFlags(path string) {
	for _, name := range s.inputFlags {
		if !s.outlastsImport(name) {
			s.Ignore(name, path+" is a stored graph, and that flag is for its import")
		}
	}
}

func (s *Session) reviewStored(path string) {
	s.IgnoreImportFlags(path)
	if s.Graph.Directed() && s.confirmsUndirected() {
		s.Warn("--directed=false is ignored: " + path + " is stored with directions")
	}
}

// outlastsImport reports whether an input flag has a meaning also beside a stored graph.
func (s *Session) outlastsImport(name string) bool {
	return name == "directed" || name == "strict" || name == "encoding" && s.Flags.Changed("updates")
}

func (s *Session) confirmsUndirected() bool {
	return s.Flags.Changed("directed") && !s.Options.Directed
}

// CheckArcs warns, or under --strict fails, if the graph has lost the directions that its input
// declared. A command that learns only from its input that it follows arcs calls it then. Others
// set [Command.FollowsArcs].
func (s *Session) CheckArcs() error {
	if !s.Graph.DeclaredDirected() || s.confirmsUndirected() {
		return nil
	}
	doubt := "it says that it is directed, but is read as undirected: give --directed"
	if s.stored {
		doubt = "its source says that it is directed, but it is stored as undirected: import it again with --directed"
	}
	bad := &format.InputError{File: s.Args[0], Err: errors.New(doubt + " to follow the arcs, or give --directed=false to confirm")}
	if s.Args[0] == "-" {
		bad.File = "standard input"
	}
	if s.Options.Strict {
		return bad
	}
	s.Warn(bad.Error())
	return nil
}
