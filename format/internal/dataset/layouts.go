package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
)

// maxDescription bounds a file of properties or of counts.
const maxDescription = 256 << 10

// readStart returns up to maxDescription bytes of a file.
func (p *planner) readStart(file string) (string, error) {
	content, err := p.Open(file)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(content, maxDescription))
	return strings.TrimPrefix(string(text), "\ufeff"), cmp.Or(err, content.Close())
}

// readProperties reads the lines "key = value" of a file of Java's, with the keys in lower case.
func (p *planner) readProperties(file string) (map[string]string, error) {
	text, err := p.readStart(file)
	properties := map[string]string{}
	for line := range strings.Lines(strings.ReplaceAll(text, "\r", "\n")) {
		line = strings.TrimSpace(line)
		if at := strings.IndexAny(line, "=:"); at > 0 && line[0] != '#' && line[0] != '!' {
			properties[strings.ToLower(strings.TrimSpace(line[:at]))] = strings.TrimSpace(line[at+1:])
		}
	}
	return properties, err
}

// claimForeign refuses archives that are the inside of another kind of file.
func (p *planner) claimForeign() {
	for _, file := range p.Paths {
		dir, name := path.Split(file)
		cause := ""
		switch {
		case !p.free[file]:
		case name == "[Content_Types].xml", name == "mimetype" && p.find(dir+"content.xml") != "":
			cause = "this is a spreadsheet (xlsx or ods) or another office document: save the sheet of edges as CSV"
		case name == "data.pkl" && p.Archive:
			cause = "this is a PyTorch file, and pickled objects are never loaded: save edge_index.numpy() with numpy.save"
		case name == "offsets.npy" && p.find(dir+"format.npy") != "":
			cause = "this is a sparse matrix of SciPy's in the format dia, which is not read: save matrix.tocsr()"
		case name == "manifest.json" && p.find(dir+"edges.arrow") != "" && p.find(dir+"vertices.arrow") != "":
			cause = "this is a stored graph, which is read only from a directory of its own: unpack it, and name that"
		}
		if cause != "" {
			p.claimPrefix(dir)
			p.refuse(dir, cause)
		}
	}
}

// LacksProperties says why a file in WebGraph's format cannot be read by itself.
func LacksProperties(file string) error {
	properties := strings.TrimSuffix(Uncompressed(path.Base(file)), ".graph") + ".properties"
	return fmt.Errorf("this looks like a graph in WebGraph's BV format, which cannot be decoded without its properties: put the file %.200q that came with it in the same folder", properties)
}

// claimWebGraphs finds NAME.graph beside a NAME.properties that names a class of graph, or beside
// WebGraph's files of offsets.
func (p *planner) claimWebGraphs() {
	for _, file := range p.Paths {
		base, ok := strings.CutSuffix(Uncompressed(file), ".graph")
		if !ok || !p.free[file] {
			continue
		}
		described := p.find(base + ".properties")
		if described == "" {
			if cmp.Or(p.find(base+".offsets"), p.find(base+".ef"), p.find(base+".obl")) != "" {
				p.claimPrefix(base + ".")
				p.graphs = append(p.graphs, graph{name: base, parts: []Part{{Path: file}}, err: ingest.Blame(p.nameOf(file), LacksProperties(file))})
			}
			continue
		}
		properties, err := p.readProperties(described)
		if err != nil || properties["graphclass"] != "" {
			p.claimPrefix(base + ".")
			p.graphs = append(p.graphs, graph{name: base, parts: []Part{{Path: file, Facts: &Facts{Properties: properties}}}, err: err})
		}
	}
}

