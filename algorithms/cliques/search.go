package cliques

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"time"

	"github.com/emgraph/emgraph/algorithms/internal/ranked"
	"github.com/emgraph/emgraph/format"
	"github.com/emgraph/emgraph/scan"
)

const (
	stageLists  = "cliques: gather lists"
	stageLabels = "cliques: label lists"
	stageRanges = "cliques: load ranges"
	stageWedges = "cliques: sort wedges"
	stageShare  = "cliques: share subproblems"
	stageSearch = "cliques: search"
	stageSpool  = "cliques: spool"
)

// search is one call of the package.
type search struct {
	ctx     context.Context
	mach    *scan.Machine
	graph   *format.Graph
	options Options
	orderID []byte // empty for the default order

	prepared
	names struct{ File *scan.File[uint32] } // the vertex of each rank
	found collector
}

// prepared is what all shards need.
type prepared struct {
	All         lists
	Wide        lists // those of more than narrow members
	WideSection section
}

// newSearch returns a search that can be closed, even with an error.
func newSearch(ctx context.Context, mach *scan.Machine, g *format.Graph, options Options) (*search, error) {
	s := &search{ctx: ctx, mach: mach, graph: g, options: options}
	if err := options.Validate(); err != nil {
		return s, err
	}
	if s.options.MinSize = max(options.MinSize, 1); options.Order == nil {
		return s, nil
	}
	return s, mach.Stage(ctx, stageLists, scan.External, func() error {
		hash := sha256.New()
		var encoded [4]byte
		err := scan.Each(options.Order.Vertices.Scan(), func(vertices []uint32) error {
			for _, v := range vertices {
				hash.Write(binary.LittleEndian.AppendUint32(encoded[:0], v))
			}
			return nil
		})
		s.orderID = hash.Sum(nil)
		return err
	})
}

func (s *search) close() {
	s.All.remove()
	s.Wide.remove()
	s.WideSection.remove()
	s.names.File.Remove()
	s.found.close()
}

func (s *search) checkpoint(key ...any) *scan.Checkpoint {
	return s.mach.Checkpoint(append(key, s.graph.Fingerprint(), s.orderID, s.options.MinSize)...)
}

// run is Algorithm 4 of the paper, from wherever an earlier run stopped.
func (s *search) run(visit func([]uint32) error) error {
	if err := s.resume(visit); err != nil || s.found.Done {
		return err
	}
	if shard := s.options.Shard; shard.Count <= 1 {
		if err := s.gather(); err != nil {
			return err
		}
		if err := s.searchOwn(selection{shortest: s.options.MinSize - 1, longest: math.MaxInt}); err != nil {
			return err
		}
	} else {
		if err := s.prepareShards(visit != nil); err != nil {
			return err
		}
		if err := s.searchOwn(selection{shortest: s.options.MinSize - 1, longest: narrow, shard: shard}); err != nil {
			return err
		}
		if err := s.searchShared(); err != nil {
			return err
		}
	}
	s.found.Done = true
	return s.uncancelled(stageSearch, scan.External, s.found.save)
}

// uncancelled runs a stage that watches the context for itself. Its files stay usable when the
// context ends, so that what it found until then can be kept.
func (s *search) uncancelled(name string, regime scan.Regime, run func() error) error {
	return s.mach.Stage(context.WithoutCancel(s.ctx), name, regime, run)
}

func (s *search) resume(visit func([]uint32) error) error {
	c, now := &s.found, time.Now()
	*c = collector{
		ctx: s.ctx, mach: s.mach, visit: visit, started: now, offered: now, flushed: now,
		checkpoint: s.checkpoint("cliques", s.options.Shard, visit != nil),
	}
	if found, err := c.checkpoint.Load(s.ctx, &c.progress); !found || visit == nil {
		return err
	}
	return s.uncancelled(stageSpool, scan.External, c.replay)
}

// gather orders the graph and makes its lists.
func (s *search) gather() error {
	g, err := ranked.Build(s.ctx, s.mach, s.graph, s.options.Order)
	if err != nil {
		return err
	}
	defer g.Close()
	if _, err := newLayout(s.mach, g.Width, s.options.MinSize, s.found.visit != nil); err != nil {
		return err
	}
	s.names.File = g.Names.Share()
	return s.mach.Stage(s.ctx, stageLists, scan.External, func() error {
		s.All, err = gatherLists(s.mach, g)
		return err
	})
}

// prepareShards loads or does the common work. Only shards that list need the names.
func (s *search) prepareShards(withNames bool) error {
	names, common := s.checkpoint("clique names"), s.checkpoint("clique lists")
	found, err := common.Load(s.ctx, &s.prepared)
	if found && withNames {
		found, err = names.Load(s.ctx, &s.names)
	}
	if found || err != nil {
		return err
	}
	s.All.remove()
	s.Wide.remove()
	s.WideSection.remove()
	if err := s.gather(); err != nil {
		return err
	}
	b, err := s.newBuilder(selection{shortest: max(s.options.MinSize-1, narrow+1), longest: math.MaxInt})
	if s.Wide = *b.own; err != nil {
		return err
	}
	if s.WideSection, err = b.whole(s.ctx); err != nil {
		return err
	}
	if err := s.weighShared(); err != nil {
		return err
	}
	common.Supersede() // the order and the ranked edges
	if err := names.Save(s.ctx, &s.names); err != nil {
		return err
	}
	return common.Save(s.ctx, &s.prepared)
}

