package cycles

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/scan"
)

// half is one of the two paths from a cycle's root to the vertex opposite.
type half struct {
	edges    int
	descents int // so many of its first edges lead to a lower rank
}

// pass is a search for the cycles of one shape whose root is in a range of ranks. Every method is
// a list of passes.
type pass struct {
	stage       string
	graph       *ranked
	first, end  uint32   // the roots; no vertex of the cycle has a rank from end on
	only        []uint32 // if not empty, the roots are only these, and not split into shards
	long, short half
	reversed    bool // the short half follows the arcs, and the long one goes against them
	rootIsTop   bool // the root has the highest rank of its cycle
	thin        bool // paths of every length are cut down to representatives
	sift        bool // long halves that meet no short one may be dropped before they are sorted
	shard       algorithms.Shard
}

// halves splits a cycle as evenly as can be.
func halves(length int) (long, short half) {
	return half{edges: (length + 1) / 2}, half{edges: length / 2}
}

func (p *pass) length() int { return p.long.edges + p.short.edges }

// bound returns the least rank that a path from root may not visit.
func (p *pass) bound(root uint32) uint32 {
	if p.rootIsTop {
		return root
	}
	return p.end
}

// owns reports whether a root is the shard's. A root's work rises with its rank, so the roots are
// dealt from the top, to and fro over the shards.
func (p *pass) owns(root uint32) bool {
	if len(p.only) > 0 {
		_, listed := slices.BinarySearch(p.only, root)
		return listed
	}
	if p.shard.Count < 2 {
		return true
	}
	turn := int((p.end - 1 - root) % uint32(2*p.shard.Count))
	return min(turn, 2*p.shard.Count-1-turn) == p.shard.Index
}

// position is how far a search has come.
type position struct {
	Pass  int
	Root  uint32 // the roots before it are done
	Batch uint32 // the roots that the next join takes
	Cycle []uint32
}

// search runs passes on one graph until one finds a cycle, which it returns in the vertices of
// the stored graph. A kernel, if there is one, settles the roots that it can.
func (f *finder) search(ctx context.Context, passes []*pass, k *kernel) ([]uint32, error) {
	graph := passes[0].graph
	checkpoint := f.checkpoint("search", passes[0].length(), passes[0].shard, passes[0].only, graph.Digest, graph.Hubs, len(passes))
	var at position
	if _, err := checkpoint.Load(ctx, &at); err != nil {
		return nil, err
	}
	for at.Cycle == nil && at.Pass < len(passes) {
		p := passes[at.Pass]
		at.Root, at.Batch = max(at.Root, p.first), max(at.Batch, 1)
		err := f.mach.Stage(ctx, p.stage, scan.External, func() error {
			for at.Cycle == nil && at.Root < p.end {
				f.mach.SetProgress(int64(at.Root-p.first), int64(p.end-p.first))
				if err := f.advance(ctx, p, k, &at); err != nil {
					return err
				}
				if err := checkpoint.Save(ctx, &at); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		at = position{Pass: at.Pass + 1, Cycle: at.Cycle}
	}
	return f.name(ctx, graph, at.Cycle)
}

// advance settles some roots, or learns that it must take fewer at once.
func (f *finder) advance(ctx context.Context, p *pass, k *kernel, at *position) error {
	if k != nil {
		stuck := false
		err := f.mach.Stage(ctx, stageKernel, scan.InMemory, func() error {
			f.mach.SetProgress(int64(at.Root-p.first), int64(p.end-p.first))
			at.Cycle, at.Root, stuck = k.searchRoots(p, at.Root)
			return f.mach.Err()
		})
		if err != nil || !stuck {
			return err
		}
	}
	target := batchBytes(f.mach, p.graph.Out.Len())
	count, limit := min(at.Batch, p.end-at.Root), 3*target
	if count == 1 {
		limit = math.MaxInt64
	}
	cycle, peak, err := joinRoots(f.mach, p, at.Root, at.Root+count, limit)
	if errors.Is(err, errTooManyPaths) {
		at.Batch = max(count/4, 1)
		return nil
	}
	growth := min(float64(target)/float64(peak+1), 4)
	at.Cycle, at.Root, at.Batch = cycle, at.Root+count, uint32(min(max(growth*float64(count), 1), math.MaxUint32))
	return err
}

// batchBytes returns how much the paths of one length should take in one join: enough to pay for
// its scan of the arcs. A join holds up to four sets of paths, each up to three times that size.
func batchBytes(mach *scan.Machine, arcs int64) int64 {
	target := max(2*8*arcs, min(mach.Memory()/8, 8<<20))
	if limit := mach.MaxScratch(); limit > 0 {
		target = min(target, limit/24)
	}
	return target
}
