package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/emgraph/emgraph/algorithms"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/lists"
	"github.com/emgraph/emgraph/algorithms/patterns/internal/traces"
	"github.com/emgraph/emgraph/scan"
)

const (
	firstBudget = 1 << 16 // steps for a root in the first pass
	growth      = 8       // of the budget and of the roots, from pass to pass
	leastBatch  = 32      // roots, enough to keep the threads busy
	batchSteps  = 1 << 31 // keeps a batch, and so the time between checkpoints, to seconds
	firstRoots  = 1 << 9  // of the first pass

	finished = math.MaxUint32 // replaces a root among the open ones of a batch
)

// Sweep searches the roots of a graph in passes with a growing budget of steps, so that easy roots
// raise the lower bound before hard ones are fought. A root is open while its ceiling is above
// what is known. Large patterns lie among the low ranks, so those join the passes first.
//
// Roots go in batches, each root on its own from the bound at the start of its batch. So no race
// decides the pattern, and a batch's end is a checkpoint. So is the first unfinished root of a
// batch that is stopped.
type Sweep struct {
	Mach  *scan.Machine
	Graph *lists.Graph
	Kind  Kind
	Shard algorithms.Shard
	// Local seeks only the patterns whose chosen vertices lie in the closed left neighbourhood of a
	// root. The bounds are those of such patterns.
	Local      bool
	Subsets    traces.Dictionary // of a local search: see [HubsToCount]
	Known      int               // a pattern of this size is known; it is at least what Seed finds
	Limit      int               // no pattern is larger
	Flat       bool              // every root joins the first pass
	Passes     int               // zero: as many as it takes
	Checkpoint *scan.Checkpoint  // optional
	Progress   func(lower, upper int)

	state sweepState
}

type sweepState struct {
	Best     Pattern            // in ranks
	Ceilings *scan.File[uint32] // by rank
	Pass     int
	Next     int64 // root
	BestRoot uint32
	Rest     *restOfBatch // of one that was stopped
}

// restOfBatch lets the roots from Next to End be asked just what their whole batch was.
type restOfBatch struct {
	End, Budget int64
	Lower       int
}

// Run returns the largest pattern found, if it is larger than the known one, and a size that none
// in the shard exceeds. If ctx ends, it returns both with the error. The size is negative if
// nothing is proven.
func (s *Sweep) Run(ctx context.Context) (best Pattern, upper int, err error) {
	defer func() { s.state.Ceilings.Remove() }()
	if err := s.start(ctx); err != nil {
		return Pattern{}, -1, err
	}
	err = s.passes(ctx)
	if err != nil && ctx.Err() == nil {
		return Pattern{}, -1, err
	}
	best = Pattern{slices.Clone(s.state.Best.A), slices.Clone(s.state.Best.B)}
	if err := s.Mach.Stage(context.WithoutCancel(ctx), "collect bounds", scan.External, func() error {
		s.Graph.Rename(s.Mach, best.A)
		s.Graph.Rename(s.Mach, best.B)
		upper, _ = s.survey()
		return nil
	}); err != nil {
		return Pattern{}, -1, err
	}
	return best, upper, err
}

func (s *Sweep) start(ctx context.Context) (err error) {
	if s.Checkpoint != nil {
		if resumed, err := s.Checkpoint.Load(ctx, &s.state); resumed || err != nil {
			return err
		}
	}
	return s.Mach.Stage(ctx, "bound roots by degrees", scan.External, func() error {
		ceilings := scan.Create[uint32](s.Mach)
		defer ceilings.Close()
		if err := scan.Each(s.Graph.Vertices.Scan(), func(batch []lists.Vertex) error {
			for _, v := range batch {
				rank, ceiling := ceilings.Len(), 0
				if lists.ShardOf(uint32(rank), s.Shard.Count) == s.Shard.Index {
					ceiling = min(s.Limit, s.Kind.ceiling(rank, v, s.Graph.Width))
					if s.Local && s.Kind != Biclique {
						ceiling = min(s.Limit, int(v.Left)+1)
					}
				}
				ceilings.Put(uint32(ceiling))
			}
			return ceilings.Err()
		}); err != nil {
			return err
		}
		s.state.Ceilings, err = ceilings.Finish()
		return err
	})
}

