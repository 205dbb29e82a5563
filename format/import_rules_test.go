package format

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/emgraph/emgraph/scan"
)

// importRule is a text and the graph that it is, or a part of the error that refuses it.
type importRule struct {
	text, want string
	warning    string // a part of the warnings; if empty, there must be none
	name       string
	opts       ImportOptions
}

func readingRules() []importRule {
	directed := ImportOptions{Directed: true}
	return []importRule{
		{text: "", warning: "the graph is empty"},
		{text: "source,target\n", warning: "the graph is empty"},
		{text: "", name: "g.graph", warning: "the graph is empty"},
		{text: "BZh91AY&SY\x3b\x17\xf9\xf0\x00\x00\x02\x58\x00\x00\x10\x40\x00\x38\x00\x20\x00\x22\x1e\x8d\x06\x68\x15\x2a\x18\x5d\xc9\x14\xe1\x42\x40\xec\x5f\xe7\xc0", want: "1-2 / 2-3"},

		// Ids.
		{text: "12.0 1e+05\n1.2e+01 1.3E1\n", want: "12-13 / 12-100000"},
		{text: "1e5 1.5\n-3.0 +3\n", want: "+3--3 / 1.5-1e5"},
		{text: "007 8\n7 8\n", want: "7-8 / 8-007", warning: `"007" and "7" both occur`},
		{text: "007 8\n", want: "8-007"},
		{text: "18446744073709551615 18446744073709551616\n", want: "18446744073709551615-18446744073709551616"},
		{text: "1.45E+18,3\n", want: "3-1450000000000000000", warning: "too large to be exact"},
		{text: "1,2\n2,3\n3,NaN\n", want: "1-2 / 2-3 / 3-NaN", warning: `line 3: "NaN" is the first id`},
		{text: "from;to\n1,0;2\n1;1,000\n", want: "1-2 / 1-1,000"},
		{text: "caf\xe9 \x81\ncaf\xe9 \x8d\n", want: "\u0081-café / \u008d-café", warning: "Windows-1252"},
		{text: "\x95\x7c|b\n", want: "b-怖", opts: ImportOptions{Encoding: "shift_jis", Separator: "|"}},

		// Separators and quotes.
		{text: "  1   2 \n3\t4\n5 \t6\n", want: "1-2 / 3-4 / 5-6"},
		{text: "Smith, J;Doe, A\nRoe;Doe, A\n", want: "Roe-Doe, A / Doe, A-Smith, J"},
		{text: "a b {'w': 1, 'c': 2}\nb c {'w': 1, 'c': 2}\n", want: "a-b / b-c"},
		{text: "a b 0,5\nb c 1,5\n", want: "a-b / b-c"},
		{text: "(0,1) (0,2)\n", want: "(0,1)-(0,2)"},
		{text: "sp|a|x sp|b|x\n", want: "sp|a|x-sp|b|x"},
		{text: "sep=:\na:b\n", want: "a-b"},
		{text: "a,1 b,2\n", want: "a,1-b,2", opts: ImportOptions{Separator: "whitespace"}},
		{text: `"a b" "c"` + "\n", want: "c-a b"},
		{text: `"a\"b",c` + "\n" + `"d\",c` + "\n", want: `c-d\ / c-a"b`},
		{text: "\"Al\" Y\tb\n\"open\tb\nc\tb\n", want: `b-c / b-"open / b-"Al" Y`},
		{text: "1,2,\"x\n3,4,y\"\n5,6,z\n", want: "1-2 / 5-6", warning: "runs on to line 2"},
		{text: "source,target\na,b\nAcme, Inc,b\n", want: "a-b / Inc-Acme", warning: "line 3: 3 fields"},
		{text: "1 2\n2 3 4 5\n", want: "1-2 / 2-3", warning: "adjlist"},
		{text: "source,target\na,b\n#tag,b\n,,\n", want: "a-b / b-#tag"},
		{text: "source,target\n1,2\n#3,4\n# a, b\n", want: "1-2", warning: "line 3: a line that begins with #"},

		// Headers and columns.
		{text: "node1 node2\nx y\n", want: "x-y"},
		{text: "node1 node2\nnode3 node4\n", want: "node1-node2 / node3-node4"},
		{text: "HBA1 HBA2\nTP53 MDM2\n", want: "HBA1-HBA2 / MDM2-TP53"},
		{text: "a b\nc d\n", want: "a-b / c-d"},
		{text: "head tail\ntail leg\n", want: "leg-tail / head-tail"},
		{text: "u v\n1 2\n", want: "1-2"},
		{text: "a,b\nb,a\nfrom,to\n", want: "a-b / to-from"},
		{text: "user,film\n1,Up\n", want: "1-Up", warning: "read as a header"},
		{text: "person,friend\n1,2\n", want: "1-2"},
		{text: "user,film\n1,Up\n2,Up\n3,Up\n", want: "1-Up / 2-Up / 3-Up"},
		{text: "a3f9 b2c1\n1 2\n", want: "1-2", warning: "read as a header"},
		{text: "user,film\n1,Up\n", want: "1-Up / film-user", opts: ImportOptions{Header: HeaderNo}},
		{text: "who,whom\na,b\nb,c\n", want: "a-b / b-c / who-whom", warning: "give --header"},
		{text: "who,whom\na,b\n", want: "a-b", opts: ImportOptions{Header: HeaderYes}},
		{text: "Report\nwhen,Who,whom\nx,a,b\n", want: "b-a", opts: ImportOptions{Directed: true, Columns: []string{"WHOM", "who"}}},
		{text: "9 1 2\n", want: "1-2", opts: ImportOptions{Columns: []string{"2", "3"}}},
		{text: "# weight target source\n9 1 2\n", want: "2-1", opts: directed},
		{text: "Report\n# From\tTo\n1\t2\n", want: "1-2", warning: "title"},
		{text: "id,to_user,from_user\n9,1,2\n", want: "2-1", opts: directed},
		{text: "x,y,start,end\n1,2,8,9\n", want: "1-2", warning: `"x" and "y" are taken`},
		{text: "Top,,Values\nSource,Target,Weight\na,b,1\n", want: "a-b"},
		{text: "src,dst\n1,2\n\ufeffsrc,dst\n2,3\n", want: "1-2 / 2-3"},
		{text: `"from" "to"` + "\n" + `"1" 5 6` + "\n", want: "5-6", warning: "as R writes it"},
		{text: "4 4\n1 2\n2 3\n3 4\n1 4\n", want: "1-2 / 1-4 / 2-3 / 3-4", warning: "may count the 4 vertices"},
		{text: "# Nodes: 4 Edges: 5\n1 2\n", want: "1-2", warning: "cut short"},

		// Other formats.
		{text: "# exported\n% bip unweighted\n% 1 2 1\n1 1\n", want: "left:1-right:1 / left:2"},
		{text: "% sym unweighted\n1,2\n", want: "1-2 / 2-1", opts: directed},
		{text: "% asym positive\n1 2 1\n1 2 -1\n", want: "1-2", warning: "konect-dynamic"},
		{text: "% asym positive\n1 2 1\n1 2 -1\n", want: "1 / 2", opts: ImportOptions{Format: "konect-dynamic"}},
		{text: "% sym dynamic\n2 1 -1 20\n1 2 +1 10\n2 3 -1 5\n2 3 +1 5\n", want: "2-3 / 1"},
		{text: "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0\n3 3 1e3\n", want: "1-2 / 2-1 / 3", opts: directed, warning: "line 3: an entry with the value zero"},
		{text: "%%matrixmarket MATRIX coordinate pattern general\n1 2 1\n1 1\n", want: "row:1-column:1 / column:2"},
		{text: "2 2 1\n1 2\n", name: "g.mtx", want: "1-2", opts: ImportOptions{Format: "mtx"}},
		{text: "3 1 111\n1 5 2 9\n1 5 1 9\n1 5\n", name: "g.graph.gz", want: "1-2 / 3"},
		{text: "3 1\n2\n1", want: "1-2 / 3", opts: ImportOptions{Format: "metis"}},
		{text: "p max 3 1\nn 1 s\na 2 1 7\n", want: "2-1 / 3", opts: directed},
		{text: "p edge 2 1\ne 1 2\ne 2 1\n", want: "1-2"},
		{text: "p ocr 1 2 1\n1 3\n", want: "1-3 / 2"},
		{text: "*vertices 3\n*edgeslist\n1 2 -3\n", want: "1-2 / 1-3"},
		{text: "*Vertices 4\n3 \"a\"\n1 a\n2 \"4\"\n*Arcs\n1 2\n*Edges\n3 4\n", opts: directed,
			want: "4 (vertex 4)-a (vertex 3) / a (vertex 1)-4 (vertex 2) / a (vertex 3)-4 (vertex 4)"},
		{text: "*Vertices 3 1\n*Matrix\n0 2.5\n", want: "1-3 / 2"},
		{text: "a x\tbinds to\tb\t\tc\nd e\n", name: "g.SIF", want: "b-a x / c-a x / d e"},
		{text: "a b c\nd\n", want: "a-b / a-c / d", opts: ImportOptions{Format: "adjlist"}},
		{text: "PAR1 PAR2\n", want: "PAR1-PAR2"},
		{text: "ORC1 ORC2\n", want: "ORC1-ORC2"},
		{text: "a\x02b\nb\x02c\nc\x02d\n", want: "a-b / b-c / c-d", opts: ImportOptions{Separator: "\x02", Header: HeaderNo}},
		{text: "graph theory\n", want: "graph-theory"},
	}
}

