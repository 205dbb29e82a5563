package format_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func ExampleImport() {
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	if err != nil {
		log.Fatal(err)
	}
	table := strings.NewReader("Source;Target\nash;beech\nbeech;ash\nbeech;cedar\n")
	g, summary, err := format.Import(context.Background(), mach, []string{"-"}, "", format.ImportOptions{Stdin: table})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Vertices(), "vertices,", g.Edges(), "edges,", summary.Duplicates, "duplicate")
	fmt.Println(summary.Separator, summary.Columns)
	if err := errors.Join(g.Close(), mach.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3 vertices, 2 edges, 1 duplicate
	// semicolon [Source Target]
}