func (s *search) weighShared() error {
	return s.mach.Stage(s.ctx, stageShare, scan.External, func() error {
		mem := s.mach.Account()
		defer mem.Release()
		w, err := s.newWalker(mem, false, position{})
		if err != nil {
			return err
		}
		defer w.stack.closePager()
		s.WideSection.Weights, err = w.weighRoots(&s.Wide, s.WideSection)
		return err
	})
}

// newBuilder picks roots. The caller removes the builder's own lists.
func (s *search) newBuilder(picked selection) (*builder, error) {
	b := &builder{mach: s.mach, all: &s.All, own: &lists{}, picked: picked, minSize: s.options.MinSize}
	return b, s.mach.Stage(s.ctx, stageLists, scan.External, func() (err error) {
		*b.own, err = s.All.pick(s.mach, picked)
		return err
	})
}

// searchOwn builds and searches the subproblems of some roots, a section at a time.
func (s *search) searchOwn(picked selection) error {
	c := &s.found
	if c.Shared {
		return nil
	}
	b, err := s.newBuilder(picked)
	defer b.own.remove()
	if err != nil {
		return err
	}
	labels, err := s.label(b.own)
	defer labels.Remove()
	for err == nil && c.At.Offset < b.own.File.Len() {
		if c.At.Offset >= c.Section.End {
			c.Section.Pieces.Remove()
			if c.Section, err = b.next(s.ctx, c.At.Offset); err != nil {
				return err
			}
		}
		err = s.searchSection(b.own, labels, c.Section)
	}
	c.Section.Pieces.Remove()
	c.Section = section{}
	return err
}

// searchShared searches this shard's part of the wide subproblems.
func (s *search) searchShared() error {
	if c := &s.found; !c.Shared {
		c.Shared, c.At = true, position{}
	}
	labels, err := s.label(&s.Wide)
	defer labels.Remove()
	if err != nil {
		return err
	}
	return s.searchSection(&s.Wide, labels, s.WideSection)
}

// label returns no file if cliques are only counted.
func (s *search) label(own *lists) (labels *scan.File[uint32], err error) {
	if s.found.visit == nil {
		return nil, nil
	}
	err = s.mach.Stage(s.ctx, stageLabels, scan.External, func() error {
		labels, err = own.label(s.mach, s.names.File)
		return err
	})
	return labels, err
}

func (s *search) searchSection(own *lists, labels *scan.File[uint32], part section) error {
	return s.uncancelled(stageSearch, scan.External, func() error {
		mem := s.mach.Account()
		defer mem.Release()
		w, err := s.newWalker(mem, labels != nil, s.found.At)
		if err != nil {
			return err
		}
		w.walk(own, labels, part)
		complete := w.pool.finish(&w.at)
		if w.stack.closePager(); complete {
			s.found.At.set(&w.at)
		}
		if err := s.mach.Err(); err != nil {
			return err
		}
		if err := s.found.save(); err != nil || complete {
			return err
		}
		return context.Cause(s.ctx)
	})
}

func (s *search) newWalker(mem *scan.Reservation, listing bool, from position) (*walker, error) {
	l, err := newLayout(s.mach, s.All.Width, s.options.MinSize, listing)
	if err != nil {
		return nil, err
	}
	if err := mem.Charge(l.walkerBytes()); err != nil {
		return nil, err
	}
	words := wordsFor(l.width)
	w := &walker{
		ctx: s.ctx, mach: s.mach, minSize: l.minSize, dealer: newDealer(s.options.Shard),
		pool: &pool{
			ctx: s.ctx, mach: s.mach, mem: mem, layout: l, sink: &s.found,
			ring: make([]*batch, l.batches), work: make(chan *batch, l.batches), stop: make(chan struct{}),
		},
		at:       position{Offset: from.Offset, Dealt: from.Dealt},
		resume:   append([]int32{}, from.Path...),
		clique:   make([]uint32, 0, l.width+1),
		stack:    nodeStack{mach: s.mach, mem: mem, labelled: l.listing, limit: l.arenaWords, window: make([]uint64, l.windowWords)},
		matrix:   make([]uint64, l.matrixWords),
		move:     move{make(bitset, words), make(bitset, words)},
		dense:    make(bitset, words),
		squeezer: make(squeezer, 0, words),
	}
	w.out = nodeWriter{stack: &w.stack, buffer: make([]uint64, 0, l.windowWords)}
	return w, nil
}
