package dataset

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// Compressions returns the extensions of compressed files.
func Compressions() []string { return []string{".gz", ".zst", ".zstd", ".bz2", ".xz"} }

// Uncompressed returns a path without the extension of its compression.
func Uncompressed(file string) string {
	if extension := path.Ext(file); slices.Contains(Compressions(), strings.ToLower(extension)) {
		return strings.TrimSuffix(file, extension)
	}
	return file
}

// extensionOf returns that of a file's content, in lower case.
func extensionOf(file string) string { return strings.ToLower(path.Ext(Uncompressed(file))) }

// stemOf returns a file's name up to its first dot, in lower case.
func stemOf(file string) string {
	stem, _, _ := strings.Cut(strings.ToLower(path.Base(file)), ".")
	return stem
}

// dirOf returns the folder of a file with a slash at its end, or nothing at the top.
func dirOf(file string) string {
	dir, _ := path.Split(file)
	return dir
}

// among reports whether a word is in a list of words between single spaces.
func among(word, list string) bool {
	for list != "" {
		var listed string
		if listed, list, _ = strings.Cut(list, " "); listed == word {
			return true
		}
	}
	return false
}

// hasWord reports whether a name has one of the words in a list, between anything but letters.
func hasWord(name, list string) bool {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool { return among(word, list) })
}

// IsArchiveName reports whether a file's name is that of a zip or tar archive.
func IsArchiveName(file string) bool {
	return among(extensionOf(file), ".zip .npz .tar .tgz .tbz .tbz2 .txz .tzst")
}

