package degeneracy

import (
	"context"
	"math/bits"

	"github.com/emgraph/emgraph/emsort"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageLists        = "cores: list neighbours"
	stagePeel         = "cores: peel"
	stageShrink       = "cores: shrink"
	stageCluster      = "cores: cluster"
	stageCollectCores = "cores: collect"
)

// Exact returns an order whose width is the degeneracy. Its last Suffix vertices are the top
// core, which proves that no order is narrower. Which such order it is depends on M and B. Close
// the order.
//
// If ctx ends first, the error comes with an order without Vertices, whose Lower is proven.
func Exact(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Order, error) {
	p := &peeling{mach: mach}
	defer p.close()
	err := p.run(ctx, g)
	order := p.Order
	if err == nil {
		err = mach.Stage(ctx, stageCollectCores, scan.External, func() (err error) {
			order.Vertices, err = p.removalOrder()
			return err
		})
	}
	return order.outcome(ctx, err)
}

// Decomposition is the core number of every vertex: the largest k for which it lies in a subgraph
// whose degrees are all at least k.
type Decomposition struct {
	// Numbers holds Pair(vertex, core number) for every vertex, sorted.
	Numbers *scan.File[uint64]
	// Degeneracy is the largest core number.
	Degeneracy int
	// TopCore counts the vertices that have it.
	TopCore int64
	// Shells counts the distinct core numbers.
	Shells int
}

// Close removes the decomposition's file.
func (d *Decomposition) Close() {
	if d != nil {
		d.Numbers.Remove()
	}
}

// Cores returns the exact core number of every vertex. Close the result.
//
// If ctx ends first, the error comes with a result without Numbers, whose Degeneracy is a lower
// bound.
func Cores(ctx context.Context, mach *scan.Machine, g *format.Graph) (*Decomposition, error) {
	p := &peeling{mach: mach}
	defer p.close()
	err := p.run(ctx, g)
	d := &Decomposition{Degeneracy: p.Order.Lower, TopCore: p.Order.Suffix, Shells: p.Order.Rounds}
	if err == nil {
		err = mach.Stage(ctx, stageCollectCores, scan.External, func() (err error) {
			d.Numbers, err = p.coreNumbers()
			return err
		})
	}
	if err == nil {
		return d, nil
	}
	if d.Close(); ctx.Err() == nil {
		return nil, err
	}
	return &Decomposition{Degeneracy: d.Degeneracy}, err
}

// peeling removes vertices of degree at most a level, and raises the level when there are none:
// a vertex's core number is the level at which it goes.
//
// It works in epochs. Each peels one graph on disk for as long as that pays, and leaves the
// subgraph on the remaining vertices to the next. Where an epoch ends depends on block counts and
// never on time, so a resumed run gives the same order.
type peeling struct {
	mach *scan.Machine
	peelingState
}

// peelingState is the checkpoint between two epochs.
type peelingState struct {
	Order   Order          // Lower is the level
	Removed pieces[uint64] // Pair(name, core number), in removal order
	Rest    *adjacency     // nil before the first epoch and after the last
	Stalls  uint           // epochs that were slow to remove vertices
	Done    bool
}

func (p *peeling) run(ctx context.Context, g *format.Graph) error {
	checkpoint := p.mach.Checkpoint("peel", g.Fingerprint())
	_, err := checkpoint.Load(ctx, &p.peelingState)
	for err == nil && !p.Done {
		switch {
		case p.Rest == nil:
			err = p.start(ctx, g)
		case fitsInMemory(p.mach, p.Rest.vertices(), p.Rest.edges()):
			err = p.finishInMemory(ctx, p.Rest.load)
		default:
			err = p.epoch(ctx)
		}
		if err == nil {
			err = checkpoint.Save(ctx, &p.peelingState)
		}
	}
	return err
}

func (p *peeling) close() {
	p.Removed.remove()
	p.replace(nil)
}

func (p *peeling) replace(rest *adjacency) {
	p.Rest.remove()
	p.Rest, p.Done = rest, rest == nil
}

