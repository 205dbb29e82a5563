package format

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
)

// kite returns a row for each edge of a small graph. In the pattern, [1] is the source, [2] the
// target and [3] the row's number from 10.
func kite(pattern string) (text string) {
	for i, edge := range [][2]int{{1, 2}, {1, 3}, {1, 4}, {2, 3}, {2, 4}, {3, 4}, {4, 5}, {5, 6}} {
		text += strings.NewReplacer("[1]", fmt.Sprint(edge[0]), "[2]", fmt.Sprint(edge[1]), "[3]", fmt.Sprint(10+i)).Replace(pattern) + "\n"
	}
	return text
}

const kiteGraph = "1-2 / 1-3 / 1-4 / 2-3 / 2-4 / 3-4 / 4-5 / 5-6"

// shapeRules are texts that only look like edge lists, and are read as what they are.
func shapeRules() []importRule {
	adjlist, sides := ImportOptions{Format: "adjlist"}, ImportOptions{Bipartite: true}
	return []importRule{
		{text: "6 8\n" + kite("[1] [2]"), want: kiteGraph},
		{text: "8,6\n" + kite("[1],[2],0.5"), want: kiteGraph},
		{text: "6 6 8\n" + kite("[1] [2]"), want: kiteGraph},
		{text: "8\n" + kite("[1] [2]"), want: kiteGraph},
		{text: "7 8\n" + kite("[1] [2]"), want: kiteGraph + " / 7"},
		{text: "9 8\n" + kite("[1] [2]"), want: kiteGraph + " / 7 / 8 / 9", warning: "is read so"},
		{text: "6 16\n" + kite("[1] [2]"), want: kiteGraph, warning: "is read so"},
		{text: "6 20\n" + kite("[1] [2]"), want: kiteGraph + " / 6-20", warning: "give --header to skip it"},
		{text: "6 8\n" + kite("[1] [2]"), want: kiteGraph + " / 6-8", opts: ImportOptions{Header: HeaderNo}},

		{text: "c a remark\n" + kite("a [1] [2] 9"), want: kiteGraph},
		{text: kite("edge,[1],[2]"), want: kiteGraph},
		{text: "t # 0\nv 0 7\nv 1 7\nv 2 7\ne 0 1 4\nt # -1\n", name: "g.graph", want: "0-1 / 2"},
		{text: kite("[1] -> [2]"), want: kiteGraph},
		{text: kite("([1], [2])"), want: kiteGraph},
		{text: kite("([1],[2]),"), want: kiteGraph},
		{text: kite("[[1], [2], 0.5]"), want: kiteGraph},
		{text: `('a b', "it's", {'w': 1})` + "\n", want: "a b-it's"},
		{text: "(0, 0),(0, 1),{}\n('x', 1),7,{}\n", want: "7-('x', 1) / (0, 0)-(0, 1)"},
		{text: "# 1\n2\n3\n# 2\n3\n# 4\n", want: "1-2 / 1-3 / 2-3 / 4"},
		{text: "# 1\n2 5\n# 2\n3 5\n", name: "g.lgl", want: "1-2 / 2-3"},

		{text: "0,1,0\n0,0,1\n0,0,0\n", want: "1-2 / 2-3"},
		{text: "0.0e+00 1.0e+00 0.0e+00\n1.0e+00 0.0e+00 0.0e+00\n0.0e+00 0.0e+00 0.0e+00\n", want: "1-2 / 3"},
		{text: ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", want: "a-b / b-c"},
		{text: "\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 1 0 1\n\"c\" 0 1 0\n", want: "a-b / b-c"},
		{text: "id;a;b;c\na;;1;\nb;1;;1\nc;;1;\n", want: "a-b / b-c"},
		{text: ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", want: "0-1 / 1-2"},
		{text: "0,1,2\n0,1,0\n1,0,1\n0,1,0\n", want: "0-1 / 1-2"},
		{text: "0 2.5\n2.5 0\n", want: "1-2", opts: ImportOptions{Format: "matrix"}},
		{text: ",x,y,z\na,0,1,0\nb,1,0,0\n", want: "left:a-right:y / left:b-right:x / right:z", opts: ImportOptions{Format: "matrix", Bipartite: true}},

		{text: "1: 2 3\n2: 3\n4:\n", want: "1-2 / 1-3 / 2-3 / 4"},
		{text: "a: b, c\nb: c\n", want: "a-b / a-c / b-c"},
		{text: "1:2,3\n2:3\n", want: "1-2 / 1-3 / 2-3"},
		{text: "1,2,3\n2,3\n4\n", want: "1-2 / 1-3 / 2-3 / 4", opts: adjlist},
		{text: "a\t['b', 'c']\nb\t['c']\n", want: "a-b / a-c / b-c", opts: adjlist},
		{text: "v,list\n1,\"2,3\"\n2,3\n", want: "1-2 / 1-3 / 2-3", opts: ImportOptions{Format: "adjlist", Header: HeaderYes}},
		{text: "a b;\"c;d\";e\n", want: "e-a b / a b-c;d", opts: ImportOptions{Format: "adjlist", Separator: ";"}},
		{text: "(0,1) (0,2) (1,1)\n", want: "(0,1)-(0,2) / (0,1)-(1,1)", opts: adjlist},
		{text: "1" + strings.Repeat(",2", 600_000) + ",3\n", want: "1-2 / 1-3", opts: ImportOptions{Format: "adjlist", Separator: ","}},
		{text: "// exported\n# today\n{\"source\": 1, \"target\": 2}\n", want: "1-2"},
		{text: "3\n1 2\n\n0\n", name: "g.graph-txt", want: "0-1 / 0-2"},

		{text: "1 1\n", want: "left:1-right:1", opts: sides},
		{text: "a a b\n", want: "left:a-right:a / left:a-right:b", opts: ImportOptions{Format: "adjlist", Bipartite: true}},
		{text: "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 0.05\n", want: "row:1-column:1", opts: sides},
		{text: "%%MatrixMarket matrix coordinate complex general\n2 2 2\n1 2 0 1\n2 1 -0.0e+00 0\n", want: "1-2", warning: "line 4: an entry with the value zero"},
		{text: "My grid\n(0, 0) (0, 1)\n(0, 1) (1, 1)\n(1, 1) (0, 0)\n", want: "My-grid / (0, 0)-(0, 1) / (0, 0)-(1, 1) / (0, 1)-(1, 1)", warning: "if it is a title"},
		{text: "user_id,item_id\n1,1\n1,2\n", want: "1-2", warning: "--bipartite"},

		{text: "from,to\na,\\N\n", want: `a-\N`, warning: "missing value"},
		{text: "from,to\na,\"NA\"\n", want: "a-NA"},
		{text: "a\u200b b\n", want: "b-a\u200b", warning: "invisible"},
	}
}

// lookalikeRules are edge lists that resemble something else, and must stay what they are.
func lookalikeRules() []importRule {
	return []importRule{
		{text: kite("[1] [2] [1]"), want: kiteGraph},
		{text: kite("[1] [2] 1 16000000[3]"), want: kiteGraph},
		{text: kite("[1],[2],2020-01-[3]"), want: kiteGraph},
		{text: "3 2\n1 2\n1 3\n", want: "1-2 / 1-3 / 2-3"},
		{text: "0 1 7\n0 2 9\n0 3 7\n", want: "0-1 / 0-2 / 0-3"},
		{text: "hub a 1\nhub b 2\nhub c 3\n", want: "a-hub / b-hub / c-hub"},
		{text: "a 1 5\na 2 7\ne 1 5\n", want: "1-a / 1-e / 2-a"},
		{text: "a b 1\na c 1\nc e 2\n", want: "a-b / a-c / c-e"},
		{text: "1 2 5\n2 3 7\n3 1 2\n", want: "1-2 / 1-3 / 2-3"},
		{text: "0 1 1\n1 2 1\n2 0 1\n", want: "0-1 / 0-2 / 1-2"},
		{text: "1 2 10 20 30\n2 3 11 21 31\n", want: "1-2 / 2-3"},
		{text: "1 2 1 1 1\n2 3 1 1 1\n", want: "1-2 / 2-3"},
		{text: "ann rock 5\nann jazz 3\nbob rock 4\n", want: "ann-jazz / ann-rock / bob-rock"},
		{text: "a b likes\nb c likes\nc a knows\n", want: "a-b / a-c / b-c"},
		{text: "ann 2020-01-01\nbob 2020-01-01\n", want: "ann-2020-01-01 / bob-2020-01-01"},
		{text: "1.5 2.5\n2.5 3.5\n3.5 1.5\n", want: "1.5-2.5 / 1.5-3.5 / 2.5-3.5"},
		{text: "# first\n1 2\n# second\n2 3\n", want: "1-2 / 2-3"},
		{text: "# 1\n1 2\n1 3\n# 2\n2 3\n", want: "1-2 / 1-3 / 2-3"},
		{text: "1 2 7\n2 3\n3 4 9\n", want: "1-2 / 2-3 / 3-4"},
		{text: "a:1 b:1\nb:1 c:1\n", want: "a:1-b:1 / b:1-c:1"},
		{text: "Ash (tree\tb\nb\tc\n", want: "b-c / b-Ash (tree"},
		{text: "a\tDoe, J\nb\tDoe, J\nc\tRoe, R\n", want: "a-Doe, J / b-Doe, J / c-Roe, R"},
	}
}

func doubtRefusals() []importRule {
	return []importRule{
		{text: kite("n[1] knows n[2]"), want: "--columns 1,3"},
		{text: kite("[1]\t_hypernym\t[2]"), want: "--columns 1,3"},
		{text: kite("[1] 0 [2]"), want: "--columns 1,3"},
		{text: "h,r,t\n" + kite("n[1],r[1],n[2]"), want: "--columns 1,3"},
		{text: kite("link [1] [2]"), want: "--columns 2,3"},
		{text: kite("7 [1] [2]"), want: "--columns 2,3"},
		{text: kite("[3] n[1] n[2]"), want: "--columns 2,3"},
		{text: kite("0.[3] [1] [2]"), want: "--columns 2,3"},
		{text: kite("[3]/01/2020;[1];10[2]"), want: "--columns 2,3"},
		{text: kite("2020-01-[3] 10:00:00 [1] [2]"), want: "--columns 3,4"},
		{text: "person,firm,from,to\n" + kite("p[1],f[2],2020-01-[3],2021-01-[3]"), want: "--columns 1,2"},
		{text: "0 2 5\n2 0 3\n5 3 0\n", want: "--format matrix"},
		{text: ",a,b,c\na,1,.2,.3\nb,.2,1,.4\nc,.3,.4,1\n", want: "--format matrix"},
		{text: "0 1 0 0 1\n1 0 0 1 1\n0 0 1 0 0\n", want: "--bipartite"},
		{text: ",x,y,z\na,0,1,0\nb,1,0,1\nc,0,1,0\n", want: "--bipartite"},
		{text: "a,a,a,b,b,c\nb,c,d,c,d,d\n", want: "transpose"},
		{text: "1 2 2 3 3 4 4 1\n", want: "transpose"},
		{text: "1 2 3 4\n2 3 4\n3 4\n4 5\n", want: "--format adjlist"},
		{text: "1 2 3\n2 1 4\n3 1 4\n4 2 3\n", want: "--format adjlist"},
		{text: "4 4\n2 3\n1 3\n1 2 4\n3\n", want: "--format metis"},
		{text: "a\tb,c\nb\tc,d\nc\td\n", want: "--format adjlist"},
		{text: "node,neighbours\n1,\"[2, 3]\"\n2,\"[1, 3]\"\n3,\"[1, 2]\"\n", want: "--format adjlist"},
		{text: "5 6 8\n" + kite("[1] [2]"), want: "--format mtx"},
		{text: "40\n" + kite("[1] [2]"), want: "line 1: one field"},
		{text: "Id,Label\nash,Ash\nelm,Elm\n", want: "table of vertices"},
		{text: "t # 0\nv 0\nv 1\ne 0 1\nt # 1\nv 0\n", want: "line 5: a second graph"},
		{text: "t 2 3\nv 0\nv 1\ne 0 1\n", want: "3 edges declared, 1 found"},
		{text: "(1, 2), (2, 3), (3, 4)\n", want: "a row for each edge"},
		{text: "@prefix : <http://a/> .\n:a :p :b .\n", want: "Turtle"},
	}
}

// TestImportDoubtsLongFiles uses files of which the sample is a small part. A row is made from its
// number and two random vertices.
func TestImportDoubtsLongFiles(t *testing.T) {
	const rows = 6000
	mach := testMachine(t, 256<<10)
	for name, c := range map[string]struct {
		row     func(i, u, v int) []any
		message string
	}{
		"weighted":        {row: func(_, u, v int) []any { return []any{u, v, u%5 + 1} }},
		"sorted":          {row: func(i, u, v int) []any { return []any{i / 2, v, u} }},
		"ratings":         {row: func(i, u, v int) []any { return []any{i / 20, v, u%5 + 1} }},
		"hub first":       {row: func(i, u, v int) []any { return []any{i / 5000 * u, v % 500, u % 500} }},
		"tree":            {row: func(i, _, _ int) []any { return []any{i + 1, i / 40} }},
		"seconds":         {func(i, u, v int) []any { return []any{20 * i, u, v} }, "rises like a clock"},
		"unsorted time":   {func(_, u, v int) []any { return []any{1_600_000_000_000 + u*v, u, v} }, "looks like a clock"},
		"row number":      {func(i, u, v int) []any { return []any{i, u, v} }, "number of the row"},
		"index, sorted":   {func(i, _, v int) []any { return []any{i, i / 30, 1000 + 999*v} }, "number of the row"},
		"index, shuffled": {func(i, u, v int) []any { return []any{i * 7919 % rows, u, v} }, "index of a data frame"},
		"successors":      {row: func(i, u, v int) []any { return []any{i, 2 * u, v%5 + 1} }},
		"layer":           {func(_, u, v int) []any { return []any{1, u, v} }, "the same in every row"},
		"relations":       {func(i, u, v int) []any { return []any{u * 999, fmt.Sprint("r", i%9), v*999 + 1} }, "--columns 1,3"},
		"classes":         {func(i, u, _ int) []any { return []any{i, u % 7} }, "table of classes"},
		"names":           {func(i, _, _ int) []any { return []any{i, fmt.Sprint("n", i)} }, "no id occurs twice"},
		"flags":           {func(_, u, v int) []any { return []any{u % 2, v % 2, u} }, "only 2 different ids"},
		"copies":          {func(_, u, _ int) []any { return []any{u, u} }, "are loops"},
	} {
		r := rand.New(rand.NewPCG(1, 2))
		var text strings.Builder
		for i := range rows {
			fmt.Fprintln(&text, c.row(i, r.IntN(3000), r.IntN(3000))...)
		}
		path := inputFile(t, "g.txt", []byte(text.String()))
		got, err := importAll(t, mach, ImportOptions{}, path)
		if err != nil {
			got.warnings += err.Error()
		}
		if !strings.Contains(got.warnings, c.message) || c.message == "" && got.warnings != "" {
			t.Errorf("%s: got %q, want %q", name, got.warnings, c.message)
		}
		_, err = importAll(t, mach, ImportOptions{Strict: true}, path)
		if bad, ok := errors.AsType[*InputError](err); ok != (c.message != "") || ok && bad.File != path {
			t.Errorf("%s, strictly: got %v", name, err)
		}
		if _, err = importAll(t, mach, ImportOptions{Strict: true, Columns: []string{"1", "2"}}, path); err != nil {
			t.Errorf("%s, with its columns: got %v", name, err)
		}
	}
}

func TestImportStrictKeepsTheEarlierGraph(t *testing.T) {
	mach, path := testMachine(t, 64<<10), filepath.Join(t.TempDir(), "g.emg")
	first, _, err := Import(t.Context(), mach, []string{"-"}, path, ImportOptions{Strict: true, Stdin: strings.NewReader("1 2\n")})
	must(t, err)
	must(t, first.Close())
	for text, line := range map[string]int64{"": 0, "007 7\n": 0, "1 2\n2 3\n3 4\n4 x\n": 4} {
		_, _, err := Import(t.Context(), mach, []string{"-"}, path, ImportOptions{Strict: true, Stdin: strings.NewReader(text)})
		if bad, ok := errors.AsType[*InputError](err); !ok || bad.Line != line {
			t.Errorf("%q: got %v", text, err)
		}
	}
	kept, err := Open(mach, path)
	must(t, err)
	if kept.Fingerprint() != first.Fingerprint() {
		t.Error("the graph has changed")
	}
	must(t, kept.Close())
}

func TestImportComparesTheColumnsOfParts(t *testing.T) {
	mach := testMachine(t, 64<<10)
	edges := inputFile(t, "a.csv", []byte("source,target\n1,2\n"))
	_, err := importAll(t, mach, ImportOptions{}, edges, inputFile(t, "b.csv", []byte("person,age\n1,30\n2,41\n")))
	if err == nil || !strings.Contains(err.Error(), "its columns are not those of") {
		t.Errorf("got %v", err)
	}
}

func TestImportNamesAnEdgeThatMETISListsOnce(t *testing.T) {
	mach := testMachine(t, 256<<10)
	const n = 3000
	text := fmt.Sprintf("%d %d\n", n, n-1)
	for u := 1; u < n; u++ {
		text += fmt.Sprintln(u + 1)
	}
	_, err := importAll(t, mach, ImportOptions{}, inputFile(t, "g.graph", []byte(text+"\n")))
	_, edge, _ := strings.Cut(fmt.Sprint(err), "the edge between ")
	var u, v int
	if _, scanErr := fmt.Sscanf(edge, "%d and %d", &u, &v); scanErr != nil || v != u+1 {
		t.Errorf("got %v", err)
	}
}
