package subproblem

import (
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/degeneracy"
	"github.com/emgraph/emgraph/algorithms/graph"
	"github.com/emgraph/emgraph/algorithms/internal/branchless"
	"github.com/emgraph/emgraph/algorithms/internal/flow"
	"github.com/emgraph/emgraph/algorithms/internal/ordered"
	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

// Plan returns the stages of a search, which is the last of them. It does not read the graph, so it
// assumes lists of geometrically distributed length, and gives a range for the cost of the triangles.
func Plan(mach *scan.Machine, g *format.Graph, order *degeneracy.Order, p Problem, shard algorithms.Shard, listing bool) []scan.Step {
	n, m := g.Vertices(), g.Edges()
	all := sectionSize{
		lists: graph.ListsSize(mach, n, m), later: graph.Span{To: n, Arcs: m}, excluded: p.Excluded, shards: int64(max(shard.Count, 1)),
		shape:    &graph.Lists{Vertices: n, Count: m},
		interval: interval{To: n, Arcs: m, Pieces: 3 * m / 2, Wedges: 2 * float64(m) * float64(m) / float64(max(n, 1))},
	}
	// No list is longer than √(2m), and each arc gives two rows at most.
	mostPieces := min(2*float64(m)*math.Ceil(math.Sqrt(2*float64(m))/pieceColumns), 1<<54) / float64(all.shards)
	roots, pieces := all.roots(), all.likelyPieces()
	building := all.planPieces(mach)
	building.MostBlocks = building.LeastBlocks + piecesBlocks(mach, int64(mostPieces))
	searching := scan.Step{
		Name: StageSearch, Regime: scan.External, MemoryBytes: min(flow.Room(mach), pieceBytes*m), Estimate: true,
		LeastBlocks: mach.Blocks(8 * roots),
	}
	own := []scan.Step{planSummary(mach, all.lists, p), all.planRoots(mach), building}
	// A section's pieces are on disk twice while they are sorted.
	held := 8*roots + 2*pieceBytes*min(int64(mostPieces), SectionPieces(mach, m))*33/32
	if p.Excluded && all.shards > 1 {
		// Most graphs have few wide subproblems, or none.
		own = append(own, scan.Step{Name: StageShare, Regime: scan.External, MostBlocks: mach.Blocks(8*n + pieceBytes*int64(mostPieces)*all.shards)})
	}
	if listing {
		own = append(own, all.planLabels(mach))
		held += 4 * all.labels()
		searching.LeastBlocks += mach.Blocks(4 * all.labels())
	}
	searching.PredictedBlocks = searching.LeastBlocks + mach.Blocks(pieceBytes*pieces)
	searching.MostBlocks = searching.LeastBlocks + mach.Blocks(pieceBytes*max(int64(mostPieces), pieces))

	steps, ranked := ordered.Plan(mach, g, order)
	for i, step := range append(own, searching) {
		step.ScratchBytes += ranked + int64(branchless.One(i > 0))*held
		step.Estimate = true // at least of how well the lists compress
		steps = append(steps, step)
	}
	return steps
}

// sectionSize is what the stages that build a section are priced by.
type sectionSize struct {
	interval
	lists      graph.Size
	later      graph.Span   // from the section's first rank to the last of all
	shape      *graph.Lists // only its counts are used, so a plan needs no files
	excluded   bool
	anyCovered bool
	shards     int64
}

func (b *Builder) sizeOf(mach *scan.Machine, picked Selection) sectionSize {
	lists := b.Ranked.Later
	_, rest := b.summary.split(picked.From)
	return sectionSize{
		interval: picked.interval, lists: lists.Size(mach), shape: lists,
		later:    graph.Span{From: picked.From, To: lists.Vertices, Arcs: gather(slices.All(rest), math.MaxInt64).Arcs},
		excluded: b.Excluded, anyCovered: b.summary.Covered.Len() > 0, shards: int64(max(picked.shard.Count, 1)),
	}
}

// scanBlocks returns the blocks of the lists that have so many arcs.
func (s sectionSize) scanBlocks(arcs int64) int64 {
	return int64(math.Ceil(float64(s.lists.Blocks) * float64(arcs) / float64(max(s.lists.Edges, 1))))
}

func (s sectionSize) roots() int64  { return (s.To - s.From) / s.shards }
func (s sectionSize) labels() int64 { return s.roots() + s.Arcs/s.shards }

// likelyPieces assumes that half of the pieces that could have a bit do.
func (s sectionSize) likelyPieces() int64 { return s.Pieces / s.shards / 2 }

func (s sectionSize) planRoots(mach *scan.Machine) scan.Step {
	return scan.Step{Name: StageRoots, Regime: scan.External, PredictedBlocks: s.scanBlocks(s.Arcs) + mach.Blocks(8*s.roots())}
}

// planLabels prices the labels. They are looked up in memory if the names fit, and sorted otherwise.
func (s sectionSize) planLabels(mach *scan.Machine) scan.Step {
	names := 4 * s.lists.Vertices
	step := scan.Step{
		Name: StageLabels, Regime: scan.SemiExternal, MemoryBytes: min(names, flow.Room(mach)),
		PredictedBlocks: s.scanBlocks(s.Arcs) + mach.Blocks(names) + mach.Blocks(4*s.labels()),
	}
	covered := graph.BitsBytes(coverableRanks(mach, s.lists.Vertices))
	if !flow.Fits(mach, names+s.shape.WholeBytes()+covered*int64(branchless.One(s.anyCovered))) {
		step.Regime, step.ScratchBytes = scan.External, 2*12*s.labels()
		step.PredictedBlocks += 2 * flow.SortBlocks(mach, 2, s.labels(), 12)
	}
	return step
}

// sortEffort is how many scanned blocks take as long as one that is sorted.
const sortEffort = 4

// planPieces prices the cheaper way to make the pieces.
func (s sectionSize) planPieces(mach *scan.Machine) scan.Step {
	step := s.planRanges(mach)
	wedges, effort := s.planWedges(mach)
	// Ranges need less scratch, so wedges must leave room under a limit.
	limit := mach.MaxScratch()
	if effort < step.LeastBlocks && s.shape.Longest <= maxWedgeWidth && (limit == 0 || 4*wedges.ScratchBytes <= limit) {
		step = wedges
	}
	step.Estimate = true
	step.PredictedBlocks = step.LeastBlocks + piecesBlocks(mach, s.likelyPieces())
	step.MostBlocks = step.LeastBlocks + piecesBlocks(mach, s.Pieces)
	return step
}

// piecesBlocks returns the cost of sorting and storing pieces. Their sort has about a quarter of M.
func piecesBlocks(mach *scan.Machine, pieces int64) int64 {
	return flow.SortBlocks(mach, 4, pieces, pieceBytes) + mach.Blocks(pieceBytes*pieces)
}

// planRanges prices intersectRanges, if it makes no piece.
func (s sectionSize) planRanges(mach *scan.Machine) scan.Step {
	loaded := flow.Allotted(mach, new(rangePass).parts(mach, s.shape, s.later)...)
	rangesOf := func(vertices, arcs int64) int64 { return (4*(vertices+arcs) + loaded - 1) / loaded }
	ranges, inside := rangesOf(s.later.To-s.later.From, s.later.Arcs), rangesOf(s.To-s.From, s.Arcs)
	blocks := s.scanBlocks(s.later.Arcs) + (2*ranges-inside+1)*s.scanBlocks(s.Arcs)/2
	if s.excluded {
		blocks += inside * s.scanBlocks(s.lists.Edges-s.later.Arcs)
	}
	step := scan.Step{Name: StageRanges, Regime: scan.External, LeastBlocks: blocks}
	step.MemoryBytes = max(loaded, min(loaded+pieceBytes*s.likelyPieces(), flow.Room(mach)))
	if ranges <= 1 {
		step.Regime = scan.InMemory
	}
	return step
}

// planWedges prices sortWedges, if it makes no piece. The effort is in scanned blocks.
func (s sectionSize) planWedges(mach *scan.Machine) (step scan.Step, effort int64) {
	share := flow.Allotted(mach, new(wedgePass).parts(mach, s.shape)...)
	wedges := int64(min(s.Wedges/float64(s.shards), 1<<52))
	if s.excluded && s.shards == 1 && s.From == 0 && s.To == s.lists.Vertices {
		wedges /= 2 // each serves two roots
	}
	sorting, _ := emsort.Cost(mach, share, wedges, wedgeBytes)
	scans := s.lists.Blocks + s.scanBlocks(s.Arcs)
	step = scan.Step{Name: StageWedges, Regime: scan.External, MemoryBytes: 2 * share, LeastBlocks: scans + sorting, ScratchBytes: wedges * wedgeBytes}
	return step, scans + sortEffort*max(sorting, 2*mach.Blocks(wedges*wedgeBytes))
}