// claimGraphalytics finds the edges NAME.e beside the vertices NAME.v. The files NAME-BFS and the
// like are results.
func (p *planner) claimGraphalytics() {
	for _, file := range p.Paths {
		for _, suffixes := range [][2]string{{".e", ".v"}, {"-e.parquet", "-v.parquet"}} {
			base, ok := strings.CutSuffix(Uncompressed(file), suffixes[0])
			if !ok || !p.free[file] {
				continue
			}
			vertices := p.find(base + suffixes[1])
			if vertices == "" {
				continue
			}
			g := graph{name: base, parts: []Part{{Path: file, Facts: &Facts{Bare: true}}, {Path: vertices, Facts: &Facts{Bare: true, Vertices: true}}}}
			if described := p.find(base + ".properties"); described != "" {
				var properties map[string]string
				properties, g.err = p.readProperties(described)
				directed := strings.ToLower(properties["graph."+strings.ToLower(path.Base(base))+".directed"])
				g.parts[0].Undirected, g.parts[0].Directed = directed == "false", directed == "true"
			}
			for _, rest := range strings.Fields(".properties -BFS -CDLP -LCC -PR -SSSP -WCC " + suffixes[0] + " " + suffixes[1]) {
				p.claimPrefix(base + rest)
			}
			p.graphs = append(p.graphs, g)
		}
	}
}

// claimOGB finds the folder raw of a dataset of the Open Graph Benchmark, whatever its name is now.
// Its edge.csv, or one for each relation, stands among features, labels and counts.
func (p *planner) claimOGB() {
	for _, file := range p.Paths {
		raw, name := path.Split(Uncompressed(file))
		isRaw := path.Base(raw) == "raw"
		var g graph
		switch {
		case !p.free[file]:
			continue
		case name == "num-node-dict.csv" || name == "triplet-type-list.csv":
			g.parts, g.err = p.relations(raw)
		case name == "edge.csv" && !strings.Contains(raw, "___") && (isRaw || slices.ContainsFunc(p.startingWith(raw), isOGBFact)):
			g.parts = []Part{{Path: file, Facts: &Facts{Bare: slices.ContainsFunc(p.startingWith(raw), isOGBFact)}}}
			g.parts[0].Declared, g.err = p.nodeCount(raw)
		case name == "data.npz" && isRaw:
			g.parts = []Part{{Path: file, Facts: &Facts{}}}
		default:
			continue
		}
		g.name = raw
		if isRaw {
			g.name = dirOf(strings.TrimSuffix(raw, "/"))
			for _, beside := range []string{"split/", "mapping/", "processed/", "RELEASE_"} {
				p.claimPrefix(g.name + beside)
			}
		}
		p.claimPrefix(raw)
		p.graphs = append(p.graphs, g)
	}
}

func isOGBFact(file string) bool {
	stem := stemOf(file)
	return among(stem, "node-feat node-label edge-feat graph-label num-node-list num-edge-list") ||
		strings.HasPrefix(stem, "node_") || strings.HasPrefix(stem, "edge_")
}

var errManyGraphs = errors.New("the dataset has many graphs, each numbered from 0, so their edges cannot be joined: save the edges of one")

func (p *planner) nodeCount(raw string) ([]Range, error) {
	file := p.find(raw + "num-node-list.csv")
	if file == "" {
		return nil, nil
	}
	text, err := p.readStart(file)
	if err != nil {
		return nil, err
	}
	ranges, err := rangesOf([]string{""}, strings.Fields(text))
	return ranges, ingest.Blame(p.nameOf(file), err)
}

// rangesOf reads the one row that has the number of vertices of each prefix.
func rangesOf(prefixes, rows []string) (ranges []Range, err error) {
	if len(rows) > 1 {
		return nil, errManyGraphs
	}
	counts := strings.Split(strings.Join(rows, ""), ",")
	for i, text := range counts {
		count, err := strconv.ParseUint(text, 10, 64)
		if err != nil || len(counts) != len(prefixes) {
			return nil, fmt.Errorf("expected %d numbers of vertices, and found %s", len(prefixes), ingest.Quote([]byte(strings.Join(rows, ""))))
		}
		ranges = append(ranges, Range{Prefix: prefixes[i], Count: count})
	}
	return ranges, nil
}

