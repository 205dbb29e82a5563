package format

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/emgraph/emgraph/scan"
)

const inputsDir = "../testdata/inputs"

// imported is all that an import gave.
type imported struct {
	ImportSummary
	ids         []string
	edges       []uint64
	fingerprint string
	warnings    string
}

// String lists the edges as "a-b", and then the vertices without any.
func (im imported) String() string {
	var parts []string
	used := make([]bool, len(im.ids))
	for _, edge := range im.edges {
		u, v := scan.Hi(edge), scan.Lo(edge)
		parts, used[u], used[v] = append(parts, im.ids[u]+"-"+im.ids[v]), true, true
	}
	for v, id := range im.ids {
		if !used[v] {
			parts = append(parts, id)
		}
	}
	return strings.Join(parts, " / ")
}

// importAll also checks that the import gave back all of M, whatever its outcome.
func importAll(t testing.TB, mach *scan.Machine, opts ImportOptions, inputs ...string) (im imported, err error) {
	t.Helper()
	opts.Warn = func(message string) { im.warnings += message + "\n" }
	g, summary, err := Import(t.Context(), mach, inputs, "", opts)
	if mach.Free() != mach.Memory() {
		t.Fatalf("%d bytes of M are still held after %v", mach.Memory()-mach.Free(), err)
	}
	if err != nil {
		return im, err
	}
	im.ImportSummary, im.fingerprint = summary, g.Fingerprint()
	ids, idsErr := allIDs(g)
	edges, edgesErr := allEdges(g)
	im.ids, im.edges = ids, edges
	return im, errors.Join(idsErr, edgesErr, g.Close())
}

func inputFile(t testing.TB, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

func readTSV(t testing.TB, path string) [][]string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	table := csv.NewReader(bytes.NewReader(data))
	table.Comma, table.LazyQuotes = '\t', true
	rows, err := table.ReadAll()
	must(t, err)
	return rows[1:]
}

func optionsOf(flags string) (opts ImportOptions) {
	words := strings.Fields(flags)
	for i, word := range words {
		switch word {
		case "--columns":
			opts.Columns = strings.Split(words[i+1], ",")
		case "--format":
			opts.Format = words[i+1]
		case "--separator":
			opts.Separator = words[i+1]
		case "--bipartite":
			opts.Bipartite = true
		}
	}
	return opts
}

// densest returns the degeneracy and the largest clique of a small graph, by trying every subset.
func densest(im imported) (degeneracy, clique int) {
	neighbours := make([]uint, len(im.ids))
	for _, edge := range im.edges {
		neighbours[scan.Hi(edge)] |= 1 << scan.Lo(edge)
		neighbours[scan.Lo(edge)] |= 1 << scan.Hi(edge)
	}
	for subset := uint(1); subset < 1<<len(im.ids); subset++ {
		least := len(im.ids)
		for v := range im.ids {
			if subset>>v&1 == 1 {
				least = min(least, bits.OnesCount(neighbours[v]&subset))
			}
		}
		degeneracy = max(degeneracy, least)
		if least == bits.OnesCount(subset)-1 {
			clique = max(clique, least+1)
		}
	}
	return degeneracy, clique
}

// expectedCauses are parts of the refusal or the warning that a case of expected.tsv must get, if
// it is not read as its graph.
func expectedCauses() map[string]string {
	return map[string]string{
		"refuse-one-token-line.txt":          "line 5: one field where two are needed",
		"refuse-metis-neighbour-range.graph": "line 5: neighbour 9 is outside 1..5",
		"refuse-mtx-too-few-entries.mtx":     "9 entries declared, 6 found",
		"refuse-truncated.txt.gz":            "the gzip stream is truncated",
		"refuse-git-lfs-pointer.txt":         "Git LFS pointer",
		"refuse-dimacs-sp-half-missing.gr":   "4 arcs declared, 2 found",
		"refuse-metis-one-way.graph":         "the edge between 1 and 2 is listed at only one",
		"adjlist-tab-comma.tsv":              "--format adjlist",
		"triples-relation-in-middle.tsv":     "--columns 1,3",
		"ntriples-bnode-first.nt":            "--columns 1,3",
		"ldbc-two-dates-first.csv":           "--columns 3,4",
		"edge-index-two-rows.txt":            "transpose",
		"r-na-endpoint.csv":                  `line 10: "NA"`,
		"timestamp-first.txt":                "--columns 2,3",
		"nbsp-in-name.tsv":                   "no-break space",
		"from-to-are-years.csv":              "--columns 1,2",
		"kg-x-y-index-columns.csv":           "--columns 3,5",
		"age-type-between.csv":               "--columns 1,3",
		"matrix-two-mode-01.txt":             "--bipartite",
		"matrix-dense-in-parquet.parquet":    "dense matrix",
		"edges-hive.orc":                     "an ORC file: convert it",
	}
}

func shapeOf(im imported) string {
	degeneracy, clique := densest(im)
	return fmt.Sprint(len(im.ids), len(im.edges), degeneracy, clique)
}

