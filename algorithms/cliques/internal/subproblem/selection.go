package subproblem

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/scan"
)

// Selection picks roots by their rank, the length of their lists and their shard.
type Selection struct {
	interval
	// MinWidth and MaxWidth bound the number of candidates.
	MinWidth, MaxWidth int
	shard              algorithms.Shard

	firstCovered uint32
	covered      graph.Bits // bit i stands for rank firstCovered + i
}

// Widest returns the most candidates of any root before a rank that is not covered.
func (b *Builder) Widest(rank int64) int {
	before, _ := b.summary.split(rank)
	return gather(slices.All(before), math.MaxInt64).Longest
}

// SectionPieces is the most pieces that a section should have, which bounds the scratch. Each
// section costs another scan of the lists.
func SectionPieces(mach *scan.Machine, edges int64) int64 {
	pieces := max(edges/4*3, min(mach.Memory()/2, 1<<28)/pieceBytes)
	if limit := mach.MaxScratch(); limit > 0 {
		return min(pieces, limit/4/pieceBytes)
	}
	return pieces
}

// From selects a shard's roots of the section that starts at a rank.
func (b *Builder) From(mach *scan.Machine, rank int64, shard algorithms.Shard) Selection {
	_, rest := b.summary.split(rank)
	return b.all(gather(slices.Backward(rest), SectionPieces(mach, b.Ranked.Later.Count)*int64(max(shard.Count, 1))), shard)
}

// Before selects the roots of the section that ends at a rank, and has about the given number of pieces.
func (b *Builder) Before(rank, pieces int64) Selection {
	rest, _ := b.summary.split(rank)
	return b.all(gather(slices.All(rest), pieces), algorithms.Shard{})
}

// WiderThan selects all roots with more than the given number of candidates.
func (b *Builder) WiderThan(candidates int) Selection {
	buckets := b.summary.Buckets
	for len(buckets) > 0 && buckets[len(buckets)-1].Longest <= candidates {
		buckets = buckets[:len(buckets)-1]
	}
	picked := b.all(gather(slices.All(buckets), math.MaxInt64), algorithms.Shard{})
	picked.MinWidth = max(picked.MinWidth, candidates+1)
	return picked
}

// all selects the roots of an interval and a shard whose lists are long enough.
func (b *Builder) all(ranks interval, shard algorithms.Shard) Selection {
	return Selection{interval: ranks, MinWidth: b.MinSize - 1, MaxWidth: math.MaxInt, shard: shard}
}

func (s *Selection) has(root uint32, length int) bool {
	return s.mayHave(root) && s.MinWidth <= length && length <= s.MaxWidth
}

func (s *Selection) mayHave(root uint32) bool {
	return uint64(int64(root)-s.From) < uint64(s.To-s.From) && Owns(s.shard, root) && !s.isCovered(root)
}

func (s *Selection) isCovered(root uint32) bool {
	return s.covered != nil && root >= s.firstCovered && s.covered.Has(root-s.firstCovered)
}

// givesRows reports whether the list of a rank can give a row to a selected root. The list of an
// excluded vertex may be shorter than those of the roots.
func (p Problem) givesRows(picked *Selection, rank uint32, length int) bool {
	shortest := picked.MinWidth
	if p.Excluded {
		shortest = p.MinSize - 1
	}
	return length >= max(shortest, 2) && !picked.isCovered(rank)
}

// withoutCovered returns the selection less the covered roots, which take a bit each until s ends.
func (b *Builder) withoutCovered(s *flow.Scope, picked Selection) *Selection {
	if b.summary.Covered.Len() > 0 {
		coverable := coverableRanks(s.Mach, b.Ranked.Later.Vertices)
		picked.firstCovered, picked.covered = uint32(b.Ranked.Later.Vertices-coverable), s.Bits(coverable)
		for root := range s.Values(b.summary.Covered).All() {
			picked.covered.Add(root - picked.firstCovered)
		}
	}
	return &picked
}

// Owns reports whether a number is a shard's. It spreads consecutive numbers by the golden ratio, which
// is as even as taking turns, and cannot fall in step with a period in the work.
func Owns(shard algorithms.Shard, number uint32) bool {
	return int(uint64(number*0x9e3779b1)*uint64(shard.Count)>>32) == shard.Index
}