// IsHiddenName reports whether a file or folder of this name holds no data by the rule of Hadoop.
func IsHiddenName(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

func isHidden(file string) bool { return slices.ContainsFunc(strings.Split(file, "/"), IsHiddenName) }

// isDocument reports whether a file is for people, or is a checksum.
func isDocument(file string) bool {
	return among(stemOf(file), "readme read_me license licence copying citation changelog md5sums sha256sums checksums thumbs") ||
		among(extensionOf(file), ".md .rst .html .htm .pdf .png .jpg .jpeg .svg .bib .md5 .sha1 .sha256 .crc .py .sh .ipynb .ini")
}

// WithoutDocuments returns the files that are neither hidden nor documents, nor describe KONECT's
// out.* beside them.
func WithoutDocuments(files []string) []string {
	konect := map[string]bool{}
	for _, file := range files {
		if strings.HasPrefix(path.Base(file), "out.") {
			konect[dirOf(file)] = true
		}
	}
	return filter(files, func(file string) bool {
		return !isHidden(file) && !isDocument(file) && (!konect[dirOf(file)] || !among(stemOf(file), "meta ent rel"))
	})
}

// dataFiles also leaves out what SuiteSparse and Network Repository put beside a graph.
func dataFiles(files []string) []string {
	files = WithoutDocuments(files)
	matrices, graphs := map[string]bool{}, map[string]bool{} // by folder, and by path without extension
	for _, file := range files {
		if dir := dirOf(file); Uncompressed(file) == dir+path.Base(dir)+".mtx" {
			matrices[dir] = true
		}
		if among(extensionOf(file), ".edges .mtx") {
			graphs[strings.TrimSuffix(Uncompressed(file), path.Ext(Uncompressed(file)))] = true
		}
	}
	return filter(files, func(file string) bool {
		dir, extension := dirOf(file), path.Ext(Uncompressed(file))
		ofMatrix := matrices[dir] && strings.HasPrefix(file, dir+path.Base(dir)+"_")
		ofGraph := graphs[strings.TrimSuffix(Uncompressed(file), extension)] &&
			among(extension, ".nodes .node_labels .node_attrs .link_labels .link_attrs .graph_idx .graph_labels .graph_attrs .types")
		return !ofMatrix && !ofGraph
	})
}

// The words in the name of a file of edges, of vertices, and of facts about either.
const (
	edgeWords   = "edge edges edgelist link links arcs rels relations relationships"
	vertexWords = "node nodes nodelist vertex vertices"
	factWords   = "feat feats feature features label labels target targets attr attrs attributes gprops metadata"
)

// role is what the name of a file says that it holds.
type role int

const (
	unknownRole role = iota
	edgeRole
	vertexRole
	factRole
)

// roleOf goes by the last element of a path that names a role.
func roleOf(file string) role {
	for _, name := range slices.Backward(strings.Split(file, "/")) {
		switch {
		case strings.Contains(name, "="):
		case hasWord(name, factWords) && !hasWord(name, "edges edgelist nodes"):
			return factRole
		case hasWord(name, edgeWords):
			return edgeRole
		case hasWord(name, vertexWords):
			return vertexRole
		}
	}
	return unknownRole
}

// byRole sets tables of vertices and of facts apart, if some other file is named for its edges.
func byRole(files []string) (edges, vertices, facts []string) {
	if !slices.ContainsFunc(files, func(file string) bool { return roleOf(file) == edgeRole }) {
		return files, nil, nil
	}
	for _, file := range files {
		switch roleOf(file) {
		case vertexRole:
			vertices = append(vertices, file)
		case factRole:
			facts = append(facts, file)
		default:
			edges = append(edges, file)
		}
	}
	return edges, vertices, facts
}

// plainGraph joins files of which nothing is known but their names. Those that are wanted are not
// left out as facts.
func plainGraph(files []string, wanted map[string]bool) graph {
	edges, vertices, facts := byRole(files)
	edges = append(edges, filter(facts, func(file string) bool { return wanted[file] })...)
	facts = filter(facts, func(file string) bool { return !wanted[file] })
	slices.Sort(edges)
	g := graph{name: edges[0], parts: make([]Part, 0, len(edges)+len(vertices))}
	g.parts = appendHiveParts(g.parts, edges, &Facts{})
	g.parts = appendHiveParts(g.parts, vertices, &Facts{Vertices: true})
	if len(vertices) > 0 {
		g.warnings = append(g.warnings, "took "+listed(vertices)+" for a list of the vertices, by its name: give --member to read only the edges")
	}
	if len(facts) > 0 {
		g.warnings = append(g.warnings, "left out "+listed(facts)+", whose name says that it holds no edges: give --member to choose the files")
	}
	return g
}

// addPlain makes one graph of files that are its parts, and else one of each kind of name. The
// files of a directory are parts whatever their names, unless each is a whole graph.
func (p *planner) addPlain(files []string) {
	if len(files) == 0 {
		return
	}
	edges, _, _ := byRole(files)
	var kinds []string
	groups := map[string][]string{}
	for _, file := range edges {
		kind := kindOfName(file)
		if groups[kind] == nil {
			kinds = append(kinds, kind)
		}
		groups[kind] = append(groups[kind], file)
	}
	if len(kinds) > 1 && (p.Archive || len(filter(edges, isWholeGraph)) > 1) {
		for _, kind := range kinds {
			g := plainGraph(groups[kind], nil)
			g.name = commonPattern(groups[kind])
			p.graphs = append(p.graphs, g)
		}
		return
	}
	g := plainGraph(files, nil)
	if len(edges) > 1 && p.Archive && !isPartName(edges[0]) {
		g.warnings = append(g.warnings, "joined "+listed(edges)+" as parts of one graph: give --member to choose one, or --member '*' to confirm")
	}
	g.name = commonPattern(edges)
	p.graphs = append(p.graphs, g)
}

// commonPattern returns the only file, or a pattern for the first and last of several.
func commonPattern(files []string) string {
	first, last := files[0], files[len(files)-1]
	if first == last {
		return first
	}
	same := 0
	for same < min(len(first), len(last)) && first[same] == last[same] {
		same++
	}
	if extension := path.Ext(first); extension == path.Ext(last) && dirOf(first) == dirOf(last) && same <= len(first)-len(extension) {
		return first[:same] + "*" + extension
	}
	return first[:same] + "*"
}

// isWholeGraph reports whether a file's name is of a format that numbers its own vertices.
func isWholeGraph(file string) bool {
	name := path.Base(file)
	konect := strings.HasPrefix(name, "out.") && !among(extensionOf(name), ".txt .csv .tsv .parquet") && !isPartName(name)
	return !strings.HasPrefix(name, "part") && (konect || among(extensionOf(name), ".mtx .graph .metis .gr .col .clq .dimacs .net .paj .gml .graphml .gexf .npz .graph-txt"))
}

// isPartName reports whether a path says that its file is one of several.
func isPartName(file string) bool {
	stem := stemOf(file)
	return isPartitioned(file) || hasWord(file, "part parts shard chunk split batch") || hasWord(stem, "data "+edgeWords) ||
		strings.Trim(stem, "0123456789_-") == "" && extensionOf(file) != ".edges" || splitSuffix().MatchString(Uncompressed(path.Base(file)))
}

var (
	// serial matches what tells parts apart: numbers, and the hexadecimal ids of writers.
	serial = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{16,}|\d+`)
	})
	// splitSuffix matches the letters that split(1) adds.
	splitSuffix = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(^x|[._-]|part)[a-e][a-z](\.(txt|csv|tsv))?$`) })
)

// kindOfName is the same for the parts of one table.
func kindOfName(file string) string {
	if isWholeGraph(file) {
		return file
	}
	elements := slices.DeleteFunc(strings.Split(strings.ToLower(Uncompressed(file)), "/"), func(name string) bool { return strings.Contains(name, "=") })
	if last := len(elements) - 1; last >= 0 && (strings.HasPrefix(elements[last], "part") || isPartitioned(file)) {
		elements[last] = "part"
	} else if last >= 0 {
		elements[last] = splitSuffix().ReplaceAllString(elements[last], "#")
	}
	return serial().ReplaceAllString(strings.Join(elements, "/"), "#")
}

// Printable returns a path as a message shows it. Line ends, escape codes and bytes that are not
// UTF-8 are written as in a Go string.
func Printable(file string) string {
	var shown strings.Builder
	for len(file) > 0 {
		r, size := utf8.DecodeRuneInString(file)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			shown.WriteString(file[:size])
		} else {
			shown.WriteString(strings.Trim(strconv.Quote(file[:size]), `"`))
		}
		file = file[size:]
	}
	return shown.String()
}