func TestImportExpectedInputs(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for _, row := range readTSV(t, filepath.Join(inputsDir, "expected.tsv")) {
		t.Run(row[0], func(t *testing.T) {
			path, outcome, cause, want := filepath.Join(inputsDir, row[0]), row[2], expectedCauses()[row[0]], strings.Join(row[3:7], " ")
			im, err := importAll(t, mach, optionsOf(row[1]), path)
			bad, refused := errors.AsType[*InputError](err)
			switch {
			case cause == "":
				must(t, err)
				if got := shapeOf(im); got != want || outcome == "ok" && im.warnings != "" {
					t.Errorf("got %s, want %s; %s", got, want, im.warnings)
				}
			case outcome == "warn":
				if err != nil || !strings.Contains(im.warnings, cause) {
					t.Errorf("got %v, with the warnings %q", err, im.warnings)
				}
			case outcome == "ok", !refused, bad.File != path, !strings.Contains(err.Error(), cause):
				t.Errorf("got %v, %v", im, err)
			}
			// The flag that a message names must give the graph.
			if strings.HasPrefix(cause, "--") {
				im, err := importAll(t, mach, optionsOf(cause), path)
				if got := shapeOf(im); err != nil || got != want {
					t.Errorf("with %s: got %s, %v; want %s", cause, got, err, want)
				}
			}
		})
	}
}

func gzipped(t testing.TB, members ...[]byte) []byte {
	t.Helper()
	var out bytes.Buffer
	for _, member := range members {
		w := gzip.NewWriter(&out)
		_, err := w.Write(member)
		must(t, errors.Join(err, w.Close()))
	}
	return out.Bytes()
}

func zstded(t testing.TB, data []byte, window int) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := zstd.NewWriter(&out, zstd.WithWindowSize(window), zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	must(t, err)
	_, err = w.Write(data)
	must(t, errors.Join(err, w.Flush(), w.Close()))
	return out.Bytes()
}

func xzed(t testing.TB, data []byte, window int) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := xz.WriterConfig{DictCap: window}.NewWriter(&out)
	must(t, err)
	_, err = w.Write(data)
	must(t, errors.Join(err, w.Close()))
	return out.Bytes()
}

// respellings returns a text, whose lines end in LF, as other programs would have saved it.
func respellings(t *testing.T, name, text string) map[string][]byte {
	encoded := func(e encoding.Encoding) []byte {
		data, err := e.NewEncoder().Bytes([]byte(text))
		must(t, err)
		return data
	}
	half := len(text) / 2
	forms := map[string][]byte{
		"CRLF":             []byte(strings.ReplaceAll(text, "\n", "\r\n")),
		"CR":               []byte(strings.ReplaceAll(text, "\n", "\r")),
		"no last line end": []byte(strings.TrimSuffix(text, "\n")),
		"mark":             []byte("\ufeff" + text),
		"DOS end":          []byte(text + "\x1a"),
		"UTF-16LE":         encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":         encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 unmarked":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":           encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":     encoded(charmap.Windows1252),
		"gzip members":     gzipped(t, []byte(text[:half]), nil, []byte(text[half:])),
		"zstd frames":      append(zstded(t, []byte(text[:half]), 1<<10), zstded(t, []byte(text[half:]), 1<<16)...),
		"xz":               xzed(t, []byte(text), 1<<12),
	}
	if !strings.HasSuffix(name, "graph") {
		forms["blank rows"] = []byte("\n" + strings.ReplaceAll(text, "\n", "\n\n \n"))
	}
	if strings.HasSuffix(name, ".csv") && !strings.HasPrefix(name, "adjlist") {
		header, rows, _ := strings.Cut(text, "\n")
		forms["title"] = []byte("Edges from our survey\n\n" + text)
		if !strings.HasPrefix(name, "neo4j") && !strings.HasPrefix(name, "matrix") {
			forms["upper case"] = []byte(strings.ToUpper(header) + "\n" + rows)
		}
		if strings.Contains(header, ",") && !strings.Contains(text, `"`) {
			for _, separator := range []string{"\t", ";", "|", ", "} {
				forms["separator "+separator] = []byte(strings.ReplaceAll(text, ",", separator))
			}
		}
	}
	return forms
}

func TestImportRespelledInputs(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for _, row := range readTSV(t, filepath.Join(inputsDir, "expected.tsv")) {
		name, opts := row[0], optionsOf(row[1])
		data, err := os.ReadFile(filepath.Join(inputsDir, name))
		if expectedCauses()[name] != "" || err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
			continue // not one text
		}
		want, err := importAll(t, mach, opts, filepath.Join(inputsDir, name))
		must(t, err)
		for form, content := range respellings(t, name, strings.NewReplacer("\r\n", "\n", "\ufeff", "").Replace(string(data))) {
			input := inputFile(t, name, content)
			if !slices.Contains([]string{".graph", ".mgraph", ".sif", ".adjlist"}, filepath.Ext(name)) && len(form)%2 == 0 {
				input, opts.Stdin = "-", iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(content)))
			}
			if got, err := importAll(t, mach, opts, input); err != nil || got.fingerprint != want.fingerprint {
				t.Errorf("%s as %s: got %v, %v; want %v", name, form, got, err, want)
			}
		}
	}
}

