package cycles_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/cycles"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// withHouse calls use with a square 0 1 2 3 that has a roof 2 4 3.
func withHouse(config scan.Config, use func(context.Context, *scan.Machine, *format.Graph)) {
	ctx := context.Background()
	mach, err := scan.New(config)
	must(err)
	edges := []uint64{scan.Pair(0, 1), scan.Pair(1, 2), scan.Pair(2, 3), scan.Pair(3, 0), scan.Pair(2, 4), scan.Pair(4, 3)}
	g, err := format.Build(ctx, mach, "", 5, false, scan.FromSlice(edges))
	must(err)
	use(ctx, mach, g)
	must(g.Close())
	must(mach.Close())
}

func ExampleFind() {
	withHouse(scan.Config{Memory: 1 << 20}, func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
		result, err := cycles.Find(ctx, mach, g, cycles.Options{Length: 5, Through: new(uint32(4))})
		must(err)
		fmt.Println(result.Cycle)
	})
	// Output: [4 2 1 0 3]
}

func ExampleFindLengths() {
	withHouse(scan.Config{}, func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
		results, err := cycles.FindLengths(ctx, mach, g, cycles.Options{}, 3, 4, 6)
		must(err)
		for _, result := range results {
			fmt.Println(result.Length, result.Cycle)
		}
	})
	// Output:
	// 3 [2 3 4]
	// 4 [0 1 2 3]
	// 6 []
}

func ExamplePrepare() {
	dir, err := os.MkdirTemp("", "prepared")
	must(err)
	options := cycles.Options{Length: 6}
	withHouse(scan.Config{WorkDir: dir}, func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
		must(cycles.Prepare(ctx, mach, g, options))
	})
	for index := range 2 {
		options.Shard = algorithms.Shard{Index: index, Count: 2}
		withHouse(scan.Config{PreparedDir: dir}, func(ctx context.Context, mach *scan.Machine, g *format.Graph) {
			result, err := cycles.Find(ctx, mach, g, options)
			must(err)
			fmt.Println(options.Shard, result.Cycle != nil)
		})
	}
	must(os.RemoveAll(dir))
	// Output:
	// 0/2 false
	// 1/2 false
}

func ExamplePlanFind() {
	withHouse(scan.Config{}, func(_ context.Context, mach *scan.Machine, g *format.Graph) {
		steps, err := cycles.PlanFind(mach, g, cycles.Options{Length: 4})
		must(err)
		for _, step := range steps {
			fmt.Println(step.Name)
		}
	})
	// Output:
	// cycle: densest part
	// cycle: probe
	// cycle: trim
	// cycle: search
	// cycle: join paths
}

func ExampleOptions_Validate() {
	fmt.Println(cycles.Options{Length: 17}.Validate())
	// Output: cycle length 17: use 3 to 16, or 2 in a directed graph
}
