package format

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/emgraph/emgraph/format/internal/archive"
	"github.com/emgraph/emgraph/format/internal/table"
)

func (m memberFiles) inFolder(t testing.TB) string {
	dir := t.TempDir()
	for name, content := range m {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

// inEachContainer returns the paths of a folder, a zip archive and a compressed tar archive.
func (m memberFiles) inEachContainer(t testing.TB) []string {
	return []string{m.inFolder(t), inputFile(t, "a.zip", m.zipped(t)), inputFile(t, "a.tgz", gzipped(t, m.tarred(t)))}
}

// folderCase is the graph that some files give, with any warning, or the cause of their refusal.
type folderCase struct {
	files       memberFiles
	opts        ImportOptions
	want, cause string
	warning     string
}

func checkFolders(t *testing.T, cases map[string]folderCase) {
	mach := testMachine(t, 1<<20)
	for name, test := range cases {
		for _, input := range test.files.inEachContainer(t) {
			im, err := importAll(t, mach, test.opts, input)
			_, refused := errors.AsType[*InputError](err)
			read := err == nil && im.String() == test.want && (test.warning == "") == (im.warnings == "") && strings.Contains(im.warnings, test.warning)
			if test.cause == "" && !read || test.cause != "" && (!refused || !strings.Contains(err.Error(), test.cause)) {
				t.Errorf("%s, in %s: got %v, %v, %s", name, input, im, err, im.warnings)
			}
		}
	}
}

// arrowRow returns a table of one row, from the names and the values of its columns in turn.
func arrowRow(t testing.TB, cells ...any) string {
	var fields []arrow.Field
	for i := 0; i < len(cells); i += 2 {
		types := map[string]arrow.DataType{"int": arrow.PrimitiveTypes.Int64, "float64": arrow.PrimitiveTypes.Float64, "string": arrow.BinaryTypes.String}
		fields = append(fields, arrow.Field{Name: cells[i].(string), Type: types[fmt.Sprintf("%T", cells[i+1])]})
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	for i := range fields {
		must(t, builder.Field(i).AppendValueFromString(fmt.Sprint(cells[2*i+1])))
	}
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(builder.Schema()))
	must(t, errors.Join(w.Write(builder.NewRecord()), w.Close()))
	return out.String()
}

// deltaTable has one file, whose partition column has a value. Columns are written as "name:type".
func deltaTable(columns, partition, value, file string) memberFiles {
	var fields []string
	for column := range strings.FieldsSeq(columns) {
		name, typ, _ := strings.Cut(column, ":")
		fields = append(fields, fmt.Sprintf(`{"name":%q,"type":%q}`, name, typ))
	}
	return memberFiles{"t/0.arrow": file, "t/_delta_log/00000000000000000000.json": fmt.Sprintf(
		`{"metaData":{"schemaString":%q}}`+"\n"+`{"add":{"path":"0.arrow","partitionValues":{%q:%q}}}`,
		`{"fields":[`+strings.Join(fields, ",")+`]}`, partition, value)}
}

func TestPartitionsTakeTheirColumnsTypes(t *testing.T) {
	var parquetText bytes.Buffer
	w := table.NewParquetWriter(testMachine(t, 1<<20), &parquetText, 1, false)
	w.Text([]byte("x"))
	w.Text([]byte("2.0"))
	must(t, w.Finish())
	w.Close()
	two, arcs := arrowRow(t, "dst", 2.0), ImportOptions{Directed: true}
	checkFolders(t, map[string]folderCase{
		"Hive, floats":        {files: memberFiles{"src=1.0/0": two, "src=1.0E7/0": two, "src=-3.0/0": two}, want: "1-2 / 2--3 / 2-10000000"},
		"Hive, both ends":     {files: memberFiles{"src=1.0/dst=2.00/0": arrowRow(t, "w", "heavy")}, want: "1-2"},
		"Hive, beside text":   {files: memberFiles{"src=1.0/0": arrowRow(t, "dst", "2.0")}, want: "1.0-2.0"},
		"Hive, in Parquet":    {files: memberFiles{"v=1.0/0": parquetText.String()}, opts: ImportOptions{Columns: []string{"v", "target"}}, want: "1.0-2.0"},
		"Hive, among words":   {files: memberFiles{"src=2.0/0": two, "src=new/0": two}, want: "2-2.0 / 2-new"},
		"Hive, numbered":      {files: memberFiles{"f0=1/0": arrowRow(t, "f1", 2, "f2", 9)}, want: "1-2", warning: `"f0" and "f1"`},
		"Hive, numbered text": {files: memberFiles{"column0=1/0.csv": "column1,column2\n2,9\n3,9\n4,8\n"}, want: "1-2 / 1-3 / 1-4", warning: `"column0" and "column1" are taken`},
		"Hive, two numbered":  {files: memberFiles{"f0=1/0": arrowRow(t, "f1", 2)}, want: "1-2"},
		"Hive, two in text":   {files: memberFiles{"column0=1/0.csv": "column1\n2\n3\n"}, opts: arcs, want: "1-2 / 1-3"},
		"Hive, by weight":     {files: memberFiles{"column2=9/0.csv": "column0,column1\n1,2\n2,3\n"}, want: "1-2 / 2-3"},
		"Hive, no header":     {files: memberFiles{"_c0=1/0.csv": "2,9\n3,9\n"}, cause: "is one of the first two"},
		"Hive, null":          {files: memberFiles{"src=NULL/0": two}, cause: "the value is null"},
		"Delta, double":       {files: deltaTable("src:double dst:double", "src", "1.0E2", two), want: "2-100"},
		"Delta, decimal":      {files: deltaTable("src:decimal(9,2) dst:double", "src", "-7.00", two), want: "2--7"},
		"Delta, string":       {files: deltaTable("src:string dst:double", "src", "1.0", two), want: "2-1.0"},
		"Delta, odd strings":  {files: deltaTable("a=/b:string dst:double", "a=/b", "NULL", two), want: "2-NULL"},
		"Delta, fraction":     {files: deltaTable("src:double dst:double", "src", "1.5", two), cause: "not an exact whole number"},
		"Delta, no number":    {files: deltaTable("src:long dst:double", "src", "x", two), cause: "not a whole number"},
		"Delta, first":        {files: deltaTable("paper:long ref:long", "paper", "5", arrowRow(t, "ref", 2)), opts: arcs, want: "5-2"},
		"Delta, reordered": {files: deltaTable("n:long paper:long ref:long", "paper", "5", arrowRow(t, "ref", 2, "n", 9)),
			opts: ImportOptions{Directed: true, Columns: []string{"2", "3"}}, want: "5-2"},
		"Delta, added later": {files: deltaTable("src:long dst:long w:long", "src", "5", arrowRow(t, "w", 2)), cause: `column "dst": the value is null`},
	})
}

func TestMembersAddUp(t *testing.T) {
	three := memberFiles{"north.txt": "1 2\n", "south.txt": "3 4\n", "west.txt": "5 6\n"}
	roles := memberFiles{"edges.csv": "src,dst\n1,2\n", "nodes.csv": "id,size\n9,8\n", "targets.csv": "src,dst\n3,4\n"}
	members := func(patterns ...string) ImportOptions { return ImportOptions{Members: patterns} }
	checkFolders(t, map[string]folderCase{
		"two of three":   {files: three, opts: ImportOptions{Member: "west.txt", Members: []string{"north.txt"}}, want: "1-2 / 5-6"},
		"one misspelt":   {files: three, opts: members("north.txt", "wset.txt"), cause: `no member "wset.txt"`},
		"named as facts": {files: roles, opts: members("edges.csv", "targets.csv"), want: "1-2 / 3-4"},
		"with vertices":  {files: roles, opts: members("edges.csv", "nodes.csv"), want: "1-2 / 9", warning: "a list of the vertices"},
		"two depths":     {files: memberFiles{"east.txt": "7 8\n", "in.zip": string(three.zipped(t))}, opts: members("east.txt", "west.txt"), want: "5-6 / 7-8"},
		"two graphs": {files: memberFiles{"a.e": "1 2\n", "a.v": "1\n2\n", "b.e": "3 4\n", "b.v": "3\n4\n", "c.e": "5 6\n", "c.v": "5\n6\n"},
			opts: members("a", "c"), want: "1-2 / 5-6"},
	})
	mach := testMachine(t, 1<<20)
	for _, input := range three.inEachContainer(t) {
		if im, err := importAll(t, mach, members("north.txt", "*th.txt"), input); err != nil || im.String() != "1-2 / 3-4" || im.Duplicates != 0 {
			t.Errorf("patterns that overlap in %s: got %v with %d duplicates, %v", input, im, im.Duplicates, err)
		}
		other := memberFiles{"east.txt": "7 8\n", "up.txt": "9 10\n"}.inFolder(t)
		if im, err := importAll(t, mach, members("east.txt", "west.txt"), input, other); err != nil || im.String() != "5-6 / 7-8" {
			t.Errorf("one in %s, and one elsewhere: got %v, %v", input, im, err)
		}
		if _, err := importAll(t, mach, members("east.txt", "west.txt", "down.txt"), input, other); !strings.Contains(fmt.Sprint(err), `no member "down.txt"`) {
			t.Errorf("one that is in neither input: %v", err)
		}
	}
}

func TestNamesOfMembersStayText(t *testing.T) {
	const odd, shown = "a\n\x1b[2J\xffé", `a\n\x1b[2J\xffé`
	checkFolders(t, map[string]folderCase{
		"a bad line":   {files: memberFiles{odd + ".txt": "1 2\n3\n"}, cause: shown + ".txt: line 2"},
		"a bad table":  {files: memberFiles{odd + "/t": "PAR1\x00\x00\x00\x00"}, cause: shown + "/t: the file is damaged"},
		"a bad array":  {files: memberFiles{odd + "/edge_index.npy": "1"}, cause: shown + "/edge_index.npy: "},
		"a bad log":    {files: memberFiles{odd + "/_delta_log/0.json": "{"}, cause: shown + "/_delta_log/0.json: line 1"},
		"a bad stream": {files: memberFiles{odd + ".zip": string(memberFiles{odd + ".gz": "\x1f\x8b"}.zipped(t))}, cause: shown + ".zip/" + shown + ".gz: "},
		"a warning":    {files: memberFiles{odd: "\xe9 b\n"}, want: "b-é", warning: shown + ": line 1"},
	})
	dir := t.TempDir()
	must(t, os.Symlink("nothing", filepath.Join(dir, odd)))
	if _, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, dir); !strings.Contains(fmt.Sprint(err), shown) {
		t.Errorf("a broken link gave %q", err)
	}
}

func TestTheLimitOfFilesHoldsThroughNestedArchives(t *testing.T) {
	inner := memberFiles{"g.txt": "1 2\n"}
	for i := range archive.MaxFiles / 2 {
		inner["_"+strconv.Itoa(i)] = ""
	}
	zipped := string(inner.zipped(t))
	checkFolders(t, map[string]folderCase{"within": {files: memberFiles{"part-0.zip": zipped}, want: "1-2"}})
	mach := testMachine(t, 1<<20)
	for i, input := range (memberFiles{"part-0.zip": zipped, "part-1.zip": zipped}).inEachContainer(t) {
		_, err := importAll(t, mach, ImportOptions{}, input)
		// In a directory, each archive has a limit of its own.
		if i == 0 && err != nil || i > 0 && !strings.Contains(fmt.Sprint(err), "part-1.zip: with it, the archive has more than the limit of 20000 files") {
			t.Errorf("%s: got %v", input, err)
		}
	}
}

// Under a small M the collector runs after every few MiB of garbage.
func TestSmallPartsMakeLittleGarbage(t *testing.T) {
	const parts, most = 200, 96 << 10 // the race detector drops a quarter of the spare buffers
	files := memberFiles{}
	for i := range parts {
		files[fmt.Sprintf("part-%d.csv", i)] = fmt.Sprintf("src,dst\n%d,%d\n", i, i+1)
	}
	for _, input := range files.inEachContainer(t) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		im, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, input)
		runtime.ReadMemStats(&after)
		if each := (after.TotalAlloc - before.TotalAlloc) / parts; err != nil || len(im.edges) != parts || each > most {
			t.Errorf("%s: %d edges, %d bytes allocated for each part, %v", input, len(im.edges), each, err)
		}
	}
}

