package flow_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/graph/graphtest"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

func all[T any](from flow.Chain[T]) []T { return slices.Collect(from.All()) }

func equal[T comparable](t rapid.TB, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s differ: got %d, want %d", what, len(got), len(want))
	}
}

// rewritten applies a function of a pair's two numbers to each pair, and keeps what it accepts.
func rewritten(pairs []uint64, rewrite func(k, x uint32) (uint32, uint32, bool)) (kept []uint64) {
	for _, pair := range pairs {
		if k, x, ok := rewrite(scan.Hi(pair), scan.Lo(pair)); ok {
			kept = append(kept, scan.Pair(k, x))
		}
	}
	return kept
}

func sorted(pairs []uint64) []uint64 { return slices.Sorted(slices.Values(pairs)) }

// model is some pairs, and a table that has no value for some keys.
type model struct {
	pairs []uint64
	table []uint32
}

func newModel(seed uint64, keys, pairs int) (m model) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range keys {
		m.table = append(m.table, uint32(rng.IntN(keys))|-uint32(rng.IntN(4)/3))
	}
	for range pairs {
		m.pairs = append(m.pairs, scan.Pair(uint32(rng.IntN(1+rng.IntN(keys))), uint32(rng.IntN(keys))))
	}
	return m
}

// steps are each a step on pairs, beside its definition.
func (m model) steps(s *flow.Scope) map[string]func(flow.Pairs, []uint64) (flow.Pairs, []uint64) {
	n, table := int64(len(m.table)), flow.Of(s, slices.Clone(m.table)).Store()
	has := func(v uint32) bool { return m.table[v] != graph.None }
	set := s.Values(table).Where(func(value uint32) bool { return value != graph.None }).Store()
	positions := make([]uint32, n)
	for i, v := range all(flow.Scan(s, set)) {
		positions[v] = uint32(i)
	}
	swapped := func(w []uint64) []uint64 { return graph.SwapAll(slices.Clone(w)) }
	through := func(w []uint64) []uint64 {
		return rewritten(sorted(w), func(k, x uint32) (uint32, uint32, bool) { return x, m.table[k], has(k) })
	}
	type pairs = flow.Pairs
	return map[string]func(pairs, []uint64) (pairs, []uint64){
		"Swap":     func(p pairs, w []uint64) (pairs, []uint64) { return p.Swap(), swapped(w) },
		"Sort":     func(p pairs, w []uint64) (pairs, []uint64) { return p.Sort(), sorted(w) },
		"Distinct": func(p pairs, w []uint64) (pairs, []uint64) { return p.Distinct(), slices.Compact(sorted(w)) },
		"BothWays": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.BothWays().Sort(), sorted(slices.Concat(w, swapped(w)))
		},
		"Forward": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Forward(), rewritten(w, func(k, x uint32) (uint32, uint32, bool) { return k, x, k < x })
		},
		"Through": func(p pairs, w []uint64) (pairs, []uint64) { return p.Sort().Through(table), through(w) },
		"Join": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().Join(s.Values(set).With(s.Values(set).At(table))), through(w)
		},
		"Antijoin": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().Antijoin(s.Values(set)), rewritten(sorted(w), func(k, x uint32) (uint32, uint32, bool) { return k, x, !has(k) })
		},
		"Among": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().Among(n, set), rewritten(sorted(w), func(k, x uint32) (uint32, uint32, bool) { return k, x, has(k) && has(x) })
		},
		"Induce": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().Induce(n, set), rewritten(sorted(w), func(k, x uint32) (uint32, uint32, bool) {
				return positions[k], positions[x], has(k) && has(x)
			})
		},
		"Merge": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().Merge(flow.Sort(flow.Of(s, slices.Clone(m.pairs)))), sorted(slices.Concat(w, m.pairs))
		},
		"Then": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Then(flow.AsPairs(flow.Of(s, slices.Clone(m.pairs)))), slices.Concat(w, m.pairs)
		},
		"FirstByKey": func(p pairs, w []uint64) (pairs, []uint64) {
			return p.Sort().FirstByKey(), slices.CompactFunc(sorted(w), func(a, b uint64) bool { return scan.Hi(a) == scan.Hi(b) })
		},
	}
}

func TestChainsMatchTheirDefinitions(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach := graphtest.Machine(t, graphtest.DrawConfig(t, dir))
		m := newModel(rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]int{1, 40, 40, 5000, 5000, 600_000}).Draw(t, "keys"), rapid.SampledFrom([]int{0, 3, 9000}).Draw(t, "pairs"))
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			steps, chain, want := m.steps(s), flow.AsPairs(flow.Of(s, slices.Clone(m.pairs))), m.pairs
			for range rapid.IntRange(1, 4).Draw(t, "steps") {
				chain, want = steps[rapid.SampledFrom(slices.Sorted(maps.Keys(steps))).Draw(t, "step")](chain, want)
			}
			equal(t, "pairs", all(flow.Scan(s, chain.Store())), want)
		}))
	})
}

