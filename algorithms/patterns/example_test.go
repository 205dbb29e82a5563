package patterns_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/emgraph/emgraph/algorithms/patterns"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// cube returns the graph of a cube's eight corners, and the function that closes it.
func cube() (*scan.Machine, *format.Graph, func()) {
	var edges []uint64
	for corner := range uint32(8) {
		edges = append(edges, scan.Pair(corner, corner^1), scan.Pair(corner, corner^2), scan.Pair(corner, corner^4))
	}
	mach, err := scan.New(scan.Config{Memory: 16 << 20})
	check(err)
	g, err := format.Build(context.Background(), mach, "", 8, false, scan.FromSlice(edges))
	check(err)
	return mach, g, func() { check(errors.Join(g.Close(), mach.Close())) }
}

func ExampleLargest() {
	mach, g, done := cube()
	defer done()
	result, err := patterns.Largest(context.Background(), mach, g, patterns.Options{Kind: patterns.Crown})
	check(err)
	fmt.Println("size from", result.Lower, "to", result.Upper)
	fmt.Println("a_1 and b_1 are opposite corners:", result.A[0]^result.B[0] == 7)
	// Output:
	// size from 4 to 4
	// a_1 and b_1 are opposite corners: true
}

func ExampleCount() {
	mach, g, done := cube()
	defer done()
	square, err := patterns.ParseShape("biclique:2,2")
	check(err)
	faces, err := patterns.Count(context.Background(), mach, g, patterns.CountOptions{Shape: square})
	check(err)
	fmt.Println(faces)
	// Output: 6
}

func ExampleParseShape() {
	_, err := patterns.ParseShape("crown:9")
	fmt.Println(err)
	// Output: pattern "crown:9": its sides have 9 and 9 vertices; the smaller may have 1 to 6, and the larger up to 64
}

func ExampleReadShape() {
	mach, _, done := cube()
	defer done()
	dir, err := os.MkdirTemp("", "shape")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "path.txt")
	check(os.WriteFile(path, []byte("# five vertices in a row\n1 1 0\n0 1 1\n"), 0o600))
	shape, err := patterns.ReadShape(mach, path)
	check(err)
	fmt.Println(shape)
	// Output: matrix:110/011
}

func ExamplePrepareLargest() {
	mach, g, done := cube() // a real run sets Config.WorkDir, and its shards Config.PreparedDir
	defer done()
	ctx := context.Background()
	fmt.Println(patterns.PrepareLargest(ctx, mach, g, patterns.Options{Kind: patterns.VC}), mach.FlushCheckpoints(ctx, false))
	// Output: <nil> <nil>
}

func ExamplePrepareCount() {
	mach, g, done := cube() // a real run sets Config.WorkDir, and its shards Config.PreparedDir
	defer done()
	ctx := context.Background()
	shape, err := patterns.ParseShape("crown:3")
	check(err)
	fmt.Println(patterns.PrepareCount(ctx, mach, g, patterns.CountOptions{Shape: shape}), mach.FlushCheckpoints(ctx, false))
	// Output: <nil> <nil>
}

func ExamplePlanLargest() {
	mach, g, done := cube()
	defer done()
	steps, err := patterns.PlanLargest(mach, g, patterns.Options{Kind: patterns.VC})
	check(err)
	for _, step := range steps {
		fmt.Printf("%s (%s)\n", step.Name, step.Regime)
	}
	// Output:
	// count degrees (semi-external)
	// reverse the order (external)
	// order vertices (external)
	// rank edges (semi-external)
	// write ranked lists (external)
	// find a first pattern (external)
	// bound roots by degrees (external)
	// collect bounds (external)
	// search roots (in-memory)
}

func ExamplePlanCount() {
	mach, g, done := cube()
	defer done()
	shape, err := patterns.ParseShape("biclique:2,2")
	check(err)
	steps, err := patterns.PlanCount(mach, g, patterns.CountOptions{Shape: shape})
	check(err)
	fmt.Println(steps[len(steps)-1].Name)
	// Output: count wedges
}
