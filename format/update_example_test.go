package format_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func ExampleUpdate() {
	ctx := context.Background()
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	if err != nil {
		log.Fatal(err)
	}
	g, _, err := format.Import(ctx, mach, []string{"-"}, "", format.ImportOptions{Stdin: strings.NewReader("1 2\n2 3\n")})
	if err != nil {
		log.Fatal(err)
	}
	today, err := format.Update(ctx, mach, g, []string{"-"}, "", format.UpdateOptions{Stdin: strings.NewReader("- 1 2\n+ 3 4\n+ 3 2\n")})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", today.Summary)
	if err := errors.Join(today.Graph.Close(), g.Close(), mach.Close()); err != nil {
		log.Fatal(err)
	}
	// Output: {Events:3 Inserted:1 Deleted:1 NewVertices:1 AlreadyPresent:1 AlreadyAbsent:0 Loops:0}
}

func ExampleReadEarlier() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(dir, "yesterday.txt")
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	if err := errors.Join(err, os.WriteFile(path, []byte("1 2\n3 99\n"), 0o600)); err != nil {
		log.Fatal(err)
	}
	g, _, err := format.Import(ctx, mach, []string{"-"}, "", format.ImportOptions{Stdin: strings.NewReader("1 2\n2 3\n")})
	if err != nil {
		log.Fatal(err)
	}
	edges, info, err := format.ReadEarlier(ctx, mach, path, g, format.ResultMatching)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(edges.Len(), "of", info.Rows, "rows have their vertices in the graph")
	edges.Remove()
	if err := errors.Join(g.Close(), mach.Close(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	// Output: 1 of 2 rows have their vertices in the graph
}
