package format

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type memberFiles map[string]string

func (m memberFiles) zipped(t testing.TB) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(m)) {
		member, err := w.Create(name)
		must(t, err)
		_, err = io.WriteString(member, m[name])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func (m memberFiles) tarred(t testing.TB) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(m)) {
		must(t, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(m[name])), Mode: 0o600}))
		_, err := io.WriteString(w, m[name])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestArchivesAreReadAsTheyCome(t *testing.T) {
	mach := testMachine(t, 1<<20)
	for name, test := range map[string]struct {
		files               memberFiles
		member, want, cause string
	}{
		"beside documents":  {files: memberFiles{"d/README": "Some words.", "d/g.txt": "a b\n", "__MACOSX/d/._g.txt": "\x00"}, want: "a-b"},
		"compressed inside": {files: memberFiles{"g.txt.gz": string(gzipped(t, []byte("a b\n")))}, want: "a-b"},
		"nested":            {files: memberFiles{"inner.zip": string(memberFiles{"g.txt": "a b\n"}.zipped(t))}, want: "a-b"},
		"parts":             {files: memberFiles{"t/part-0.csv": "src,dst\na,b\n", "t/part-1.csv": "src,dst\nb,c\n"}, want: "a-b / b-c"},
		"paths outside":     {files: memberFiles{"../../g.txt": "a b\n"}, want: "a-b"},
		"two graphs":        {files: memberFiles{"north.txt": "a b\n", "south.txt": "c d\n"}, cause: "--member"},
		"one chosen":        {files: memberFiles{"north.txt": "a b\n", "south.txt": "c d\n"}, member: "south.txt", want: "c-d"},
		"no such member":    {files: memberFiles{"north.txt": "a b\n"}, member: "west.txt", cause: `no member "west.txt"`},
		"a bad line":        {files: memberFiles{"d/g.txt": "a b\nc\n"}, cause: "d/g.txt: line 2"},
		"a spreadsheet":     {files: memberFiles{"[Content_Types].xml": "<a/>", "xl/workbook.xml": "<a/>"}, cause: "spreadsheet"},
		"diagonals":         {files: memberFiles{"data.npy": "", "format.npy": "", "offsets.npy": ""}, cause: "tocsr"},
		"iceberg":           {files: memberFiles{"t/data/0.csv": "a b\n", "t/metadata/v1.metadata.json": "{}"}, cause: "Iceberg"},
	} {
		for form, content := range map[string][]byte{"a.zip": test.files.zipped(t), "a.tar": test.files.tarred(t), "a.tgz": gzipped(t, test.files.tarred(t))} {
			for _, input := range []string{inputFile(t, form, content), stdinPath} {
				im, err := importAll(t, mach, ImportOptions{Member: test.member, Stdin: bytes.NewReader(content)}, input)
				_, refused := errors.AsType[*InputError](err)
				if test.cause == "" && (err != nil || im.String() != test.want) || test.cause != "" && (!refused || !strings.Contains(err.Error(), test.cause)) {
					t.Errorf("%s, %s from %s: got %v, %v", name, form, input, im, err)
				}
			}
		}
	}
}

func TestACutArchiveIsRefused(t *testing.T) {
	mach, files := testMachine(t, 1<<20), memberFiles{"part-0": strings.Repeat("1 2\n", 300), "part-1": "3 4\n"}
	for form, content := range map[string][]byte{"a.zip": files.zipped(t), "a.tar": files.tarred(t), "a.tgz": gzipped(t, files.tarred(t))} {
		for _, length := range []int{len(content) / 2, len(content) - 1024, len(content) - 1} {
			im, err := importAll(t, mach, ImportOptions{}, inputFile(t, form, content[:max(length, 30)]))
			if _, refused := errors.AsType[*InputError](err); !refused {
				t.Errorf("%d bytes of %s: got %v, %v", length, form, im, err)
			}
		}
	}
}

const bvProperties = "graphclass=it.unimi.dsi.webgraph.BVGraph\nnodes=3\narcs=2\nwindowsize=0\nminintervallength=0\ncompressionflags=RESIDUALS_GAMMA\n"

// bvPath has the lists {1}, {2} and {}: each a length, and then a distance, in the code gamma.
const bvPath = "\x4d\x38"

func importBV(t *testing.T, graph []byte, properties string) (imported, error) {
	path := inputFile(t, "g.graph", graph)
	must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "g.properties"), []byte(properties), 0o600))
	return importAll(t, testMachine(t, 1<<20), ImportOptions{Directed: true}, path)
}

func TestWebGraph(t *testing.T) {
	if im, err := importBV(t, []byte(bvPath), bvProperties); err != nil || im.String() != "0-1 / 1-2" {
		t.Errorf("got %v, %v", im, err)
	}
	if _, err := importBV(t, []byte(bvPath[:1]), bvProperties); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("half of the file gave %v", err)
	}
	corpus := os.Getenv("EMGRAPH_CORPUS")
	if corpus == "" {
		return
	}
	mach, base := testMachine(t, 16<<20), filepath.Join(corpus, "webgraph", "cnr-2000")
	binary, err := importAll(t, mach, ImportOptions{Directed: true}, base+".graph")
	must(t, err)
	text, err := importAll(t, mach, ImportOptions{Directed: true}, base+".graph-txt.gz")
	must(t, err)
	if binary.fingerprint != text.fingerprint || len(binary.ids) != 325_557 {
		t.Errorf("cnr-2000 has %d arcs from BV, and %d from its text", len(binary.edges), len(text.edges))
	}
}

func refusedOrRead(t *testing.T, err error) {
	if _, refused := errors.AsType[*InputError](err); err != nil && !refused && !strings.Contains(err.Error(), "too small") {
		t.Fatal(err)
	}
}

func FuzzWebGraph(f *testing.F) {
	f.Add([]byte(bvPath), bvProperties)
	f.Add([]byte("\x5b\xde\xad\xbe\xef"), "graphclass=BVGraph\nnodes=9\narcs=20\nwindowsize=7\nminintervallength=2\n")
	f.Fuzz(func(t *testing.T, graph []byte, properties string) {
		_, err := importBV(t, graph, properties)
		refusedOrRead(t, err)
	})
}

// FuzzDownload covers archives, the logs of tables in them, and NumPy arrays.
func FuzzDownload(f *testing.F) {
	for _, name := range []string{"edge_index.npy", "netrepo-trees.zip", "graphalytics-trees.tar.zst"} {
		content, err := os.ReadFile(filepath.Join(inputsDir, name))
		must(f, err)
		f.Add(content)
	}
	f.Add(memberFiles{"t/_delta_log/00000000000000000000.json": `{"add":{"path":"a.csv"}}`, "t/a.csv": "1,2\n"}.tarred(f))
	f.Fuzz(func(t *testing.T, content []byte) {
		_, err := importAll(t, testMachine(t, 1<<20), ImportOptions{}, inputFile(t, "download", content))
		refusedOrRead(t, err)
	})
}