func refusalRules() []importRule {
	return []importRule{
		{text: "1\t2\t5\n1\t\t5\n2\t3\t5\n", want: "line 2: column 2 is empty"},
		{text: "1,2\n2,3\n3 4\n", want: "line 3: one field"},
		{text: "a,b\n\"c,d\ne,f\n", want: "line 2: a quoted field is never closed"},
		{text: "a,b\n\"c,d\ne,f\n\"g\",h\n", want: "line 2: a quoted field is never closed: the next quote, on line 4"},
		{text: "a,b\nb,c\n\"c\"d,e\n", want: "line 3: text follows the closing quote"},
		{text: "1 2\n2 3 \x00\x00\n", want: "line 2: a zero byte"},
		{text: "\ufeffa \xff\n", want: "line 1: the text is not valid utf-8"},
		{text: "\xff\xfea\x00 \x00b\x00c", want: "not valid utf-16le"},
		{text: "a " + strings.Repeat("b", maxIDBytes+1), want: "line 1: an id has 16385 bytes"},
		{text: "1 2\n1 2 " + strings.Repeat("x", 1<<20), want: "line 2: the line is longer"},
		{text: "id,gene_a,gene_b,name_a,name_b\n1,2,3,4,5\n", want: "choose with --columns"},
		{text: "from,to\n1,2\n", want: `there is no column "3"`, opts: ImportOptions{Columns: []string{"1", "3"}}},
		{text: "3\n2\n0,1\n", want: "2 rows declared, 1 found"},
		{text: "% sym dynamic\n1 2 0.5\n", want: "line 2: the event"},
		{text: "2 2 1\n1 2\n", name: "g.mtx", want: "banner is missing"},
		{text: "%%MatrixMarket matrix array real general\n1 1\n5\n", want: "dense array"},
		{text: "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n0 1\n", want: "line 3: row 0 is outside 1..2"},
		{text: "p edge 5000000000 0\n", want: "line 1: 5000000000 vertices are declared"},
		{text: "p edge 4000000000 1\ne 1 2\n", want: "4000000000 vertices are declared for 1 edges"},
		{text: "p edge 3 3\ne 1 2\ne 2 3\n", want: "3 edges declared, 2 found"},
		{text: "p tw 2 2\n1 2\n1 3\n", want: "line 3: vertex 3 is outside"},
		{text: "3 1\n2\n3\n\n", name: "g.graph", want: "only one of its ends"},
		{text: "3 2\n2\n1 3\n", name: "g.graph", want: "3 vertices declared, 2 found"},
		{text: "1 0\n\n1\n", name: "g.graph", want: "line 3: more lines"},
		{text: "2 1 1\n2\n1 5\n", name: "g.graph", want: "line 2: a weight is missing"},
		{text: "*Vertices 2\n1 a\n1 b\n", want: "vertex 1 is given a label twice"},
		{text: "*Vertices 2\n*Matrix\n0 1\n", want: "4 cells of the matrix declared, 2 found"},
		{text: "*Vertices 2\n*Hyperedges x\n", want: "line 2: the section"},
		{text: "a b\n", name: "g.sif", want: "line 1: two fields"},
		{text: "1 2\n", want: "format parquet", opts: ImportOptions{Format: "parquet"}},

		{text: "<?xml version=\"1.0\"?>\n<graphml xmlns=\"x\">", want: "never closed"},
		{text: "<!DOCTYPE html>\n<html lang=en>", want: "HTML"},
		{text: "404: Not Found", want: "error page"},
		{text: "Creator \"x\"\ngraph\n[\n", want: "never closed"},
		{text: "digraph G {\n a -> b\n}", want: "DOT"},
		{text: `{"nodes": [1, 2]}`, want: "JSON"},
		{text: "PK\x03\x04\x14\x00edges.txt", want: "zip"},
		{text: "<http://a> <http://p> <http://b> .\n", want: "--columns 1,3"},
		{text: "\x01\x00\x00\x00\x02\x00\x00\x00", want: "not text"},
		{text: "\x9c\x02\xe1 \x17\x88\x05q\n", want: "binary, not text"},
		{text: "\x9c\x02\xe1 \x17\x88\x05q\n", name: "g.graph", want: ".properties"},
		{text: "Obj\x01\x04\x14avro.codec", want: "an Avro file: convert it"},
		{text: "\x80\x04\x95 x", want: "a Python pickle"},
		{text: "X\n\x00\x00\x00\x03", want: "a file of R"},
	}
}

