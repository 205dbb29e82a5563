package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/emgraph/emgraph/format/internal/ingest"
	"github.com/emgraph/emgraph/format/internal/table"
)

const (
	// What a log holds is beside M, so it has limits.
	maxLogLine   = 1 << 20
	maxLiveBytes = 8 << 20

	deltaLog  = "_delta_log/"
	streamLog = "_spark_metadata/"
	hudiLog   = ".hoodie/"

	deltaStep = `copy its rows out, such as with duckdb -c "COPY (FROM delta_scan('TABLE')) TO 'edges.parquet'"`
)

// IsLogName reports whether a hidden folder of this name is a table's record of its files.
func IsLogName(name string) bool { return among(name+"/", deltaLog+" "+streamLog+" "+hudiLog) }

// TableOf returns the folder and the format of the table to whose record a file belongs, if any.
func TableOf(file string) (root, format string) {
	for _, log := range [][2]string{{deltaLog, "Delta Lake"}, {streamLog, "Spark streaming"}, {hudiLog, "Hudi"}} {
		if root, found := strings.CutSuffix(dirOf(file), log[0]); found && root == dirOf(root) {
			return root, log[1]
		}
	}
	dir, name := path.Split(Uncompressed(file))
	root = dirOf(strings.TrimSuffix(dir, "/"))
	switch folder := path.Base(dir); {
	case folder == "metadata" && strings.HasSuffix(name, ".metadata.json"):
		return root, "Iceberg"
	case folder == "snapshot" && strings.HasPrefix(name, "snapshot-") && path.Ext(name) == "":
		return root, "Paimon"
	}
	return "", ""
}

// claimLoggedTables finds the tables that keep a record of their files. Their folders also hold
// files that are deleted or not yet committed.
func (p *planner) claimLoggedTables() {
	for _, file := range p.Paths {
		root, format := TableOf(file)
		if format == "" || !p.free[file] {
			continue
		}
		p.claimPrefix(root)
		live := &liveFiles{parts: map[string]Part{}, facts: &Facts{}}
		var err error
		switch format {
		case "Delta Lake":
			err = p.replayDelta(root, live)
		case "Spark streaming":
			err = p.replayStream(root, live)
		case "Iceberg":
			err = errors.New(`this is an Iceberg table, whose manifests are not read: copy its rows out, such as with duckdb -c "COPY (FROM iceberg_scan('TABLE')) TO 'edges.parquet'"`)
		default:
			err = fmt.Errorf("this is a %s table, whose record of its files is not read: write its rows as plain Parquet", format)
		}
		g := graph{name: root, parts: make([]Part, 0, len(live.parts))}
		for _, file := range slices.Sorted(maps.Keys(live.parts)) {
			if _, found := p.free[file]; !found && err == nil {
				err = fmt.Errorf("its log lists %.200q, which is not there: copy the whole table", strings.TrimPrefix(file, root))
			}
			g.parts = append(g.parts, live.parts[file])
		}
		if !live.facts.logged {
			live.facts.Schema.Types = inferTypes(g.parts)
		}
		g.err = ingest.Blame(p.nameOf(root), err)
		p.graphs = append(p.graphs, g)
	}
}

// liveFiles are those that a log has added and not removed.
type liveFiles struct {
	parts map[string]Part
	facts *Facts // of them all
	bytes int
}

func sizeOf(part Part) int { return 200 + len(part.Path) + len(part.partition) }

func (l *liveFiles) remove(file string) {
	if part, ok := l.parts[file]; ok {
		l.bytes -= sizeOf(part)
		delete(l.parts, file)
	}
}

func (l *liveFiles) add(part Part) error {
	l.remove(part.Path)
	part.Facts = l.facts
	l.parts[part.Path] = part
	l.bytes += sizeOf(part)
	if l.bytes > maxLiveBytes {
		return fmt.Errorf("its list of files is over the limit of %d MiB: write its rows as fewer Parquet files", maxLiveBytes>>20)
	}
	return nil
}

// eachAction decodes each line of a log that is not blank and not among the first so many.
func eachAction[T any](p *planner, file string, skipped int64, visit func(*T) error) error {
	content, err := p.Open(file)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }() // it was only read
	lines := bufio.NewScanner(content)
	lines.Buffer(nil, maxLogLine)
	for line := int64(1); lines.Scan(); line++ {
		if line <= skipped || len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var action T
		if err := json.Unmarshal(lines.Bytes(), &action); err != nil {
			return cmp.Or(lines.Err(), ingest.Errorf(p.nameOf(file), line, "the log is damaged: %w", err))
		}
		if err := visit(&action); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return ingest.Errorf(p.nameOf(file), 0, "a line is over the limit of %d MiB", maxLogLine>>20)
	}
	return lines.Err()
}

// deltaAction is a line of a commit, as the Delta Transaction Log Protocol defines it.
type deltaAction struct {
	Add, Remove *struct {
		Path            string
		PartitionValues map[string]string
		DeletionVector  *struct{}
	}
	Protocol *struct {
		MinReaderVersion int
		ReaderFeatures   []string
	}
	MetaData *struct {
		SchemaString  string
		Configuration struct {
			ColumnMapping string `json:"delta.columnMapping.mode"`
		}
	}
}

