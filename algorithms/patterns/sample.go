package patterns

import (
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	quickRatio   = 16 // a graph up to this many times the sample gives a first bound about as soon
	samplePasses = 2
	tieLevels    = 16 // ranges of vertices, which break ties in degree
	levels       = 16 * 8 * tieLevels
)

// sampleEdges returns the size of the sample. The matrix of a ladder's root has a row for every
// vertex at distance two, so ladders get a small one.
func (k Kind) sampleEdges() int64 {
	if k == Ladder {
		return 1 << 13
	}
	return 1 << 17
}

// samples reports whether to look at the hubs first: where ranking the graph or a first pass over
// it takes long, or where shards need a good bound to start from. The sample depends on M, so an
// approximation does without.
func (o Options) samples(mach *scan.Machine, g *format.Graph) bool {
	return !o.local() && (o.Shard.Count > 1 || g.Edges() > quickRatio*o.Kind.sampleEdges() || !flow.Fits(mach, 16*g.Edges()))
}

// searchSample raises the lower bound by a short search of the subgraph that the hubs induce.
// A pattern of an induced subgraph is one of the graph.
func (f *finder) searchSample(s *flow.Scope) {
	ranked := flow.Sub(s, f.rankSample)
	first, largest := search.Seed(s, ranked, f.kind)
	f.result.offer(first)
	if !largest {
		short := search.Search{Graph: ranked, Kind: f.kind, Known: first.Size(), Limit: f.result.Upper, Passes: samplePasses}
		short.Run(s, func(best search.Pattern, _ int) { f.result.offer(best) })
	}
}

// sampleCapacity returns the most edges of the sample, which is to be searched in memory.
func sampleCapacity(mach *scan.Machine, kind Kind) int64 {
	return min(kind.sampleEdges(), search.ResidentBytes(mach)/16)
}

// planSample prices the stage that picks out the sample. Ranking that costs next to nothing.
func planSample(mach *scan.Machine, g *format.Graph, kind Kind) scan.Step {
	bytes := 8 * min(g.Edges(), kind.sampleEdges())
	return scan.Step{
		Name: "sample the hubs", Regime: scan.SemiExternal, MemoryBytes: min(flow.Room(mach), bytes+g.Edges()/8),
		PredictedBlocks: 2*g.ScanBlocks() + mach.Blocks(8*bytes), ScratchBytes: 4 * bytes, Estimate: true,
	}
}

func planNames(mach *scan.Machine, hubs int64) scan.Step {
	return scan.Step{Name: "name the hubs", Regime: scan.InMemory, MemoryBytes: 4 * hubs, PredictedBlocks: 3 * mach.Blocks(4*hubs)}
}

// rankSample returns the lists of the sample, with the names that its vertices have in the graph.
func (f *finder) rankSample(s *flow.Scope) *lists.Graph {
	sample := flow.Stage(s, planSample(s.Mach, f.g, f.options.Kind), func(s *flow.Scope) subgraph {
		f.result.offer(flow.Sub(s, f.firstWitness))
		return f.sampleHubs(s, sampleCapacity(s.Mach, f.options.Kind))
	})
	ranked := lists.RankByDegree(s, sample.edges)
	ranked.Names = flow.Stage(s, planNames(s.Mach, sample.members.Len()), func(s *flow.Scope) *graph.Table[uint32] {
		var members *graph.Cache[uint32]
		s.Allot(flow.Cached(s.Mach, &members, sample.members), flow.Streams(s.Mach, 2))
		return flow.Drain(s, ranked.Names).Edit(func(names []uint32) []uint32 {
			for i, position := range names {
				names[i] = members.At(int64(position))
			}
			return names
		}).Store()
	})
	return lists.Build(s, ranked)
}

