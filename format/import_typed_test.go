package format

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// arrowTable makes a table of a text with a header. The first row gives each column its type.
func arrowTable(t testing.TB, text string) memberFiles {
	rows := strings.Fields(text)
	var fields []arrow.Field
	for i, name := range strings.Split(rows[0], ",") {
		field := arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Int64}
		if cell := strings.Split(rows[1], ",")[i]; cell[0] > '9' {
			field.Type = arrow.BinaryTypes.String
		} else if strings.Contains(cell, ".") {
			field.Type = arrow.PrimitiveTypes.Float64
		}
		fields = append(fields, field)
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	for _, row := range rows[1:] {
		for i, cell := range strings.Split(row, ",") {
			must(t, builder.Field(i).AppendValueFromString(cell))
		}
	}
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(builder.Schema()))
	must(t, errors.Join(w.Write(builder.NewRecord()), w.Close()))
	return memberFiles{"g.arrow": out.String()}
}

func TestTypedEndsAreJudgedByTheirValues(t *testing.T) {
	matrix := arrowTable(t, "0,1,2,3 0,3,0,7 3,0,5,0 0,5,0,2 7,0,2,0")
	indexed := "f0,f1,f2"
	for i, edge := range strings.Fields(kite("[1],[2]") + "2,6") {
		indexed += fmt.Sprintf(" %d,%s", i, edge)
	}
	checkFolders(t, map[string]folderCase{
		"two names": {files: arrowTable(t, "0,1 "+kite("[1],[2]")), want: kiteGraph},
		"weights":   {files: arrowTable(t, "f0,f1,f2 "+kite("[1],[2],0.[3]")), want: kiteGraph},
		"triples":   {files: arrowTable(t, "f0,f1,f2 "+kite("n[1],knows,n[2]")), cause: "--columns 1,3"},
		"index":     {files: arrowTable(t, indexed), cause: "--columns 2,3"},
		"vertices":  {files: arrowTable(t, "id,name 1,ash 2,elm"), cause: "table of vertices"},
		"years": {files: arrowTable(t, "who,whom,from,to "+kite("n[1],n[2],199[1],200[2]")), warning: "--columns 1,2",
			want: "1991-2002 / 1991-2003 / 1991-2004 / 1992-2003 / 1992-2004 / 1993-2004 / 1994-2005 / 1995-2006"},
		"square":         {files: arrowTable(t, "0,1,2,3 1,2,10,7 1,3,20,7 2,3,15,8 3,4,10,9"), want: "1-2 / 1-3 / 2-3 / 3-4"},
		"matrix":         {files: matrix, cause: "dense matrix"},
		"named matrix":   {files: arrowTable(t, "x,y,z 0,3,4 3,0,5 4,5,0"), cause: "dense matrix"},
		"chosen columns": {files: matrix, opts: ImportOptions{Columns: []string{"0", "1"}}, want: "0-3 / 0-5 / 0-7"},
	})
}
