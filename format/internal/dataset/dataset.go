// Package dataset decides which files of a folder or an archive hold the graph, and what each is.
//
// It works from names, and from the small files that describe the others. Each known layout claims
// its files and makes a graph of them: a table with a log, a folder of OGB, and so on. Of the rest,
// documents are left out, and the others are grouped into graphs by their names. If that leaves
// several graphs, the user chooses.
package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/table"
)

// Folder is a directory or an archive.
type Folder struct {
	Name    string // for messages
	Archive bool
	Paths   []string // of all files in it, with slashes
	// Open returns the content of a file, decompressed.
	Open func(path string) (io.ReadCloser, error)
	Warn func(message string)
}

// Part is a file to read, and what its folder says about it. It is small, since the list of all
// parts is beside M.
type Part struct {
	Path string
	// partition has the values of further columns, as a path through Hive's folders.
	partition string
	*Facts
}

// Within returns the same part, with its strings cut from a longer path so that they take no memory
// of their own.
func (p Part) Within(full string) Part {
	for _, text := range []*string{&p.Path, &p.partition} {
		if at := strings.Index(full, *text); at >= 0 {
			*text = full[at:][:len(*text)]
		}
	}
	return p
}

// Facts are shared by the parts to which they apply.
type Facts struct {
	Vertices   bool      // each row is a vertex
	Bare       bool      // it has no header, and its first columns are the ids
	Undirected bool      // each edge stands for two arcs
	Directed   bool      // the folder says that the graph is
	Sides      [2]string // prefixes for the ids of sources and of targets
	Declared   []Range   // vertices that exist even without an edge
	Schema     table.Schema
	// Properties, if any, are those of the graph in WebGraph's format that Path holds.
	Properties map[string]string
	// Arrays, if any, are the paths of the NumPy files that make the graph, by their roles.
	Arrays map[string]string
	// Members are still to be chosen, if the part is an archive.
	Members Members
	logged  bool // the partitions come from a log, in which no word stands for null
}

// Range is the vertices from 0 to Count − 1, each after a prefix.
type Range struct {
	Prefix string
	Count  uint64
}

// graph is the parts that belong together, or the reason why they cannot be read.
type graph struct {
	name     string // a member that chooses it
	parts    []Part
	warnings []string
	err      error
}

// planner holds the files that no layout has claimed yet.
type planner struct {
	Folder
	free   map[string]bool
	graphs []graph
}

// Plan returns the parts of the graph in a folder, in the order of their names, and those patterns
// of the members that chose some of them.
func Plan(folder Folder, members Members) (parts []Part, matched []string, err error) {
	folder.Paths = slices.Sorted(slices.Values(folder.Paths))
	p := &planner{Folder: folder, free: map[string]bool{}}
	for _, file := range p.Paths {
		p.free[file] = true
	}
	p.claimLoggedTables()
	p.claim(isHidden)
	for _, layout := range []func(){p.claimForeign, p.claimOGB, p.claimWebGraphs, p.claimGraphalytics, p.claimArrays} {
		layout()
	}
	plain := p.claim(func(string) bool { return true })
	if len(members.Patterns) > 0 {
		return p.choose(members, plain)
	}
	p.addPlain(dataFiles(plain))
	if len(p.graphs) > 1 {
		return nil, nil, ingest.Errorf(p.Name, 0, "it holds several graphs or tables: choose one with --member (%s), or join them with --member '*'", p.choices())
	}
	parts, err = p.join(p.graphs)
	return parts, nil, err
}

// claim takes the free files that pass a test.
func (p *planner) claim(test func(file string) bool) (taken []string) {
	for _, file := range p.Paths {
		if p.free[file] && test(file) {
			taken, p.free[file] = append(taken, file), false
		}
	}
	return taken
}

// startingWith returns the files, free or not, whose paths have a prefix.
func (p *planner) startingWith(prefix string) []string {
	first, _ := slices.BinarySearch(p.Paths, prefix)
	end := first
	for end < len(p.Paths) && strings.HasPrefix(p.Paths[end], prefix) {
		end++
	}
	return p.Paths[first:end]
}

// claimPrefix takes the free files whose paths have a prefix.
func (p *planner) claimPrefix(prefix string) {
	for _, file := range p.startingWith(prefix) {
		p.free[file] = false
	}
}

// find returns the file that has a path, with or without an extension for compression, or nothing.
func (p *planner) find(plain string) string {
	for _, extension := range append([]string{""}, Compressions()...) {
		if _, ok := p.free[plain+extension]; ok {
			return plain + extension
		}
	}
	return ""
}

// nameOf is what messages call a file or a folder inside the folder.
func (p *planner) nameOf(file string) string {
	if file == "" {
		return p.Name
	}
	return strings.TrimSuffix(p.Name, "/") + "/" + Printable(strings.TrimSuffix(file, "/"))
}

// refuse records a graph that cannot be read.
func (p *planner) refuse(name, cause string) {
	p.graphs = append(p.graphs, graph{name: name, err: ingest.Blame(p.nameOf(name), errors.New(cause))})
}

func (p *planner) join(graphs []graph) (parts []Part, err error) {
	for _, g := range graphs {
		if g.err != nil {
			return nil, g.err
		}
		for _, warning := range g.warnings {
			p.Warn(p.Name + ": " + warning)
		}
		parts = append(parts, g.parts...)
	}
	return parts, nil
}

func (p *planner) choices() string {
	var names []string
	for _, g := range p.graphs {
		names = append(names, g.name)
	}
	return listed(names)
}

// listed returns the first few of some names, for a message.
func listed(names []string) string {
	const most = 10
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.200q", strings.TrimSuffix(name, "/")))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

func filter(files []string, keep func(string) bool) []string {
	return slices.DeleteFunc(slices.Clone(files), func(file string) bool { return !keep(file) })
}
