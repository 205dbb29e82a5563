package patterns

import (
	"context"
	"math"
	"math/bits"

	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/search"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	quickEdges   = 1 << 21 // a graph of so many is ranked about as soon as a sample is searched
	sampleEdges  = 1 << 18
	samplePasses = 2
	tieLevels    = 16 // ranges of vertices, which break ties in degree
	levels       = 16 * 8 * tieLevels
)

// samples reports whether to look at the hubs first: where ranking the graph takes long, or shards
// need a good bound to start from.
func samples(mach *scan.Machine, g *format.Graph, sharded bool) bool {
	return sharded || g.Edges() > min(quickEdges, mach.Free()/16)
}

// searchSample raises the lower bound by a short search of the subgraph that the hubs induce.
// A pattern of an induced subgraph is one of the graph.
func (f *finder) searchSample(ctx context.Context) error {
	var sample *scan.File[uint64]
	defer func() { sample.Remove() }()
	if err := f.mach.Stage(ctx, "sample the hubs", scan.SemiExternal, func() (err error) {
		sample, err = f.sampleHubs(min(sampleEdges, search.ResidentShare(f.mach)/16))
		return err
	}); err != nil {
		return err
	}
	edges := func(int64) scan.Stream[uint64] { return sample.Scan() }
	names, err := lists.ByDegree(ctx, f.mach, edges, 0)
	if err != nil {
		names.Remove()
		return err
	}
	ranked, err := lists.Build(ctx, f.mach, edges, names)
	if err != nil {
		return err
	}
	defer ranked.Close()
	first, largest, err := search.Seed(ctx, f.mach, ranked, f.kind)
	if err != nil {
		return err
	}
	if f.result.offer(first); largest {
		return nil
	}
	sweep := search.Sweep{Mach: f.mach, Graph: ranked, Kind: f.kind, Known: first.Size(), Passes: samplePasses}
	best, _, err := sweep.Run(ctx)
	f.result.offer(best)
	return err
}

// sampleHubs returns an induced subgraph of up to so many edges, on vertices of high degree. It
// takes three scans. Vertices share counters if M has not one for each: hubs stand out even so.
func (f *finder) sampleHubs(most int64) (*scan.File[uint64], error) {
	memory := f.mach.Account()
	defer memory.Release()
	n := uint64(max(f.g.Vertices(), 1))
	degrees, err := scan.Alloc[uint16](memory, 1<<min(bits.Len64(n), bits.Len64(uint64(f.mach.Free()))-3))
	if err != nil {
		return nil, err
	}
	edgesByLevel, err := scan.Alloc[uint32](memory, levels)
	if err != nil {
		return nil, err
	}
	mask, tieShift := uint32(len(degrees)-1), bits.Len64(n/tieLevels)
	levelOf := func(v uint32) int { // eight levels for each doubling of the degree
		degree := degrees[v&mask] | 1
		zeros := bits.LeadingZeros16(degree)
		return ((15-zeros)*8+int(degree<<zeros>>12&7))*tieLevels + int(v>>tieShift)
	}
	level := func(edge uint64) int { return min(levelOf(scan.Hi(edge)), levelOf(scan.Lo(edge))) }

	if err := scan.Each(f.g.ScanEdges(), func(edges []uint64) error {
		for _, edge := range edges {
			for _, v := range [2]uint32{scan.Hi(edge), scan.Lo(edge)} {
				degrees[v&mask] = min(degrees[v&mask], math.MaxUint16-1) + 1
			}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	if err := scan.Each(f.g.ScanEdges(), func(edges []uint64) error {
		for _, edge := range edges {
			count := &edgesByLevel[level(edge)]
			*count = min(*count, math.MaxUint32-1) + 1
		}
		return nil
	}); err != nil {
		return nil, err
	}
	least := levels
	for ; least > 0 && int64(edgesByLevel[least-1]) <= most; least-- {
		most -= int64(edgesByLevel[least-1])
	}
	return scan.Store(f.mach, scan.Rewrite(f.g.ScanUndirected(f.mach.Free()/2), func(edges []uint64) []uint64 {
		kept := edges[:0]
		for _, edge := range edges {
			if level(edge) >= least {
				kept = append(kept, edge)
			}
		}
		return kept
	}))
}