func TestImportDamagedCompression(t *testing.T) {
	var text []byte
	for i := range 40 {
		text = fmt.Appendf(text, "%d %d\n", i*i, i+1)
	}
	mach := testMachine(t, 64<<10)
	want, err := importAll(t, mach, ImportOptions{Stdin: bytes.NewReader(text)}, "-")
	must(t, err)
	first, second := text[:100], text[100:]
	for name, parts := range map[string][2][]byte{
		"gzip": {gzipped(t, first), gzipped(t, second)},
		"zstd": {zstded(t, first, 1<<10), zstded(t, second, 1<<10)},
		"xz":   {xzed(t, first, 1<<12), xzed(t, second, 1<<12)},
	} {
		whole := slices.Concat(parts[0], parts[1])
		for at := 6; at < len(whole); at++ {
			if at == len(parts[0]) {
				continue // a cut here leaves a whole stream
			}
			flipped := slices.Clone(whole)
			flipped[at] ^= 4
			for _, content := range [][]byte{whole[:at], flipped} {
				got, err := importAll(t, mach, ImportOptions{Stdin: bytes.NewReader(content)}, "-")
				_, bad := errors.AsType[*InputError](err)
				_, large := errors.AsType[*scan.MemoryError](err)
				if !bad && !large && got.fingerprint != want.fingerprint {
					t.Errorf("%s damaged at %d of %d bytes: got %v, %v", name, at, len(content), got, err)
				}
			}
		}
	}
}

func TestImportLargeWindowNamesAnMThatIsEnough(t *testing.T) {
	text := bytes.Repeat([]byte("1 2\n"), 1<<16)
	for name, content := range map[string][]byte{
		"zstd":    zstded(t, text, 16<<20),
		"xz":      xzed(t, text, 12<<20),
		"long xz": append(xzed(t, text, 8<<20), bytes.Repeat(xzed(t, text, 1<<12), 32)...),
	} {
		path := inputFile(t, name, content)
		_, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, path)
		small, ok := errors.AsType[*scan.MemoryError](err)
		if !ok {
			t.Fatalf("%s: got %v", name, err)
		}
		if got, err := importAll(t, testMachine(t, small.Needed), ImportOptions{}, path); err != nil || got.String() != "1-2" {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestImportDirectory(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"a": "weight,to,from\n5,b,a\n", "b": "6,c,b\n", "day=2/part": "from,to\nc,d\n", "README.md": "Read this first\n", "_log/x": "x y\n",
	} {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	got, err := importAll(t, testMachine(t, 64<<10), ImportOptions{Directed: true, Stdin: strings.NewReader("d 1\n")}, dir, "-")
	if want := "a-b / b-c / c-d / d-1"; err != nil || got.String() != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
}

func TestImportStoredGraphAndItsExports(t *testing.T) {
	mach := testMachine(t, 1<<20)
	for _, text := range []string{"5 7\n7 5\n7 9000000000\n", "from,to\n\"#a\",\"b\"\"\tc\"\n\" d\",\"e\nf\"\n007,=1\n"} {
		stored := filepath.Join(t.TempDir(), "g.emg")
		g, _, err := Import(t.Context(), mach, []string{"-"}, stored, ImportOptions{Directed: true, Stdin: strings.NewReader(text)})
		must(t, err)
		want := g.Fingerprint()
		for _, name := range []string{"g.txt", "g.csv.gz", "g.parquet", "g.arrow"} {
			path := filepath.Join(t.TempDir(), name)
			_, err := Export(t.Context(), mach, g, path, ExportOptions{})
			must(t, err)
			content, err := os.ReadFile(path)
			must(t, err)
			for _, input := range []string{path, "-"} {
				if got, err := importAll(t, mach, ImportOptions{Directed: true, Stdin: bytes.NewReader(content)}, input); err != nil || got.fingerprint != want {
					t.Errorf("%s from %s: got %v, %v", name, input, got, err)
				}
			}
		}
		must(t, g.Close())
		g, _, err = Import(t.Context(), mach, []string{stored}, stored, ImportOptions{})
		must(t, err)
		must(t, g.Close())
		if g.Fingerprint() != want {
			t.Errorf("the copy of %q differs", text)
		}
	}
}

func TestImportCorpus(t *testing.T) {
	dir := os.Getenv("EMGRAPH_CORPUS")
	if dir == "" {
		t.Skip("EMGRAPH_CORPUS is not set")
	}
	mach := testMachine(t, 256<<10)
	for _, row := range readTSV(t, filepath.Join(dir, "expected.tsv")) {
		if edges, _ := strconv.Atoi(row[2]); edges > 10_000 && os.Getenv("EMGRAPH_CORPUS_ALL") == "" {
			continue
		}
		got, err := importAll(t, mach, ImportOptions{}, filepath.Join(dir, row[0]+".txt.gz"))
		if size := fmt.Sprint(len(got.ids), len(got.edges)); err != nil || size != row[1]+" "+row[2] || got.warnings != "" {
			t.Errorf("%s: got %s, %v; want %s; %s", row[0], size, err, row[1:3], got.warnings)
		}
	}
}