// relations returns the edges of a graph whose vertices have types, each numbered from 0. They are
// in folders such as relations/author___writes___paper.
func (p *planner) relations(raw string) (parts []Part, err error) {
	for _, file := range p.startingWith(raw + "relations/") {
		if types := strings.Split(path.Base(dirOf(file)), "___"); len(types) == 3 && Uncompressed(path.Base(file)) == "edge.csv" {
			parts = append(parts, Part{Path: file, Facts: &Facts{Bare: true, Sides: [2]string{types[0] + ":", types[2] + ":"}}})
		}
	}
	file := p.find(raw + "num-node-dict.csv")
	if len(parts) == 0 || file == "" {
		return nil, ingest.Errorf(p.nameOf(raw), 0, "this folder of OGB lacks num-node-dict.csv.gz or relations/*/edge.csv.gz")
	}
	text, err := p.readStart(file)
	if err != nil {
		return nil, err
	}
	header, rows, _ := strings.Cut(text, "\n")
	ranges, err := rangesOf(strings.SplitAfter(strings.ReplaceAll(strings.TrimSpace(header), ",", ":")+":", ":")[:strings.Count(header, ",")+1], strings.Fields(rows))
	for _, declared := range ranges { // each goes with the first relation that has its type
		at := max(slices.IndexFunc(parts, func(part Part) bool { return slices.Contains(part.Sides[:], declared.Prefix) }), 0)
		parts[at].Declared = append(parts[at].Declared, declared)
	}
	return parts, ingest.Blame(p.nameOf(file), err)
}

// claimArrays finds the NumPy files of one graph, as in an .npz: by the names that SciPy, PyTorch
// Geometric and OGB give them. The other arrays of that folder are features.
func (p *planner) claimArrays() {
	byDir := map[string]map[string]string{}
	var dirs []string
	for _, file := range p.Paths {
		if dir, name := path.Split(Uncompressed(file)); p.free[file] && extensionOf(name) == ".npy" {
			if byDir[dir] == nil {
				byDir[dir], dirs = map[string]string{}, append(dirs, dir)
			}
			byDir[dir][strings.ToLower(name[:len(name)-len(".npy")])] = file
		}
	}
	for _, dir := range dirs {
		if roles := arrayRoles(byDir[dir]); roles != nil {
			for _, file := range byDir[dir] {
				p.free[file] = false
			}
			main := cmp.Or(roles["edges"], roles["indices"], roles["row"])
			p.graphs = append(p.graphs, graph{name: main, parts: []Part{{Path: main, Facts: &Facts{Arrays: roles}}}})
		}
	}
}

// arrayRoles returns nil if the names of some arrays are not those of a graph.
func arrayRoles(files map[string]string) map[string]string {
	roles := map[string]string{}
	assign := func(role string, names ...string) {
		for _, name := range names {
			if files[name] != "" && roles[role] == "" {
				roles[role] = files[name]
			}
		}
	}
	for _, prefix := range []string{"", "adj_", "adj_matrix."} {
		if files[prefix+"indptr"] != "" && files[prefix+"indices"] != "" || files[prefix+"row"] != "" && files[prefix+"col"] != "" {
			for _, role := range strings.Fields("indptr indices row col shape format data") {
				assign(role, prefix+role)
			}
			return roles
		}
	}
	assign("count", "num_nodes", "num_nodes_list")
	assign("edges", "edge_index", "edges", "edge_list", "edgelist")
	for _, ends := range [][2]string{{"src", "dst"}, {"source", "target"}, {"sources", "targets"}, {"senders", "receivers"}} {
		if roles["edges"]+roles["row"] == "" && files[ends[0]] != "" && files[ends[1]] != "" {
			roles["row"], roles["col"] = files[ends[0]], files[ends[1]]
		}
	}
	if roles["edges"]+roles["row"] == "" {
		return nil
	}
	return roles
}