func (s *Sweep) passes(ctx context.Context) error {
	for s.Passes == 0 || s.state.Pass < s.Passes {
		var upper int
		var end int64
		var loaded lists.Prefix
		if err := s.Mach.Stage(ctx, "collect bounds", scan.External, func() error {
			upper, end = s.survey()
			if !s.Flat {
				end = min(end, int64(min(firstRoots*math.Pow(growth, float64(s.state.Pass)), math.MaxUint32)))
			}
			loaded = s.loadable(end)
			return nil
		}); err != nil {
			return err
		}
		if s.Progress != nil {
			s.Progress(s.lower(), upper)
		}
		if end == 0 {
			break
		}
		if err := s.sweep(ctx, loaded, min(end, loaded.Vertices), upper); err != nil {
			return err
		}
		if err := s.sweep(ctx, lists.Prefix{}, end, upper); err != nil {
			return err
		}
		s.state.Pass, s.state.Next, s.state.Rest = s.state.Pass+1, 0, nil
	}
	return s.save(ctx)
}

func (s *Sweep) save(ctx context.Context) error {
	if s.Checkpoint == nil {
		return nil
	}
	return s.Checkpoint.Save(ctx, &s.state)
}

// effort returns what to ask of the next batch.
func (s *Sweep) effort() effort {
	if rest := s.state.Rest; rest != nil {
		return effort{rest.Lower, rest.Budget}
	}
	visits := s.state.Pass
	for rank := s.state.Next; rank >= firstRoots && visits > 0 && !s.Flat; rank /= growth {
		visits--
	}
	return effort{s.lower(), int64(min(firstBudget*math.Pow(growth, float64(visits)), 1<<62))}
}

func (s *Sweep) lower() int { return max(s.Known, s.state.Best.Size()) }

// survey returns the upper bound, and the rank after the last open root.
func (s *Sweep) survey() (upper int, end int64) {
	e, root := s.effort(), int64(0)
	upper = s.lower()
	_ = scan.Each(s.state.Ceilings.Scan(), func(batch []uint32) error { // the stage reports an error
		for _, ceiling := range batch {
			if upper = max(upper, int(ceiling)); int(ceiling) > e.lower {
				end = root + 1
			}
			root++
		}
		return nil
	})
	return upper, end
}

// loadable returns the part of the graph to hold in memory for the roots below end. Where patterns
// lie left of their roots, any prefix serves its own roots; a prefix of the ranks is a core of the
// graph, to within the factor of the ordering.
func (s *Sweep) loadable(end int64) lists.Prefix {
	share := ResidentShare(s.Mach)
	switch {
	case s.Kind.leftOfRoot() && !s.Local:
		return s.Graph.LongestPrefix(end, share)
	case s.Graph.Bytes() <= share:
		return s.Graph.LongestPrefix(s.Graph.Vertices.Len(), share)
	default:
		return lists.Prefix{}
	}
}

// ResidentShare returns how much of M a graph may take to be searched in memory.
func ResidentShare(mach *scan.Machine) int64 { return mach.Free() / 8 * 5 }

// sweep goes on with the pass up to the root end, with a prefix of the graph in memory, or on disk
// if that is empty.
func (s *Sweep) sweep(ctx context.Context, loaded lists.Prefix, end int64, largest int) error {
	if s.state.Next >= end {
		return nil
	}
	regime := scan.InMemory
	if loaded.Vertices == 0 {
		regime = scan.External
	}
	memory := s.Mach.Account()
	defer memory.Release()
	var cut progress // of a batch that ended early
	err := s.Mach.Stage(ctx, "search roots", regime, func() error {
		ceilings := s.state.Ceilings.Pager()
		defer ceilings.Close()
		span := int(min(end, s.Mach.Free()/256, 1<<16))
		if s.Local { // its batches are short, and each reads a whole span
			span = min(span, firstRoots)
		}
		buffer, err := scan.Alloc[uint32](memory, 2*span)
		if err != nil {
			return err
		}
		workers, err := s.hire(memory, loaded, largest)
		for _, w := range workers {
			defer w.close()
		}
		for err == nil && s.state.Next < end {
			s.Mach.SetProgress(s.state.Next, end)
			length := min(int64(span), end-s.state.Next, max(s.state.Next, firstRoots))
			if s.state.Rest != nil {
				length = min(length, s.state.Rest.End-s.state.Next)
			}
			var done progress
			if done, err = s.batch(workers, ceilings, buffer[:length], buffer[span:span]); err == nil {
				err = s.advance(ctx, ceilings, done)
			} else {
				cut = done
			}
		}
		return err
	})
	if len(cut.ceilings) == 0 || !errors.Is(err, context.Cause(ctx)) {
		return err
	}
	return cmp.Or(s.Mach.Stage(context.WithoutCancel(ctx), "keep finished roots", scan.External, func() error {
		ceilings := s.state.Ceilings.Pager()
		defer ceilings.Close()
		return s.advance(ctx, ceilings, cut)
	}), err)
}

