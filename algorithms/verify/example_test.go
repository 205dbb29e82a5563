package verify_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/emgraph/emgraph/algorithms/verify"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ExampleResult() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer func() { must(0, os.RemoveAll(dir)) }()
	mach := must(scan.New(scan.Config{Memory: 1 << 20, TempDirs: []string{dir}}))
	defer func() { must(0, mach.Close()) }()
	triangle := []uint64{scan.Pair(0, 1), scan.Pair(1, 2), scan.Pair(0, 2)}
	g := must(format.Build(ctx, mach, "", 3, false, scan.FromSlice(triangle)))
	defer func() { must(0, g.Close()) }()
	fmt.Println(verify.Graph(ctx, mach, g))

	path := filepath.Join(dir, "cliques.txt")
	must(0, os.WriteFile(path, []byte("0\t1\n"), 0o600))
	result := must(format.OpenResult(ctx, mach, path, g, format.ResultCliques))
	defer func() { must(0, result.Close()) }()
	fmt.Println(must(verify.Result(ctx, mach, g, result, verify.Options{})).Counterexample)
	// Output:
	// <nil>
	// row 1 is not maximal: "2" is adjacent to all of it
}