// bitsOf packs a string of zeros, ones and spaces.
func bitsOf(text string) string {
	text = strings.ReplaceAll(text, " ", "")
	packed := make([]byte, (len(text)+7)/8)
	for i, digit := range []byte(text) {
		packed[i/8] |= (digit - '0') << (7 - i%8)
	}
	return string(packed)
}

func TestWebGraphOfBothWriters(t *testing.T) {
	// Vertex 0 lists 2 and 3. Vertex 1 copies one block of that list, of length 1 in the code delta.
	withCount := func(count string) string { return bitsOf("011 1 00101 1  010 01 " + count + " 0100  1  1") }
	const gamma, delta, want = "010", "0100", "0-2 / 0-3 / 1-2"
	const properties = "graphclass=it.unimi.dsi.webgraph.BVGraph\nnodes=4\narcs=3\nwindowsize=1\nminintervallength=0\ncompressionflags=RESIDUALS_GAMMA|BLOCKS_DELTA"
	const lacking = `WebGraph's BV format, which cannot be decoded without its properties: put the file "g.properties"`
	checkFolders(t, map[string]folderCase{
		"Java":             {files: memberFiles{"g.graph": withCount(gamma), "g.properties": properties}, want: want},
		"Java, count too":  {files: memberFiles{"g.graph": withCount(delta), "g.properties": properties + " | BLOCK_COUNT_DELTA"}, want: want},
		"Rust":             {files: memberFiles{"g.graph": withCount(delta) + "\x00\x00", "g.properties": properties + "\nendianness=big"}, want: want},
		"Rust, new codes":  {files: memberFiles{"g.graph": "\x00", "g.properties": properties + "|OUTDEGREES_PI2\nendianness=big\nversion=1"}, cause: "OUTDEGREES_PI2"},
		"no properties":    {files: memberFiles{"g.graph": "\x5b\xde\x02\x00\xef\x0a\x81"}, cause: lacking},
		"beside offsets":   {files: memberFiles{"g.graph": bvPath, "g.offsets": "\x80", "g.ef": "\x00"}, cause: lacking},
		"METIS, in UTF-16": {files: memberFiles{"g.graph": "2\x00 \x001\x00\n\x002\x00\n\x001\x00\n\x00"}, want: "1-2"},
	})
	dir := memberFiles{"g.graph.gz": string(gzipped(t, []byte(withCount(gamma)))), "g.properties": properties}.inFolder(t)
	for _, name := range []string{"g", "g.graph.gz", "g.properties"} {
		if im, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, filepath.Join(dir, name)); err != nil || im.String() != want {
			t.Errorf("compressed, and named as %s: got %v, %v", name, im, err)
		}
	}
}

func TestGraphalyticsSaysThatItIsDirected(t *testing.T) {
	for _, directed := range []bool{false, true} {
		dir := memberFiles{"g.e": "1 2\n", "g.v": "1\n2\n", "g.properties": fmt.Sprint("graph.g.directed = ", directed)}.inFolder(t)
		if im, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, dir); err != nil || im.DeclaredDirected != directed {
			t.Errorf("directed = %t: got %t, %v", directed, im.DeclaredDirected, err)
		}
	}
}