// firstWitness returns a pattern of size 1 if the first batch of edges shows one, so that even a search
// that is stopped at once has a witness.
func (f *finder) firstWitness(s *flow.Scope) search.Pattern {
	edges := flow.Hold(s, f.g.ScanEdges()).Next()
	switch {
	case len(edges) == 0:
	case f.kind == search.Shattered:
		return search.Pattern{A: []uint32{scan.Hi(edges[0])}, B: []uint32{scan.Hi(edges[0]), scan.Lo(edges[0])}}
	case f.kind == search.Biclique:
		return search.Pattern{A: []uint32{scan.Hi(edges[0])}, B: []uint32{scan.Lo(edges[0])}}
	case !f.g.Directed(): // the edges of vertex 0 come first, so a gap in them is a non-edge
		for i, edge := range edges {
			if v := uint32(i + 1); edge != scan.Pair(0, v) && int64(v) < f.g.Vertices() {
				return search.Pattern{A: []uint32{0}, B: []uint32{v}}
			}
		}
	}
	return search.Pattern{}
}

// subgraph is some vertices, and the edges between their positions.
type subgraph struct {
	members *graph.Set
	edges   *graph.Edges
}

// sampleHubs returns an induced subgraph of up to so many edges, on vertices of high degree.
func (f *finder) sampleHubs(s *flow.Scope, most int64) subgraph {
	edges := flow.Sub(s, func(s *flow.Scope) *scan.File[uint64] { return f.edgesOfHubs(s, most) })
	members := s.Pairs(edges).BothWays().Keys().Distinct().Store()
	return subgraph{members, s.Pairs(edges).Sorted().Induce(f.g.Vertices(), members).Graph(members.Len())}
}

// edgesOfHubs returns, sorted, the edges whose ends both reach the least level that leaves at most so
// many. It takes two scans. In the second that level rises whenever too many edges have reached it.
func (f *finder) edgesOfHubs(s *flow.Scope, most int64) *scan.File[uint64] {
	degrees, edgesByLevel := f.estimateDegrees(s), flow.Alloc[uint32](s, levels+1)
	least, held := 0, int64(0)
	candidates := s.Edges(graph.Stored(f.g)).Edit(func(edges []uint64) []uint64 {
		edges = degrees.keep(edges, least)
		for _, edge := range edges {
			edgesByLevel[min(degrees.level(scan.Hi(edge)), degrees.level(scan.Lo(edge)))]++
		}
		for held += int64(len(edges)); held > most; least++ {
			held -= int64(edgesByLevel[least])
		}
		return edges
	}).Store()
	kept := flow.AsPairs(flow.Drain(s, candidates)).Edit(func(edges []uint64) []uint64 { return degrees.keep(edges, least) })
	return kept.Undirect().Distinct().Store()
}

// roughDegrees are counters that vertices may share: hubs stand out even so.
type roughDegrees struct {
	counters []uint16 // a power of two of them
	tieShift int
}

func (f *finder) estimateDegrees(s *flow.Scope) roughDegrees {
	n := f.g.Vertices()
	// A counter for every 32 edges is enough, and few counters stay in the cache. They take half of M
	// at most. Their number decides the sample, and so the witness.
	size := min(n, max(f.g.Edges()/32, 1<<16), s.Mach.Free()/8)
	d := roughDegrees{flow.Alloc[uint16](s, 1<<bits.Len64(uint64(size))), bits.Len64(uint64(n / tieLevels))}
	s.Edges(graph.Stored(f.g)).Each(func(edges []uint64) {
		for _, edge := range edges {
			u, v := d.counter(scan.Hi(edge)), d.counter(scan.Lo(edge))
			*u = min(*u, math.MaxUint16-1) + 1
			*v = min(*v, math.MaxUint16-1) + 1
		}
	})
	return d
}

func (d roughDegrees) counter(v uint32) *uint16 { return &d.counters[int(v)&(len(d.counters)-1)] }

// level grades a vertex, with eight steps for each doubling of its degree.
func (d roughDegrees) level(v uint32) int {
	degree := *d.counter(v) | 1
	zeros := bits.LeadingZeros16(degree)
	return ((15-zeros)*8+int(degree<<zeros>>12&7))*tieLevels + int(v>>d.tieShift)
}

// keep drops the edges with an end below that level.
func (d roughDegrees) keep(edges []uint64, least int) []uint64 {
	kept := edges[:0]
	for _, edge := range edges {
		if d.level(scan.Hi(edge)) >= least && d.level(scan.Lo(edge)) >= least {
			kept = append(kept, edge)
		}
	}
	return kept
}
