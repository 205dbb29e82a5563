package patterns

import (
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/format"
)

// finder is one run of Largest.
type finder struct {
	g       *format.Graph
	options Options
	kind    search.Kind
	ranked  *lists.Graph
	subsets traces.Dictionary // empty unless an approximation meets many hubs
	result  Result            // holds at all times, so a run that is stopped can return it
}

func newFinder(g *format.Graph, options Options) *finder {
	f := &finder{g: g, options: options}
	f.kind, _ = options.Kind.rules()
	f.result.Upper = f.kind.Limit(g.Vertices(), g.Edges())
	return f
}

// prepare ranks the graph and finds first bounds.
func (f *finder) prepare(s *flow.Scope, sample bool) {
	o, fingerprint := f.options, f.g.Fingerprint()
	if sample {
		f.tighten(s, flow.Key{"bounds of the sample", fingerprint, o.Kind}, f.searchSample)
	}
	f.ranked = rankedLists(s, f.g, o.byDegree())
	if o.Approximate {
		hubs := flow.Resume(s, flow.Key{"hubs to count", fingerprint}, func(s *flow.Scope) int { return search.HubsToCount(s, f.ranked) })
		f.subsets = traces.Build(s, f.ranked, fingerprint, hubs)
	}
	f.tighten(s, flow.Key{"first bounds", fingerprint, o.Kind, o.Approximate, sample}, func(s *flow.Scope) {
		if f.result.Lower < f.result.Upper && f.kind.NeedsSeed(f.result.Lower) {
			f.seed(s)
		}
		if f.kind == search.Ladder && (sample || o.local()) {
			f.boundByBicliques(s)
		}
	})
}

// tighten runs steps that improve the result, unless the work directory has their outcome under key.
func (f *finder) tighten(s *flow.Scope, key flow.Key, steps func(s *flow.Scope)) {
	f.result = flow.Resume(s, key, func(s *flow.Scope) Result {
		steps(s)
		return f.result
	})
}

// newSearch returns a search of the ranked graph. Bicliques have a faster one than the local search,
// unless there are many hubs.
func (f *finder) newSearch(kind search.Kind, known int) search.Search {
	local := f.options.Approximate && (kind != search.Biclique || f.subsets.Size() > 1)
	return search.Search{Graph: f.ranked, Kind: kind, Local: local, Subsets: f.subsets, Known: known, Limit: f.result.Upper}
}

// boundByBicliques lowers the upper bound of a ladder, which holds a biclique of half its size
// (Observation 21). Those are far cheaper to refute.
func (f *finder) boundByBicliques(s *flow.Scope) {
	bicliques := f.newSearch(search.Biclique, max(f.result.Lower/2, 1))
	if f.options.local() { // only a finished search has a bound that is the same for every M
		bicliques.Key = flow.Key{"bicliques of a ladder", f.g.Fingerprint()}
	} else {
		bicliques.AllRoots, bicliques.Passes = true, 3
	}
	bicliques.Run(s, func(_ search.Pattern, upper int) { f.result.Upper = min(f.result.Upper, 2*upper+1) })
}

// seed looks for the patterns that are too small to have a root.
func (f *finder) seed(s *flow.Scope) {
	first, largest := search.Seed(s, f.ranked, f.kind)
	if largest && f.kind == search.Crown { // that is a proof only if the ranks go by degree
		first, largest = search.Seed(s, rankedLists(s, f.g, true), f.kind)
	}
	f.result.offer(first)
	if largest {
		f.result.Upper = f.result.Lower
	}
}

func (f *finder) searchRoots(s *flow.Scope) {
	o, roots := f.options, f.newSearch(f.kind, f.result.Lower)
	roots.Shard = o.Shard
	roots.Key = flow.Key{"largest pattern", f.g.Fingerprint(), o.Kind, o.Approximate, o.Shard, f.result.Lower, f.result.Upper}
	if o.local() && f.kind == search.Ladder { // a ladder of half the upper bound meets the guarantee
		roots.Limit /= 2
	}
	if o.Progress != nil {
		roots.Progress = func(lower, upper int) { o.Progress(lower, f.implied(upper)) }
	}
	roots.Run(s, func(best search.Pattern, upper int) {
		f.result.offer(best)
		f.result.Upper = f.implied(upper)
	})
}

// implied turns the upper bound of a search into one for all patterns.
func (f *finder) implied(upper int) int {
	if !f.options.local() {
		return upper
	}
	return min(f.result.Upper, f.kind.Implied(upper, f.ranked.Width))
}
