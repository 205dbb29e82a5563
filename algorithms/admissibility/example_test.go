package admissibility_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgraph/emgraph/algorithms/admissibility"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// withGraph calls use on a 4-clique whose edges are subdivided.
func withGraph(use func(context.Context, *scan.Machine, *format.Graph)) {
	ctx := context.Background()
	mach, err := scan.New(scan.Config{Memory: 1 << 20})
	check(err)
	var edges []uint64
	for i, ends := range [][2]uint32{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}} {
		edges = append(edges, scan.Pair(ends[0], uint32(4+i)), scan.Pair(ends[1], uint32(4+i)))
	}
	g, err := format.Build(ctx, mach, "", 10, false, scan.FromSlice(edges))
	check(err)
	use(ctx, mach, g)
	check(errors.Join(g.Close(), mach.Close()))
}

func ExampleExact() {
	withGraph(func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
		result, err := admissibility.Exact(ctx, mach, g, admissibility.Options{Radius: 2})
		check(err)
		defer result.Close()
		fmt.Println("adm2 is", result.Upper, "and the last", result.Suffix, "vertices prove it")
	})
	// Output: adm2 is 3 and the last 4 vertices prove it
}

func ExampleAtMost() {
	withGraph(func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
		result, err := admissibility.AtMost(ctx, mach, g, 2, admissibility.Options{Radius: 3})
		check(err)
		defer result.Close()
		fmt.Println(result.Upper <= 2)
	})
	// Output: false
}

func ExamplePlanExact() {
	withGraph(func(_ context.Context, mach *scan.Machine, g *format.Graph) {
		for _, step := range admissibility.PlanExact(mach, g, admissibility.Options{Radius: 2}) {
			fmt.Println(step.Name)
		}
	})
	// Output:
	// adm: degrees
	// adm: remainder
	// adm: kernel
	// adm: ordering
}
