package format

import (
	"errors"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const namedKite = "n1-n2 / n1-n3 / n1-n4 / n2-n3 / n2-n4 / n3-n4 / n4-n5 / n5-n6"

func columnRules() (rules []importRule) {
	for _, header := range []string{"f0,f1,f2", "_c0,_c1,_c2", "column0,column1,column2", "column00,column01,column02", "column_0,column_1,column_2", "column_1,column_2,column_3", `"V1","V2","V3"`, "_1,_2,_3", "0,1,2"} {
		rules = append(rules,
			importRule{text: header + "\n" + kite("[1],[2],[3].5"), want: kiteGraph},
			importRule{text: header + "\n" + kite("n[1],n[2],knows"), want: namedKite},
			importRule{text: "," + header + "\n" + kite("[3],[1],[2],[1]"), want: kiteGraph},
		)
	}
	columns := func(list string) ImportOptions { return ImportOptions{Columns: strings.Split(list, ",")} }
	return append(rules, []importRule{
		{text: "_c0,_c1\n" + kite("n[1],n[2]"), want: namedKite},
		{text: "_c0,0,1,2\n" + kite("[3],[1],[2],7"), want: kiteGraph},
		{text: "Unnamed: 0.1,Unnamed: 0,0,1\n" + kite("[3],[3],[1],[2]"), want: kiteGraph},
		{text: `"V1" "V2"` + "\n\"1\" 5 6\n\"2\" 6 7\n\"3\" 7 8\n", want: "5-6 / 6-7 / 7-8"},
		{text: "V1,V2\nV2,V3\n", want: "V1-V2 / V2-V3"},
		{text: "user,item,f0,f1,f2\n" + kite("[1],[2],0.1,0.2,0.3"), want: kiteGraph, warning: `"user" and "item" are taken`},
		{text: "node0,node1,node2\n" + kite("[1],[2],[3]"), want: kiteGraph, warning: `"node0" and "node1" are taken`},

		// The first row may be the header of pandas, or an edge.
		{text: "0,1,2\n" + kite("1[1],1[2],[3]"), want: "11-12 / 11-13 / 11-14 / 12-13 / 12-14 / 13-14 / 14-15 / 15-16"},
		{text: "0,1\n" + kite("[1].0,[2].0"), want: kiteGraph},
		{text: "# exported\n0,1,\n" + kite("n[1],n[2],"), want: namedKite},
		{text: "Our survey,\n\n0,1\n" + kite("n[1],n[2]"), want: namedKite},
		{text: "# a list\n0,1\n" + kite("[1],[2]"), want: "0-1 / " + kiteGraph},
		{text: "0,1\n7,8\n8,9\n9,7\n", want: "7-8 / 7-9 / 8-9", warning: "--header=no if it is an edge"},
		{text: "0,1\n" + kite("[1],[2]"), want: "0-1 / " + kiteGraph, warning: "give --header if"},
		{text: "0,1\n" + kite("[1],[2]"), want: "0-1 / " + kiteGraph, opts: ImportOptions{Header: HeaderNo}},
		{text: "0,1\n" + kite("[1],[2]"), want: kiteGraph, opts: ImportOptions{Header: HeaderYes}},
		{text: "0,1\n0,1\n" + kite("[1],[2]"), want: "0-1 / " + kiteGraph},
		{text: "0,1\n0,2\n1,2\n2,3\n", want: "0-1 / 0-2 / 1-2 / 2-3"},
		{text: "0,1\n0,5\n1,2\n2,3\n3,4\n4,5\n", want: "0-1 / 0-5 / 1-2 / 2-3 / 3-4 / 4-5"},
		{text: "0,1\n1,7\n7,4\n1,0\n", want: "0-1 / 1-7 / 4-7"},
		{text: "0,1,2\n0,2,5\n1,2,1\n2,3,4\n", want: "0-1 / 0-2 / 1-2 / 2-3"},
		{text: "0,1,2\n0,2,1\n1,2,1\n2,3,1\n", want: "0-1 / 0-2 / 1-2 / 2-3", warning: "give --header if"},
		{text: "0,1\n0,4\n0,7\n1,4\n2,7\n", want: "0-1 / 0-4 / 0-7 / 1-4 / 2-7", warning: "give --header if"},
		{text: "0 1\n" + kite("[1] [2]"), want: "0-1 / " + kiteGraph},

		{text: ",0,1,2\n" + kite("[3],[1],[2],7"), want: kiteGraph, opts: columns("0,1")},
		{text: ",0,1,2\n" + kite("[3],[1],[2],7"), want: kiteGraph, opts: columns("2,3")},
		{text: "0,1,2\n" + kite("[1],[2],0.5"), want: kiteGraph, opts: columns("1,0")},
		{text: "0,1,2\n" + kite("[1],[2],0.5"), want: kiteGraph, opts: columns("1,2"), warning: "write +1,+2"},
		{text: "0,1,2\n" + kite("[1],[2],0.5"), want: kiteGraph, opts: columns("+1,+2")},
		{text: "w,who,1\n" + kite("7,[1],[2]"), want: kiteGraph, opts: columns("who,1")},
		{text: "w,who,whom\n" + kite("7,[1],[2]"), want: kiteGraph, opts: columns("who,3")},

		// The values must bear the choice out.
		{text: "x,1\ny,2\n" + "z,3\n", want: "1-x / 2-y / 3-z"},
		{text: "source,target,source_kind,target_kind\n" + kite("n[1],n[2],a,a"), want: namedKite},
		{text: "weight,year,from,to\n" + kite("1,19[3],[1],[2]"), want: kiteGraph},
		{text: "factor,target,source\na,b,x\nb,c,x\nc,d,y\nd,a,y\na,c,x\n", want: "a-y / b-x / c-x / d-y", warning: "--columns 1,2 if those"},
		{text: "1 7 2\n2 8 3\n3 7 4\n4 9 1\n1 8 3\n", want: "1-7 / 1-8 / 2-8 / 3-7 / 4-9", warning: "--columns 1,3 if those"},
		{text: "a,1 b,2\nc,3 d,4\ne,5 f,6\n", want: "a-1 b / c-3 d / e-5 f", warning: "--separator whitespace"},
	}...)
}

func listRules() []importRule {
	adjlist := ImportOptions{Format: "adjlist"}
	return []importRule{
		{text: "# by networkx\na b 2\nc {'w': 1, 'x': 2}\nd {}\nc 0\ne 0\n", want: "c-a b / d-a b / e"},
		{text: "1 2\n2 3 {}\n", want: "1-2 / 2-3"},
		{text: "4\n0\n2 2 3\n1 1\n1 1\n", want: "1-2 / 1-3 / 0"},
		{text: "1 Ash tree\n2 Elm\n3\n#\n1 2 shades\n", want: "1-2 / 3"},
		{text: "1 2\n2 3\n#\n1 2\n", want: "1-2 / 2-3"},
		{text: "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~ from to ;\n\t1\t2\t;\n", want: "1-2 / 3", warning: "cut short"},
		{text: "p 3 1 d u 0\n2 0\n", want: "2-0 / 1", opts: ImportOptions{Directed: true}},
		{text: "a;b;c\nb\nc\n", want: "a-b / a-c", opts: adjlist},
		{text: "red ash;elm\nelm\n", want: "elm-red ash", opts: adjlist},
		{text: "a;1 b;2\nb;2\n", want: "a;1-b;2", opts: adjlist},
		{text: ",a,b,c\na,False,True,False\nb,True,False,False\nc,False,False,False\n", want: "a-b / c"},
		{text: "Who knows whom, 2020\n,a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", want: "a-b / c"},
		{text: ",a,b,c,\na,0,1,0,\nb,1,0,0,\nc,0,0,0,\n", want: "a-b / c"},
		{text: "3\n0 1 0\n1 0 0\n0 0 0\n", want: "1-2 / 3"},
		{text: "0 1 NA\n1 0 0\nNA 0 0\n", want: "1-2 / 3", warning: "a missing cell"},
	}
}

func tableRefusals() []importRule {
	return []importRule{
		{text: "f0,f1,f2\n" + kite("n[1],knows,n[2]"), want: "--columns 1,3"},
		{text: "V1,V2,V3\n" + kite("0.[3],[1],[2]"), want: "--columns 2,3"},
		{text: "a,0,b\n" + kite("[1],[2],7"), want: "give both in one way", opts: ImportOptions{Columns: []string{"0", "1"}, Header: HeaderYes}},
		{text: "0,1,2\n1,1,3\n2,1,4\n3,2,3\n4,2,4\n5,3,4\n6,4,5\n7,5,6\n8,2,6\n", want: "as pandas writes its index: give --columns 2,3"},
		{text: "a 2\nb {}\n", want: "1 neighbours of \"a\" are missing"},
		{text: "2\n2 1\n", want: "line 2: the degree is 2, and 1 neighbours follow", opts: ImportOptions{Format: "lad"}},
	}
}

func TestImportNewCasesWithOtherSeparators(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for _, rule := range columnRules() {
		if rule.warning != "" || rule.opts.Header != "" || !strings.Contains(rule.text, ",") {
			continue
		}
		for _, separator := range []string{";", "\t", "|"} {
			respelled := rule
			respelled.text = strings.NewReplacer(",", separator, "\n", "\r\n").Replace(rule.text)
			if got, err := respelled.run(t, mach); err != nil || got.String() != rule.want {
				t.Errorf("%.80q: got %q, %v", respelled.text, got, err)
			}
		}
	}
}

// TestImportWideRowsCostLittle bounds all that is allocated, and so the peak, for a row of 1 MB.
func TestImportWideRowsCostLittle(t *testing.T) {
	mach, cells := testMachine(t, 1<<20), strings.Repeat(",1", 500_000)
	for _, text := range []string{"1,2\n2" + cells + "\n", "%" + cells + "\n1,2\n"} {
		path := inputFile(t, "g.csv", []byte(text))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		got, err := importAll(t, mach, ImportOptions{}, path)
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; err != nil || got.String() != "1-2" || allocated > 40 {
			t.Errorf("%.10q: got %v, %v, with %d MiB allocated", text, got, err, allocated)
		}
	}
}

func TestUpdateNamesALogThatIsNoText(t *testing.T) {
	mach := testMachine(t, 1<<20)
	g, _, err := Import(t.Context(), mach, []string{inputFile(t, "g", []byte("1 2\n"))}, "", ImportOptions{})
	must(t, err)
	defer func() { must(t, g.Close()) }()
	for name, want := range map[string]string{"matrix-dense-in-parquet.parquet": "its format is parquet", "edges-hive.orc": "an ORC file"} {
		_, err := Update(t.Context(), mach, g, []string{filepath.Join(inputsDir, name)}, "", UpdateOptions{})
		if _, ok := errors.AsType[*InputError](err); !ok || slices.ContainsFunc([]string{want, "a log is text"}, func(part string) bool { return !strings.Contains(err.Error(), part) }) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