// hire divides the rest of M among workers, which the caller closes even after an error.
func (s *Sweep) hire(memory *scan.Reservation, loaded lists.Prefix, largest int) (workers []*worker, err error) {
	var resident *lists.Reader
	if loaded.Vertices > 0 {
		if resident, err = s.Graph.Load(s.Mach, memory, loaded); err != nil {
			return nil, err
		}
	}
	block := int64(s.Mach.BlockSize())
	free := s.Mach.Free() - 2*block // a checkpoint copies through these
	leastIndex := traces.PagedBytes(s.Mach, s.Subsets.Size())
	count := min(lists.Workers(s.Mach, free), int(max(1, free/max(1, 4*leastIndex))))
	for len(workers) < count && err == nil {
		graph, share := resident, free/int64(count)-diskBlocks*block
		index := min(s.Subsets.Bytes()+leastIndex, max(share/4, leastIndex))
		if share -= index; graph == nil {
			cache := max(share/2, 9*block)
			graph, share = s.Graph.Page(s.Mach, cache), share-cache
		}
		var w *worker
		w, err = newWorker(s.Mach, s.Kind, graph, share, largest)
		w.local, w.subsets = s.Local, s.Subsets.Page(s.Mach, index)
		workers = append(workers, w)
	}
	return workers, err
}

// batch examines the next open roots, among as many ranks as there is room for in ceilings.
func (s *Sweep) batch(workers []*worker, file *scan.Pager[uint32], ceilings, open []uint32) (progress, error) {
	first, e := s.state.Next, s.effort()
	if err := file.ReadAt(ceilings, first); err != nil {
		return progress{}, err
	}
	most := int(max(leastBatch, min(first/8, batchSteps/e.budget)))
	if s.Local { // every root of a batch may find a larger pattern, and read whole lists for its witnesses
		most = leastBatch
	}
	for i, ceiling := range ceilings {
		if len(open) == most {
			ceilings = ceilings[:i]
			break
		}
		if int(ceiling) > e.lower {
			open = append(open, uint32(i))
		}
	}
	lists.Each(s.Mach, workers, len(open), func(w *worker, task int) {
		i := open[task]
		if ceiling := w.examine(uint32(first)+i, int(ceilings[i]), e); s.Mach.Err() == nil {
			ceilings[i], open[task] = uint32(ceiling), finished
		}
	})
	s.adoptBest(workers, e.lower)
	done := progress{ceilings, restOfBatch{first + int64(len(ceilings)), e.budget, e.lower}, len(open) > 0}
	if task := slices.IndexFunc(open, func(i uint32) bool { return i != finished }); task >= 0 {
		done.ceilings = ceilings[:open[task]]
	}
	return done, s.Mach.Err()
}

// progress is what a batch has finished.
type progress struct {
	ceilings []uint32 // of its first roots
	rest     restOfBatch
	changed  bool
}

func (s *Sweep) advance(ctx context.Context, file *scan.Pager[uint32], done progress) error {
	if done.changed && len(done.ceilings) > 0 {
		if err := file.WriteAt(done.ceilings, s.state.Next); err != nil {
			return err
		}
	}
	if s.state.Next += int64(len(done.ceilings)); s.state.Rest == nil {
		s.state.Rest = &done.rest
	}
	if s.state.Next >= s.state.Rest.End {
		s.state.Rest = nil
	}
	return s.save(ctx)
}

// adoptBest takes the largest pattern above lower that a worker has, and of those the one of the
// lowest root, unless an earlier part of the batch had a better one.
func (s *Sweep) adoptBest(workers []*worker, lower int) {
	for _, w := range workers {
		size, best := w.best.Size(), s.state.Best.Size()
		if size > lower && (size > best || size == best && w.bestRoot <= s.state.BestRoot) {
			s.state.Best, s.state.BestRoot, w.best = w.best, w.bestRoot, Pattern{}
		}
	}
}

// Seed returns the largest pattern of those too small to have a root. If there can be no larger
// one, it says so. For crowns the ranks must go by degree.
func Seed(ctx context.Context, mach *scan.Machine, g *lists.Graph, kind Kind) (best Pattern, largest bool, err error) {
	err = mach.Stage(ctx, "find a first pattern", scan.External, func() error {
		share := mach.Free() / 4
		w, err := newWorker(mach, kind, g.Page(mach, share), min(share, 1<<20), kind.largestSeed())
		defer w.close()
		for size := 1; err == nil && size <= kind.largestSeed() && !largest; size++ {
			largest = !w.seed(size)
		}
		best = w.best
		g.Rename(mach, best.A)
		g.Rename(mach, best.B)
		return err
	})
	return best, largest, err
}

// NeedsSeed reports whether a sweep that knows a pattern of that size must be preceded by [Seed].
func (k Kind) NeedsSeed(size int) bool { return size < k.largestSeed() }