// deltaState is a table after some commits.
type deltaState struct {
	root       string
	live       *liveFiles
	masked     map[string]bool // live files of which a deletion vector hides some rows
	unreadable [2]string       // what the protocol, and what the metadata, needs that is not read
}

// replayDelta applies every commit from the first. Checkpoints only repeat them.
func (p *planner) replayDelta(root string, live *liveFiles) error {
	state := &deltaState{root: root, live: live, masked: map[string]bool{}}
	live.facts.logged = true
	var commits, last uint64
	for _, file := range p.startingWith(root + deltaLog) {
		number, rest, _ := strings.Cut(strings.TrimPrefix(file, root+deltaLog), ".")
		version, err := strconv.ParseUint(number, 10, 64)
		if err != nil {
			continue
		}
		last = max(last, version)
		if rest != "json" || version != commits {
			continue
		}
		if err := state.commit(p, file); err != nil {
			return err
		}
		commits++
	}
	if commits <= last {
		return fmt.Errorf("this is a Delta Lake table whose log lacks commit %d, and checkpoints are not read: %s", commits, deltaStep)
	}
	if len(state.masked) > 0 {
		state.unreadable[0] = "deletion vectors"
	}
	if what := cmp.Or(state.unreadable[:]...); what != "" {
		return fmt.Errorf("this is a Delta Lake table with %s, which is not read: %s", what, deltaStep)
	}
	return nil
}

// commit applies one commit. Its actions have no order, and it may both remove and add a file, to
// change its deletion vector.
func (s *deltaState) commit(p *planner, file string) error {
	added := map[string]bool{}
	return eachAction(p, file, 0, func(action *deltaAction) error {
		s.noteFeatures(action)
		if about := action.MetaData; about != nil && about.SchemaString != "" {
			if err := s.noteSchema(about.SchemaString); err != nil {
				return ingest.Errorf(p.nameOf(file), 0, "the log is damaged: its schema: %w", err)
			}
		}
		change := cmp.Or(action.Add, action.Remove)
		if change == nil {
			return nil
		}
		name, err := url.PathUnescape(change.Path)
		if err != nil || strings.HasPrefix(name, "/") || strings.Contains(change.Path, ":/") {
			return fmt.Errorf("its log lists %.200q, which is not in its folder: %s", change.Path, deltaStep)
		}
		name = s.root + path.Clean(name)
		if at, listed := slices.BinarySearch(p.Paths, name); listed {
			name = p.Paths[at] // so that it is held once
		}
		if action.Add == nil && added[name] {
			return nil
		}
		s.live.remove(name)
		delete(s.masked, name)
		if action.Add == nil {
			return nil
		}
		added[name] = true
		if change.DeletionVector != nil {
			s.masked[name] = true
		}
		return s.live.add(Part{Path: name, partition: partitionOf(change.PartitionValues)})
	})
}

// noteSchema takes the columns from a commit. The latest hold for all files, even earlier ones.
func (s *deltaState) noteSchema(text string) error {
	var stated struct {
		Fields []struct {
			Name string
			Type any // a name, or an object for a nested type
		}
	}
	if err := json.Unmarshal([]byte(text), &stated); err != nil {
		return err
	}
	schema := table.Schema{Types: map[string]string{}}
	for _, field := range stated.Fields {
		schema.Names = append(schema.Names, field.Name)
		schema.Types[strings.ToLower(field.Name)], _ = field.Type.(string)
	}
	s.live.facts.Schema = schema
	return nil
}

func (s *deltaState) noteFeatures(action *deltaAction) {
	// These change nothing in columns of ids, or are judged by their use.
	const harmless = "columnMapping deletionVectors timestampNtz v2Checkpoint vacuumProtocolCheck typeWidening typeWidening-preview variantType variantType-preview"
	if protocol := action.Protocol; protocol != nil {
		s.unreadable[0] = ""
		if at := slices.IndexFunc(protocol.ReaderFeatures, func(feature string) bool { return !among(feature, harmless) }); at >= 0 {
			s.unreadable[0] = "the feature " + ingest.Quote([]byte(protocol.ReaderFeatures[at]))
		} else if protocol.MinReaderVersion > 3 {
			s.unreadable[0] = fmt.Sprint("reader version ", protocol.MinReaderVersion)
		}
	}
	if about := action.MetaData; about != nil {
		s.unreadable[1] = ""
		if cmp.Or(about.Configuration.ColumnMapping, "none") != "none" {
			s.unreadable[1] = "column mapping"
		}
	}
}

// replayStream reads the log of Spark's streaming sink: a file for each batch, or one called
// N.compact for all up to N. It has the absolute paths of where the table was written.
func (p *planner) replayStream(root string, live *liveFiles) error {
	byName := map[string]string{}
	for _, file := range p.startingWith(root) {
		byName[path.Base(file)] = file
	}
	for _, file := range p.startingWith(root + streamLog) {
		if _, err := strconv.ParseUint(strings.TrimSuffix(path.Base(file), ".compact"), 10, 64); err != nil {
			continue
		}
		if err := eachAction(p, file, 1, func(action *struct{ Path string }) error {
			name := cmp.Or(byName[path.Base(action.Path)], root+path.Base(action.Path))
			return live.add(Part{Path: name, partition: name})
		}); err != nil {
			return err
		}
	}
	return nil
}
