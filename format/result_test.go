package format

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

var (
	resultForms = []string{".txt", ".tsv", ".csv", ".jsonl", ".arrow", ".txt.gz", ".csv.zst"}
	awkwardIDs  = []string{"", "\x00", "a\r\nb", "a\r", " ", "#", "# rows: 1", "%", "a\tb", "\ta", "a\nb", `"`, `"a",b`, `\`, `\e`, `a\tb`,
		"=1+1", "'=1+1", "'", "'a", "-5", "-a", "+1", "@x", "é", "{", "emgraph", "vertex", "007"}
)

// graphOfIDs stores a path through vertices with these ids, and so many more.
func graphOfIDs(t testing.TB, mach *scan.Machine, ids []string, more int) *Graph {
	t.Helper()
	numeric, ids := len(ids) == 0, slices.Clone(ids)
	for i := range more {
		ids = append(ids, strconv.Itoa(3*i+1))
	}
	ids = slices.SortedFunc(slices.Values(ids), func(a, b string) int { return compareIDs([]byte(a), []byte(b)) })
	w, err := createGraph(mach, "", false, numeric)
	must(t, err)
	defer w.close()
	for v, id := range ids {
		if numeric {
			w.ids.putNumber(uint64(3*v + 1))
		} else {
			w.ids.putText([]byte(id))
		}
		if v > 0 {
			w.edges.Write([]uint64{scan.Pair(uint32(v-1), uint32(v))})
		}
	}
	g, err := w.commit()
	must(t, err)
	t.Cleanup(func() { must(t, g.Close()) })
	return g
}

type resultRow struct {
	vertices []uint32
	number   uint64
}

func randomRows(g *Graph, kind ResultKind, count int) (rows []resultRow) {
	rng := rand.New(rand.NewPCG(1, uint64(count)))
	for i := range count {
		row := resultRow{vertices: []uint32{uint32(int64(i) % g.Vertices())}}
		for range map[ResultKind]int{ResultCliques: rng.IntN(5), ResultMatching: 1}[kind] {
			row.vertices = append(row.vertices, rng.Uint32N(uint32(g.Vertices())))
		}
		if kind == ResultCores {
			row.number = rng.Uint64() >> rng.IntN(64)
		}
		rows = append(rows, row)
	}
	return rows
}

func writeResult(t testing.TB, g *Graph, path string, kind ResultKind, share int64, rows []resultRow) {
	t.Helper()
	w, err := CreateResult(g.mach, path, g, kind, share, Claim{"through", "a \"b\"\n"}, Claim{"complete", "false"})
	must(t, err)
	defer w.Close()
	for _, row := range rows {
		if kind == ResultCores {
			w.Numbered(row.vertices[0], row.number)
		} else {
			w.Row(row.vertices...)
		}
	}
	must(t, w.Commit(t.Context(), Claim{"complete", "true"}, Claim{"sizes", ""}))
}

var writtenClaims = []Claim{{"through", "a \"b\"\n"}, {"complete", "true"}, {"sizes", ""}}

func readResult(t testing.TB, g *Graph, path string, kind ResultKind, share int64) (rows []resultRow, claims []Claim, err error) {
	r, err := OpenResult(t.Context(), g.mach, path, g, kind)
	if err != nil {
		return nil, nil, err
	}
	err = r.Each(t.Context(), share, func(vertices []uint32, number uint64) error {
		rows = append(rows, resultRow{slices.Clone(vertices), number})
		return nil
	})
	return rows, r.Claims(), errors.Join(err, r.Close())
}

// stageMerged reports whether a sort in the stage has gone to disk.
func stageMerged(mach *scan.Machine, name string) bool {
	return slices.ContainsFunc(mach.Stats().Stages, func(s scan.StageStats) bool { return s.Name == name && s.MergePasses > 0 })
}

func TestResultsRoundTrip(t *testing.T) {
	for _, size := range []struct{ vertices, rows, share int }{{9, 0, 1 << 14}, {9, 1, 1 << 14}, {9, 1500, 1 << 14}, {9, 1500, 0}, {17_000, 9000, 1 << 14}} {
		for _, ids := range [][]string{nil, awkwardIDs} {
			mach := testMachine(t, 64<<10)
			g := graphOfIDs(t, mach, ids, size.vertices)
			for i, kind := range []ResultKind{ResultOrder, ResultCores, ResultCliques, ResultMatching} {
				for j, form := range resultForms {
					if size.vertices > 9 && j%4 != i {
						continue
					}
					path, want := filepath.Join(t.TempDir(), "r"+form), randomRows(g, kind, size.rows)
					writeResult(t, g, path, kind, int64(size.share), want)
					got, claims, err := readResult(t, g, path, "", int64(size.share))
					if err != nil || !reflect.DeepEqual(got, want) || !slices.Equal(claims, writtenClaims) || mach.Free() != mach.Memory() {
						t.Fatalf("%v, %s%s: %d rows, claims %q, %d bytes free, error %v", size, kind, form, len(got), claims, mach.Free(), err)
					}
				}
			}
			if size.vertices > 9 && (!stageMerged(mach, "read result") || stageMerged(mach, "write result") != (ids != nil)) {
				t.Errorf("only numbers are written without a sort: %+v", mach.Stats().Stages)
			}
		}
	}
}

func TestNumbersAreSortedWhenRangesAreTooMany(t *testing.T) {
	mach := testMachine(t, 64<<10)
	g, path := graphOfIDs(t, mach, nil, 17_000), filepath.Join(t.TempDir(), "r.arrow")
	want := randomRows(g, ResultCliques, 2000)
	held, err := mach.Reserve(58 << 10)
	must(t, err)
	writeResult(t, g, path, ResultCliques, 0, want)
	held.Release()
	if got, _, err := readResult(t, g, path, "", 1<<14); err != nil || !reflect.DeepEqual(got, want) || !stageMerged(mach, "write result") {
		t.Errorf("%d rows, %v", len(got), err)
	}
}

func TestCutResultIsRefused(t *testing.T) {
	g := graphOfIDs(t, testMachine(t, 1<<20), awkwardIDs, 0)
	for _, form := range resultForms {
		path, want := filepath.Join(t.TempDir(), "r"+form), randomRows(g, ResultCliques, 12)
		writeResult(t, g, path, ResultCliques, 1<<16, want)
		whole, err := os.ReadFile(path)
		must(t, err)
		for length := len(whole) - 2; length >= 0; length -= 1 + (len(whole)-length)/60 { // the last newline holds nothing
			must(t, os.WriteFile(path, whole[:length], 0o600))
			if _, _, err := readResult(t, g, path, "", 1<<16); !errors.As(err, new(*InputError)) {
				t.Fatalf("%s cut to %d of %d bytes: %v", form, length, len(whole), err)
			}
		}
	}
}

func TestWrongResultsAreNamed(t *testing.T) {
	mach := testMachine(t, 1<<20)
	g, path := graphOfIDs(t, mach, nil, 5), filepath.Join(t.TempDir(), "r.txt")
	writeResult(t, g, path, ResultOrder, 1<<16, randomRows(g, ResultOrder, 5))
	whole, err := os.ReadFile(path)
	must(t, err)
	for _, c := range []struct {
		old, new, message string
		is                error
	}{
		{"\n7\n", "\n8\n", `line 12: the graph has no such vertex: "8"`, ErrUnknownID},
		{"\n7\n", "\n07\n", "line 12", ErrUnknownID},
		{"\n7\n", "\n", "has 4, and says that it has 5", ErrRowCount},
		{"\n7\n", "\n7\t4\n", "line 12", ErrRowShape},
		{g.Fingerprint(), "abc", "fingerprint abc", ErrOtherGraph},
		{"graph-vertices: ", "graph-vertices: 9", "it says graph-vertices: 9", ErrOtherGraph},
		{"graph-edges: ", "graph-edges: 9", "it says graph-edges: 9", ErrOtherGraph},
		{"graph-directed: false", "graph-directed: true", "it says graph-directed: true", ErrOtherGraph},
		{"graph-numeric-ids: true", "graph-numeric-ids: false", "it says graph-numeric-ids: false", ErrOtherGraph},
		{"# graph-edges: ", "# graph-edges: 99\n# graph-edges: ", `gives graph-edges as "99" and as`, nil},
		{"result: 1", "result: 2", "format version 2", nil},
		{"kind: order", "kind: cores", "of kind cores, not order", nil},
	} {
		must(t, os.WriteFile(path, []byte(strings.Replace(string(whole), c.old, c.new, 1)), 0o600))
		for _, share := range []int64{0, 1 << 16} {
			if _, _, err := readResult(t, g, path, ResultOrder, share); !strings.Contains(fmt.Sprint(err), c.message) || c.is != nil && !errors.Is(err, c.is) {
				t.Errorf("%q for %q: %v", c.new, c.old, err)
			}
		}
	}
}

func TestBareResults(t *testing.T) {
	g := graphOfIDs(t, testMachine(t, 1<<20), nil, 5)
	for _, c := range []struct {
		name, text string
		kind       ResultKind
		want       string
	}{
		{"a", "\ufeff# by another tool\r\n4\r\n\r\n 1 \r\n13", ResultOrder, "[{[1] 0} {[0] 0} {[4] 0}]"},
		{"a.txt", "1 4  7\n10\t13\n", ResultCliques, "[{[0 1 2] 0} {[3 4] 0}]"},
		{"a.csv", "node,core\n4,2\n", ResultCores, "[{[1] 2}]"},
		{"a.csv", "1,4\n", ResultMatching, "[{[0 1] 0}]"},
		{"a.jsonl", `{"vertices":[1,"4"]}`, ResultCycle, "[{[0 1] 0}]"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		must(t, os.WriteFile(path, []byte(c.text), 0o600))
		if rows, _, err := readResult(t, g, path, c.kind, 1<<16); err != nil || fmt.Sprint(rows) != c.want {
			t.Errorf("%q: %v, %v", c.text, rows, err)
		}
		if _, _, err := readResult(t, g, path, "", 1<<16); !strings.Contains(fmt.Sprint(err), "kind of result must be given") {
			t.Errorf("%q without a kind: %v", c.text, err)
		}
	}
}

func TestConcatResults(t *testing.T) {
	mach, dir := testMachine(t, 1<<20), t.TempDir()
	var parts []string
	for _, ids := range [][]string{nil, awkwardIDs} {
		g := graphOfIDs(t, mach, ids, 9)
		var want []resultRow
		for i, form := range resultForms {
			rows := randomRows(g, ResultCliques, 20*i)
			parts, want = append(parts, filepath.Join(dir, strconv.Itoa(len(parts))+form)), append(want, rows...)
			writeResult(t, g, parts[len(parts)-1], ResultCliques, 1<<16, rows)
		}
		for _, form := range resultForms {
			path := filepath.Join(dir, "all"+form)
			must(t, ConcatResults(t.Context(), mach, path, parts[len(parts)-len(resultForms):], Claim{"count", "7"}))
			got, claims, err := readResult(t, g, path, "", 1<<16)
			must(t, err)
			info, err := InspectResult(t.Context(), mach, path)
			must(t, err)
			first, err := g.IDs(want[0].vertices)
			must(t, err)
			if !reflect.DeepEqual(got, want) || len(claims) != 1 || info.Rows != int64(len(want)) || info.Edges != g.Edges() || !slices.Equal(info.FirstRows[0], first) {
				t.Errorf("%s: %d rows, %+v", form, len(got), info)
			}
		}
	}
	if err := ConcatResults(t.Context(), mach, filepath.Join(dir, "mixed.txt"), parts); !errors.Is(err, ErrOtherGraph) {
		t.Errorf("parts of two graphs: %v", err)
	}
}

func TestFormulasStayText(t *testing.T) {
	g := graphOfIDs(t, testMachine(t, 1<<20), []string{"-5", "=1+1"}, 0)
	for form, want := range map[string]string{".csv": "\n-5,'=1+1,", ".tsv": "\n-5\t\\=1+1\n"} {
		path := filepath.Join(t.TempDir(), "r"+form)
		writeResult(t, g, path, ResultMatching, 1<<16, []resultRow{{vertices: []uint32{0, 1}}})
		if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s: %q, %v", form, text, err)
		}
	}
}

func TestBadRowsAndClaimsLeaveNoFile(t *testing.T) {
	g, path := graphOfIDs(t, testMachine(t, 1<<20), nil, 3), filepath.Join(t.TempDir(), "r.txt")
	for i, finish := range []func(*ResultWriter) []Claim{
		func(w *ResultWriter) []Claim { w.Row(3); return nil },
		func(w *ResultWriter) []Claim { w.Row(0, 1); return nil },
		func(w *ResultWriter) []Claim { w.Numbered(0, 1); return nil },
		func(*ResultWriter) []Claim { return []Claim{{"rows", "1"}} },
		func(*ResultWriter) []Claim { return []Claim{{"a b", "1"}} },
	} {
		w, err := CreateResult(g.mach, path, g, ResultOrder, 1<<16)
		must(t, err)
		err = w.Commit(t.Context(), finish(w)...)
		if _, statErr := os.Stat(path); !errors.As(err, new(scan.ArgumentError)) || statErr == nil {
			t.Errorf("case %d: %v, %v", i, err, statErr)
		}
	}
}

func FuzzOpenResult(f *testing.F) {
	g := graphOfIDs(f, testMachine(f, 1<<20), awkwardIDs, 0)
	for _, form := range resultForms {
		for _, kind := range []ResultKind{ResultCliques, ResultCores} {
			path := filepath.Join(f.TempDir(), "r"+form)
			writeResult(f, g, path, kind, 1<<16, randomRows(g, kind, 6))
			data, err := os.ReadFile(path)
			must(f, err)
			f.Add(data, kind == ResultCores)
		}
	}
	path := filepath.Join(f.TempDir(), "r")
	f.Fuzz(func(t *testing.T, data []byte, cores bool) {
		kind := map[bool]ResultKind{false: ResultCliques, true: ResultCores}[cores]
		must(t, os.WriteFile(path, data, 0o600))
		byTable, _, err := readResult(t, g, path, kind, 1<<16)
		if err != nil && !errors.As(err, new(*InputError)) {
			t.Fatal(err)
		}
		if err == nil {
			if byJoin, _, err := readResult(t, g, path, kind, 0); err != nil || !reflect.DeepEqual(byTable, byJoin) {
				t.Fatalf("by table %v, by join %v, %v", byTable, byJoin, err)
			}
		}
	})
}
