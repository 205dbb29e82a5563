package cliques

import (
	"context"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/scan"
)

// A piece is 32 columns of one row of a subproblem: Pair(root, row), then Pair(column / 32, bits).
// The columns are the root's p candidates. Row i < p is candidate i, and row p + u is the earlier
// neighbour of rank u; a bit is an edge. Row i has only the columns after i. Pieces without bits
// are left out, and pieces of the same place add up.
type piece = [2]uint64

const (
	pieceBytes   = 16
	pieceColumns = 32
)

func pieceOf(root, row uint32, column int) piece {
	return piece{scan.Pair(root, row), scan.Pair(uint32(column/pieceColumns), 1<<(column%pieceColumns))}
}

// section is the subproblems of consecutive lists.
type section struct {
	Pieces  *scan.File[piece]  // sorted
	End     int64              // the offset after its last list
	Weights *scan.File[uint64] // only if shards share it; see weighRoots
}

func (s section) remove() {
	s.Pieces.Remove()
	s.Weights.Remove()
}

// builder makes the subproblems of some roots from the lists of all.
type builder struct {
	mach    *scan.Machine
	all     *lists
	own     *lists
	picked  selection // what made own from all
	minSize int
	makers  []*rowMaker
}

// next builds the section that starts at an offset of the own lists.
func (b *builder) next(ctx context.Context, from int64) (s section, err error) {
	build, cost := b.loadRange, costOfRanges(b.mach, b.all.File.Len(), b.own.File.Len())
	if from == 0 && b.all.Width <= maxWedgeWidth {
		// A shard needs the wedges at its roots, and about as many that pass through them.
		wedges := min(b.all.Wedges, 2*b.own.Wedges)
		if other := costOfWedges(b.mach, b.all.File.Len(), wedges); other.cheaper(b.mach, cost) {
			build, cost = b.sortWedges, other
		}
	}
	err = b.mach.Stage(ctx, cost.Name, cost.Regime, func() error {
		s, err = build(from)
		return err
	})
	if err != nil {
		s.Pieces.Remove()
	}
	return s, err
}

// whole builds all subproblems as one section.
func (b *builder) whole(ctx context.Context) (s section, err error) {
	out := scan.Create[piece](b.mach)
	defer out.Close()
	err = b.mach.Stage(ctx, stageShare, scan.External, func() error {
		for s.End < b.own.File.Len() {
			part, err := b.next(ctx, s.End)
			if err != nil {
				return err
			}
			if err := scan.Copy(out, part.Pieces.Drain()); err != nil {
				return err
			}
			s.End = part.End
		}
		s.Pieces, err = out.Finish()
		return err
	})
	return s, err
}

// buildCost is the predicted cost of a way to build subproblems, less the sort of the pieces,
// which both ways pay.
type buildCost struct {
	scan.Step
	effort int64 // blocks, weighted by the work done on each
}

// sortEffort is how many scanned blocks take as long as one that is sorted.
const sortEffort = 4

func (c buildCost) cheaper(mach *scan.Machine, other buildCost) bool {
	// Ranges are the way that needs least scratch, so wedges leave room under a limit.
	limit := mach.MaxScratch()
	return c.effort < other.effort && (limit == 0 || 4*c.ScratchBytes <= limit)
}

// costOfRanges takes the lengths of all lists and of the own ones, in words.
func costOfRanges(mach *scan.Machine, all, own int64) buildCost {
	share := rangeShare(mach)
	passes := max((own*rangeBytesPerWord+share-1)/share, 1)
	blocks := passes*mach.Blocks(4*all) + 2*mach.Blocks(4*own)
	step := scan.Step{Name: stageRanges, Regime: scan.External, MemoryBytes: mach.Free(), PredictedBlocks: blocks}
	if passes == 1 {
		step.Regime = scan.InMemory
	}
	return buildCost{step, blocks}
}

func costOfWedges(mach *scan.Machine, all int64, wedges float64) buildCost {
	count := int64(min(wedges, 1<<52))
	sorting, _ := emsort.Cost(mach, wedgeShare(mach), count, wedgeBytes)
	scans := 2 * mach.Blocks(4*all)
	return buildCost{
		scan.Step{
			Name: stageWedges, Regime: scan.External, MemoryBytes: mach.Free(),
			PredictedBlocks: scans + sorting, ScratchBytes: count * wedgeBytes,
		},
		scans + sortEffort*max(sorting, 2*mach.Blocks(count*wedgeBytes)),
	}
}
