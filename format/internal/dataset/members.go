package dataset

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// Members choose among the graphs or files of a folder. What they choose adds up.
type Members struct {
	// Patterns are each a path, its last elements, or a pattern for those.
	Patterns []string
	// Shared says that there are other inputs, in which some of the patterns may match instead.
	Shared bool
}

// selection is what some patterns have chosen.
type selection struct {
	graphs map[int]bool    // by their places
	parts  map[string]bool // of those graphs
	files  map[string]bool // that are in no graph
	// wanted are the files that a pattern by itself would read, whatever their names say.
	wanted map[string]bool
}

// choose returns the graphs and the plain files that the members match. Patterns that match nothing
// are left for the archive in the folder, if it has just one.
func (p *planner) choose(members Members, plain []string) (parts []Part, matched []string, err error) {
	s := selection{graphs: map[int]bool{}, parts: map[string]bool{}, files: map[string]bool{}, wanted: map[string]bool{}}
	var missed []string
	for _, pattern := range members.Patterns {
		if p.match(pattern, plain, s) {
			matched = append(matched, pattern)
		} else {
			missed = append(missed, pattern)
		}
	}
	chosen := p.selected(s)
	switch inner := filter(plain, IsArchiveName); {
	case len(missed) == 0:
	case len(inner) == 1 && !s.files[inner[0]]:
		chosen = append(chosen, graph{parts: []Part{{Path: inner[0], Facts: &Facts{Members: Members{missed, members.Shared}}}}})
	case len(matched) == 0 || !members.Shared:
		p.addPlain(dataFiles(plain))
		return nil, nil, ingest.Errorf(p.Name, 0, "it has no member %q: it holds %s", missed[0], cmp.Or(p.choices(), "no graph"))
	}
	parts, err = p.join(chosen)
	return parts, matched, err
}

// match adds the graphs and the plain files that one pattern matches, or failing those a file that
// would be left out. It reports whether there was any.
func (p *planner) match(pattern string, plain []string, s selection) (found bool) {
	matches := matcher(pattern)
	for place, g := range p.graphs {
		whole := matches(g.name) || g.err != nil && slices.ContainsFunc(p.startingWith(g.name), matches)
		if whole {
			s.graphs[place], found = true, true
		}
		for _, part := range g.parts {
			if whole || matches(part.Path) {
				s.graphs[place], s.parts[part.Path], found = true, true, true
			}
		}
	}
	files := filter(plain, matches)
	if data := dataFiles(files); len(data) > 0 || found {
		files = data
	} else if len(files) == 0 {
		files = filter(p.Paths, func(file string) bool { return file == pattern || path.Base(file) == pattern })
	}
	for _, file := range files {
		s.files[file] = true
	}
	edges, _, _ := byRole(files)
	for _, file := range edges {
		s.wanted[file] = true
	}
	return found || len(files) > 0
}

// selected returns the graphs of a selection, with each file once.
func (p *planner) selected(s selection) (chosen []graph) {
	for place, g := range p.graphs {
		if s.graphs[place] {
			g.parts = slices.DeleteFunc(slices.Clone(g.parts), func(part Part) bool { return !s.parts[part.Path] })
			chosen = append(chosen, g)
		}
	}
	if files := filter(p.Paths, func(file string) bool { return s.files[file] && !s.parts[file] }); len(files) > 0 {
		chosen = append(chosen, plainGraph(files, s.wanted))
	}
	return chosen
}

// matcher returns the test of whether a run of the elements of a path is the member, or fits its pattern.
func matcher(member string) func(file string) bool {
	member = strings.TrimPrefix(path.Clean("/"+member), "/")
	pattern := member
	if _, err := path.Match(pattern, ""); err != nil {
		pattern = strings.NewReplacer("[", `\[`, `\`, `\\`).Replace(pattern)
	}
	count := strings.Count(member, "/") + 1
	return func(file string) bool {
		elements := strings.Split(strings.TrimSuffix(file, "/"), "/")
		for at := 0; at+count <= len(elements); at++ {
			run := strings.Join(elements[at:at+count], "/")
			if fits, _ := path.Match(pattern, run); fits || run == member || Uncompressed(run) == member { // a bad pattern fits nothing
				return true
			}
		}
		return false
	}
}