func (p *peeling) start(ctx context.Context, g *format.Graph) error {
	whole, err := undirect(ctx, p.mach, g)
	defer whole.close()
	if err != nil {
		return err
	}
	if fitsInMemory(p.mach, g.Vertices(), whole.edges()) {
		return p.finishInMemory(ctx, whole.load)
	}
	return p.mach.Stage(ctx, stageLists, scan.External, func() (err error) {
		p.Rest, err = listNeighbours(p.mach, whole)
		return err
	})
}

// peeler keeps the degrees of the vertices that are left.
type peeler interface {
	// survey returns the least degree and the size of what is left.
	survey() (least uint32, vertices, edges int64)
	// peel removes vertices of degree at most level until there are none, and reports true, or
	// until it is time to stop.
	peel(level uint32) bool
}

// peelLevels runs until no vertex is left or the peeler stops.
func (p *peeling) peelLevels(degrees peeler) {
	for {
		least, vertices, edges := degrees.survey()
		if vertices == 0 || p.mach.Err() != nil {
			return
		}
		if order := &p.Order; int(least) > order.Lower || order.Rounds == 0 {
			order.beginRound(vertices, edges)
			order.Lower, order.Width, order.Suffix = int(least), int(least), vertices
		}
		if !degrees.peel(uint32(p.Order.Lower)) {
			return
		}
	}
}

func (p *peeling) finishInMemory(ctx context.Context, load func(*scan.Reservation) (*memoryPeeler, error)) error {
	return p.mach.Stage(ctx, stagePeel, scan.InMemory, func() error {
		mem := p.mach.Account()
		defer mem.Release()
		graph, err := load(mem)
		if err != nil {
			return err
		}
		p.replace(nil)
		graph.mach, graph.removed = p.mach, scan.Create[uint64](p.mach)
		defer graph.removed.Close()
		p.peelLevels(graph)
		return p.Removed.add(graph.removed)
	})
}

func (p *peeling) epoch(ctx context.Context) error {
	var kept *scan.File[uint64]
	defer func() { kept.Remove() }()
	var stalled bool
	vertices := p.Rest.vertices()
	regime := peelingRegime(p.mach, vertices, p.Rest.edges())
	err := p.mach.Stage(ctx, stagePeel, regime, func() (err error) {
		kept, stalled, err = p.peelOnDisk(regime)
		return err
	})
	if err != nil {
		return err
	}
	if kept.Len() == 0 {
		p.replace(nil)
		return nil
	}
	err = p.rewrite(ctx, stageShrink, inducingRegime(p.mach, vertices), func() (*adjacency, error) {
		return p.Rest.subgraph(p.mach, kept)
	})
	if err != nil || !stalled || fitsInMemory(p.mach, p.Rest.vertices(), p.Rest.edges()) {
		return err
	}
	// Some graphs have no good clusters, so each try waits for twice as many stalls.
	if p.Stalls++; bits.OnesCount(p.Stalls) > 1 {
		return nil
	}
	return p.rewrite(ctx, stageCluster, scan.External, func() (*adjacency, error) {
		return p.Rest.clustered(p.mach, p.Order.Lower)
	})
}

func (p *peeling) rewrite(ctx context.Context, stage string, regime scan.Regime, build func() (*adjacency, error)) error {
	return p.mach.Stage(ctx, stage, regime, func() error {
		rest, err := build()
		if err == nil {
			p.replace(rest)
		}
		return err
	})
}

func (p *peeling) removalOrder() (*scan.File[uint32], error) {
	w := scan.Create[uint32](p.mach)
	defer w.Close()
	err := p.Removed.drain(func(batch []uint64) {
		for _, pair := range batch {
			w.Put(scan.Hi(pair))
		}
	})
	if err != nil {
		return nil, err
	}
	return w.Finish()
}

func (p *peeling) coreNumbers() (*scan.File[uint64], error) {
	sorter := emsort.New[uint64](p.mach, spare(p.mach, 1))
	defer sorter.Close()
	if err := p.Removed.drain(sorter.Write); err != nil {
		return nil, err
	}
	return scan.Store(p.mach, sorter.Sort())
}
