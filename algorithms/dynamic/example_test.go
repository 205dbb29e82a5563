package dynamic_test

import (
	"context"
	"fmt"
	"log"

	"github.com/emgraph/emgraph/algorithms/dynamic"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// pentagon returns a machine with a cycle of five vertices, and the function that closes both.
func pentagon() (*scan.Machine, *format.Graph, func()) {
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	check(err)
	edges := []uint64{scan.Pair(0, 1), scan.Pair(1, 2), scan.Pair(2, 3), scan.Pair(3, 4), scan.Pair(4, 0)}
	g, err := format.Build(context.Background(), mach, "", 5, false, scan.FromSlice(edges))
	check(err)
	return mach, g, func() { check(g.Close()); check(mach.Close()) }
}

func ExampleColor() {
	mach, g, done := pentagon()
	defer done()
	colors, err := dynamic.Color(context.Background(), mach, g, dynamic.Options{})
	check(err)
	defer colors.Close()
	fmt.Println(colors.Count, "colours for", colors.Of.Len(), "vertices")
	// Output: 3 colours for 5 vertices
}

func ExampleMatch() {
	mach, g, done := pentagon()
	defer done()
	matched, err := dynamic.Match(context.Background(), mach, g, dynamic.Options{Seed: 7})
	check(err)
	defer matched.Close()
	fmt.Println(matched.Edges.Len(), "edges")
	// Output: 2 edges
}

func ExamplePlanColor() {
	mach, g, done := pentagon()
	defer done()
	for _, step := range dynamic.PlanColor(mach, g, dynamic.Count, false) {
		fmt.Println(step.Name)
	}
	// Output:
	// measure history
	// replay updates
	// collect colours
}

func ExamplePlanMatch() {
	mach, g, done := pentagon()
	defer done()
	for _, step := range dynamic.PlanMatch(mach, g, dynamic.External, false) {
		fmt.Println(step.Name)
	}
	// Output:
	// match edges
	// collect matching
}

func ExampleNewColoring() {
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	check(err)
	defer func() { check(mach.Close()) }()
	const vertices, maxDegree, seed = 3, 2, 1
	c, err := dynamic.NewColoring(mach, dynamic.Rank, vertices, maxDegree, seed)
	check(err)
	defer c.Close()
	_, err = c.Apply([]format.Change{{U: 0, V: 1}, {U: 1, V: 2}, {U: 2, V: 0}})
	check(err)
	fmt.Println("the triangle's colours add up to", c.Color(0)+c.Color(1)+c.Color(2))
	// Output: the triangle's colours add up to 3
}

func ExampleNewMatching() {
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	check(err)
	defer func() { check(mach.Close()) }()
	const vertices, seed = 3, 1
	m, err := dynamic.NewMatching(mach, dynamic.Trivial, vertices, seed)
	check(err)
	defer m.Close()
	_, err = m.Insert(0, 1)
	check(err)
	_, err = m.Insert(1, 2)
	check(err)
	fmt.Println(m.Mate(1))
	_, err = m.Delete(0, 1)
	check(err)
	fmt.Println(m.Mate(1))
	// Output:
	// 0 true
	// 2 true
}