func TestTablesMatchTheirDefinitions(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		mach, n := graphtest.Machine(t, graphtest.DrawConfig(t, dir)), rapid.SampledFrom([]int{1, 40, 70_000}).Draw(t, "keys")
		m := newModel(rapid.Uint64().Draw(t, "seed"), n, rapid.SampledFrom([]int{0, 3, 9000}).Draw(t, "pairs"))
		counts, degrees, least := make([]uint32, n), make([]uint32, n), slices.Repeat([]uint32{graph.None}, n)
		for _, pair := range m.pairs {
			k, x := scan.Hi(pair), scan.Lo(pair)
			counts[k]++
			degrees[k]++
			degrees[x]++
			least[k] = min(least[k], x)
		}
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) {
			pairs := flow.Sort(flow.Of(s, m.pairs)).Store()
			equal(t, "counts", all(s.Pairs(pairs).CountByKey().Tabulate(int64(n), 0).Chain), counts)
			equal(t, "lengths", all(s.AdjacencyDegrees(s.Pairs(pairs).Adjacency(int64(n))).Chain), counts)
			equal(t, "degrees", all(s.Pairs(pairs).Degrees(int64(n)).Chain), degrees)
			equal(t, "least values", all(s.Pairs(pairs).Tabulate(int64(n), graph.None).Chain), least)
		}))
	})
}

func TestSortOfSortedPairsIsFree(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	edges := graph.Stored(graphtest.Random(1, 5000, 40_000, 1, false).Store(t, mach))
	written := func(chain func(s *flow.Scope) flow.Pairs) int64 {
		before := mach.Stats().BlocksWritten
		graphtest.Must(t, flow.Do(t.Context(), mach, func(s *flow.Scope) { chain(s).Each(func([]uint64) {}) }))
		return mach.Stats().BlocksWritten - before
	}
	if blocks := written(func(s *flow.Scope) flow.Pairs { return s.Edges(edges).WithoutLoops().Sort().Distinct() }); blocks != 0 {
		t.Errorf("sorted edges were written to %d blocks", blocks)
	}
	twice := written(func(s *flow.Scope) flow.Pairs { return s.Edges(edges).Swap().Sort().Swap().Sort().Sort() })
	if once := mach.Blocks(8 * edges.Len()); twice < 2*once || twice > 5*once/2 {
		t.Errorf("two sorts wrote %d blocks, and the edges take %d", twice, once)
	}
}

func TestStepsRefusePairsOutOfOrder(t *testing.T) {
	mach := graphtest.Machine(t, graphtest.Tiny(t))
	for name, step := range map[string]func(*flow.Scope, flow.Pairs){
		"Through":    func(s *flow.Scope, p flow.Pairs) { p.Through(s.Range(0, 9000).Store()).Store() },
		"Join":       func(s *flow.Scope, p flow.Pairs) { p.Join(s.Range(0, 9000).Indexed()).Store() },
		"CountByKey": func(_ *flow.Scope, p flow.Pairs) { p.CountByKey().Store() },
		"Overlay":    func(s *flow.Scope, p flow.Pairs) { s.Range(0, 9000).Overlay(p).Store() },
		"Merge":      func(s *flow.Scope, p flow.Pairs) { p.Merge(s.Pairs(nil)).Store() },
	} {
		err := flow.Do(t.Context(), mach, func(s *flow.Scope) { step(s, flow.AsPairs(flow.Of(s, []uint64{scan.Pair(8000, 0), scan.Pair(1, 0)}))) })
		if !errors.As(err, new(*scan.OrderError)) && !errors.As(err, new(scan.ArgumentError)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLimitAndMinusAcrossBatches(t *testing.T) {
	graphtest.Must(t, flow.Do(t.Context(), graphtest.Machine(t, graphtest.Tiny(t)), func(s *flow.Scope) {
		all := slices.Collect(s.Range(0, 5000).Indexed().All())
		for _, limit := range []int64{0, 1, 1024, 3000, 9000} {
			cut := min(limit, 5000)
			first := flow.AsPairs(s.Range(0, 5000).Indexed().Limit(limit))
			if got := slices.Collect(s.Range(0, 5000).Indexed().Minus(first).All()); !slices.Equal(got, all[cut:]) {
				t.Errorf("%d pairs are left without the first %d", len(got), limit)
			}
		}
	}))
}