func (r importRule) run(t *testing.T, mach *scan.Machine) (imported, error) {
	return importAll(t, mach, r.opts, inputFile(t, cmp.Or(r.name, "g.txt"), []byte(r.text)))
}

func TestImportReadingRules(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for _, rule := range slices.Concat(readingRules(), shapeRules(), lookalikeRules(), documentRules(), columnRules(), listRules(), jsonRules()) {
		got, err := rule.run(t, mach)
		if err != nil || got.String() != rule.want || !strings.Contains(got.warnings, rule.warning) || rule.warning == "" && got.warnings != "" {
			t.Errorf("%.200q: got %.200q, %v; want %.200q; warnings: %s", rule.text, got, err, rule.want, got.warnings)
		}
	}
}

func TestImportRefusals(t *testing.T) {
	mach := testMachine(t, 64<<10)
	for _, rule := range slices.Concat(refusalRules(), doubtRefusals(), documentRefusals(), tableRefusals(), jsonRefusals()) {
		got, err := rule.run(t, mach)
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), rule.want) {
			t.Errorf("%.80q: got %q, %v; want %q", rule.text, got, err, rule.want)
		}
	}
	for _, opts := range []ImportOptions{{Format: "morse"}, {Separator: "::"}, {Header: "maybe"}, {Encoding: "morse"}, {Columns: []string{"1"}}} {
		_, err := importRule{text: "1 2\n", opts: opts}.run(t, mach)
		if _, ok := errors.AsType[scan.ArgumentError](err); !ok {
			t.Errorf("%+v: got %v", opts, err)
		}
	}
}
