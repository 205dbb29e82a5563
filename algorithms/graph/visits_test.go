package graph_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/scan"
)

// drawArcs draws lists, some of them longer than a chunk, and their arcs.
func drawArcs(t *rapid.T, mach *scan.Machine) (*graph.Lists, []uint64) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n := 1 + rng.IntN(3000)
	var arcs []uint64
	for v := range uint32(n) {
		length := rng.IntN(8) * rng.IntN(2)
		if rng.IntN(1000) == 0 {
			length = 2000 + rng.IntN(1000)
		}
		for w := range uint32(length) {
			arcs = append(arcs, scan.Pair(v, 3*w+v%3))
		}
	}
	return must(graph.StoreLists(mach, int64(n), scan.FromSlice(slices.Clone(arcs)))), arcs
}

// revisit returns the arcs of the wanted vertices that one call shows.
func revisit(mach *scan.Machine, lists *graph.Lists, wanted []bool) (seen []uint64, err error) {
	shares, err := mach.Divide(lists.RevisitNeed(mach, 0))
	if err != nil {
		return nil, err
	}
	next := func(from uint32) (uint32, bool) {
		i := slices.Index(wanted[from:], true)
		return from + uint32(i), i >= 0
	}
	err = lists.Revisit(mach, shares[0], 0, next, func(batch []*graph.Chunk) {
		for _, chunk := range batch {
			for i, v := range chunk.Vertices {
				for _, w := range chunk.List(i) {
					if wanted[v] {
						seen = append(seen, scan.Pair(v, w))
					}
				}
			}
		}
	})
	return seen, err
}

func TestRevisitShowsEveryWantedListWhole(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		lists, arcs := drawArcs(t, mach)
		stride := rapid.SampledFrom([]int{1, 7, 900, 5000}).Draw(t, "stride")
		wanted := make([]bool, lists.Vertices)
		for v := stride - 1; v < len(wanted); v += stride {
			wanted[v] = true
		}
		before := mach.Stats().BlocksRead
		seen, err := revisit(mach, lists, wanted)
		graphtest.Must(t, err)
		same(t, "arcs", seen, slices.DeleteFunc(arcs, func(arc uint64) bool { return !wanted[scan.Hi(arc)] }))
		if read := mach.Stats().BlocksRead - before; stride > len(wanted) && read > 1 {
			t.Fatalf("read %d blocks for no vertex", read)
		}
	})
}

func TestArcsBackwardReversesTheArcs(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		lists, arcs := drawArcs(t, mach)
		slices.Reverse(arcs)
		same(t, "arcs", graphtest.Collect(t, lists.ArcsBackward(mach)), arcs)
	})
}

func sum(mach *scan.Machine, vertices int64, amounts []uint64, earlier *graph.Table[uint64]) (*graph.Table[uint64], error) {
	sums := graph.NewSums(mach, mach.Free()/2, vertices)
	defer sums.Close()
	if err := graph.Parallel(mach, mach.Threads(), 4, func(_, part int) {
		sums.Add(amounts[part*len(amounts)/4 : (part+1)*len(amounts)/4])
	}); err != nil {
		return nil, err
	}
	return sums.Finish(earlier)
}

func TestSumsAddUpBeyondAWord(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, rng := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		want := make([]uint64, 1+rng.IntN(9000))
		var table *graph.Table[uint64]
		for range 2 {
			amounts := make([]uint64, rng.IntN(9000))
			for i := range amounts {
				v, amount := rng.IntN(1+rng.IntN(len(want))), rng.Uint32()>>(rng.IntN(3)*16)
				amounts[i], want[v] = scan.Pair(uint32(v), amount), want[v]+uint64(amount)
			}
			table = must(sum(mach, int64(len(want)), amounts, table))
			same(t, "sums", graphtest.Collect(t, table.Scan()), want)
		}
	})
}

func TestEveryFaultOfAVisitIsReported(t *testing.T) {
	var arcs []uint64
	for i := range uint32(12_000) {
		arcs = append(arcs, scan.Pair(i/2, i*i))
	}
	for name, visit := range map[string]func(*scan.Machine, *graph.Lists) error{
		"Revisit": func(mach *scan.Machine, lists *graph.Lists) error {
			_, err := revisit(mach, lists, slices.Repeat([]bool{true}, 6000))
			return err
		},
		"ArcsBackward": func(mach *scan.Machine, lists *graph.Lists) error {
			return scan.Each(lists.ArcsBackward(mach), func([]uint64) error { return nil })
		},
		"Sums": func(mach *scan.Machine, _ *graph.Lists) error {
			_, err := sum(mach, 6000, arcs, nil)
			return err
		},
	} {
		for operation, injected := int64(1), errors.New("injected"); ; operation += 1 + operation/4 {
			config, wire := graphtest.Tiny(t), graphtest.NewTripwire(func() error { return injected })
			config.FS = wire
			mach := graphtest.Machine(t, config)
			lists := must(graph.StoreLists(mach, 6000, scan.FromSlice(slices.Clone(arcs))))
			wire.Left.Store(operation)
			err := mach.Stage(t.Context(), name, scan.External, func() error { return visit(mach, lists) })
			if wire.Left.Swap(0) > 0 && operation > 1 && err == nil {
				break
			}
			if !errors.Is(err, injected) {
				t.Fatalf("%s, fault at operation %d: got %v", name, operation, err)
			}
		}
	}
}
