package cycles

import (
	"errors"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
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
	filter      bool // long halves that meet no short one may be dropped before they are sorted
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
func (f *finder) search(s *flow.Scope, passes []*pass, k *kernel) []uint32 {
	g := passes[0].graph
	var at position
	progress := flow.Restore(s, f.key("search", passes[0].length(), passes[0].shard, passes[0].only, g.Digest, g.Hubs, len(passes)), &at)
	for ; at.Cycle == nil && at.Pass < len(passes) && g.arcs() > 0; at = (position{Pass: at.Pass + 1, Cycle: at.Cycle}) {
		p := passes[at.Pass]
		at.Root, at.Batch = max(at.Root, p.first), max(at.Batch, 1)
		s.Stage(flow.Unpriced(p.stage, scan.External), func(s *flow.Scope) {
			for at.Cycle == nil && at.Root < p.end {
				s.Mach.SetProgress(int64(at.Root-p.first), int64(p.end-p.first))
				progress.Round(s, func(s *flow.Scope) {
					if k == nil || !at.advanceInMemory(s, p, k) {
						at.advanceByJoins(s, p)
					}
				})
			}
		})
	}
	return g.name(s, at.Cycle)
}

// advanceInMemory settles some roots, and reports false if it has given up the next.
func (at *position) advanceInMemory(s *flow.Scope, p *pass, k *kernel) bool {
	return flow.Stage(s, flow.Unpriced(stageKernel, scan.InMemory), func(s *flow.Scope) bool {
		s.Mach.SetProgress(int64(at.Root-p.first), int64(p.end-p.first))
		cycle, next, stuck := k.searchRoots(p, at.Root)
		s.Poll()
		at.Cycle, at.Root = cycle, next
		return !stuck
	})
}

// advanceByJoins settles some roots, or learns that it must take fewer at once.
func (at *position) advanceByJoins(s *flow.Scope, p *pass) {
	target := batchBytes(s.Mach, p.graph.arcs())
	count, limit := min(at.Batch, p.end-at.Root), 3*target
	if count == 1 {
		limit = math.MaxInt64
	}
	var peak int64
	err := s.Try(func(s *flow.Scope) { at.Cycle, peak = joinRoots(s, p, at.Root, at.Root+count, limit) })
	if errors.Is(err, errTooManyPaths) {
		at.Batch = max(count/4, 1)
		return
	}
	flow.Check(err)
	growth := min(float64(target)/float64(peak+1), 4)
	at.Root, at.Batch = at.Root+count, uint32(min(max(growth*float64(count), 1), math.MaxUint32))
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
