package degeneracy_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// withKite calls run on a 4-clique with a tail of two vertices.
func withKite(run func(context.Context, *scan.Machine, *format.Graph) error) {
	ctx := context.Background()
	mach, err := scan.New(scan.Config{Memory: 16 << 20})
	if err != nil {
		log.Fatal(err)
	}
	g, err := format.Build(ctx, mach, "", 6, false, scan.FromSlice([]uint64{
		scan.Pair(0, 1), scan.Pair(0, 2), scan.Pair(0, 3), scan.Pair(1, 2), scan.Pair(1, 3), scan.Pair(2, 3),
		scan.Pair(3, 4), scan.Pair(4, 5),
	}))
	if err == nil {
		err = errors.Join(run(ctx, mach, g), g.Close())
	}
	if err := errors.Join(err, mach.Close()); err != nil {
		log.Fatal(err)
	}
}

func ExampleApproximate() {
	withKite(func(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
		order, err := degeneracy.Approximate(ctx, mach, g, degeneracy.Options{Epsilon: 0.1})
		if err != nil {
			return err
		}
		defer order.Close()
		fmt.Println("degeneracy from", order.Lower, "to", order.Width)
		return scan.Each(order.Vertices.Scan(), func(vertices []uint32) error {
			fmt.Println(vertices)
			return nil
		})
	})
	// Output:
	// degeneracy from 2 to 3
	// [5 4 0 1 2 3]
}

func ExampleExact() {
	withKite(func(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
		order, err := degeneracy.Exact(ctx, mach, g)
		if err != nil {
			return err
		}
		defer order.Close()
		fmt.Println("degeneracy", order.Width, "proven by the last", order.Suffix, "vertices")
		return nil
	})
	// Output: degeneracy 3 proven by the last 4 vertices
}

func ExampleCores() {
	withKite(func(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
		cores, err := degeneracy.Cores(ctx, mach, g)
		if err != nil {
			return err
		}
		defer cores.Close()
		return scan.Each(cores.Numbers.Scan(), func(pairs []uint64) error {
			for _, pair := range pairs {
				fmt.Printf("%d:%d ", scan.Hi(pair), scan.Lo(pair))
			}
			return nil
		})
	})
	// Output: 0:3 1:3 2:3 3:3 4:1 5:1
}

func ExampleDegrees() {
	withKite(func(ctx context.Context, mach *scan.Machine, g *format.Graph) error {
		degrees, err := degeneracy.Degrees(ctx, mach, g)
		if err == nil {
			fmt.Println(degrees.Max, degrees.Bins)
		}
		return err
	})
	// Output: 4 [{1 1 1} {2 2 1} {3 3 3} {4 4 1}]
}

func ExamplePlanApproximate() {
	withKite(func(_ context.Context, mach *scan.Machine, g *format.Graph) error {
		for _, step := range degeneracy.PlanApproximate(mach, g, degeneracy.Options{}) {
			fmt.Println(step.Name, step.Regime)
		}
		return nil
	})
	// Output: order: finish in-memory
}

func ExamplePlanExact() {
	withKite(func(_ context.Context, mach *scan.Machine, g *format.Graph) error {
		first := degeneracy.PlanExact(mach, g)[0]
		fmt.Println(first.Name, first.Regime)
		return nil
	})
	// Output: cores: peel in-memory
}

func ExamplePlanDegrees() {
	withKite(func(_ context.Context, mach *scan.Machine, g *format.Graph) error {
		fmt.Println(degeneracy.PlanDegrees(mach, g)[0].Regime)
		return nil
	})
	// Output: semi-external
}
